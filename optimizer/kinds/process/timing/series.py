"""The chance of delivery by a time as a Fourier series, where every item takes a random time.

The series inverts the exact Laplace transform (Abate and Whitt 1995), and needs no lattice. It has
two errors, and both are bounded. Later periods wrap round onto the first, damped by e^-23. And it
is cut off after some terms, whose moduli `Transforms.moduli` bounds. A sum of several random times
needs only some dozens of terms. Where the series would be long, the lattice takes over.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.kinds.process.evaluation.operators import Array
from optimizer.kinds.process.spec import Parallel
from optimizer.kinds.process.timing.curves import crossing
from optimizer.kinds.process.timing.lattice import DAMPING
from optimizer.kinds.process.timing.laws import Duration, durations, law_of
from optimizer.kinds.process.timing.rounding import ALL, ATOMS
from optimizer.kinds.process.timing.transforms import (
    FIRST_OCTAVE,
    LEFT_OUT,
    Band,
    Passage,
    Transforms,
)

PERIOD_IN_HORIZONS = 3
"""Undoing the damping multiplies errors by up to e^(23/3) at the horizon."""
OCTAVES = 2.0 ** np.arange(FIRST_OCTAVE, 50)
"""The first term of each. No series is that long, but the far octaves must be bounded too."""


@dataclass(frozen=True)
class SeriesCurve:
    """The chance of delivery by each time up to a horizon, raised by `offset`."""

    rates: Array
    coefficients: Array
    """(view, term)"""
    horizon: float
    offset: float = 0.0
    sums: dict[float, Floats] = field(default_factory=dict, compare=False)
    """By time. Copies with another offset share them, as their bisections begin alike."""

    def at(self, time: float) -> Floats:
        if time not in self.sums:
            self.sums[time] = (self.coefficients @ np.exp(self.rates * time)).real
        return self.sums[time] + self.offset

    def first_time(self, chance: float) -> float:
        return crossing(self, chance, self.horizon)


class ExactTransforms(Transforms):
    """The laws' own transforms, at the frequencies of a series up to one horizon."""

    def __init__(self, horizon: float) -> None:
        super().__init__()
        self.horizon = horizon
        self._period = PERIOD_IN_HORIZONS * horizon
        self._known: dict[tuple[Duration, Band], Array] = {}

    def curve(
        self, passage: Passage, most_terms: int, most_error: float
    ) -> tuple[SeriesCurve, float] | None:
        """The series and the most that its missing terms add; None if it would be too long."""
        tails = self._tails(passage)
        is_short = most_terms >= OCTAVES
        for allowed in (LEFT_OUT, most_error):
            if len(enough := np.flatnonzero(is_short & (tails <= allowed))):
                count = int(OCTAVES[enough[0]])
                rates = self._rates(np.arange(count))
                # Dividing by the rate turns the transform of a law into that of its cumulative.
                terms = self.spectra(passage, count, with_atoms=False)[ALL, 0, 0] / rates
                terms[:, 1:] *= 2  # Each stands for its complex conjugate too.
                curve = SeriesCurve(rates, terms / self._period, self.horizon)
                return curve, float(tails[enough[0]])
        return None

    def _tails(self, passage: Passage) -> Floats:
        """The most that all terms from each octave on may add."""
        moduli = self.moduli(passage, len(OCTAVES))
        if moduli[ATOMS].any():
            return np.full(len(OCTAVES), math.inf)
        # Term k is at most e^(damping) × modulus / (πk), and the 1/k of an octave add up to 0.71.
        changes = moduli[ALL] * 0.71 * math.exp(DAMPING / PERIOD_IN_HORIZONS) / math.pi
        # Beyond the last octave, each one's modulus is at most a fixed share of the one before.
        times = durations(passage.setting, passage.blocks)
        decay = min(law_of(time).least_decay for time in times if time.is_random)
        changes[-1] /= -math.expm1(-decay * math.log(2))
        return np.cumsum(changes[::-1])[::-1]

    def _rates(self, terms: Array) -> Array:
        return (DAMPING + 2j * np.pi * terms) / self._period

    def of_time(self, time: Duration, band: Band, passage: Passage) -> Array:
        if (time, band) not in self._known:
            spectrum = self._spectrum(time, band)
            atoms = np.zeros_like(spectrum) if time.is_random else spectrum
            self._known[time, band] = np.stack([spectrum, atoms])
        return self._known[time, band]

    def _spectrum(self, time: Duration, band: Band) -> Array:
        rates = self._rates(OCTAVES if band.is_envelope else np.arange(band.start, band.stop))
        if not time.is_random:
            # Any time of several periods is damped to nothing, and a longer one might overflow.
            delay = min(time.mean, 4 * self._period)
            return np.exp(-(rates.real if band.is_envelope else rates) * delay)
        law = law_of(time)
        return law.modulus_bound(rates.imag) if band.is_envelope else law.transform(rates)

    def of_parallel(self, block: Parallel, band: Band, passage: Passage) -> Array:
        raise AssertionError("The longest of several times has no transform in closed form.")
