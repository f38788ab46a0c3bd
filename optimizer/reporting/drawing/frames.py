"""What goes round a chart: its axes, their labels and its legend.

Margins are computed from the texts, since Matplotlib's layout engines draw everything twice.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis as Scale
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator
from matplotlib.transforms import Bbox

from optimizer.core.charts import Axis
from optimizer.reporting.drawing import style
from optimizer.reporting.drawing.style import CHART_WIDTH, MUTED, SMALL

LINE = 19.0
"""The height of a line of the legend."""
KEY = 28.0
"""The width of the sample before a name in the legend."""
KEY_GAP = 10.0
LEGEND_MARGIN = 4.0
ABOVE_AXES = 26.0
X_LABEL_DROP = 32.0
TICK_GAP = 8.0
"""The least room between the texts of two ticks."""
TICK_DIGITS = 9
TICK_COUNTS = (6, 4, 3, 2, 1)
"""These are tried in turn, until the texts fit."""
LEAST_LOG_SPAN = 8
"""A logarithmic scale over a smaller factor gets the ticks of a linear one."""
FINE_LOG_SPAN = 200
"""Up to this factor, it has ticks at 2 and 5 too."""
TOP_LABEL_MIDDLE = 8.0
UNDER_AXIS = 42.0
"""The room for the ticks and the label of the x axis."""


class Legend:
    """Keys that flow like words. Each is the style of a line, or of a patch if it has a `hatch`."""

    def __init__(self, keys: Sequence[tuple[str, Mapping[str, Any]]]) -> None:
        self._placed = []
        x = y = 0.0
        for name, look in keys:
            text = style.fitted(name, CHART_WIDTH - KEY, SMALL)
            width = KEY + style.text_width(text, SMALL)
            if x and x + width > CHART_WIDTH:
                x = 0.0
                y += LINE
            self._placed.append((x, y + LINE / 2, text, look))
            x += width + KEY_GAP
        self.height = y + LINE + LEGEND_MARGIN if keys else 0.0

    def paint(self, sheet: Axes, top: float) -> None:
        for x, y, text, look in self._placed:
            y += top + LEGEND_MARGIN
            if "hatch" in look:
                sheet.add_artist(Rectangle((x + 3, y - 6), 19, 12, **look))
            else:
                sheet.add_artist(Line2D([x + 2, x + 12, x + 22], [y] * 3, markevery=[1], **look))
            style.write(sheet, x + KEY, y, text, SMALL)


def drawable(values: Any, axis: Axis) -> Any:
    """Whether a number, or each of an array, has a place on an axis."""
    finite = np.isfinite(values)
    return finite & (values > 0) if axis.log else finite


def inner_axes(sheet: Axes) -> Axes:
    """Axes for the data, on the same figure as the sheet. `frame` puts them in their place."""
    axes = sheet.figure.add_axes((0, 0, 1, 1))
    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.tick_params(axis="y", length=0, pad=5)
    axes.tick_params(axis="x", length=3, pad=4)
    return axes


def set_scales(axes: Axes, x: Axis, y: Axis) -> None:
    axes.set(xscale="log" if x.log else "linear", yscale="log" if y.log else "linear")


def _place(axes: Axes, sheet: Axes, left: float, top: float, right: float, bottom: float) -> None:
    to_figure = sheet.transData + sheet.figure.transSubfigure.inverted()
    axes.set_position(Bbox(to_figure.transform([[left, bottom], [right, top]])))


def _set_ticks(scale: Scale, axis: Axis, room: float) -> list[str]:
    """Choose ticks whose texts fit into `room`, once the limits are set. Returns the texts."""
    low, high = sorted(scale.get_view_interval())
    scale.set_minor_locator(NullLocator())
    scale.set_major_formatter(
        FuncFormatter(lambda value, _: style.figure_text(value, axis, TICK_DIGITS))
    )
    texts: list[str] = []
    for count in TICK_COUNTS:
        if axis.log and high > LEAST_LOG_SPAN * low:
            steps = (
                (1.0, 2.0, 5.0)
                if high < FINE_LOG_SPAN * low and count == TICK_COUNTS[0]
                else (1.0,)
            )
            scale.set_major_locator(LogLocator(subs=steps, numticks=count + 2))
        else:
            scale.set_major_locator(MaxNLocator(count, integer=axis.whole, steps=[1, 2, 5, 10]))
        ticks = [tick for tick in scale.get_majorticklocs() if low <= tick <= high]
        texts = [style.figure_text(tick, axis, TICK_DIGITS) for tick in ticks]
        if len(texts) * (widest(texts) + TICK_GAP) <= room:
            break
    return texts


def widest(texts: Sequence[str], size: float = SMALL) -> float:
    return max((style.text_width(text, size) for text in texts), default=0.0)


def frame(axes: Axes, sheet: Axes, x: Axis, y: Axis, bottom: float) -> None:
    """Place a chart with two scales. The y label lies flat above it, where it reads best."""
    left = widest(_set_ticks(axes.yaxis, y, math.inf)) + 10
    right = CHART_WIDTH - max(widest(_set_ticks(axes.xaxis, x, CHART_WIDTH - left)) / 2, TICK_GAP)
    _place(axes, sheet, left, ABOVE_AXES, right, bottom)
    label_top(sheet, y)
    _label_x(sheet, x, (left + right) / 2, bottom)


def frame_rows(axes: Axes, sheet: Axes, x: Axis, left: float, top: float, bottom: float) -> None:
    """Place a chart with one scale, whose rows have their labels to the `left` of it."""
    right = CHART_WIDTH - max(widest(_set_ticks(axes.xaxis, x, CHART_WIDTH - left)) / 2, TICK_GAP)
    _place(axes, sheet, left, top, right, bottom)
    _label_x(sheet, x, (left + right) / 2, bottom)


def label_top(sheet: Axes, axis: Axis) -> None:
    """The name of an axis, in the top left corner."""
    style.write(sheet, 0, TOP_LABEL_MIDDLE, _axis_text(axis), SMALL, color=MUTED)


def _label_x(sheet: Axes, axis: Axis, middle: float, bottom: float) -> None:
    half = style.text_width(text := _axis_text(axis), SMALL) / 2
    middle = min(middle, CHART_WIDTH - half)
    style.write(
        sheet, max(middle, half), bottom + X_LABEL_DROP, text, SMALL, color=MUTED, ha="center"
    )


def _axis_text(axis: Axis) -> str:
    label = f"{axis.heading}, log scale" if axis.log else axis.heading
    return style.fitted(label, CHART_WIDTH, SMALL)
