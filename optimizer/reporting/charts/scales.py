"""Finding the values to draw, and the scale that suits them."""

from collections.abc import Container

import numpy as np

from optimizer.core.charts import Axis, Numbers

WIDE = 200
"""Values that span more than this factor get a logarithmic scale."""


def metric_column(columns: Container[str], metric: str) -> str:
    """A study's table prefixes a metric whose name it needs for itself."""
    return f"metric.{metric}" if f"metric.{metric}" in columns else metric


def axis_for(label: str, values: Numbers) -> Axis:
    """An axis for these values: logarithmic if they span far, and whole if they all are."""
    array = np.asarray(values, dtype=float)
    finite = array[np.isfinite(array)]
    wide = len(finite) > 2 and finite.min() > 0 and finite.max() > WIDE * finite.min()
    return Axis(label, log=bool(wide), whole=bool(np.all(finite == finite.round())))
