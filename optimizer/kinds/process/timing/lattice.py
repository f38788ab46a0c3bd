"""The whole distribution of a block's time, jointly with its outcome, on a lattice of times.

A step's time becomes its damped Fourier transform, which multiplies along a path just as a
probability does. So the block algebra applies unchanged, loops included, one frequency at a time.
The damping makes what wraps round the end of the lattice negligible.

Everything is done twice: for all paths, and for the atoms, the paths that take a fixed time.
An atom at the deadline is on time; of the smooth mass in that cell, only half is.
A law much narrower than a cell counts among the atoms, so that callers can doubt it.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.kinds.process.blocks import needed
from optimizer.kinds.process.evaluation.algebra import Algebra, FromClean
from optimizer.kinds.process.evaluation.flow import ENDLESS, SCRAP, Flow
from optimizer.kinds.process.evaluation.operators import IDENTITY, Array, LinearOperator, scalar
from optimizer.kinds.process.evaluation.votes import Vote
from optimizer.kinds.process.setting import Setting
from optimizer.kinds.process.spec import Block, Parallel
from optimizer.kinds.process.timing.laws import Duration, duration, lattice_masses

DAMPING = 23.0
"""Wrapped mass shrinks by e^-23, and rounding grows by e^(23/2): both come to about 1e-10."""
ALL, ATOMS = 0, -1
_CELLS_AT_ONCE = 1 << 18


@dataclass(frozen=True)
class Lattice:
    """The times 0 to `count` × `spacing`, for one design. Masses are (ALL or ATOMS, time, ...)."""

    setting: Setting
    spacing: float
    count: int
    smooth: bool
    """Whether any step has a random time. If none has, all paths are atoms, and one row serves."""

    def blurs(self, time: Duration) -> bool:
        """Whether a random time is too narrow for this lattice to tell from a fixed one."""
        return 0 < 4 * time.variance < self.spacing**2

    def masses(self, blocks: list[Block], start: Floats, views: Floats) -> Floats:
        """The chance of ending at each time, weighted by each row of `views` over the states
        and, in the last column, scrap."""
        states = self.setting.states
        width = math.prod(2 * d - 1 for d in states.depths) if states.sets else states.count**2
        chunk = max(1, _CELLS_AT_ONCE // width)
        parts = []
        for first in range(0, len(self.rates), chunk):
            algebra = _Transforms(self, slice(first, first + chunk))
            chances = start * np.ones((1 + self.smooth, len(algebra.rates), 1, 1))
            scrap = np.zeros(chances.shape[:-1])
            for block in blocks:
                flow = algebra.flow(block)
                if flow.amounts is not None and views[:, -1].any():
                    scrap = scrap + np.sum(chances * flow.amounts[..., SCRAP, None, :], axis=-1)
                chances = flow.moves.push(chances)
            parts.append(np.concatenate([chances[..., 0, :], scrap], axis=-1) @ views.T)
        damped = np.fft.irfft(np.concatenate(parts, axis=1), self._length, axis=1)
        return damped[:, : self.count + 1] / self._damping[:, None]

    def copy_masses(self, block: Parallel) -> list[Floats]:
        size = self.setting.states.count
        return [self.masses([copy], np.eye(1, size), np.eye(size + 1)) for copy in block.parallel]

    def joined(self, block: Parallel, masses: list[Floats]) -> Floats:
        """The masses of a parallel block, by state and scrap, from those of its copies."""
        vote = Vote(self.setting.states, len(masses), needed(block))
        curves = []
        for copy, mass in zip(block.parallel, masses, strict=True):
            so_far = np.cumsum(mass[ALL], axis=0)
            just_after = so_far - (mass[ALL] - mass[ATOMS]) / 2
            curve = np.stack([so_far, just_after, just_after - mass[ATOMS]])
            curves.append(curve if block.wait == "all" else self.ever(copy) - curve)
        together = joint(vote, curves)
        if block.wait == "first":
            together = joint(vote, [self.ever(copy) for copy in block.parallel]) - together
        everything = np.diff(together[0], axis=0, prepend=0)
        return np.stack([everything, together[1] - together[2]][: 1 + self.smooth])

    def ever(self, copy: Block) -> Floats:
        """The chances that a copy ends in each state or as scrap, at whatever time."""
        algebra = Algebra(self.setting, timer=None)
        row = algebra.clean(algebra.flow(copy))
        return np.append(row.leaving, row.amounts[SCRAP])

    def step_transform(self, step: str, part: slice) -> Array:
        time = duration(self.setting, step)
        if time.variance > 0:
            if time not in self._known:
                masses = lattice_masses(time, self.spacing, self.count)
                self._known[time] = self._transform(masses[None, :, None])[0, :, 0]
            return self._known[time][part] * np.array([[1], [self.blurs(time)]])
        whole, rest = divmod(min(time.mean / self.spacing, 4.0 * self._length) + 1e-7, 1)
        rates = self.rates[part]
        if rest < 2e-7:
            return np.exp(rates * whole)
        return np.exp(rates * whole) * (1 + (rest - 1e-7) * np.expm1(rates))

    def parallel_transform(self, block: Parallel, part: slice) -> Array:
        if id(block) not in self._known:
            self._known[id(block)] = self._transform(self.joined(block, self.copy_masses(block)))
        return self._known[id(block)][:, part]

    def _transform(self, masses: Floats) -> Array:
        return np.fft.rfft(masses * self._damping[:, None], self._length, axis=1)

    @cached_property
    def _known(self) -> dict[Duration | int, Array]:
        return {}

    @cached_property
    def _length(self) -> int:
        """At least twice the lattice, and of a size that transforms quickly."""
        least = 2 * self.count + 2
        return min(odd * 2 ** max(1, math.ceil(math.log2(least / odd))) for odd in (1, 3, 5, 9, 15))

    @cached_property
    def _damping(self) -> Floats:
        return np.exp(-DAMPING / self._length * np.arange(self.count + 1))

    @cached_property
    def rates(self) -> Array:
        """The logarithm of the transform of a delay of one spacing, by frequency."""
        return -(DAMPING + 2j * np.pi * np.arange(self._length // 2 + 1)) / self._length


def joint(vote: Vote, curves: list[Floats]) -> Floats:
    """The chance that an event of each copy happens, by outcome of the vote and, last, scrap."""
    voted = vote.outcome([curve[..., :-1] for curve in curves])
    through = math.prod(curve[..., :-1].sum(axis=-1, keepdims=True) for curve in curves)
    ended = math.prod(curve.sum(axis=-1, keepdims=True) for curve in curves)
    return np.concatenate([voted, ended - through], axis=-1)


class _Transforms(Algebra):
    """What a transform takes from a probability is booked as endless, so rows still sum to 1."""

    lazy = True

    def __init__(self, lattice: Lattice, part: slice) -> None:
        super().__init__(lattice.setting, timer=None)
        self.amount_count = 2
        self.lattice, self.part = lattice, part
        self.rates = lattice.rates[part]

    def run(self, step: str, moves: LinearOperator = IDENTITY) -> Flow:
        transform = self.lattice.step_transform(step, self.part)
        lost = (1 - transform)[..., None, None] * np.eye(2)[ENDLESS, :, None]
        return Flow(self.size, moves @ scalar(transform), lost * self._ones)

    def parallel(self, block: Parallel) -> FromClean:
        ends = self.lattice.parallel_transform(block, self.part)
        return FromClean(ends[..., :-1], np.stack([ends[..., -1], 1 - ends.sum(axis=-1)], axis=-1))
