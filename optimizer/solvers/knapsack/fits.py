"""Listing the combinations of items, and the labels, that together fit under some ceilings.

Items and labels have a value in each of several *rows*, and each row has a ceiling on its sum. A
partial combination is dropped if it breaks one even with the least that the rest can add to it.

A combination is written as its *changes* from the items that are lowest in the first row. Most
stages of a good solution have none, and so cost no time. There are two ways to the same fits: a
kernel on several threads, and NumPy on batches, which takes five to ten times as long.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.solvers.compiled import kernel, side_by_side

PARTS = 8
"""The kernel's work is split into so many on any machine, so that threads change no answer."""
SHORTEST_SLICE = 10_000
LONGEST_SLICE = 500_000
"""The steps that a part takes between two looks at the ceilings and the clock."""
NUMBERS_AT_ONCE = 100_000
"""The size of NumPy's batches, which then stay in the processor's cache."""

DEPTH, NODE, PART = range(3)
"""The entries of a part's `place`. Its changes follow, one for each depth from 1 on."""
FINISHED = -1
"""The depth of a part that has ended."""


class Fit(NamedTuple):
    """A combination, and a leaf of the `LabelTree` whose label completes it."""

    changes: Ints
    leaf: int


Slices = Iterator[tuple[int, list[Fit]]]
"""For each short slice of the work: its steps, and the fits that it found. A step holds one change
or one node of the tree against the ceilings."""


@dataclass(frozen=True)
class StageChanges:
    """The items of some stages, as changes from each stage's lowest in the first row.

    Stages are in the order of their lowest change in that row, and so are the changes of a stage.
    """

    unchanged: Ints
    """By stage: its item."""
    unchanged_sums: Floats
    """By row."""
    items: Ints
    """By change."""
    stages: Ints
    """By change."""
    added: Floats
    """By change and row."""
    needed: Floats
    """By change and row: what it adds, with the least that earlier stages and a label add."""
    stage_spans: Ints
    """By change: the first change of its stage, and the one after the last."""

    @classmethod
    def of(cls, stage_items: list[Ints], values: Floats, least_of_labels: Floats) -> Self:
        """`values` is by item and row."""
        ranked = [items[np.argsort(values[items, 0], kind="stable")] for items in stage_items]
        ranked.sort(key=lambda items: (values[items[1:2], 0] - values[items[0], 0]).sum())
        counts = np.array([len(items) - 1 for items in ranked])
        stages = np.repeat(np.arange(len(ranked)), counts)
        unchanged = np.array([items[0] for items in ranked])
        changed = np.concatenate([items[1:] for items in ranked])
        added = values[changed] - values[unchanged[stages]]
        least = np.zeros((len(ranked) + 1, values.shape[1]))
        np.minimum.at(least, stages + 1, added)
        needed = added + np.cumsum(least, axis=0)[stages] + least_of_labels
        ends = np.cumsum(counts)
        spans = np.column_stack([ends - counts, ends])[stages]
        return cls(unchanged, values[unchanged].sum(axis=0), changed, stages, added, needed, spans)

    def items_with(self, changes: Ints) -> Ints:
        """By stage: the item of a combination."""
        items = self.unchanged.copy()
        items[self.stages[changes]] = self.items[changes]
        return items


def fits_by_numpy(tree: Floats, changes: StageChanges, ceilings: Callable[[], Floats]) -> Slices:
    """All fits, each once. `tree` is `LabelTree.least`. The ceilings may fall between slices."""
    at_once = NUMBERS_AT_ONCE // max(len(changes.items), tree.shape[1]) + 1
    stack = [(np.empty((1, 0), dtype=np.intp), changes.unchanged_sums[None])]
    while stack:
        combinations, sums = stack.pop()
        yield from _looked_up(tree, combinations, sums, ceilings)
        room = ceilings() - sums
        is_open = changes.needed[:, 0] <= room[:, :1]
        if combinations.shape[1]:
            # A further change lies in an earlier stage, so that each combination comes up once.
            is_open &= np.arange(len(changes.items)) < changes.stage_spans[combinations[:, -1], :1]
        parents, further = is_open.nonzero()
        yield len(parents), []
        fitting = ~(changes.needed[further] > room[parents]).any(axis=1)
        parents = parents[fitting]
        further = further[fitting]
        combinations = np.column_stack([combinations[parents], further])
        sums = sums[parents] + changes.added[further]
        for start in range(0, len(sums), at_once)[::-1]:
            stack.append((combinations[start : start + at_once], sums[start : start + at_once]))


def _looked_up(
    tree: Floats, combinations: Ints, sums: Floats, ceilings: Callable[[], Floats]
) -> Slices:
    """Walk down the tree for many combinations at once, level by level."""
    at_once = NUMBERS_AT_ONCE // tree.shape[1] + 1
    stack = [(np.arange(len(sums)), np.ones(len(sums), dtype=np.intp))]
    used = ceilings()
    room = used - sums
    while stack:
        owners, nodes = stack.pop()
        if (lowered := ceilings()) is not used:
            used = lowered
            room = used - sums
        is_over = (tree.take(nodes, axis=0) > room.take(owners, axis=0)).any(axis=1)
        fitting = np.flatnonzero(~is_over)
        if 2 * nodes[0] < len(tree):
            owners = owners[fitting].repeat(2)
            children = (2 * nodes[fitting, None] + (0, 1)).ravel()
            for start in range(0, len(owners), at_once):
                stack.append((owners[start : start + at_once], children[start : start + at_once]))
            yield len(nodes), []
        elif len(fitting):
            # The one with the most room goes first, since it may lower the ceilings for the rest.
            best = fitting[(tree[nodes[fitting], 0] - room[owners[fitting], 0]).argmin()]
            rest = fitting[fitting != best]
            if len(rest):
                stack.append((owners[rest], nodes[rest]))
            yield len(nodes), [Fit(combinations[owners[best]], int(nodes[best]))]


def fits_by_kernel(tree: Floats, changes: StageChanges, ceilings: Callable[[], Floats]) -> Slices:
    """The same fits as `fits_by_numpy`, in another order."""
    depths = len(changes.unchanged) + 1
    sums = [np.tile(changes.unchanged_sums, (depths, 1)) for _ in range(PARTS)]
    places = [np.array([0, part == 0, part, *[-1] * depths]) for part in range(PARTS)]
    running = list(range(PARTS))
    most_steps = SHORTEST_SLICE
    while running:
        advance = partial(
            next_fit, tree, changes.added, changes.needed, changes.stage_spans, ceilings()
        )
        calls = [partial(advance, sums[part], places[part], most_steps) for part in running]
        leaves, steps = zip(*side_by_side(calls), strict=True)
        fits = [
            Fit(places[part][PART + 1 :][: places[part][DEPTH]].copy(), leaf)
            for part, leaf in zip(running, leaves, strict=True)
            if leaf
        ]
        yield sum(steps), fits
        # Fits come in runs, and after each one its part waits for the others.
        most_steps = SHORTEST_SLICE if fits else min(2 * most_steps, LONGEST_SLICE)
        running = [part for part in running if places[part][DEPTH] != FINISHED]


@kernel(
    "UniTuple(i8, 2)(f8[:, ::1], f8[:, ::1], f8[:, ::1], intp[:, ::1], "
    "f8[::1], f8[:, ::1], intp[::1], i8)"
)
def next_fit(
    tree: Floats,
    added: Floats,
    needed: Floats,
    stage_spans: Ints,
    ceilings: Floats,
    sums: Floats,
    place: Ints,
    most_steps: int,
) -> tuple[int, int]:
    """Go on to the next combination and leaf whose rows add up to no more than the ceilings.

    Returns that leaf, or 0 if the steps or the combinations ran out, and the steps taken. The first
    four arguments are `LabelTree.least` and those of `StageChanges`. `place` and `sums`, which has
    the rows of the combination by depth, hold all that a further call needs to go on.
    """
    rows = len(ceilings)
    room = np.empty(rows)
    depth = place[DEPTH]
    node = place[NODE]
    steps = 0
    found = 0
    while depth != FINISHED and steps < most_steps and not found:
        for row in range(rows):
            room[row] = ceilings[row] - sums[depth, row]

        while node and steps < most_steps and not found:
            steps += 1
            is_over = False
            for row in range(rows):
                is_over |= tree[node, row] > room[row]
            if not is_over:
                if 2 * node < len(tree):
                    node *= 2
                    continue
                found = node
            # On to the next sibling of this node or of an ancestor. After the root comes 0.
            while node & 1:
                node >>= 1
            node += node > 0
        if node or found:
            break

        # A further change lies in an earlier stage, so that each combination comes up once.
        end = stage_spans[place[PART + depth], 0] if depth else len(added)
        change = place[PART + depth + 1] + 1
        while change < end:
            steps += 1
            if needed[change, 0] > room[0]:
                # The first row rises within a stage, and from one stage's first change to the next.
                change = end if change == stage_spans[change, 0] else stage_spans[change, 1]
                continue
            is_over = depth == 1 and (place[PART + 1] + change) % PARTS != place[PART]
            for row in range(rows):
                is_over |= needed[change, row] > room[row]
            if not is_over:
                break
            change += 1
        if change >= end:
            depth -= 1
            continue
        depth += 1
        place[PART + depth] = change
        place[PART + depth + 1] = -1
        for row in range(rows):
            sums[depth, row] = sums[depth - 1, row] + added[change, row]
        # Every part passes through the combinations with one change. The first looks them up.
        node = 1 if depth > 1 or place[PART] == 0 else 0
    place[DEPTH] = depth
    place[NODE] = node
    return found, steps
