"""The budget worth spending: the least sum of money and expected loss.

That sum can have several local minima, since the probability of a series is S-shaped in its
budget. But the loss is concave in the risk, so the optimum is the best design at some price of
risk, namely `worth × probability`. This is branch and bound over that price.
"""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass

from optimizer.core.clock import Clock
from optimizer.kinds.budget.standard_form import Outcome, Plan, Question
from optimizer.kinds.budget.totals import ONLY_RISK, RISK

POLISH_STEPS = 3


@dataclass(frozen=True)
class _Point:
    """The best plan at one price of risk."""

    price: float
    plan: Plan
    money: float
    risk: float
    value: float
    fair_price: float
    gap: float


class _NoPlanError(Exception):
    def __init__(self, outcome: Outcome) -> None:
        self.outcome = outcome


def least_loss(solve: Callable[[Question], Outcome], question: Question, clock: Clock) -> Outcome:
    """Answer a question with a positive `worth`, given a solver for those without."""
    points: list[_Point] = []

    def visit(price: float) -> _Point:
        linear = Question(question.weights + price * ONLY_RISK, question.caps)
        outcome = solve(linear)
        if not outcome.plans:
            raise _NoPlanError(outcome)
        plan = outcome.plans[0]
        money, risk = float(question.weights @ plan.totals), float(plan.totals[RISK])
        gap = max(float(linear.value(plan.totals)) - outcome.bound, 0.0)
        value = float(question.value(plan.totals))
        points.append(
            _Point(price, plan, money, risk, value, question.worth * math.exp(-risk), gap)
        )
        return points[-1]

    try:
        bound = _branch(visit, question, clock)
        best = min(points, key=lambda point: point.value)
        if len(best.plan.hardware) and not clock.expired():
            best = _polish(visit, best)
    except _NoPlanError as error:
        if not points:
            # At a price of 0 the bound is on the money, and the loss only adds to that.
            return error.outcome
        best, bound = min(points, key=lambda point: point.value), -math.inf
    bound = min(bound, best.value) - max(point.gap for point in points)
    return Outcome(
        [best.plan], bound, best.value - bound <= 2 * question.allowance(best.plan.totals)
    )


def _branch(visit: Callable[[float], _Point], question: Question, clock: Clock) -> float:
    """Visit prices until no range of them can hold a better plan. Returns a lower bound."""
    ranges: list[tuple[float, float, _Point, _Point]] = []

    def add(low: _Point, high: _Point) -> None:
        if (price := _next_price(low, high)) is not None:
            heapq.heappush(ranges, (_bound(low, high, question.worth), price, low, high))

    ends = visit(0.0), visit(question.worth)
    add(*ends)
    best = min(ends, key=lambda point: point.value)
    while ranges and not clock.expired():
        if ranges[0][0] >= best.value - question.allowance(best.plan.totals) / 2:
            break
        _, price, low, high = heapq.heappop(ranges)
        middle = visit(price)
        best = min(best, middle, key=lambda point: point.value)
        add(low, middle)
        add(middle, high)
    return ranges[0][0] if ranges else math.inf


def _next_price(low: _Point, high: _Point) -> float | None:
    """A price between two points, unless no plan between them can have its fair price there."""
    start, end = max(low.price, low.fair_price), min(high.price, high.fair_price)
    if low.risk <= high.risk or start > end:
        return None
    chord = (high.money - low.money) / (low.risk - high.risk)
    prices = (min(max(chord, start), end), (start + end) / 2)
    return next((price for price in prices if low.price < price < high.price), None)


def _bound(low: _Point, high: _Point, worth: float) -> float:
    """Plans lie above both points' tangents, so the value is least at an end or where they meet."""
    fall = low.risk - high.risk
    step = (high.price * fall - (high.money - low.money)) / (high.price - low.price)
    step = min(max(step, 0.0), fall)
    corner = low.money + low.price * step - worth * math.expm1(min(step - low.risk, -high.risk))
    return min(corner, low.value, high.value)


def _polish(visit: Callable[[float], _Point], best: _Point) -> _Point:
    """The value is flat at its minimum, so the split needs secant steps to get its digits."""
    last, price = best, best.fair_price
    for _ in range(POLISH_STEPS):
        if not 0 < price < math.inf or math.isclose(price, last.price, rel_tol=1e-11):
            break
        point = visit(price)
        if point.value <= best.value + 1e-14 * abs(best.value):
            best = point
        miss, last_miss = point.fair_price - point.price, last.fair_price - last.price
        if miss == last_miss or point.risk == last.risk:
            break
        last, price = point, price - miss * (price - last.price) / (miss - last_miss)
    return best
