"""The best group: score every design in order of size, until no larger one can matter.

The bound on larger groups takes each metric at the best end of the range that it can have from
that size on. Size, cost and time in turn only grow, and a probability lies between 0 and 1. It
assumes nothing else, so it holds for any goal and limits, and for faults and windows that break
the rule of thumb that a wider group fires more.
"""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from optimizer.core.choices import Design
from optimizer.core.clock import OutOfTimeError
from optimizer.core.problem import Problem
from optimizer.core.protocol import Answer, Remarks, Request, Table
from optimizer.kinds.group.evaluator import GroupEvaluator
from optimizer.kinds.group.feasibility import GroupLimits, least_sum
from optimizer.kinds.group.picks import size_limits, takes_picks, with_picks
from optimizer.kinds.group.spec import LARGEST_GROUP, GroupSpec, Scheme
from optimizer.kinds.group.wiring import Wirings, name_of, size_ranges

FEW_FAULTY = 3
"""With no more faulty operators than this, the smallest groups take no time to score."""


def solve_by_size(problem: Problem[GroupSpec], request: Request) -> Answer:
    """The method `search`."""
    return _SizeSearch(problem, request, stop_early=True).run()


def score_every_group(problem: Problem[GroupSpec], request: Request) -> Answer:
    """The method `exhaustive`: the same, up to the largest size that is allowed."""
    return _SizeSearch(problem, request, stop_early=False).run()


@dataclass(frozen=True)
class _ScoredGroup:
    rank: float
    design: Design
    values: Mapping[str, float]

    @property
    def identity(self) -> tuple[object, ...]:
        """Plain parallel and plain series are the same group in every scheme."""
        shape = (self.values["faults_to_block"], self.values["faults_to_force"])
        return shape if 1 in shape else (self.design["scheme"], *shape)


@dataclass
class _SchemeScan:
    """How far the search has come in one scheme."""

    best: list[_ScoredGroup] = field(default_factory=list)
    next_size: int = 1
    """Every design that is smaller than this has been scored."""


class _SizeSearch:
    def __init__(self, problem: Problem[GroupSpec], request: Request, stop_early: bool) -> None:
        assert problem.goal is not None
        self.goal = problem.goal
        self.spec = problem.spec
        self.top = request.top
        self.clock = request.clock
        self.stop_early = stop_early
        self.held = problem.held
        limits = [*problem.limits, *size_limits(self.held)]
        self.limits = GroupLimits(GroupEvaluator(self.spec, self.clock), limits)
        self.largest = LARGEST_GROUP if self.limits.largest is None else self.limits.largest
        schemes = [s for s in self.spec.offered_schemes if takes_picks(s, self.held)]
        self.scans = {scheme: _SchemeScan() for scheme in schemes}

    def run(self) -> Answer:
        if not self.scans:
            return Answer([], proved=True)
        if reason := self.limits.why_infeasible():
            return Answer([], proved=True, remarks=Remarks([reason]))
        for scheme in self.scans:
            with suppress(OutOfTimeError):
                self._scan(scheme)
        best = self._best_of_all()
        next_size = min(scan.next_size for scan in self.scans.values())
        proved = self._is_final(best, self.top, next_size)
        remarks = self._side_by_side(best[0]) if len(self.scans) > 1 and best else Remarks()
        if not proved and next_size > LARGEST_GROUP:
            outlook = "do better" if best else "meet the limits"
            note = (
                f"Groups of more than {LARGEST_GROUP:,} operators were not tried, and may "
                f"{outlook}. Add a limit on size."
            )
            remarks += Remarks([note])
        bound = self.goal.linear().objective(self._lower_bound(next_size))
        return Answer([group.design for group in best], proved, bound, remarks, exact=True)

    def _scan(self, scheme: Scheme) -> None:
        """Score one scheme's designs, a range of sizes at a time. Raises OutOfTimeError."""
        scan = self.scans[scheme]
        for low, high in size_ranges(scheme, self.largest):
            if self.stop_early and self._is_final(scan.best, self.top, low):
                return
            if low == 1 and self.spec.most_faulty <= FEW_FAULTY:
                # These are scored even when the time is up, since they may give an answer.
                limits = GroupLimits(GroupEvaluator(self.spec), self.limits.limits)
            else:
                self.clock.check()
                limits = self.limits
            wirings = with_picks(Wirings.between(scheme, low, high), self.held)
            timed = "time" in self.goal.weights
            for batch in limits.feasible_batches(wirings, timed, self._time_to_beat(scan)):
                self._keep_best(scan, *batch)
            scan.next_size = high + 1
            self._report()

    def _time_to_beat(self, scan: _SchemeScan) -> float:
        """Where the goal is the least time, a group that is ready later need not be timed."""
        if len(scan.best) == self.top and self.goal.linear().terms == {"time": 1.0}:
            return scan.best[-1].values["time"]
        return math.inf

    def _keep_best(self, scan: _SchemeScan, wirings: Wirings, values: Mapping[str, Any]) -> None:
        ranks = np.broadcast_to(self.goal.rank(values), len(wirings))
        for row in np.argsort(ranks, kind="stable")[: self.top]:
            own = {key: column[row].item() for key, column in values.items()}
            scan.best.append(_ScoredGroup(float(ranks[row]), wirings.design(row), own))
        # The sort is stable, so the smaller group wins a tie.
        scan.best = sorted(scan.best, key=lambda group: group.rank)[: self.top]

    def _report(self) -> None:
        best = self._best_of_all()
        sizes_done = sum(scan.next_size - 1 for scan in self.scans.values())
        self.clock.report(
            best=float(self.goal.value(best[0].values)) if best else None,
            done=sizes_done / (self.largest * len(self.scans)),
        )

    def _best_of_all(self) -> list[_ScoredGroup]:
        """The best distinct groups of all schemes."""
        found = [group for scan in self.scans.values() for group in scan.best]
        distinct: dict[object, _ScoredGroup] = {}
        for group in sorted(found, key=lambda group: (group.rank, group.values["size"])):
            distinct.setdefault(group.identity, group)
        return list(distinct.values())[: self.top]

    def _is_final(self, best: list[_ScoredGroup], top: int, size: int) -> bool:
        """Whether no group of this size or more can join a list of the `top` best."""
        bound = self._lower_bound(size)
        if bound == math.inf:
            return True
        # A probability ranks by its odds, of which nothing is known but that they are at least 0.
        least_rank = 0.0 if self.goal.probability else bound
        return len(best) == top and best[-1].rank <= least_rank

    def _lower_bound(self, size: int) -> float:
        """The least that the goal's sum can be from this size on; infinite if nothing fits."""
        ranges = self.limits.evaluator.ranges_from(size)
        for limit in self.limits.limits:
            if least_sum(limit.eased_terms, ranges) > limit.ceiling:
                return math.inf
        return least_sum(self.goal.linear().terms, ranges)

    def _side_by_side(self, winner: _ScoredGroup) -> Remarks:
        """The best design of each scheme, the best scheme first."""
        shown = ["size", "p_miss", "p_false", *self.goal.weights]
        shown = list(dict.fromkeys([*shown, "faults_to_block", "faults_to_force"]))

        def best_rank(scheme: Scheme) -> float:
            best = self.scans[scheme].best
            return best[0].rank if best else math.inf

        rows: list[list[Any]] = []
        entries = []
        for scheme in sorted(self.scans, key=best_rank):
            scan = self.scans[scheme]
            proved = self._is_final(scan.best[:1], 1, scan.next_size)
            entry: dict[str, Any] = {"scheme": scheme, "proved": proved}
            if scan.best:
                group = scan.best[0]
                metrics = {name: group.values[name] for name in shown}
                verdict = "best" if group.rank == winner.rank else ""
                rows.append([scheme, name_of(group.design), *metrics.values(), verdict])
                entries.append(entry | {"choices": group.design, "metrics": metrics})
            else:
                none = "none" if proved else f"none up to {scan.next_size - 1:,}"
                rows.append([scheme, none, *[None] * len(shown), ""])
                entries.append(entry | {"choices": None, "metrics": None})
        table = Table("Schemes side by side", ["scheme", "design", *shown, ""], rows)
        return Remarks(tables=[table], details={"schemes": entries})
