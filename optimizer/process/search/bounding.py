"""One round of bounding a chain: prices, then envelopes at those prices and at others round them."""

import math
from dataclasses import dataclass

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.clock import Clock
from optimizer.process.search.envelopes import Envelope, envelope_of, greedy
from optimizer.process.search.links import Chain
from optimizer.process.search.merging import Fineness
from optimizer.process.search.prices import Market, Path, descend, follow
from optimizer.process.search.rows import GOAL

MOST_REPRICINGS = 4


@dataclass(frozen=True)
class Effort:
    """How hard one round tries."""

    precision: float
    """The error that merging may add along the whole chain, as a share of the open gap."""
    size: int
    """The most members of a bundle."""
    width: int
    """The most labels at one place."""
    ladder: tuple[float, ...]
    """Multiples of each price. A prefix that has spent much or little needs its own price."""


_FEW, _SOME = (0.5, 2.0), (0.0, 0.5, 1.15, 2.0)
_MANY = (0.0, 0.25, 0.6, 0.85, 1.05, 1.15, 1.35, 1.7, 3.0)
EFFORTS = (
    Effort(0.2, 16, 256, ()),
    Effort(0.03, 48, 1024, _SOME),
    Effort(0.005, 96, 4096, _MANY),
    Effort(0.001, 256, 16384, (*_MANY, 0.1, 0.95, 1.02, 8.0)),
)
"""The pass of the last round is complete: it comes back for the labels that do not fit."""


class Bounding:
    def __init__(self, chain: Chain, effort: Effort, clock: Clock, guess: Floats | None) -> None:
        self.chain, self.effort, self.clock = chain, effort, clock
        self._market = Market(chain)
        self.prices = self._market.settle(clock, guess)

    @property
    def path(self) -> Path:
        """The best path that is known at the prices."""
        return self._market.best_path(self.prices)

    def main(self, threshold: float) -> Envelope:
        """The envelope at the best prices. It sees paths that a descent misses, and if those are
        much better, the prices were wrong."""
        for _ in range(MOST_REPRICINGS):
            level = float(self.prices @ self.path.totals)
            envelope = self._envelope(self.prices, self.path, threshold)
            found = follow(self.chain, greedy(self.chain, envelope))
            gain = level - float(self.prices @ found.totals)
            if gain <= 0:
                break
            self._market.paths.append(found)
            if gain <= self._gap(threshold) / 5:
                break
            self.prices = self._market.settle(self.clock)
        return envelope

    def others(self, threshold: float) -> list[Envelope]:
        """Envelopes of each limit alone, which find dead ends, and along the ladder."""
        units, priced = np.eye(len(self.prices)), np.flatnonzero(self.prices[GOAL + 1 :]) + 1
        envelopes = []
        for row in priced:
            for factor in self.effort.ladder:
                prices = self.prices * np.where(units[row], factor, 1)
                near = descend(self.chain, prices, self._market.best_path(prices), sweeps=1)
                envelopes.append(self._envelope(prices, near, threshold))
        size = max(1, (self.effort.size - 8) // 8)
        for row in range(GOAL + 1, len(units)):
            near = self._market.best_path(units[row])
            error = 1e-3 * self.chain.sizes[row] / len(self.chain.links)
            envelopes.append(
                envelope_of(self.chain, units[row], near, Fineness(error, size), self.clock)
            )
        return envelopes

    def _gap(self, threshold: float) -> float:
        level = float(self.prices @ self.path.totals)
        guess = 0.05 * abs(float(self.path.totals[GOAL]))
        return min(abs(threshold - level), guess) if math.isfinite(threshold) else guess

    def _envelope(self, prices: Floats, near: Path, threshold: float) -> Envelope:
        error = self.effort.precision * self._gap(threshold) / len(self.chain.links)
        return envelope_of(self.chain, prices, near, Fineness(error, self.effort.size), self.clock)
