"""A diagram that is laid out: boxes, wires and labels at their places."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, Literal, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import FancyBboxPatch, Patch, PathPatch, Polygon
from matplotlib.path import Path

from optimizer.core.charts import Change, DiagramBox
from optimizer.reporting.drawing import style
from optimizer.reporting.drawing.style import BLUE, FAINT, INK, MUTED, ORANGE, SMALL, TEXT, Panel

Point = tuple[float, float]

WIDEST_TEXT = 190.0
LINE = 15.0
POINT = 10.0
"""How far the pointed sides of a check stand out."""
MARGIN = 6.0
BOX_PADDING = 6.5
NARROWEST_BOX = 44.0
BOLD = 1.1
"""How much wider bold text is."""
CORNER_RADIUS = 6.0
ARROW_HEAD = (0, -7 + 3.5j, -7 - 3.5j)
"""The corners of a head that points right. Complex numbers turn by multiplying."""
DOTTED = (0, (1, 2.2))
DARK_ORANGE = "#9c4a10"
GREY = "#707b8a"

Way = Literal["main", "back", "skipped"]
"""Which items a wire carries: all, those that are rejected or go against the flow, or none."""
_WIRE_LOOKS: dict[Way, tuple[str, Any]] = {
    "main": (MUTED, "-"),
    "back": (ORANGE, (0, (4, 2.5))),
    "skipped": (FAINT, DOTTED),
}


class _BoxLine(NamedTuple):
    text: str
    size: float
    colour: str
    bold: bool = False

    @property
    def width(self) -> float:
        return style.text_width(self.text, self.size) * (BOLD if self.bold else 1)


@dataclass(frozen=True)
class Shape:
    """A box about its middle. Without a box, a dashed frame."""

    x: float
    y: float
    width: float
    height: float
    box: DiagramBox | None = None
    heavy: bool = False
    """Whether a frame holds what changes from today."""


@dataclass(frozen=True)
class Wire:
    points: Sequence[Point]
    arrow: bool = False
    way: Way = "main"
    curved: bool = False
    tail: bool = False
    """Whether it also has an arrow at its start."""


@dataclass(frozen=True)
class Label:
    """A text about its middle."""

    x: float
    y: float
    text: str
    way: Way = "main"


@dataclass
class Scene:
    """The flow comes in on the left at the height `entry`, and leaves on the right at `exit`."""

    width: float = 0.0
    height: float = 0.0
    entry: float = 0.0
    exit: float = 0.0
    shapes: list[Shape] = field(default_factory=list)
    wires: list[Wire] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)

    def add(self, other: "Scene", left: float, top: float, mirrored: bool = False) -> None:
        """Take in another scene, with its top left corner here, and grow to hold it."""

        def across(x: float) -> float:
            return left + (other.width - x if mirrored else x)

        self.shapes += [replace(s, x=across(s.x), y=top + s.y) for s in other.shapes]
        self.labels += [replace(t, x=across(t.x), y=top + t.y) for t in other.labels]
        self.wires += [
            replace(w, points=[(across(x), top + y) for x, y in w.points]) for w in other.wires
        ]
        self.width = max(self.width, left + other.width)
        self.height = max(self.height, top + other.height)

    def as_way(self, way: Way) -> "Scene":
        """The same scene for rejected items, or for none. What is skipped within stays so."""
        wires = [w if w.way == "skipped" else replace(w, way=way) for w in self.wires]
        if way != "skipped":
            return replace(self, wires=wires)
        shapes = [replace(s, box=s.box and replace(s.box, skipped=True)) for s in self.shapes]
        labels = [replace(label, way=way) for label in self.labels]
        return replace(self, shapes=shapes, wires=wires, labels=labels)

    def panel(self) -> Panel:
        padded = Scene()
        padded.add(self, MARGIN, MARGIN)
        return Panel(padded.width + MARGIN, padded.height + MARGIN, padded._paint)

    def _paint(self, sheet: Axes) -> None:
        for way in _WIRE_LOOKS:
            _paint_wires(sheet, [wire for wire in self.wires if wire.way == way], way)
        for shape in self.shapes:
            _paint_shape(sheet, shape)
        for label in self.labels:
            colour = {"main": MUTED, "back": DARK_ORANGE, "skipped": GREY}[label.way]
            style.write(sheet, label.x, label.y, label.text, SMALL, ha="center", color=colour)


def label_text(text: str) -> tuple[str, float]:
    """A label as it is drawn, and its width."""
    short = style.fitted(text, 1.3 * WIDEST_TEXT, SMALL)
    return short, style.text_width(short, SMALL)


def box_size(box: DiagramBox) -> tuple[float, float]:
    """The width and the height of a box with its texts."""
    lines = _lines(box)
    width = max(line.width for line in lines) + 2 * BOX_PADDING + 1
    if box.shape in ("check", "end"):
        width += 2 * POINT
    return max(width, NARROWEST_BOX), LINE * len(lines) + 2 * BOX_PADDING


def change_texts(change: Change) -> list[str]:
    """As in "CHANGED" and "today: manual"."""
    return [change.sort.upper(), *([f"today: {change.was}"] if change.was else [])]


def _lines(box: DiagramBox) -> list[_BoxLine]:
    """The name, the pick, the notes and the change."""
    lines = _wrapped(_BoxLine(box.name, TEXT, INK, bold=box.shape != "note"))
    if box.pick:
        lines += _wrapped(_BoxLine(f"✓ {box.pick}", TEXT, BLUE, bold=True))
    lines += [line for text in box.lines for line in _wrapped(_BoxLine(text, SMALL, MUTED))]
    if box.skipped:
        lines = [line._replace(colour=GREY, bold=False) for line in lines]
    for index, text in enumerate(change_texts(box.change) if box.change else ()):
        lines += _wrapped(_BoxLine(text, SMALL, INK, bold=index == 0))
    return lines


def _wrapped(line: _BoxLine) -> list[_BoxLine]:
    texts = style.in_few_lines(line.text, WIDEST_TEXT, line.size)
    return [line._replace(text=text) for text in texts]


def _paint_shape(sheet: Axes, shape: Shape) -> None:
    sheet.add_artist(_outline(shape))
    top = shape.y - shape.height / 2 + BOX_PADDING
    for index, line in enumerate(_lines(shape.box) if shape.box else ()):
        y = top + LINE * (index + 0.5)
        look = {"ha": "center", "color": line.colour, "weight": "bold" if line.bold else "normal"}
        style.write(sheet, shape.x, y, line.text, line.size, **look)


def _outline(shape: Shape) -> Patch:
    """A check is a hexagon, an end is round at its sides, and all else has rounded corners."""
    form = shape.box.shape if shape.box else "frame"
    left = shape.x - shape.width / 2
    top = shape.y - shape.height / 2
    if form == "check":
        right = left + shape.width
        bottom = top + shape.height
        xs = (left, left + POINT, right - POINT, right, right - POINT, left + POINT)
        ys = (shape.y, top, top, shape.y, bottom, bottom)
        return Polygon(np.column_stack([xs, ys]), **_look(shape))
    radius = min(shape.height, shape.width) / 2 if form == "end" else CORNER_RADIUS - 1
    corners = f"round,pad=0,rounding_size={radius}"
    return FancyBboxPatch((left, top), shape.width, shape.height, corners, **_look(shape))


def _look(shape: Shape) -> dict[str, Any]:
    """The border says all that the colour does: heavy for a change, dotted for what is skipped."""
    box = shape.box
    look: dict[str, Any] = {"facecolor": style.WASH, "edgecolor": FAINT, "linewidth": 1.0}
    if box is None or box.shape == "note":
        look |= {"facecolor": "none", "linestyle": (0, (3, 3))}
    elif box.skipped:
        look |= {"facecolor": "none", "linestyle": DOTTED}
    elif box.pick:
        look |= {"facecolor": style.PALE_BLUE, "edgecolor": BLUE}
    if shape.heavy or (box is not None and box.change):
        look |= {"edgecolor": INK, "linewidth": 2.2}
    if box is not None and box.change and not box.skipped:
        look["facecolor"] = style.PALE_YELLOW
    return look


def _paint_wires(sheet: Axes, wires: Sequence[Wire], way: Way) -> None:
    if not wires:
        return
    colour, dashes = _WIRE_LOOKS[way]
    lines = Path.make_compound_path(*(_curve(w) if w.curved else _rounded(w) for w in wires))
    sheet.add_artist(PathPatch(lines, fill=False, edgecolor=colour, lw=1.2, linestyle=dashes))
    heads = [_head(wire, -2, -1) for wire in wires if wire.arrow]
    heads += [_head(wire, 1, 0) for wire in wires if wire.tail]
    if heads:
        arrows = Path.make_compound_path_from_polys(np.array(heads))
        sheet.add_artist(PathPatch(arrows, facecolor=colour, linewidth=0))


def _head(wire: Wire, before: int, tip: int) -> list[Point]:
    """The arrow at one point of a wire, coming from the point `before`."""
    end = complex(*wire.points[tip])
    direction = end - complex(*wire.points[before])
    if wire.curved:
        direction = complex(direction.real, 0)  # A curve is level at its points.
    corners = (end + corner * direction / (abs(direction) or 1) for corner in ARROW_HEAD)
    return [(corner.real, corner.imag) for corner in corners]


def _curve(wire: Wire) -> Path:
    """Through the points, level at each."""
    points = [wire.points[0]]
    for (x, y), (next_x, next_y) in pairwise(wire.points):
        points += [((x + next_x) / 2, y), ((x + next_x) / 2, next_y), (next_x, next_y)]
    return Path(points, [Path.MOVETO, *[Path.CURVE4] * (len(points) - 1)])


def _rounded(wire: Wire) -> Path:
    """Straight from point to point, with each corner rounded."""
    spots = [complex(*point) for point in wire.points]
    points = [spots[0]]
    codes = [Path.MOVETO]
    for before, corner, after in zip(spots, spots[1:], spots[2:], strict=False):
        if radius := min(CORNER_RADIUS, abs(before - corner) / 2, abs(after - corner) / 2):
            start, end = (corner + radius * (o - corner) / abs(o - corner) for o in (before, after))
            points += [start, corner, end]
            codes += [Path.LINETO, Path.CURVE3, Path.CURVE3]
        else:
            points.append(corner)
            codes.append(Path.LINETO)
    return Path([(p.real, p.imag) for p in (*points, spots[-1])], [*codes, Path.LINETO])
