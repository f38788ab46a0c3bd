"""Branch and bound for an assignment under limits (as in Aggarwal 1985).

A node is a set of open options. Its bound puts a Lagrange multiplier on each limit and keeps the
seats, which leaves a linear assignment problem. An option is closed if no assignment with it gets
under the cutoff. A node is then split by one option: taken, or closed. So every design is in an
open node, or cannot get under the cutoff, or has been shown to the evaluator.

The bound sees one seat of each option. All other bans close options once they are sure to apply.
"""

import heapq
import itertools
import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from optimizer.core.arrays import Bools, Floats, Ints
from optimizer.core.clock import Clock
from optimizer.solvers.assignment.rows import LinearRows, Rows
from optimizer.solvers.assignment.seats import NO_SEAT, NoAssignmentError, SeatedGroups
from optimizer.solvers.cutoff import rounded_down, rounded_up
from optimizer.solvers.knapsack.lagrangian import solve_dual
from optimizer.solvers.knapsack.model import ItemGroups

WORTH_NARROWING = 0.1
"""The sums are tightened while they lie under a design by more than this share of the open gap."""
WORTH_ANOTHER_ROUND = 0.7
"""A node is bounded again, and not split, if its options or its open gap fall to this share."""
NARROWING_PRICES = (0.0, 0.5, 4.0, 32.0)
"""For the bound on an exposure, in units of its span per span of the goal. Each gives a bound."""


class Incumbents(Protocol):
    """The caller's list of the best designs. Its own evaluator decides what is feasible."""

    def offer(self, picks: Ints) -> object:
        """Keep a design if it is among the best. `picks` has a position in each group."""

    def cutoff(self) -> float:
        """The goal's row must get under this for a design to matter. It never rises."""

    def report(self, bound: float) -> None:
        """Hear a lower bound on the goal's row of the designs that may still matter."""


@dataclass(frozen=True)
class Assignment:
    """Groups of options, and the bans that tie them together."""

    groups: ItemGroups
    hits: Ints
    """(ban, option): how many of the ban's conditions the option meets. An option's seat is the
    first ban that it hits."""
    most_hits: Ints
    """(ban,): how many a design may meet."""

    @property
    def seats(self) -> Ints:
        return np.where(self.hits.any(axis=0), (self.hits > 0).argmax(axis=0), NO_SEAT)


@dataclass(frozen=True)
class _Node:
    bound: float
    options: Ints
    """The open ones, in rising order."""
    rows: Rows
    near: Ints
    """By group: its option in a good design of the node, or of its parent."""
    multipliers: Floats
    """By row: 1 for the goal."""


class _ClosedError(Exception):
    """No design of the node fits and gets under the cutoff."""


def solve_assignment(
    assignment: Assignment, rows: Rows, incumbents: Incumbents, clock: Clock
) -> None:
    """Offer designs until the incumbents are proved best. Raises OutOfTimeError before that."""
    groups = assignment.groups
    only_the_goal = np.eye(len(rows.totals(groups.starts)))[0]
    root = _Node(-math.inf, np.arange(groups.sizes.sum()), rows, groups.starts, only_the_goal)
    search = _Search(assignment, incumbents)
    # Among equal bounds the newest node goes first, so that a design is found early.
    ages = itertools.count(0, -1)
    queue = [(root.bound, next(ages), root)]
    while queue and queue[0][0] < incumbents.cutoff():
        bound, _, node = heapq.heappop(queue)
        incumbents.report(bound)
        if node is not root:
            clock.check()
        with suppress(_ClosedError, NoAssignmentError), np.errstate(all="ignore"):
            for child in search.children(node, clock):
                heapq.heappush(queue, (child.bound, next(ages), child))


class _Search:
    def __init__(self, assignment: Assignment, incumbents: Incumbents) -> None:
        self._assignment = assignment
        self._seats = assignment.seats
        self._owners = assignment.groups.owners
        self._incumbents = incumbents
        self._offered: dict[bytes, Floats] = {}

    def children(self, node: _Node, clock: Clock) -> Iterator[_Node]:
        """What is left open of a node. Raises _ClosedError or NoAssignmentError for nothing."""
        options = self._without_banned(node.options)
        groups = self._groups_of(options)
        if len(options) == len(groups):
            self._offer(node.rows, options)
            return
        linear = node.rows.linear(options, node.near)
        if not np.isfinite(linear.amounts).all() or not np.isfinite(linear.offsets).all():
            yield from self._split(replace(node, options=options), np.zeros(len(options)), None)
            return
        # The parent's multipliers are enough to close most nodes.
        costs, offset = _priced(linear, node.multipliers)
        if offset + groups.least_sum(costs) >= self._incumbents.cutoff():
            return

        dual = solve_dual(groups, linear.amounts[0], linear.amounts[1:], -linear.offsets[1:], clock)
        multipliers = np.append(1.0, dual.multipliers)
        costs, offset = _priced(linear, multipliers)
        best = groups.cheapest(costs)
        fitting = None if dual.picks is None else options[groups.starts + dual.picks]
        if fitting is not None:
            self._offer(node.rows, fitting)
        totals = self._offer(node.rows, options[best])

        cutoff = min(self._incumbents.cutoff(), _ceiling(groups, linear))
        bounds = offset + groups.least_sum_with_each(costs)
        is_open = (bounds < cutoff) & _within_each_limit(groups, linear)
        if not np.logical_or.reduceat(is_open, groups.starts).all():
            return
        bound = max(node.bound, float(bounds.min()))
        rows = node.rows
        error = multipliers @ totals - (offset + costs[best].sum())
        if error > WORTH_NARROWING * (cutoff - bound):
            rows = rows.narrowed(options, lambda x: _least_under(groups, x, costs, cutoff - offset))
        smaller = _Node(bound, options[is_open], rows, options[best], multipliers)
        has_risen = cutoff - bound < WORTH_ANOTHER_ROUND * (cutoff - node.bound)
        if is_open.mean() <= WORTH_ANOTHER_ROUND or (has_risen and rows is not node.rows):
            yield smaller
        else:
            yield from self._split(smaller, bounds[is_open], fitting)

    def _split(self, node: _Node, bounds: Floats, fitting: Ints | None) -> Iterator[_Node]:
        """Take or close the best option of the group whose second best is worst.

        Groups go first in which the node's best assignment breaks a ban, and then those in which
        it differs from one that fits the limits.
        """
        groups = ItemGroups(self._sizes(node.options))
        if len(node.options) == len(groups):
            yield node
            return
        is_near = node.options == node.near[groups.owners]
        chosen = groups.cheapest(np.where(is_near, -np.inf, bounds))
        others = bounds.copy()
        others[chosen] = np.inf
        second = groups.least(others)
        hits = self._assignment.hits[:, node.options[chosen]]
        in_conflict = hits[hits.sum(axis=1) > self._assignment.most_hits].any(axis=0)
        differs = np.zeros(len(groups), bool) if fitting is None else fitting != node.near
        group = np.lexsort((second, differs, in_conflict, groups.sizes > 1))[-1]
        is_chosen = np.arange(len(node.options)) == chosen[group]
        closed = node.options[~is_chosen]
        yield replace(node, options=closed, bound=max(node.bound, float(second[group])))
        yield replace(node, options=node.options[is_chosen | (groups.owners != group)])

    def _without_banned(self, options: Ints) -> Ints:
        """The options, but for those that break a ban together with what other groups must take."""
        while True:
            groups = ItemGroups(self._sizes(options))
            hits = self._assignment.hits[:, options]
            sure = np.minimum.reduceat(hits, groups.starts, axis=1)
            spare = self._assignment.most_hits - sure.sum(axis=1)
            is_allowed = (hits - sure[:, groups.owners] <= spare[:, None]).all(axis=0)
            if is_allowed.all():
                return options
            options = options[is_allowed]

    def _sizes(self, options: Ints) -> Ints:
        sizes = np.bincount(self._owners[options], minlength=len(self._assignment.groups))
        if not sizes.all():
            raise _ClosedError
        return sizes

    def _groups_of(self, options: Ints) -> SeatedGroups:
        return SeatedGroups(self._sizes(options), self._seats[options], self._assignment.most_hits)

    def _offer(self, rows: Rows, taken: Ints) -> Floats:
        """Show a design to the evaluator if it may matter. Returns the totals of its rows."""
        key = taken.tobytes()
        if key not in self._offered:
            totals = self._offered[key] = rows.totals(taken)
            is_banned = self._assignment.hits[:, taken].sum(axis=1) > self._assignment.most_hits
            is_hopeless = totals[0] >= self._incumbents.cutoff() or (totals[1:] > 0).any()
            if not is_banned.any() and not is_hopeless:
                self._incumbents.offer(taken - self._assignment.groups.starts)
        return self._offered[key]


def _priced(linear: LinearRows, multipliers: Floats) -> tuple[Floats, float]:
    """The Lagrangian as a cost for each option and an offset. No design that fits has a goal
    below it."""
    costs = rounded_down(multipliers @ linear.amounts, multipliers @ np.abs(linear.amounts))
    offset = rounded_down(multipliers @ linear.offsets, multipliers @ np.abs(linear.offsets))
    return costs, float(offset)


def _ceiling(groups: ItemGroups, linear: LinearRows) -> float:
    """Above the goal's sum for every design. A Lagrangian this high shows that none fits."""
    parts = np.append(groups.most(linear.amounts[0]), linear.offsets[0])
    return math.nextafter(rounded_up(parts.sum(), np.abs(parts).sum()), math.inf)


def _within_each_limit(groups: ItemGroups, linear: LinearRows) -> Bools:
    """Which options leave each limit room for the least that the other groups add."""
    amounts = linear.amounts[1:]
    parts = np.column_stack([groups.least(amounts), linear.offsets[1:]])
    least = rounded_down(parts.sum(axis=1), np.abs(parts).sum(axis=1))
    return np.all(rounded_down(groups.above_least(amounts)) <= -least[:, None], axis=0)


def _least_under(groups: SeatedGroups, amounts: Floats, costs: Floats, most_cost: float) -> float:
    """A lower bound on the amounts of the assignments that cost at most `most_cost`."""
    unit = groups.above_least(amounts).mean() / (groups.above_least(costs).mean() or math.inf)
    return max(
        groups.least_sum(amounts + price * costs) - rounded_up(price * most_cost)
        for price in unit * np.array(NARROWING_PRICES)
    )
