"""Charts with two scales: curves and points, with marked designs and limits."""

from collections.abc import Iterator, Sequence
from string import ascii_uppercase
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from optimizer.core.arrays import Floats
from optimizer.core.charts import Axis, Guide, Mark, NamedPoint, Plot, Series
from optimizer.reporting.drawing import frames, style
from optimizer.reporting.drawing.style import CHART_WIDTH, INK, RED, SMALL, Panel

BOTTOM = 236.0
"""Of the axes."""
MOST_MARKERS = 60
HEADROOM = 1.12
"""The top of a chart of areas, as a multiple of its highest value."""
WIDEST_GUIDE_LABEL = 260.0
AXES_WIDTH = CHART_WIDTH - 50
"""About what the ticks leave."""
LABEL_HEIGHT = 15.0
CLEARANCE = 0.012
"""Round a guide's label, as a share of the chart."""
SAMPLES_PER_LINE = 1000
"""A line is sampled at about this many points, to find what a label would cover."""
MARK_WEIGHT = 50
"""Covering a marked design or another label counts as much as covering this many such points."""
MARK_OUTLINE = np.array([(x, y) for x in (-0.018, 0, 0.018) for y in (-0.035, 0, 0.035)])
"""What a mark covers, as shares of the chart."""
KEY_LINE = 15.0
KEY_INDENT = 18.0
LETTER_DISTANCES = (9.0, 15.0, 24.0)
"""From a named point to the middle of its letter, the best first."""
LETTER_ANGLES = np.radians([45, 225, 90, 270, 0, 180, 135, 315])


def plot_panel(plot: Plot) -> Panel:
    """The curves, the marks and the guides; then the letters and labels, which avoid all that."""
    looks = [_series_look(series, index) for index, series in enumerate(plot.series)]
    marks = [m for m in plot.marks if frames.drawable(m.x, plot.x) and frames.drawable(m.y, plot.y)]
    keys = [(s.name, look) for s, look in zip(plot.series, looks, strict=True) if s.name]
    legend = frames.Legend([*keys, *{mark.name: _mark_look(mark) for mark in marks}.items()])
    key = _key_lines(plot.named)
    key_top = BOTTOM + frames.UNDER_AXIS + legend.height

    def paint(sheet: Axes) -> None:
        axes = frames.inner_axes(sheet)
        frames.set_scales(axes, plot.x, plot.y)
        for series, look in zip(plot.series, looks, strict=True):
            x, y = _drawable(series.x, plot.x), _drawable(series.y, plot.y)
            axes.plot(x, y, drawstyle="steps-post" if series.style == "steps" else None, **look)
            if series.style == "area":
                axes.fill_between(x, y, color=look["color"], alpha=0.12, linewidth=0)
        for mark in reversed(marks):
            axes.plot([mark.x], [mark.y], clip_on=False, zorder=5, **_mark_look(mark))
        guides = [g for g in plot.guides if frames.drawable(g.value, getattr(plot, g.axis))]
        for guide in guides:
            line = axes.axvline if guide.axis == "x" else axes.axhline
            line(guide.value, color=RED if guide.barred else INK, lw=1, ls=(0, (5, 3)))
        axes.autoscale_view()
        axes.set(xlim=plot.x.view or axes.get_xlim(), ylim=plot.y.view or axes.get_ylim())
        if any(series.style == "area" for series in plot.series) and not plot.y.log:
            axes.set_ylim(0, HEADROOM * axes.get_ylim()[1])
        taken = _points_drawn(axes)
        for letter, point in zip(ascii_uppercase, plot.named, strict=False):
            taken = np.vstack([taken, _letter_point(axes, letter, point, taken)])
        for guide in guides:
            _shade_barred_side(axes, guide)
            taken = np.vstack([taken, _label_guide(axes, guide, taken)])
        axes.grid(axis="y")
        frames.frame(axes, sheet, plot.x, plot.y, BOTTOM)
        legend.paint(sheet, BOTTOM + frames.UNDER_AXIS)
        for row, (letter, text) in enumerate(key):
            middle = key_top + KEY_LINE * (row + 0.7)
            style.write(sheet, 0, middle, letter, SMALL, weight="bold")
            style.write(sheet, KEY_INDENT, middle, text, SMALL)

    return Panel(CHART_WIDTH, key_top + KEY_LINE * (len(key) + 0.3 * bool(key)), paint)


def _key_lines(named: Sequence[NamedPoint]) -> list[tuple[str, str]]:
    """The words of each named point in lines, of which the first has its letter."""
    return [
        ("" if index else letter, text)
        for letter, point in zip(ascii_uppercase, named, strict=False)
        for index, text in enumerate(style.wrapped(point.words, CHART_WIDTH - KEY_INDENT, SMALL))
    ]


def _drawable(values: Any, axis: Axis) -> Floats:
    array = np.asarray(values, dtype=float)
    return np.where(frames.drawable(array, axis), array, np.nan)


def _series_look(series: Series, index: int) -> dict[str, Any]:
    few = np.isfinite(np.asarray(series.y, dtype=float)).sum() <= MOST_MARKERS
    dots_only = series.style == "dots"
    has_markers = dots_only or (series.style in ("joined", "steps") and few)
    usual_marker_size = 5.5 if dots_only else 4.2
    return {
        "color": style.cycled(style.COLOURS, index),
        "linestyle": "none" if dots_only else style.cycled(style.DASHES, index),
        "linewidth": 1.2 if has_markers else 1.9,
        "marker": style.cycled(style.MARKERS, index) if has_markers else "",
        "markersize": usual_marker_size if few else 2.5,
        "zorder": 3 if dots_only else 2,
    }


def _mark_look(mark: Mark) -> dict[str, Any]:
    shape = {"marker": "*", "ms": 17, "mfc": "#f5b800"} if mark.chosen else {"marker": "D", "ms": 8}
    return {"mfc": "white", "mec": INK, "mew": 1.1, "linestyle": "none"} | shape


def _shade_barred_side(axes: Axes, guide: Guide) -> None:
    if guide.barred is None:
        return
    upright = guide.axis == "x"
    low, high = axes.get_xlim() if upright else axes.get_ylim()
    span = axes.axvspan if upright else axes.axhspan
    end = high if guide.barred == "above" else low
    span(guide.value, end, color=RED, alpha=0.055, linewidth=0, zorder=0)


def _label_guide(axes: Axes, guide: Guide, taken: Floats) -> Floats:
    """Write a guide's label where it covers the fewest `taken` points, and return its own points.

    Points and sizes are (x, y), as shares of the chart's width and height.
    """
    text = style.fitted(guide.label, WIDEST_GUIDE_LABEL, SMALL)
    size = np.array([style.text_width(text, SMALL) / AXES_WIDTH, LABEL_HEIGHT / BOTTOM])

    corner, flush_right = min(
        _label_places(axes, guide, size), key=lambda place: _drawbacks(place[0], size, taken)
    )
    axes.text(
        corner[0] + size[0] if flush_right else corner[0],
        corner[1] + size[1] / 4,
        text,
        transform=axes.transAxes,
        ha="right" if flush_right else "left",
        fontsize=SMALL,
        color=RED if guide.barred else INK,
        bbox={"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1},
        zorder=4,
    )
    return _points_of_text(corner, size)


def _letter_point(axes: Axes, letter: str, point: NamedPoint, taken: Floats) -> Floats:
    """As `_label_guide`, for the letter beside a point."""
    chart = np.array([AXES_WIDTH, BOTTOM - frames.ABOVE_AXES])
    size = SMALL * np.array([0.7, 0.8]) / chart
    spot = (axes.transData + axes.transAxes.inverted()).transform([point.x, point.y])
    middles = [
        spot + distance * np.array([np.cos(angle), np.sin(angle)]) / chart
        for distance in LETTER_DISTANCES
        for angle in LETTER_ANGLES
    ]
    middle = min(middles, key=lambda each: _drawbacks(each - size / 2, size, taken, CLEARANCE / 3))
    look: dict[str, Any] = {"ha": "center", "va": "center", "weight": "bold", "zorder": 6}
    axes.text(middle[0], middle[1], letter, transform=axes.transAxes, fontsize=SMALL, **look)
    return _points_of_text(middle - size / 2, size)


def _drawbacks(
    corner: Floats, size: Floats, taken: Floats, clearance: float = CLEARANCE
) -> tuple[bool, int]:
    """Whether a text would leave the chart, and how many taken points it would cover."""
    outside = ((corner < 0) | (corner + size > 1)).any()
    covered = ((taken > corner - clearance) & (taken < corner + size + clearance)).all(axis=1)
    return bool(outside), int(covered.sum())


def _points_of_text(corner: Floats, size: Floats) -> Floats:
    shares = np.array([(across, up) for across in np.linspace(0, 1, 20) for up in (0, 0.5, 1)])
    return np.repeat(corner + shares * size, MARK_WEIGHT, axis=0)


def _label_places(axes: Axes, guide: Guide, size: Floats) -> Iterator[tuple[Floats, bool]]:
    """Lower left corners on both sides of a guide, the best first; and whether to align right."""
    width, height = size
    x, y = (axes.transData + axes.transAxes.inverted()).transform([guide.value, guide.value])
    if guide.axis == "x":
        for bottom in (1 - height, 0.02, 0.5, 0.25, 0.75):
            yield np.array([x + CLEARANCE, bottom]), False
            yield np.array([x - CLEARANCE - width, bottom]), True
    else:
        for left, flush_right in ((0.99 - width, True), (0.01, False), (0.35, False)):
            yield np.array([left, y + CLEARANCE]), flush_right
            yield np.array([left, y - CLEARANCE - height]), flush_right


def _points_drawn(axes: Axes) -> Floats:
    """(point, 2): points along all that is drawn, as shares of the chart's width and height."""
    found = [np.empty((0, 2))]
    for line in axes.lines:
        # The path has the corners of a line of steps.
        to_shares = line.get_transform() + axes.transAxes.inverted()
        points = to_shares.transform(line.get_path().vertices)
        if len(points) == 1:
            points = np.repeat(points + MARK_OUTLINE, MARK_WEIGHT, axis=0)
        elif line.get_linestyle() != "None" and 0 < 2 * len(points) < SAMPLES_PER_LINE:
            per_segment = SAMPLES_PER_LINE // len(points)
            points = np.linspace(points[:-1], points[1:], per_segment).reshape(-1, 2)
        found.append(points)
    return np.vstack(found)
