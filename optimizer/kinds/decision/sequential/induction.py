"""The stopping rule of least expected loss, by backward induction.

After the last reading the operator must give the Bayes verdict. After each earlier one, going on
is best where its expected loss, under the best rule for the later readings, is below that of
stopping (Arrow, Blackwell and Girshick 1949). That happens in a zone round each threshold.
The integrals and the zones' edges are numerical, so the rule is not called proved.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.clock import Clock
from optimizer.formulas.thresholds import least_loss_thresholds, shares_between
from optimizer.kinds.decision.sequential.stopping import (
    REACH,
    RunningMean,
    StoppingRule,
    normal_mixture,
)

PROBES = 65
"""Points between two thresholds at which going on is compared with stopping."""
EDGE_PRECISION = 1e-10
"""In deviations of the running mean."""
RELATIVE_TIE = 1e-10
ABSOLUTE_TIE = 1e-300
"""Going on must save more than these, so that rounding opens no zone."""


@dataclass(frozen=True)
class _BestAfterReading:
    """What the best rule does after reading number `count`."""

    count: int
    thresholds: Floats
    """The Bayes thresholds, for those who stop."""
    savings: list[tuple[Floats, Floats]]
    """For each state: nodes in the zones, and what going on saves there, times their weights."""


class BackwardInduction:
    """`loss` is by state and verdict. `reading_costs` are what each reading adds to it."""

    def __init__(
        self, running: RunningMean, priors: Floats, loss: Floats, reading_costs: Floats
    ) -> None:
        self.running = running
        self.priors = priors
        self.reading_costs = reading_costs
        # No rule can avoid a state's least loss, and carrying it would only cost digits.
        self.loss = loss - loss.min(axis=1, keepdims=True)

    def best_rule(self, clock: Clock) -> StoppingRule:
        """The best rule that takes at least one reading. Raises OutOfTimeError."""
        last = len(self.reading_costs)
        no_savings = [(np.empty(0), np.empty(0))] * len(self.priors)
        following = _BestAfterReading(last, self._thresholds(last), no_savings)
        backwards = [np.repeat(following.thresholds, 2)]
        for count in range(last - 1, 0, -1):
            clock.check()
            thresholds = self._thresholds(count)
            edges = self._edges(thresholds, following)
            if np.array_equal(edges[::2], edges[1::2]):
                backwards.clear()  # Every zone is empty, so nobody gets past this reading.
            backwards.append(edges)
            savings = self._savings(edges, thresholds, following)
            following = _BestAfterReading(count, thresholds, savings)
        return backwards[::-1]

    def _thresholds(self, count: int) -> Floats:
        weighted = self.priors[:, None] * self.loss
        return least_loss_thresholds(self.running.means, self.running.spread(count), weighted)

    def _loss_of_going_on(self, state: int, points: Floats, following: _BestAfterReading) -> Floats:
        """In one state, from these running means.

        It is the next reading's cost and the loss of stopping after it, less what the best rule
        saves by going on even then.
        """
        centres, deviation = self.running.step(state, following.count, points)
        stopping_next = shares_between(following.thresholds, centres, deviation) @ self.loss[state]
        saved_later = normal_mixture(centres, *following.savings[state], deviation)
        return self.reading_costs[following.count - 1] + stopping_next - saved_later

    def _gain(self, points: Floats, following: _BestAfterReading) -> Floats:
        """What going on saves against stopping, at these running means. Ties are negative."""
        scores = (points[:, None] - self.running.means) / self.running.spread(following.count - 1)
        logs = np.log(self.priors) - scores**2 / 2
        posteriors = np.exp(logs - logs.max(axis=1, keepdims=True))
        posteriors /= posteriors.sum(axis=1, keepdims=True)
        states = range(len(self.priors))
        by_state = [self._loss_of_going_on(state, points, following) for state in states]
        going_on = (posteriors * np.transpose(by_state)).sum(axis=1)
        stopping = (posteriors @ self.loss).min(axis=1)
        return stopping * (1 - RELATIVE_TIE) - going_on - ABSOLUTE_TIE

    def _edges(self, thresholds: Floats, following: _BestAfterReading) -> Floats:
        """For each verdict, its range less the parts next to a threshold where going on gains."""
        reach = REACH * self.running.spread(following.count - 1)
        lowest = min(self.running.means[0] - reach, thresholds[0])
        highest = max(self.running.means[-1] + reach, thresholds[-1])
        edges = []
        for verdict, (start, end) in enumerate(pairwise([lowest, *thresholds, highest])):
            zone_below = verdict > 0
            zone_above = verdict < len(thresholds)
            probes = np.linspace(start, end, PROBES)
            stops = np.flatnonzero(self._gain(probes, following) <= 0)
            if len(stops):
                if zone_below:
                    edges.append(self._crossing(probes, stops[0], stops[0] - 1, following))
                if zone_above:
                    edges.append(self._crossing(probes, stops[-1], stops[-1] + 1, following))
            elif zone_below and zone_above:
                # Nobody stops with this verdict, so its two zones meet.
                edges += [probes[PROBES // 2]] * 2
            else:
                edges.append(end if zone_below else start)
        return np.array(edges)

    def _crossing(self, probes: Floats, stop: int, go: int, following: _BestAfterReading) -> float:
        """The edge between a probe that stops and its neighbour that goes on, if it has one."""
        from scipy.optimize import brentq

        def gain(point: float) -> float:
            return float(self._gain(np.array([point]), following)[0])

        if not (0 <= go < PROBES and gain(probes[stop]) < 0 < gain(probes[go])):
            return probes[stop]
        precision = EDGE_PRECISION * self.running.spread(following.count - 1)
        return brentq(gain, probes[stop], probes[go], xtol=precision, disp=False)

    def _savings(
        self, edges: Floats, thresholds: Floats, following: _BestAfterReading
    ) -> list[tuple[Floats, Floats]]:
        # The loss of stopping jumps at a threshold, so no panel may straddle one.
        halves = []
        for (low, high), threshold in zip(edges.reshape(-1, 2), thresholds, strict=True):
            halves += [np.array([low, threshold]), np.array([threshold, high])]
        savings = []
        for state, losses in enumerate(self.loss):
            nodes, weights = self.running.quadrature(state, following.count - 1, halves)
            stopping = losses[np.searchsorted(thresholds, nodes)]
            going_on = self._loss_of_going_on(state, nodes, following)
            savings.append((nodes, weights * (stopping - going_on)))
        return savings
