"""Bar charts. Every bar carries its number, so they need no scale, and no axes of their own.

A chart has a row for each label. Grouped bars take a lane each within their row; stacked bars and
those of a tornado share one, but split it where both point the same way.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from optimizer.core.arrays import Floats
from optimizer.core.charts import Bars
from optimizer.reporting.drawing import frames, style
from optimizer.reporting.drawing.style import CHART_WIDTH, MUTED, RED, SMALL, Panel

TOP = 24.0
"""The room for the name of the axis."""
WIDEST_LABEL = 150.0
"""Longer labels stand above their bars."""
THICK_BAR = 17.0
THIN_BAR = 13.0
LANE_GAP = 1.0
ROW_PADDING = 4.0
"""Above and below the bars of a row."""
TEXT_LINE = 15.0
LABEL_PADDING = 3.0
LABEL_GAP = 10.0
NUMBER_GAP = 5.0
OVERHANG = 2.0
"""How far the base line stands out above and below a row's bars."""
_GUIDE_LOOK: dict[str, Any] = {"color": RED, "linewidth": 2.2}


@dataclass(frozen=True)
class _Rows:
    """The vertical layout."""

    lanes: int
    labels_above: bool
    label_lines: Sequence[int]
    """For each row. Only a label above its bars has more than one."""

    @property
    def thickness(self) -> float:
        return THIN_BAR if self.lanes > 1 or self.labels_above else THICK_BAR

    @property
    def bars_height(self) -> float:
        return self.lanes * (self.thickness + LANE_GAP) - LANE_GAP

    def label_height(self, row: int) -> float:
        return TEXT_LINE * self.label_lines[row] + LABEL_PADDING if self.labels_above else 0.0

    def top(self, row: int) -> float:
        labels = sum(map(self.label_height, range(row)))
        return TOP + labels + row * (self.bars_height + 2 * (ROW_PADDING + LANE_GAP))

    def bar_top(self, row: int, series: int = 0) -> float:
        lane = series % self.lanes * (self.thickness + LANE_GAP)
        return self.top(row) + self.label_height(row) + ROW_PADDING + lane

    def label_middle(self, row: int, line: int) -> float:
        if self.labels_above:
            return self.bar_top(row) - LABEL_GAP - TEXT_LINE * (self.label_lines[row] - 1 - line)
        return self.bar_top(row) + self.bars_height / 2


class _BarChart:
    """A chart that is laid out. Its arrays are (series, row), and hold x in points."""

    def __init__(self, bars: Bars) -> None:
        self._bars = bars
        self._stacked = bars.layout == "stacked"
        values = np.array([*bars.series.values()], dtype=float).reshape(len(bars.series), -1)
        self._looks = [_look(series) for series in range(len(values))]
        keys = list(zip(bars.series, self._looks, strict=True))
        known = values[np.isfinite(values)]
        low, high = known.min(initial=bars.base), known.max(initial=bars.base)
        self._guides = [guide for guide in bars.guides if low <= guide.value <= high]
        limits = [(f"limit: {guide.label}", _GUIDE_LOOK) for guide in self._guides]
        self._legend = frames.Legend([*(keys if len(keys) > 1 else []), *limits])
        self._labels = [style.in_few_lines(label, CHART_WIDTH) for label in bars.labels]
        self._widest_label = frames.widest([*chain(*self._labels)], style.TEXT)
        self._rows = _Rows(
            lanes=len(values) if bars.layout == "grouped" else 1,
            labels_above=self._widest_label > WIDEST_LABEL,
            label_lines=[*map(len, self._labels)],
        )
        self._numbers = _number_texts(bars, values)
        starts, ends = _extents(bars, values)
        self._left, self._scale = self._fitted(starts, ends)
        self._starts = self._left + starts * self._scale
        self._ends = self._left + ends * self._scale
        self._base = self._starts[0, 0]
        self._bottom = self._rows.top(len(self._labels))

    def panel(self) -> Panel:
        return Panel(CHART_WIDTH, self._bottom + self._legend.height + OVERHANG, self._paint)

    def _fitted(self, starts: Floats, ends: Floats) -> tuple[float, float]:
        """The x of 0 and the scale, for the width that the labels and the numbers leave."""
        number_width = frames.widest([text for row in self._numbers for text in row])
        number_width += NUMBER_GAP + OVERHANG
        low = min(starts.min(), ends.min())
        high = max(starts.max(), ends.max())
        left = 0.0
        if not self._rows.labels_above:
            left += self._widest_label + LABEL_GAP
        if low < starts[0, 0] and not self._stacked:
            left += number_width  # A bar that points left has its number there.
        scale = (CHART_WIDTH - number_width - left) / ((high - low) or 1)
        return left - low * scale, scale

    def _paint(self, sheet: Axes) -> None:
        frames.label_top(sheet, self._bars.axis)
        for row, label in enumerate(self._labels):
            for line, text in enumerate(label):
                style.write(sheet, 0, self._rows.label_middle(row, line), text)
            self._paint_bars(sheet, row)
            self._paint_numbers(sheet, row)
            top = self._rows.bar_top(row)
            span = [top - OVERHANG, top + self._rows.bars_height + OVERHANG]
            sheet.add_artist(Line2D([self._base, self._base], span, color=MUTED, lw=1))
            for guide in self._guides:
                x = self._left + (guide.value - self._bars.base) * self._scale
                reach = [self._base, *self._ends[:, row]]
                if min(reach) <= x <= max(reach):
                    sheet.add_artist(Line2D([x, x], span, **_GUIDE_LOOK))
            if row > 0 and self._rows.labels_above and self._bars.layout == "tornado":
                # Far from its label, a short bar needs a rule to tell which row it is in.
                level = self._rows.top(row)
                sheet.add_artist(Line2D([0, CHART_WIDTH], [level, level], color=style.RULE, lw=0.8))
        self._legend.paint(sheet, self._bottom)

    def _is_one_sided(self, row: int) -> bool:
        """Whether both bars of a tornado point the same way."""
        sides = np.sign(self._ends[:, row] - self._base)
        return self._bars.layout == "tornado" and abs(sides.sum()) == len(sides)

    def _paint_bars(self, sheet: Axes, row: int) -> None:
        for series, look in enumerate(self._looks):
            top = self._rows.bar_top(row, series)
            thickness = self._rows.thickness
            if self._is_one_sided(row):
                thickness /= 2
                top += series * thickness
            start = self._starts[series, row]
            length = self._ends[series, row] - start
            sheet.add_artist(Rectangle((start, top), length, thickness, **look))

    def _paint_numbers(self, sheet: Axes, row: int) -> None:
        lengths = np.abs(self._ends[:, row] - self._base)
        for series, texts in enumerate(self._numbers):
            if self._is_one_sided(row) and series != lengths.argmax():
                continue  # The longer bar covers its place.
            if self._bars.layout == "tornado" and not lengths[series]:
                continue
            end = self._ends[:, row].max() if self._stacked else self._ends[series, row]
            y = self._rows.bar_top(row, series) + self._rows.thickness / 2
            if end < self._base and not self._stacked:
                style.write(sheet, end - NUMBER_GAP, y, texts[row], SMALL, ha="right", color=MUTED)
            else:
                style.write(
                    sheet, max(end, self._base) + NUMBER_GAP, y, texts[row], SMALL, color=MUTED
                )


def bars_panel(bars: Bars) -> Panel:
    return _BarChart(bars).panel()


def _number_texts(bars: Bars, values: Floats) -> list[list[str]]:
    """The number beside each bar, with its error. A stack has one number: its sum."""
    if bars.layout == "stacked":
        totals = np.nansum(values, axis=0).tolist()
        return [[style.figure_text(total, bars.axis) for total in totals]]
    lines = [bars.base, *(guide.value for guide in bars.guides)]
    texts = []
    for name, row in zip(bars.series, values.tolist(), strict=True):
        numbers = [style.figure_text(value, bars.axis, _digits(bars), lines) for value in row]
        if name in bars.errors:
            errors = [style.figure_text(error, bars.axis, 2) for error in bars.errors[name]]
            numbers = [f"{value} ± {error}" for value, error in zip(numbers, errors, strict=True)]
        texts.append(numbers)
    return texts


def _digits(bars: Bars) -> int:
    """A tornado's numbers lie close together."""
    return 4 if bars.layout == "tornado" else 3


def _extents(bars: Bars, values: Floats) -> tuple[Floats, Floats]:
    """Where each bar starts and ends on the axis. One that cannot be drawn has no length."""
    drawable = frames.drawable(values, bars.axis)
    if bars.axis.log:
        powers = np.log10(np.where(drawable, values, 1))
        base = math.floor(powers.min()) - 1.0
        return np.full(values.shape, base), np.where(drawable, powers, base)
    lengths = np.where(drawable, values - bars.base, 0.0)
    if bars.layout == "stacked":
        ends = lengths.cumsum(axis=0)
        return ends - lengths, ends
    return np.zeros(values.shape), lengths


def _look(series: int) -> dict[str, Any]:
    """The first series is solid. The others are pale and hatched."""
    colour = style.cycled(style.COLOURS, series)
    return {
        "facecolor": style.cycled(style.TINTS, series) if series else colour,
        "edgecolor": colour,
        "hatch": style.cycled(style.HATCHES, series),
        "linewidth": 0.6,
    }
