"""The exact values of a design, or of an array of designs."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.choices import Design
from optimizer.core.goal import complement
from optimizer.core.protocol import BARRED
from optimizer.kinds.process.blocks import in_sequence
from optimizer.kinds.process.choices import DesignSpace, Picks
from optimizer.kinds.process.evaluation.algebra import Algebra
from optimizer.kinds.process.evaluation.batching import flows_of
from optimizer.kinds.process.evaluation.flow import ENDLESS, TIME, Flow
from optimizer.kinds.process.evaluation.metrics import (
    BY_DEADLINE,
    LinearForm,
    incoming,
    linear_forms,
    metrics_of,
)
from optimizer.kinds.process.evaluation.operators import scatter
from optimizer.kinds.process.setting import Setting
from optimizer.kinds.process.spec import Block
from optimizer.kinds.process.timing.timer import Timer

OUTCOMES = "\0outcomes"
"""In `Values`: the chance of each of `States.outcomes`, along a last axis."""

MOST_REMEMBERED_CELLS = 20_000_000
BLOCKS_AT_ONCE = 256


class ProcessEvaluator:
    """The exact values of a process's designs. It knows nothing of the goal and the limits.

    Solvers, exports and charts take this object, beside the core `Problem` if they need those.
    It remembers the flows of the top-level blocks, since designs share most of them.
    """

    def __init__(self, space: DesignSpace) -> None:
        self.space = space
        self.blocks = in_sequence(space.spec.process)
        self.timer = Timer(space)
        self.metrics = metrics_of(space)
        self._flows: dict[tuple[Any, ...], Flow] = {}
        self._cells = 0

    def setting(self, design: Design) -> Setting:
        """The numbers that hold for a design. An unused choice takes its first variant."""
        picks = {
            name: variants.index(design[name]) if name in design else 0
            for name, variants in self.space.choices.items()
        }
        return Setting(self.space, picks)

    def values(self, picks: Picks) -> "Evaluated":
        return Evaluated(self, Setting(self.space, picks))

    def flows(self, setting: Setting, moments: bool) -> Iterator[Flow]:
        """The flow of each top-level block."""
        algebra = partial(Algebra, timer=self.timer.parallel, moments=moments)
        count = BLOCKS_AT_ONCE if all(np.isscalar(pick) for pick in setting.picks.values()) else 1
        for start in range(0, len(self.blocks), count):
            if self._cells > MOST_REMEMBERED_CELLS:
                self._flows, self._cells = {}, 0
            blocks = self.blocks[start : start + count]
            keys = [(id(block), moments, *self._marks(block, setting.picks)) for block in blocks]
            new = {key: b for key, b in zip(keys, blocks, strict=True) if key not in self._flows}
            for key, flow in zip(
                new, flows_of([*new.values()], [setting] * len(new), algebra), strict=True
            ):
                self._flows[key] = flow
                designs = 1 if flow.amounts is None else flow.amounts[..., 0, 0].size
                self._cells += designs * (flow.size * min(flow.size, 256) + 100)
            yield from [self._flows[key] for key in keys]

    def _marks(self, block: Block, picks: Picks) -> Iterator[Any]:
        for name in self.space.choices_in(block):
            pick = picks[name]
            yield (pick.shape, pick.tobytes()) if isinstance(pick, np.ndarray) else pick


class Evaluated(Mapping[str, Any]):
    """`Values` that are computed when asked for: most callers need few, and some are costly."""

    def __init__(self, evaluator: ProcessEvaluator, setting: Setting) -> None:
        self._evaluator = evaluator
        self._setting = setting
        self._known: dict[str, Any] = {}

    def __iter__(self) -> Iterator[str]:
        metrics = self._evaluator.metrics
        yield from metrics
        yield from (complement(name) for name in metrics if metrics[name].probability)
        yield BARRED

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __getitem__(self, key: str) -> Any:
        if key not in self._known:
            with np.errstate(over="ignore", invalid="ignore"):
                self._known[key] = self._compute(key)
        return self._known[key]

    def __reduce__(self) -> tuple[Callable[..., Any], tuple[Any, ...]]:
        return dict, (dict(self),)

    def _compute(self, key: str) -> Any:
        delivered, amounts = self._totals
        if key in self._forms:
            form = self._forms[key]
            value = form.value(delivered, amounts, self._fixed_cost if form.fixed else 0.0)
            amount = key in self._evaluator.metrics and not self._evaluator.metrics[key].probability
            return value if amount else np.minimum(value, 1.0)
        if key == BARRED:
            return (amounts[..., ENDLESS] != 0) | ~np.isfinite(amounts.sum(axis=-1))
        if key == OUTCOMES:
            states = self._setting.states
            if len(states.outcomes) == states.count:
                return delivered
            return scatter(delivered, states.outcome_of, len(states.outcomes))
        if key == "time_variance":
            return self._variance()
        for index, name in enumerate(BY_DEADLINE):
            if key in (name, complement(name)) and name in self._evaluator.metrics:
                chance = self._punctuality[..., index]
                return chance if key == name else np.round(1 - chance, 12)
        raise KeyError(key)

    @cached_property
    def _forms(self) -> dict[str, LinearForm]:
        return linear_forms(self._setting)

    @cached_property
    def _totals(self) -> tuple[Floats, Floats]:
        chances, amounts = incoming(self._setting), np.zeros((1, len(self._forms["time"].amounts)))
        for flow in self._evaluator.flows(self._setting, moments=False):
            if flow.amounts is not None:
                amounts = amounts + chances @ flow.amounts.mT
            chances = flow.moves.push(chances)
        return chances[..., 0, :], amounts[..., 0, :]

    @cached_property
    def _fixed_cost(self) -> Any:
        setting = self._setting
        steps, _ = setting.space.usage(self._evaluator.blocks, setting.picks)
        return sum(map(setting.factor_cost, setting.spec.factors), setting.fixed_cost(steps))

    def _variance(self) -> Any:
        chances = incoming(self._setting)
        timed = 0 * chances
        mean: Any = 0.0
        square: Any = 0.0
        for flow in self._evaluator.flows(self._setting, moments=True):
            if flow.amounts is not None and flow.squares is not None:
                ahead = flow.amounts[..., TIME, None, :]
                mean = mean + np.vecdot(chances, ahead)[..., 0]
                square = (
                    square
                    + (np.vecdot(chances, flow.squares) + 2 * np.vecdot(timed, ahead))[..., 0]
                )
            timed = flow.moves.push(timed) + flow.timed.push(chances)
            chances = flow.moves.push(chances)
        variance = square - mean * mean
        # What is left of a fixed time is rounding.
        noise = 1e-15 * (4 + len(self._evaluator.blocks) ** 0.5) * square
        return np.where(variance <= noise, 0.0, np.where(np.isnan(variance), np.inf, variance))[()]

    @cached_property
    def _punctuality(self) -> Floats:
        return self._evaluator.timer.punctuality(self._setting)
