"""The forward pass: all promising prefixes of a design, link by link, in arrays."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from optimizer.core.arrays import Bools, Floats, Ints
from optimizer.core.choices import UNUSED
from optimizer.kinds.process.search.rows import GOAL
from optimizer.solvers.chain.incumbent import Incumbent
from optimizer.solvers.chain.links import Chain
from optimizer.solvers.chain.sharing import Carrier, Ties
from optimizer.solvers.chain.suffix_bound import Envelope

SAME = 3e-14
"""Labels that differ by less than this share in every figure differ by rounding alone."""
CELLS_AT_ONCE = 1 << 21
SAMPLE = 64


@dataclass(frozen=True, slots=True)
class Trail:
    """How each label came about: the option that it took, and the label that it was before."""

    options: Ints
    parents: Ints
    before: "Trail | None"

    def at(self, kept: Any) -> "Trail":
        return Trail(self.options[kept], self.parents[kept], self.before)


def traced(chain: Chain, trail: Trail | None, which: Ints, width: int) -> Ints:
    """The designs of some labels at the end of a chain, as rows of `width` positions."""
    designs = np.full((len(which), width), UNUSED, dtype=np.intp)
    for link in reversed(chain.links):
        assert trail is not None
        if link.columns:
            columns = list(link.columns)
            designs[:, columns] = np.maximum(designs[:, columns], link.picks[trail.options[which]])
        which, trail = trail.parents[which], trail.before
    return designs


@dataclass(frozen=True, slots=True)
class Labels:
    """Prefixes that end at one place of the chain."""

    place: int
    chances: Floats
    totals: Floats
    carried: Ints
    bounds: Floats
    trail: Trail | None

    def __len__(self) -> int:
        return len(self.bounds)

    def at(self, kept: Any) -> "Labels":
        trail = self.trail and self.trail.at(kept)
        arrays = (self.chances[kept], self.totals[kept], self.carried[kept], self.bounds[kept])
        return Labels(self.place, *arrays, trail)


class Pass:
    """One pass over a chain. `open_bound` holds for every design that it has not ruled out."""

    def __init__(
        self, chain: Chain, ties: Ties, envelopes: Sequence[Envelope], incumbent: Incumbent
    ) -> None:
        self.chain, self.envelopes, self.incumbent = chain, envelopes, incumbent
        self._carrier = Carrier(chain, ties)
        nothing = np.full((1, self._carrier.width), UNUSED, dtype=np.intp)
        start = Labels(
            0, chain.start[None], chain.offsets[None], nothing, np.full(1, -np.inf), None
        )
        self._waiting = [self._bounded(start)]
        self._cut = math.inf
        self._dice = np.random.default_rng(0)

    def open_bound(self) -> float:
        return min([self._cut, *(float(w.bounds.min()) for w in self._waiting if len(w))])

    def run(self, width: int, complete: bool) -> None:
        """Follow the best `width` labels. Cut the others, or if `complete` come back for them."""
        while self._waiting:
            self.incumbent.clock.check()
            labels = self._waiting[-1]
            if labels.place == len(self.chain.links) and len(labels):
                self.incumbent.consider(self.chain, labels.bounds, partial(self._designs, labels))
            if labels.place == len(self.chain.links) or not len(labels):
                self._waiting.pop()
                if complete:
                    self.incumbent.report(self.open_bound())
                continue
            link = self.chain.links[labels.place]
            room = min(width, max(1, CELLS_AT_ONCE // (len(link) * labels.chances.shape[1])))
            later = []
            if len(labels) > room:
                order = np.argpartition(labels.bounds, room)
                rest = order[room:][
                    labels.bounds[order[room:]] < self.incumbent.threshold(self.chain)
                ]
                if complete:
                    later = [labels.at(rest)]
                elif len(rest):
                    self._cut = min(self._cut, float(labels.bounds[rest].min()))
                labels = labels.at(order[:room])
            self._waiting[-1:] = [*later, self._extended(labels)]

    def _extended(self, labels: Labels) -> Labels:
        link = self.chain.links[labels.place]
        options, parents, carried = self._carrier.extend(labels.place, link, labels.carried)
        chances, totals = link.push(labels.chances), link.spend(labels.chances) + labels.totals
        if len(options) == len(link) * len(labels):
            chances, totals = chances.reshape(len(options), -1), totals.reshape(len(options), -1)
        else:
            chances, totals = chances[options, parents], totals[options, parents]
        trail = Trail(options.astype(np.int32), parents.astype(np.int32), labels.trail)
        onward = Labels(labels.place + 1, chances, totals, carried, labels.bounds[parents], trail)
        last = onward.place == len(self.chain.links)
        if not len(onward) or (
            not last and (len(link) == 1 or link.echo) and len(onward) <= len(labels)
        ):
            return onward
        onward = self._bounded(onward)
        return self._distinct(onward) if self.chain.exact and len(onward) > len(labels) else onward

    def _bounded(self, labels: Labels) -> Labels:
        threshold = self.incumbent.threshold(self.chain)
        if labels.place == len(self.chain.links):
            totals = labels.totals + labels.chances @ self.chain.final.T
            np.maximum(labels.bounds, totals[:, GOAL], out=labels.bounds)
            return labels.at(
                (labels.bounds < threshold) & np.all(totals[:, GOAL + 1 :] <= 0, axis=1)
            )
        kept, chances, totals, bounds = (
            np.arange(len(labels)),
            labels.chances,
            labels.totals,
            labels.bounds,
        )
        for envelope in self._useful(labels, threshold):
            own = envelope.bound(labels.place, chances, totals)
            if envelope.prices[GOAL]:
                bounds = np.fmax(bounds, own)
            alive = np.flatnonzero(bounds < threshold if envelope.prices[GOAL] else ~(own > 0))
            if len(alive) < len(kept):
                kept, chances, totals, bounds = (
                    kept[alive],
                    chances[alive],
                    totals[alive],
                    bounds[alive],
                )
        return Labels(
            labels.place,
            chances,
            totals,
            labels.carried[kept],
            bounds,
            labels.trail and labels.trail.at(kept),
        )

    def _useful(self, labels: Labels, threshold: float) -> Sequence[Envelope]:
        """The envelopes that give the best bound for some of a sample of labels, best first."""
        if len(labels) < 8 * SAMPLE or len(self.envelopes) < 3:
            return self.envelopes
        sample = self._dice.integers(len(labels), size=SAMPLE)
        chances, totals = labels.chances[sample], labels.totals[sample]
        bounds = np.array([e.bound(labels.place, chances, totals) for e in self.envelopes])
        for row, envelope in enumerate(self.envelopes):
            if not envelope.prices[GOAL]:
                bounds[row] = np.where(bounds[row] > 0, threshold, -np.inf)
        wins = np.bincount(bounds.argmax(axis=0), minlength=len(bounds))
        return [self.envelopes[row] for row in np.argsort(-wins) if wins[row]]

    def _distinct(self, labels: Labels) -> Labels:
        """Equal labels have equal futures. Keep only as many of them as designs are wanted."""
        figures = np.concatenate([labels.totals - self.chain.offsets, labels.chances], axis=1)
        marks = figures @ np.cos(np.arange(figures.shape[1])) + labels.carried @ np.sin(
            1 + np.arange(self._carrier.width)
        )
        order = np.argsort(marks)
        marks = marks[order]
        near = np.flatnonzero(np.diff(marks) <= 1e-11 * np.abs(marks[1:]))
        if not len(near):
            return labels
        ours, theirs = order[near], order[near + 1]
        room = SAME * (
            np.abs(figures[ours])
            + np.append(np.abs(self.chain.offsets), np.zeros(labels.chances.shape[1]))
        )
        equal: Bools = np.all(np.abs(figures[ours] - figures[theirs]) <= room, axis=1)
        equal &= np.all(labels.carried[ours] == labels.carried[theirs], axis=1)
        positions = np.arange(len(order))
        firsts = positions.copy()
        firsts[near[equal] + 1] = 0
        return labels.at(order[positions - np.maximum.accumulate(firsts) < self.incumbent.size])

    def _designs(self, labels: Labels, which: Ints) -> Ints:
        return traced(self.chain, labels.trail, which, self.incumbent.width)
