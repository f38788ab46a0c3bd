"""The tables of studies that a terminal, a notebook and a report have in common."""

import math
from collections.abc import Mapping
from typing import Any

from optimizer.core.choices import Design
from optimizer.core.notation import share_estimate
from optimizer.core.problem import Problem
from optimizer.core.protocol import Table
from optimizer.core.results import shown_figures
from optimizer.reporting.changes import changes_in_words
from optimizer.reporting.information import information_sentences, information_table
from optimizer.reporting.input_words import input_label, input_words
from optimizer.reporting.metric_cells import metric_cell, metric_heading
from optimizer.reporting.wording import estimate, limit_words
from optimizer.studies.sensitivity.study import Sensitivity
from optimizer.studies.uncertainty.study import Uncertainty

MOST_DESIGNS = 10
LEAST_INDEX = 0.005
"""A smaller Sobol index would read as 0%."""
STATISTICS = ("mean", "sd", "p5", "p50", "p95")


def range_rows(
    study: Sensitivity, reasons: Mapping[str, str], with_paths: bool = False
) -> list[list[Any]]:
    """Each range, and what lies beyond its ends. `reasons` words the ends with no other design."""
    problem = study.model

    def name(path: str) -> str:
        return str(input_label(problem, path)) if with_paths else input_words(problem, path)

    def beyond(row: Mapping[Any, Any], end: str, side: str) -> str:
        reason = row[f"{end}_reason"]
        words = (
            _beyond(problem, study.design.choices, row[side])
            if reason == "design"
            else reasons[reason]
        )
        return words if row["proved"] else f"{words} (not proved)"

    return [
        [
            name(row["input"]),
            *(row[key] for key in ("value", "low", "high")),
            beyond(row, "low", "below"),
            beyond(row, "high", "above"),
        ]
        for row in study.ranges.to_dict("records")
    ]


def _beyond(problem: Problem[Any], design: Design, changed: Mapping[str, Any]) -> str:
    picks = design | {name: change["to"] for name, change in changed.items()}
    other = {name: pick for name, pick in picks.items() if pick is not None}
    return changes_in_words(problem, design, other)


def uncertainty_tables(study: Uncertainty) -> list[Table]:
    """Every statistic of the study, with its error beside it."""
    tables = [
        _spread_table(study),
        _limits_table(study),
        _sobol_table(study),
        _designs_table(study),
    ]
    if study.information:
        tables.append(information_table(study.information, study.model))
    return tables


def uncertainty_notes(study: Uncertainty) -> list[str]:
    information = study.information
    said = [" ".join(information_sentences(information, study.model))] if information else []
    return [*said, *study.notes]


def feasibility_sentence(study: Uncertainty) -> str:
    chance = share_estimate(study.p_feasible, study.p_feasible_error)
    return f"It meets all limits in {chance} of the draws."


def _spread_table(study: Uncertainty) -> Table:
    shown = shown_figures(study.design)
    labels = study.model.labels
    rows = [
        [
            metric_heading(labels, metric),
            metric_cell(labels, metric, row["nominal"]),
            *(estimate(*_with_error(row, name), labels.is_chance(metric)) for name in STATISTICS),
        ]
        for metric, row in study.percentiles.to_dict("index").items()
        if metric in shown and any(row.values())
    ]
    return Table("Metrics", ["metric", "nominal", *STATISTICS], rows)


def _limits_table(study: Uncertainty) -> Table:
    rows = [
        [
            limit_words(row["metric"], row["side"], row["limit"], study.model.labels),
            share_estimate(*_with_error(row, "p_holds")),
        ]
        for row in study.limits.to_dict("records")
    ]
    return Table("Limits", ["limit", "holds in"], rows)


def _sobol_table(study: Uncertainty) -> Table:
    def index(row: Mapping[Any, Any], name: str) -> str:
        value, error = _with_error(row, name)
        # An estimate may stray outside the range of a share.
        return f"{min(max(value, 0), 1):.0%} ± {math.ceil(100 * error)}%"

    rows = [
        [
            study.model.labels.metric(row["metric"]).title,
            str(input_label(study.model, row["parameter"])),
            index(row, "first_order"),
            index(row, "total"),
        ]
        for row in study.sobol.to_dict("records")
        if row["total"] >= LEAST_INDEX
    ]
    columns = ["metric", "parameter", "alone", "with interactions"]
    return Table("Where the variance comes from (Sobol indices)", columns, rows)


def _designs_table(study: Uncertainty) -> Table:
    rows = [
        [
            share_estimate(*_with_error(row, "p_best")),
            share_estimate(*_with_error(row, "p_feasible")),
            estimate(*_with_error(row, "mean_objective")),
            estimate(*_with_error(row, "mean_regret")),
            changes_in_words(study.model, study.design.choices, row["choices"]) or "this design",
        ]
        for row in study.designs.head(MOST_DESIGNS).to_dict("records")
    ]
    columns = ["best in", "feasible in", "mean goal", "mean regret", "changes"]
    return Table(f"Designs, compared on {study.compared_on:,} draws", columns, rows)


def _with_error(row: Mapping[Any, Any], name: str) -> tuple[float, float]:
    return row[name], row[f"{name}_error"]
