"""A diagram that is laid out: boxes, wires and labels at their places."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import FancyBboxPatch, PathPatch, Polygon
from matplotlib.path import Path

from optimizer.core.charts import Box
from optimizer.reporting.drawing import style
from optimizer.reporting.drawing.style import BLUE, INK, MUTED, ORANGE, SMALL, TEXT, Panel

Point = tuple[float, float]

WIDEST_TEXT = 190.0
LINE = 15.0
POINT = 10.0
"""How far the pointed sides of a check stand out."""
MARGIN = 6.0


@dataclass(frozen=True)
class Shape:
    """A box about its middle. Without a box, a dashed frame."""

    x: float
    y: float
    width: float
    height: float
    box: Box | None = None


@dataclass(frozen=True)
class Wire:
    points: Sequence[Point]
    arrow: bool = False
    back: bool = False
    """Whether it carries what was rejected or goes against the flow."""
    curved: bool = False
    tail: bool = False
    """Whether it also has an arrow at its start."""


@dataclass(frozen=True)
class Label:
    """A text about its middle."""

    x: float
    y: float
    text: str
    back: bool = False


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
        def across(x: float) -> float:
            return left + (other.width - x if mirrored else x)

        self.shapes += [replace(s, x=across(s.x), y=top + s.y) for s in other.shapes]
        self.labels += [replace(t, x=across(t.x), y=top + t.y) for t in other.labels]
        self.wires += [
            replace(w, points=[(across(x), top + y) for x, y in w.points]) for w in other.wires
        ]
        self.width = max(self.width, left + other.width)
        self.height = max(self.height, top + other.height)

    def panel(self) -> Panel:
        padded = Scene()
        padded.add(self, MARGIN, MARGIN)
        return Panel(padded.width + MARGIN, padded.height + MARGIN, padded._paint)

    def _paint(self, sheet: Axes) -> None:
        for back in (False, True):
            _paint_wires(sheet, [wire for wire in self.wires if wire.back == back], back)
        for shape in self.shapes:
            _paint_shape(sheet, shape)
        for label in self.labels:
            colour = "#9c4a10" if label.back else MUTED
            style.write(sheet, label.x, label.y, label.text, SMALL, ha="center", color=colour)


def label_text(text: str) -> tuple[str, float]:
    """A label as it is drawn, and its width."""
    short = style.fitted(text, 1.3 * WIDEST_TEXT, SMALL)
    return short, style.text_width(short, SMALL)


def box_size(box: Box) -> tuple[float, float]:
    texts = _texts(box)
    width = max(
        style.text_width(text, size) * (1.1 if bold else 1) for text, size, _, bold in texts
    )
    sides = 14 + (2 * POINT if box.shape in ("check", "end") else 0)
    return max(width + sides, 44), LINE * len(texts) + 13


def _texts(box: Box) -> list[tuple[str, float, str, bool]]:
    lines = [(box.name, TEXT, INK, box.shape != "note")]
    lines += [(f"✓ {box.pick}", TEXT, BLUE, True)] if box.pick else []
    lines += [(line, SMALL, MUTED, False) for line in box.lines]
    return [(style.fitted(text, WIDEST_TEXT, size), size, *rest) for text, size, *rest in lines]  # type: ignore[misc]


def _paint_shape(sheet: Axes, shape: Shape) -> None:
    box, left, top = shape.box, shape.x - shape.width / 2, shape.y - shape.height / 2
    right, bottom = left + shape.width, top + shape.height
    chosen, faint = bool(box and box.pick), box is None or box.shape == "note"
    look = {
        "facecolor": "none" if faint else style.PALE_BLUE if chosen else style.WASH,
        "edgecolor": BLUE if chosen else "#8b96a5",
        "linewidth": 1.6 if chosen else 1.0,
        "linestyle": (0, (3, 3)) if faint else "-",
    }
    if box is not None and box.shape == "check":
        xs = (left, left + POINT, right - POINT, right, right - POINT, left + POINT)
        ys = (shape.y, top, top, shape.y, bottom, bottom)
        sheet.add_artist(Polygon(np.column_stack([xs, ys]), **look))  # type: ignore[arg-type]
    else:
        radius = min(shape.height, shape.width) / 2 if box and box.shape == "end" else 5
        corners = f"round,pad=0,rounding_size={radius}"
        sheet.add_artist(FancyBboxPatch((left, top), shape.width, shape.height, corners, **look))  # type: ignore[arg-type]
    for index, (text, size, colour, bold) in enumerate(_texts(box) if box else ()):
        y, weight = top + 6.5 + LINE * (index + 0.5), "bold" if bold else "normal"
        style.write(sheet, shape.x, y, text, size, ha="center", color=colour, weight=weight)


def _paint_wires(sheet: Axes, wires: Sequence[Wire], back: bool) -> None:
    if not wires:
        return
    colour = ORANGE if back else MUTED
    lines = Path.make_compound_path(*(_curve(w) if w.curved else _rounded(w) for w in wires))
    dashes = (0, (4, 2.5)) if back else "-"
    sheet.add_artist(PathPatch(lines, fill=False, edgecolor=colour, lw=1.2, linestyle=dashes))
    heads = [_head(wire, -2, -1) for wire in wires if wire.arrow]
    heads += [_head(wire, 1, 0) for wire in wires if wire.tail]
    if heads:
        arrows = Path.make_compound_path_from_polys(np.array(heads))
        sheet.add_artist(PathPatch(arrows, facecolor=colour, linewidth=0))


def _head(wire: Wire, before: int, tip: int) -> list[Point]:
    (x, y), (from_x, from_y) = wire.points[tip], wire.points[before]
    way = complex(x - from_x, 0 if wire.curved else y - from_y)
    corners = (
        complex(x, y) + corner * way / (abs(way) or 1) for corner in (0, -7 + 3.5j, -7 - 3.5j)
    )
    return [(corner.real, corner.imag) for corner in corners]


def _curve(wire: Wire) -> Path:
    """Through the points, level at each."""
    points = [wire.points[0]]
    for (x, y), (next_x, next_y) in pairwise(wire.points):
        points += [((x + next_x) / 2, y), ((x + next_x) / 2, next_y), (next_x, next_y)]
    return Path(points, [Path.MOVETO, *[Path.CURVE4] * (len(points) - 1)])


def _rounded(wire: Wire) -> Path:
    spots = [complex(*point) for point in wire.points]
    points, codes = [spots[0]], [Path.MOVETO]
    for before, corner, after in zip(spots, spots[1:], spots[2:], strict=False):
        if radius := min(6, abs(before - corner) / 2, abs(after - corner) / 2):
            start, end = (corner + radius * (o - corner) / abs(o - corner) for o in (before, after))
            points += [start, corner, end]
            codes += [Path.LINETO, Path.CURVE3, Path.CURVE3]
        else:
            points.append(corner)
            codes.append(Path.LINETO)
    return Path([(p.real, p.imag) for p in (*points, spots[-1])], [*codes, Path.LINETO])
