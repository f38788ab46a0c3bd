"""The search and the Pareto front of a process: its chains and its scorer, handed to the solver."""

from dataclasses import replace
from functools import partial

import numpy as np

from optimizer.core.choices import Design
from optimizer.core.clock import OutOfTimeError, active_clock
from optimizer.core.errors import UnsupportedError
from optimizer.core.goal import Goal
from optimizer.core.problem import Problem
from optimizer.core.protocol import Answer, Request
from optimizer.kinds.process.enumeration import batch_size, without_unused
from optimizer.kinds.process.evaluation.metrics import asks_deadline
from optimizer.kinds.process.evaluation.time_metrics import needs_distribution
from optimizer.kinds.process.evaluator import ProcessEvaluator
from optimizer.kinds.process.search.chains import ProcessChains
from optimizer.kinds.process.search.percentiles import percentile_goal, shortest_deadline
from optimizer.kinds.process.search.screening import ParallelTimeScreen
from optimizer.kinds.process.spec import ProcessSpec
from optimizer.solvers.chain.frontier import FrontDeclinedError, pareto_front
from optimizer.solvers.chain.incumbent import Scorer
from optimizer.solvers.chain.links import UndecidedError
from optimizer.solvers.chain.params import FOR_LONG_VECTORS, SearchParams
from optimizer.solvers.chain.search import search
from optimizer.solvers.shortlist import Shortlist

SCREENED_AT_ONCE = 512
"""How many designs the quick bound on their time is worked out for in one step."""
QUICK_BOUND_SECONDS = 0.15
"""What a method that has run out of time may still spend on a bound."""
HIGHEST_PROBABILITY_ON_A_FRONT = 0.99
"""Nearer to 1, a probability has too few digits to tell the points of a front apart."""


def scorer_of(problem: Problem[ProcessSpec], evaluator: ProcessEvaluator) -> Scorer:
    drop_unused = partial(without_unused, evaluator.space)
    if not evaluator.space.is_dense:
        from optimizer.kinds.process.search.coarse_screen import CoarseScreen

        return Scorer(problem, 1, drop_unused, CoarseScreen(problem, evaluator))
    if (
        evaluator.space.has_parallel_work
        and not problem.spec.products
        and problem.is_asked("time")
        and not asks_deadline(problem)
    ):
        return Scorer(
            problem, SCREENED_AT_ONCE, drop_unused, ParallelTimeScreen(problem, evaluator)
        )
    return Scorer(problem, batch_size(evaluator.space, asks_deadline(problem)), drop_unused)


def solve_by_search(
    problem: Problem[ProcessSpec], evaluator: ProcessEvaluator, request: Request
) -> Answer:
    """The method `search`."""

    def fill(shortlist: Shortlist, request: Request, goal_deadline: float | None) -> Answer:
        asked = shortlist.problem
        chains = ProcessChains(asked, evaluator, request.tuning(SearchParams), goal_deadline)
        return search(chains, scorer_of(asked, evaluator), shortlist, request)

    assert problem.goal is not None
    if not evaluator.space.is_dense:
        # Tuning that the request brings comes first, and so holds.
        request = replace(request, params=(*request.params, FOR_LONG_VECTORS))
    if evaluator.space.ranges and (answer := _by_boxes(problem, evaluator, request)):
        return answer
    if metric := percentile_goal(problem.goal):
        return shortest_deadline(problem, metric, request, fill)
    shortlist = Shortlist(problem, request.top)
    if asks_deadline(problem):
        # Once time is up, its distribution would be too coarse to show that it fits.
        shortlist.offer_current()
    return fill(shortlist, request, None)


def _by_boxes(
    problem: Problem[ProcessSpec], evaluator: ProcessEvaluator, request: Request
) -> Answer | None:
    """None if no range is worth it."""
    from optimizer.kinds.process.search.boxes.params import BoxParams
    from optimizer.kinds.process.search.boxes.reach import boxed_ranges
    from optimizer.kinds.process.search.boxes.search import search_boxes

    if not (ranges := boxed_ranges(problem, evaluator, request.tuning(BoxParams))):
        return None
    if request.top > 1 and evaluator.space.continuous_ranges:
        raise UnsupportedError(
            f"With the continuous range {evaluator.space.continuous_ranges[0]}, no design is "
            "second best. Leave out --top, or give the range a step."
        )
    shortlist = Shortlist(problem, request.top)
    shortlist.offer_current()
    return search_boxes(evaluator, ranges, scorer_of(problem, evaluator), shortlist, request)


def quick_bound(problem: Problem[ProcessSpec], evaluator: ProcessEvaluator) -> float | None:
    """A value of the goal that no design beats, from a moment of search."""
    if evaluator.space.continuous_ranges:
        return None  # The only method for those always has a bound of its own.
    clock = active_clock().overtime(QUICK_BOUND_SECONDS).child(QUICK_BOUND_SECONDS)
    bound_only = SearchParams(most_spare_designs=0)
    answer = solve_by_search(problem, evaluator, Request(clock, params=(bound_only,)))
    if not answer.proved or not answer.designs:
        return answer.bound
    assert problem.goal is not None
    return float(problem.goal.value(problem.score(answer.designs[0]).values))


def frontier_designs(
    problem: Problem[ProcessSpec], evaluator: ProcessEvaluator, across: Goal, request: Request
) -> list[Design] | None:
    """The whole Pareto front of the goal against `across`, or None if it is not proved."""
    assert problem.goal is not None
    if asks_deadline(problem) or any(map(needs_distribution, across.weights)):
        return None  # One pass for a whole front has no tracks of time.
    if evaluator.space.continuous_ranges:
        return None
    goals = (problem.goal, across)
    first, second = (goal.linear() for goal in goals)
    params = request.tuning(SearchParams)
    chains = ProcessChains(problem, evaluator, params)
    scorer = scorer_of(problem, evaluator)
    try:
        with np.errstate(over="ignore", invalid="ignore"):
            chain = chains.chain(first, {}, request.clock, second)
            front = pareto_front(chain, scorer, (first, second), request.clock, params)
    except (FrontDeclinedError, UndecidedError, OutOfTimeError):
        return None
    for goal, totals in zip(goals, front.points.T, strict=True):
        if goal.probability:
            (weight,) = goal.weights.values()
            if totals.max() > HIGHEST_PROBABILITY_ON_A_FRONT * abs(weight):
                return None
    return [problem.design_at(row) for row in front.designs.tolist()]
