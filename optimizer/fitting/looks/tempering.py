"""Draws from the posterior of a few rates with Jeffreys priors, by sequential Monte Carlo.

Particles start from the prior, and the likelihood is brought in by steps (Del Moral, Doucet and
Jasra 2006). So they cover ridges and separate peaks, on which a single chain would look too sure.
After each step they move by differential evolution (ter Braak 2006).

A particle holds each rate p as u, with p = sin²(πu/2). The Jeffreys prior is then uniform.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from optimizer.core.arrays import Bools, Floats

KEPT_SHARE = 0.5
"""Each step keeps this share of the effective number of particles."""
MOVES_PER_RATE = 3
"""After each step."""
LAST_MOVES_PER_RATE = 12
"""In all, while the draws are collected."""
LEAST_JUMP = 0.05
GREATEST_JUMP = 1.2
"""A particle jumps by a multiple of the difference between two others."""
BISECTIONS = 30
LEAST_STEP = 1e-12


@dataclass(frozen=True)
class Target:
    """A likelihood of some rates. Both functions take (particle, rate)."""

    rates: int
    log_likelihood: Callable[[Floats], Floats]
    allows: Callable[[Floats], Bools]
    """The prior is cut down to these, to leave one of several orders that mean the same."""


def posterior_draws(target: Target, draws: int, particles: int, rng: np.random.Generator) -> Floats:
    """(draw, rate), in random order."""
    population = _Population(target, particles, rng)
    power = 0.0
    while power < 1:
        step = _next_step(population.log_likelihood, 1 - power)
        power = 1.0 if step == 1 - power else power + step
        population.resample(step)
        population.move(power, MOVES_PER_RATE * target.rates)
    rounds = -(-draws // particles)
    found = []
    for _ in range(rounds):
        population.move(power, -(-LAST_MOVES_PER_RATE * target.rates // rounds))
        found.append(_rates(population.positions))
    return rng.permutation(np.concatenate(found))[:draws]


class _Population:
    def __init__(self, target: Target, particles: int, rng: np.random.Generator) -> None:
        self._target = target
        self._rng = rng
        positions = np.empty((0, target.rates))
        while len(positions) < particles:
            tried = rng.random((particles, target.rates))
            positions = np.vstack([positions, tried[target.allows(_rates(tried))]])
        self.positions = positions[:particles]
        self.log_likelihood = target.log_likelihood(_rates(self.positions))

    def resample(self, step: float) -> None:
        """Systematic resampling, by the likelihood to the power of `step`."""
        count = len(self.positions)
        cumulative = np.cumsum(_weights(self.log_likelihood, step))
        marks = (np.arange(count) + self._rng.random()) / count * cumulative[-1]
        chosen = np.searchsorted(cumulative, marks)
        self.positions = self.positions[chosen]
        self.log_likelihood = self.log_likelihood[chosen]

    def move(self, power: float, moves: int) -> None:
        """Metropolis steps that keep the prior times the likelihood to this power."""
        rng = self._rng
        count = len(self.positions)
        for _ in range(moves):
            first, second = self.positions[rng.integers(count, size=(2, count))]
            jump = LEAST_JUMP * (GREATEST_JUMP / LEAST_JUMP) ** rng.random((count, 1))
            proposed = self.positions + jump * (first - second)
            rates = _rates(proposed)
            inside = ((proposed > 0) & (proposed < 1)).all(axis=1) & self._target.allows(rates)
            rows = np.flatnonzero(inside)
            log_likelihood = self._target.log_likelihood(rates[rows])
            gain = power * (log_likelihood - self.log_likelihood[rows])
            accepted = gain > -rng.standard_exponential(len(rows))
            self.positions[rows[accepted]] = proposed[rows[accepted]]
            self.log_likelihood[rows[accepted]] = log_likelihood[accepted]


def _rates(positions: Floats) -> Floats:
    return np.sin(np.pi / 2 * positions) ** 2


def _weights(log_likelihood: Floats, step: float) -> Floats:
    return np.exp(step * (log_likelihood - log_likelihood.max()))


def _next_step(log_likelihood: Floats, rest: float) -> float:
    """The largest rise of the likelihood's power, up to `rest`, that keeps enough particles."""

    def keeps_enough(step: float) -> bool:
        weights = _weights(log_likelihood, step)
        return weights.sum() ** 2 >= KEPT_SHARE * len(weights) * (weights @ weights)

    if keeps_enough(rest):
        return rest
    low = min(LEAST_STEP, rest)
    high = rest
    for _ in range(BISECTIONS):
        middle = (low * high) ** 0.5
        if keeps_enough(middle):
            low = middle
        else:
            high = middle
    return low
