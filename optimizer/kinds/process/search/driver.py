"""The search and the Pareto front of a process: its chains and its scorer, handed to the solver."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from optimizer.core.choices import Design
from optimizer.core.clock import Clock, OutOfTimeError, active_clock
from optimizer.core.goal import Goal, LinearGoal
from optimizer.core.problem import Problem
from optimizer.core.protocol import Answer, Request
from optimizer.kinds.process.blocks import walk
from optimizer.kinds.process.enumeration import batch_size, without_unused
from optimizer.kinds.process.evaluation.metrics import COSTS, asked_metrics, asks_deadline
from optimizer.kinds.process.evaluation.time_metrics import needs_distribution
from optimizer.kinds.process.evaluator import ProcessEvaluator
from optimizer.kinds.process.search.builder import ChainBuilder, setting_for
from optimizer.kinds.process.search.deadlines import timed_chain, timed_params, timed_rows
from optimizer.kinds.process.search.frames import VectorFrame
from optimizer.kinds.process.search.percentiles import percentile_goal, shortest_deadline
from optimizer.kinds.process.search.rows import rows_of
from optimizer.kinds.process.search.screening import ParallelTimeScreen
from optimizer.kinds.process.search.unrolling import unroll
from optimizer.kinds.process.spec import ProcessSpec
from optimizer.solvers.chain.frontier import FrontDeclinedError, pareto_front
from optimizer.solvers.chain.incumbent import Scorer
from optimizer.solvers.chain.links import Chain, UndecidedError
from optimizer.solvers.chain.params import SearchParams
from optimizer.solvers.chain.search import search
from optimizer.solvers.exhaustive import solve_exhaustively
from optimizer.solvers.shortlist import Shortlist

SCREENED_AT_ONCE = 512
"""How many designs the quick bound on their time is worked out for in one step."""
QUICK_BOUND_SECONDS = 0.15
"""What a method that has run out of time may still spend on a bound."""
HIGHEST_PROBABILITY_ON_A_FRONT = 0.99
"""Nearer to 1, a probability has too few digits to tell the points of a front apart."""


@dataclass(frozen=True)
class ProcessChains:
    """The `ChainSource` of a process."""

    problem: Problem[ProcessSpec]
    evaluator: ProcessEvaluator
    params: SearchParams
    goal_deadline: float | None = None
    """A deadline for the goal's chances in place of the model's own."""

    def chain(
        self,
        goal: LinearGoal,
        fixed: Mapping[int, int],
        clock: Clock,
        second_goal: LinearGoal | None = None,
    ) -> Chain:
        setting = setting_for(self.evaluator.space, fixed)
        deadline = self.problem.spec.deadline
        goal_deadline = deadline if self.goal_deadline is None else self.goal_deadline
        timed = timed_rows(goal, self.problem.limits, deadline, goal_deadline)
        rows = rows_of(setting, goal, timed.limits, second_goal)
        if timed.deadlines and second_goal is None:
            builder = ChainBuilder(self.evaluator, setting, rows, timed_params(self.params), clock)
            chain = timed_chain(builder, timed.deadlines, self.problem.bans)
            if chain is not None:
                return chain
        builder = ChainBuilder(self.evaluator, setting, rows, self.params, clock)
        unroll(builder, self.problem.spec.process, VectorFrame())
        return builder.chain(self.problem.bans)

    def trivial_bound(self, goal: LinearGoal) -> float:
        """No probability is above 1, and only money can be below 0."""
        metrics = self.problem.metrics
        bound = 0.0
        for key, weight in goal.terms.items():
            is_probability = key not in metrics or metrics[key].probability
            if weight < 0 and is_probability:
                bound += weight
            elif weight < 0 or (key in COSTS and self.evaluator.has_negative_costs):
                return -math.inf
        return bound


def scorer_of(problem: Problem[ProcessSpec], evaluator: ProcessEvaluator) -> Scorer:
    drop_unused = partial(without_unused, evaluator.space)
    if (
        evaluator.has_parallel_work
        and "time" in asked_metrics(problem)
        and not asks_deadline(problem)
    ):
        return Scorer(
            problem, SCREENED_AT_ONCE, drop_unused, ParallelTimeScreen(problem, evaluator)
        )
    return Scorer(problem, batch_size(evaluator.space, asks_deadline(problem)), drop_unused)


def _is_scored_whole(problem: Problem[ProcessSpec], evaluator: ProcessEvaluator) -> bool:
    """Whether the process has keys that no chain bounds."""
    space = evaluator.space
    spec = space.spec
    catalogue = evaluator.catalogue
    steps = (variant for step in space.steps for variant in space.resolved(step))
    return bool(
        spec.products
        or spec.takt is not None
        or spec.volume_delivered is not None
        or space.has_capital
        or not space.is_dense
        or space.further_amounts != space.resources
        or any(variant.work_dependence for variant in steps)
        or any(catalogue.metrics[name].detail for name in asked_metrics(problem))
        or any(
            getattr(block, "dependence", None) or getattr(block, "repairs", None) == "found"
            for _, block in walk(spec.process)
        )
    )


def solve_by_search(
    problem: Problem[ProcessSpec], evaluator: ProcessEvaluator, request: Request
) -> Answer:
    """The method `search`."""

    if _is_scored_whole(problem, evaluator):
        return solve_exhaustively(problem, request)

    def fill(shortlist: Shortlist, request: Request, goal_deadline: float | None) -> Answer:
        asked = shortlist.problem
        chains = ProcessChains(asked, evaluator, request.tuning(SearchParams), goal_deadline)
        return search(chains, scorer_of(asked, evaluator), shortlist, request)

    assert problem.goal is not None
    if metric := percentile_goal(problem.goal):
        return shortest_deadline(problem, metric, request, fill)
    shortlist = Shortlist(problem, request.top)
    if asks_deadline(problem):
        # Once time is up, its distribution would be too coarse to show that it fits.
        shortlist.offer_current()
    return fill(shortlist, request, None)


def quick_bound(problem: Problem[ProcessSpec], evaluator: ProcessEvaluator) -> float | None:
    """A value of the goal that no design beats, from a moment of search."""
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
    if _is_scored_whole(problem, evaluator) or any(
        evaluator.metrics[n].detail for n in across.weights
    ):
        return None
    if asks_deadline(problem) or any(map(needs_distribution, across.weights)):
        return None  # One pass for a whole front has no tracks of time.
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
