"""Chains of stations that only add defects: most options can be ruled out before any search.

Where no link removes a defect or scraps an item, the order of the links does not matter. The
chance that the item ends within a set of defects is then a product over the links, so the priced
total is a sum of amounts and of a few terms weight × exp(-exposure), each exposure a sum over the
links too. On an interval of exposures, a line lies under each term. That makes the total at least
a plain sum, in which every option has a reduced cost. Designs under the threshold have little
reduced cost to spend, which narrows the intervals, which lifts the lines, and so on.
"""

from dataclasses import dataclass, replace

import numpy as np

from optimizer.core.arrays import Bools, Floats, Ints
from optimizer.core.choices import UNUSED
from optimizer.kinds.process.states import States
from optimizer.solvers.chain.links import Chain, Lazy

MOST_STATES = 64
FEWEST_LINKS = 24
MOST_ROUNDS = 12
_MULTIPLIERS = 4.0 ** np.arange(-4, 6)


@dataclass(frozen=True)
class Additive:
    """The options of all links, one after the other."""

    chain: Chain
    starts: Ints
    """Where the options of each link begin."""
    amounts: Floats
    """(option, row)"""
    exposures: Floats
    """(option, set): minus the logarithm of the chance of adding nothing outside the set."""
    weights: Floats
    """(row, set)"""

    def core(self, prices: Floats, options: Ints, count: int) -> Chain:
        """A guess at where the best design is: the options that come closest to a path's."""
        at = self.exposures[self.starts + options].sum(axis=0)
        costs = self.amounts @ prices - self.exposures @ (prices @ self.weights * np.exp(-at))
        reduced = costs - self._each(np.minimum.reduceat(costs, self.starts))
        rank = min(len(self.starts) + count, len(reduced) - 1)
        kept = reduced <= np.partition(reduced, rank)[rank]
        kept[self.starts + options] = True
        return self._only(kept)

    def narrowed(self, prices: Floats, threshold: float) -> tuple[Chain | None, float]:
        """The chain without options that no design under the threshold has, and a bound."""
        weights, costs = prices @ self.weights, self.amounts @ prices
        constant = float(self.chain.offsets @ prices)
        margin = 1e-13 * len(self.starts) * np.abs(weights).sum() + 1e-12 * np.abs(costs).sum()
        alive = np.ones(len(costs), dtype=bool)
        low = np.minimum.reduceat(self.exposures, self.starts).sum(axis=0)
        high = np.maximum.reduceat(self.exposures, self.starts).sum(axis=0)
        bound = -np.inf
        for _ in range(MOST_ROUNDS):
            slopes, height = _lines_under(weights, low, high)
            linear = np.where(alive, costs + self.exposures @ slopes, np.inf)
            best = np.minimum.reduceat(linear, self.starts)
            floor = constant + height + float(best.sum()) - margin
            if floor >= threshold:
                return None, threshold
            reduced, room = linear - self._each(best), threshold - floor
            alive &= reduced < room
            progress, bound = floor - bound, max(bound, floor)
            if progress < room / 50:
                break
            most = [self._most(sign * self.exposures, reduced, alive, room) for sign in (-1, 1)]
            low, high = np.maximum(low, -most[0] - 1e-12), np.minimum(high, most[1] + 1e-12)
            high = np.maximum(low, high)
        return self._only(alive), bound

    def _most(self, gains: Floats, reduced: Floats, alive: Bools, room: float) -> Floats:
        """For each set, at most how much a design gains whose reduced costs stay within room."""
        gains, reduced = gains[alive], reduced[alive, None]
        starts: Ints = np.cumsum(alive)[self.starts] - alive[self.starts]
        spans = np.maximum.reduceat(gains, starts) - np.minimum.reduceat(gains, starts)
        rate = spans.max(axis=0) / room
        totals = [
            multiplier * rate * room
            + np.maximum.reduceat(gains - multiplier * rate * reduced, starts).sum(axis=0)
            for multiplier in (0, *_MULTIPLIERS)
        ]
        return np.min(totals, axis=0)

    def _each(self, by_link: Floats) -> Floats:
        return np.repeat(by_link, np.diff(self.starts, append=len(self.amounts)))

    def _only(self, kept: Bools) -> Chain:
        masks = np.split(kept, self.starts[1:])
        links = [link.only(mask) for link, mask in zip(self.chain.links, masks, strict=True)]
        return replace(self.chain, links=links)


def _lines_under(weights: Floats, low: Floats, high: Floats) -> tuple[Floats, float]:
    """Slopes, and the sum of the heights at 0, of lines under each weight × exp(-exposure)."""
    width = np.maximum(high - low, 1e-300)
    convex = weights > 0
    touching = np.where(convex, (low + high) / 2, low)
    values = weights * np.exp(-touching)
    slopes = values * np.where(convex, -1, np.expm1(-width) / width)
    return slopes, float(np.sum(values - slopes * touching))


def additive_form(chain: Chain, states: States) -> Additive | None:
    """The chain in that form, if it has it and is long enough to gain from it."""
    chain = _with_ending_folded(chain)
    size, links = states.count, chain.links
    if not states.sets or size > MOST_STATES or len(links) < FEWEST_LINKS or chain.blind:
        return None
    matrices = [link.moves for link in links if not isinstance(link.moves, Lazy) and link.plain]
    if len(matrices) < len(links) or any(matrix.shape[1:] != (size, size) for matrix in matrices):
        return None
    within = np.all(states.levels[:, None] <= states.levels, axis=-1).astype(float)
    if not all(
        _only_adds(moves, within) for moves in (matrices[len(links) // 2], np.concatenate(matrices))
    ):
        return None
    amounts = np.concatenate([link.amounts for link in links])
    chances = np.concatenate([matrix[:, 0] for matrix in matrices]) @ within
    alike = np.all(np.abs(amounts - amounts[..., :1]) <= 1e-13 * np.abs(amounts[..., :1]))
    if not alike or chances.min() < 1e-6 or np.abs(chances[:, -1] - 1).max() > 1e-14:
        return None
    return Additive(
        chain,
        np.cumsum([0, *map(len, links[:-1])]),
        amounts[..., 0] + np.concatenate([link.constants for link in links]),
        -np.log(chances),
        chain.final @ np.rint(np.linalg.inv(within)).T * (chain.start @ within),
    )


def final_choice(chain: Chain, states: States) -> int | None:
    """The column of a choice in the last link, if only that link keeps the chain from the form."""
    last = chain.links[-1]
    open_columns = [
        c
        for c, picks in zip(last.columns, last.picks.T, strict=True)
        if len({*picks} - {UNUSED}) > 1
    ]
    decided = replace(chain, links=[*chain.links[:-1], last.only(np.arange(len(last)) == 0)])
    if open_columns and not additive_form(chain, states) and additive_form(decided, states):
        return open_columns[0]
    return None


def _with_ending_folded(chain: Chain) -> Chain:
    """A last link without a choice, such as a final inspection, as part of the final values."""
    last = chain.links[-1]
    if len(last) > 1 or not last.plain or isinstance(last.moves, Lazy):
        return chain
    idle = replace(last, moves=np.eye(last.moves.shape[1])[None], amounts=0 * last.amounts)
    final = last.amounts[0] + chain.final @ last.moves[0].T
    return replace(chain, links=[*chain.links[:-1], idle], final=final)


def _only_adds(moves: Floats, within: Floats) -> bool:
    """Whether an item ends within a set just if it came so, and the link's own defects are."""
    ends = moves @ within
    return bool(np.abs(ends - within * ends[:, :1]).max() <= 1e-14)
