"""The least failure that the later subsystems can reach, against one sum of what they use.

The ceilings are added up, with weights of 0 or more, into one surrogate constraint (Glover 1965),
which every feasible design meets. Backward dynamic programming then tabulates, for each layer and
each state, the least chance of failure against the surrogate sum spent from there on. In a series
that is exact. Elsewhere it lets each state choose its own components, which can only lower the
failure. Coarsening a table only lowers it too.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.clock import Clock
from optimizer.kinds.redundancy.configurations import Configurations
from optimizer.kinds.redundancy.structure import UNDECIDED, DecisionDiagram, Layer
from optimizer.solvers.cutoff import rounded_up
from optimizer.solvers.roots import bisect_whole

MOST_CELLS = 4_000_000
"""Numbers in one array, and in all the staircases of one bound."""
PRICED_STEPS = 256
"""Where failure has a price, each label looks at every step. So it gets no more than these."""


@dataclass(frozen=True)
class Staircase:
    """Whatever spends less than the next step fails at least this often."""

    spent: Floats
    """By step, rising."""
    failure: Floats
    """By step and state, falling along the steps."""

    def coarser(self, steps: int) -> "Staircase":
        """Fewer steps, each with the least spending and the least failure of those it joins."""
        if len(self.spent) <= steps:
            return self
        above_first = self.spent - self.spent[0]
        bins = np.floor(above_first / (above_first[-1] or 1) * steps)
        firsts = np.flatnonzero(np.diff(bins, prepend=-1))
        lasts = np.append(firsts[1:], len(bins)) - 1
        return Staircase(self.spent[firsts], self.failure[lasts])

    def failure_at(self, steps: Ints, chances: Floats) -> Floats:
        """The failure of each row of state probabilities, at its own step."""
        failure: Floats = np.einsum("ij,ij->i", chances, self.failure[steps])
        return failure


class SurrogateBound:
    """The staircases of one surrogate constraint, for what follows each layer.

    Building them raises OutOfTimeError if the clock expires.
    """

    def __init__(
        self,
        diagram: DecisionDiagram,
        layers: Sequence[Configurations],
        weights: Floats,
        ceilings: Floats,
        steps: int,
        clock: Clock,
    ) -> None:
        self._weights = weights
        self._ceiling = float(ceilings[weights > 0] @ weights[weights > 0])
        steps = min(steps, 1 + MOST_CELLS // sum(layer.states for layer in diagram.layers))
        spending = [layer.sums @ weights for layer in layers]
        least = np.array([spent.min() for spent in spending])
        size = abs(self._ceiling) + abs(least).sum()
        # By layer: the most that can be spent after it.
        most_after = rounded_up(self._ceiling - np.cumsum(least), size)
        backwards = [Staircase(np.zeros(1), np.array([[1.0, 0.0]]))]
        for index in range(len(layers) - 1, 0, -1):
            clock.check()
            earlier = _one_layer_earlier(
                backwards[-1],
                diagram.layers[index],
                layers[index],
                spending[index],
                most_after[index - 1],
            )
            backwards.append(earlier.coarser(steps))
        self._after = backwards[::-1]

    def least_failure(self, layer: int, chances: Floats, sums: Floats) -> Floats:
        """For each label: the least failure within the ceiling; infinite if nothing fits."""
        stairs = self._after[layer]
        spent = sums @ self._weights
        left = rounded_up(self._ceiling - spent, abs(self._ceiling) + abs(spent))
        steps = np.searchsorted(stairs.spent, left, side="right") - 1
        return np.where(steps < 0, np.inf, stairs.failure_at(steps, chances))

    def least_spending(self, layer: int, chances: Floats, most_failure: float) -> Floats:
        """For each label: the least further spending that meets a ceiling on failure."""
        stairs = self._after[layer]
        first_within, _ = bisect_whole(
            lambda steps: stairs.failure_at(steps, chances) <= most_failure,
            inside=np.full(len(chances), len(stairs.spent)),
            outside=np.full(len(chances), -1),
        )
        return np.append(stairs.spent, np.inf)[first_within]

    def least_spending_and_loss(
        self, layer: int, chances: Floats, most_failure: float, failure_weight: float
    ) -> Floats:
        """The same with the weighted failure added, so that any step may be the best."""
        stairs = self._after[layer].coarser(PRICED_STEPS)
        least = []
        for part in np.array_split(chances, 1 + 2 * len(chances) * PRICED_STEPS // MOST_CELLS):
            failure = part @ stairs.failure.T
            totals = stairs.spent + failure_weight * failure
            least.append(np.where(failure <= most_failure, totals, np.inf).min(axis=1))
        return np.concatenate(least)


def _one_layer_earlier(
    after: Staircase, layer: Layer, configurations: Configurations, spent: Floats, most: float
) -> Staircase:
    """The staircase before a layer: each of its configurations with each step after it."""
    rows = _efficient_rows(spent, configurations.fails)
    after = after.coarser(1 + MOST_CELLS // (len(rows) * len(layer.if_works)))
    totals = (spent[rows, None] + after.spent).ravel()
    # The cheapest pair always stays, so that the staircase has a step.
    pairs = np.flatnonzero(totals <= max(most, totals[0]))
    pairs = pairs[np.argsort(totals[pairs], kind="stable")]
    positions, steps = np.divmod(pairs, len(after.spent))
    failure = configurations.works[rows][positions] * after.failure.T[layer.if_works][:, steps]
    failure += configurations.fails[rows][positions] * after.failure.T[layer.if_fails][:, steps]
    failure = np.minimum.accumulate(failure, axis=1)
    undecided = failure[UNDECIDED:]
    falls = np.append(True, (undecided[:, 1:] < undecided[:, :-1]).any(axis=0))
    return Staircase(totals[pairs][falls], failure.T[falls])


def _efficient_rows(spent: Floats, fails: Floats) -> Ints:
    """The rows that fail less often than all that spend no more, the cheapest first."""
    order = np.lexsort((fails, spent))
    lowest = np.minimum.accumulate(fails[order])
    return order[np.append(True, lowest[1:] < lowest[:-1])]
