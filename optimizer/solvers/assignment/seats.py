"""Groups that compete for seats: a linear assignment problem, solved by SciPy (Crouse 2016)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import linear_sum_assignment

from optimizer.core.arrays import Floats, Ints
from optimizer.solvers.knapsack.model import ItemGroups

NO_SEAT = -1
ROUNDING_PER_GROUP = 4e-15
"""As a share of the largest cost: more than the error that one group adds to an augmenting path."""


class NoAssignmentError(Exception):
    """There are too few seats for the groups that need one."""


@dataclass(frozen=True)
class SeatedGroups(ItemGroups):
    """Groups whose `cheapest` options together overfill no seat.

    As a matrix, a row is a group in which some option takes a seat. Each seat has a column for
    each group that it can take, and a group with an option without a seat has a column of its own.
    """

    seats: Ints
    """By option: its seat, or NO_SEAT."""
    capacities: Ints
    """By seat."""

    @cached_property
    def _layout(self) -> tuple[Ints, Ints, Ints, Ints]:
        """The options of the groups in the matrix, the row and the seat of each, and the seat of
        each column. A group's own column counts as a seat here."""
        is_seated = np.logical_or.reduceat(self.seats != NO_SEAT, self.starts)
        options = np.flatnonzero(is_seated[self.owners])
        rows = (np.cumsum(is_seated) - 1)[self.owners[options]]
        seats = np.where(
            self.seats[options] == NO_SEAT, len(self.capacities) + rows, self.seats[options]
        )
        takers = np.bincount(seats, minlength=len(self.capacities) + is_seated.sum())
        room = np.concatenate([self.capacities, np.ones(is_seated.sum(), dtype=np.intp)])
        return options, rows, seats, np.repeat(np.arange(len(room)), np.minimum(room, takers))

    def _assigned(self, costs: Floats) -> tuple[Floats, Ints]:
        """The matrix of costs, and the column that each row takes."""
        options, rows, seats, seat_of_column = self._layout
        by_seat = np.full((rows[-1] + 1, seats.max() + 1), np.inf)
        np.minimum.at(by_seat, (rows, seats), costs[options])
        matrix = by_seat[:, seat_of_column]
        if matrix.shape[0] > matrix.shape[1]:
            raise NoAssignmentError
        try:
            return matrix, linear_sum_assignment(matrix)[1]
        except ValueError:
            raise NoAssignmentError from None

    def cheapest(self, amounts: Floats) -> Ints:
        """By group: its option in the assignment with the least sum. The amounts are finite."""
        options, rows, seats, seat_of_column = self._layout
        if not len(options):
            return super().cheapest(amounts)
        _, columns = self._assigned(amounts)
        on_their_seats = amounts.copy()
        on_their_seats[options[seats != seat_of_column[columns][rows]]] = np.inf
        return super().cheapest(on_their_seats)

    def least_sum(self, costs: Floats) -> float:
        """A sum that no assignment gets under."""
        return float(costs[self.cheapest(costs)].sum()) - self._rounding(costs)

    def least_sum_with_each(self, costs: Floats) -> Floats:
        """By option: a sum that no assignment with that option gets under.

        Moving a group to another column starts a chain of moves, which ends at the column that it
        left or at a free one. The cheapest chains are shortest paths (Floyd 1962).
        """
        extra = self.above_least(costs)
        least = self.least_sum(costs)
        options, rows, seats, seat_of_column = self._layout
        if not len(options):
            return least + extra
        matrix, columns = self._assigned(costs)
        count = len(columns)
        own = matrix[np.arange(count), columns]
        holders = np.full(matrix.shape[1], count)  # One more row stands for all free columns.
        holders[columns] = np.arange(count)
        moves = np.zeros((count + 1, count + 1))
        moves[:count, :count] = matrix[:, columns] - own[:, None]
        moves[:count, count] = matrix[:, holders == count].min(axis=1, initial=np.inf) - own
        for via in range(count + 1):
            np.minimum(moves, moves[:, via, None] + moves[via], out=moves)
        chains = np.full((seats.max() + 1, count), np.inf)
        np.minimum.at(chains, seat_of_column, moves[holders, :count])
        extra[options] = costs[options] - own[rows] + chains[seats, rows]
        return least + np.maximum(extra - self._rounding(costs), 0)

    def _rounding(self, costs: Floats) -> float:
        return ROUNDING_PER_GROUP * len(self) * float(self.most(np.abs(costs)).sum())
