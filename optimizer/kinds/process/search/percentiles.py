"""The search for the shortest deadline that can be promised: a percentile of time as the goal.

A design beats a `time_p95` of t if and only if it delivers 95% of the items just before t. So the
search asks for the most punctual design by that deadline, and starts again whenever it finds one
that does. When it proves that there is none, the best design so far is optimal. Each new start has
a design that was best for the deadline before, so a few starts are enough (as in Dinkelbach 1967).
"""

import math
from collections.abc import Callable
from dataclasses import replace

from optimizer.core.choices import Design
from optimizer.core.goal import GAP, Goal, Limit, Values, complement
from optimizer.core.numbers import one_minus
from optimizer.core.problem import Problem
from optimizer.core.protocol import Answer, Request
from optimizer.kinds.process.evaluation.time_metrics import percentile_share
from optimizer.kinds.process.spec import ProcessSpec
from optimizer.kinds.process.timing.lattice import TRANSFORM_ERROR
from optimizer.solvers.chain.params import SearchParams
from optimizer.solvers.cutoff import cutoff
from optimizer.solvers.shortlist import Shortlist

SHARE_MARGIN = 10 * TRANSFORM_ERROR
"""A design that only just reaches the share must get under the cutoff. That takes the evaluator's
error, the rise for ties in `deadlines.py` and the gap. More is safe, and only slower."""

Search = Callable[[Shortlist, Request, float | None], Answer]
"""Fills a shortlist for its own problem and goal. The number is the deadline of that goal."""


def percentile_goal(goal: Goal) -> str | None:
    """The metric, if the goal is to make one percentile as short as can be."""
    if len(goal.weights) > 1:
        return None
    ((metric, weight),) = goal.linear().terms.items()
    return metric if weight > 0 and percentile_share(metric) else None


def shortest_deadline(
    problem: Problem[ProcessSpec], metric: str, request: Request, search: Search
) -> Answer:
    shortlist = Shortlist(problem, request.top)
    share = percentile_share(metric) or 0.0
    params = replace(request.tuning(SearchParams), listing_after_seconds=math.inf)
    # The inner searches have goals of their own, so their progress would mislead. The gap is a
    # share of the deadline, and not of their chances.
    inner = replace(request, clock=request.clock.child(), gap=GAP, params=(params, *request.params))

    # The quickest designs on average are the first to beat. With too much scrap, none is finite.
    little_scrap = Limit("p_scrap", "max", one_minus(share) + TRANSFORM_ERROR, probability=True)
    is_proved = _offer_quickest(shortlist, [*problem.limits, little_scrap], inner, search)
    if shortlist.to_beat is None:
        is_proved &= _offer_quickest(shortlist, list(problem.limits), inner, search)
        return Answer(shortlist.designs, is_proved, bound=0.0)

    while (time := float(shortlist.to_beat[metric])) > 0:
        assert shortlist.best is not None
        request.clock.report(best=float(shortlist.goal.value(shortlist.best)))
        if math.isinf(time):
            # Nothing to aim for, as when the share is reached only in the limit.
            return search(shortlist, request, None)
        try:
            answer = search(_MustBeat(shortlist, share), inner, cutoff(time, request.gap))
        except _BeatenError:
            continue
        return Answer(shortlist.designs, answer.proved, bound=0.0)
    return Answer(shortlist.designs, proved=True)


def _offer_quickest(
    shortlist: Shortlist, limits: list[Limit], request: Request, search: Search
) -> bool:
    """Returns whether the designs that were offered are proved to be the quickest, or all."""
    problem = shortlist.problem
    by_mean = problem.asking(problem.goal_of("time"), limits)
    answer = search(Shortlist(by_mean, shortlist.size), request, None)
    for design in answer.designs:
        shortlist.offer(design)
    return answer.proved


class _BeatenError(Exception):
    """Ends a search, since there is now a shorter deadline to beat."""


class _MustBeat(Shortlist):
    """What the search sees of the real shortlist: a goal of punctuality, with a fixed cutoff."""

    def __init__(self, real: Shortlist, share: float) -> None:
        super().__init__(real.problem, real.size)
        self.goal = Goal({"on_time": 1.0}, maximize=True, probability=True)
        self._real = real
        chance = share - SHARE_MARGIN
        self._to_beat = {"on_time": chance, complement("on_time"): 1 - chance}

    def offer(self, design: Design) -> bool:
        before = self._real.to_beat
        is_feasible = self._real.offer(design)
        if self._real.to_beat is not before:
            raise _BeatenError
        return is_feasible

    @property
    def to_beat(self) -> Values:
        return self._to_beat
