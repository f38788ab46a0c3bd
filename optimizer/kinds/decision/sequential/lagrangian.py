"""Meet upper limits by Lagrangian relaxation, for a solver that only minimises weighted sums.

Each limited metric joins the goal, times a multiplier. A design that minimises this sum is the best
of all that use no more of those metrics than it does (Everett 1963). So the task is to find the
multipliers at which each limit is just met, or is slack with a multiplier of 0.

A metric falls as its multiplier rises, so each multiplier is the root of a monotone function.
They are set in turn, in rounds: coordinate ascent on the dual. Every design on the way goes to the
shortlist, which keeps the best feasible one. No bound is claimed.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

from optimizer.core.choices import Design
from optimizer.core.goal import Limit, LinearGoal, Values
from optimizer.core.protocol import Request
from optimizer.solvers.roots import bracket_root
from optimizer.solvers.shortlist import Shortlist

LogMultipliers = dict[Limit, float]
"""The natural logarithm of each multiplier. A limit that is left out has a multiplier of 0."""


@dataclass(frozen=True)
class StoppingMultiplierParams:
    """The tuning of `StoppingMultiplierSearch`."""

    rounds: int = 12
    """How often each of several multipliers is set, at most."""
    widest_log: float = 32.0
    """Beyond this logarithm, the goal or the limit is lost in the rounding of the other."""
    first_step: float = 0.5
    """The first change of a logarithm in the search for a bracket. Each further one doubles."""
    margin_of_one: float = 1e-7
    """The share by which a single limit is aimed inside its bound, so that it surely holds."""
    margin_of_several: float = 1e-3
    """The same for several. It is wider, as setting one multiplier moves the other metrics."""
    slack_in_margins: float = 3.0
    """A limit counts as just met if it has no more slack than this."""


class StoppingMultiplierSearch:
    """`minimise` gives the design with the least weighted sum, or raises OutOfTimeError."""

    def __init__(
        self,
        shortlist: Shortlist,
        weights: Mapping[str, float],
        limits: Sequence[Limit],
        minimise: Callable[[Mapping[str, float]], Design],
        request: Request,
    ) -> None:
        self.shortlist = shortlist
        self.weights = weights
        self.limits = limits
        self.minimise = minimise
        self.clock = request.clock
        self.params = request.tuning(StoppingMultiplierParams)
        several = len(limits) > 1
        self.margin = self.params.margin_of_several if several else self.params.margin_of_one
        self.rounds = self.params.rounds if several else 1
        self.logs: LogMultipliers = {}

    def run(self) -> None:
        """Fill the shortlist. Raises OutOfTimeError, and the shortlist keeps what it has."""
        if self._converged():
            return
        # All start above 0, as one alone may find no balance: constant alarms end all misses.
        self.logs = dict.fromkeys(self.limits, 0.0)
        for _ in range(self.rounds):
            # Scaling all together first saves the many rounds in which each only chases the others.
            if len(self.logs) > 1 and not self._balance(list(self.logs)):
                break
            if not all(self._balance([limit]) for limit in self.limits):
                break
            if self._converged():
                return
        if self.logs:
            self._solve_relaxation(self.logs)

    def _solve_relaxation(self, logs: LogMultipliers) -> Values:
        """The values of the design that minimises the Lagrangian."""
        self.clock.check()
        weights = dict(self.weights)
        for limit, log in logs.items():
            for name, weight in _capped(limit).items():
                weights[name] = weights.get(name, 0.0) + math.exp(log) * weight
        design = self.minimise(weights)
        self.shortlist.offer(design)
        if (incumbent := self.shortlist.best) is not None:
            self.clock.report(best=float(self.shortlist.goal.value(incumbent)))
        return self.shortlist.problem.score(design).values

    def _converged(self) -> bool:
        """Whether every limit holds, and those with a multiplier only just."""
        values = self._solve_relaxation(self.logs)
        most_slack = self.params.slack_in_margins * self.margin
        tight = all(limit.slack(values) <= most_slack * abs(limit.bound) for limit in self.logs)
        return tight and all(limit.holds(values) for limit in self.limits)

    def _balance(self, limits: Sequence[Limit]) -> bool:
        """Scale these multipliers by one factor, until their limits are just met on average.

        If no factor does that, they become 0. Returns False if that is because the limits are
        broken however large the multipliers are.
        """
        from scipy.optimize import brentq

        start = {limit: self.logs.get(limit, 0.0) for limit in limits}

        def shifted(shift: float) -> LogMultipliers:
            return self.logs | {limit: log + shift for limit, log in start.items()}

        @cache
        def excess(shift: float) -> float:
            values = self._solve_relaxation(shifted(shift))
            # The asinh keeps the sign, and tames an excess of many times the bound.
            return math.asinh(_relative_excess(values, start) + self.margin)

        largest = max(start.values())
        shifts = (-self.params.widest_log - largest, self.params.widest_log - largest)
        bracket = bracket_root(excess, 0.0, shifts, self.params.first_step, growth=2)
        if bracket is None:
            slack = excess(0.0) <= 0
            self.logs = {limit: log for limit, log in self.logs.items() if limit not in start}
            return slack
        (before, _), (beyond, _) = bracket
        precision = self.margin / 10
        root = brentq(excess, before, beyond, xtol=precision, disp=False)
        # The metrics may jump at the root, so step past it to the side on which the limits hold.
        self.logs = shifted(root + 2 * precision)
        return True


def _capped(limit: Limit) -> Mapping[str, float]:
    """The weight of each metric in what a limit caps. Unlike its terms, it has no complement."""
    return limit.terms if limit.is_sum else {limit.metric: 1.0}


def _relative_excess(values: Values, logs: LogMultipliers) -> float:
    """How far the metrics are over their bounds, weighted by the multipliers, as a share."""
    excess = 0.0
    size = 0.0
    for limit, log in logs.items():
        bound = limit.level if limit.is_sum else limit.bound
        excess += math.exp(log) * (LinearGoal(_capped(limit)).total(values) - bound)
        size += math.exp(log) * (abs(limit.bound) or 1.0)
    return excess / size
