"""The current design of a process, as far as its test log depends on it.

Every rate has a number, its row in the arrays of rates. Rows `NEVER` and `ALWAYS` stand for all the
rates that are exactly 0 and 1.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from optimizer.core.errors import Fault, ModelError, Place
from optimizer.core.inputs import Binding
from optimizer.core.judge import design_from
from optimizer.core.numbers import Given
from optimizer.core.problem import Problem
from optimizer.kinds.process import blocks
from optimizer.kinds.process.choices import ResolvedStep
from optimizer.kinds.process.evaluation.check_matrices import DETECTIONS_KEPT
from optimizer.kinds.process.problem import ProcessProblem
from optimizer.kinds.process.spec import Block, Branch, Choose, Defect, Gate, Parallel, Repeat

NEVER, ALWAYS = 0, 1
MOST_RUNS = 2000
"""The most steps on the way through a line, with each `repeat` written out."""

ByType = Mapping[int, int]
"""A rate for some defect types, by their positions. The others have none."""


@dataclass(frozen=True)
class Rate:
    """A number of the model that the log depends on."""

    place: Place
    given: Given
    key: str
    """The key that it stands under, such as `errors`."""


@dataclass(frozen=True)
class WorkRates:
    errors: ByType
    fixes: ByType


@dataclass(frozen=True)
class CheckRates:
    detects: ByType
    detects_hard: ByType
    false_alarms: ByType
    sharing: int
    """How many types share one rate of false alarms. 1 if each has its own."""
    kept: float
    """The share of detections that the check's dependence leaves."""

    @property
    def types(self) -> list[int]:
        """Those that can raise an alarm."""
        return sorted({*self.detects, *self.detects_hard, *self.false_alarms})


class Line:
    """Raises ModelError for a design whose log cannot be fitted, and names what is in the way."""

    def __init__(self, problem: Problem[Any]) -> None:
        if not isinstance(problem, ProcessProblem):
            message = f"is a {problem.spec.kind} model. A test log needs one of kind: process."
            raise ModelError(message, problem.origin.file)
        self.problem = problem
        self.spec = problem.space.spec
        self.design = _current_design(problem)
        self.setting = problem.setting(self.design)
        self.types = list(self.spec.defects)
        self.products = list(self.spec.products)
        shared = problem.parameters_under(self.design)
        self.parameters = [shared | self.spec.product_places(p) for p in self.products] or [shared]
        """For each product, or for the one sort of item: where each parameter stands."""
        self.bindings = [Binding(problem.inputs, places) for places in self.parameters]
        self.shares = [float(own["share"]) for own in self.spec.products.values()] or [1.0]

        self.rates: dict[int, Rate] = {}
        self.work: dict[str, WorkRates] = {}
        self.checks: dict[str, CheckRates] = {}
        self.steps: list[str] = []
        """The steps of the design, in the order in which an item first meets them."""
        self._places = {id(given): place for place, given in problem.inputs.items()}
        self._rows: dict[int, int] = {}
        self.incoming = WorkRates(self._by_type(self.spec.incoming, "incoming"), {})
        self.hard = {
            kind: row
            for kind, defect in enumerate(self.spec.defects.values())
            if isinstance(defect, Defect) and (row := self.rate(defect.hard, "hard"))
        }
        if faults := list(dict.fromkeys(self._read())):
            raise problem.origin.error(faults)
        checks = [step for step in self.steps if step in self.checks]
        self.stations = [step for step in checks if self.checks[step].types]
        """The checks that can reject an item. These alone must be in the log."""
        if not self.stations:
            message = "has no check that can reject an item, so no log can tell of its rates."
            raise problem.origin.error([Fault(("current",), message)])

    def rate(self, given: Any, key: str = "") -> int:
        """The row of a number of the model."""
        if given is None:
            return NEVER
        if id(given) not in self._rows:
            place = self._places[id(given)]
            values = {float(binding.value(place)) for binding in self.bindings}
            if values in ({0.0}, {1.0}):
                self._rows[id(given)] = int(values.pop())
            else:
                row = self._rows[id(given)] = len(self.rates) + 2
                self.rates[row] = Rate(place, given, key)
        return self._rows[id(given)]

    @cached_property
    def stages(self) -> list[tuple[Block, set[int]]]:
        """The blocks of the process in sequence, each with the stations that come after it."""
        stages: list[tuple[Block, set[int]]] = []
        later: set[int] = set()
        for block in reversed(blocks.in_sequence(self.spec.process)):
            stages.insert(0, (block, later))
            steps = blocks.steps_in(block)
            later = later | {index for index, step in enumerate(self.stations) if step in steps}
        return stages

    def option(self, block: Choose) -> Block:
        """What the design runs for a choice between blocks."""
        return block.options[self.setting.picked(block.choose)]

    def _read(self) -> Iterator[Fault]:
        if self.spec.combine != "independent" and len(self.types) > 1:
            yield _refusal(("combine",), f"combine: {self.spec.combine}", "Write independent.")
        runs = yield from self._read_block(self.spec.process, blocks.TOP)
        if runs > MOST_RUNS:
            yield _refusal(blocks.TOP, f"a line of over {MOST_RUNS:,} runs", "Merge some steps.")

    def _read_block(self, block: Block, place: Place) -> Any:
        """Yields the faults, and returns how many steps an item runs."""
        parts = blocks.parts(block)
        match block:
            case str():
                yield from self._read_work(block)
            case Choose():
                parts = [(("options", self.setting.picked(block.choose)), self.option(block))]
            case Branch():
                for arm in block.branch:
                    self.rate(arm.probability, "probability")
            case Gate():
                self.rate(block.sample, "sample")
            case Repeat(need=None):
                pass
            case Repeat() | Parallel() if not _is_side_by_side(block):
                remedy = "Write it as one step, with the error rates of the whole vote."
                yield _refusal(place, f"a vote ({blocks.describe(block)})", remedy)
        check = None if isinstance(block, str) else blocks.own_step(block)
        runs = 1
        for inner, part in parts:
            if check is not None and inner != ("do",):
                yield from self._read_check(check)
                if inner != ("pass",) and not self.checks[check].types:
                    continue  # No item gets to the repair behind a check that rejects none.
            runs += yield from self._read_block(part, place + inner)
        if check is not None:
            yield from self._read_check(check)
        return runs * block.repeat if isinstance(block, Repeat) else runs

    def _read_work(self, step: str) -> Iterator[Fault]:
        own = self._variant(step)
        if own.matrix is not None:
            yield _refusal(("steps", step), "a matrix", "Write it with errors and fixes.")
        if own.work_dependence is not None:
            yield _refusal(("steps", step), "dependence on a defect", "Remove it for the fit.")
        errors = self._by_type(own.errors, "errors")
        self.work[step] = WorkRates(errors, self._by_type(own.fixes, "fixes"))

    def _read_check(self, step: str) -> Iterator[Fault]:
        own = self._variant(step)
        if own.passes is not None or own.channel is not None:
            what = "passes" if own.channel is None else "a model that stands for a check"
            yield _refusal(("steps", step), what, "Write it with detects and false_alarm.")
        detects = self._by_type(own.detects, "detects")
        hard = self._by_type(own.detects_hard, "detects_hard") if self.hard else {}
        false_alarms = self._by_type(own.false_alarm, "false_alarm")
        is_shared = not isinstance(own.false_alarm, dict)
        if is_shared and detects:
            false_alarms = {kind: row for kind, row in false_alarms.items() if kind in detects}
        sharing = len(false_alarms) if is_shared else 1
        kept = DETECTIONS_KEPT[own.dependence]
        self.checks[step] = CheckRates(detects, hard, false_alarms, sharing, kept)

    def _variant(self, step: str) -> ResolvedStep:
        if step not in self.steps:
            self.steps.append(step)
        (variant,), _ = self.setting.variants(step)
        return variant

    def _by_type(self, given: Any, key: str) -> dict[int, int]:
        written = given if isinstance(given, dict) else dict.fromkeys(self.types, given)
        rows = {kind: self.rate(written.get(name), key) for kind, name in enumerate(self.types)}
        return {kind: row for kind, row in rows.items() if row != NEVER}


def _current_design(problem: ProcessProblem) -> Any:
    try:
        return design_from(problem, {})
    except ModelError as error:
        lacking = error.faults[0].message.partition(" Pick each")[0]
        message = f"must name the design that made the log. {lacking} Write a pick for each choice."
        raise problem.origin.error([Fault(("current",), message)]) from None


def _is_side_by_side(block: Repeat | Parallel) -> bool:
    """Whether copies are plain work that never meets: each adds its defects, and none scraps."""
    needs_all = blocks.needed(block) == len(blocks.copies(block))
    scraps = next(blocks.scrapping_gates(block), None) is not None
    return needs_all and not scraps and block.dependence in (None, "zero")


def _refusal(place: Place, what: str, remedy: str) -> Fault:
    return Fault(place, f"a test log cannot be fitted to {what}. {remedy}")
