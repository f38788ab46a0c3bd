"""The outcome of a stopping rule on independent normal readings.

A rule gives rising edges on the running mean after each reading. They cut the line into a verdict,
a zone in which to go on, the next verdict, and so on. The last reading's zones are empty.

The density of the running mean is carried from reading to reading, less those who have stopped:
the recursive integration of Armitage, McPherson and Rowe (1969). Integrals over the zones use
Gauss-Legendre panels, on which the integrands are smooth.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.clock import Clock
from optimizer.core.numbers import LARGEST
from optimizer.formulas.thresholds import shares_between

StoppingRule = list[Floats]
"""The edges after each reading: two for each pair of neighbouring states."""

REACH = 12.0
"""A normal quantity is taken never to stray beyond this many deviations: a chance of 4e-33."""
PANEL_WIDTH = 3.0
"""In deviations of one reading's share of the running mean."""
NODES, WEIGHTS = np.polynomial.legendre.leggauss(12)
BLOCK = 192
"""Points whose densities are summed at once, over the points that are in reach of them."""
_LARGEST_SQUARE = 1000.0
"""Caps a squared normal score, since an exponential that underflows is slow."""


def never_stopping(states: int) -> Floats:
    """The edges of a reading after which the operator always goes on."""
    edges = np.full(2 * (states - 1), LARGEST)
    edges[0] = -LARGEST
    return edges


@dataclass(frozen=True)
class RunningMean:
    """The mean of all readings so far."""

    means: Floats
    """[state]: the mean of a reading."""
    deviation: float
    """Of one reading."""

    def spread(self, count: int) -> float:
        """The deviation after `count` readings."""
        return self.deviation / np.sqrt(count)

    def step(self, state: int, count: int, before: Floats, new: int = 1) -> tuple[Floats, float]:
        """The mean and deviation after `count` readings, given the value `new` readings before."""
        centres = (before * (count - new) + self.means[state] * new) / count
        return centres, self.deviation * np.sqrt(new) / count

    def quadrature(self, state: int, count: int, zones: Iterable[Floats]) -> tuple[Floats, Floats]:
        """Rising nodes, and their weights, for the parts of the zones that this state can reach."""
        reach = self.means[state] + REACH * self.spread(count) * np.array([-1, 1])
        nodes = [np.empty(0)]
        weights = [np.empty(0)]
        for zone in zones:
            low, high = np.clip(zone, *reach)
            if panels := int(np.ceil((high - low) * count / self.deviation / PANEL_WIDTH)):
                half = (high - low) / panels / 2
                centres = low + half * (2 * np.arange(panels) + 1)
                nodes.append((centres[:, None] + half * NODES).ravel())
                weights.append(np.tile(half * WEIGHTS, panels))
        return np.concatenate(nodes), np.concatenate(weights)


def normal_mixture(points: Floats, centres: Floats, weights: Floats, deviation: float) -> Floats:
    """At each point, the weighted sum of the normal densities round the centres. Both rise."""
    sums = np.empty(len(points))
    reach = REACH * deviation
    for start in range(0, len(points), BLOCK):
        block = points[start : start + BLOCK]
        near = slice(None)
        if len(centres) > BLOCK:
            near = slice(*np.searchsorted(centres, [block[0] - reach, block[-1] + reach]))
        squares = ((block[:, None] - centres[near]) / deviation) ** 2
        densities = np.exp(-np.minimum(squares, _LARGEST_SQUARE) / 2)
        sums[start : start + BLOCK] = densities @ weights[near]
    return sums / (deviation * np.sqrt(2 * np.pi))


def stopping_chances(running: RunningMean, rule: StoppingRule, clock: Clock) -> Floats:
    """[state, reading, verdict]: the probability of stopping there with that verdict."""
    states = len(running.means)
    stops = np.zeros((states, len(rule), states))
    # Readings at which nobody stops need no integral: the step to the next one spans them.
    go_on = never_stopping(states).tolist()
    counts = [count for count, edges in enumerate(rule, start=1) if edges.tolist() != go_on]
    for state in range(states):
        # Those who are still watching, as masses on points of the running mean.
        points = np.zeros(1)
        masses = np.ones(1)
        previous = 0
        for count in counts:
            clock.check()
            edges = rule[count - 1]
            centres, deviation = running.step(state, count, points, count - previous)
            shares = shares_between(edges, centres, deviation)
            stops[state, count - 1] = masses @ shares[:, ::2]
            points, weights = running.quadrature(state, count, edges.reshape(-1, 2))
            masses = weights * normal_mixture(points, centres, masses, deviation)
            previous = count
    return stops


def sample_stops(
    running: RunningMean, rule: StoppingRule, items: int, rng: np.random.Generator
) -> Floats:
    """The same as `stopping_chances`, by Monte Carlo."""
    states = len(running.means)
    stops = np.zeros((states, len(rule), states))
    for state, mean in enumerate(running.means):
        sums = np.zeros(items)
        for count, edges in enumerate(rule, start=1):
            sums = sums + rng.normal(mean, running.deviation, len(sums))
            # Even regions are verdicts, and odd ones are zones.
            region = np.searchsorted(edges, sums / count)
            stops[state, count - 1] = np.bincount(region, minlength=2 * states)[::2] / items
            sums = sums[region % 2 == 1]
    return stops
