"""The search as a whole: work on the most promising part of the designs, until none is left."""

import heapq
import itertools
import math

import numpy as np

from optimizer.core.clock import Clock, OutOfTimeError
from optimizer.core.protocol import Answer, Request
from optimizer.kinds.process.problem import ProcessProblem
from optimizer.kinds.process.search.deadlines import seed
from optimizer.solvers.chain.incumbent import Incumbent
from optimizer.solvers.chain.node import Part, Round
from optimizer.solvers.shortlist import Shortlist

QUICK_BOUND_SECONDS = 0.15


def solve_by_search(problem: ProcessProblem, request: Request) -> Answer:
    shortlist = Shortlist(problem, request.top)
    if problem.by_deadline:
        seed(problem, shortlist, request.clock, solve_by_search)
    goal = shortlist.goal.linear()
    bound = _search(Incumbent(problem, shortlist, goal, request.clock))
    last = shortlist.to_beat
    if bound is None and last is not None and shortlist.goal.linear_near(last) != goal:
        # Above one half, only the complement of a probability has the digits for a proof.
        goal = shortlist.goal.linear_near(last)
        bound = _search(Incumbent(problem, shortlist, goal, request.clock))
    if bound is None:
        return Answer(shortlist.designs, proved=True)
    return Answer(shortlist.designs, proved=False, bound=goal.objective(bound))


def quick_bound(problem: ProcessProblem) -> float | None:
    answer = solve_by_search(problem, Request(Clock(QUICK_BOUND_SECONDS)))
    if not answer.proved or not answer.designs:
        return answer.bound
    assert problem.goal is not None
    return float(problem.goal.value(problem.score(answer.designs[0]).values))


def _search(incumbent: Incumbent) -> float | None:
    """Returns None with a proof, or a bound if time ran out."""
    # Among equal bounds the newest part goes first, so that a design is found early.
    tickets = itertools.count(0, -1)
    queue = [(_trivial_bound(incumbent), 0, Part(_trivial_bound(incumbent)))]
    while queue and queue[0][0] < incumbent.threshold():
        part = heapq.heappop(queue)[-1]
        incumbent.elsewhere = queue[0][0] if queue else math.inf
        incumbent.report(part.bound)
        try:
            incumbent.clock.check()
            with np.errstate(over="ignore", invalid="ignore"):
                left = Round(part, incumbent).run()
        except OutOfTimeError:
            return min(part.bound, incumbent.elsewhere, incumbent.threshold())
        for rest in left:
            heapq.heappush(queue, (rest.bound, next(tickets), rest))
    return None


def _trivial_bound(incumbent: Incumbent) -> float:
    """No metric is negative, and no probability is above 1."""
    metrics = incumbent.problem.metrics
    return sum(
        weight * (math.inf if key in metrics and not metrics[key].probability else 1)
        for key, weight in incumbent.goal.terms.items()
        if weight < 0
    )
