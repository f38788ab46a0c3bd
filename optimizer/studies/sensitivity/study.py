"""Which inputs matter to a design, and how far each parameter may move before another is best."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from optimizer.core.arrays import Floats
from optimizer.core.clock import Clock
from optimizer.core.errors import ModelError, Place, dotted, listed, quoted, suggest
from optimizer.core.judge import judge
from optimizer.core.problem import Problem
from optimizer.core.registry import renderer
from optimizer.core.results import Evaluation, strict_json
from optimizer.loading import Source, as_problem
from optimizer.studies.running import (
    Watcher,
    design_to_study,
    metrics_asked,
    require_amount,
    require_metric,
    study_clock,
)
from optimizer.studies.sensitivity.elasticity import Elasticities
from optimizer.studies.sensitivity.moves import mean_inputs
from optimizer.studies.sensitivity.ranges import stable_ranges
from optimizer.studies.tables import joined

WEIGHTIEST_INPUTS = 5
"""A model without parameters gets ranges for this many of its inputs."""
RANKED_DECIMALS = 7
"""Elasticities that agree to these tie in the ranking: the rest is the error of the differences."""


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """The answer of `sensitivity`."""

    model: Problem[Any]
    design: Evaluation
    basis: str
    """Which design this is: `best`, `best found`, `current` or `picked`."""
    elasticities: pd.DataFrame
    """`input`, its `value`, and the elasticity of the `objective` and of each metric; ranked."""
    ranges: pd.DataFrame
    """`input`, `value`, and the `low` and `high` between which the design stays best.

    Each end has a reason: `design` (another is best; `below` and `above` hold the changes),
    `infeasible`, `range` (the model allows no more) or `open` (the search went no further).
    """
    stopped: str | None
    notes: Sequence[str]
    seconds: float

    def _repr_html_(self) -> str:
        return renderer("sensitivity")(self)

    def to_data(self) -> dict[str, Any]:
        """What `sensitivity --json` prints."""
        names = self.elasticities.columns[2:]
        inputs = [
            {"input": name, "value": value, "elasticities": dict(zip(names, rest, strict=True))}
            for name, value, *rest in self.elasticities.itertuples(index=False)
        ]
        return strict_json(
            {
                "choices": self.design.choices,
                "basis": self.basis,
                "objective": self.design.objective,
                "metrics": self.design.metrics,
                "inputs": inputs,
                "ranges": self.ranges.to_dict("records"),
                "stopped": self.stopped,
                "notes": self.notes,
                "seconds": self.seconds,
            }
        )


def sensitivity(
    model: Source,
    choices: Mapping[str, Any] | None = None,
    *,
    metric: str | None = None,
    metrics: Sequence[str] | None = None,
    ranges: bool | Sequence[str] = True,
    time_limit: float | None = None,
    progress: Watcher = None,
) -> Sensitivity:
    """The elasticity of each metric to every input, and the ranges in which the design stays best.

    Parameters
    ----------
    choices
        The design to study, completed from `current`. By default the best one.
    metric
        Rank the inputs by this metric, and not by the goal.
    metrics
        Compute only these, besides `metric` and those of the goal and the limits. By default all.
    ranges
        The parameters or inputs to find ranges for. True stands for all parameters.
    time_limit
        Seconds for the whole study. What is not done by then is left out, with a note.
    """
    require_amount("The time limit", time_limit)
    problem = as_problem(model)
    wanted = _metrics_to_compute(problem, metric, metrics)
    range_inputs = None if ranges is True else _as_list(ranges or ())
    for name in range_inputs or ():
        if name not in problem.input_places:
            remedy = suggest(name, problem.input_places)
            raise ModelError(f"{quoted(name)} is no parameter or input of this model. {remedy}")
    with study_clock(time_limit, progress) as clock:
        design, basis = design_to_study(problem, choices, clock)
        evaluation = judge(problem, design)
        return find_sensitivity(problem, evaluation, basis, wanted, range_inputs, clock, metric)


def find_sensitivity(
    problem: Problem[Any],
    design: Evaluation,
    basis: str,
    metrics: Sequence[str],
    range_inputs: Sequence[str] | None,
    clock: Clock,
    rank_by: str | None = None,
) -> Sensitivity:
    """`sensitivity` of a design that is evaluated already, under the caller's clock.

    `metrics` include those of the goal and the limits. Without `range_inputs`, ranges are found for
    the parameters, or else for the weightiest inputs.
    """
    notes = []
    elasticities = Elasticities(problem, design.choices, metrics, clock)
    found = elasticities.compute()
    total = len(elasticities.places)
    if len(found) < total:
        notes.append(f"Stopped with {total - len(found):,} of {total:,} inputs not yet tried.")
    table = _ranked_table(elasticities, found, rank_by)
    if range_inputs is None:
        range_inputs = list(problem.spec.parameters) or _weightiest(elasticities, table)
    spread = [name for name in range_inputs if problem.input_places[name] in elasticities.spread]
    single = [name for name in range_inputs if name not in spread]
    ranges, range_notes = stable_ranges(problem, design.choices, single, clock)
    notes += range_notes
    stopped = clock.stop_reason() if notes else None
    if spread:
        notes.append(f"No range for {listed(spread)}: the value differs between the products.")
    notes += [
        f"A small change of {dotted(place)} makes {listed(names)} jump. The elasticity is that of "
        "the other side."
        for place, names in elasticities.jumps.items()
    ]
    return Sensitivity(problem, design, basis, table, ranges, stopped, notes, clock.elapsed())


def find_ranges(
    problem: Problem[Any], design: Evaluation, parameters: Sequence[str], clock: Clock
) -> Sensitivity:
    """`sensitivity` of the best design with the ranges of some parameters, and no elasticities."""
    places = problem.spec.parameter_places()
    _, spread = mean_inputs(problem, design.choices, [*places.values()])
    names = [name for name in parameters if places[name] not in spread]
    ranges, notes = stable_ranges(problem, design.choices, names, clock)
    stopped = clock.stop_reason() if notes else None
    no_slopes = pd.DataFrame(columns=["input", "value", "objective"])
    return Sensitivity(problem, design, "best", no_slopes, ranges, stopped, notes, clock.elapsed())


def _as_list(names: str | Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _metrics_to_compute(
    problem: Problem[Any], rank_by: str | None, metrics: Sequence[str] | None
) -> list[str]:
    named = _as_list(metrics or ())
    if rank_by is not None:
        named.append(rank_by)
    for name in named:
        require_metric(problem, name)
    named += metrics_asked(problem)
    return [name for name in problem.tabled_metrics(named) if metrics is None or name in named]


def _ranked_table(
    study: Elasticities, found: Mapping[Place, Floats], rank_by: str | None
) -> pd.DataFrame:
    """The table of `Sensitivity.elasticities`."""
    problem = study.problem
    places = [p for p in study.places if p in found and not np.isnan(found[p]).all()]
    figures = np.array([found[place] for place in places]).reshape(-1, 1 + len(study.metrics))
    of_goal, *rest = figures.T + 0.0  # Adding 0 turns -0 into 0.
    by_metric = dict(zip(study.metrics, rest, strict=True))
    own = {
        "input": [study.name(place) for place in places],
        "value": [study.values[place] for place in places],
        "objective": of_goal,
    }
    frame = pd.DataFrame(joined(metric=by_metric, own=own))
    frame = frame[[*own, *frame.columns[: len(by_metric)]]]

    asked = metrics_asked(problem)
    if rank_by is None and problem.goal is None:
        rank_by = asked[0]
    weight = np.abs(np.nan_to_num(of_goal if rank_by is None else by_metric[rank_by]))
    # Among inputs that leave the goal alone, those that press on a limit come first.
    tie_break = np.abs(np.nan_to_num([by_metric[name] for name in asked])).max(axis=0)
    order = np.lexsort((-tie_break, -weight.round(RANKED_DECIMALS)))
    return frame.iloc[order].reset_index(drop=True)


def _weightiest(study: Elasticities, table: pd.DataFrame) -> list[str]:
    """The first inputs of the ranking that have an effect, and that can move alone."""
    has_effect = (table.drop(columns=["input", "value"]).abs() > 0).any(axis=1)
    places = study.problem.input_places
    bound = {*study.tied, *study.spread}
    free = [name for name in table["input"][has_effect] if places[name] not in bound]
    return free[:WEIGHTIEST_INPUTS]
