"""Bar charts. Every bar carries its number, so they need no scale, and no axes of their own."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from optimizer.core.arrays import Floats
from optimizer.core.charts import Bars
from optimizer.reporting.drawing import frames, style
from optimizer.reporting.drawing.style import CHART_WIDTH, MUTED, SMALL, Panel

TOP = 24.0
WIDEST_LABEL = 150.0
"""Longer labels stand above their bars."""


def bars_panel(bars: Bars) -> Panel:
    values = np.array([*bars.series.values()], dtype=float).reshape(len(bars.series), -1)
    starts, ends = _extents(bars, values)
    looks = [_look(index) for index in range(len(values))]
    legend = frames.Legend(list(zip(bars.series, looks, strict=True)) if len(values) > 1 else [])
    labels = [style.fitted(label, CHART_WIDTH) for label in bars.labels]
    above = frames.widest(labels, style.TEXT) > WIDEST_LABEL
    lanes = len(values) if bars.layout == "grouped" else 1
    thickness = 13.0 if lanes > 1 or above else 17.0
    pitch = lanes * (thickness + 1) + (27 if above else 9)
    bottom = TOP + pitch * len(labels)

    totals = np.nansum(values, axis=0, keepdims=True) if bars.layout == "stacked" else values
    texts = [[style.figure_text(value) for value in row] for row in totals.tolist()]
    room = frames.widest([text for row in texts for text in row]) + 7
    low, high = min(starts.min(), ends.min()), max(starts.max(), ends.max())
    left = 0.0 if above else frames.widest(labels, style.TEXT) + 10
    left += room if low < starts[0, 0] and bars.layout != "stacked" else 0
    scale = (CHART_WIDTH - room - left) / ((high - low) or 1)
    starts, ends = left + (starts - low) * scale, left + (ends - low) * scale

    def paint(sheet: Axes) -> None:
        style.write(sheet, 0, 8, frames.axis_text(bars.axis), SMALL, color=MUTED)
        base = starts[0, 0]
        for row, label in enumerate(labels):
            top = TOP + row * pitch + (20 if above else 4)
            height = lanes * (thickness + 1) - 1
            style.write(sheet, 0, top - 10 if above else top + height / 2, label)
            for index, look in enumerate(looks):
                y = top + (index % lanes) * (thickness + 1)
                start, end = starts[index, row], ends[index, row]
                sheet.add_artist(Rectangle((start, y), end - start, thickness, **look))
            for index in range(len(totals)):
                end = ends[:, row].max() if bars.layout == "stacked" else ends[index, row]
                leftwards = end < base and bars.layout != "stacked"
                y = top + (index % lanes) * (thickness + 1) + thickness / 2
                x, align = (end - 5, "right") if leftwards else (max(end, base) + 5, "left")
                style.write(sheet, x, y, texts[index][row], SMALL, color=MUTED, ha=align)
            sheet.add_artist(Line2D([base] * 2, [top - 2, top + height + 2], color=MUTED, lw=1))
        if above and bars.layout == "tornado":
            # Far from its label, a short bar needs a rule to tell which row it is in.
            levels = np.repeat(TOP + pitch * np.arange(1, len(labels)) - 1, 3)
            across = np.tile([0, CHART_WIDTH, np.nan], len(labels) - 1)
            sheet.add_artist(Line2D(across, levels, color=style.RULE, lw=0.8))
        legend.paint(sheet, bottom)

    return Panel(CHART_WIDTH, bottom + legend.height + 2, paint)


def _extents(bars: Bars, values: Floats) -> tuple[Floats, Floats]:
    """Where each bar starts and ends. One that cannot be drawn has no length."""
    drawable = np.isfinite(values) & ((values > 0) | (not bars.axis.log))
    if bars.axis.log:
        powers = np.log10(np.where(drawable, values, 1))
        base = math.floor(powers.min()) - 1.0
        return np.full(values.shape, base), np.where(drawable, powers, base)
    ends = np.where(drawable, values, 0.0)
    if bars.layout == "stacked":
        return ends.cumsum(axis=0) - ends, ends.cumsum(axis=0)
    return np.zeros(values.shape), ends


def _look(index: int) -> dict[str, Any]:
    colour = style.COLOURS[index % 8]
    return {
        "facecolor": style.TINTS[index % 8] if index else colour,
        "edgecolor": colour,
        "hatch": style.HATCHES[index % 8],
        "linewidth": 0.6,
    }
