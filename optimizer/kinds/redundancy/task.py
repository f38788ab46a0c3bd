"""What every method needs while it solves one redundancy model."""

import math

from optimizer.core.problem import Problem
from optimizer.core.protocol import Request
from optimizer.kinds.redundancy.evaluator import RedundancyEvaluator
from optimizer.kinds.redundancy.params import RedundancyParams
from optimizer.kinds.redundancy.spec import RedundancySpec
from optimizer.kinds.redundancy.standard_form import RedundancyForm
from optimizer.solvers.cutoff import cutoff, rounded_down, rounded_up
from optimizer.solvers.shortlist import Shortlist


class RedundancyTask:
    """A model and a request, with the standard form and the best designs so far.

    Attributes
    ----------
    all_counts_listed
        False while the configurations at hand are only those within trial caps.
    """

    def __init__(
        self, problem: Problem[RedundancySpec], evaluator: RedundancyEvaluator, request: Request
    ) -> None:
        self.problem = problem
        self.evaluator = evaluator
        self.request = request
        self.diagram = evaluator.diagram
        self.params = request.tuning(RedundancyParams)
        self.shortlist = Shortlist(problem, request.top)
        self.goal = self.shortlist.goal
        self.form = RedundancyForm.of(self.goal, problem.limits, problem.spec.failure_loss)
        self.all_counts_listed = False

    def cutoff(self) -> float:
        """The total that a design must get under to matter."""
        to_beat = self.shortlist.to_beat
        if to_beat is None:
            return math.inf
        linear = self.goal.linear()
        scale = float(self.goal.linear_near(to_beat).total(to_beat))
        below = cutoff(float(linear.total(to_beat)), self.request.gap, scale=scale)
        # Near a failure of 1, or where terms cancel, the total has fewer digits than the gap asks
        # for. The cutoff then lies above it, and the evaluator decides between the near ties.
        size = sum(abs(weight * to_beat[key]) for key, weight in linear.terms.items())
        return float(rounded_up(below, size + abs(self.form.offset)))

    def goal_bound(self, bound: float) -> float:
        """A bound on the total, as one on the goal.

        It is rounded down, since a chance of failure near 1 has lost the reliability's digits.
        """
        if math.isfinite(bound):
            bound = rounded_down(bound, abs(bound) + abs(self.form.offset))
        return self.goal.linear().objective(bound)

    def report(self, bound: float | None) -> None:
        """Tell the clock of the best design, and of a bound on the total if there is one."""
        best = self.shortlist.best
        self.request.clock.report(
            best=None if best is None else float(self.goal.value(best)),
            bound=None if bound is None else self.goal_bound(bound),
        )
