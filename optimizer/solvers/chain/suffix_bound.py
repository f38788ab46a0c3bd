"""A lower bound on the priced total of whatever may follow each place of a chain.

The priced total of a suffix is linear in the vector that enters it, so the best suffix is the
lower envelope of a set of linear functions. The sets are built backwards, and kept small.
"""

from dataclasses import dataclass

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.clock import Clock
from optimizer.solvers.chain.alpha_vectors import Bundle, Fineness, merged
from optimizer.solvers.chain.lagrangian import Path
from optimizer.solvers.chain.links import Chain


@dataclass(frozen=True)
class Envelope:
    """A bundle for each place between links, the two ends included."""

    prices: Floats
    bundles: list[Bundle]

    def bound(self, place: int, chances: Floats, totals: Floats) -> Floats:
        """The least priced total of any design that starts with each of these prefixes."""
        return totals @ self.prices + self.bundles[place].lowest(chances)

    def overall(self, chain: Chain) -> float:
        return float(self.bound(0, chain.start[None], chain.offsets[None])[0])


def envelope_of(
    chain: Chain, prices: Floats, near: Path, fineness: Fineness, clock: Clock
) -> Envelope:
    """It holds for all prefixes, and is tightest for those like the path's."""
    bundles = [Bundle((prices @ chain.final)[None], np.zeros(1))]
    for index in reversed(range(len(chain.links))):
        clock.check()
        link, after = chain.links[index], bundles[-1]
        found = Bundle(
            link.pull(after.vectors, prices).reshape(len(link) * len(after), -1),
            np.add.outer(link.constants @ prices, after.constants).ravel(),
        )
        if len(link) > 1:
            found = merged(found, chain.least[index], near.chances[index][0], fineness)
        bundles.append(found)
    return Envelope(prices, bundles[::-1])


def greedy(chain: Chain, envelope: Envelope) -> Ints:
    """The option of each link that the envelope likes best, whether or not shared choices agree."""
    chances, options = chain.start[None], []
    for index, link in enumerate(chain.links):
        onward = link.push(chances)[:, 0]
        options.append(int(envelope.bound(index + 1, onward, link.spend(chances)[:, 0]).argmin()))
        chances = onward[options[-1], None]
    return np.array(options, dtype=np.intp)
