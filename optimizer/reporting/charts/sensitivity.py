"""A sensitivity study as tornado charts."""

from typing import TYPE_CHECKING

import numpy as np

from optimizer.core.charts import Axis, Bars, Chart
from optimizer.reporting.charts.scales import metric_column
from optimizer.studies.running import metrics_asked, require_metric

if TYPE_CHECKING:
    from optimizer.studies.sensitivity.study import Sensitivity

MOST_INPUTS = 8
MOST_CHARTS = 2
TOO_SHORT = 1e-3
"""A bar of less than this share of the longest could not be seen."""


def sensitivity_charts(study: "Sensitivity", metric: str | None = None) -> list[Chart]:
    """For one metric; or for the goal and then the limited metrics, as far as inputs move them."""
    problem, table = study.model, study.elasticities
    if metric is not None:
        require_metric(problem, metric)
    wanted = [metric] if metric else problem.spec.limits if problem.goal else metrics_asked(problem)
    aims = {str(problem.goal): "objective"} if problem.goal and not metric else {}
    columns = {name: metric_column(table.columns, name) for name in wanted}
    figures: list[Chart] = []
    for name, column in (aims | columns).items():
        slopes = table[column].to_numpy(dtype=float)
        moving = np.flatnonzero(np.isfinite(slopes) & (slopes != 0))
        order = moving[np.argsort(-np.abs(slopes[moving]), kind="stable")][:MOST_INPUTS]
        if not len(order):
            continue
        order = order[np.abs(slopes[order]) >= TOO_SHORT * abs(slopes[order[0]])]
        caption = "With the design held fixed, at the slope that each input has at its value."
        if len(moving) > len(order):
            caption += f" The {len(order)} weightiest of {len(moving):,} inputs."
        if study.stopped and any("not yet tried" in note for note in study.notes):
            caption += " Not every input was tried."
        figures.append(
            Bars(
                f"What moves {name}",
                caption,
                Axis(f"change of {name}, in %"),
                table["input"].iloc[order].tolist(),
                {"input 1% higher": slopes[order], "input 1% lower": -slopes[order]},
                "tornado",
            )
        )
    return figures[:MOST_CHARTS]
