"""Chains whose links only add to a set: most options can be ruled out before any search.

The entries of the vector stand for sets, such as an item's defects. Suppose that every option adds
a random set to the one that came in, and adds amounts that do not depend on it. The chance of
ending within a set S is then a product over the links, exp(−exposure), where the *exposure* of S
is a sum over the links. By Möbius inversion the final values are a weighted sum of those chances.
So the Lagrangian is a plain sum, plus a few terms weight × exp(−exposure).

On an interval of exposures, a line lies under each term: a tangent where the weight is positive,
and the chord where it is negative. That puts a plain sum under the Lagrangian, in which each option
has a reduced cost. An option whose reduced cost alone closes the gap is in no design under the
cutoff (reduced-cost fixing). The designs that remain have narrower intervals, which lifts the
lines, and so on.
"""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from optimizer.core.arrays import Bools, Floats, Ints
from optimizer.core.choices import UNUSED
from optimizer.solvers.chain.links import Chain, ImplicitMatrices

MOST_ENTRIES = 64
"""With more sets than this, the lines under all their terms are too loose to rule much out."""
MOST_ROUNDS = 12
LEAST_PROGRESS = 0.02
"""The narrowing ends when a round lifts the bound by less than this share of the gap."""
LEAST_CHANCE = 1e-6
"""The logarithm of a smaller chance would magnify its rounding error too much."""
MATRIX_ROUNDING = 1e-14
AMOUNT_ROUNDING = 1e-13
"""How far a matrix, and relatively an amount, may be from the form, for rounding alone."""
MARGIN_PER_LINK = 1e-13
SUM_MARGIN = 1e-12
"""Bounds give way by these shares, which outweigh the two above and the rounding of the sums."""
TRIED_MULTIPLIERS = (0.0, *4.0 ** np.arange(-4, 6))
"""For the bound on an exposure, in units of its widest span per gap. Each gives a valid bound."""


@dataclass(frozen=True)
class AdditiveForm:
    """A chain whose links only add to a set. The options of all links are numbered in one run."""

    chain: Chain
    starts: Ints
    """(link,): where its options begin."""
    amounts: Floats
    """(option, row)"""
    exposures: Floats
    """(option, set): minus the logarithm of the chance of adding nothing outside the set."""
    weights: Floats
    """(row, set)"""

    def core(self, multipliers: Floats, options: Ints, count: int) -> Chain:
        """A guess at where the best design is: a path's options, and `count` that come closest."""
        taken = self.starts + options
        slopes = -(multipliers @ self.weights) * np.exp(-self.exposures[taken].sum(axis=0))
        reduced = self._reduced(self.amounts @ multipliers + self.exposures @ slopes)
        rank = min(len(self.starts) + count, len(reduced) - 1)
        kept = reduced <= np.partition(reduced, rank)[rank]
        kept[taken] = True
        return self._only(kept)

    def narrowed(self, multipliers: Floats, cutoff: float) -> tuple[Chain | None, float]:
        """The chain without the options that no design under the cutoff has, and a bound on those
        designs. The chain is None if there are none."""
        weights = multipliers @ self.weights
        costs = self.amounts @ multipliers
        margin = MARGIN_PER_LINK * len(self.starts) * np.abs(weights).sum()
        margin += SUM_MARGIN * np.abs(costs).sum()
        constant = float(self.chain.offsets @ multipliers) - margin
        low = np.minimum.reduceat(self.exposures, self.starts).sum(axis=0)
        high = np.maximum.reduceat(self.exposures, self.starts).sum(axis=0)
        alive = np.ones(len(costs), dtype=bool)
        gains = np.hstack([-self.exposures, self.exposures])
        best_bound = -np.inf
        for _ in range(MOST_ROUNDS):
            slopes, height = _lines_under(weights, low, high)
            linear = np.where(alive, costs + self.exposures @ slopes, np.inf)
            bound = constant + height + float(np.minimum.reduceat(linear, self.starts).sum())
            if bound >= cutoff:
                return None, cutoff
            gap = cutoff - bound
            reduced = self._reduced(linear)
            alive &= reduced < gap
            progress = bound - best_bound
            best_bound = max(best_bound, bound)
            if progress < LEAST_PROGRESS * gap:
                break
            negated, most = np.split(self._most_within_gap(gains, reduced, alive, gap), 2)
            low = np.maximum(low, -negated - SUM_MARGIN)
            high = np.maximum(low, np.minimum(high, most + SUM_MARGIN))
        return self._only(alive), best_bound

    def _most_within_gap(self, gains: Floats, reduced: Floats, alive: Bools, gap: float) -> Floats:
        """For each column, a bound on the gain of a design whose reduced costs fit in the gap.

        That is a multiple-choice knapsack, and this its Lagrangian bound at a few multipliers.
        """
        tables = [(gains[at], reduced[at, None]) for at in self._options_by_count(alive)]
        unit = np.max([np.ptp(own, axis=0).max(axis=0) for own, _ in tables], axis=0) / gap
        bounds = []
        for multiple in TRIED_MULTIPLIERS:
            multiplier = multiple * unit
            best = ((own - multiplier * costs).max(axis=0).sum(axis=0) for own, costs in tables)
            bounds.append(multiplier * gap + sum(best))
        return np.min(bounds, axis=0)

    def _options_by_count(self, alive: Bools) -> list[Ints]:
        """The living options, in a table (option, link) for all links that have equally many."""
        options = np.flatnonzero(alive)
        starts = np.searchsorted(options, self.starts)
        counts = np.diff(starts, append=len(options))
        return [options[starts[counts == n] + np.arange(n)[:, None]] for n in np.unique(counts)]

    def _reduced(self, costs: Floats) -> Floats:
        """Each option's cost, less the least cost in its link."""
        least = np.minimum.reduceat(costs, self.starts)
        return costs - np.repeat(least, np.diff(self.starts, append=len(costs)))

    def _only(self, kept: Bools) -> Chain:
        counts = np.add.reduceat(kept, self.starts, dtype=np.intp)
        options = np.flatnonzero(kept) - np.repeat(self.starts, counts)
        spans = itertools.pairwise([0, *np.cumsum(counts).tolist()])
        links = [
            link if stop - first == len(link) else link.at(options[first:stop])
            for link, (first, stop) in zip(self.chain.links, spans, strict=True)
        ]
        return replace(self.chain, links=links)


def _lines_under(weights: Floats, low: Floats, high: Floats) -> tuple[Floats, float]:
    """Lines under each weight × exp(−exposure) on its interval: their slopes and sum at 0."""
    width = np.maximum(high - low, np.finfo(float).tiny)
    convex = weights > 0
    touching = np.where(convex, (low + high) / 2, low)
    values = weights * np.exp(-touching)
    slopes = values * np.where(convex, -1, np.expm1(-width) / width)
    return slopes, float(np.sum(values - slopes * touching))


def additive_form(chain: Chain, fewest_links: int) -> AdditiveForm | None:
    """The chain as an AdditiveForm, if its numbers allow that and it is long enough to gain."""
    subsets = chain.subsets
    if subsets is None or len(chain.links) < fewest_links or not chain.bounds_goal:
        return None
    chain = _with_last_link_in_final(chain)
    links = chain.links
    matrices = []
    for link in links:
        if isinstance(link.matrices, ImplicitMatrices) or not link.is_plain:
            return None
        if link.matrices.shape[1:] != subsets.shape:
            return None
        matrices.append(link.matrices)
    # Most chains that lack the form show it in any one link, which is quicker to try than all.
    if not _only_adds(matrices[len(links) // 2], subsets):
        return None
    every = np.concatenate(matrices)
    amounts = np.concatenate([link.amounts for link in links])
    from_empty = amounts[..., :1]
    within = every[:, 0] @ subsets
    has_form = (
        _only_adds(every, subsets)
        and np.all(np.abs(amounts - from_empty) <= AMOUNT_ROUNDING * np.abs(from_empty))
        and within.min() >= LEAST_CHANCE
        and np.abs(within[:, -1] - 1).max() <= MATRIX_ROUNDING  # No mass is lost.
    )
    if not has_form:
        return None
    moebius = np.rint(np.linalg.inv(subsets))
    return AdditiveForm(
        chain,
        starts=np.cumsum([0, *map(len, links[:-1])]),
        amounts=from_empty[..., 0] + np.concatenate([link.constants for link in links]),
        exposures=-np.log(within),
        weights=chain.final @ moebius.T * (chain.start @ subsets),
    )


def non_additive_choice(chain: Chain, fewest_links: int) -> int | None:
    """The column of a choice in the last link, if fixing that link gives the additive form.

    A final inspection with variants is such a link. Branching on it lets each child use the form.
    """
    last = chain.links[-1]
    open_columns = [
        column
        for column, picks in zip(last.columns, last.picks.T, strict=True)
        if len(set(picks.tolist()) - {UNUSED}) > 1
    ]
    if not open_columns or additive_form(chain, fewest_links):
        return None
    one_option = last.only(np.arange(len(last)) == 0)
    decided = replace(chain, links=[*chain.links[:-1], one_option])
    return open_columns[0] if additive_form(decided, fewest_links) else None


def _with_last_link_in_final(chain: Chain) -> Chain:
    """Fold a last link with one option, such as a final inspection, into the final values."""
    last = chain.links[-1]
    if len(last) > 1 or not last.is_plain or isinstance(last.matrices, ImplicitMatrices):
        return chain
    identity = np.eye(last.matrices.shape[1])[None]
    idle = replace(last, matrices=identity, amounts=np.zeros_like(last.amounts))
    final = last.amounts[0] + chain.final @ last.matrices[0].T
    return replace(chain, links=[*chain.links[:-1], idle], final=final)


def _only_adds(matrices: Floats, subsets: Floats) -> bool:
    """Whether mass ends within a set just if it came so, and what the option adds is within it."""
    ends_within = matrices @ subsets
    return bool(np.abs(ends_within - subsets * ends_within[:, :1]).max() <= MATRIX_ROUNDING)
