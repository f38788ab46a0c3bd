"""Which suffixes to merge. Any grouping gives a valid bound, so everything here is a heuristic.

Suffixes are compared by what they come to for a typical label, and multipliers put all rows in the
goal's units. Suffixes near the best Lagrangian are kept apart. Those far from it, which only poor
labels need, are merged coarsely.

Lateness itself is a poor scale, since it changes by orders of magnitude from a quick suffix to a
slow one, and each has labels that suit it. So it is measured as *effective time*: by how many bins
sooner a suffix's lateness passes some levels.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.clock import Clock
from optimizer.solvers.chain.alpha_vectors import MergeTolerance
from optimizer.solvers.chain.grouping import Grouping
from optimizer.solvers.chain.lagrangian import CuttingPlaneDual
from optimizer.solvers.chain.links import GOAL
from optimizer.solvers.chain.timed.links import TimedChain, TimedLink, Track, split_vectors
from optimizer.solvers.chain.timed.suffixes import SuffixSet

LEVELS = 12
"""With fixed times, lateness rises in steps. So many levels tell where the steps lie."""
LATENESS_RANGE = (1e-9, 0.5)
"""Outside it, a lateness says nothing of how the designs round it differ."""
TINY = 1e-15


@dataclass(frozen=True)
class Tail:
    """How a track's lateness behaves near the designs that matter."""

    level: float
    """The late mass of such a design."""
    decay: float
    """By what share it falls with each further bin of slack."""


@dataclass(frozen=True)
class TypicalLabels:
    """What is known of the labels that matter, from one path through the chain."""

    masses: Sequence[Floats]
    """The path's vector at each depth."""
    tails: Sequence[Tail]
    """One for each track."""
    multipliers: Floats | None = None
    """None until a path near the limits is known. All rows then count alike."""

    @classmethod
    def along(cls, chain: TimedChain, options: Ints) -> "TypicalLabels":
        masses = [chain.start]
        totals = chain.offsets
        for link, option in zip(chain.links, options, strict=True):
            totals = totals + link.added(masses[-1][None])[option, 0]
            masses.append(link.push(masses[-1][None])[option, 0])
        final = chain.untimed.final
        shapes = [(len(track.lateness), track.lateness.shape[1]) for track in chain.tracks]
        untimed, at_end = split_vectors(masses[-1][None], final.shape[1], shapes)
        room = -(totals + final @ untimed[0])
        tracks = zip(chain.tracks, at_end, strict=True)
        return cls(masses, [_tail(track, mass[0], room[track.row]) for track, mass in tracks])

    def with_multipliers(self, chain: TimedChain, options: Ints, clock: Clock) -> "TypicalLabels":
        """The same, with the multipliers of a chain in which lateness is linear near this path.

        There, each option counts the effective time that it would add to the path.
        """
        links = []
        suffix = SuffixSet.at_end(chain)
        for depth, link in reversed(list(enumerate(chain.links))):
            swapped = suffix.before(link, clock)
            constants = link.constants.copy()
            if len(link) > 1:
                for row, terms in self.lateness_terms(swapped, link, depth):
                    added = terms.sum(axis=1)
                    constants[:, row] += added - added[options[depth]]
            links.append(replace(link.untimed, constants=constants))
            suffix = swapped.at(options[[depth]])
        offsets = chain.offsets.copy()
        for track, tail, lateness in zip(chain.tracks, self.tails, suffix.lateness, strict=True):
            spare_bins = _crossings(lateness @ track.start, np.array([tail.level]), tail.decay)
            offsets[track.row] += track.weight * tail.level * (1 - tail.decay * spare_bins[0, 0])
        dual = CuttingPlaneDual(replace(chain.untimed, links=links[::-1], offsets=offsets), clock)
        dual.converge()
        return replace(self, multipliers=dual.multipliers)

    def lateness_terms(
        self, suffixes: SuffixSet, link: TimedLink, depth: int
    ) -> list[tuple[int, Floats]]:
        """For each track its row, and (suffix, term): effective times in the units of that row."""
        _, masses = split_vectors(self.masses[depth][None], link.entries, link.track_shapes)
        found = []
        for index, (track, tail) in enumerate(zip(suffixes.tracks, self.tails, strict=True)):
            times = _effective_times(suffixes.lateness[index], masses[index][0], tail)
            found.append((track.row, track.weight * tail.level * tail.decay * times))
        return found


def _tail(track: Track, mass: Floats, room: float) -> Tail:
    """`mass` is the path's (bin, entry) at the end, and `room` what its row leaves for lateness."""
    from_the_end = np.cumsum((mass @ track.lateness[-1])[::-1])
    late = from_the_end[0]
    level = float(np.clip(late if track.row == GOAL else room / track.weight, *LATENESS_RANGE))
    # Over two factors of e, since a staircase has no slope of its own.
    low = min(max(late, level), 0.1)
    bins = np.diff(np.searchsorted(from_the_end, [low, math.e**2 * low]))[0] / 2
    return Tail(level, 1 / float(np.clip(bins, max(1, len(mass) / 100), len(mass) / 3 + 1)))


def groups_of(
    suffixes: SuffixSet,
    link: TimedLink,
    depth: int,
    least_mass: Floats,
    typical: TypicalLabels,
    tolerance: MergeTolerance,
) -> tuple[Ints, Ints]:
    """For each suffix the one that leads its group, and for each row the best suffix.

    The suffixes start with `link`, which stands at `depth`.
    """
    at_least = suffixes.constants + suffixes.slopes @ least_mass
    above_least = np.maximum(typical.masses[depth][: link.entries] - least_mass, 0)
    # For each row, (suffix, term): terms that add up to about what the row comes to.
    terms = [
        [at_least[:, row, None], suffixes.slopes[:, row] * above_least]
        for row in range(at_least.shape[1])
    ]
    for row, own in typical.lateness_terms(suffixes, link, depth):
        terms[row].append(own)
    by_row = [np.nan_to_num(np.hstack(own), posinf=1e150, neginf=-1e150) for own in terms]
    values = np.array([own.sum(axis=1) for own in by_row])

    multipliers = typical.multipliers
    if multipliers is None:
        spreads = np.ptp(values, axis=1)
        multipliers = 1 / np.where(spreads > 0, spreads, np.inf)
        tolerance = replace(tolerance, absolute=1e-3, relative=0.0)
    lagrangians = multipliers @ values
    best_first = lagrangians.argsort()
    points = np.hstack([multipliers[row] * own[best_first] for row, own in enumerate(by_row)])
    points -= points[0]
    # Terms in which no suffixes differ would only slow the grouping down. One must stay.
    differs = np.union1d(np.flatnonzero(points.any(axis=0)), [0])
    excess = lagrangians[best_first] - lagrangians.min()
    allowed = tolerance.absolute + tolerance.relative * excess
    leaders = np.empty(len(suffixes), dtype=np.intp)
    grouping = Grouping(points[:, differs], allowed, tolerance.most_vectors)
    leaders[best_first] = best_first[grouping.leaders()]
    return leaders, values.argmin(axis=1)


def _effective_times(lateness: Floats, mass: Floats, tail: Tail) -> Floats:
    """(suffix, term), in bins. `mass` is the typical label's (bin, entry).

    The terms add up to the mean over the levels, plus a constant.
    """
    count, bins, entries = lateness.shape
    mass = np.maximum(mass, 0)
    mix = mass.sum(axis=0) + TINY
    mix /= mix.sum()
    curves = lateness[..., 0]
    if entries > 1:
        curves = (lateness.reshape(-1, entries) @ mix).reshape(count, bins)
    crossings = _crossings(curves, _telling_levels(curves, mass.sum(axis=1), tail), tail.decay)
    if entries == 1:
        return -crossings / LEVELS
    # Two suffixes that are equally late, but for items in different states, must not be merged.
    some_bins = np.clip(np.ceil(crossings[:, 1::3]), 0, bins - 1).astype(np.intp)
    by_entry = lateness[np.arange(count)[:, None], some_bins] * mix + TINY
    shares = (by_entry / by_entry.sum(axis=2, keepdims=True)).mean(axis=1)
    return np.hstack([-crossings / LEVELS, shares / tail.decay])


def _telling_levels(curves: Floats, by_bin: Floats, tail: Tail) -> Floats:
    """The levels at which a shift of the typical label's own suffix would matter most."""
    own = curves[np.abs(curves @ by_bin - tail.level).argmin()]
    reach = int(0.5 / tail.decay) + 1
    nearby_mass = np.convolve(by_bin, np.hanning(2 * reach + 1))[reach:-reach]
    so_far = np.cumsum(np.maximum(np.diff(own, prepend=own[0]), 0) * (nearby_mass + TINY))
    levels = np.interp((np.arange(LEVELS) + 0.5) / LEVELS * so_far[-1], so_far, own)
    return np.clip(levels, tail.level / 20, 0.9)


def _crossings(curves: Floats, levels: Floats, decay: float) -> Floats:
    """(curve, level): the bin, with its fraction, at which each rising curve passes each level."""
    count, bins = curves.shape
    flat = np.ascontiguousarray(curves).ravel()
    starts = bins * np.arange(count)[:, None]
    # A binary search in all curves at once, for the first bin that is not below the level.
    first = np.zeros((count, len(levels)), dtype=np.intp)
    for power in reversed(range(bins.bit_length())):
        further = np.minimum(first + (1 << power), bins - 1)
        first = np.where(flat[starts + further - 1] < levels, further, first)
    high = np.maximum(flat[starts + first], TINY)
    low = flat[starts + np.maximum(first - 1, 0)]
    inside = first - np.clip((high - levels) / np.maximum(high - low, TINY), 0, 1)
    # Before the first bin, the odds of being late are taken to fall as the tail does.
    ceilings = np.maximum(curves[:, -1:], TINY)
    odds_ratio = high / np.maximum(ceilings - high, 1e-12 * ceilings) * (1 - levels) / levels
    return np.where(first > 0, inside, -np.log(odds_ratio).clip(0) / decay)
