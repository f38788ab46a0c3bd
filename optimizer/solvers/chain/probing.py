"""A bound on the paths through each of many options, from one sweep back along the chain.

In integer programming this is called probing (Savelsbergh, 1994). The alpha vectors of a suffix
bound are pulled through the option alone, and then through the earlier links as usual, but in a set
of their own. So the argument of `suffix_bound` holds for each set, on the chain without the link's
other options.
"""

from collections.abc import Sequence

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.clock import Clock
from optimizer.solvers.chain.alpha_vectors import AlphaVectors, MergeTolerance, merged, merged_sets
from optimizer.solvers.chain.links import Chain
from optimizer.solvers.chain.suffix_bound import SuffixBound, pulled


def probed(
    chain: Chain,
    multipliers: Floats,
    typical: Sequence[Floats],
    options: Sequence[tuple[int, int]],
    tolerances: tuple[MergeTolerance, MergeTolerance],
    clock: Clock,
) -> Floats:
    """For each depth and option, in order of depth, a bound on the Lagrangian of its paths.

    The first tolerance is for the suffixes, which all share, and the second for the sets.
    """
    shared, own = tolerances
    suffixes = SuffixBound(chain, multipliers, typical, shared, clock)
    waiting = list(options)
    last = waiting[-1][0]
    vectors = AlphaVectors(np.empty((0, len(typical[last + 1]))), np.empty(0))
    edges = np.zeros(1, dtype=np.intp)
    for depth in range(last, -1, -1):
        clock.check()
        link = chain.links[depth]
        around = (chain.least_mass[depth], typical[depth], own)
        parts = []
        if len(vectors):
            vectors, edges = merged_sets(pulled(link, vectors, multipliers), edges, *around)
            parts.append(vectors)
        while waiting and waiting[-1][0] == depth:
            option = link.at(np.array([waiting.pop()[1]]))
            entering = pulled(option, suffixes.vectors_at(depth + 1), multipliers)
            parts.append(merged(entering, *around))
            edges = np.append(edges, edges[-1] + len(parts[-1]))
        vectors = AlphaVectors.joined(parts)
    values = vectors.slopes @ chain.start + vectors.constants + chain.offsets @ multipliers
    return np.minimum.reduceat(values, edges[:-1])[::-1]
