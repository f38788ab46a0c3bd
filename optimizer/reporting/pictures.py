"""What can be said of charts without the library that draws them."""

import os
from pathlib import Path

import numpy as np

from optimizer.core.charts import Bars, Chart, Intervals, Plot, Regions
from optimizer.core.errors import ModelError
from optimizer.core.protocol import Table
from optimizer.files.output import require_writable

SUFFIXES = (".svg", ".png", ".pdf")


def require_picture_suffix(path: str | os.PathLike[str]) -> str:
    """Call this before long work, so that a wrong file name does not waste it."""
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        message = f"unknown picture format. End the name in {', '.join(SUFFIXES)}."
        raise ModelError(message, str(path))
    require_writable(path)
    return suffix


def chart_table(chart: Chart) -> Table | None:
    """The numbers behind a chart. A diagram has none."""
    match chart:
        case Bars():
            columns = [np.asarray(values).tolist() for values in chart.series.values()]
            rows = list(zip(chart.labels, *columns, strict=True))
            return Table(chart.title, [chart.axis.label, *chart.series], rows)
        case Intervals():
            named = {}
            for name, values in chart.series.items():
                named[name] = values
                if name in chart.ends:
                    named[f"{name}, low"], named[f"{name}, high"] = chart.ends[name]
            columns = [np.asarray(values).tolist() for values in named.values()]
            rows = list(zip(chart.labels, *columns, strict=True))
            return Table(chart.title, [chart.axis.label, *named], rows)
        case Plot():
            points = [(mark.name, mark.x, mark.y) for mark in chart.marks]
            for series in chart.series:
                pairs = zip(series.x, series.y, strict=True)
                points += [(series.name or chart.y.label, float(x), float(y)) for x, y in pairs]
            return Table(chart.title, ["series", chart.x.label, chart.y.label], points)
        case Regions():
            cells = [
                (float(x), float(y), winner)
                for y, row in zip(chart.ys, chart.winners, strict=True)
                for x, winner in zip(chart.xs, row, strict=True)
            ]
            return Table(chart.title, [chart.x.label, chart.y.label, "best design"], cells)
    return None
