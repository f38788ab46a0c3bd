"""What ties an integer programme to the problem that it stands for."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from optimizer.core.choices import Design
from optimizer.core.goal import LinearGoal, Values
from optimizer.core.problem import Problem
from optimizer.solvers.milp.programme import Programme, Terms


@dataclass(frozen=True)
class Objective:
    """A sum to minimise, which orders designs as the goal does."""

    terms: Terms
    meaning: str
    """How the goal follows from the sum, for the head of an exported file."""
    total: Callable[[Values], float]
    """The sum for a design, from the evaluator's values."""
    gap: Callable[[Values], float]
    """How far below that design's sum another may lie and still count as no better."""
    goal_value: Callable[[float], float]
    """The goal that a sum stands for."""
    floor: float = -math.inf
    """No design has a lower `total`."""


@dataclass(frozen=True)
class Formulation:
    """A programme whose solutions include every feasible design of the problem."""

    problem: Problem[Any]
    programme: Programme
    objective: Callable[[Values | None], Objective]
    """The objective that has the digits near a design's values, or the usual one for None."""
    deciding: Callable[[Design], Iterable[int]] | None = None
    """The columns of the choices on which a design's values depend, if that is not all."""


def linear_formulation(
    problem: Problem[Any], programme: Programme, sum_of: Callable[[str], Terms], gap: float
) -> Formulation:
    """Add the limits and the goal of a problem whose metrics are linear in the variables.

    `sum_of` gives the terms of a key of `Values`: a metric, or the complement of one.
    `gap` is the share that the proof aims at.
    """
    goal = problem.goal

    def weighted(weights: Mapping[str, float]) -> Terms:
        terms: dict[int, float] = {}
        for key, weight in weights.items():
            for variable, size in sum_of(key).items():
                terms[variable] = terms.get(variable, 0.0) + weight * size
        return terms

    for limit in problem.limits:
        programme.add_limit(f"{limit.side} {limit.metric}", weighted(limit.terms), limit.ceiling)

    def objective(near: Values | None) -> Objective:
        assert goal is not None
        linear = goal.linear() if near is None else goal.linear_near(near)
        return Objective(
            weighted(linear.terms),
            f"{goal} = {_in_terms_of_the_objective(linear)}",
            total=lambda values: float(linear.total(values)),
            gap=lambda values: gap * abs(float(linear.total(values))),
            goal_value=linear.objective,
        )

    return Formulation(problem, programme, objective)


def _in_terms_of_the_objective(linear: LinearGoal) -> str:
    if linear.offset:
        return f"{linear.offset:g} {'-' if linear.sign < 0 else '+'} objective"
    return "- objective" if linear.sign < 0 else "objective"
