"""The distance of the worst corner of a box of tolerances.

Tolerances are measured in each feature's standard deviations, and a distance is Mahalanobis's.
That is convex, so over a box it is largest at a corner: a sign for each feature. Features that are
not correlated add their squares, so the corners of each correlated group are tried on their own.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimizer.core.arrays import Floats, Ints

MOST_CORRELATED = 16
"""The most features that may be correlated with one another: their box has 2^n corners."""


def correlated_groups(covariance: Floats) -> list[Ints]:
    """The features that are tied to one another, directly or through others."""
    from scipy.sparse.csgraph import connected_components

    count, labels = connected_components(covariance != 0)
    return [np.flatnonzero(labels == label) for label in range(count)]


@dataclass(frozen=True)
class Corners:
    """The corners that the features may stray to."""

    correlations: Floats | None
    """[feature, feature], or None for features that are independent."""
    any_sign: bool
    """If not, the only corner is that at which all stray upwards."""

    @property
    def independent(self) -> bool:
        return self.correlations is None

    @cached_property
    def _precision(self) -> Floats:
        assert self.correlations is not None
        return np.asarray(np.linalg.inv(self.correlations), float)

    @cached_property
    def _groups(self) -> list[tuple[Ints, Floats]]:
        """Each group of correlated features, with its signs by corner and feature."""
        if self.correlations is None or not self.any_sign:
            return []
        groups = correlated_groups(self.correlations)
        return [(group, _sign_patterns(len(group))) for group in groups if len(group) > 1]

    def worst(self, tolerances: Floats) -> Floats:
        """[feature]: the signs of the corner that is easiest to tell from the real system."""
        signs = np.ones(len(tolerances))
        for group, patterns in self._groups:
            points = patterns * tolerances[group]
            squares = (points @ self._precision[np.ix_(group, group)] * points).sum(axis=1)
            signs[group] = patterns[squares.argmax()]
        return signs

    def half_gradient(self, signs: Floats, tolerances: Floats) -> Floats:
        """Half the gradient of the squared distance, at one corner or at a row of corners.

        Its product with the tolerances is the squared distance itself.
        """
        points = signs * tolerances
        return signs * (points if self.independent else points @ self._precision)

    def distance_at(self, signs: Floats, tolerances: Floats) -> float:
        """The distance of one corner."""
        return float(np.sqrt(self.half_gradient(signs, tolerances) @ tolerances))

    def distance(self, tolerances: Floats) -> float:
        """The distance of the worst corner."""
        return self.distance_at(self.worst(tolerances), tolerances)


def _sign_patterns(size: int) -> Floats:
    """Half of all patterns of signs: those that end in a plus. The others are as far away."""
    numbers = np.arange(2 ** (size - 1))[:, None]
    bits = (numbers >> np.arange(size)) & 1
    return np.where(bits == 1, -1.0, 1.0)
