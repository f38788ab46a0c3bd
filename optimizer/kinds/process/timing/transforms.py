"""The Laplace transform of the time of whole blocks, jointly with their outcome.

A step's transform multiplies along a path just as a probability does. So the evaluator's block
algebra applies unchanged, loops included, one frequency at a time. It can be done twice over: for
all paths, and for the atoms, the paths that take a fixed time.

Sums of random times are smooth, so most frequencies carry next to nothing. The same algebra, run
on the largest modulus that each step's transform has from some frequency on, bounds the modulus of
the result from there on, by the triangle inequality. That proves which frequencies can be left out.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.clock import Clock
from optimizer.kinds.process.blocks import copies, needed, walk
from optimizer.kinds.process.evaluation.algebra import Algebra, FromClean
from optimizer.kinds.process.evaluation.flow import ENDLESS, SCRAP, Flow
from optimizer.kinds.process.evaluation.operators import IDENTITY, Array, LinearOperator, scalar
from optimizer.kinds.process.evaluation.votes import vote_work
from optimizer.kinds.process.setting import Setting
from optimizer.kinds.process.spec import Block, Parallel, Repeat
from optimizer.kinds.process.timing.laws import Duration, durations_by_option

LEFT_OUT = 1e-10
"""The most that the frequencies which are left out may change a chance, where that can be had."""
FIRST_OCTAVE = 5
"""The lowest 2^5 frequencies are always computed."""
CELLS_AT_ONCE = 1 << 18
VOTE_PRODUCTS_AT_ONCE = 1 << 22
MOST_PREFIX_CELLS = 1 << 20
QUICK_CELLS = 1 << 20
"""So many entries of steps' transforms are worked through even after the clock has expired."""


@dataclass(frozen=True)
class Band:
    """The frequencies from `start` to just before `stop`."""

    start: int
    stop: int
    with_atoms: bool
    is_envelope: bool = False
    """If so, these are octaves, and what is wanted is a bound on the moduli from each one on."""


@dataclass(frozen=True)
class Passage:
    """Items that go through some blocks, and what is to be known of those that come out."""

    setting: Setting
    """Its picks may be arrays of the shape (option, 1), if the blocks hold no parallel work."""
    blocks: Sequence[Block]
    start: Floats
    """(row, state): the chances on entry, for each of several cases."""
    views: Floats
    """(view, state or scrap): weights on the ways of ending."""
    clock: Clock
    scratch: dict[Hashable, Array] = field(default_factory=dict)
    """For transforms that are too large to keep for longer than this one computation."""


class Transforms(ABC):
    """Transforms at one set of frequencies. A subclass says what they are for a single step."""

    def __init__(self) -> None:
        self._prefix: list[tuple[Hashable, Array]] = []
        self._vote_products: dict[int, int] = {}
        """By the identity of a block."""

    @abstractmethod
    def of_time(self, time: Duration, band: Band, passage: Passage) -> Array:
        """(ALL or ATOMS, frequency)"""

    @abstractmethod
    def of_parallel(self, block: Parallel, band: Band, passage: Passage) -> Array:
        """(ALL or ATOMS, frequency, state or scrap)"""

    def moduli(self, passage: Passage, octave_count: int) -> Floats:
        """(ALL or ATOMS, octave): no transform of the passage is larger from that octave on."""
        band = Band(0, octave_count, with_atoms=True, is_envelope=True)
        return np.abs(self._in_band(passage, band, shares_prefix=False)).max(axis=(1, 2, 3))

    def spectra(self, passage: Passage, count: int, with_atoms: bool) -> Array:
        """(ALL or ATOMS, option, row, view, frequency), for the lowest `count` frequencies."""
        states = passage.setting.states
        # Adding defects to those that came in takes this many entries.
        width = math.prod(2 * d - 1 for d in states.depths) if states.sets else states.count**2
        options = max((np.size(pick) for pick in passage.setting.picks.values()), default=1)
        by_cells = CELLS_AT_ONCE // (width * len(passage.start) * options)
        by_votes = VOTE_PRODUCTS_AT_ONCE // (self._products_in(passage) * options + 1)
        step = max(1, min(by_cells, by_votes))
        is_small = count <= step and len(passage.blocks) * count * states.count <= MOST_PREFIX_CELLS
        pieces: list[Array] = []
        for first in range(0, count, step):
            if pieces:
                passage.clock.check()
            band = Band(first, min(first + step, count), with_atoms)
            pieces.append(self._in_band(passage, band, shares_prefix=is_small and options == 1))
        return np.concatenate(pieces, axis=-1)

    def _products_in(self, passage: Passage) -> int:
        for block in passage.blocks:
            if id(block) not in self._vote_products:
                self._vote_products[id(block)] = vote_products(passage.setting, block)
        return sum(self._vote_products[id(block)] for block in passage.blocks)

    def _in_band(self, passage: Passage, band: Band, shares_prefix: bool) -> Array:
        """If `shares_prefix`, the blocks that the last design began with too are not run again."""
        algebra = _TransformAlgebra(self, passage, band)
        rows, size = passage.start.shape
        # (ALL or ATOMS, option, frequency, row, state or scrap)
        ends: Array = np.zeros((1 + band.with_atoms, 1, band.stop - band.start, rows, size + 1))
        ends[..., :size] = passage.start
        with_scrap = bool(passage.views[:, -1].any())
        earlier = self._prefix if shares_prefix else []
        prefix: list[tuple[Hashable, Array]] = []
        for index, block in enumerate(passage.blocks):
            key = (band, with_scrap, passage.start.tobytes(), id(block), _picks_in(passage, block))
            if index < len(earlier) and earlier[index][0] == key:
                ends = earlier[index][1]
            else:
                earlier = []
                ends = _through(algebra.flow(block), ends, with_scrap)
            if shares_prefix:
                prefix.append((key, ends))
        if shares_prefix:
            self._prefix = prefix
        return np.moveaxis(ends @ passage.views.T, 2, -1)


def vote_products(setting: Setting, block: Block) -> int:
    """How many products the votes in a block take, for one frequency or one time."""
    return sum(
        vote_work(setting.states, len(copies(part)), needed(part))
        for _, part in walk(block)
        if isinstance(part, Parallel) or (isinstance(part, Repeat) and part.need is not None)
    )


def _picks_in(passage: Passage, block: Block) -> tuple[float, ...]:
    picks = passage.setting.picks
    return tuple(
        np.ravel(picks[name])[0].item() for name in passage.setting.space.choices_in(block)
    )


def _through(flow: Flow, before: Array, with_scrap: bool) -> Array:
    """The last axis has the states, and then the scrap so far."""
    chances = flow.moves.push(before[..., :-1])
    scrap = before[..., -1]
    if with_scrap and flow.amounts is not None:
        scrap = scrap + np.sum(before[..., :-1] * flow.amounts[..., SCRAP, None, :], axis=-1)
    leading = np.broadcast_shapes(chances.shape[:-1], scrap.shape)
    after = np.empty((*leading, before.shape[-1]), dtype=np.result_type(chances, scrap))
    after[..., :-1] = chances
    after[..., -1] = scrap
    return after


class _TransformAlgebra(Algebra):
    """What a transform takes from a probability is booked as endless, so rows still sum to 1."""

    lazy = True

    def __init__(self, transforms: Transforms, passage: Passage, band: Band) -> None:
        super().__init__(passage.setting, timer=None)
        self.amount_count = 2
        self._transforms = transforms
        self._passage = passage
        self._band = band
        self._rows = slice(2 if band.with_atoms else 1)
        self._cells = 0

    def run(self, step: str, moves: LinearOperator = IDENTITY) -> Flow:
        times = durations_by_option(self.setting, step)
        distinct = {
            time: self._transforms.of_time(time, self._band, self._passage)[self._rows]
            for time in dict.fromkeys(times)
        }
        transform = np.stack([distinct[time] for time in times], axis=1)
        self._cells += transform.size * self.size
        if self._cells > QUICK_CELLS:
            self._passage.clock.check()
        lost = np.zeros((*transform.shape, 2, self.size), dtype=transform.dtype)
        lost[..., ENDLESS, :] = (1 - transform)[..., None]
        return Flow(self.size, moves @ scalar(transform), lost)

    def parallel(self, block: Parallel) -> FromClean:
        ends = self._transforms.of_parallel(block, self._band, self._passage)[self._rows, None]
        return FromClean(ends[..., :-1], np.stack([ends[..., -1], 1 - ends.sum(axis=-1)], axis=-1))
