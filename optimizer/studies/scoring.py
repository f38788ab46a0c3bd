"""Designs scored at many values of the inputs: in arrays where a kind can, else one by one."""

import itertools
import math
from collections import ChainMap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from optimizer.core.arrays import Bools, Floats
from optimizer.core.building import bind, shared_faults
from optimizer.core.choices import Design
from optimizer.core.errors import ModelError, NoMetricsError, Place
from optimizer.core.goal import Limit, Values, complement
from optimizer.core.inputs import with_inputs
from optimizer.core.problem import Problem
from optimizer.core.protocol import BARRED
from optimizer.core.rebinding import input_arrays

QUESTION_KEYS = ("minimize", "maximize", "limits")


@dataclass(frozen=True)
class Scored:
    """One design at each of some points. Figures are NaN where it has none."""

    values: Values
    objective: Floats
    rank: Floats
    holds: Bools
    """(point, limit)"""
    feasible: Bools


def keys_of(problem: Problem[Any], metrics: Sequence[str]) -> list[str]:
    """The keys of some metrics in `Values`, with the complements."""
    return [*metrics, *(complement(name) for name in metrics if problem.metrics[name].probability)]


class Points:
    """Values for some inputs, one array each, all of one length."""

    def __init__(self, problem: Problem[Any], values: Mapping[Place, Floats]) -> None:
        self.problem, self.values = problem, values
        self.count = len(next(iter(values.values())))
        self._expanded: dict[tuple[Place, ...], tuple[dict[Place, Floats], Bools]] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Points, (self.problem, self.values)

    def part(self, rows: Any) -> "Points":
        return Points(self.problem, {place: array[rows] for place, array in self.values.items()})

    def model_at(self, index: int) -> Problem[Any]:
        """The checked model at one point. Raises ModelError if it is not valid there."""
        problem = self.problem
        given = {p: problem.inputs[p].range.read(float(a[index])) for p, a in self.values.items()}
        return bind(type(problem), with_inputs(problem.spec, given), problem.origin)

    def valid_at(self, index: int) -> bool:
        try:
            self.model_at(index)
        except ModelError:
            return False
        return True

    def inputs(self, design: Design) -> tuple[dict[Place, Floats], Bools]:
        """Every input that varies, cut off at the ends of its range; and where one was cut off."""
        parameters = self.problem.parameters_under(design)
        key = tuple(parameters.values())
        if key not in self._expanded:
            arrays, cut = input_arrays(self.problem, self.values, parameters)
            self._expanded[key] = {p: a for p, a in arrays.items() if np.ndim(a)}, cut
        return self._expanded[key]

    def in_range(self, design: Design) -> Bools:
        """Where no input is, after cutting off, at an open end, not whole or not a number."""
        holds = (self.problem.inputs[p].range.holds(a) for p, a in self.inputs(design)[0].items())
        return np.logical_and.reduce(list(holds))

    def pass_checks(self, design: Design) -> bool | None:
        """Whether the model's cross-checks pass for all points at once.

        None if a check looks at a varied number, and cannot take an array in its place.
        """
        problem = self.problem
        try:
            probe = type(problem)(with_inputs(problem.spec, self.inputs(design)[0]), problem.origin)
            faults = itertools.chain(probe.faults(), shared_faults(probe))
            return next(faults, None) is None
        except Exception:
            return None

    def extremes(self, design: Design) -> set[int]:
        """The points at which an input, or the sum of all, is lowest or highest."""
        arrays = list(self.inputs(design)[0].values())
        arrays.append(sum(arrays, np.zeros(self.count)))
        return {int(pick(array)) for array in arrays for pick in (np.argmin, np.argmax)}

    def in_arrays(self, design: Design) -> Scored | None:
        """The design's figures in one call, or None if the kind cannot do that."""
        problem, goal = self.problem, self.problem.goal
        arrays, _ = self.inputs(design)
        weights = {p[1]: a for p, a in arrays.items() if p[0] in ("minimize", "maximize")}
        if weights and (goal is None or goal.probability):
            return None
        with np.errstate(all="ignore"):
            # Some kinds read their limits in a way that arrays would break.
            model = {place: a for place, a in arrays.items() if place[0] not in QUESTION_KEYS}
            if self._limits_shape_metrics(design):
                return None
            values = problem.score_inputs(design, model or self._unmoved)
            if values is None:
                return None
            objective = rank = np.full(self.count, np.nan)
            if goal is not None:
                goal = replace(goal, weights={**goal.weights, **weights})  # type: ignore[dict-item]
                objective, rank = (
                    np.zeros(self.count) + f(values) for f in (goal.value, goal.rank)
                )
            holds = np.ones((self.count, len(problem.limits)), dtype=bool)
            for column, limit in enumerate(problem.limits):
                bounds = arrays.get(("limits", limit.metric, limit.side))
                holds[:, column] = _holding(limit, bounds, values)
        feasible = holds.all(axis=1) & ~np.asarray(values.get(BARRED, False)) & self._allows(design)
        return Scored(values, objective, rank, holds, feasible)

    def one_by_one(self, designs: Sequence[Design], metrics: Sequence[str]) -> list[Scored]:
        """The figures of several designs, from the checked model at each point."""
        keys, shape = keys_of(self.problem, metrics), (len(designs), self.count)
        figures = np.full((len(keys) + 2, *shape), np.nan)
        holds = np.zeros((*shape, len(self.problem.limits)), dtype=bool)
        allowed = np.zeros(shape, dtype=bool)
        for index in range(self.count):
            try:
                problem = self.model_at(index)
            except ModelError:
                continue
            goal = problem.goal
            for rows, values in _scores(problem, designs):
                aims = (goal.value(values), goal.rank(values)) if goal else (math.nan, math.nan)
                for figure, value in zip(figures, (*aims, *map(values.get, keys)), strict=True):
                    figure[rows, index] = value
                for column, limit in enumerate(problem.limits):
                    holds[rows, index, column] = limit.holds(values)
                allowed[rows, index] = ~np.asarray(values.get(BARRED, False))
        feasible = allowed & holds.all(axis=2)
        return [
            Scored(
                dict(zip(keys, figures[2:, row], strict=True)),
                figures[0, row],
                figures[1, row],
                holds[row],
                feasible[row] & self._allows(design),
            )
            for row, design in enumerate(designs)
        ]

    def _allows(self, design: Design) -> bool:
        bans = self.problem.bans
        return not any(ban.catches(self.problem.positions(design)[None])[0] for ban in bans)

    def _limits_shape_metrics(self, design: Design) -> bool:
        """Whether a varied limit may also define a metric, which only unlisted kinds allow."""
        varied = any(place[0] == "limits" for place in self.inputs(design)[0])
        return varied and self.problem.design_count() is None

    @cached_property
    def _unmoved(self) -> dict[Place, Floats]:
        """An array that changes no metric, to give the results their length."""
        place = next(iter(self.values))
        return {place: np.full(self.count, self.problem.inputs[place].value)}


def _holding(limit: Limit, bounds: Floats | None, values: Values) -> Any:
    if bounds is None:
        return limit.holds(values)
    distinct, which = np.unique(bounds, return_inverse=True)
    each = [replace(limit, bound=bound) for bound in distinct.tolist()]
    ceilings, holds = np.array([one.ceiling for one in each])[which], np.zeros(len(bounds), bool)
    for key, sign in {(one.key, one.sign) for one in each}:
        meant = np.array([one.key == key for one in each])[which]
        holds |= meant & (sign * values[key] <= ceilings)
    return holds


def _scores(problem: Problem[Any], designs: Sequence[Design]) -> list[tuple[Any, Values]]:
    """The values of the designs that have any, each with its rows in the list."""
    in_arrays = problem.scores_arrays
    if len(designs) > 1 and in_arrays and problem.design_count() is not None:
        return [(slice(None), problem.score_designs(np.array([*map(problem.positions, designs)])))]
    found: list[tuple[Any, Values]] = []
    for row, design in enumerate(designs):
        try:
            score = problem.score(design)
        except NoMetricsError:
            continue
        found.append((row, ChainMap({BARRED: score.barred is not None}, score.values)))  # type: ignore[arg-type]
    return found
