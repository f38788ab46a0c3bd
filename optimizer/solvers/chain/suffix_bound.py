"""A lower bound on the Lagrangian of every design that starts with a given prefix.

This is value iteration, from the end of the chain backwards. At the end there is one alpha vector:
the final values. Before a link there is one for each option and each vector after it. So, by
induction, every suffix has a vector at or under it, and merging keeps that true.

Each link chooses freely here, whatever it shares with other links and whatever the rules forbid.
That only adds suffixes, so the minimum can only be lower.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.clock import Clock
from optimizer.solvers.chain.alpha_vectors import AlphaVectors, MergeTolerance, merged
from optimizer.solvers.chain.links import GOAL, Chain

MOST_CELLS = 1 << 23
"""The most entries of the vectors before one link. It bounds memory and the wait for a stop."""


class SuffixBound:
    """The bound for one array of multipliers.

    It holds for all prefixes, and is tightest for those whose mass at each depth is near `typical`.
    """

    def __init__(
        self,
        chain: Chain,
        multipliers: Floats,
        typical: Sequence[Floats],
        tolerance: MergeTolerance,
        clock: Clock,
    ) -> None:
        self.chain = chain
        self.multipliers = multipliers
        self.counts_goal = bool(multipliers[GOAL])
        """If not, this bounds a sum of limit rows, and a value above 0 means that nothing fits."""
        least = chain.least_mass
        vectors = AlphaVectors((multipliers @ chain.final)[None], np.zeros(1))
        backwards = [vectors]
        for depth, link in reversed(list(enumerate(chain.links))):
            clock.check()
            affordable = max(1, MOST_CELLS // (len(link) * len(least[depth])))
            if len(vectors) > affordable:
                coarser = replace(tolerance, most_vectors=affordable)
                vectors = merged(vectors, least[depth + 1], typical[depth + 1], coarser)
            vectors = AlphaVectors(
                link.pull(vectors.slopes, multipliers).reshape(len(link) * len(vectors), -1),
                np.add.outer(link.constants @ multipliers, vectors.constants).ravel(),
            )
            if len(link) > 1:
                vectors = merged(vectors, least[depth], typical[depth], tolerance)
            backwards.append(vectors)
        self._vectors = backwards[::-1]

    def of_prefixes(self, depth: int, mass: Floats, totals: Floats) -> Floats:
        """The bound for each prefix of `depth` links, from its mass and its totals so far."""
        return totals @ self.multipliers + self._vectors[depth].minimum(mass)

    def of_chain(self) -> float:
        """The bound for all designs."""
        return float(self.of_prefixes(0, self.chain.start[None], self.chain.offsets[None])[0])

    def greedy_options(self) -> Ints:
        """The path that takes, link by link, the option with the lowest bound."""
        mass = self.chain.start[None]
        options = []
        for depth, link in enumerate(self.chain.links, start=1):
            onward = link.push(mass)[:, 0]
            best = int(self.of_prefixes(depth, onward, link.added(mass)[:, 0]).argmin())
            options.append(best)
            mass = onward[best, None]
        return np.array(options, dtype=np.intp)
