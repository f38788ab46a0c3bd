"""Putting a time on a lattice: early, late, or so that its mean is kept.

An item's path never depends on how long a step took, and its total time can only grow with each
step's. So if every step is made stochastically earlier, the chance of being done by any time is an
upper bound on the true one; made later, a lower bound.

Rounding each draw down or up would do that, but would lose half a cell on every run. These bounds
lose only in proportion to the square of the spacing h. They keep one uniform time U on [0, h]
unrounded along the whole path, and replace a random time X by a lattice time N, in two steps:

1. Within each cell, split X's density into a flat part and the rest. The flat part is a lattice
   time plus U already. Where the density rises, the rest lies late in its cell: taking it as flat
   makes it earlier, and moving it to the next cell makes it later. Where the density falls it is
   the other way round. The rest is a share of about h of the mass, and it moves by h.
   So X is bounded by N + U.
2. A second random run brings a second U. U + U' is replaced by B + U, where B is 0 or h with equal
   chances. The two agree wherever N's masses are level. Take N's masses as a sum of level runs of
   cells: B + U is too early only where a run begins, and too late only where it ends. Moving the
   run's first cell on by one, or its last cell back by one, more than makes up for that.

By induction, a path of n random runs is bounded by the sum of their N, n − 1 times B, and U. Each
step therefore gets the masses of N + B, and the reader of the result takes one B out again.
Fixed times are atoms, and are simply rounded; on a lattice that holds them, they lose nothing.
"""

import math
from collections.abc import Iterable
from enum import Enum
from functools import lru_cache

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.kinds.process.blocks import walk
from optimizer.kinds.process.spec import Block, Parallel
from optimizer.kinds.process.timing.lattice import SAME_TIME, Lattice
from optimizer.kinds.process.timing.laws import Duration, law_of

ALL, ATOMS = 0, -1
"""The rows of an array of masses: those of all paths, and of the paths that take a fixed time."""
NEGLIGIBLE_TAIL = 1e-18
FAR_BELOW_MEAN = 1e-4


class Rounding(Enum):
    EARLY = "early"
    """Gives an upper bound on the chance of being done by a time."""
    LATE = "late"
    """Gives a lower bound."""
    MEAN = "mean"
    """Shares each draw between its two neighbours. It is no bound, but far nearer the truth."""


def fixed_cells(time: float, spacing: float, rounding: Rounding) -> float:
    """A fixed time in spacings: a whole number, unless it is to be shared between two points."""
    cells = time / spacing
    if abs(cells - round(cells)) <= SAME_TIME / 10 * cells:
        return round(cells)
    if rounding is Rounding.MEAN:
        return cells
    return math.floor(cells) if rounding is Rounding.EARLY else math.ceil(cells)


def random_masses(time: Duration, lattice: Lattice, rounding: Rounding) -> Floats:
    """(ALL or ATOMS, time) for a random time. The array ends where the law's tail does."""
    count = _cells_in_reach(time, lattice)
    if rounding is Rounding.MEAN:
        masses = _mean_preserving(time, lattice.spacing, count)
        return np.stack([masses, masses if is_too_narrow(time, lattice) else 0 * masses])
    cells, rising, falling = _split_cells(time, lattice.spacing, count)
    rest = falling if rounding is Rounding.EARLY else rising
    return bounding_masses(np.zeros(len(cells)), cells, rest, rounding)


def early_margin(blocks: Iterable[Block]) -> int:
    """So many points at the end of an early lattice are no bound.

    Mass moves back by up to two cells in a step, and again in each parallel block round it.
    """
    parts = (part for block in blocks for _, part in walk(block))
    return 4 + 2 * sum(isinstance(part, Parallel) for part in parts)


def is_too_narrow(time: Duration, lattice: Lattice) -> bool:
    """Whether a random time is too narrow for this lattice to tell from a fixed one."""
    return 0 < 4 * time.variance < lattice.spacing**2


def bounding_masses(atoms: Floats, cells: Floats, rest: Floats, rounding: Rounding) -> Floats:
    """The two steps of this module's bound. Time is the last axis, and ALL or ATOMS a new first.

    `cells` has the mass inside each cell, and `rest` the part of it that step 1 must move.
    """
    atoms = atoms.copy()
    cells = cells.copy()

    def move(mass: Floats) -> None:
        cells[...] -= mass
        if rounding is Rounding.LATE:
            cells[..., 1:] += mass[..., :-1]
        else:
            cells[..., :-1] += mass[..., 1:]
            atoms[..., 0] += mass[..., 0]  # Nothing is earlier than no time at all.

    move(rest)
    if rounding is Rounding.LATE:
        move(np.maximum(np.diff(cells, prepend=0), 0))
    else:
        move(np.maximum(-np.diff(cells, append=0), 0))
    everything = atoms + cells / 2
    everything[..., 1:] += cells[..., :-1] / 2
    return np.stack([everything, atoms])


def _cells_in_reach(time: Duration, lattice: Lattice) -> int:
    """How many cells hold all but a negligible tail, with room for the moves of the bound."""
    ends = time.mean + math.sqrt(time.variance) * 1.5 ** np.arange(2, 24)
    ends = ends[law_of(time).survival(ends) < NEGLIGIBLE_TAIL]
    if not len(ends):
        return lattice.count
    return int(min(ends[0] / lattice.spacing + 5, lattice.count))


@lru_cache(maxsize=64)
def _split_cells(time: Duration, spacing: float, count: int) -> tuple[Floats, Floats, Floats]:
    """Each cell's mass, and the rest of step 1: where the density may rise, and may fall."""
    law = law_of(time)
    ends = _cell_ends(spacing, count)
    cells = np.maximum(-np.diff(law.survival(ends), prepend=1.0), 0)
    # With a single peak, the least density in a cell is at one of its ends.
    density = np.append(law.density_at_zero, law.density(ends))
    rest = np.maximum(cells - spacing * np.minimum(density[:-1], density[1:]), 0)
    rising = np.where(ends - spacing < law.mode, rest, 0.0)
    falling = np.where(ends > law.mode, rest, 0.0)
    return cells, rising, falling


def _mean_preserving(time: Duration, spacing: float, count: int) -> Floats:
    """The masses are the second differences of the expected excess, or of the shortfall."""
    law = law_of(time)
    points = _cell_ends(spacing, count)
    if points[-1] < FAR_BELOW_MEAN * time.mean:
        # The excess is then all but the mean, and its differences would be rounding.
        curve = np.concatenate([[0.0, 0.0], law.shortfall(points)])
    else:
        curve = np.concatenate([[time.mean + spacing, time.mean], law.excess(points)])
    return np.diff(curve, 2) / spacing


def _cell_ends(spacing: float, count: int) -> Floats:
    return np.asarray(np.arange(1, count + 2) * spacing, dtype=float)
