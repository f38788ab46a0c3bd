"""The table of every design of a model."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from optimizer.core.arrays import Ints
from optimizer.core.choices import UNUSED
from optimizer.core.errors import ModelError
from optimizer.core.goal import Values
from optimizer.core.problem import Problem
from optimizer.core.results import Evaluation
from optimizer.reporting.wording import outcome_name
from optimizer.studies.tables import flat, joined

MOST_ROWS = 2_000_000
MOST_EXTRAS = 4
"""Columns that a terminal shows besides the choices, the goal and the limits."""


def all_designs(problem: Problem[Any], picks: Mapping[str, Any]) -> pd.DataFrame:
    """One row for each design that agrees with the picks: choices, metrics, outcomes, verdict."""
    if faults := list(problem.pick_faults(picks)):
        raise ModelError(faults)
    count = problem.design_count()
    if count is None:
        raise ModelError(
            f"The designs of this {problem.spec.kind} model cannot be listed. Use solve."
        )
    fixed = problem.positions({name: str(variant) for name, variant in picks.items()})
    for name in picks:
        count //= len(problem.choices[name] or ())
    if count > MOST_ROWS:
        raise ModelError(
            f"The model has over {MOST_ROWS:,} designs, too many to list. "
            "Fix some choices with --pick, or list the best with solve --top."
        )
    parts = [_batch_frame(problem, designs, values) for designs, values in problem.score_all(fixed)]
    return pd.concat(parts, ignore_index=True)


def _batch_frame(problem: Problem[Any], designs: Ints, values: Values) -> pd.DataFrame:
    figures = {name: values[name] for name in problem.metrics}
    figures |= problem.outcome_columns(values)
    verdict = {} if problem.goal is None else {"objective": problem.goal.value(values)}
    verdict["feasible"] = problem.feasible(designs, values)
    choices = {
        name: np.where(column == UNUSED, None, np.array(variants, dtype=object)[column])
        for (name, variants), column in zip(problem.choices.items(), designs.T, strict=True)
    }
    columns = joined(choice=choices, metric=figures, own=verdict)
    return pd.DataFrame(columns, index=range(len(designs)))


def one_design(evaluation: Evaluation) -> pd.DataFrame:
    """One design as a row of the same form."""
    figures: dict[str, Any] = dict(evaluation.metrics)
    for outcome in evaluation.outcomes or ():
        figures[f"outcome.{outcome_name(outcome).replace(' + ', '+')}"] = outcome["probability"]
    verdict = {"objective": evaluation.objective, "feasible": evaluation.feasible}
    return pd.DataFrame([joined(choice=flat(evaluation.choices), metric=figures, own=verdict)])


def essentials(problem: Problem[Any], frame: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The columns for a terminal, and those of them that may go if there is no room.

    Choices, goal and limits stay. Then come the likeliest outcomes, or else the first metrics.
    """
    goal = problem.goal.weights if problem.goal else {}
    needed = {*problem.spec.limits, "feasible", *frame.columns[: len(problem.choices)]}
    needed |= {"objective"} if len(goal) > 1 else {*goal}
    outcomes = [name for name in frame.columns if name.startswith("outcome.")]
    whole = [name for name in problem.metrics if "." not in name]
    others = [*goal, *(name for name in ("damage", "time") if name in problem.metrics)]
    others += list(frame[outcomes].mean().nlargest(MOST_EXTRAS).index if outcomes else whole)
    extras = [name for name in dict.fromkeys(others) if name in frame and name not in needed]
    extras = extras[:MOST_EXTRAS]
    kept = frame[[name for name in frame.columns if name in needed or name in extras]]
    short = {name: name.removeprefix("outcome.") for name in outcomes}
    short = {name: brief for name, brief in short.items() if brief not in frame}
    return kept.rename(columns=short), [short.get(name, name) for name in extras]
