"""An uncertainty study as charts: the spread of the figures, its causes, and the winners."""

from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from optimizer.core.charts import Axis, Bars, Chart, Guide, Plot, Series, Subject, largest
from optimizer.core.choices import Design
from optimizer.reporting.charts.scales import axis_for, metric_column
from optimizer.reporting.wording import design_words, number
from optimizer.studies.running import metrics_asked

if TYPE_CHECKING:
    from optimizer.studies.uncertainty.study import Uncertainty

MOST_METRICS = 2
QUANTILES = np.linspace(0.0025, 0.9975, 200)


def uncertainty_charts(study: "Uncertainty") -> list[Chart]:
    figures = list(islice(_spreads(study), MOST_METRICS))
    for metric, table in islice(study.sobol.groupby("metric", sort=False), 1):
        shares = 100 * table[["first_order", "total"]].to_numpy(dtype=float).clip(0)
        rows = zip(table["parameter"], shares.round(1).tolist(), strict=True)
        bars = largest(rows, ["alone", "with interactions"], add=False)
        title, axis = (
            f"Where the spread of {metric} comes from",
            Axis("share of the variance, in %"),
        )
        figures.append(Bars(title, "Sobol indices, estimated from draws.", axis, *bars))
    wins = [
        (_difference(study.design.choices, design), [100 * share])
        for design, share in zip(study.designs["choices"], study.designs["p_best"], strict=True)
        if share > 0
    ]
    if wins:
        caption = (
            f"Of {study.compared_on:,} draws. Others are told by how they differ from this one."
        )
        axis = Axis("share of the draws, in %")
        figures.append(
            Bars("How often each design is best", caption, axis, *largest(wins, ["best"]))
        )
    return figures


def _difference(own: Design, other: Design) -> str:
    changed = {name: pick for name, pick in other.items() if own.get(name) != pick}
    return design_words(changed, None) if changed else "this design"


def _spreads(study: "Uncertainty") -> Iterator[Chart]:
    problem = study.model
    for metric in dict.fromkeys([*metrics_asked(problem), *problem.metrics]):
        column = metric_column(study.draws.columns, metric)
        draws = study.draws[column].dropna().to_numpy(dtype=float)
        if not len(draws) or draws.min() == draws.max():
            continue
        levels = np.quantile(draws, QUANTILES, method="inverted_cdf")
        stated = study.design.metrics[metric]
        low, high = (number(study.percentiles[key][metric], 4) for key in ("p5", "p95"))
        guides = Subject(study.design).guides(metric, None)
        yield Plot(
            f"The spread of {metric}",
            f"For the {study.basis} design. Nine draws in ten lie between {low} and {high}.",
            axis_for(metric, levels),
            Axis("share of the draws at or below"),
            [Series("", levels, QUANTILES)],
            guides=[*guides, Guide(f"as stated {number(stated, 4)}", "x", stated)],
        )
