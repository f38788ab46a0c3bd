"""The best course: try every number of cycles, each with its best `presented`.

`presented` is chosen only where every metric that is asked about is monotone in it. The limits then
leave one interval for each number of cycles, and a goal that pulls one way is best at an end of
it. So no course is passed over, and the answer is proved.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.clock import Clock, OutOfTimeError
from optimizer.core.errors import UnsupportedError, listed
from optimizer.core.goal import Limit, Values
from optimizer.core.problem import Problem
from optimizer.core.protocol import Answer, Request
from optimizer.kinds.drills.evaluator import DrillsEvaluator
from optimizer.kinds.drills.spec import DrillsSpec
from optimizer.solvers.monotone import allowed_range
from optimizer.solvers.shortlist import Shortlist

NUDGE = 1e-14
"""A relative step off a limit's edge, in case one course alone is rounded the other way there."""


@dataclass(frozen=True)
class CourseSearchParams:
    """The sizes of the batches, in courses times situations."""

    first_batch: int = 5_000
    """This one is scored even when the time is up, so it is small."""
    later_batches: int = 100_000


def try_every_length(problem: Problem[DrillsSpec], request: Request) -> Answer:
    """The method `exhaustive`."""
    search = _CourseSearch(problem, request)
    proved = search.run()
    return Answer(search.shortlist.designs, proved, exact=True)


class _CourseSearch:
    def __init__(self, problem: Problem[DrillsSpec], request: Request) -> None:
        self.problem = problem
        self.request = request
        self.evaluator = DrillsEvaluator(problem.spec)
        self.shortlist = Shortlist(problem, request.top)
        self.goal = self.shortlist.goal
        self.shortest, self.longest = map(int, problem.spec.ends_of("cycles"))
        self.presented_ends = problem.spec.ends_of("presented")

    def run(self) -> bool:
        """Fill the shortlist, and say whether it is proved."""
        clock = self.request.clock
        try:
            for cycles in self._batches():
                first = cycles[0] == self.shortest
                if not self._offer_best(cycles, Clock() if first else clock):
                    return False
                incumbent = self.shortlist.best
                clock.report(
                    best=None if incumbent is None else float(self.goal.value(incumbent)),
                    done=(cycles[-1] + 1 - self.shortest) / (self.longest + 1 - self.shortest),
                )
        except OutOfTimeError:
            # Readiness grows with the cycles, so the longest course may fit where none has yet.
            self._offer_best(np.array([float(self.longest)]), Clock())
            return False
        return True

    def _batches(self) -> Iterator[Floats]:
        params = self.request.tuning(CourseSearchParams)
        entries = params.first_batch
        start = self.shortest
        while start <= self.longest:
            stop = start + max(entries // len(self.problem.spec.situations), 1)
            yield np.arange(start, min(stop, self.longest + 1), dtype=float)
            start = stop
            entries = params.later_batches

    def _offer_best(self, cycles: Floats, clock: Clock) -> bool:
        """Offer the best courses of these lengths. False if the evaluator rejects one."""

        def values_at(presented: Floats) -> Values:
            clock.check()
            return self.evaluator.values(cycles, presented)

        low, high = (np.full(len(cycles), float(end)) for end in self.presented_ends)
        presented = low
        if "presented" in self.problem.choices:
            upwards = self._wants_most_presented()
            least, most = allowed_range(self.problem.limits, values_at, low, high)
            presented = np.clip(most if upwards else least, low, high)
        values = values_at(presented)
        fitting = np.flatnonzero(self.problem.feasible(cycles.astype(np.intp), values))
        ranks = np.broadcast_to(self.goal.rank(values), cycles.shape)[fitting]
        best = fitting[np.argsort(ranks, kind="stable")[: self.request.top]]
        return all(self._offer(cycles[row], presented[row]) for row in best)

    def _offer(self, cycles: float, presented: float) -> bool:
        for step in (0, NUDGE, -NUDGE):
            nudged = np.clip(presented * (1 + step), *self.presented_ends)
            if self.shortlist.offer(self.problem.complete({"cycles": cycles, "presented": nudged})):
                return True
        return False

    def _wants_most_presented(self) -> bool:
        """Which end of its allowed interval is best. Raises UnsupportedError if neither is."""
        rising = self._monotone_metrics()
        weights = self.goal.weights

        def pulls_both_ways(limit: Limit) -> bool:
            return len({side for name, side in limit.sides.items() if rising[name]}) > 1

        if unknown := [name for name in self.problem.asked_metrics if name not in rising]:
            reason = f"{listed(unknown)} may both rise and fall with it"
        elif opposed := [limit for limit in self.problem.limits if pulls_both_ways(limit)]:
            reason = f"the terms of the limit {opposed[0]} pull it both ways"
        else:
            signs = {weight > 0 for name, weight in weights.items() if rising[name]}
            if len(signs) < 2:
                return signs == {self.goal.maximize}
            reason = "the terms of the goal pull it both ways"
        raise UnsupportedError(
            f"presented cannot be chosen, because {reason}. Give presented a number and sweep "
            "it, or ask for the least cost, hours or drills with a min on readiness."
        )

    def _monotone_metrics(self) -> dict[str, bool]:
        """The metrics that never fall as `presented` rises, and whether they may rise."""
        spec = self.problem.spec
        shared = self.evaluator.shared
        rising = dict.fromkeys(("prior_readiness", "cycles"), False)
        rising |= dict.fromkeys(("readiness", "presented", "drills", "gain"), True)
        rising["ceiling"] = self.presented_ends[0] == 0
        for name, is_shared in zip(spec.situations, shared, strict=True):
            rising[f"readiness.{name}"] = bool(is_shared)
        for total, ratio, per_drill in (
            ("hours", "gain_per_hour", spec.cycle.hours_per_drill),
            ("cost", "gain_per_cost", spec.cycle.cost_per_drill),
        ):
            rising[total] = per_drill > 0
            if not per_drill:
                rising[ratio] = True
        # The entropy peaks at even odds, so from longer odds a pass first adds to it.
        if (self.evaluator.starting_odds[shared] <= 1).all():
            rising["information"] = True
            if not spec.cycle.hours_per_drill:
                rising["weighted_information"] = True
        return rising
