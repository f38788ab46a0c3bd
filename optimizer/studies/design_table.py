"""The table of every design of a model."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from optimizer.core.arrays import Ints
from optimizer.core.choices import UNUSED
from optimizer.core.clock import active_clock
from optimizer.core.errors import ModelError
from optimizer.core.goal import Values
from optimizer.core.problem import Problem
from optimizer.core.sums import with_sums
from optimizer.studies.tables import joined

MOST_ROWS = 2_000_000


def all_designs(problem: Problem[Any], picks: Mapping[str, Any]) -> pd.DataFrame:
    """One row for each design that agrees with the picks: choices, metrics, outcomes, verdict."""
    if faults := list(problem.pick_faults(picks)):
        raise ModelError(faults)
    count = problem.design_count()
    if count is None:
        raise ModelError(
            f"The designs of this {problem.spec.kind} model cannot be listed. Use solve."
        )
    fixed = problem.positions({name: problem.domains[name].read(v) for name, v in picks.items()})
    for name in picks:
        count //= len(problem.choices[name] or ())
    if count > MOST_ROWS:
        raise ModelError(
            f"The model has over {MOST_ROWS:,} designs, too many to list. "
            "Fix some choices with --pick, or list the best with solve --top."
        )
    parts = []
    done = 0
    for designs, values in problem.score_all(fixed):
        parts.append(_batch_frame(problem, designs, values))
        done += len(designs)
        active_clock().report(done=done / count)
    return pd.concat(parts, ignore_index=True)


def _picks(problem: Problem[Any], name: str) -> np.ndarray:
    picks = map(problem.domains[name].read, problem.choices[name] or ())
    return np.array(list(picks), dtype=object)


def _batch_frame(problem: Problem[Any], designs: Ints, values: Values) -> pd.DataFrame:
    every = with_sums(values, problem.sums)
    figures = {name: every[name] for name in problem.tabled_metrics()}
    figures |= problem.outcome_columns(values)
    verdict = {} if problem.goal is None else {"objective": problem.goal.value(values)}
    verdict["feasible"] = problem.feasible(designs, values)
    choices = {
        name: np.where(column == UNUSED, None, _picks(problem, name)[column])
        for name, column in zip(problem.choices, designs.T, strict=True)
    }
    columns = joined(choice=choices, metric=figures, own=verdict)
    return pd.DataFrame(columns, index=range(len(designs)))
