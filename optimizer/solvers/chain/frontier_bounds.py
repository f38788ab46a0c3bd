"""A quick lower bound on the suffixes of a chain, for a front that needs one at many prices."""

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.clock import Clock
from optimizer.solvers.chain.links import Chain

SIZE = 24
"""How many linear functions stand for all suffixes from one place."""


class Floor:
    """For each place of a chain, linear functions whose least is under every priced suffix."""

    def __init__(self, chain: Chain, prices: Floats, clock: Clock) -> None:
        self.prices = prices
        least, typical = [chain.start], [chain.start]
        for link in chain.links:
            least.append(link.push(least[-1][None]).min(axis=0)[0])
            typical.append(link.push(typical[-1][None]).mean(axis=0)[0])
        vectors, constants = (prices @ chain.final)[None], np.zeros(1)
        self._functions = [(vectors, constants)]
        for place, link in reversed(list(enumerate(chain.links))):
            clock.check()
            vectors = link.pull(vectors, prices).reshape(len(link) * len(vectors), -1)
            constants = np.add.outer(link.constants @ prices, constants).ravel()
            if len(constants) > SIZE:
                vectors, constants = _fewer(vectors, constants, least[place], typical[place])
            self._functions.append((vectors, constants))
        self._functions.reverse()

    def bound(self, place: int, chances: Floats, totals: Floats) -> Floats:
        """The least priced total of any design that starts with each prefix."""
        vectors, constants = self._functions[place]
        return totals @ self.prices + (vectors @ chances.T + constants[:, None]).min(axis=0)


def _fewer(
    vectors: Floats, constants: Floats, least: Floats, typical: Floats
) -> tuple[Floats, Floats]:
    """Keep the best functions, and lower each to cover those others that are nearest to it.

    No prefix has chances below `least`, so a function that is lower there and has lower slopes
    is lower for every prefix.
    """
    shapes = np.column_stack([constants + vectors @ least, vectors])
    weighted = shapes * np.append(1.0, np.maximum(typical - least, 0))
    order = np.argsort(weighted.sum(axis=1))
    shapes, weighted = shapes[order], weighted[order]
    lowering = [np.maximum(leader - weighted, 0).sum(axis=1) for leader in weighted[:SIZE]]
    owners = np.argmin(lowering, axis=0)
    lowest = np.array([shapes[owners == owner].min(axis=0) for owner in np.unique(owners)])
    return lowest[:, 1:], lowest[:, 0] - lowest[:, 1:] @ least
