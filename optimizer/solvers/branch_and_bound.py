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
from optimizer.solvers.pareto import non_dominated
from optimizer.solvers.shortlist import Shortlist

SLACK = 1e-10
"""Above the rounding in a bound, and below the gap of a proof."""
CHILDREN = 2048
"""The most nodes to bound in one batch."""
LEVEL_ENTRIES = 2_000_000
"""The most rows times columns of a level that is held whole."""
NEIGHBOURS = 256

Nodes = tuple[int, Ints, Floats]
"""A number of fixed columns, rows, and each row's bound on the goal in its two linear forms."""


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
    labels: Callable[[Ints, int], tuple[Floats, Ints] | None] | None = None
    """Figures and a group for each row. Within a group, lower figures complete no worse."""


def branch_and_bound(problem: Problem[Any], request: Request, tree: Tree) -> Answer:
    return _Search(problem, request, tree).run()


class _Search:
    def __init__(self, problem: Problem[Any], request: Request, tree: Tree) -> None:
        assert problem.goal is not None
        self.problem, self.goal, self.tree, self.clock = problem, problem.goal, tree, request.clock
        self.shortlist = Shortlist(problem, request.top)
        self.depth = len(tree.sizes)
        self.plain, self.mirrored = self.goal.linear(), self.goal.linear(mostly_bad=True)

    def run(self) -> Answer:
        if math.prod(self.tree.sizes) > CHILDREN and self.tree.distinct_from is None:
            self._walk_downhill()
        stack, steps = [self._undominated()], 0
        while stack and not self.clock.expired():
            depth, rows, bounds = stack.pop()
            wanted = self._promising(bounds)
            rows, bounds = rows[wanted], bounds[wanted]
            if len(rows) and depth == self.depth:
                stack.append((depth, rows[1:], bounds[1:]))
                self._offer(rows[0])
            elif len(rows):
                # Narrow batches at first, to reach a design soon; wide ones later, for speed.
                steps += 1
                width = min((steps // self.depth) ** 2, CHILDREN // self.tree.sizes[depth]) + 1
                stack.append((depth, rows[width:], bounds[width:]))
                stack.append(self._bounded(self._children(rows[:width], depth), depth + 1))
        still_open = np.concatenate([[], *(b[self._promising(b), 0] for _, _, b in stack)])
        if not len(still_open):
            return Answer(self.shortlist.designs, proved=True)
        return Answer(self.shortlist.designs, False, self.plain.objective(still_open.min()))

    def _offer(self, row: Ints) -> None:
        self.shortlist.offer(self.tree.design(row))
        if self.shortlist.best is not None:
            self.clock.report(best=float(self.goal.value(self.shortlist.best)))

    def _children(self, rows: Ints, depth: int) -> Ints:
        size, first = self.tree.sizes[depth], self.tree.distinct_from
        children = np.repeat(rows, size, axis=0)
        children[:, depth] = np.tile(np.arange(size), len(rows))
        if first is None:
            return children
        return children[(children[:, first:depth] != children[:, depth, None]).all(axis=1)]

    def _excess(self, hull: Hull, rows: Ints, depth: int) -> Floats:
        """By how much each row must break the limits and rules; 0 if it may be feasible."""
        excess = np.zeros(len(rows))
        for limit in self.problem.limits:
            over = hull.least({limit.key: limit.sign}) - limit.level - SLACK * abs(limit.level)
            excess += np.maximum(over, 0) / min(max(abs(limit.level), 1e-100), 1.0)
        for ban in self.problem.bans:
            if max(ban.positions) < depth:
                excess += ban.catches(rows)
        return excess

    def _bounded(self, rows: Ints, depth: int) -> Nodes:
        """The rows that may be feasible and better, best first."""
        hull, bounds = self.tree.hull(rows, depth), np.zeros((len(rows), 2))
        bounds[:, 0], bounds[:, 1] = hull.least(self.plain.terms), hull.least(self.mirrored.terms)
        kept = np.flatnonzero((self._excess(hull, rows, depth) == 0) & self._promising(bounds))
        kept = kept[np.argsort(bounds[kept, 0], kind="stable")]
        return depth, rows[kept], bounds[kept]

    def _promising(self, bounds: Floats) -> Bools:
        if (values := self.shortlist.to_beat) is None:
            return np.ones(len(bounds), dtype=bool)
        linear = self.goal.linear_near(values)
        total = linear.total(values)
        return bounds[:, int(linear != self.plain)] < total - SLACK * abs(total)

    def _undominated(self) -> Nodes:
        """Go down whole levels, dropping rows that others beat, for as long as they fit."""
        depth, rows, bounds = self._bounded(np.full((1, self.depth), UNUSED), 0)
        while self.tree.labels and depth < self.depth and not self.clock.expired():
            if not 0 < len(rows) * self.tree.sizes[depth] * self.depth <= LEVEL_ENTRIES:
                break
            depth, rows, bounds = self._bounded(self._children(rows, depth), depth + 1)
            if len(rows) and (labels := self.tree.labels(rows, depth)):
                kept = np.sort(non_dominated(labels[0], self.shortlist.size, labels[1]))
                rows, bounds = rows[kept], bounds[kept]
        return depth, rows, bounds

    def _walk_downhill(self) -> None:
        """Find a good first design by changing one or two choices at a time."""
        sizes, random = self.tree.sizes, np.random.default_rng(0)
        moves = np.array([(column, at) for column, size in enumerate(sizes) for at in range(size)])
        here, best, idle = np.zeros(self.depth, dtype=np.intp), (math.inf, math.inf), 0
        for _ in range(4 * self.depth):
            if idle == 2 or self.clock.expired():
                break
            rows = np.tile(here, (NEIGHBOURS, 1))
            for changed in (np.arange(1, NEIGHBOURS), np.arange(NEIGHBOURS // 4, NEIGHBOURS)):
                columns, positions = random.choice(moves, len(changed)).T
                rows[changed, columns] = positions
            hull = self.tree.hull(rows, self.depth)
            excess = self._excess(hull, rows, self.depth)
            totals = np.broadcast_to(hull.least(self.plain.terms), NEIGHBOURS)
            index = np.lexsort((totals, excess))[0]
            idle = 0 if (excess[index], totals[index]) < best else idle + 1
            here, best = rows[index], (excess[index], totals[index])
        self._offer(here)
