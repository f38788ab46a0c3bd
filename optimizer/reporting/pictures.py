"""What can be said of figures without the library that draws them."""

import os
from pathlib import Path

import numpy as np

from optimizer.core.charts import Bars, Chart, Plot, Regions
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


def chart_table(figure: Chart) -> Table | None:
    """The numbers behind a chart. A diagram has none."""
    match figure:
        case Bars():
            columns = [np.asarray(values).tolist() for values in figure.series.values()]
            rows = list(zip(figure.labels, *columns, strict=True))
            return Table(figure.title, [figure.axis.label, *figure.series], rows)
        case Plot():
            points = [(mark.name, mark.x, mark.y) for mark in figure.marks]
            for series in figure.series:
                pairs = zip(series.x, series.y, strict=True)
                points += [(series.name or figure.y.label, float(x), float(y)) for x, y in pairs]
            return Table(figure.title, ["series", figure.x.label, figure.y.label], points)
        case Regions():
            cells = [
                (float(x), float(y), winner)
                for y, row in zip(figure.ys, figure.winners, strict=True)
                for x, winner in zip(figure.xs, row, strict=True)
            ]
            return Table(figure.title, [figure.x.label, figure.y.label, "best design"], cells)
    return None
