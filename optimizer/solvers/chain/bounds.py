"""Bounding a chain: prices, then envelopes at those prices and at others round them."""

import math
from dataclasses import dataclass

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.clock import Clock
from optimizer.kinds.process.search.rows import GOAL
from optimizer.solvers.chain.alpha_vectors import Fineness
from optimizer.solvers.chain.lagrangian import Market, Path, descend, follow
from optimizer.solvers.chain.links import Chain
from optimizer.solvers.chain.suffix_bound import Envelope, envelope_of, greedy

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
    """Multiples of each price. A prefix that has spent much or little needs a price of its own."""


EFFORTS = (
    Effort(0.2, 16, 512, ()),
    Effort(0.03, 32, 3000, (0.0, 0.5, 1.12, 2.0)),
    Effort(0.005, 128, 24_000, (0.2, 0.8, 1.04, 1.35, 4.0)),
    Effort(0.001, 512, 24_000, (0.0, 0.35, 0.65, 0.92, 1.2, 1.6)),
)
"""The pass of the last round is complete: it comes back for the labels that do not fit."""


class Bounding:
    """What is known of one chain. Each round adds to it."""

    def __init__(self, chain: Chain, clock: Clock, guess: Floats | None = None) -> None:
        self.chain, self.clock = chain, clock
        self.market = Market(chain, clock, guess)
        self._priced: dict[tuple[int, float], Envelope] = {}
        self._dead_ends: dict[int, Envelope] = {}

    @property
    def envelopes(self) -> list[Envelope]:
        return [*self._priced.values(), *self._dead_ends.values()]

    def hopeless(self) -> bool:
        """Whether the least amounts that the links must add already break a limit."""
        chain = self.chain
        plain = np.all([np.all(link.amounts >= 0, axis=(0, 2)) for link in chain.links], axis=0)
        plain &= np.all(chain.final >= 0, axis=1)
        least = chain.offsets + sum(link.constants.min(axis=0) for link in chain.links)
        return bool(np.any((least > 0)[GOAL + 1 :] & plain[GOAL + 1 :]))

    def main(self, effort: Effort, threshold: float, settle: bool = True) -> Envelope:
        """The envelope at the best prices. It sees paths that a descent misses, and if those are
        much better, the prices were wrong."""
        market = self.market
        for _ in range(MOST_REPRICINGS if settle else 1):
            if settle:
                market.settle()
            envelope = self._envelope(market.prices, market.path, effort, threshold)
            if envelope.overall(self.chain) >= threshold:
                break
            level, gap = market.level, self._gap(threshold)
            market.learn(follow(self.chain, greedy(self.chain, envelope)))
            if level - market.level <= gap / 5:
                break
        self._priced[GOAL, 1.0] = envelope
        return envelope

    def others(self, effort: Effort, threshold: float) -> None:
        """Add envelopes along the ladder, and those of the limits alone, which find dead ends."""
        market, chain = self.market, self.chain
        units, priced = np.eye(len(market.prices)), np.flatnonzero(market.prices[GOAL + 1 :]) + 1
        for row in priced.tolist():
            for factor in effort.ladder:
                prices = market.prices * np.where(units[row], factor, 1)
                near = descend(chain, prices, market.best_path(prices), sweeps=1)
                self._priced[row, factor] = self._envelope(prices, near, effort, threshold)
        limits = {row: units[row] for row in range(GOAL + 1, len(units))}
        if len(priced) > 1:
            limits[GOAL] = market.prices * (1 - units[GOAL])
        # Until a design is known, only these rule anything out.
        size = effort.size if threshold == math.inf and effort.ladder else 1 + effort.size // 17
        for row, prices in limits.items():
            error = 1e-3 * effort.precision * float(prices @ chain.sizes) / len(chain.links)
            near = market.best_path(prices)
            self._dead_ends[row] = envelope_of(
                chain, prices, near, Fineness(error, size), self.clock
            )

    def _gap(self, threshold: float) -> float:
        guess = 0.05 * abs(float(self.market.path.totals[GOAL]))
        return min(abs(threshold - self.market.level), guess)

    def _envelope(self, prices: Floats, near: Path, effort: Effort, threshold: float) -> Envelope:
        error = effort.precision * self._gap(threshold) / len(self.chain.links)
        share = min(0.05, 4 * effort.precision)
        return envelope_of(
            self.chain, prices, near, Fineness(error, effort.size, share), self.clock
        )
