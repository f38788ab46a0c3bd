"""A sensitivity study as tornado charts."""

import numpy as np

from optimizer.core.charts import Axis, Bars, Chart
from optimizer.reporting.charts.scales import metric_column
from optimizer.studies.running import metrics_asked, require_metric
from optimizer.studies.sensitivity.study import Sensitivity

MOST_INPUTS = 8
MOST_CHARTS = 2
TOO_SHORT = 1e-3
"""A bar of less than this share of the longest could not be seen."""


def sensitivity_charts(study: Sensitivity, metric: str | None = None) -> list[Chart]:
    """For one metric; or for the goal and then the limited metrics, as far as inputs move them."""
    charts = (_tornado(study, name, column) for name, column in _columns(study, metric).items())
    return [chart for chart in charts if chart is not None][:MOST_CHARTS]


def _columns(study: Sensitivity, metric: str | None) -> dict[str, str]:
    """The name of each figure to draw, and its column among the elasticities."""
    problem = study.model
    columns = {}
    if metric is not None:
        require_metric(problem, metric)
        metrics = [metric]
    elif problem.goal is not None:
        columns[str(problem.goal)] = "objective"
        metrics = list(problem.spec.limits)
    else:
        metrics = metrics_asked(problem)
    return columns | {name: metric_column(study.elasticities.columns, name) for name in metrics}


def _tornado(study: Sensitivity, name: str, column: str) -> Chart | None:
    slopes = study.elasticities[column].to_numpy(dtype=float)
    moving = np.flatnonzero(np.isfinite(slopes) & (slopes != 0))
    if not len(moving):
        return None
    order = moving[np.argsort(-np.abs(slopes[moving]), kind="stable")][:MOST_INPUTS]
    order = order[np.abs(slopes[order]) >= TOO_SHORT * abs(slopes[order[0]])]
    caption = "With the design held fixed, at the slope that each input has at its value."
    if len(moving) > len(order):
        caption += f" The {len(order)} weightiest of {len(moving):,} inputs."
    if study.stopped and any("not yet tried" in note for note in study.notes):
        caption += " Not every input was tried."
    return Bars(
        f"What moves {name}",
        caption,
        Axis(f"change of {name}, in %"),
        study.elasticities["input"].iloc[order].tolist(),
        {"input 1% higher": slopes[order], "input 1% lower": -slopes[order]},
        "tornado",
    )
