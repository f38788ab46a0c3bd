"""A change of variables that straightens the posterior.

A log tells how many defects each station caught, which is errors × misses before × detects. Where
it tells little else, the posterior is a thin ridge, and on the logit scale that ridge is bent. A
sampler then needs tiny steps. In the logarithms of the caught shares it is straight.

With D the chance that a defect is seen by a later station or in the field, the sampler moves
log errors + log D and logit detects - log D. Each is shifted by a function of the rates that come
before it in the list, so volumes are kept, and the posterior is the same whatever the shifts are.
"""

from dataclasses import dataclass

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.fitting.visits.log import Tally
from optimizer.fitting.visits.unknowns import Unknowns

LEAST_CAUGHT = 3
"""Fewer defects of a type at a station make no ridge."""


@dataclass(frozen=True)
class _Link:
    """One unknown that bears on how many defects of one type are seen."""

    unknown: int
    kind: int
    is_detection: bool
    is_shifted: bool


class Coordinates:
    """Points are (unknown, column), as scores are."""

    def __init__(self, unknowns: Unknowns, tally: Tally, return_rate: float | None) -> None:
        self._unknowns = unknowns
        self._unseen = 1 - (return_rate or 0.0)
        self._links: list[_Link] = []
        line = unknowns.line
        caught = tally.caught(line)
        for step in reversed(line.steps):
            if step in line.checks:
                for kind, rate in line.checks[step].detects.items():
                    if caught[step, kind] >= LEAST_CAUGHT:
                        self._link(rate, kind, True)
            if step in line.work:
                for kind, rate in line.work[step].errors.items():
                    self._link(rate, kind, False)
        for kind, rate in line.incoming.errors.items():
            self._link(rate, kind, False)

    def _link(self, rate: int, kind: int, is_detection: bool) -> None:
        if rate not in self._unknowns.factors:
            return
        if is_detection and np.any(self._unknowns.factors[rate] != 1):
            return
        (unknown,) = self._unknowns.of_rate[rate]
        is_new = all(link.unknown != unknown for link in self._links)
        is_seen_later = any(link.kind == kind and link.is_detection for link in self._links)
        if is_detection or (is_new and is_seen_later):
            self._links.append(_Link(unknown, kind, is_detection, is_new and is_seen_later))

    def scores(self, points: Floats) -> tuple[Floats, list[tuple[Floats, Floats, Floats]]]:
        """The scores, and what `by_points` needs of the way there."""
        scores = points.copy()
        missed = np.full((len(self._unknowns.line.types), points.shape[1]), self._unseen)
        trail = []
        for link in self._links:
            before = missed[link.kind].copy()
            if link.is_shifted:
                scores[link.unknown] += self._weight(link) * np.log1p(-before)
            share, slope = self._unknowns.share(link.unknown, scores[link.unknown])
            if link.is_detection:
                missed[link.kind] *= 1 - share
            trail.append((before, share, slope))
        return scores, trail

    def by_points(self, by_scores: Floats, trail: list[tuple[Floats, Floats, Floats]]) -> Floats:
        """A gradient by the points, from one by the scores."""
        gradient = by_scores.copy()
        by_missed = np.zeros((len(self._unknowns.line.types), gradient.shape[1]))
        for link, (before, share, slope) in zip(self._links[::-1], trail[::-1], strict=True):
            if link.is_detection:
                gradient[link.unknown] -= by_missed[link.kind] * before * slope
                by_missed[link.kind] *= 1 - share
            if link.is_shifted:
                by_missed[link.kind] -= gradient[link.unknown] * self._weight(link) / (1 - before)
        return gradient

    def _weight(self, link: _Link) -> float:
        return (1 if link.is_detection else -1) / self._unknowns.spread(link.unknown)
