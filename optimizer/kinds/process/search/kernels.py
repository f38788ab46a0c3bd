"""The delay of a link in bins, never later than the truth.

Where the bins hold every fixed time, the delay is exact. Otherwise it comes from a lattice several
times finer, rounded early (see `timing.rounding`), and is made coarser in a way that can only make
it earlier still. A *step* is the lattice's spacing, and `split` steps make a bin.

Rounding a random delay down would lose half a bin at every link. So a track stands for a time of
whole bins plus V, where V is uniform over one bin. Each link's delay D becomes a delay M of whole
bins. With "≤" for "stochastically no later than":

1. One link, the *anchor*, supplies V. Its M has M + V ≤ D.
2. Every other link's M has M + V ≤ D + V.

Delays add up in any order, so begin with the anchor. If T + V ≤ the true time so far, then
T + M + V ≤ T + V + D ≤ the true time after the next link. So the track is never later than the
truth, and the loss falls with the square of the bins' width.

The distribution function of M + V is the polyline through M's own at the ends of the bins. So M
is read off any polyline that lies above the function of D, or above that of D + V, which is the
former's moving average over one bin.
"""

from dataclasses import dataclass

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.kinds.process.timing.lattice import TRANSFORM_ERROR

NEGLIGIBLE = 3 * TRANSFORM_ERROR
"""Less mass than this may be noise. A track may lose mass, so it is dropped."""


@dataclass(frozen=True)
class DelayCurve:
    """No less than the chance of a delay of at most `offset` + i steps."""

    chances: Floats
    """(option, entry before, entry after, i)"""
    totals: Floats
    """(option, entry before, entry after, 1): the chance with any delay."""
    offset: int = 0

    @classmethod
    def of_masses(cls, masses: Floats, totals: Floats) -> "DelayCurve":
        """From lattice masses, which are right to within the error of the transforms."""
        raised = np.maximum.accumulate(np.cumsum(masses, axis=-1), axis=-1) + TRANSFORM_ERROR
        return cls(np.clip(raised, 0, totals), totals)

    @property
    def first_step(self) -> int:
        """The first step by which more than a negligible mass is through."""
        is_through = self.chances.max(axis=(0, 1, 2)) > NEGLIGIBLE
        return int(np.argmax(is_through)) if is_through.any() else len(is_through) - 1

    def from_step(self, step: int) -> "DelayCurve":
        """The same delays measured from a later step. The mass before it is dropped."""
        if step == 0:
            return self
        lost = self.chances[..., step - 1 : step]
        return DelayCurve(self.chances[..., step:] - lost, self.totals - lost, self.offset + step)

    def rounded_down(self, split: int) -> Floats:
        """The chances for bins of `split` steps, each delay counting as the start of its bin."""
        return self._by_bin(self.chances, split)[..., -1]

    def with_uniform_time(self, split: int, is_anchor: bool) -> tuple[Floats, int]:
        """The chances for a delay M in bins of `split` steps, and the step at which bin 0 starts.

        The anchor is made one step earlier still. That pays for the uniform time of one step which
        the lattice itself keeps unrounded, the U of `timing.rounding`.
        """
        padding = np.zeros((*self.chances.shape[:-1], split))
        target = np.concatenate([padding, self.chances], axis=-1)
        offset = self.offset - split
        if is_anchor:
            # An atom at the first step must fall on the last step of a bin, or it would be smeared.
            target = np.concatenate([padding[..., 1:], target], axis=-1)
            offset -= split
        else:
            sums = np.cumsum(target, axis=-1)
            target[..., split:] = (sums[..., split:] - sums[..., :-split]) / split
        return _polyline_above(self._by_bin(target, split), self.totals), offset

    def _by_bin(self, chances: Floats, split: int) -> Floats:
        """(..., bin, step in it). Whatever comes after the curve's end counts as coming there."""
        missing = split - chances.shape[-1] % split
        ends = np.broadcast_to(self.totals, (*chances.shape[:-1], missing))
        return np.concatenate([chances, ends], axis=-1).reshape(*chances.shape[:-1], -1, split)


def _polyline_above(curve: Floats, totals: Floats) -> Floats:
    """Heights at the ends of the bins, none above the total, whose chords are not below the curve.

    `curve` is (..., bin, step in it), and is 0 throughout the first bin.
    """
    split = curve.shape[-1]
    shares = np.arange(1, split) / split
    inner = curve[..., :-1]
    ends = curve[..., -1]
    starts = np.concatenate([np.zeros_like(ends[..., :1]), ends[..., :-1]], axis=-1)
    chords = starts[..., None] + shares * (ends - starts)[..., None]
    raised_ends = np.minimum(ends + (inner - chords).max(axis=-1, initial=0.0), totals)
    # Given its end, each chord needs its start this high. That is never above the total.
    needed_starts = ((inner - shares * raised_ends[..., None]) / (1 - shares)).max(axis=-1)
    raised_ends[..., :-1] = np.maximum(raised_ends[..., :-1], needed_starts[..., 1:])
    return np.minimum(np.maximum.accumulate(raised_ends, axis=-1), totals)


def kernel_chances(curve: DelayCurve, bins: int, is_sparse: bool) -> Floats:
    """(option, delay, entry before, entry after), with all that is late in the last delay."""
    chances = curve.chances[..., : bins - 1]
    masses = np.diff(chances, prepend=0, append=curve.totals)
    padding = [(0, 0)] * 3 + [(0, bins - masses.shape[-1])]
    masses = np.pad(np.maximum(masses, 0), padding)
    if is_sparse:
        masses[masses < NEGLIGIBLE / 10] = 0
    return np.ascontiguousarray(np.moveaxis(masses, -1, 1))
