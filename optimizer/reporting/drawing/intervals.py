"""Estimates with their intervals: a row for each label, and in it a lane for each series."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from optimizer.core.charts import Intervals
from optimizer.core.phrases import spaced
from optimizer.reporting.drawing import frames, style
from optimizer.reporting.drawing.style import CHART_WIDTH, SMALL, Panel

LANE = 9.0
ROW_PADDING = 9.0
WIDEST_LABEL = 210.0
LABEL_GAP = 10.0
TOP = 4.0


def intervals_panel(chart: Intervals) -> Panel:
    labels = [style.fitted(label, WIDEST_LABEL, SMALL) for label in chart.labels]
    looks = [_look(series) for series in range(len(chart.series))]
    keys = list(zip(map(spaced, chart.series), looks, strict=True))
    legend = frames.Legend(keys if len(keys) > 1 else [])
    row_height = LANE * len(looks) + ROW_PADDING
    bottom = TOP + row_height * len(labels)

    def paint(sheet: Axes) -> None:
        axes = frames.inner_axes(sheet)
        axes.set(xscale="log" if chart.axis.log else "linear", ylim=(bottom, TOP), yticks=[])
        axes.grid(axis="x")
        tops = TOP + row_height * np.arange(len(labels))
        for lane, (name, values) in enumerate(chart.series.items()):
            heights = tops + ROW_PADDING / 2 + LANE * (lane + 0.5)
            if name in chart.ends:
                low, high = (np.asarray(end, dtype=float) for end in chart.ends[name])
                axes.hlines(heights, low, high, color=looks[lane]["color"], lw=1.6)
            shown = np.where(frames.drawable(np.asarray(values, float), chart.axis), values, np.nan)
            axes.plot(shown, heights, **looks[lane], clip_on=False)
        for top, label in zip(tops, labels, strict=True):
            style.write(sheet, 0, top + row_height / 2, label, SMALL)
            axes.axhline(top, color=style.RULE, lw=0.8)
        left = frames.widest(labels) + LABEL_GAP
        frames.frame_rows(axes, sheet, chart.axis, left, TOP, bottom)
        legend.paint(sheet, bottom + frames.UNDER_AXIS)

    return Panel(CHART_WIDTH, bottom + frames.UNDER_AXIS + legend.height, paint)


def _look(series: int) -> dict[str, Any]:
    return {
        "color": style.cycled(style.COLOURS, series),
        "marker": style.cycled(style.MARKERS, series),
        "markersize": 5,
        "linestyle": "none",
    }
