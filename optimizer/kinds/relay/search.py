"""The tree of a relay's checks, counts, variants and order, with bounds for branch and bound.

If no station acts falsely more often than it acts, a more active station anywhere makes the end
of the line more active, commanded or not. So the least and the most active variants bound both
rates. Reordering moves the two rates by the same amount, between the two orders that sort the
stations by the share of their errors that are false actions.

That argument needs each station to be a channel of its own. Where corrections come from further
upstream, or a station inverts, the bounds allow any rates, and only time and cost prune.
"""

from dataclasses import replace
from functools import lru_cache
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.choices import UNUSED, Design
from optimizer.core.clock import Clock
from optimizer.core.problem import Problem
from optimizer.core.protocol import Channel
from optimizer.formulas.channels import (
    FIELDS,
    PERFECT,
    channel_values,
    corners,
    fidelity,
    field_values,
    in_series,
    least_spending,
    stacked,
    taken,
    with_extreme,
)
from optimizer.kinds.relay.binary import REQUIREMENTS, BinaryRelay, requirements
from optimizer.kinds.relay.counts import CHECKS, count_name
from optimizer.kinds.relay.read_back import checked
from optimizer.kinds.relay.spec import RelaySpec
from optimizer.solvers.branch_and_bound import Hull, SearchTree

TABLES_PER_STATION = 4
"""For how many numbers of checks a station's tables are remembered."""
TABLES_PER_CLOCK_CHECK = 32
"""A short line needs fewer tables than this, and so always gets its first bound."""
LARGEST_LOG_RATIO = 1e4
"""Beyond the logarithm of any ratio of two floats."""

_LABEL_FIGURES = {"p_miss": [0], "p_false": [1], "damage": [0, 1], "time": [2], "cost": [3]}
"""For each metric, the figures of a label that it rises with."""


def search_tree(problem: Problem[RelaySpec], relay: BinaryRelay, clock: Clock) -> SearchTree:
    """Its columns are the listed choices, and then, for a free order, the places in the line."""
    bounds = _RelayBounds(problem, relay, clock)
    sizes = [len(problem.choices[name] or ()) for name in bounds.columns]
    # The cheapest design and the quickest, both with the fewest checks and stations.
    starts = [
        [
            least_spending(relay.options[name].values(), amount) if name in relay.options else 0
            for name in bounds.columns
        ]
        for amount in ("cost", "time")
    ]
    if not bounds.free_order:
        return SearchTree(sizes, bounds.hull, bounds.design, labels=bounds.labels, starts=starts)
    places = [len(bounds.names)] * len(bounds.names)
    return SearchTree(
        sizes + places, bounds.hull, bounds.design, distinct_from=len(sizes), starts=starts
    )


class _StationTables(NamedTuple):
    """A station's repeats in series, with fields by (count, variant).

    The last index of each axis is for an open choice, which UNUSED picks.
    """

    least_active: Channel
    most_active: Channel
    monotone: bool
    """Whether the bounds on the rates hold for this station."""


class _RelayBounds:
    def __init__(self, problem: Problem[RelaySpec], relay: BinaryRelay, clock: Clock) -> None:
        self.clock = clock
        self.problem = problem
        self.relay = relay
        self.names = list(relay.spec.stations)
        self.columns = {name: n for n, name in enumerate(problem.choices) if name != "order"}
        self.free_order = relay.spec.order == "free"
        self.check_range = relay.counts.ranges[CHECKS]
        self._tables = lru_cache(TABLES_PER_STATION * len(self.names))(self._station_tables)

    def design(self, row: Ints) -> Design:
        design: dict[str, Any] = {
            name: (self.problem.choices[name] or ())[row[column]]
            for name, column in self.columns.items()
        }
        if self.free_order:
            design["order"] = [self.names[station] for station in row[len(self.columns) :]]
        return design

    def _positions(self, rows: Ints, choice: str) -> Ints:
        """(row): the position of a choice; 0 if the model leaves no choice."""
        if choice in self.columns:
            return rows[:, self.columns[choice]]
        return np.zeros(len(rows), dtype=np.intp)

    def _table_index(self, rows: Ints, name: str) -> tuple[Ints, Ints]:
        return self._positions(rows, count_name(name)), self._positions(rows, name)

    def _station_tables(self, name: str, checks: int) -> _StationTables:
        if self._tables.cache_info().misses % TABLES_PER_CLOCK_CHECK == 0:
            self.clock.check()
        relay = self.relay
        variants = [checked(one, relay.read_back, checks) for one in relay.options[name].values()]
        once = stacked(variants)
        absent = stacked([PERFECT] * len(variants))
        repeats = relay.counts.ranges[count_name(name)]
        powers = list(accumulate([once] * repeats[-1], in_series, initial=absent))
        exact = stacked(powers[repeats.start :])

        def with_open_choices(most_active: bool) -> Channel:
            return with_extreme(with_extreme(exact, most_active, axis=0), most_active, axis=1)

        stands_alone = relay.read_back.rank == 1 or checks == 0
        return _StationTables(
            least_active=with_open_choices(most_active=False),
            most_active=with_open_choices(most_active=True),
            monotone=stands_alone and bool((fidelity(once) >= 0).all()),
        )

    def _is_monotone(self, checks: int) -> bool:
        return all(self._tables(name, checks).monotone for name in self.names)

    # The hull.

    def hull(self, rows: Ints, depth: int) -> Hull:
        """See `SearchTree.hull`."""
        check_positions = self._positions(rows, CHECKS)
        figures = np.zeros((4, len(FIELDS), len(rows)))
        for position in np.unique(check_positions).tolist():
            alike = check_positions == position
            found = self._corners(rows[alike], depth, position)
            figures[..., alike] = [field_values(corner) for corner in found]
        all_corners = [Channel(*corner) for corner in figures]
        low, high = all_corners[:2]
        amounts = {
            "time": (low.time, high.time),
            "cost": (low.cost, high.cost),
            CHECKS: _least_and_most(self.check_range, check_positions),
            **self._by_length(rows),
        }
        return Hull([channel_values(self.relay.spec, corner) for corner in all_corners], amounts)

    def _corners(self, rows: Ints, depth: int, check_position: int) -> list[Channel]:
        """Four corners, for rows with the same checks. The first two bound time and cost."""
        checks_are_open = check_position == UNUSED
        fewest = self.check_range[0 if checks_are_open else check_position]
        most = self.check_range[-1 if checks_are_open else check_position]
        low = self._extreme_line(rows, fewest, most_active=False)
        high = self._extreme_line(rows, most, most_active=True)
        if checks_are_open or not self._is_monotone(most):
            return corners(_stuck(low, acting=0.0), _stuck(high, acting=1.0))
        if depth >= len(self.columns):
            # Only the order is open, so the rates lie on the straight line between the two.
            return [low, high, low, high]
        return corners(low, high)

    def _extreme_line(self, rows: Ints, checks: int, most_active: bool) -> Channel:
        """The whole line, with each open choice at its least or its most active."""
        by_station = []
        for name in self.names:
            tables = self._tables(name, checks)
            table = tables.most_active if most_active else tables.least_active
            by_station.append(taken(table, self._table_index(rows, name)))
        line = PERFECT
        if not self.free_order:
            for station in by_station:
                line = in_series(line, station)
            return line
        stations = stacked(by_station)
        every_row = np.arange(len(rows))
        for at_place in self._extreme_order(stations, rows, most_active):
            line = in_series(line, taken(stations, (at_place, every_row)))
        return line

    def _extreme_order(self, stations: Channel, rows: Ints, most_active: bool) -> Ints:
        """(place, row): the stations that are placed, and then the rest in their extreme order.

        The line is most active if the stations that lean most to false actions come last.
        """
        # Both logarithms, because a share near 1 would lose its digits.
        with np.errstate(divide="ignore", invalid="ignore"):
            lean = np.nan_to_num(np.log(stations.acts_falsely) - np.log(stations.misses))
        keys = np.clip(lean if most_active else -lean, -LARGEST_LOG_RATIO, LARGEST_LOG_RATIO)
        before_all = -LARGEST_LOG_RATIO - len(self.names)
        for place, placed in enumerate(rows[:, len(self.columns) :].T):
            if placed[0] != UNUSED:
                keys[placed, np.arange(len(rows))] = before_all + place
        return np.argsort(keys, axis=0)

    def _by_length(self, rows: Ints) -> dict[str, tuple[Any, Any]]:
        """The least and most stations, and of the requirements, which rise with their number."""
        ranges = self.relay.counts.ranges
        counts = [count_name(name) for name in self.names]
        spans = [_least_and_most(ranges[count], self._positions(rows, count)) for count in counts]
        lengths = np.sum(spans, axis=0)
        distinct, inverse = np.unique(lengths, return_inverse=True)
        needs = [requirements(self.relay.limits, length) for length in distinct.tolist()]
        amounts = {"stations": (lengths[0], lengths[1])}
        for metric in REQUIREMENTS:
            least, most = np.array([need[metric] for need in needs])[inverse.reshape(lengths.shape)]
            amounts[metric] = (least, most)
        return amounts

    # Dominance.

    def labels(self, rows: Ints, depth: int) -> tuple[Floats, Ints] | None:
        """The figures of the line up to its last chosen station, signed so that lower is better.

        The rest of the line turns a higher rate into a higher one, and only adds to an amount.
        That holds among rows with the same checks and counts, if no rule ties two choices.
        """
        last = list(self.columns)[depth - 1]
        if last not in self.names or any(len(ban.positions) > 1 for ban in self.problem.bans):
            return None
        figures = np.zeros((4, len(rows)))
        check_positions = self._positions(rows, CHECKS)
        for position in np.unique(check_positions).tolist():
            checks = self.check_range[position]
            if not self._is_monotone(checks):
                return None
            alike = check_positions == position
            figures[:, alike] = self._figures_up_to(last, rows[alike], checks)
        figures = np.minimum(figures, np.finfo(float).max)
        signed = [sign * figures[figure] for figure, sign in self._asked_figures()]
        numbers = rows[:, : len(self.relay.counts.chosen)]
        _, groups = np.unique(numbers, axis=0, return_inverse=True)
        return np.transpose(signed or [np.zeros(len(rows))]), groups.ravel()

    def _figures_up_to(self, last: str, rows: Ints, checks: int) -> list[Any]:
        """The odds of a miss and of a false action, which keep their digits; time; and cost."""
        line = PERFECT
        for name in self.names[: self.names.index(last) + 1]:
            table = self._tables(name, checks).least_active
            line = in_series(line, taken(table, self._table_index(rows, name)))
        with np.errstate(divide="ignore", over="ignore"):
            odds = [line.misses / line.acts, line.acts_falsely / line.stays_quiet]
        return [*odds, line.time, line.cost]

    def _asked_figures(self) -> list[tuple[int, float]]:
        """The figures that the goal and the limits depend on, each with the sign to lower."""
        goal = self.problem.goal
        assert goal is not None
        asked = [(name, (weight > 0) != goal.maximize) for name, weight in goal.weights.items()]
        for limit in self.problem.limits:
            asked += [(name, side == "max") for name, side in limit.sides.items()]
        return sorted(
            {
                (figure, 1.0 if lower_is_better else -1.0)
                for metric, lower_is_better in asked
                for figure in _LABEL_FIGURES.get(metric, ())
            }
        )


def _stuck(line: Channel, acting: float) -> Channel:
    """A line with the same time and cost that never acts (0), or always does (1)."""
    acts: Any = np.full_like(line.time, acting)
    return replace(line, acts=acts, misses=1 - acts, acts_falsely=acts, stays_quiet=1 - acts)


def _least_and_most(values: range, positions: Ints) -> tuple[Ints, Ints]:
    """(row): a whole number where it is chosen, and else the ends of its range."""
    is_open = positions == UNUSED
    chosen = values.start + positions
    return np.where(is_open, values[0], chosen), np.where(is_open, values[-1], chosen)
