"""The posterior of a line's unknowns, and draws from it."""

from dataclasses import dataclass

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.errors import ModelError
from optimizer.fitting.hamiltonian import SamplerParams, effective_draws, sample
from optimizer.fitting.visits.coordinates import Coordinates
from optimizer.fitting.visits.log import Log
from optimizer.fitting.visits.unknowns import Unknowns

DRAWS = 2048
WORK = 3e9
"""The operations past which the sampler begins no further run: some 20 seconds' worth."""
OVERHEAD = 150_000
"""What a gradient costs whatever its size, in operations."""


@dataclass(frozen=True)
class Draws:
    """Arrays are (unknown, draw), with the draws in random order."""

    scores: Floats
    values: Floats
    effective: Floats
    """For each unknown: how many independent draws these are worth."""
    diverged: float
    """See `Sample.diverged`."""


class Posterior:
    """A log density over the points of `Coordinates`."""

    def __init__(self, unknowns: Unknowns, log: Log, return_rate: float | None) -> None:
        self.unknowns = unknowns
        self.likelihood = log.likelihood
        self.coordinates = Coordinates(unknowns, log.tally, return_rate)

    def __call__(self, points: Floats) -> tuple[Floats, Floats]:
        scores, trail = self.coordinates.scores(points)
        values, slopes = self.unknowns.values(scores)
        rates = self.unknowns.rates(values)
        likelihood, by_rates = self.likelihood(rates)
        prior, by_scores = self.unknowns.log_prior(scores)
        by_scores += self.unknowns.by_scores(by_rates, values, slopes)
        are_chances = np.all((rates >= 0) & (rates <= 1), axis=(0, 1))
        density = np.where(are_chances, likelihood + prior, -np.inf)
        return density, self.coordinates.by_points(by_scores, trail)

    def draws(self, rng: np.random.Generator) -> Draws:
        size = len(self.unknowns)
        with np.errstate(all="ignore"):
            start, _ = self(np.zeros((size, 1)))
        if not np.isfinite(start[0]):
            raise ModelError(
                "With each parameter at the median of its law, some rate is no probability. "
                "Narrow the laws, or cap that rate with min(..., 1)."
            )
        work = OVERHEAD + SamplerParams.chains * self.likelihood.work
        params = SamplerParams(most_gradients=int(WORK / work))
        found = sample(self, size, rng, params)
        scores, _ = self.coordinates.scores(found.points.reshape(size, -1))
        effective = effective_draws(scores.reshape(found.points.shape))
        scores = scores[:, rng.permutation(scores.shape[1])[:DRAWS]]
        return Draws(scores, self.unknowns.values(scores)[0], effective, found.diverged)
