"""What the records cannot tell."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import connected_components

from optimizer.core.arrays import Bools, Floats
from optimizer.fitting.visits.line import NEVER
from optimizer.fitting.visits.log import Tally
from optimizer.fitting.visits.posterior import Draws
from optimizer.fitting.visits.unknowns import Unknowns

MUCH = 1 / 3
"""With this share of its variance from priors, an estimate rests on them."""
TIED = 0.6
"""An estimate with this correlation to one that rests on priors moves with it."""
CONFLICT = 3.0
"""An estimate this many of its prior's deviations from the prior's middle contradicts it."""


@dataclass(frozen=True)
class Identifiability:
    """Arrays have an entry for each unknown."""

    prior_shares: Floats
    """How much of its posterior variance comes from the priors, its own or another's."""
    groups: list[list[int]]
    """Unknowns of which the records tell only a combination."""
    on_prior: Bools
    conflicts: Bools


def identifiability(
    unknowns: Unknowns, draws: Draws, tally: Tally, has_returns: bool
) -> Identifiability:
    prior_shares = _prior_shares(draws)
    is_weak = prior_shares > MUCH
    # A ridge may be straight on any of these scales: a sum on the first, a product on the second.
    scales = (draws.values, np.log(np.maximum(np.abs(draws.values), 1e-300)), draws.scores)
    correlations = np.max([np.abs(_correlations(scale)) for scale in scales], axis=0)
    tied = (correlations > TIED) & is_weak
    if not has_returns:
        for error, detection in _seen_once(unknowns, tally):
            tied[error, detection] |= is_weak[detection]
    _, labels = connected_components(tied, directed=False)
    members = [np.flatnonzero(labels == label).tolist() for label in dict.fromkeys(labels)]
    groups = [group for group in members if len(group) > 1]
    on_prior = is_weak.copy()
    on_prior[[index for group in groups for index in group]] = True
    conflicts = np.abs(draws.scores.mean(axis=1)) > CONFLICT
    return Identifiability(prior_shares, groups, on_prior, conflicts)


def _prior_shares(draws: Draws) -> Floats:
    """With J the information in the records and a prior of unit variance, the posterior covariance
    is C = (J + I)⁻¹ = C J C + C C. The last term is what the priors put into it."""
    variances = draws.scores.var(axis=1)
    # Each squared correlation of a sample is too large by about this.
    noise = 1 / np.median(np.minimum(draws.effective, draws.scores.shape[1]))
    squares = (_correlations(draws.scores) ** 2 - noise) / (1 - noise)
    return np.clip(squares @ variances, 0, 1)


def _correlations(draws: Floats) -> Floats:
    centred = draws - draws.mean(axis=1, keepdims=True)
    centred /= np.maximum(np.linalg.norm(centred, axis=1, keepdims=True), 1e-300)
    return centred @ centred.T


def _seen_once(unknowns: Unknowns, tally: Tally) -> Iterator[tuple[int, int]]:
    """The unknowns of the errors and of the detection of each type that only one station saw.

    The log then has little but their product. In a short log the draws hardly show that.
    """
    line = unknowns.line
    caught = tally.caught(line)
    for kind in range(len(line.types)):
        checks = [line.checks[step].detects.get(kind, NEVER) for step, own in caught if own == kind]
        if len(checks) == 1:
            for work in (line.incoming, *line.work.values()):
                for error in unknowns.of_rate.get(work.errors.get(kind, NEVER), ()):
                    yield from ((error, own) for own in unknowns.of_rate.get(checks[0], ()))
