"""A process as a flowchart, for Graphviz and for Mermaid."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from typing import Any, Literal, NamedTuple

from optimizer.core.choices import Design
from optimizer.core.errors import listed
from optimizer.core.labels import Labels, distinct_titles
from optimizer.files.flowcharts import Arrow, Box, Flowchart, Group, Shape
from optimizer.kinds.process.blocks import describe, needed, parts
from optimizer.kinds.process.choices import DesignSpace
from optimizer.kinds.process.spec import (
    Assemble,
    Block,
    Branch,
    Choose,
    Gate,
    Parallel,
    Repeat,
    Route,
)

MOST_VARIANTS_LISTED = 6


class _Exit(NamedTuple):
    """An arrow that has no target yet."""

    source: str
    label: str = ""
    style: Literal["solid", "dashed"] = "solid"


def flowchart(space: DesignSpace, labels: Labels, design: Design | None) -> Flowchart:
    """The whole process with all that it leaves open, or with a design only what that picks."""
    builder = _Builder(space, labels, design or {})
    start = builder.box("start", ["start"], [])
    builder.box("end", ["delivered"], builder.add(space.spec.process, [_Exit(start)]))
    return builder.chart


class _Builder:
    """Each `add` draws a block, leads some exits into it, and returns its own.

    The first box that a block draws is the one that items enter by.
    """

    def __init__(self, space: DesignSpace, labels: Labels, design: Design) -> None:
        self.chart = Flowchart()
        self._space = space
        self._labels = labels
        self._design = design
        self._members = self.chart.members
        self._boxes: list[str] = []
        self._group_numbers = count()

    def add(self, block: Block | None, entering: list[_Exit]) -> list[_Exit]:
        match block:
            case None | list():
                for part in block or ():
                    entering = self.add(part, entering)
                return entering
            case str():
                return [_Exit(self._step(block, "work", entering))]
            case Gate():
                return self._gate(block, entering)
            case Route():
                test = self._step(block.test, "check", entering)
                passed = self.add(block.pass_, [_Exit(test, "pass")])
                return passed + self.add(block.fail, [_Exit(test, "fail", "dashed")])
            case Branch():
                arms = [(_share(arm.probability), arm.do) for arm in block.branch]
                return self._fork("at random", arms, entering)
            case Choose():
                return self._choose(block, entering)
            case Parallel():
                return self._parallel(block, entering)
            case Assemble():
                return self._assemble(block, entering)
        with self._group(_group_label(block)):
            return self.add([part for _, part in parts(block)], entering)

    def box(self, shape: Shape, lines: Sequence[str], entering: Iterable[_Exit]) -> str:
        key = f"n{len(self._boxes)}"
        self._boxes.append(key)
        self._members.append(Box(key, shape, lines))
        self._lead(entering, key)
        return key

    def _lead(self, exits: Iterable[_Exit], target: str) -> None:
        self.chart.arrows += [Arrow(source, target, label, style) for source, label, style in exits]

    @contextmanager
    def _group(self, label: str) -> Iterator[None]:
        outer = self._members
        group = Group(f"g{next(self._group_numbers)}", label)
        self._members = group.members
        yield
        self._members = outer
        if group.members:
            outer.append(group)

    def _step(self, step: str, shape: Shape, entering: list[_Exit], *notes: str) -> str:
        lines = [self._labels.step(step).title]
        if choice := self._space.step_choice.get(step):
            picks = (
                [self._design[choice]] if choice in self._design else self._space.choices[choice]
            )
            titles = distinct_titles([self._labels.variant(step, pick) for pick in picks])
            lines.append(
                ("one of " if len(titles) > 1 else "") + listed(titles, MOST_VARIANTS_LISTED)
            )
        return self.box(shape, [*lines, *notes], entering)

    def _gate(self, gate: Gate, entering: list[_Exit]) -> list[_Exit]:
        first = len(self._boxes)
        notes = [] if gate.sample is None else [f"{_share(gate.sample)} of items"]
        check = self._step(gate.check, "check", self.add(gate.do, entering), *notes)
        exits = [_Exit(check, "pass")]
        if gate.retries:
            reworked = self.add(gate.rework, [_Exit(check, gate.on_reject, "dashed")])
            is_redo = gate.on_reject == "redo"
            if gate.recheck:
                self._lead(map(_dashed, reworked), self._boxes[first] if is_redo else check)
            else:
                exits += self.add(gate.do if is_redo else None, reworked)
        last = (
            f"reject at check {gate.max_checks:,}" if gate.retries and gate.runs_out else "reject"
        )
        if gate.scraps:
            self.box("end", ["scrap"], [_Exit(check, last, "dashed")])
        elif gate.runs_out:
            exits.append(_Exit(check, last, "dashed"))
        return exits

    def _fork(
        self, words: str, arms: Iterable[tuple[str, Block]], entering: list[_Exit]
    ) -> list[_Exit]:
        fork = self.box("fork", [words], entering)
        return [end for label, arm in arms for end in self.add(arm, [_Exit(fork, label)])]

    def _choose(self, block: Choose, entering: list[_Exit]) -> list[_Exit]:
        if (option := self._design.get(block.choose)) is None:
            return self._fork(f"choose {block.choose}", block.options.items(), entering)
        with self._group(f"{block.choose}: {option}"):
            return self.add(block.options[option], entering)

    def _parallel(self, block: Parallel, entering: list[_Exit]) -> list[_Exit]:
        copies = self._fork("at once", [("", copy) for copy in block.parallel], entering)
        wait = ["first to end"] if block.wait == "first" else []
        return [_Exit(self.box("variant", [f"{needed(block)} must be right", *wait], copies))]

    def _assemble(self, block: Assemble, entering: list[_Exit]) -> list[_Exit]:
        joint = self.box("variant", ["assemble"], entering)
        titles = block.feeder_titles or (f"feeder line {number}" for number in count(1))
        for title, line in zip(titles, block.assemble, strict=False):
            with self._group(title):
                part = self.add(line, [_Exit(self.box("start", ["new part"], []))])
            self._lead(part, joint)
        return [_Exit(joint)]


def _group_label(block: Block) -> str:
    if not isinstance(block, Repeat):
        return describe(block)
    return f"{block.repeat:,} times" + (f", {needed(block)} must be right" if block.need else "")


def _dashed(end: _Exit) -> _Exit:
    return end._replace(style="dashed")


def _share(given: Any) -> str:
    """An expression stays as it is written, since its value may depend on the design."""
    return given.text or f"{100 * given:.4g}%"
