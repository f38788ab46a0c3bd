"""What the subsystems that are still open can achieve at best.

An outlook keeps one sum and forgets the others. For each layer it tabulates the least chance of
failure from each state, against how much of the sum is spent from there on. In a series that is
exact. Elsewhere it lets each state choose its own components, which can only lower the failure.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.clock import Clock
from optimizer.kinds.redundancy.configurations import Options, OutOfTimeError
from optimizer.kinds.redundancy.lagrangian import PriceBound, best_prices, risk_of
from optimizer.kinds.redundancy.standard_form import ROUNDING, Question
from optimizer.kinds.redundancy.structure import Diagram

_MOST_CELLS = 2_000_000


@dataclass(frozen=True)
class Staircase:
    """Who spends less than the next step fails at least this often, from each state."""

    spent: Floats
    failure: Floats

    def coarser(self, steps: int) -> "Staircase":
        """Fewer steps, each with the least spending and the least failure of those it joins."""
        if len(self.spent) <= steps:
            return self
        above = self.spent - self.spent[0]
        starts = np.flatnonzero(np.diff(np.floor(above / (above[-1] or 1) * steps), prepend=-1))
        return Staircase(self.spent[starts], self.failure[np.append(starts[1:], len(above)) - 1])


@dataclass(frozen=True)
class Outlook:
    weights: Floats
    """How the question's sums combine into the one that is kept."""
    after: Sequence[Staircase]
    """For what follows each layer."""

    def least_failure(self, layer: int, shares: Floats, sums: Floats, ceilings: Floats) -> Floats:
        stairs, used = self.after[layer], self.weights > 0
        ceiling, spent = ceilings[used] @ self.weights[used], sums @ self.weights
        left = ceiling - spent + ROUNDING * (abs(ceiling) + abs(spent))
        step = np.searchsorted(stairs.spent, left, side="right") - 1
        failure = np.einsum("ij,ij->i", shares, stairs.failure[step])
        return np.where(step < 0, np.inf, failure)

    def least_total(self, layer: int, shares: Floats, price: float, most_failure: float) -> Floats:
        """The least further spending plus priced failure, within a limit on failure."""
        stairs = self.after[layer]
        if price > 0:
            stairs = stairs.coarser(256)
            parts = np.array_split(shares, 1 + len(shares) * len(stairs.spent) // _MOST_CELLS)
            return np.concatenate(
                [
                    np.where(failure <= most_failure, stairs.spent + price * failure, np.inf).min(1)
                    for failure in (part @ stairs.failure.T for part in parts)
                ]
            )
        # The first step within the limit, by bisection.
        count = len(stairs.spent)
        step = np.zeros(len(shares), dtype=np.intp)
        for bit in reversed(range(count.bit_length())):
            trial = np.minimum(step + (1 << bit), count)
            failure = np.einsum("ij,ij->i", shares, stairs.failure[trial - 1])
            step = np.where(failure > most_failure, trial, step)
        return np.append(stairs.spent, np.inf)[step]


def outlook_for(
    diagram: Diagram,
    options: Sequence[Options],
    weights: Floats,
    ceiling: float,
    steps: int,
    clock: Clock,
) -> Outlook:
    spending = [entry.sums @ weights for entry in options]
    least = np.array([spent.min() for spent in spending])
    margin = ROUNDING * 10 * (abs(ceiling) + abs(least).sum())
    after = [Staircase(np.zeros(1), np.array([[1.0, 0.0]]))]
    for index in range(len(options) - 1, 0, -1):
        if index > 20 and clock.expired():
            raise OutOfTimeError
        layer, entry, spent = diagram.layers[index], options[index], spending[index]
        order = np.lexsort((entry.fails, spent))
        record = np.minimum.accumulate(entry.fails[order])
        rows = order[np.append(True, record[1:] < record[:-1])]
        stairs = after[-1].coarser(1 + 2 * _MOST_CELLS // (len(rows) * len(layer.if_works)))
        total = (spent[rows, None] + stairs.spent).ravel()
        most = max(ceiling - least[:index].sum() + margin, total[0])
        within = np.flatnonzero(total <= most)
        within = within[np.argsort(total[within], kind="stable")]
        option, step = np.divmod(within, len(stairs.spent))
        failure = entry.works[rows][option] * stairs.failure.T[layer.if_works][:, step]
        failure += entry.fails[rows][option] * stairs.failure.T[layer.if_fails][:, step]
        failure = np.minimum.accumulate(failure, axis=1)
        falls = np.append(True, (failure[2:, 1:] < failure[2:, :-1]).any(axis=0))
        after.append(Staircase(total[within][falls], failure.T[falls]).coarser(steps))
    return Outlook(weights, after[::-1])


class Bounds:
    """The least total that each partial design can end with; infinite if it breaks a limit."""

    def __init__(
        self,
        diagram: Diagram,
        options: Sequence[Options],
        question: Question,
        ceilings: Floats,
        prices: PriceBound | None,
        effort: int,
        clock: Clock,
    ) -> None:
        self.question, self.prices = question, prices
        cells = sum(layer.states for layer in diagram.layers)
        steps = min(128 * 4**effort, 1 + 2 * _MOST_CELLS // cells)
        least = np.array([entry.sums.min(axis=0) for entry in options])
        self.least_after = np.cumsum(least[::-1], axis=0)[::-1]
        self.least_after = np.vstack([self.least_after[1:], np.zeros(len(ceilings))])

        def outlook(weights: Floats) -> Outlook:
            ceiling = float(ceilings[weights > 0] @ weights[weights > 0])
            return outlook_for(diagram, options, weights, ceiling, steps, clock)

        helps = question.less_failure_helps
        mixes = _mixes(options, ceilings, prices, effort) if helps else []
        self.outlooks = [outlook(weights) for weights in mixes]
        self.spending = outlook(np.eye(len(ceilings))[-1]) if helps and question.spends else None

    def totals(self, layer: int, shares: Floats, sums: Floats, ceilings: Floats) -> Floats:
        question, price = self.question, self.question.failure_price
        failure = shares[:, 0]
        for outlook in self.outlooks:
            failure = np.maximum(failure, outlook.least_failure(layer, shares, sums, ceilings))
        alive = failure <= min(question.most_failure, 2.0)
        shares, failure = shares[alive], failure[alive]
        # Where failure is wanted, all that has not yet succeeded may still fail.
        loss = price * (failure if price >= 0 else shares[:, 0] + shares[:, 2:].sum(axis=1))
        ahead = self.least_after[layer, -1] + loss
        if self.spending is not None:
            joint = self.spending.least_total(layer, shares, price, question.most_failure)
            ahead = np.maximum(ahead, joint if price > 0 else joint + loss)
        totals = np.full(len(alive), np.inf)
        totals[alive] = question.offset + sums[alive, -1] + ahead
        if self.prices is not None:
            totals[alive] = np.maximum(
                totals[alive], self.prices.totals(layer, shares, sums[alive])
            )
        return totals


def _mixes(
    options: Sequence[Options], ceilings: Floats, prices: PriceBound | None, effort: int
) -> list[Floats]:
    """The combinations of sums to keep outlooks for: all together, and with effort each alone."""
    limited = np.isfinite(ceilings)
    singles = list(np.eye(len(ceilings))[:-1])
    if limited.sum() < 2:
        # With no limit at all, an outlook still knows the least failure.
        return singles or ([] if limited.any() else [np.zeros(len(ceilings))])
    if prices is not None:
        together = np.where(limited, prices.weights, 0.0)
    else:
        risks = [risk_of(entry.works, entry.fails) for entry in options]
        together = best_prices(risks, [entry.sums for entry in options], ceilings, rounds=20)
    return [together, *singles] if effort else [together]
