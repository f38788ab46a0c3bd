"""An even grid of times, and the damped Fourier transform of masses on it.

Adding independent times multiplies their transforms. A plain discrete transform would wrap late
mass round to the start of the grid, so each mass is first damped by a factor that falls
exponentially with its time (Grübel and Hermesmeier 1999).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache, reduce

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.kinds.process.evaluation.operators import Array

DAMPING = 23.0
"""Wrapped mass shrinks by e^-23, and rounding grows by e^(23/2): both come to about 1e-10."""
TRANSFORM_ERROR = 1e-9
"""What wrapping and floating point may add to a chance, even where the lattice is exact."""
ERROR_PER_RUN = 1e-12
"""What floating point may add for each run of a step. It counts only in very long loops."""
SAME_TIME = 1e-12
"""Times that differ by less than this share are one, so that 0.1 + 0.2 meets a deadline of 0.3."""
LARGEST_DENOMINATOR = 10**7


@dataclass(frozen=True)
class Lattice:
    """The times 0, `spacing`, ... `count` × `spacing`. A cell lies between two of them."""

    spacing: float
    count: int

    @cached_property
    def times(self) -> Floats:
        return np.asarray(np.arange(self.count + 1) * self.spacing, dtype=float)

    @cached_property
    def length(self) -> int:
        """The period of the transform: twice the lattice or more, and quick to transform."""
        least = 2 * self.count + 2
        return min(odd * 2 ** max(1, math.ceil(math.log2(least / odd))) for odd in (1, 3, 5, 9, 15))

    @cached_property
    def log_delay(self) -> Array:
        """By frequency: the logarithm of the transform of a delay of one spacing."""
        return -(DAMPING + 2j * np.pi * np.arange(self.length // 2 + 1)) / self.length

    @cached_property
    def damping(self) -> Floats:
        return np.exp(-DAMPING / self.length * np.arange(self.count + 1))

    def transform(self, masses: Floats) -> Array:
        """From (..., time) to (..., frequency). Masses that are left off at the end are 0."""
        return np.fft.rfft(masses * self.damping[: masses.shape[-1]], self.length)

    def inverse(self, spectrum: Array) -> Floats:
        """From (..., frequency) to (..., time). Frequencies that are left off at the end are 0."""
        return np.fft.irfft(spectrum, self.length)[..., : self.count + 1] / self.damping


def common_unit(times: Sequence[float]) -> float | None:
    """The longest time of which all these are whole multiples, if they are simple fractions."""
    fractions = [_as_fraction(time) for time in set(times)]
    simple = [fraction for fraction in fractions if fraction is not None]
    if len(simple) < len(fractions):
        return times[0] if len(fractions) == 1 else None
    return float(reduce(_greatest_divisor, simple))


@lru_cache(maxsize=4096)
def _as_fraction(time: float) -> Fraction | None:
    fraction = Fraction(time).limit_denominator(LARGEST_DENOMINATOR)
    return fraction if abs(fraction - time) <= SAME_TIME / 100 * time else None


def _greatest_divisor(a: Fraction, b: Fraction) -> Fraction:
    return Fraction(math.gcd(a.numerator, b.numerator), math.lcm(a.denominator, b.denominator))
