"""Stopping rules for independent normal readings: their outcome, and the best one.

A rule gives edges on the running mean after each reading. They cut the line into a verdict, a
zone in which to go on, the next verdict, and so on. The last reading's zones are empty.
Integrals over the zones use Gauss-Legendre panels, on which the integrands are smooth.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.clock import Clock
from optimizer.formulas.thresholds import least_loss_thresholds, shares_between

Rule = Sequence[Floats]

REACH = 12.0
"""A running mean is taken never to stray further than this many deviations: a chance of 4e-33."""
PANEL = 3.0
"""The width of a panel, in deviations of one reading's share of the mean."""
NODES, WEIGHTS = np.polynomial.legendre.leggauss(12)
PROBES = 65
"""Points between two thresholds at which going on is compared with stopping."""


@dataclass(frozen=True)
class Walk:
    """The running mean of readings with these means, one for each state."""

    means: Floats
    deviation: float

    def spread(self, count: int) -> float:
        return self.deviation / np.sqrt(count)

    def step(self, state: int, count: int, before: Floats) -> tuple[Floats, float]:
        """The mean and deviation of the running mean after `count` readings, given the last."""
        return (before * (count - 1) + self.means[state]) / count, self.deviation / count

    def density(self, state: int, count: int, before: Floats, after: Floats) -> Floats:
        centres, deviation = self.step(state, count, before)
        squares = ((after - centres[:, None]) / deviation) ** 2
        return np.exp(-np.minimum(squares, 1000) / 2) / (deviation * np.sqrt(2 * np.pi))

    def nodes(self, state: int, count: int, zones: Iterable[Floats]) -> tuple[Floats, Floats]:
        """Nodes and weights for the parts of the zones that this state can reach."""
        reach = self.means[state] + REACH * self.spread(count) * np.array([-1, 1])
        nodes, weights = [np.empty(0)], [np.empty(0)]
        for zone in zones:
            low, high = np.clip(zone, *reach)
            if panels := int(np.ceil((high - low) * count / self.deviation / PANEL)):
                half = (high - low) / panels / 2
                centres = low + half * (2 * np.arange(panels) + 1)
                nodes.append((centres[:, None] + half * NODES).ravel())
                weights.append(np.tile(half * WEIGHTS, panels))
        return np.concatenate(nodes), np.concatenate(weights)


def follow(walk: Walk, rule: Rule) -> Floats:
    """The probability, by state, reading and verdict, of stopping there with that verdict."""
    stops = np.zeros((len(walk.means), len(rule), len(walk.means)))
    for state in range(len(walk.means)):
        points, masses = np.zeros(1), np.ones(1)
        for count, edges in enumerate(rule, start=1):
            shares = shares_between(edges, *walk.step(state, count, points))
            stops[state, count - 1] = masses @ shares[:, ::2]
            nodes, weights = walk.nodes(state, count, edges.reshape(-1, 2))
            points, masses = nodes, masses @ walk.density(state, count, points, nodes) * weights
    return stops


def draw(walk: Walk, rule: Rule, items: int, random: np.random.Generator) -> Floats:
    """The same as `follow`, by Monte Carlo."""
    states = len(walk.means)
    stops = np.zeros((states, len(rule), states))
    for state, mean in enumerate(walk.means):
        sums = np.zeros(items)
        for count, edges in enumerate(rule, start=1):
            sums = sums + random.normal(mean, walk.deviation, len(sums))
            region = np.searchsorted(edges, sums / count)
            stops[state, count - 1] = np.bincount(region, minlength=2 * states)[::2] / items
            sums = sums[region % 2 == 1]
    return stops


@dataclass(frozen=True)
class _Stage:
    """What reading number `count` leads to under the best rule."""

    count: int
    price: float
    thresholds: Floats
    savings: Sequence[tuple[Floats, Floats]]
    """For each state: nodes in the zones, and what going on saves there, times their weights."""


class Induction:
    """Backward induction. `prices` are what each reading adds to the loss."""

    def __init__(self, walk: Walk, priors: Floats, loss: Floats, prices: Floats) -> None:
        self.walk, self.priors, self.prices = walk, priors, prices
        # A state's least loss is beyond any rule's reach, and would only cost digits.
        self.loss = loss - loss.min(axis=1, keepdims=True)

    def best_rule(self, clock: Clock) -> Rule | None:
        """The best rule that takes at least one reading; None if the time is up."""
        last = len(self.prices)
        nowhere = [(np.empty(0), np.empty(0))] * len(self.priors)
        stage = _Stage(last, self.prices[-1], self._thresholds(last), nowhere)
        rule = [np.repeat(stage.thresholds, 2)]
        for count in range(last - 1, 0, -1):
            if clock.expired():
                return None
            thresholds = self._thresholds(count)
            edges = self._edges(thresholds, stage)
            if np.array_equal(edges[::2], edges[1::2]):
                rule.clear()  # Nobody gets past this reading.
            rule.append(edges)
            savings = self._savings(edges, thresholds, stage)
            stage = _Stage(count, self.prices[count - 1], thresholds, savings)
        return rule[::-1]

    def _thresholds(self, count: int) -> Floats:
        weighted = self.priors[:, None] * self.loss
        return least_loss_thresholds(self.walk.means, self.walk.spread(count), weighted)

    def _going_on(self, state: int, points: Floats, following: _Stage) -> Floats:
        """The expected loss in one state of taking the next reading, from these running means."""
        count, (nodes, saved) = following.count, following.savings[state]
        shares = shares_between(following.thresholds, *self.walk.step(state, count, points))
        later = self.walk.density(state, count, points, nodes) @ saved
        return following.price + shares @ self.loss[state] - later

    def _gain(self, points: Floats, following: _Stage) -> Floats:
        """What going on saves against stopping. Ties stop."""
        scores = (points[:, None] - self.walk.means) / self.walk.spread(following.count - 1)
        logs = np.log(self.priors) - scores**2 / 2
        beliefs = np.exp(logs - logs.max(axis=1, keepdims=True))
        beliefs /= beliefs.sum(axis=1, keepdims=True)
        going = [self._going_on(state, points, following) for state in range(len(self.priors))]
        stopping = (beliefs @ self.loss).min(axis=1)
        return stopping * (1 - 1e-10) - (beliefs * np.transpose(going)).sum(axis=1) - 1e-300

    def _edges(self, thresholds: Floats, following: _Stage) -> Floats:
        """For each verdict, its range less the parts next to a threshold where going on gains."""
        from scipy.optimize import brentq

        spread = self.walk.spread(following.count - 1)
        low = min(self.walk.means[0] - REACH * spread, thresholds[0])
        high = max(self.walk.means[-1] + REACH * spread, thresholds[-1])

        def crossing(stop: float, go: float) -> float:
            def gain(point: float) -> float:
                return float(self._gain(np.array([point]), following)[0])

            bracketed = gain(stop) < 0 < gain(go)
            return brentq(gain, stop, go, xtol=1e-10 * spread, disp=False) if bracketed else stop

        edges = []
        for verdict, (start, end) in enumerate(pairwise([low, *thresholds, high])):
            probes = np.linspace(start, end, PROBES)
            stops = np.flatnonzero(self._gain(probes, following) <= 0)
            outer = {0: 0, len(thresholds): PROBES - 1}.get(verdict, PROBES // 2)
            first, final = (stops[0], stops[-1]) if len(stops) else (outer, outer)
            if verdict > 0:
                inside = first > 0 and len(stops)
                edges.append(crossing(*probes[[first, first - 1]]) if inside else probes[first])
            if verdict < len(thresholds):
                inside = final < PROBES - 1 and len(stops)
                edges.append(crossing(*probes[[final, final + 1]]) if inside else probes[final])
        return np.array(edges)

    def _savings(
        self, edges: Floats, thresholds: Floats, following: _Stage
    ) -> list[tuple[Floats, Floats]]:
        # The loss of stopping jumps at a threshold, so no panel may straddle one.
        halves = [
            np.array(half)
            for (low, high), middle in zip(edges.reshape(-1, 2), thresholds, strict=True)
            for half in ((low, middle), (middle, high))
        ]
        savings = []
        for state, losses in enumerate(self.loss):
            nodes, weights = self.walk.nodes(state, following.count - 1, halves)
            stopping = losses[np.searchsorted(thresholds, nodes)]
            savings.append((nodes, weights * (stopping - self._going_on(state, nodes, following))))
        return savings
