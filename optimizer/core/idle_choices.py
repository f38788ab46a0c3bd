"""Choices that have no effect on a design, such as the sampling share of a check that is skipped.

A method leaves any pick there. Today's pick takes its place, so that nobody is told to change it.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from optimizer.core.choices import Design
from optimizer.core.clock import Clock
from optimizer.core.errors import ModelError
from optimizer.core.goal import Values, complement
from optimizer.core.judge import current_design, violations
from optimizer.core.problem import Problem

SAME = 1e-13
"""Figures that differ by less than this share differ by rounding."""


def near_current(problem: Problem[Any], design: Design, clock: Clock) -> Design:
    """The design with the pick of `current` wherever that changes no metric and breaks no rule."""
    current = current_design(problem) or {}
    changed = [name for name in design if design[name] != current.get(name, design[name])]
    if not changed or clock.expired():
        return design
    suspects = set(problem.may_be_idle(design))
    idle = _screened(problem, design, current, [name for name in changed if name in suspects])
    if not idle:
        return design
    values = problem.score(design).values

    def reverted(start: Design, names: Sequence[str]) -> Design | None:
        try:
            other = problem.complete(current | start | {name: current[name] for name in names})
            score = problem.score(other)
        except ModelError:
            return None
        is_alike = all(_is_same(values[key], score.values[key]) for key in _keys(problem))
        return other if is_alike and not violations(problem, other, score) else None

    if len(idle) > 1 and (all_at_once := reverted(design, idle)):
        return all_at_once
    for name in idle:
        if clock.expired():
            break
        design = reverted(design, [name]) or design
    return design


def _screened(
    problem: Problem[Any], design: Design, current: Design, names: list[str]
) -> list[str]:
    """Without most of the choices that do matter, where one batch of designs can tell."""
    if not names or not problem.scores_arrays or problem.design_count() is None:
        return names
    columns = {name: column for column, name in enumerate(problem.choices)}
    changed = [columns[name] for name in names]
    # The last row stays the design itself.
    rows = np.tile(problem.positions(design), (len(names) + 1, 1))
    rows[np.arange(len(names)), changed] = problem.positions(current)[changed]
    values: Values = problem.score_designs(rows)
    is_idle = np.ones(len(names), dtype=bool)
    for key in _keys(problem):
        column = np.broadcast_to(values[key], len(rows))
        is_idle &= np.isclose(column[:-1], column[-1], rtol=SAME, atol=0, equal_nan=True)
        if is_idle.sum() <= 1:
            break  # The later metrics are the slow ones, and one design is scored in full anyway.
    return [name for name, idle in zip(names, is_idle, strict=True) if idle]


def _keys(problem: Problem[Any]) -> Iterator[str]:
    for name, metric in problem.own_metrics.items():
        yield name
        if metric.probability:
            yield complement(name)


def _is_same(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=SAME) or (math.isnan(one) and math.isnan(other))
