"""The diagram of a process: what one design does, and how that differs from today."""

from dataclasses import replace
from typing import Any

import numpy as np

from optimizer.core import charts as drawn
from optimizer.core.charts import Change, Chart, DiagramBox, Subject
from optimizer.core.notation import chance
from optimizer.kinds.process.blocks import in_sequence, needed, walk
from optimizer.kinds.process.evaluator import ProcessEvaluator
from optimizer.kinds.process.setting import Setting
from optimizer.kinds.process.skipping import can_reject, does_nothing
from optimizer.kinds.process.spec import (
    AnyOrder,
    Assemble,
    Block,
    Branch,
    Choose,
    Gate,
    Parallel,
    Repeat,
    Route,
)

MOST_BLOCKS = 120
"""A diagram with more would not fit on a page."""


def diagram(evaluator: ProcessEvaluator, subject: Subject) -> Chart:
    """The levels of the factors, and then the blocks that the design uses."""
    parts = _Parts(evaluator, subject)
    spec = evaluator.space.spec
    blocks = in_sequence(spec.process)
    sizes = np.cumsum([sum(1 for _ in walk(block)) for block in blocks])
    shown = max(int(np.searchsorted(sizes, MOST_BLOCKS, side="right")), 1)
    row = [*map(parts.of_factor, spec.factors), *map(parts.of_block, blocks[:shown])]
    if len(blocks) > shown:
        row.append(DiagramBox(f"{len(blocks) - shown:,} more blocks", shape="note"))
    caption = "Work is a box, and a check has pointed sides. Rejected items take the dashed way."
    if subject.design.choices:
        caption += f" {subject.key}"
    if parts.has_skipped:
        caption += " What is skipped is grey and dotted."
    return drawn.Blocks("The process", caption, drawn.Row(row))


class _Parts:
    """Turns the blocks of a process into the parts of a diagram."""

    def __init__(self, evaluator: ProcessEvaluator, subject: Subject) -> None:
        self._subject = subject
        self._setting = evaluator.setting(subject.design.choices)
        self._today = evaluator.setting((subject.current or subject.design).choices)
        self._copies = evaluator.values(self._setting.picks).copies
        self.has_skipped = False

    def of_factor(self, factor: str) -> DiagramBox:
        """A factor holds for the whole process, so it stands before the first step."""
        pick = self._setting.picked(factor)
        return DiagramBox(factor, shape="note", pick=pick, change=self._subject.change(factor))

    def of_block(self, block: Block | None) -> drawn.Part:
        match block:
            case None | list():
                return drawn.Row([self.of_block(part) for part in block or ()])
            case str():
                return self._box(block)
            case Gate():
                return self._gate(block)
            case Repeat():
                vote = f", {needed(block)} must be right" if block.need else ""
                copies = _voters(block, self.of_block(block.do))
                return drawn.Frame(f"{block.repeat:,} times{vote}", copies)
            case Branch():
                arms = [(self._share(a.probability), self.of_block(a.do)) for a in block.branch]
                return drawn.Stack(arms)
            case Parallel():
                first = ", first to end" if block.wait == "first" else ""
                copies = _voters(
                    block, drawn.Stack([("", self.of_block(c)) for c in block.parallel])
                )
                return drawn.Frame(f"at once{first}, {needed(block)} must be right", copies)
            case Assemble():
                return self._assembly(block)
            case Route():
                ways = [("pass", self.of_block(block.pass_)), ("fail", self.of_block(block.fail))]
                return drawn.Row([self._check(block.test), drawn.Stack(ways)])
        assert not isinstance(block, AnyOrder)  # `ordering` has written it as turns.
        return self._choice(block)

    def _choice(self, block: Choose) -> drawn.Part:
        labels = self._subject.labels
        name = block.choose
        option = self._setting.picked(name)
        change = self._subject.change(name)
        if change and change.was:
            change = replace(change, was=labels.pick(name, change.was).title)
        label = f"{labels.words(name)}: ✓ {labels.pick(name, option).title}"
        return drawn.Frame(label, self.of_block(block.options[option]), change)

    def _assembly(self, block: Assemble) -> drawn.Part:
        lines = [self.of_block(line) for line in block.assemble]
        if len(lines) == 1:
            (title,) = block.feeder_titles or ["a part"]
            return drawn.Frame(f"{title}, made again if it is scrapped", lines[0])
        titles = block.feeder_titles or [f"part {n}" for n in range(1, len(lines) + 1)]
        parts = drawn.Stack([("", frame) for frame in map(drawn.Frame, titles, lines)])
        return drawn.Frame("assembled from all of these", parts)

    def _box(self, step: str) -> DiagramBox:
        copies = self._copies[step]
        lines = [f"{copies:,.0f} copies"] if copies > 1 else []
        choice = self._setting.space.step_choice.get(step)
        if choice is None:
            return DiagramBox(step, lines)
        pick = self._setting.picked(choice)
        return DiagramBox(step, lines, pick=pick, change=self._subject.change(choice))

    def _check(self, step: str) -> DiagramBox:
        box = replace(self._box(step), shape="check")
        if box.pick is None:
            return box
        was = box.change.was if box.change else None
        ran_today = was is not None and not _is_skipped(self._today, step)
        if not _is_skipped(self._setting, step):
            return replace(box, change=Change("new")) if box.change and not ran_today else box
        self.has_skipped = True
        if ran_today:
            return DiagramBox(step, shape="check", change=Change("dropped", was), skipped=True)
        return DiagramBox(step, ["skipped"], "check", skipped=True)

    def _gate(self, gate: Gate) -> drawn.Part:
        body = self.of_block(gate.do)
        check = self._check(gate.check)
        if gate.sample is not None and not check.skipped:
            check = replace(check, lines=[f"{self._share(gate.sample)} of items", *check.lines])
        loop = self._loop(gate, body, check)
        if check.skipped:
            return replace(loop, label="")
        if not can_reject(self._setting.variant(gate.check)):
            return replace(loop, label="never rejects")
        return loop

    def _loop(self, gate: Gate, body: drawn.Part, check: DiagramBox) -> drawn.Loop:
        if not gate.retries:
            if gate.scraps:
                return drawn.Loop(body, check, "reject", DiagramBox("scrap", shape="end"), "out")
            return drawn.Loop(body, check, "reject, and pass", drawn.Row([]), "onwards")
        rework = self.of_block(gate.rework)
        is_redone = gate.on_reject == "redo"
        if not gate.recheck:
            detour = drawn.Row([rework, body] if is_redone else [rework])
            return drawn.Loop(body, check, gate.on_reject, detour, "onwards")
        cap = f", {gate.when_exhausted} after {gate.max_checks:,} checks" if gate.max_checks else ""
        return drawn.Loop(
            body, check, gate.on_reject + cap, rework, "body" if is_redone else "check"
        )

    def _share(self, share: Any) -> str:
        """A share, or its range where it differs between the products."""
        shares = [float(own.number(share)) for _, own in self._setting.products()]
        return " to ".join(dict.fromkeys(chance(end(shares)) for end in (min, max)))


def _is_skipped(setting: Setting, step: str) -> bool:
    return does_nothing(setting.variant(step))


def _voters(block: Repeat | Parallel, copies: drawn.Part) -> drawn.Part:
    return drawn.Frame(f"{block.dependence} dependence", copies) if block.dependence else copies
