"""The methods of a budget model: which solver takes a goal and its limits, and what is refused."""

import math
from dataclasses import replace

import numpy as np

from optimizer.core.errors import UnsupportedError
from optimizer.core.problem import Problem
from optimizer.core.protocol import Answer, Remarks, Request
from optimizer.kinds.budget import explain
from optimizer.kinds.budget.evaluator import BudgetEvaluator
from optimizer.kinds.budget.least_loss import least_loss
from optimizer.kinds.budget.mixed import best_mix
from optimizer.kinds.budget.search import best_options, relax_catalogues
from optimizer.kinds.budget.spec import BudgetSpec
from optimizer.kinds.budget.split import SplitSolver
from optimizer.kinds.budget.standard_form import (
    INFEASIBLE,
    Allocation,
    BudgetForm,
    BudgetSolution,
    Reporter,
    report_nothing,
)
from optimizer.kinds.budget.totals import (
    HARDWARE,
    MONEY,
    NOTHING,
    ONLY_RISK,
    OPERATION,
    RISK,
    values_of,
)


class BudgetMethods:
    """The ways to answer one request."""

    def __init__(
        self, problem: Problem[BudgetSpec], evaluator: BudgetEvaluator, request: Request
    ) -> None:
        assert problem.goal is not None
        self._goal = problem.goal
        self._failure_loss = problem.spec.failure_loss
        self._evaluator = evaluator
        self._request = request
        self._form = BudgetForm.of(self._goal, problem.limits, self._failure_loss, request.gap)

    def split_money(self) -> Answer:
        """For a model with at least one continuous subsystem."""
        evaluator = self._evaluator
        # Limits that force waste are not convex. They are left out, and checked afterwards.
        convex = [one for one in self._form.constraints if (one.weights >= 0).all()]
        form = replace(self._form, constraints=convex)
        self._require_optimum(form)
        splits = SplitSolver(evaluator.curves, self._request.clock)

        def solve(linear: BudgetForm, report: Reporter = report_nothing) -> BudgetSolution:
            if evaluator.catalogues:
                return best_mix(evaluator.table, splits, linear, self._request, report)
            return splits.solve(linear)

        if form.failure_weight:
            solution = least_loss(solve, form, self._request.clock, self._report)
        else:
            solution = solve(form, self._report)
        if not solution.allocations:
            return self._answer(solution, explain.out_of_reach(evaluator, splits, form))
        best = solution.allocations[0]
        self._refuse_waste(best)
        remarks = Remarks()
        if solution.proved:
            remarks = explain.of_split(evaluator, splits, form, best, self._goal)
        if self._request.top > 1:
            note = "Money that can be split in any amounts has no second best, so one is listed."
            remarks += Remarks([note])
        return self._answer(solution, remarks)

    def search_options(self) -> Answer:
        """For a model of catalogues alone. It takes any goal and any limits."""
        form = self._form
        table = self._evaluator.table

        def solve_exactly(linear: BudgetForm) -> BudgetSolution:
            # The objective at a high price can be many times the goal, and so would be its gap.
            return best_options(table, replace(linear, gap=0.0), self._request, report_nothing)

        if form.failure_weight > 0 and self._request.top == 1:
            solution = least_loss(solve_exactly, form, self._request.clock, self._report)
        else:
            solution = best_options(table, form, self._request, self._report)
        if form.failure_weight or not solution.allocations:
            return self._answer(solution, Remarks())
        return self._answer(solution, self._multiplier_remarks())

    def relax_options(self) -> Answer:
        """Multipliers alone on catalogues: quick, with a bound, but seldom with a proof."""
        if self._form.failure_weight or self._request.top > 1:
            raise UnsupportedError(
                "On options, the method lagrange gives one design, for a goal of money alone or of "
                "probability alone. Use the method search."
            )
        relaxed = relax_catalogues(self._evaluator.table, self._form, self._request.clock)
        if relaxed.bound == math.inf:
            return self._answer(INFEASIBLE, Remarks())
        found = [] if relaxed.allocation is None else [relaxed.allocation]
        proved = relaxed.bound >= self._form.cutoff(relaxed.allocation)
        return self._answer(BudgetSolution(found, relaxed.bound, proved), Remarks())

    def _require_optimum(self, form: BudgetForm) -> None:
        weights = form.weights
        if form.failure_weight < 0 or (weights < 0).any():
            raise UnsupportedError(
                f"The goal {self._goal} rewards spending or failure. Unless all subsystems have "
                "options, a budget can minimize money and damage and maximize probability, "
                "in any weighted sum."
            )
        hardware_counts = weights[HARDWARE] or form.constraint_weights[:, HARDWARE].any()
        saves_operation = weights[OPERATION] and self._evaluator.curves.operation_cost.any()
        hardware_helps = form.failure_weight or weights[RISK] or saves_operation
        if hardware_helps and not hardware_counts:
            raise UnsupportedError(
                f"More hardware always improves {self._goal}, so there is no best design. "
                "Limit the cost, as in --max cost=1000, or give it a weight in the goal."
            )

    def _refuse_waste(self, best: Allocation) -> None:
        for constraint in self._form.constraints:
            if (constraint.weights < 0).any() and not constraint.holds(best.totals):
                raise UnsupportedError(
                    f"The best split breaks {constraint.limit}, a limit that would force waste. "
                    "Remove it: unless all subsystems have options, a budget takes a max on money "
                    "or on damage, and a min on probability."
                )

    def _goal_value(self, objective: float) -> float | None:
        """The form's objective as a value of the user's goal."""
        goal = self._goal
        if not math.isfinite(objective):
            return None
        sign_of_risk = self._form.weights[RISK]
        if sign_of_risk:
            risk = max(objective * sign_of_risk, 0.0)
            return float(goal.value(values_of(risk * ONLY_RISK, self._failure_loss)))
        money = sum(weight * MONEY.get(name, NOTHING) for name, weight in goal.weights.items())
        if not np.any(money):
            # The goal is the same for every design.
            return float(goal.value(values_of(NOTHING, self._failure_loss)))
        total = objective + self._form.offset
        return -total if goal.maximize else total

    def _goal_value_of(self, allocation: Allocation | None) -> float | None:
        if allocation is None:
            return None
        return self._goal_value(float(self._form.value(allocation.totals)))

    def _report(self, best: Allocation | None, bound: float) -> None:
        self._request.clock.report(self._goal_value_of(best), self._goal_value(bound))

    def _answer(self, solution: BudgetSolution, remarks: Remarks) -> Answer:
        designs = [self._evaluator.design(allocation) for allocation in solution.allocations]
        return Answer(designs, bool(solution.proved), self._goal_value(solution.bound), remarks)

    def _multiplier_remarks(self) -> Remarks:
        relaxed = relax_catalogues(self._evaluator.table, self._form, self._request.clock)
        return explain.of_relaxation(
            self._goal,
            self._form,
            relaxed.multipliers,
            bound=self._goal_value(relaxed.bound),
            reached=self._goal_value_of(relaxed.allocation),
        )
