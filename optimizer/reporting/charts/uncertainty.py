"""An uncertainty study as charts: the spread of the figures, its causes, and the winners."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
import pandas as pd

from optimizer.core.charts import (
    MOST_BARS,
    Axis,
    Bars,
    Chart,
    Guide,
    Numbers,
    Plot,
    Series,
    Subject,
)
from optimizer.core.choices import Design
from optimizer.core.notation import percent
from optimizer.reporting.charts.designs import differences_in_words
from optimizer.reporting.information import information_charts
from optimizer.reporting.input_words import input_words
from optimizer.reporting.scales import fitted_axis, metric_axis, metric_column
from optimizer.reporting.wording import ERRORS_EXPLAINED, estimate
from optimizer.studies.running import metrics_asked
from optimizer.studies.uncertainty.estimates import distribution_error
from optimizer.studies.uncertainty.study import Uncertainty

MOST_METRICS = 2
QUANTILES = np.linspace(0.0025, 0.9975, 200)
"""The shares at which a distribution is drawn. The outermost draws would squeeze the rest."""


def uncertainty_charts(study: Uncertainty) -> list[Chart]:
    worth = information_charts(study.information, study.model) if study.information else []
    return [*islice(_spreads(study), MOST_METRICS), *_causes(study), *_winners(study), *worth]


def _spreads(study: Uncertainty) -> Iterator[Chart]:
    """The distribution of each metric that varies, those of the goal and the limits first."""
    problem = study.model
    for metric in dict.fromkeys([*metrics_asked(problem), *problem.shown_metrics()]):
        column = metric_column(study.draws.columns, metric)
        draws = study.draws[column].dropna().to_numpy(dtype=float)
        if not len(draws) or draws.min() == draws.max():
            continue
        levels = np.quantile(draws, QUANTILES, method="inverted_cdf")
        stated = study.design.metrics[metric]
        low, high = (_percentile(study, metric, key) for key in ("p5", "p95"))
        guides = Subject(study.design, labels=problem.labels).guides(metric, None)
        axis = metric_axis(problem, metric)
        yield Plot(
            f"The spread of {metric}",
            f"For the {study.basis} design. Nine draws in ten lie between {low} and {high}. "
            f"The curve's height is within ± {percent(distribution_error(len(draws)))}. "
            + ERRORS_EXPLAINED,
            fitted_axis(axis, levels),
            Axis("share of the draws at or below", chance=True),
            [Series("", levels, QUANTILES)],
            guides=[
                *guides,
                Guide(f"as stated {problem.labels.figure(metric, stated)}", "x", stated),
            ],
            words=f"The spread of “{axis.heading}”",
        )


def _percentile(study: Uncertainty, metric: str, key: str) -> str:
    value = study.percentiles[key][metric]
    error = study.percentiles[f"{key}_error"][metric]
    return estimate(value, error, study.model.labels.is_chance(metric))


def _causes(study: Uncertainty) -> Iterator[Chart]:
    """The Sobol indices of the first metric that has any."""
    if study.sobol.empty:
        return
    metric = study.sobol["metric"].iloc[0]
    table = study.sobol[study.sobol["metric"] == metric].head(MOST_BARS)
    columns = {"alone": "first_order", "with interactions": "total"}
    yield Bars(
        f"Where the spread of {metric} comes from",
        f"Sobol indices, estimated from draws. {ERRORS_EXPLAINED}",
        Axis("share of the variance, in %"),
        [input_words(study.model, name) for name in table["parameter"]],
        {name: _percentages(table[column]) for name, column in columns.items()},
        errors={name: _percentages(table[f"{column}_error"]) for name, column in columns.items()},
        words=f"Where the spread of “{study.model.labels.metric(metric).title}” comes from",
    )


def _winners(study: Uncertainty) -> Iterator[Chart]:
    winners = study.designs[study.designs["p_best"] > 0]
    if winners.empty:
        return
    shown = winners.head(MOST_BARS)
    caption = f"Of {study.compared_on:,} draws. Others are told by how they differ from this one."
    if len(shown) < len(winners):
        caption += f" The first {len(shown)} of {len(winners):,} designs."
    yield Bars(
        "How often each design is best",
        f"{caption} {ERRORS_EXPLAINED}",
        Axis("share of the draws, in %"),
        [_difference(study, design) for design in shown["choices"]],
        {"best": (100 * shown["p_best"]).tolist()},
        errors={"best": (100 * shown["p_best_error"]).tolist()},
    )


def _percentages(shares: "pd.Series[float]") -> Numbers:
    """An estimate may stray outside the range of a share."""
    return (100 * shares.clip(0, 1)).round(1).tolist()


def _difference(study: Uncertainty, other: Design) -> str:
    return differences_in_words(study.model, study.design.choices, other, most=2) or "This design"
