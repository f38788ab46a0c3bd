"""A design as a control plan: a row for each step, in the order in which an item meets them."""

from collections.abc import Iterator
from itertools import count
from typing import Any

from optimizer.core.charts import Subject
from optimizer.core.choices import variant_name
from optimizer.core.errors import listed
from optimizer.core.labels import Labels
from optimizer.core.protocol import Share, Table
from optimizer.kinds.process.blocks import describe, parts, steps_in, walk
from optimizer.kinds.process.evaluator import ProcessEvaluator
from optimizer.kinds.process.reaching import ReachingDefects
from optimizer.kinds.process.skipping import can_reject
from optimizer.kinds.process.spec import Assemble, Block, Choose, Gate, Route

MOST_DEFECTS = 40
"""How many defect types one cell lists."""

_COLUMNS = (
    "Line",
    "Step",
    "Description",
    "Type",
    "Method",
    "Today",
    "Change",
    "Sample",
    "Defects made, or found with this chance",
    "If rejected",
    "Time per item",
    "Copies",
    "Capital",
)

Row = dict[str, Any]


def control_plan(evaluator: ProcessEvaluator, labels: Labels, subject: Subject) -> Table:
    """What to do at each step, and how that differs from today. Empty columns are left out."""
    main = _main_line(evaluator.space.spec.process)
    rows = list(_Plan(evaluator, labels, subject).rows(main))
    if all(row["Line"] == main for row in rows):
        rows = [row | {"Line": None} for row in rows]
    columns = [name for name in _COLUMNS if any(row.get(name) is not None for row in rows)]
    units = {"Time per item": labels.unit("time"), "Capital": labels.unit("capital")}
    headings = [f"{name} ({units[name]})" if units.get(name) else name for name in columns]
    title = "Control plan of today" if subject.name == "current" else "Control plan"
    return Table(title, headings, [[row.get(name) for name in columns] for row in rows])


def _main_line(process: Block) -> str:
    assemblies = (block for _, block in walk(process) if isinstance(block, Assemble))
    return next((block.line_title for block in assemblies if block.line_title), "main")


class _Plan:
    """Walks the blocks that one design uses."""

    def __init__(self, evaluator: ProcessEvaluator, labels: Labels, subject: Subject) -> None:
        self._space = evaluator.space
        self._labels = labels
        self._design = subject.design
        self._today = subject.current
        self._setting = evaluator.setting(subject.design.choices)
        self._todays_setting = subject.current and evaluator.setting(subject.current.choices)
        self._copies = evaluator.values(self._setting.picks).copies
        self._reaching = ReachingDefects(self._space)
        self._feeder_numbers = count(1)
        self._counted: set[str] = set()

    def rows(self, main: str) -> Iterator[Row]:
        """The factors' levels, and then the steps."""
        for factor in self._space.spec.factors:
            sort = "range" if factor in self._space.ranges else "factor"
            yield {"Line": main, "Step": factor, "Type": sort, **self._pick(factor)}
        yield from self._block(self._space.spec.process, main, "work")

    def _block(self, block: Block | None, line: str, role: str) -> Iterator[Row]:
        match block:
            case None:
                return
            case str():
                yield self._work(block, line, role)
            case list():
                for part in block:
                    yield from self._block(part, line, role)
            case Gate():
                yield from self._gate(block, line, role)
            case Assemble():
                feeders = block.feeder_titles or [
                    f"feeder {next(self._feeder_numbers)}" for _ in block.assemble
                ]
                for feeder, part in zip(feeders, block.assemble, strict=True):
                    yield from self._block(part, feeder, "work")
                joins = f"Take a part from {listed(feeders)}"
                yield {"Line": line, "Description": joins, "Type": "assembly"}
            case Choose():
                name = block.choose
                yield {"Line": line, "Step": name, "Type": "structure", **self._pick(name)}
                yield from self._block(block.options[self._setting.picked(name)], line, role)
            case Route():
                yield self._check(block.test, line) | {"If rejected": "Take the way for a fail."}
                yield from self._block(block.pass_, f"{line}, if {block.test} passes", role)
                yield from self._block(block.fail, f"{line}, if {block.test} fails", role)
            case _:
                inside = parts(block)
                for number, (_, part) in enumerate(inside, 1):
                    which = f": no. {number}" if len(inside) > 1 else ""
                    yield from self._block(part, f"{line}, {describe(block)}{which}", role)

    def _gate(self, gate: Gate, line: str, role: str) -> Iterator[Row]:
        yield from self._block(gate.do, line, role)
        row = self._check(gate.check, line)
        rework = self._block(
            gate.rework, line, "repair" if gate.on_reject == "repair" else "rework"
        )
        if can_reject(self._setting.variant(gate.check)):
            sample = Share(self._mean(gate.sample, 1.0))
            yield row | {"Sample": sample, "If rejected": self._reaction(gate)}
            yield from rework
        else:
            yield row
            # No item gets there, but what is invested in it is paid all the same.
            yield from (idle for idle in rework if idle.get("Capital"))

    def _reaction(self, gate: Gate) -> str:
        last = "scrap" if gate.scraps else "let it pass"
        if not gate.retries:
            return f"{last.capitalize()}."
        if gate.on_reject == "repair":
            action = "Repair what was found" if gate.repairs == "found" else "Repair"
        else:
            action = f"Redo {listed(steps_in(gate.do))}" if gate.do else "Redo"
        if not gate.recheck:
            return f"{action}, with no further check."
        if gate.max_checks is None:
            return f"{action} and check again, until it passes."
        return f"{action} and check again. After {int(gate.max_checks)} failed checks, {last}."

    def _work(self, step: str, line: str, role: str) -> Row:
        errors = self._setting.variant(step).errors
        made = [str(self._labels.defect(name).title) for name in self._rates(errors)]
        return self._step(step, line, role, made)

    def _check(self, step: str, line: str) -> Row:
        """Of what a method can find, only the defects that can get this far are listed."""
        present = self._reaching.as_check.get(step, frozenset())
        chances = self._rates(self._setting.variant(step).detects)
        found = [
            f"{self._labels.defect(name).title} {_per_cent(chance)}"
            for name, chance in chances.items()
            if name in present
        ]
        row = self._step(step, line, "check", found)
        if row.get("Change") and self._todays_setting:
            checks = can_reject(self._setting.variant(step))
            checked = can_reject(self._todays_setting.variant(step))
            if checks != checked:
                row["Change"] = "add" if checks else "remove"
        return row

    def _step(self, step: str, line: str, role: str, defects: list[str]) -> Row:
        label = self._labels.step(step)
        row = {
            "Line": line,
            "Step": step,
            "Description": None if label.title == step else label.title,
            "Type": role,
            "Defects made, or found with this chance": listed(defects, MOST_DEFECTS) or None,
        }
        if choice := self._space.step_choice.get(step):
            row |= self._pick(choice)
        # The figures are those of all uses of a step together, so they stand once.
        if step not in self._counted:
            self._counted.add(step)
            row |= self._figures(step)
        return row

    def _figures(self, step: str) -> Row:
        time = self._design.metrics.get(f"time.{step}") or None
        copies = int(self._copies[step])
        capital = copies * self._mean(self._setting.variant(step).capital, 0.0) or None
        is_staffed = self._space.spec.takt is not None and (time or capital)
        return {"Time per item": time, "Copies": copies if is_staffed else None, "Capital": capital}

    def _pick(self, choice: str) -> Row:
        pick = self._setting.picked(choice)
        row: Row = {"Method": str(self._labels.variant(choice, pick))}
        if self._today is not None:
            today = self._today.choices
            old = variant_name(today[choice]) if choice in today else None
            row["Today"] = old and str(self._labels.variant(choice, old))
            row["Change"] = None if old == pick else "replace" if old else "add"
        return row

    def _rates(self, given: Any) -> dict[str, float]:
        """The rates above 0, by defect type."""
        names = self._space.spec.defects
        by_type = given if isinstance(given, dict) else dict.fromkeys(names, given)
        return {name: rate for name, own in by_type.items() if (rate := self._mean(own, 0.0))}

    def _mean(self, given: Any, default: float) -> float:
        """An input's value, as the mean over the products where it depends on them."""
        if not self._space.setters_of(given):
            return float(self._setting.number(given, default))
        return float(sum(share * own.number(given) for share, own in self._setting.products()))


def _per_cent(chance: float) -> str:
    """With all its digits, so that 99.9999% does not look certain."""
    return f"{100 * chance:.12g}%"
