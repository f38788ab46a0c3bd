"""Lower bounds on the priced total of every suffix of a chain, and of every prefix.

The priced total of a suffix is linear in the vector that enters it, so the best suffix is the
lower envelope of a set of linear functions. Prefixes are the mirror image. A sweep builds these
sets link by link and keeps them small; each sweep uses the sets of the last one from the other
end to drop what cannot be part of a better design.
"""

from dataclasses import dataclass, replace

import numpy as np

from optimizer.core.arrays import Bools, Floats, Ints
from optimizer.core.clock import Clock
from optimizer.process.search.links import Chain
from optimizer.process.search.merging import Bundle, merged
from optimizer.process.search.prices import Path


@dataclass(frozen=True)
class Envelope:
    """A bundle for each place between links, the two ends included."""

    prices: Floats
    bundles: list[Bundle]

    def bound(self, place: int, chances: Floats, totals: Floats) -> Floats:
        """For suffixes: the least priced total of any design that starts with each prefix."""
        return totals @ self.prices + self.bundles[place].lowest(chances)


class NothingBetterError(Exception):
    """No design of the chain stays under the threshold."""


def suffixes_near(chain: Chain, prices: Floats, path: Path, size: int, clock: Clock) -> Envelope:
    """The envelope of all suffixes, most exact for prefixes like those of a path."""
    least = [chain.start]
    for link in chain.links:
        least.append(link.push(least[-1][None]).min(axis=0)[0])
    bundles = [Bundle((prices @ chain.final)[None], np.zeros(1))]
    for index in reversed(range(len(chain.links))):
        clock.check()
        found = _pulled(chain, index, bundles[-1], prices)
        if len(found) > size:
            typical = path.chances[index][0]
            totals = found.vectors @ typical + found.constants
            found = merged(found, totals, least[index], typical, size)
        bundles.append(found)
    return Envelope(prices, bundles[::-1])


def narrowed(
    chain: Chain, suffixes: Envelope, threshold: float, size: int, clock: Clock
) -> tuple[Chain, Envelope]:
    """Sweep forwards and back. Returns the chain without the options that only lead to designs
    at or over the threshold, and an envelope that holds for all designs under it."""
    prices, count = suffixes.prices, len(chain.links)
    # Every suffix vector of the old envelope and of the new one is at least this, entry by entry.
    least = [prices @ chain.final]
    for link in reversed(chain.links):
        least.append(link.pull(least[-1][None], prices).min(axis=0)[0])
    least = [
        np.minimum(low, b.vectors.min(axis=0))
        for low, b in zip(least[::-1], suffixes.bundles, strict=True)
    ]
    links = list(chain.links)
    prefixes = [Bundle(chain.start[None], np.array([chain.offsets @ prices]))]
    for index, link in enumerate(links):
        clock.check()
        before = prefixes[-1]
        found = Bundle(
            link.push(before.vectors).reshape(len(link) * len(before), -1),
            (link.spend(before.vectors) @ prices + before.constants).ravel(),
        )
        if len(link) > 1:
            found, alive = _sifted(
                found, suffixes.bundles[index + 1], least[index + 1], threshold, size
            )
            links[index] = link.only(alive.reshape(len(link), -1).any(axis=1))
        prefixes.append(found)
    chain = replace(chain, links=links)
    bundles = [suffixes.bundles[-1]]
    for index in reversed(range(count)):
        clock.check()
        link, found = links[index], _pulled(chain, index, bundles[-1], prices)
        if len(link) > 1:
            before = prefixes[index]
            found, alive = _sifted(found, before, before.vectors.min(axis=0), threshold, size)
            links[index] = link.only(alive.reshape(len(link), -1).any(axis=1))
        bundles.append(found)
    return chain, Envelope(prices, bundles[::-1])


def greedy(chain: Chain, envelope: Envelope) -> Ints:
    """The option of each link that the envelope likes best, whether or not shared choices agree."""
    chances, options = chain.start[None], []
    for index, link in enumerate(chain.links):
        onward = link.push(chances)[:, 0]
        options.append(int(envelope.bound(index + 1, onward, link.spend(chances)[:, 0]).argmin()))
        chances = onward[options[-1], None]
    return np.array(options, dtype=np.intp)


def _pulled(chain: Chain, index: int, after: Bundle, prices: Floats) -> Bundle:
    link = chain.links[index]
    return Bundle(
        link.pull(after.vectors, prices).reshape(len(link) * len(after), -1),
        np.add.outer(link.constants @ prices, after.constants).ravel(),
    )


def _sifted(
    found: Bundle, opposite: Bundle, least: Floats, threshold: float, size: int
) -> tuple[Bundle, Bools]:
    """Drop the members that no partner brings under the threshold, and merge the rest."""
    pairs = found.vectors @ opposite.vectors.T
    pairs += opposite.constants
    partners = pairs.argmin(axis=1)
    totals = pairs[np.arange(len(pairs)), partners] + found.constants
    alive = totals < threshold
    kept = np.flatnonzero(alive)
    if not len(kept):
        raise NothingBetterError
    found = Bundle(found.vectors[kept], found.constants[kept])
    if len(kept) > size:
        typical = (
            np.bincount(partners[kept], minlength=len(opposite)) @ opposite.vectors / len(kept)
        )
        found = merged(found, totals[kept], least, typical, size)
    return found, alive
