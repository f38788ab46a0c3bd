"""Branch and bound over lists of variants, for any goal and limits, a batch of nodes at a time."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from optimizer.core.arrays import Bools, Floats, Ints
from optimizer.core.choices import UNUSED, Design
from optimizer.core.goal import LinearGoal, Values
from optimizer.core.problem import Problem
from optimizer.core.protocol import Answer, Request
from optimizer.solvers.shortlist import Shortlist

SLACK = 1e-10
"""Above the rounding in a bound, and below the gap of a proof."""
CHILDREN = 2048
"""The most nodes to bound in one batch."""


@dataclass(frozen=True)
class Hull:
    """Where the metrics of every completion of some partial designs lie."""

    corners: Sequence[Values]
    """The chances of a completion, and their damage, are a mix of those of these corners."""
    amounts: Mapping[str, tuple[Any, Any]]
    """The least and the most of the other metrics."""

    def least(self, terms: Mapping[str, float]) -> Any:
        """A lower bound on a weighted sum of metrics."""
        chances = LinearGoal({key: w for key, w in terms.items() if key not in self.amounts})
        return reduce(np.minimum, map(chances.total, self.corners)) + sum(
            weight * self.amounts[key][weight < 0]
            for key, weight in terms.items()
            if key in self.amounts
        )


@dataclass(frozen=True)
class Tree:
    """A row has a position in each column, or UNUSED. Columns are fixed from left to right."""

    sizes: Sequence[int]
    hull: Callable[[Ints, int], Hull]
    """For rows of which this many columns are fixed."""
    design: Callable[[Ints], Design]
    distinct_from: int | None = None
    """From this column on, no position may repeat: the columns are an order."""


def branch_and_bound(problem: Problem[Any], request: Request, tree: Tree) -> Answer:
    goal, clock = problem.goal, request.clock
    assert goal is not None
    shortlist = Shortlist(problem, request.top)
    plain, mirrored = goal.linear(), goal.linear(mostly_bad=True)

    def bounded(rows: Ints, depth: int) -> tuple[Ints, Floats]:
        """The rows that may be feasible, best first, with their bounds in both forms."""
        hull, possible = tree.hull(rows, depth), np.ones(len(rows), dtype=bool)
        for limit in problem.limits:
            possible &= hull.least({limit.key: limit.sign}) <= limit.level + SLACK * abs(
                limit.level
            )
        for ban in problem.bans:
            if max(ban.positions) == depth - 1:
                possible &= ~ban.catches(rows)
        bounds = np.zeros((len(rows), 2))
        bounds[:, 0], bounds[:, 1] = hull.least(plain.terms), hull.least(mirrored.terms)
        kept = np.flatnonzero(possible)
        kept = kept[np.argsort(bounds[kept, 0], kind="stable")]
        return rows[kept], bounds[kept]

    def promising(bounds: Floats) -> Bools:
        if (values := shortlist.to_beat) is None:
            return np.ones(len(bounds), dtype=bool)
        linear = goal.linear_near(values)
        total = linear.total(values)
        return bounds[:, int(linear != plain)] < total - SLACK * abs(total)

    stack = [(0, *bounded(np.full((1, len(tree.sizes)), UNUSED), 0))]
    steps = 0
    while stack and not clock.expired():
        depth, rows, bounds = stack.pop()
        wanted = promising(bounds)
        rows, bounds = rows[wanted], bounds[wanted]
        if not len(rows):
            continue
        # Narrow batches at first, to reach a design soon; wide ones later, for speed.
        steps += 1
        leaves = depth == len(tree.sizes)
        width = 1 if leaves else min(steps // len(tree.sizes), CHILDREN // tree.sizes[depth]) + 1
        stack.append((depth, rows[width:], bounds[width:]))
        if leaves:
            shortlist.offer(tree.design(rows[0]))
            clock.report(best=shortlist.best and float(goal.value(shortlist.best)))  # type: ignore[arg-type]
        else:
            stack.append((depth + 1, *bounded(_children(tree, rows[:width], depth), depth + 1)))
    still_open = [bounds[promising(bounds), 0] for _, _, bounds in stack]
    lowest = min((bounds.min() for bounds in still_open if len(bounds)), default=math.inf)
    if lowest == math.inf:
        return Answer(shortlist.designs, proved=True)
    return Answer(shortlist.designs, proved=False, bound=plain.objective(lowest))


def _children(tree: Tree, rows: Ints, depth: int) -> Ints:
    children = np.repeat(rows, tree.sizes[depth], axis=0)
    children[:, depth] = np.tile(np.arange(tree.sizes[depth]), len(rows))
    if tree.distinct_from is None:
        return children
    placed = children[:, tree.distinct_from : depth]
    return children[(placed != children[:, depth, None]).all(axis=1)]
