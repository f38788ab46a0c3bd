"""Branching on the few options that use or save far more of the limits than the rest.

Multipliers bound a chain as if a design could take a fraction of an option. That gains little with
a quick check, and much with a gate that saves time by scrapping every twentieth item. No finer
merging closes this duality gap, and all the small options that fit into it multiply the labels. So
the large ones are branched on, as the fractional item of a knapsack is.

Whichever options are called large, and however they are ordered, a path takes none of them or has
a first one. So every path is in exactly one child, but for those that `probing` shows to be no
better than the cutoff.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.solvers.chain.alpha_vectors import MergeTolerance
from optimizer.solvers.chain.lagrangian import ChainPath, CuttingPlaneDual
from optimizer.solvers.chain.links import GOAL, LIMITS, Chain
from optimizer.solvers.chain.params import LargeOptions
from optimizer.solvers.chain.probing import probed
from optimizer.solvers.chain.suffix_bound import MOST_CELLS

ACTIVE_WITHIN = 1e-6
"""A path whose Lagrangian is within this share of the gap from the least sets the multipliers."""


@dataclass(frozen=True)
class _Options:
    """Some options of a chain, in order of depth."""

    depths: Ints
    numbers: Ints
    """Within their links."""
    uses: Floats
    """How much more of the limits each takes than the path's own option, at their prices."""


def split_by_large_options(
    dual: CuttingPlaneDual, cutoff: float, params: LargeOptions
) -> list[tuple[float, Chain]]:
    """Chains that share out the paths, each with a bound. None of them if no option is large."""
    large = _large_options(dual, cutoff, params)
    if large is None:
        return []
    bounds = _probed_bounds(dual, large, cutoff, params)
    links = list(dual.chain.links)
    left = {depth: np.ones(len(links[depth]), dtype=bool) for depth in large.depths.tolist()}
    children = []
    # The most promising options come last, and so have the fewest others beside them.
    for index in np.argsort(-bounds, kind="stable"):
        depth, number = large.depths[index], large.numbers[index]
        whole = dual.chain.links[depth]
        if bounds[index] < cutoff:
            links[depth] = whole.at(number[None])
            children.append((float(bounds[index]), replace(dual.chain, links=list(links))))
        left[depth][number] = False
        links[depth] = whole.only(left[depth])
    return [*children, (-math.inf, replace(dual.chain, links=links))]


def _large_options(dual: CuttingPlaneDual, cutoff: float, params: LargeOptions) -> _Options | None:
    """They are measured from one path, so every link keeps an option that is not large."""
    chain = dual.chain
    gap = cutoff - dual.estimate
    prices = dual.multipliers.copy()
    prices[GOAL] = 0
    if not 0 < gap < math.inf or not prices.any():
        return None
    highest = dual.estimate + ACTIVE_WITHIN * gap
    active = [path for path in dual.paths if dual.multipliers @ path.totals <= highest]
    path = min(active, key=lambda own: float(prices @ np.abs(own.totals)))
    uses = _changes(chain, path, prices)
    reduced_costs = _changes(chain, path, dual.multipliers)

    counts = [len(link) for link in chain.links]
    starts = np.cumsum([0, *counts[:-1]])
    competes = reduced_costs < gap
    for other in active:
        competes[starts + other.options] = True
    sizes = np.abs(uses)
    competing = sizes[competes & (sizes > 0)]
    if len(competing) < params.fewest_competing:
        return None
    least_size = max(gap, params.ratio * float(np.quantile(competing, 0.25)))
    if not competing.max() >= least_size:
        return None
    # Without the options that save much the prices will rise, and then the next ones compete.
    competes |= reduced_costs + (params.price_rise - 1) * uses < gap
    (found,) = np.nonzero(competes & (sizes >= least_size))
    cells = max(count * len(mass) for count, mass in zip(counts, path.mass, strict=False))
    if len(found) * params.own_vectors * cells > MOST_CELLS:
        return None
    depths = np.repeat(np.arange(len(counts)), counts)[found]
    return _Options(depths, found - starts[depths], uses[found])


def _changes(chain: Chain, path: ChainPath, weights: Floats) -> Floats:
    """How a weighted sum of the rows changes if the path takes each option of each link."""
    values = (weights @ chain.final)[None]
    changes = []
    for depth in reversed(range(len(chain.links))):
        link = chain.links[depth]
        pulled = link.pull(values, weights)
        to_come = pulled[:, 0] @ path.mass[depth] + link.constants @ weights
        changes.append(to_come - to_come[path.options[depth]])
        values = pulled[path.options[depth]]
    return np.concatenate(changes[::-1])


def _probed_bounds(
    dual: CuttingPlaneDual, large: _Options, cutoff: float, params: LargeOptions
) -> Floats:
    """A path that saves much of the limits is bounded best at lower prices, and so conversely."""
    bounds = np.full(len(large.uses), -math.inf)
    absolute = params.precision * (cutoff - dual.estimate) / len(dual.chain.links)
    shared = MergeTolerance(params.shared_vectors, absolute, params.precision)
    own = replace(shared, most_vectors=params.own_vectors)
    for scale in params.multiplier_scales:
        (asked,) = np.nonzero((bounds < cutoff) & ((scale - 1) * large.uses >= 0))
        if len(asked) < params.fewest_to_probe:
            continue
        multipliers = dual.multipliers.copy()
        multipliers[LIMITS] *= scale
        typical = dual.improved_path(multipliers).mass
        options = list(zip(large.depths[asked], large.numbers[asked], strict=True))
        found = probed(dual.chain, multipliers, typical, options, (shared, own), dual.clock)
        # A bound that has overflowed to NaN says nothing.
        bounds[asked] = np.fmax(bounds[asked], found)
    return bounds
