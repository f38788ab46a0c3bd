"""The distribution of the time of whole blocks on a lattice, under one `Rounding`."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.clock import Clock
from optimizer.kinds.process.blocks import in_sequence
from optimizer.kinds.process.evaluation.operators import Array
from optimizer.kinds.process.setting import Setting
from optimizer.kinds.process.spec import Parallel
from optimizer.kinds.process.timing.joining import Endings, Join
from optimizer.kinds.process.timing.lattice import Lattice
from optimizer.kinds.process.timing.laws import Duration
from optimizer.kinds.process.timing.rounding import (
    ALL,
    ATOMS,
    Rounding,
    fixed_cells,
    random_masses,
)
from optimizer.kinds.process.timing.transforms import (
    FIRST_OCTAVE,
    LEFT_OUT,
    Band,
    Passage,
    Transforms,
)

FEW_FREQUENCIES = 600
"""Up to here, all are computed: finding out which to leave out would cost as much."""
KEPT_FREQUENCIES = 2048
"""So many of a law's transform are remembered. Smooth sums need no more, and the rest are large."""


class LatticeTransforms(Transforms):
    def __init__(self, lattice: Lattice, rounding: Rounding, is_random: bool) -> None:
        super().__init__()
        self.lattice = lattice
        self.rounding = rounding
        self.is_random = is_random
        """Whether any step has a random time. If none has, all paths are atoms."""
        self._heads: dict[Duration, Array] = {}
        self._envelopes: dict[Duration, Floats] = {}

    def endings(self, passage: Passage) -> Endings:
        """When items come out: (option, row, view, time)."""
        count, has_atoms = self._what_matters(passage)
        spectra = self.spectra(passage, count, with_atoms=has_atoms and self.is_random)
        if not self.is_random:
            atoms = self.lattice.inverse(spectra[ALL])
            return Endings(atoms, np.zeros_like(atoms))
        smooth = spectra[ALL] - spectra[ATOMS] if has_atoms else spectra[ALL]
        cells = self.lattice.inverse(smooth / self._extra_delay[:count])
        return Endings(self.lattice.inverse(spectra[ATOMS]) if has_atoms else 0 * cells, cells)

    def masses(self, passage: Passage) -> Floats:
        """As `endings`, but the lattice masses of all paths, with no B of `rounding` taken out."""
        count, _ = self._what_matters(passage)
        return self.lattice.inverse(self.spectra(passage, count, with_atoms=False)[ALL])

    def copy_endings(self, setting: Setting, block: Parallel, clock: Clock) -> list[Endings]:
        """For each copy of parallel work: (state or scrap, time)."""
        size = setting.states.count
        passage = Passage(setting, [], np.eye(1, size), np.eye(size + 1), clock)
        # Part by part: one flow for a long copy would pull each amount through all parts before it.
        found = [self.endings(replace(passage, blocks=in_sequence(own))) for own in block.parallel]
        return [Endings(own.atoms[0, 0], own.cells[0, 0]) for own in found]

    def of_time(self, time: Duration, band: Band, passage: Passage) -> Array:
        if not time.is_random:
            return self._of_fixed_time(time.mean, band)
        is_in_head = band.is_envelope or band.stop <= KEPT_FREQUENCIES
        if not (is_in_head and time in self._heads) and time not in passage.scratch:
            spectrum = self._of_random_time(time)
            self._heads[time] = spectrum[:, :KEPT_FREQUENCIES].copy()
            if spectrum.shape[-1] > FEW_FREQUENCIES:
                self._envelopes[time] = self._envelope(spectrum)
            if not is_in_head:
                passage.scratch[time] = spectrum
        if band.is_envelope:
            return self._envelopes[time]
        return (self._heads if is_in_head else passage.scratch)[time][:, band.start : band.stop]

    def of_parallel(self, block: Parallel, band: Band, passage: Passage) -> Array:
        if id(block) not in passage.scratch:
            copies = self.copy_endings(passage.setting, block, passage.clock)
            masses = Join(passage.setting, block, passage.clock).masses(copies, self.rounding)
            passage.scratch[id(block)] = self.lattice.transform(masses)
        spectrum = passage.scratch[id(block)]
        if band.is_envelope:
            return self._envelope(spectrum).mT
        return spectrum[..., band.start : band.stop].mT

    def _of_random_time(self, time: Duration) -> Array:
        masses = random_masses(time, self.lattice, self.rounding)
        if masses[ATOMS, 1:].any():
            return self.lattice.transform(masses)
        everything = self.lattice.transform(masses[ALL])
        return np.stack([everything, np.full_like(everything, masses[ATOMS, 0])])

    def _of_fixed_time(self, time: float, band: Band) -> Array:
        lattice = self.lattice
        # Any time of several periods is damped to nothing, and a longer one might overflow.
        time = min(time, 4 * lattice.length * lattice.spacing)
        cells, share = divmod(fixed_cells(time, lattice.spacing, self.rounding), 1)
        if band.is_envelope:
            return np.full((2, band.stop), math.exp(lattice.log_delay[0].real * cells))
        log_delay = lattice.log_delay[band.start : band.stop]
        spectrum = np.exp(log_delay * cells)
        if share:
            spectrum *= 1 + share * np.expm1(log_delay)
        return np.broadcast_to(spectrum, (2, len(spectrum)))

    def _what_matters(self, passage: Passage) -> tuple[int, bool]:
        """How many of the lowest frequencies matter, and whether the atoms do."""
        count = len(self.lattice.log_delay)
        if not self.is_random or count <= FEW_FREQUENCIES:
            return count, True
        changes = self.moduli(passage, len(self._octaves)) * self._octave_weights
        from_octave_on = np.cumsum(changes[:, ::-1], axis=1)[:, ::-1]
        # A third for all paths, and a third each for the atoms in their two roles.
        is_spare = from_octave_on <= LEFT_OUT / 3
        spare = self._octaves[1:][is_spare[ALL, 1:]]
        return int(spare[0]) if len(spare) else count, not is_spare[ATOMS, 0]

    def _envelope(self, spectrum: Array) -> Floats:
        """The largest modulus from each octave on."""
        by_octave = np.maximum.reduceat(np.abs(spectrum), self._octaves, axis=-1)
        return np.maximum.accumulate(by_octave[..., ::-1], axis=-1)[..., ::-1]

    @cached_property
    def _octaves(self) -> Ints:
        """The first frequency of each."""
        count = len(self.lattice.log_delay)
        return np.append(0, 2 ** np.arange(FIRST_OCTAVE, math.ceil(math.log2(count))))

    @cached_property
    def _octave_weights(self) -> Floats:
        """By how much a modulus of 1 throughout each octave may change a cumulative chance."""
        lattice = self.lattice
        # Summing the inverse transform over times is a geometric series in the delay.
        divisors = np.abs(np.expm1(lattice.log_delay) * self._extra_delay)
        weights = 4 / (lattice.length * lattice.damping[-1] * divisors)
        return np.add.reduceat(weights, self._octaves)

    @cached_property
    def _extra_delay(self) -> Array:
        """The transform of the one B that a random path has too many."""
        if self.rounding is Rounding.MEAN:
            return np.ones(len(self.lattice.log_delay))
        return (1 + np.exp(self.lattice.log_delay)) / 2
