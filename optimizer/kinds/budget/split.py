"""The best split of money without steps, by Lagrange multipliers.

A design that is best at some prices is the best of all that use no more of each priced total.
Convexity means that prices exist at which every limit is either met exactly or has no price.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.clock import Clock
from optimizer.kinds.budget.curves import Curves
from optimizer.kinds.budget.standard_form import INFEASIBLE, Cap, Outcome, Plan, Question
from optimizer.kinds.budget.totals import HARDWARE, MONEY, RISK
from optimizer.solvers.roots import close_in

TIE_BREAK = 1e-14
"""Money that neither the goal nor a limit prices is given this share of the lowest price."""
FAINT_TIE_BREAK = 1e-60
CLOSE = 4e-15
LOWEST_LOG, HIGHEST_LOG = -660.0, 570.0
GRACE = 100
"""Plans to try even when time is up: enough to finish with one limit."""


class _TimeUpError(Exception):
    pass


class Splitter:
    """Answers questions with weights and caps that are 0 or more, and no `worth`."""

    def __init__(self, curves: Curves, clock: Clock) -> None:
        self.curves, self.clock = curves, clock
        self._question = Question(MONEY["cost"], ())
        self._tried, self._best = 0, list[Plan]()
        self._tie_break = TIE_BREAK
        self._typical = self._plan(MONEY["cost"]).totals
        self._last_logs: dict[bytes, float] = {}

    def least(self, weights: Floats) -> float:
        """A value of `weights @ totals` that no design falls below."""
        return float(weights @ self._plan(weights).totals) if weights[HARDWARE] else 0.0

    def solve(self, question: Question) -> Outcome:
        if any(self._out_of_reach(cap) for cap in question.caps):
            return INFEASIBLE
        self._question, self._tried, self._best = question, 0, []
        try:
            with np.errstate(over="ignore", invalid="ignore"):
                outcome = self._search(question, TIE_BREAK)
                if not (outcome.plans and outcome.proved):
                    # Limits that meet in a single point have no finite prices. Half of their
                    # tolerance opens that point to a region. The tie-break may be to blame, too.
                    eased = [replace(c, level=(c.level + c.ceiling) / 2) for c in question.caps]
                    second = self._search(replace(question, caps=eased), FAINT_TIE_BREAK)
                    outcome = second if second.plans else outcome
            if outcome.plans or not self._best:
                return outcome
        except _TimeUpError:
            pass
        return Outcome(self._best, self.least(question.weights), proved=False)

    def _search(self, question: Question, tie_break: float) -> Outcome:
        self._tie_break = tie_break
        # A cap on hardware goes innermost: with a price on risk alone, no design is best.
        order = np.argsort([-cap.weights[HARDWARE] for cap in question.caps], kind="stable")
        caps = [question.caps[index] for index in order]
        plan = self._within(question.weights, caps)
        if plan is None:
            return INFEASIBLE
        gap = self._gap(question.weights, caps, plan)
        plan = replace(plan, multipliers=plan.multipliers[np.argsort(order)])
        proved = gap <= question.allowance(plan.totals)
        return Outcome([plan], float(question.value(plan.totals)) - gap, proved)

    def _out_of_reach(self, cap: Cap) -> bool:
        return cap.ceiling <= 0 if cap.weights[RISK] else self.least(cap.weights) > cap.ceiling

    def _plan(self, prices: Floats, tie_break: float = 0.0) -> Plan:
        money = prices[:RISK]
        floor = tie_break * money.min(where=money > 0, initial=1.0)
        floored = np.append(np.where(money > 0, money, floor), prices[RISK])
        hardware, training = self.curves.best_at(floored)
        totals = self.curves.parts(hardware, training).sum(axis=0)
        return Plan(totals, hardware=hardware, training=training)

    def _try(self, prices: Floats) -> Plan:
        """The plan at these prices. The best feasible one is kept, in case time runs out."""
        self._tried += 1
        if self._tried > GRACE and self.clock.expired():
            raise _TimeUpError
        plan, question = self._plan(prices, self._tie_break), self._question
        if question.allows(plan.totals):
            kept = replace(plan, multipliers=np.zeros(len(question.caps)))
            self._best = [min([kept, *self._best], key=lambda one: question.value(one.totals))]
        return plan

    def _within(self, prices: Floats, caps: list[Cap]) -> Plan | None:
        """The best plan at these prices. The last cap gets its price here, the others within."""
        if not caps:
            return self._try(prices)
        *inner, cap = caps
        unit = prices.max()

        def priced(multiplier: float) -> Plan | None:
            plan = self._within(prices / unit + multiplier * cap.weights, inner)
            return plan and replace(
                plan, multipliers=np.append(plan.multipliers, multiplier) * unit
            )

        if inner or prices[:RISK].any():
            free = priced(0.0)
            if free is None or cap.weights @ free.totals <= cap.level:
                return free
        typical = float(prices @ self._typical / unit) or 1.0
        guess = math.log(typical) - math.log(cap.level if cap.level > 0 else 1.0)
        search = _PriceSearch(cap, priced)
        plan = search.run(self._last_logs.get(cap.weights.tobytes(), guess))
        if plan is not None and abs(search.log_price - guess) < 50:
            self._last_logs[cap.weights.tobytes()] = search.log_price
        return plan

    def _gap(self, weights: Floats, caps: list[Cap], plan: Plan) -> float:
        """How much better the optimum can be: by money left unspent, and by the tie-break."""
        prices, gap = weights, 0.0
        for cap, multiplier in zip(caps, plan.multipliers, strict=True):
            unused = cap.level - cap.weights @ plan.totals - (cap.ceiling - cap.level)
            gap += multiplier * unused if unused > 0 else 0.0
            prices = prices + multiplier * cap.weights
        if not prices[:RISK].all():
            untied = self._plan(prices / prices.max(), 1e-200)
            gap += float(np.maximum(prices @ (plan.totals - untied.totals), 0))
        return float(np.fmin(gap, weights @ plan.totals))


class _PriceSearch:
    """Finds the lowest price at which one cap holds."""

    def __init__(self, cap: Cap, priced: Callable[[float], Plan | None]) -> None:
        self.cap, self.priced = cap, priced
        self.plan: Plan | None = None
        self.log_price = math.inf
        self._last_use = math.nan

    def run(self, guess: float) -> Plan | None:
        point = min(max(guess, LOWEST_LOG), HIGHEST_LOG)
        value, step = self._excess(point), 0.5
        while value != 0:
            onward = min(max(point + math.copysign(step, value), LOWEST_LOG), HIGHEST_LOG)
            if onward == point:
                break
            beyond = self._excess(onward)
            if beyond * value < 0:
                close_in(self._excess, (point, value), (onward, beyond))
                break
            point, value, step = onward, beyond, step * 3
        return self.plan

    def _excess(self, log_price: float) -> float:
        """Positive while the cap is broken, and 0 once it is met closely enough."""
        plan, cap = self.priced(math.exp(log_price)), self.cap
        if plan is None:
            return 1.0
        use = float(cap.weights @ plan.totals)
        # A limit that leaves no room at all may be met only within its tolerance.
        stuck = self.plan is None and (use == self._last_use or log_price == HIGHEST_LOG)
        self._last_use = use
        holds = use <= (cap.ceiling if stuck else cap.level)
        if holds and log_price < self.log_price:
            self.plan, self.log_price = plan, log_price
        if holds and use >= cap.level * (1 - CLOSE):
            return 0.0
        # Totals are nearly powers of the price, so their logarithms are nearly straight.
        ratio = max(use, 1e-300) / max(cap.level, 1e-300)
        size = max(abs(math.log(min(max(ratio, 1e-300), 1e300))), 1e-17)
        return -size if holds else size
