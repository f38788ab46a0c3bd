"""The method `search`: a selection handed to the knapsack search, with the evaluator as judge."""

import math

from optimizer.core.arrays import Ints
from optimizer.core.choices import Design
from optimizer.core.clock import Clock, active_clock
from optimizer.core.problem import Problem
from optimizer.core.protocol import Answer, Remarks, Request
from optimizer.kinds.selection.evaluator import FigureTable
from optimizer.kinds.selection.spec import SelectionSpec
from optimizer.kinds.selection.standard_form import is_additive, knapsack_of, sum_goal
from optimizer.solvers.cutoff import cutoff, cutoff_for
from optimizer.solvers.knapsack.model import Knapsack
from optimizer.solvers.knapsack.params import KnapsackParams
from optimizer.solvers.knapsack.search import relax, solve_knapsack
from optimizer.solvers.knapsack.warm_start import good_solutions
from optimizer.solvers.shortlist import Shortlist
from optimizer.solvers.whole_numbers import common_step, least_gain


def solve_by_search(
    problem: Problem[SelectionSpec], table: FigureTable, request: Request
) -> Answer:
    """Prove the best designs, or return the best so far with a bound."""
    incumbents = _SelectionIncumbents(problem, table, request)
    knapsack = _knapsack(problem, table)
    if any(ban.is_count for ban in problem.bans):
        from optimizer.kinds.selection.assigning import solve_as_assignment

        goal = incumbents.shortlist.goal
        bound = solve_as_assignment(knapsack, table, goal, incumbents, request.clock)
    else:
        bound = solve_knapsack(knapsack, incumbents, request.clock, request.tuning(KnapsackParams))
    designs = incumbents.shortlist.designs
    if bound >= incumbents.cutoff():
        return Answer(designs, proved=True)
    note = "The search ran out of room for a proof. Try --method milp."
    remarks = Remarks([] if request.clock.expired() else [note])
    return Answer(designs, False, _goal_value(problem, table, bound), remarks)


def lagrangian_bound(problem: Problem[SelectionSpec], table: FigureTable) -> float:
    """A value of the goal that no feasible design beats."""
    assert problem.goal is not None
    # Leaving a limit out only lowers the bound.
    limits = [limit for limit in problem.limits if is_additive(limit, table)]
    _, bounds = relax(knapsack_of(table, problem.goal, limits, problem.bans), active_clock())
    return _goal_value(problem, table, bounds.at_root())


def good_designs(
    problem: Problem[SelectionSpec], table: FigureTable, labels: int, clock: Clock
) -> list[Design]:
    """Designs from the warm start. They meet the limits, but perhaps not the rules."""
    _, bounds = relax(_knapsack(problem, table), clock)
    return [problem.design_at(picks) for picks in good_solutions(bounds, labels, clock)]


def _knapsack(problem: Problem[SelectionSpec], table: FigureTable) -> Knapsack:
    assert problem.goal is not None
    return knapsack_of(table, problem.goal, problem.limits, problem.bans)


def _goal_value(problem: Problem[SelectionSpec], table: FigureTable, objective: float) -> float:
    """The knapsack's objective as a value of the goal."""
    assert problem.goal is not None
    as_sum = sum_goal(problem.goal, table)
    if as_sum is None:
        return problem.goal.linear().objective(objective)
    return as_sum.goal_value(objective)


class _SelectionIncumbents:
    """The shortlist, in the knapsack's terms: see `KnapsackIncumbents`."""

    def __init__(
        self, problem: Problem[SelectionSpec], table: FigureTable, request: Request
    ) -> None:
        self.size = request.top
        self.shortlist = Shortlist(problem, request.top)
        self._problem = problem
        self._table = table
        self._request = request
        self._sum = sum_goal(self.shortlist.goal, table)
        self._step = 0.0 if self._sum is None else common_step(self._sum.amounts)

    def offer(self, picks: Ints) -> bool:
        return self.shortlist.offer(self._problem.design_at(picks.tolist()))

    def cutoff(self) -> float:
        to_beat = self.shortlist.to_beat
        gap = self._request.gap
        if to_beat is None or self._sum is None:
            return cutoff_for(self.shortlist.goal.linear(), to_beat, gap)
        total = self._sum.total(to_beat)
        if total <= self._sum.floor:
            return -math.inf  # The product is 0, and nothing beats that.
        scale = self._sum.scale(to_beat)
        return cutoff(total, gap, scale=scale, least_gain=least_gain(total, self._step))

    def report(self, bound: float) -> None:
        best = self.shortlist.best
        self._request.clock.report(
            best=None if best is None else self.shortlist.goal.value(best),
            bound=_goal_value(self._problem, self._table, bound) if math.isfinite(bound) else None,
        )
