"""A chart in a workbook: the table of its numbers, and a native chart that reads those cells.

Every word of a native chart is a reference to a cell, since XlsxWriter would take some of the
users' text for a formula.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from string import ascii_uppercase
from typing import Any

import numpy as np

from optimizer.core.charts import Axis, Bars, Chart, Intervals, Numbers, Plot
from optimizer.core.notation import ROUNDING
from optimizer.core.protocol import Chance, Table
from optimizer.reporting.report.workbook.formats import format_code
from optimizer.reporting.report.workbook.sheet import Sheet

COLOURS = ("#1f5fa8", "#e8a06a", "#2a8572", "#7a55a3", "#8a7415", "#b0466e", "#586474", "#2f93c0")
INK = "#1b2430"
RED = "#a8261e"
MOST_MARKERS = 60
MOST_TICKS = 5
MOST_NATIVE_SERIES = 255
"""Excel's limit."""
_SMALL = {"size": 9, "bold": False}


@dataclass(frozen=True)
class _Run:
    """The rows of a plot's table that make one series of the native chart."""

    name: str
    points: list[tuple[float, float]]
    look: Mapping[str, Any]


@dataclass(frozen=True)
class WrittenChart:
    """A chart whose numbers stand on a sheet."""

    chart: Chart
    sheet: Sheet
    title_row: int
    heading_row: int

    def native(self) -> Any:
        """A new chart of XlsxWriter. Each can be placed once."""
        chart = self.chart
        assert isinstance(chart, Bars | Intervals | Plot)
        native = self._scatter(chart) if isinstance(chart, Plot) else self._bars(chart)
        title = [self.sheet.name, self.title_row, 0]
        native.set_title({"name": title, "name_font": {"size": 12}})
        native.set_chartarea({"border": {"color": "#d9d9d9"}})
        return native

    def _heading(self, column: int) -> list[Any]:
        return [self.sheet.name, self.heading_row, column]

    def _cells(self, first: int, count: int, column: int) -> list[Any]:
        top = self.heading_row + 1 + first
        return [self.sheet.name, top, column, top + count - 1, column]

    def _bars(self, chart: Bars | Intervals) -> Any:
        layout = chart.layout if isinstance(chart, Bars) else "grouped"
        subtype = {"subtype": "stacked"} if layout == "stacked" else {}
        native = self.sheet.book.workbook.add_chart({"type": "bar", **subtype})
        count = len(chart.labels)
        for column in range(1, min(len(chart.series), MOST_NATIVE_SERIES) + 1):
            native.add_series(
                {
                    "name": self._heading(column),
                    "categories": self._cells(0, count, 0),
                    "values": self._cells(0, count, column),
                    "fill": {"color": COLOURS[(column - 1) % len(COLOURS)]},
                    "gap": 60,
                    "overlap": 0 if layout == "grouped" else 100,
                }
            )
        values = np.array([*chart.series.values()], dtype=float)
        base = chart.base if isinstance(chart, Bars) else 0.0
        reach = np.append(values.cumsum(axis=0) if layout == "stacked" else values, base)
        scale = _scale(chart.axis, reach, self._heading(0))
        scale["crossing"] = "min" if chart.axis.log else base
        native.set_x_axis(scale)
        native.set_y_axis(
            {"reverse": True, "crossing": "max", "label_position": "low", "num_font": _SMALL}
        )
        native.set_legend({"position": "bottom", "none": len(chart.series) == 1})
        return native

    def _scatter(self, plot: Plot) -> Any:
        native = self.sheet.book.workbook.add_chart({"type": "scatter", "subtype": "straight"})
        first = 0
        runs = [*_runs(plot)][:MOST_NATIVE_SERIES]
        for run in runs:
            native.add_series(
                {
                    "name": self._cells(first, 1, 0)[:3],
                    "categories": self._cells(first, len(run.points), 1),
                    "values": self._cells(first, len(run.points), 2),
                    **run.look,
                }
            )
            first += len(run.points)
        xs, ys = np.array([point for run in runs for point in run.points]).T
        ends = {"crossing": "min", "label_position": "low"}
        native.set_x_axis(_scale(plot.x, xs, self._heading(1)) | ends)
        native.set_y_axis(_scale(plot.y, ys, self._heading(2)) | ends)
        # The words of the lettered points would leave no room for the plot. The table has them.
        lettered = [index for index, run in enumerate(runs) if "data_labels" in run.look]
        legend = {"position": "bottom", "font": _SMALL, "none": len(runs) == 1}
        native.set_legend(legend | ({"delete_series": lettered} if lettered else {}))
        return native


def chart_table(chart: Chart) -> Table | None:
    """The numbers behind a chart. A diagram has none."""
    match chart:
        case Bars():
            columns = {**chart.series, **{f"{name}, ±": e for name, e in chart.errors.items()}}
            if chart.layout == "tornado":
                columns["as stated"] = [chart.base] * len(chart.labels)
            return _by_label(chart, columns)
        case Intervals():
            columns = dict(chart.series)
            for name, ends in chart.ends.items():
                columns[f"{name}, low"], columns[f"{name}, high"] = ends
            return _by_label(chart, columns)
        case Plot():
            rows = [
                (run.name, _cell(x, chart.x), _cell(y, chart.y))
                for run in _runs(chart)
                for x, y in run.points
            ]
            return Table(chart.heading, ["series", chart.x.heading, chart.y.heading], rows)
    return None


def _by_label(chart: Bars | Intervals, columns: Mapping[str, Numbers]) -> Table:
    cells = [[_cell(value, chart.axis) for value in values] for values in columns.values()]
    rows = list(zip(chart.labels, *cells, strict=True))
    return Table(chart.heading, [chart.axis.heading, *columns], rows)


def _cell(value: float, axis: Axis) -> float:
    return Chance(value) if axis.chance else float(value)


def _runs(plot: Plot) -> Iterator[_Run]:
    """The curves, the limits as lines across them, the named points, and the marked designs."""
    drawn = [(mark.x, mark.y) for mark in plot.marks]
    for index, series in enumerate(plot.series):
        points = list(zip(series.x, series.y, strict=True))
        drawn += points
        colour = COLOURS[index % len(COLOURS)]
        # A straight line between steps would show designs that do not exist.
        line = (
            {"none": True}
            if series.style in ("dots", "steps")
            else {"color": colour, "width": 1.75}
        )
        has_dots = "none" in line or (series.style == "joined" and len(points) <= MOST_MARKERS)
        marker = _marker("circle", 5, colour, colour) if has_dots else {"type": "none"}
        if points:
            yield _Run(series.name or plot.y.heading, points, {"line": line, "marker": marker})
    for guide in plot.guides if drawn else ():
        across = 1 if guide.axis == "x" else 0
        ends = (plot.x, plot.y)[across].view or _span(np.array(drawn)[:, across])
        points = [(guide.value, end) if across else (end, guide.value) for end in ends]
        line = {"color": RED if guide.barred else INK, "width": 1, "dash_type": "dash"}
        yield _Run(guide.label, points, {"line": line, "marker": {"type": "none"}})
    for letter, point in zip(ascii_uppercase, plot.named, strict=False):
        label = {"value": True, "position": "above", "custom": [{"value": letter}]}
        look = _dot(_marker("circle", 5, COLOURS[0], COLOURS[0])) | {"data_labels": label}
        yield _Run(f"{letter}: {point.words}", [(point.x, point.y)], look)
    for mark in plot.marks:
        marker = (
            _marker("square", 10, "#f5b800") if mark.chosen else _marker("diamond", 10, "#586474")
        )
        yield _Run(mark.name, [(mark.x, mark.y)], _dot(marker))


def _marker(shape: str, size: int, fill: str, border: str = INK) -> dict[str, Any]:
    return {"type": shape, "size": size, "fill": {"color": fill}, "border": {"color": border}}


def _dot(marker: Mapping[str, Any]) -> dict[str, Any]:
    return {"line": {"none": True}, "marker": marker}


def _span(values: np.ndarray) -> tuple[float, float]:
    finite = values[np.isfinite(values)]
    return (float(finite.min()), float(finite.max())) if len(finite) else (0.0, 0.0)


def _scale(axis: Axis, values: np.ndarray, name: list[Any]) -> dict[str, Any]:
    """An axis of numbers, whose format tells its ticks apart."""
    low, high = axis.view or _span(values)
    scale: dict[str, Any] = {
        "name": name,
        "name_font": _SMALL,
        "num_font": _SMALL,
        "num_format": "0E+00" if axis.log else format_code(_tick(low, high), axis.chance, 1),
        "major_gridlines": {"visible": True, "line": {"color": "#e5e5e5"}},
    }
    if axis.log:
        scale["log_base"] = 10
    else:
        scale |= _ends(low, high)
    return scale


def _tick(low: float, high: float) -> float:
    """A round distance between ticks, of which a span holds no more than `MOST_TICKS`."""
    least = (high - low) / MOST_TICKS
    if not least > 0:
        return abs(high)
    power = 10.0 ** math.floor(math.log10(least))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= least)


def _ends(low: float, high: float) -> dict[str, float]:
    """The round ends of an axis that holds a span, and its ticks."""
    if not high > low:
        return {}
    tick = _tick(low, high)
    first, last = math.floor(low / tick + ROUNDING), math.ceil(high / tick - ROUNDING)
    return {"min": first * tick, "max": last * tick, "major_unit": tick}
