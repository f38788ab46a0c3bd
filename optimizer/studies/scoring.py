"""Designs scored at many values of the inputs.

`score_in_arrays` hands whole arrays to a kind that takes them. `score_one_by_one` serves every
kind, and checks the model at each point. Both give the same figures.
"""

from collections import ChainMap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from optimizer.core.arrays import Bools, Floats
from optimizer.core.choices import Design
from optimizer.core.clock import Clock
from optimizer.core.errors import ModelError, NoMetricsError, Place
from optimizer.core.goal import Limit, Values, complement
from optimizer.core.inputs import with_inputs
from optimizer.core.problem import Problem
from optimizer.core.protocol import BARRED
from optimizer.core.rebinding import ASKING_KEYS
from optimizer.core.sums import Sums, expanded, flattened, with_sums
from optimizer.studies.points import Points

GOAL_KEYS = ("minimize", "maximize")
GOAL_AND_LIMIT_KEYS = (*GOAL_KEYS, "limits")
"""The keys of a model that say what is asked of it, and change no metric."""
SUMS_KEY = "metrics"


@dataclass(frozen=True)
class Scored:
    """One design at each of some points. Its figures are NaN where it has none."""

    values: Values
    """(point,) for each metric, and for the complement of each probability."""
    objective: Floats
    """(point,)"""
    rank: Floats
    """(point,): lower is better. See `Goal.rank`."""
    holds: Bools
    """(point, limit)"""
    feasible: Bools
    """(point,)"""

    @property
    def count(self) -> int:
        return len(self.feasible)

    def part(self, rows: Any) -> "Scored":
        """The points that a NumPy index selects."""
        values = {key: array[rows] for key, array in self.values.items()}
        return Scored(
            values, self.objective[rows], self.rank[rows], self.holds[rows], self.feasible[rows]
        )


def concatenated(parts: Sequence[Scored]) -> Scored:
    """One design at the points of several parts, one part after the other."""
    return Scored(
        {key: np.concatenate([part.values[key] for part in parts]) for key in parts[0].values},
        np.concatenate([part.objective for part in parts]),
        np.concatenate([part.rank for part in parts]),
        np.concatenate([part.holds for part in parts]),
        np.concatenate([part.feasible for part in parts]),
    )


def keys_of(problem: Problem[Any], metrics: Sequence[str]) -> list[str]:
    """The keys of some metrics in `Values`, with the complements."""
    return [*metrics, *(complement(name) for name in metrics if problem.metrics[name].probability)]


def score_in_arrays(points: Points, design: Design) -> Scored | None:
    """A design's figures in one call, or None if the kind cannot do that for these inputs.

    Nothing is checked: see `Points.in_range` and `Points.pass_checks`.
    """
    problem = points.problem
    arrays = points.varied(design).arrays
    if not _arrays_apply(problem, arrays):
        return None
    with np.errstate(all="ignore"):
        values = problem.score_inputs(design, _metric_inputs(points, arrays))
        if values is None:
            return None
        sums = _sums_at(problem, arrays)
        values = with_sums(values, sums)
        objective, rank = _goal_arrays(points, arrays, values, sums)
        holds = np.ones((points.count, len(problem.limits)), dtype=bool)
        for column, limit in enumerate(problem.limits):
            bounds = arrays.get(("limits", limit.metric, limit.side))
            if limit.is_sum:
                holds[:, column] = _sum_holds(limit, bounds, values, sums[limit.metric])
            else:
                holds[:, column] = _limit_holds(limit, bounds, values)
    feasible = holds.all(axis=1) & ~_barred(values) & _obeys_rules(problem, design)
    return Scored(values, objective, rank, holds, feasible)


def _arrays_apply(problem: Problem[Any], arrays: Mapping[Place, Floats]) -> bool:
    varied_keys = {place[0] for place in arrays}
    goal = problem.goal
    weighing = (*GOAL_KEYS, SUMS_KEY) if goal and goal.by_name else GOAL_KEYS
    if varied_keys.intersection(weighing) and (goal is None or goal.probability):
        return False  # The rank of a probability depends on the sign of its weight.
    # Where designs cannot be listed, a limit may also define a metric.
    return "limits" not in varied_keys or problem.design_count() is not None


def _metric_inputs(points: Points, arrays: Mapping[Place, Floats]) -> dict[Place, Floats]:
    """The arrays for the evaluator. Some kinds read their limits in a way that arrays break.

    The inputs that follow from these are left to the kind: one expression may have several values,
    as it has for each product of a process.
    """
    inputs = {p: arrays[p] for p in points.values if p[0] not in ASKING_KEYS}
    if inputs:
        return inputs
    # An array that changes nothing gives the results their length.
    place = next(iter(points.values))
    return {place: np.full(points.count, points.problem.inputs[place].value)}


def _sums_at(problem: Problem[Any], arrays: Mapping[Place, Floats]) -> Sums:
    """The named sums, under weights that may differ from point to point."""
    weights = {place[1:]: a for place, a in arrays.items() if place[0] == SUMS_KEY}
    return flattened(with_inputs(problem.spec.metrics, weights)) if weights else problem.sums


def _goal_arrays(
    points: Points, arrays: Mapping[Place, Floats], values: Values, sums: Sums
) -> tuple[Floats, Floats]:
    """The objective and the rank at each point, under weights that may vary too."""
    goal = points.problem.goal
    if goal is None:
        return np.full(points.count, np.nan), np.full(points.count, np.nan)
    weights: dict[Any, Any] = {place[1]: a for place, a in arrays.items() if place[0] in GOAL_KEYS}
    goal = replace(goal, weights=expanded({**goal.written, **weights}, sums))
    zeros = np.zeros(points.count)
    return zeros + goal.value(values), zeros + goal.rank(values)


def _sum_holds(
    limit: Limit, bounds: Floats | None, values: Values, weights: Mapping[str, Any]
) -> Any:
    """Where a limit on a sum holds. It has one form, so its numbers may be arrays."""
    bound: Any = limit.bound if bounds is None else bounds
    return replace(limit, bound=bound, weights=tuple(weights.items())).holds(values)


def _limit_holds(limit: Limit, bounds: Floats | None, values: Values) -> Any:
    """Where a limit holds, if its bound is one number or differs from point to point."""
    if bounds is None:
        return limit.holds(values)
    distinct, which = np.unique(bounds, return_inverse=True)
    limits = [replace(limit, bound=bound) for bound in distinct.tolist()]
    ceilings = np.array([each.ceiling for each in limits])[which]
    holds = np.zeros(len(bounds), dtype=bool)
    # A bound above one half is held against a probability's complement, so there are two forms.
    for key, sign in {(each.key, each.sign) for each in limits}:
        in_this_form = np.array([each.key == key for each in limits])[which]
        holds |= in_this_form & (sign * values[key] <= ceilings)
    return holds


def score_one_by_one(
    points: Points, designs: Sequence[Design], metrics: Sequence[str], clock: Clock
) -> list[Scored]:
    """The figures of several designs, from the checked model at each point.

    If the clock expires, they are those of the first points only.
    """
    problem = points.problem
    shape = (len(designs), points.count)
    figures = {key: np.full(shape, np.nan) for key in keys_of(problem, metrics)}
    objective = np.full(shape, np.nan)
    rank = np.full(shape, np.nan)
    holds = np.zeros((*shape, len(problem.limits)), dtype=bool)
    allowed = np.zeros(shape, dtype=bool)
    finished = 0
    for index in range(points.count):
        for model, rows, own_values in _scores_at(points, index, designs, clock):
            values = with_sums(own_values, model.sums)
            for key, figure in figures.items():
                figure[rows, index] = values[key]
            if model.goal is not None:
                objective[rows, index] = model.goal.value(values)
                rank[rows, index] = model.goal.rank(values)
            for column, limit in enumerate(model.limits):
                holds[rows, index, column] = limit.holds(values)
            allowed[rows, index] = ~_barred(values)
        if clock.expired():
            break  # The evaluator may have cut this point short, so it is dropped.
        finished += 1
    feasible = allowed & holds.all(axis=2)
    return [
        Scored(
            {key: figure[row] for key, figure in figures.items()},
            objective[row],
            rank[row],
            holds[row],
            feasible[row] & _obeys_rules(problem, design),
        ).part(slice(finished))
        for row, design in enumerate(designs)
    ]


def _scores_at(
    points: Points, index: int, designs: Sequence[Design], clock: Clock
) -> Iterator[tuple[Problem[Any], int | slice, Values]]:
    """The model at one point, with rows of `designs` and their values, for those that have any."""
    try:
        model = points.model_at(index)
    except ModelError:
        return
    if len(designs) > 1 and model.scores_arrays and model.design_count() is not None:
        positions = np.array([model.positions(design) for design in designs])
        yield model, slice(None), model.score_designs(positions)
        return
    for row, design in enumerate(designs):
        if clock.expired():
            return
        try:
            score = model.score(design)
        except NoMetricsError:
            continue
        # A copy would compute every metric, and a kind may put off the slow ones.
        values: Any = score.values
        yield model, row, ChainMap({BARRED: score.barred is not None}, values)


def _barred(values: Values) -> Bools:
    return np.asarray(values.get(BARRED, False))


def _obeys_rules(problem: Problem[Any], design: Design) -> bool:
    return not any(ban.catches(problem.positions(design)[None])[0] for ban in problem.bans)
