"""Depth-first branch and bound (Land and Doig 1960) over lists of variants, in batches of nodes.

A node is a partial design. The kind supplies its `Hull`: a region that holds the metrics of every
completion. The goal and each limit are linear in the metrics, so their least value on the hull
bounds all completions. A node is discarded only if that bound breaks a limit or reaches the cutoff,
or if enough other nodes dominate it. The evaluator scores every design that is kept.
"""

import math
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

import numpy as np

from optimizer.core.arrays import Bools, Floats, Ints
from optimizer.core.choices import UNUSED, Design
from optimizer.core.clock import OutOfTimeError
from optimizer.core.goal import LinearGoal, Values
from optimizer.core.pacing import Pacer
from optimizer.core.problem import Problem
from optimizer.core.protocol import Answer, Request
from optimizer.solvers.cutoff import cutoff_for, rounded_up
from optimizer.solvers.local_search import LocalSearchParams, local_minimum
from optimizer.solvers.pareto import non_dominated
from optimizer.solvers.shortlist import Shortlist

HULL_ROUNDING = 1e-10
"""More than the relative error of a hull, which may multiply 10,000 channels in a row."""
SMALLEST_SCALE = 1e-100
"""A limit of 0 counts as this, where violations are compared."""


@dataclass(frozen=True)
class BranchAndBoundParams:
    """The tuning of `branch_and_bound`."""

    most_children: int = 2048
    """The nodes to bound in one batch. A tree with no more designs needs no first incumbent."""
    most_level_entries: int = 2_000_000
    """The rows times columns of a level that is held whole, for dominance."""
    descent_steps_per_choice: int = 4
    """The length of the descent that finds the first incumbent."""


@dataclass(frozen=True)
class Hull:
    """Where the metrics of every completion of some partial designs lie. Arrays are by node."""

    corners: Sequence[Values]
    """The chances of a completion, and their damage, are a mix of those of these corners."""
    amounts: Mapping[str, tuple[Any, Any]]
    """The least and the most of the other metrics."""

    def least(self, terms: Mapping[str, float]) -> Any:
        """A lower bound on a weighted sum of metrics. Over mixes, it is least at a corner."""
        of_chances = LinearGoal({key: w for key, w in terms.items() if key not in self.amounts})
        bound = reduce(np.minimum, map(of_chances.total, self.corners))
        for key, weight in terms.items():
            if key in self.amounts:
                least, most = self.amounts[key]
                bound = bound + weight * (most if weight < 0 else least)
        return bound


@dataclass(frozen=True)
class SearchTree:
    """A row has a position in each column, or UNUSED. Columns are fixed from left to right."""

    sizes: Sequence[int]
    """The number of positions in each column."""
    hull: Callable[[Ints, int], Hull]
    """For rows of which this many columns are fixed. It may raise OutOfTimeError."""
    design: Callable[[Ints], Design]
    distinct_from: int | None = None
    """From this column on, no position may repeat: the columns are an order."""
    labels: Callable[[Ints, int], tuple[Floats, Ints] | None] | None = None
    """Figures (row, figure) and a group for each row, or None where there is no dominance.

    Within a group, a row with lower figures completes no worse.
    """
    starts: Sequence[Sequence[int]] = ()
    """Positions for the columns before `distinct_from` that are likely to meet the limits."""


def branch_and_bound(problem: Problem[Any], request: Request, tree: SearchTree) -> Answer:
    """The best designs of the tree; or those found so far and a bound, if the clock expires."""
    return _TreeSearch(problem, request, tree).run()


@dataclass(frozen=True)
class _OpenNodes:
    """Nodes of one depth, with the lowest bound first."""

    depth: int
    rows: Ints
    """(node, column)"""
    bounds: Floats
    """(node, form): the bound on each of the goal's two linear forms. See `Goal.linear`."""

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, index: slice | Ints | Bools) -> "_OpenNodes":
        return _OpenNodes(self.depth, self.rows[index], self.bounds[index])


class _TreeSearch:
    def __init__(self, problem: Problem[Any], request: Request, tree: SearchTree) -> None:
        assert problem.goal is not None
        self.problem = problem
        self.goal = problem.goal
        self.forms = [self.goal.linear(), self.goal.linear(mostly_bad=True)]
        self.tree = tree
        self.columns = len(tree.sizes)
        self.clock = request.clock
        self.gap = request.gap
        self.params = request.tuning(BranchAndBoundParams)
        self.pacer = Pacer(self.clock, sys.maxsize)
        self.shortlist = Shortlist(problem, request.top)
        self.stack: list[_OpenNodes] = []
        """Every design that may still matter completes a node here, whenever the clock expires."""

    def run(self) -> Answer:
        root = np.full((1, self.columns), UNUSED)
        self.stack.append(_OpenNodes(0, root, np.full((1, len(self.forms)), -np.inf)))
        with suppress(OutOfTimeError):
            self.stack[0] = self._bounded(root, 0)
            self._find_first_incumbent()
            self._expand_whole_levels()
            self._search_depth_first()
        if self.shortlist.best is None and self.clock.expired():
            self._offer_starts()
        still_open = [nodes for nodes in map(self._promising, self.stack) if len(nodes)]
        if not still_open:
            return Answer(self.shortlist.designs, proved=True)
        least = min(float(nodes.bounds[:, 0].min()) for nodes in still_open)
        return Answer(self.shortlist.designs, proved=False, bound=self.forms[0].objective(least))

    def _offer_starts(self) -> None:
        """For a search that is stopped before it has any design."""
        for start in self.tree.starts:
            self._offer(np.append(start, np.arange(self.columns - len(start))).astype(np.intp))

    def _find_first_incumbent(self) -> None:
        """Descend from the best start. An order stays as it is listed."""
        sizes = self.tree.sizes[: self.tree.distinct_from]
        if math.prod(sizes) <= self.params.most_children:
            return
        order = np.arange(self.columns - len(sizes))

        def merit(positions: Ints) -> Floats:
            rows = np.column_stack([positions, np.tile(order, (len(positions), 1))])
            hull = self.tree.hull(rows, self.columns)
            totals = np.broadcast_to(hull.least(self.forms[0].terms), len(rows))
            return np.column_stack([self._violation(hull, rows, self.columns), totals])

        starts = np.array([[0] * len(sizes), *self.tree.starts], dtype=np.intp)
        violations, totals = merit(starts).T
        start = starts[np.lexsort((totals, violations))[0]]
        descent = LocalSearchParams(
            single_changes=64,
            double_changes=192,
            patience=2,
            most_steps=self.params.descent_steps_per_choice * len(sizes),
            most_seconds=None,
        )
        self._offer(np.append(local_minimum(merit, sizes, start, self.clock, descent), order))

    def _expand_whole_levels(self) -> None:
        """Go breadth first, and drop the rows that others dominate, for as long as a level fits."""
        if self.tree.labels is None:
            return
        while (level := self.stack[0]).depth < self.columns:
            entries = len(level) * self.tree.sizes[level.depth] * self.columns
            if not 0 < entries <= self.params.most_level_entries:
                return
            self.clock.check()
            level = self._children(level)
            if len(level) and (labels := self.tree.labels(level.rows, level.depth)):
                figures, groups = labels
                level = level[np.sort(non_dominated(figures, self.shortlist.size, groups))]
            self.stack[0] = level

    def _search_depth_first(self) -> None:
        expansions = 0
        while self.stack:
            self.clock.check()
            nodes = self._promising(self.stack[-1])
            if not len(nodes):
                self.stack.pop()
            elif nodes.depth == self.columns:
                self.stack[-1] = nodes[1:]
                self._offer(nodes.rows[0])
            else:
                # Narrow batches at first, to reach a design soon; wide ones later, for speed.
                expansions += 1
                dives = expansions // self.columns
                width = 1 + min(dives**2, self.params.most_children // self.tree.sizes[nodes.depth])
                children = self._children(nodes[:width])
                self.stack[-1] = nodes[width:]
                self.stack.append(children)

    def _offer(self, row: Ints) -> None:
        self.shortlist.offer(self.tree.design(row))
        if self.shortlist.best is not None:
            self.clock.report(best=float(self.goal.value(self.shortlist.best)))

    def _children(self, parents: _OpenNodes) -> _OpenNodes:
        column = parents.depth
        size = self.tree.sizes[column]
        rows = np.repeat(parents.rows, size, axis=0)
        rows[:, column] = np.tile(np.arange(size), len(parents))
        if self.tree.distinct_from is not None:
            earlier = rows[:, self.tree.distinct_from : column]
            rows = rows[(earlier != rows[:, column, None]).all(axis=1)]
        return self._bounded(rows, column + 1)

    def _bounded(self, rows: Ints, depth: int) -> _OpenNodes:
        """The nodes among these rows that may be feasible and better than the incumbent."""
        figures = np.concatenate(self.pacer.in_slices(partial(self._figures, depth=depth), rows))
        may_be_feasible = figures[:, 0] == 0
        nodes = self._promising(_OpenNodes(depth, rows, figures[:, 1:])[may_be_feasible])
        return nodes[np.argsort(nodes.bounds[:, 0], kind="stable")]

    def _figures(self, rows: Ints, depth: int) -> Floats:
        """(row, 3): the least violation, and the bound on each form of the goal."""
        hull = self.tree.hull(rows, depth)
        figures = np.empty((len(rows), 3))
        figures[:, 0] = self._violation(hull, rows, depth)
        figures[:, 1] = hull.least(self.forms[0].terms)
        figures[:, 2] = hull.least(self.forms[1].terms)
        return figures

    def _violation(self, hull: Hull, rows: Ints, depth: int) -> Floats:
        """By how much each row must break the limits and rules; 0 if it may be feasible."""
        violation = np.zeros(len(rows))
        for limit in self.problem.limits:
            ceiling = rounded_up(limit.level, share=HULL_ROUNDING)
            excess = np.maximum(hull.least(limit.eased_terms) - ceiling, 0)
            violation += excess / min(max(abs(limit.level), SMALLEST_SCALE), 1.0)
        for ban in self.problem.bans:
            if max(ban.positions) < depth:
                violation[ban.catches(rows)] += 1
        return violation

    def _promising(self, nodes: _OpenNodes) -> _OpenNodes:
        """The nodes under the cutoff, in the form of the goal that has the digits there."""
        to_beat = self.shortlist.to_beat
        if to_beat is None:
            return nodes
        form = self.goal.linear_near(to_beat)
        bounds = nodes.bounds[:, self.forms.index(form)]
        return nodes[bounds < cutoff_for(form, to_beat, self.gap)]
