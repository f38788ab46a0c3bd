"""A relay of a command: act, or do not."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from optimizer.core.choices import Design
from optimizer.core.errors import Fault, Place
from optimizer.core.goal import AMOUNT, BENEFIT, Goal, Metric
from optimizer.core.protocol import Answer, Channel, Method, Remarks, Request, Score, Table
from optimizer.core.slots import options, rate_faults
from optimizer.formulas.channels import channel
from optimizer.formulas.relay_requirements import share_of_one
from optimizer.kinds.relay.problem import RelayProblem
from optimizer.kinds.relay.read_back import (
    MOST_SUPERVISED,
    delivered,
    effective,
    simulated_rate,
)
from optimizer.kinds.relay.search import LineTree
from optimizer.kinds.relay.spec import ReadBack, Station
from optimizer.solvers.branch_and_bound import branch_and_bound
from optimizer.solvers.exhaustive import solve_exhaustively

MOST_ROWS = 30


class CommandRelay(RelayProblem):
    @cached_property
    def options(self) -> Mapping[str, Mapping[str, Channel]]:
        def own(s: Station) -> Channel:
            return channel(s.acts or 0.0, s.acts_falsely or 0.0, s.time, s.cost)

        stations = self.spec.stations.items()
        return {name: options(self, slot, own, lambda inner: inner) for name, slot in stations}

    @cached_property
    def protocol(self) -> ReadBack:
        return self.spec.read_back or ReadBack(checks=0)

    @cached_property
    def metrics(self) -> Mapping[str, Metric]:
        counts = {"time": AMOUNT, "checks": AMOUNT, "stations": BENEFIT}
        return (
            self.spec.channel_metrics() | counts | {"acts_needed": AMOUNT, "quiet_needed": AMOUNT}
        )

    @property
    def methods(self) -> Mapping[str, Method]:
        listable = {} if self.spec.order == "free" else {"exhaustive": solve_exhaustively}
        return {"search": CommandRelay._search, **listable}

    def _search(self, request: Request) -> Answer:
        return branch_and_bound(self, request, LineTree(self).tree())

    def default_goal(self) -> Goal | None:
        if "damage" in self.metrics:
            return self.goal_of("damage")
        # Not `self.choices`: a goal must be known even if an inline model is at fault.
        return None if isinstance(self.counted["checks"], int) else self.goal_of("checks")

    def faults(self) -> Iterator[Fault]:
        yield from super().faults()
        yield from self.spec.stake_faults()
        rank = self.protocol.rank
        if self.protocol.compare_with == "supervisor" and rank > MOST_SUPERVISED:
            message = f"got {rank}; to compare with the supervisor, give at most {MOST_SUPERVISED}."
            yield Fault(("read_back", "rank"), message)

    def _figure_faults(self, station: Station, place: Place) -> Iterator[Fault]:
        if station.keeps is not None or station.matrix is not None:
            message = "keeps and matrix need a list of symbols. Add one, or give acts instead."
            yield Fault(place, message)
        else:
            yield from rate_faults(station, place)

    def needs(self, stations: int) -> dict[str, float]:
        """What each of this many stations must achieve for the limits; 0 without a limit."""
        ceilings = {limit.metric: limit.bound for limit in self.limits if limit.side == "max"}
        return {
            "acts_needed": 1 - share_of_one(ceilings.get("p_miss", 1.0), stations),
            "quiet_needed": 1 - share_of_one(ceilings.get("p_false", 1.0), stations),
        }

    def _line(self, design: Design) -> tuple[list[str], list[Channel]]:
        order = design.get("order", self.spec.stations)
        names = [name for name in order for _ in range(self.number(design, f"{name}.count"))]
        return names, [self.options[name][design.get(name, "")] for name in names]

    def _counts(self, design: Design, stations: int) -> dict[str, float]:
        return {"checks": self.number(design, "checks"), "stations": stations} | self.needs(
            stations
        )

    def score(self, design: Design) -> Score:
        _, line = self._line(design)
        whole = delivered(line, self.protocol, self.number(design, "checks"))[-1]
        return Score(self.spec.channel_values(whole) | self._counts(design, len(line)))

    def simulate(self, design: Design, items: int, seed: int) -> tuple[Score, Mapping[str, float]]:
        (_, line), checks = self._line(design), self.number(design, "checks")
        random = np.random.default_rng(seed)
        rates = [
            simulated_rate(line, self.protocol, checks, on, items, random) for on in (True, False)
        ]
        exact = delivered(line, self.protocol, checks)[-1]
        seen = replace(channel(*rates), time=exact.time, cost=exact.cost)
        return self.spec.estimate(seen, items, self._counts(design, len(line)))

    def remarks(self, design: Design, score: Score) -> Remarks:
        (names, line), checks = self._line(design), self.number(design, "checks")
        reached = delivered(line, self.protocol, checks)
        along = [
            {"station": name, "p_miss": float(there.misses), "p_false": float(there.acts_falsely)}
            for name, there in zip(names, reached[1:], strict=True)
        ]
        details: dict[str, Any] = {"along": along}
        if self.protocol.compare_with == "predecessor":
            own = effective(line, self.protocol, checks)
            details["effective_stations"] = [[float(x.acts), float(x.acts_falsely)] for x in own]
        if self.protocol.rank == 1 and (errors := reached[-1].misses + reached[-1].acts_falsely):
            details["endless_acts"] = float(reached[-1].acts_falsely / errors)
        rows = [[place, *entry.values()] for place, entry in enumerate(along, start=1)]
        shown = rows[:: -(len(rows) // MOST_ROWS + 1)][::-1]
        table = Table("Along the line", ["place", "station", "p_miss", "p_false"], shown)
        return Remarks((), [table], details)
