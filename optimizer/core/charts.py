"""Charts and diagrams as plain data. Kinds say what to show; `optimizer.reporting` draws it."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from optimizer.core.arrays import Floats
from optimizer.core.choices import variant_name
from optimizer.core.clock import Clock
from optimizer.core.labels import Labels
from optimizer.core.phrases import capitalised
from optimizer.core.registry import renderer
from optimizer.core.results import Evaluation

Numbers: TypeAlias = Sequence[float] | Floats

MOST_BARS = 12
"""More rows than this are hard to read in one chart."""
LONGEST_REST = 2
"""The bar for the rest shows their mean if their sum is over this multiple of the longest bar."""


@dataclass(frozen=True, repr=False)
class Chart:
    """A chart or a diagram. It shows itself in a notebook."""

    title: str
    """What programs find it by. It names metrics as a model does."""
    caption: str
    """How to read it, in whole sentences."""
    words: str = field(default="", kw_only=True)
    """The title in the words that people know, if those differ."""

    @property
    def heading(self) -> str:
        """What stands above the chart."""
        return capitalised(self.words or self.title)

    def __repr__(self) -> str:
        return f"<figure {self.title!r}>"

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the chart to a .svg, .png or .pdf file."""
        renderer("chart_file")([self], path)

    def _repr_svg_(self) -> str:
        return renderer("chart_svg")([self], titled=True)


# Charts.


@dataclass(frozen=True)
class Axis:
    """An axis, which may have a `log` scale, or ticks at `whole` numbers only."""

    label: str
    log: bool = False
    whole: bool = False
    chance: bool = False
    """Whether its numbers are written in per cent or in ppm."""
    words: str = ""
    """What is written in place of the label. A label that names a metric gets them by itself."""
    view: tuple[float, float] | None = None
    """The stretch to show, if not all that is drawn."""

    @property
    def heading(self) -> str:
        """What stands beside the axis."""
        return self.words or self.label


@dataclass(frozen=True)
class Series:
    """The points of one curve."""

    name: str
    x: Numbers
    y: Numbers
    style: Literal["line", "steps", "dots", "joined", "area"] = "line"
    """`joined` is dots on a line; `steps` holds each dot's level until the next one's x."""


@dataclass(frozen=True)
class Mark:
    """One design on a plot."""

    name: str
    x: float
    y: float
    chosen: bool = True


@dataclass(frozen=True)
class NamedPoint:
    """A point of a plot that gets a letter, and a line of the key."""

    words: str
    x: float
    y: float


@dataclass(frozen=True)
class Guide:
    """A line across a plot, such as a limit. The side that is `barred` is shaded."""

    label: str
    axis: Literal["x", "y"]
    value: float
    barred: Literal["above", "below"] | None = None


@dataclass(frozen=True, repr=False)
class Plot(Chart):
    """Curves, designs and limits over two axes."""

    x: Axis
    y: Axis
    series: Sequence[Series]
    marks: Sequence[Mark] = ()
    guides: Sequence[Guide] = ()
    named: Sequence[NamedPoint] = ()


@dataclass(frozen=True, repr=False)
class Bars(Chart):
    """A row for each label, with a bar for each series."""

    axis: Axis
    labels: Sequence[str]
    series: Mapping[str, Numbers]
    layout: Literal["grouped", "stacked", "tornado"] = "grouped"
    """A tornado has two series, whose bars run from its `base` to their values."""
    errors: Mapping[str, Numbers] = field(default_factory=dict)
    """For each series that is estimated from draws: the error of each of its bars."""
    base: float = 0.0
    guides: Sequence[Guide] = ()
    """Limits. One is drawn if a bar reaches it."""


@dataclass(frozen=True, repr=False)
class Intervals(Chart):
    """A row for each label, with a dot for each series."""

    axis: Axis
    labels: Sequence[str]
    series: Mapping[str, Numbers]
    ends: Mapping[str, tuple[Numbers, Numbers]]
    """For each series that has intervals: their low ends, and their high ends."""


@dataclass(frozen=True, repr=False)
class Regions(Chart):
    """A map of what wins where. `winners` has a row for each y; None is where nothing does."""

    x: Axis
    y: Axis
    xs: Numbers
    ys: Numbers
    winners: Sequence[Sequence[str | None]]


# Diagrams.


@dataclass(frozen=True)
class Change:
    """How a part of a diagram differs from today, with today's pick if it `was` another."""

    sort: Literal["new", "dropped", "changed"]
    was: str | None = None


@dataclass(frozen=True)
class DiagramBox:
    """A box of a diagram: a name, with further `lines` of text below it."""

    name: str
    lines: Sequence[str] = ()
    shape: Literal["work", "check", "end", "note"] = "work"
    pick: str | None = None
    """What the design chose here."""
    change: Change | None = None
    skipped: bool = False
    """Whether it does nothing in this design."""


@dataclass(frozen=True)
class Row:
    """Parts one after the other. With none, a plain wire."""

    parts: Sequence["Part"]


@dataclass(frozen=True)
class Stack:
    """Parts side by side, each with a label that may be empty."""

    arms: Sequence[tuple[str, "Part"]]


@dataclass(frozen=True)
class Frame:
    """A labelled border round a part."""

    label: str
    part: "Part"
    change: Change | None = None


@dataclass(frozen=True)
class Loop:
    """A body and its check. What the check rejects takes the `detour`, and goes `to` a place.

    The detour of a skipped check is drawn as skipped too.
    """

    body: "Part"
    check: DiagramBox
    label: str
    detour: "Part"
    to: Literal["body", "check", "onwards", "out"]


Part: TypeAlias = DiagramBox | Row | Stack | Frame | Loop


@dataclass(frozen=True, repr=False)
class Blocks(Chart):
    """A diagram of nested blocks, read from left to right."""

    part: Part


@dataclass(frozen=True)
class Edge:
    """An arrow of a graph."""

    start: int
    end: int
    """Positions in `Graph.nodes`."""
    label: str = ""
    two_way: bool = False


@dataclass(frozen=True, repr=False)
class Graph(Chart):
    """Boxes and arrows in any pattern. The first node is drawn first."""

    nodes: Sequence[DiagramBox]
    edges: Sequence[Edge]


# What a kind is asked to draw.


@dataclass(frozen=True)
class Subject:
    """The design to picture, and today's if that is another one."""

    design: Evaluation
    name: str = "recommended"
    current: Evaluation | None = None
    clock: Clock = field(default_factory=Clock)
    labels: Labels = field(default_factory=Labels)

    @property
    def designs(self) -> dict[str, Evaluation]:
        """The designs to show, by their labels."""
        if self.current is None:
            return {self.name: self.design}
        return {self.name: self.design, "current": self.current}

    def change(self, choice: str) -> Change | None:
        """How the pick of a choice among variants differs from today's."""
        if self.current is None or choice not in self.design.choices:
            return None
        today = self.current.choices.get(choice)
        if today == self.design.choices[choice]:
            return None
        return Change("new") if today is None else Change("changed", variant_name(today))

    @property
    def key(self) -> str:
        """For the caption of a diagram: what its ticks and its heavy borders mean."""
        ticks = f"A tick marks each {self.name} variant."
        return f"{ticks} What changes from today has a heavy border." if self.current else ticks

    def marks(self, x: str, y: str) -> list[Mark]:
        """The designs on a plot of two metrics, or of choices that are numbers."""
        marks = []
        for name, design in self.designs.items():
            values = {**design.choices, **design.metrics}
            marks.append(Mark(name, values[x], values[y], chosen=name == self.name))
        return marks

    def guides(self, x: str | None, y: str | None) -> list[Guide]:
        """The limits on the metrics of a plot's axes."""
        return [
            Guide(
                limit_label(self.labels, check.metric, check.side, check.limit),
                "x" if check.metric == x else "y",
                check.limit,
                "above" if check.side == "max" else "below",
            )
            for check in self.design.limits
            if check.metric in (x, y)
        ]


def limit_label(labels: Labels, metric: str, side: str, bound: float) -> str:
    """The words at a limit's line, whose axis names the metric."""
    return f"at {'most' if side == 'max' else 'least'} {labels.bound(metric, bound)}"


def largest(
    rows: Iterable[tuple[str, Sequence[float]]], names: Sequence[str], add: bool = True
) -> tuple[list[str], dict[str, Numbers]]:
    """The labels and series of Bars, the largest row first.

    Each row is a label with one value for each of `names`. Rows that find no room share a last
    bar if their amounts `add` up, and are left out if not.
    """
    ranked = sorted(rows, key=lambda row: -_length(row[1]))
    if len(ranked) > MOST_BARS and add:
        rest = [values for _, values in ranked[MOST_BARS - 1 :]]
        ranked[MOST_BARS - 1] = _bar_of_the_rest(rest, longest=_length(ranked[0][1]))
    shown = ranked[:MOST_BARS]
    series: dict[str, Numbers] = {
        name: [values[column] for _, values in shown] for column, name in enumerate(names)
    }
    return [label for label, _ in shown], series


def _length(values: Sequence[float]) -> float:
    return sum(abs(value) for value in values)


def _bar_of_the_rest(rest: list[Sequence[float]], longest: float) -> tuple[str, list[float]]:
    label = f"{len(rest):,} others"
    sums = [float(sum(column)) for column in zip(*rest, strict=True)]
    if _length(sums) > LONGEST_REST * longest:
        # Their sum would dwarf the bars that are worth a look.
        return f"mean of {label}", [total / len(rest) for total in sums]
    return label, sums
