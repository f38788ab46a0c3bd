"""Charts with two scales: curves and points, with marked designs and limits."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from optimizer.core.arrays import Floats
from optimizer.core.charts import Axis, Guide, Mark, Plot, Series
from optimizer.reporting.drawing import frames, style
from optimizer.reporting.drawing.style import CHART_WIDTH, INK, RED, SMALL, Panel

BOTTOM = 236.0
MOST_MARKERS = 60


def plot_panel(plot: Plot) -> Panel:
    looks = [_series_look(series, index) for index, series in enumerate(plot.series)]
    marks = [m for m in plot.marks if _shown(m.x, plot.x) and _shown(m.y, plot.y)]
    keys = [(s.name, look) for s, look in zip(plot.series, looks, strict=True) if s.name]
    legend = frames.Legend([*keys, *{mark.name: _mark_look(mark) for mark in marks}.items()])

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
        guides = [g for g in plot.guides if _shown(g.value, getattr(plot, g.axis))]
        for guide in guides:
            line = axes.axvline if guide.axis == "x" else axes.axhline
            line(guide.value, color=RED if guide.barred else INK, lw=1, ls=(0, (5, 3)))
        axes.autoscale_view()
        axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())
        if any(series.style == "area" for series in plot.series) and not plot.y.log:
            axes.set_ylim(0, 1.12 * axes.get_ylim()[1])
        taken = _inked(axes)
        for guide in guides:
            taken = _label_guide(axes, guide, taken)
        axes.grid(axis="y")
        frames.frame(axes, sheet, plot.x, plot.y, BOTTOM)
        legend.paint(sheet, BOTTOM + frames.UNDER_AXIS)

    return Panel(CHART_WIDTH, BOTTOM + frames.UNDER_AXIS + legend.height, paint)


def _shown(value: float, axis: Axis) -> bool:
    return math.isfinite(value) and (value > 0 or not axis.log)


def _drawable(values: Any, axis: Axis) -> Floats:
    array = np.asarray(values, dtype=float)
    return np.where(np.isfinite(array) & ((array > 0) | (not axis.log)), array, np.nan)


def _series_look(series: Series, index: int) -> dict[str, Any]:
    few = np.isfinite(np.asarray(series.y, dtype=float)).sum() <= MOST_MARKERS
    dotted = series.style == "dots" or (series.style in ("joined", "steps") and few)
    return {
        "color": style.COLOURS[index % len(style.COLOURS)],
        "linestyle": "none" if series.style == "dots" else style.DASHES[index % len(style.DASHES)],
        "linewidth": 1.2 if dotted else 1.9,
        "marker": style.MARKERS[index % len(style.MARKERS)] if dotted else "",
        "markersize": 2.5 if not few else 5.5 if series.style == "dots" else 4.2,
        "zorder": 3 if series.style == "dots" else 2,
    }


def _mark_look(mark: Mark) -> dict[str, Any]:
    shape = {"marker": "*", "ms": 17, "mfc": "#f5b800"} if mark.chosen else {"marker": "D", "ms": 8}
    return {"mfc": "white", "mec": INK, "mew": 1.1, "linestyle": "none"} | shape


def _label_guide(axes: Axes, guide: Guide, taken: Floats) -> Floats:
    """Shade the barred side, and write the label. Returns the points that are taken now."""
    upright = guide.axis == "x"
    low, high = axes.get_xlim() if upright else axes.get_ylim()
    if guide.barred:
        span = axes.axvspan if upright else axes.axhspan
        end = high if guide.barred == "above" else low
        span(guide.value, end, color=RED, alpha=0.055, linewidth=0, zorder=0)
    text = style.fitted(guide.label, 170, SMALL)
    size = np.array([style.text_width(text, SMALL) / (CHART_WIDTH - 50), 15 / BOTTOM])
    to_shares = axes.transData + axes.transAxes.inverted()
    at = to_shares.transform([guide.value] * 2)[0 if upright else 1]
    beside = [at + 0.012, at - 0.012 - size[0 if upright else 1]]
    along = [1 - size[1], 0.02, 0.5, 0.25, 0.75] if upright else [0.99 - size[0], 0.01, 0.35]
    corners = np.array([(b, a) if upright else (a, b) for a in along for b in beside])
    # The first place that is inside the chart, and covers the least of what is drawn.
    covered = ((taken > corners[:, None] - 0.01) & (taken < corners[:, None] + size + 0.01)).all(2)
    outside = ((corners < 0) | (corners + size > 1)).any(axis=1)
    best = int(np.argmin(covered.sum(axis=1) + 1e6 * outside))
    corner, from_right = corners[best], best % 2 == 1 if upright else best < 2
    axes.text(
        corner[0] + size[0] * from_right,
        corner[1] + 0.25 * size[1],
        text,
        transform=axes.transAxes,
        ha="right" if from_right else "left",
        fontsize=SMALL,
        color=RED if guide.barred else INK,
        bbox={"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1},
        zorder=4,
    )
    return np.vstack([taken, np.repeat(np.linspace(corner, corner + size, 20), 50, axis=0)])


def _inked(axes: Axes) -> Floats:
    """Points along all that is drawn, as shares of the chart's width and height."""
    found = [np.empty((0, 2))]
    for line in axes.lines:
        points = (line.get_transform() + axes.transAxes.inverted()).transform(line.get_xydata())
        if line.get_linestyle() != "None" and 1 < len(points) < 100:
            points = np.linspace(points[:-1], points[1:], 200 // len(points)).reshape(-1, 2)
        found.append(np.repeat(points, 50 if len(points) == 1 else 1, axis=0))
    return np.vstack(found)
