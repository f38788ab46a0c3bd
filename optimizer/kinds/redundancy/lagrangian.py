"""Lagrange prices on the limits, under which the subsystems of a series choose independently.

Risk, which is minus the log of reliability, adds up along a series. Any prices that are not
negative give a valid bound; good ones give a tight one.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.kinds.redundancy.configurations import Options, Room
from optimizer.kinds.redundancy.standard_form import ROUNDING, Question
from optimizer.kinds.redundancy.structure import Diagram


def risk_of(works: Any, fails: Any) -> Any:
    """Minus the log of a reliability, with its digits near 0 and near 1. It stays finite."""
    return np.log1p(fails / np.maximum(works, 1e-300))


def can_price(diagram: Diagram, question: Question) -> bool:
    return diagram.is_series and question.failure_price >= 0


def best_prices(
    costs: Sequence[Floats], uses: Sequence[Floats], ceilings: Floats, rounds: int
) -> Floats:
    """Prices on the columns of `uses` that raise the bound on the sum of `costs` the most."""
    shape = (len(costs), max(map(len, costs)))
    cost, extra = np.full(shape, np.inf), np.zeros((*shape, len(ceilings)))
    spare = ceilings.copy()
    for row, (own, use) in enumerate(zip(costs, uses, strict=True)):
        least = use.min(axis=0)
        cost[row, : len(own)], extra[row, : len(own)] = own, use - least
        spare -= least
    live = np.isfinite(spare) & (spare > 1e-100)
    found, count, rows = np.zeros(len(ceilings)), int(live.sum()), np.arange(len(costs))
    if not count:
        return found
    extra = np.minimum(extra[:, :, live] / spare[live], 1e30)
    best = -np.inf

    def overdraft(prices: Floats) -> Floats:
        nonlocal best
        priced = cost + extra @ prices
        picks = priced.argmin(axis=1)
        if (bound := priced[rows, picks].sum() - prices.sum()) > best:
            best, found[live] = bound, prices / spare[live]
        return extra[rows, picks].sum(axis=0) - 1

    # Bisection finds the prices' common level, and the ellipsoid method goes on from there.
    level = 0.0
    for turn in range(7 if count > 1 else 7 + min(rounds, 30)):
        level += math.copysign(32 / 2**turn, overdraft(np.full(count, math.exp(level))).max())
    centre = np.full(count, math.exp(level))
    axes = np.eye(count) * centre * count
    for _ in range(min(rounds, 150) * min(count, 8) ** 2 // 4 if count > 1 else 0):
        rise = overdraft(centre) if centre.min() >= 0 else np.eye(count)[centre.argmin()]
        along = rise @ axes
        if not (length := math.hypot(*along)):
            break
        step = axes @ (along / length)
        centre = centre + step / (count + 1)
        axes = axes - (1 - math.sqrt((count - 1) / (count + 1))) * np.outer(step, along / length)
        axes *= count / math.sqrt(count**2 - 1)
    return found


class PriceBound:
    """A bound on the total of a series system, as a sum of one priced figure per subsystem."""

    def __init__(
        self, options: Sequence[Options], question: Question, cutoff: float, rounds: int
    ) -> None:
        self.question, self.options = question, options
        slope, self.beyond = self._slope(cutoff)
        risks = [risk_of(entry.works, entry.fails) for entry in options]
        most = question.most_failure
        most_risk = -math.log1p(-most) * (1 + ROUNDING) if most < 1 - 1e-3 else math.inf
        ceilings = np.append(question.ceilings[:-1], most_risk)
        pairs = list(zip(options, risks, strict=True))
        prices = best_prices(
            [entry.sums[:, -1] + slope * risk for entry, risk in pairs],
            [np.column_stack([entry.sums[:, :-1], risk]) for entry, risk in pairs],
            ceilings,
            rounds,
        )
        self.weights, self.risk_weight = np.append(prices[:-1], 1.0), slope + prices[-1]
        self.figures = [entry.sums @ self.weights + self.risk_weight * r for entry, r in pairs]
        self.least = np.array([figures.min() for figures in self.figures])
        refunds = prices[prices > 0] * ceilings[prices > 0]
        margin = 10 * ROUNDING * (abs(refunds).sum() + abs(self.least).sum())
        self.ahead = np.append(np.cumsum(self.least[::-1])[::-1], 0.0) - refunds.sum() - margin
        """The least that the subsystems from each layer on add, less the worth of the limits."""

    def _slope(self, cutoff: float) -> tuple[float, float]:
        """A price of risk that understates the loss up to some failure, and the least total beyond.

        The loss is concave in risk, so its chord lies below it.
        """
        question, price = self.question, self.question.failure_price
        if not question.spends or not price:
            return float(price > 0), math.inf
        cheapest = question.offset + sum(entry.sums[:, -1].min() for entry in self.options)
        end = min(max(min(1.01 * (cutoff - cheapest) / price, question.most_failure), 1e-300), 0.5)
        beyond = math.inf if end >= question.most_failure else cheapest + price * end
        return price * (end / -math.log1p(-end)), beyond

    def _total(self, figure: Any) -> Any:
        question = self.question
        if question.spends or not question.failure_price:
            return np.minimum(question.offset + figure, self.beyond)
        return question.offset - question.failure_price * np.expm1(-np.maximum(figure, 0))

    def totals(self, layer: int, shares: Floats, sums: Floats) -> Floats:
        risk = risk_of(shares[:, 1:].sum(axis=1), shares[:, 0])
        return self._total(sums @ self.weights + self.risk_weight * risk + self.ahead[layer + 1])

    def core(self, size: int, cutoff: float) -> tuple[list[Options], float]:
        """The `size` most promising options of each subsystem, and the least total with another."""
        kept, left_out = [], math.inf
        for entry, figures, least in zip(self.options, self.figures, self.least, strict=True):
            order = np.argsort(figures, kind="stable")
            totals = self._total(self.ahead[0] + (figures[order] - least))
            count = max(1, min(size, int(np.count_nonzero(totals < cutoff))))
            kept.append(entry[order[:count]])
            left_out = min(left_out, totals[count:].min(initial=math.inf))
        return kept, left_out

    def caps(self, rooms: Sequence[Room], cutoff: float) -> list[Floats]:
        """Counts beyond which a design's priced resources alone exceed what `cutoff` allows.

        They hold for options that were never listed too, provided that all within them were.
        """
        question, room = self.question, cutoff - self.question.offset
        if not question.spends and question.failure_price:
            failure = room / question.failure_price
            room = -math.log1p(-failure) if failure < 1 else math.inf
        gap = max(room - self.ahead[0], 0.0) if cutoff <= self.beyond else math.inf
        caps = []
        for place, least in zip(rooms, self.least, strict=True):
            unit, fits = place.units @ self.weights, np.full(len(place.caps), np.inf)
            with np.errstate(over="ignore"):
                np.divide(least + gap, unit, out=fits, where=(unit > 0) & (unit.min() >= 0))
            caps.append(np.minimum(place.caps, np.floor(fits * (1 + 1e-9))))
        return caps
