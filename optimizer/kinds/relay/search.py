"""Bounds for the search over a relay's checks, counts, variants and order.

If no station acts falsely more often than it acts, a more active station anywhere makes the end
of the line more active, commanded or not. So the least and the most active variants bound both
rates. Reordering moves the two rates by the same amount, between the two orders that sort the
stations by the share of their errors that are false actions.
"""

from functools import lru_cache
from itertools import accumulate
from typing import TYPE_CHECKING, Any

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.choices import UNUSED, Design
from optimizer.core.protocol import Channel
from optimizer.formulas.channels import (
    FIELDS,
    PERFECT,
    fidelity,
    in_series,
    stacked,
    taken,
)
from optimizer.kinds.relay.read_back import checked
from optimizer.kinds.relay.spec import counts
from optimizer.solvers.branch_and_bound import Hull, SearchTree

if TYPE_CHECKING:
    from optimizer.kinds.relay.binary import CommandRelay

NEVER, ALWAYS = Channel(0.0, 1.0, 0.0, 1.0), Channel(1.0, 0.0, 1.0, 0.0)


class LineTree:
    def __init__(self, relay: "CommandRelay") -> None:
        self.relay = relay
        self.names = list(relay.spec.stations)
        self.columns = {name: i for i, name in enumerate(relay.choices) if name != "order"}
        self.free = relay.spec.order == "free"
        self._blocks = lru_cache(maxsize=4 * len(self.names))(self._block_tables)

    def tree(self) -> SearchTree:
        sizes = [len(self.relay.choices[name] or ()) for name in self.columns]
        if not self.free:
            return SearchTree(sizes, self._hull, self._design, labels=self._labels)
        return SearchTree(
            sizes + [len(self.names)] * len(self.names), self._hull, self._design, len(sizes)
        )

    def _design(self, row: Ints) -> Design:
        design = {
            name: (self.relay.choices[name] or ())[row[column]]
            for name, column in self.columns.items()
        }
        order = [self.names[index] for index in row[len(self.columns) :]]
        return design | {"order": order} if self.free else design

    def _column(self, rows: Ints, choice: str) -> Ints:
        return rows[:, self.columns[choice]] if choice in self.columns else np.zeros(len(rows), int)

    def _block_tables(self, name: str, checks: int) -> tuple[list[Channel], bool]:
        """The low and high channel of a station's repeats, by count and variant.

        The last index of each axis is for an open choice, which UNUSED picks. Also says whether
        the bounds on the rates hold.
        """
        relay, repeats = self.relay, counts(self.relay.counted[f"{name}.count"])
        singles = [checked(x, relay.protocol, checks) for x in relay.options[name].values()]
        one = stacked(singles)
        none = stacked([PERFECT] * len(singles))
        powers = list(accumulate([one] * repeats[-1], in_series, initial=none))[repeats.start :]
        exact = np.array([[getattr(power, key) for power in powers] for key in FIELDS])

        def padded(active: bool) -> Channel:
            tables = []
            for key, table in zip(FIELDS, exact, strict=True):
                pick = np.max if active != (key in ("misses", "stays_quiet")) else np.min
                for axis in (0, 1):
                    table = np.concatenate([table, pick(table, axis, keepdims=True)], axis)
                tables.append(table)
            return Channel(*tables)

        local = relay.protocol.rank == 1 or checks == 0
        return [padded(False), padded(True)], local and bool((fidelity(one) >= 0).all())

    def _hull(self, rows: Ints, depth: int) -> Hull:
        relay, checks = self.relay, self._column(rows, "checks")
        levels = counts(relay.counted["checks"])
        ends = np.zeros((4, len(FIELDS), len(rows)))
        for position in np.unique(checks):
            alike = checks == position
            if position == UNUSED:
                ends[:] = self._widest(rows, depth, levels)
            else:
                ends[..., alike] = self._ends(rows[alike], depth, levels[position])
        corners = [Channel(*end) for end in ends]
        lengths = self._lengths(rows)
        needs = {n: relay.needs(n) for n in np.unique(lengths).tolist()}
        amounts: dict[str, tuple[Any, Any]] = {
            "time": (corners[0].time, corners[1].time),
            "cost": (corners[0].cost, corners[1].cost),
            "checks": _span(levels, checks),
            "stations": lengths,
        }
        for key in relay.needs(1):
            table = np.zeros(max(needs) + 1)
            table[list(needs)] = [entry[key] for entry in needs.values()]
            amounts[key] = (table[lengths[0]], table[lengths[1]])
        return Hull([relay.spec.channel_values(corner) for corner in corners], amounts)

    def _widest(self, rows: Ints, depth: int, levels: range) -> Any:
        """Before the checks are chosen: any rates, and the amounts of the fewest and most."""
        ends = self._ends(rows, depth, levels[0], trust=False)
        ends[1] = self._ends(rows, depth, levels[-1], trust=False)[1]
        return ends

    def _ends(self, rows: Ints, depth: int, checks: int, trust: bool = True) -> Any:
        """Four corners: the least active line, the most active, and the two mixed ones."""
        tables = [self._blocks(name, checks) for name in self.names]
        picks = [(self._column(rows, f"{n}.count"), self._column(rows, n)) for n in self.names]
        low, high = (
            self._line(
                stacked(
                    [taken(table[0][side], pick) for table, pick in zip(tables, picks, strict=True)]
                ),
                rows,
                active=bool(side),
            )
            for side in (0, 1)
        )
        ends = np.array([[getattr(end, key) for key in FIELDS] for end in (low, high, low, high)])
        if not (trust and all(table[1] for table in tables)):
            for index, end in enumerate((NEVER, ALWAYS) * 2):
                ends[index, :4] = [[getattr(end, key)] for key in FIELDS[:4]]
        elif depth >= len(self.columns):
            return ends  # Only the order is open, so the rates lie on the line between the two.
        ends[2:, 2:4] = ends[1::-1, 2:4]
        return ends

    def _line(self, blocks: Channel, rows: Ints, active: bool) -> Channel:
        """Join the stations: those that are placed, then the rest in their extreme order."""
        every = np.arange(len(rows))
        order: Any = np.arange(len(self.names))
        if self.free:
            # Both logarithms, because a share near 1 would lose its digits.
            with np.errstate(divide="ignore", invalid="ignore"):
                lean = np.nan_to_num(np.log(blocks.acts_falsely) - np.log(blocks.misses))
            keys = np.clip(lean if active else -lean, -1e4, 1e4)
            for place, stations in enumerate(rows[:, len(self.columns) :].T):
                if stations[0] != UNUSED:
                    keys[stations, every] = place - 1e6
            order = np.argsort(keys, axis=0)
        line = PERFECT
        for stations in order:
            line = in_series(line, taken(blocks, (stations, every)))
        return line

    def _labels(self, rows: Ints, depth: int) -> tuple[Floats, Ints] | None:
        """The figures of the line up to its last chosen station, signed as the question asks.

        The rest of the line turns a higher rate into a higher one, and only adds to an amount.
        """
        relay, last = self.relay, list(self.columns)[depth - 1]
        if last not in self.names or relay.bans:
            return None
        numbers = sum(name not in self.names for name in self.columns)
        groups = np.unique(rows[:, :numbers], axis=0, return_inverse=True)[1].ravel()
        figures, positions = np.zeros((4, len(rows))), self._column(rows, "checks")
        for position in np.unique(positions):
            checks, alike = counts(relay.counted["checks"])[position], rows[positions == position]
            if not all(self._blocks(name, checks)[1] for name in self.names):
                return None
            line = PERFECT
            for name in self.names[: self.names.index(last) + 1]:
                pick = self._column(alike, f"{name}.count"), self._column(alike, name)
                line = in_series(line, taken(self._blocks(name, checks)[0][0], pick))
            with np.errstate(divide="ignore", over="ignore"):
                odds = line.misses / line.acts, line.acts_falsely / line.stays_quiet
            figures[:, positions == position] = (*odds, line.time, line.cost)
        figures = np.minimum(figures, np.finfo(float).max)
        signed = [sign * figures[row] for row, sign in self._pulls()]
        return np.transpose(signed or [0 * figures[0]]), groups

    def _pulls(self) -> list[tuple[int, float]]:
        """Which of the miss, false action, time and cost matter, each with the sign to lower."""
        assert self.relay.goal is not None
        moved = {"p_miss": [0], "p_false": [1], "damage": [0, 1], "time": [2], "cost": [3]}
        sign = -1 if self.relay.goal.maximize else 1
        asked = [(name, sign * weight > 0) for name, weight in self.relay.goal.weights.items()]
        asked += [(limit.metric, limit.side == "max") for limit in self.relay.limits]
        pulls = {(row, 1.0 if low else -1.0) for name, low in asked for row in moved.get(name, ())}
        return sorted(pulls)

    def _lengths(self, rows: Ints) -> tuple[Ints, Ints]:
        names = [f"{name}.count" for name in self.names]
        spans = [_span(counts(self.relay.counted[n]), self._column(rows, n)) for n in names]
        least, most = np.sum(spans, axis=0)
        return least, most


def _span(values: range, positions: Ints) -> tuple[Ints, Ints]:
    undecided, value = positions == UNUSED, values.start + positions
    return np.where(undecided, values[0], value), np.where(undecided, values[-1], value)
