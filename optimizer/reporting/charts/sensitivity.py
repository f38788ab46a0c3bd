"""A sensitivity study as tornado charts."""

from typing import TYPE_CHECKING

import numpy as np

from optimizer.core.figures import Axis, Bars, Figure

if TYPE_CHECKING:
    from optimizer.studies.sensitivity import Sensitivity

MOST_INPUTS = 8
MOST_CHARTS = 2


def sensitivity_figures(study: "Sensitivity", metric: str | None = None) -> list[Figure]:
    """For one metric; or for the goal and then the limited metrics, as far as inputs move them."""
    problem, table = study.model, study.elasticities
    columns = {name: 3 + index for index, name in enumerate(problem.metrics)}
    wanted = [metric] if metric else [*problem.spec.limits] if problem.goal else [*columns]
    aims = {str(problem.goal): 2} if problem.goal and not metric else {}
    figures: list[Figure] = []
    for name, column in (aims | {name: columns[name] for name in wanted}).items():
        slopes = table.iloc[:, column].to_numpy(dtype=float)
        moving = np.flatnonzero(np.isfinite(slopes) & (slopes != 0))
        order = moving[np.argsort(-np.abs(slopes[moving]), kind="stable")][:MOST_INPUTS]
        if not len(order):
            continue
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
