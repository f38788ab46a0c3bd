"""The forward pass: a beam search that extends all promising prefixes, link by link, in arrays.

A *label* is a prefix of a design. The pass loses a label in only four ways:

1. It contradicts its own picks or breaks a rule (`SharedPicks`), so it leads to no design.
2. The `Pruner` drops it, and answers for that.
3. Enough other labels equal it, so that every design that it leads to has an equal.
4. The beam has no room for it. Its bound stays in `open_bound`, and nothing is proved beyond it.
   A complete pass comes back for such labels instead, depth first.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from optimizer.core.arrays import Bools, Floats, Ints
from optimizer.core.clock import Clock
from optimizer.solvers.chain.links import Chain
from optimizer.solvers.chain.seat_states import SeatStates
from optimizer.solvers.chain.sharing import SharedPicks
from optimizer.solvers.labels import Trail

EQUAL_WITHIN = 3e-14
"""Labels that differ by less than this share in every figure differ by rounding alone."""
HASH_WITHIN = 1e-11
"""Labels whose hashes are this near are compared in full. A miss only keeps a needless label."""


@dataclass(frozen=True, slots=True)
class Prefixes:
    """Labels that have all taken an option of the first `depth` links."""

    depth: int
    mass: Floats
    """(label, entry)"""
    totals: Floats
    """(label, row)"""
    carried: Ints
    """(label, field): see `SharedPicks`."""
    bounds: Floats
    """(label,): the pruner's verdict. The beam keeps the lowest."""
    trail: Trail

    def __len__(self) -> int:
        return len(self.bounds)

    @property
    def seat_states(self) -> Ints | None:
        """(label,): it has a meaning only in a pass with `SeatStates`."""
        return self.carried[:, -1] if self.carried.shape[1] else None

    def at(self, kept: Ints | Bools) -> "Prefixes":
        return Prefixes(
            self.depth,
            self.mass[kept],
            self.totals[kept],
            self.carried[kept],
            self.bounds[kept],
            self.trail.at(kept),
        )


class Pruner(Protocol):
    """What a pass is for: the best designs, or a Pareto front."""

    @property
    def cutoff(self) -> float:
        """Labels whose bound reaches this no longer matter. It never rises."""

    def pruned(self, labels: Prefixes) -> Prefixes:
        """The labels that may still lead to a wanted design, with their new bounds."""

    def take(self, labels: Prefixes) -> None:
        """Receive labels that have reached the end of the chain."""


class ForwardPass:
    """One pass over a chain. `wanted` is how many equally good designs are of interest.

    Labels are extended in batches, each so small that its successors hold at most `cells_at_once`
    numbers. A beam is narrowed to `most_batches` of those.
    """

    def __init__(
        self,
        chain: Chain,
        pruner: Pruner,
        clock: Clock,
        wanted: int,
        cells_at_once: int,
        most_batches: int = 1,
        seats: SeatStates | None = None,
    ) -> None:
        self.chain = chain
        self._pruner = pruner
        self._clock = clock
        self._wanted = wanted
        self._cells_at_once = cells_at_once
        self._most_batches = most_batches
        self._shared = SharedPicks(chain, seats)
        start = Prefixes(
            depth=0,
            mass=chain.start[None],
            totals=chain.offsets[None],
            carried=self._shared.at_start(),
            bounds=np.full(1, -np.inf),
            trail=Trail.start(),
        )
        # Labels leave the stack only once their successors are on it, so a stop loses none.
        self._stack = [pruner.pruned(start)]
        self._least_cut = math.inf

    def open_bound(self) -> float:
        """The least bound of the labels that were cut or are still waiting; infinite if none."""
        waiting = (float(labels.bounds.min()) for labels in self._stack if len(labels))
        return min(self._least_cut, min(waiting, default=math.inf))

    def run(
        self,
        width: int,
        complete: bool,
        report: Callable[[float], None] | None = None,
        narrowed: int | None = None,
    ) -> None:
        """Follow the best `width` labels. Cut the others, or if `complete` come back for them.

        `report` hears the open bound whenever a complete pass backtracks. Once a label has been
        cut, the width is at most `narrowed`.
        """
        while self._stack:
            self._clock.check()
            if narrowed is not None and self._least_cut < math.inf:
                width = min(width, narrowed)
            labels = self._stack[-1]
            if len(labels) and labels.depth < len(self.chain.links):
                self._stack[-1:] = self._successors(labels, width, complete)
                continue
            if len(labels):
                self._pruner.take(labels)
            self._stack.pop()
            if complete and report is not None:
                report(self.open_bound())

    def _successors(self, labels: Prefixes, width: int, complete: bool) -> list[Prefixes]:
        """What replaces some labels on the stack: those that wait, and the others extended."""
        cells_per_label = len(self.chain.links[labels.depth]) * labels.mass.shape[1]
        batch = max(1, self._cells_at_once // cells_per_label)
        width = min(width, batch * self._most_batches)
        if len(labels) <= width:
            return [self._advanced_in_batches(labels, batch)]
        beam, rest = np.split(np.argpartition(labels.bounds, width), [width])
        rest = rest[labels.bounds[rest] < self._pruner.cutoff]
        onward = self._advanced_in_batches(labels.at(beam), batch)
        if complete:
            return [labels.at(rest), onward]
        self._least_cut = min(self._least_cut, float(labels.bounds[rest].min(initial=math.inf)))
        return [onward]

    def _advanced_in_batches(self, labels: Prefixes, batch: int) -> Prefixes:
        """Long vectors are pruned batch by batch, so that only the survivors take memory."""
        if len(labels) <= batch:
            return self._advanced(labels)
        parts = []
        parents = []
        for start in range(0, len(labels), batch):
            self._clock.check()
            parts.append(
                self._advanced(labels.at(np.arange(start, min(start + batch, len(labels)))))
            )
            parents.append(start + parts[-1].trail.parents)
        options = np.concatenate([part.trail.options for part in parts])
        return Prefixes(
            labels.depth + 1,
            np.concatenate([part.mass for part in parts]),
            np.concatenate([part.totals for part in parts]),
            np.concatenate([part.carried for part in parts]),
            np.concatenate([part.bounds for part in parts]),
            labels.trail.extended(np.concatenate(parents), options.astype(np.intp)),
        )

    def _advanced(self, labels: Prefixes) -> Prefixes:
        """The labels after one more link, pruned where that is worth its cost."""
        link = self.chain.links[labels.depth]
        onward = self._extended(labels)
        made_no_choice = (len(link) == 1 or link.is_rerun) and len(onward) <= len(labels)
        if made_no_choice or not len(onward):
            return onward
        onward = self._pruner.pruned(onward)
        # Where totals are only bounds, equal labels may stand for designs that differ.
        if self.chain.is_exact and len(onward) > len(labels):
            return self._without_surplus_equals(onward)
        return onward

    def _extended(self, labels: Prefixes) -> Prefixes:
        """Each label with each option that agrees with it. A parent's bound holds for its child."""
        link = self.chain.links[labels.depth]
        options, parents, carried = self._shared.extend(labels.depth, labels.carried)
        mass = link.push(labels.mass)
        totals = link.added(labels.mass) + labels.totals
        if len(options) == len(link) * len(labels):
            # All pairs agree, and are in order, so nothing needs to be copied.
            mass = mass.reshape(len(options), -1)
            totals = totals.reshape(len(options), -1)
        else:
            mass = mass[options, parents]
            totals = totals[options, parents]
        trail = labels.trail.extended(parents, options)
        return Prefixes(labels.depth + 1, mass, totals, carried, labels.bounds[parents], trail)

    def _without_surplus_equals(self, labels: Prefixes) -> Prefixes:
        """Equal labels have equal futures. Keep only as many of them as designs are wanted."""
        offsets = self.chain.offsets
        figures = np.concatenate([labels.totals - offsets, labels.mass], axis=1)
        # Sorting by an arbitrary linear function brings equal labels next to each other.
        hashes = figures @ np.cos(np.arange(figures.shape[1]))
        hashes += labels.carried @ np.sin(1 + np.arange(self._shared.field_count))
        order = np.argsort(hashes)
        hashes = hashes[order]
        near = np.flatnonzero(np.diff(hashes) <= HASH_WITHIN * np.abs(hashes[1:]))
        if not len(near):
            return labels

        ours = order[near]
        theirs = order[near + 1]
        sizes = np.abs(figures[ours])
        sizes[:, : len(offsets)] += np.abs(offsets)
        equal = np.all(np.abs(figures[ours] - figures[theirs]) <= EQUAL_WITHIN * sizes, axis=1)
        equal &= np.all(labels.carried[ours] == labels.carried[theirs], axis=1)

        # In sorted order, equal labels form runs. Count each label's place within its run.
        ranks = np.arange(len(order))
        starts_a_run = np.ones(len(order), dtype=bool)
        starts_a_run[near[equal] + 1] = False
        start_of_own_run = np.maximum.accumulate(np.where(starts_a_run, ranks, 0))
        equals_before = ranks - start_of_own_run
        return labels.at(order[equals_before < self._wanted])
