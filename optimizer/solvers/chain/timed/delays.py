"""What a link does to mass that is spread over entries and elapsed time.

Time is counted in *bins*. The last bin holds all that is past the deadline, and mass never leaves
it for an earlier one.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from optimizer.core.arrays import Floats, Ints
from optimizer.solvers.chain.links import ChainLink

MOST_DIRECT_STEPS = 6
"""With more different delays than this in an option, a fast Fourier transform is quicker."""


@dataclass(frozen=True)
class DelayKernel:
    """For each option, the chance of each delay together with each change of entry.

    As in a link, the first `bypass` entries pass by, and the kernel acts on each of the `slots`.
    """

    chances: Floats
    """(option, delay in bins, entry before, entry after). The last delay is late for certain."""
    bypass: int = 0
    slots: int = 1

    def at(self, options: Ints) -> "DelayKernel":
        return DelayKernel(self.chances[options], self.bypass, self.slots)

    def entries_after(self, entries_before: int) -> int:
        return self.bypass + self.slots * self.chances.shape[-1]

    def push(self, mass: Floats) -> Floats:
        """(vector, bin, entry) to (option, vector, bin, entry)."""
        active = self._by_slot(mass)
        moved = self._convolved(active, backwards=False)
        moved[:, :, -1] = active.reshape(len(active), -1) @ self._to_late
        return self._reassembled(mass, moved)

    def pull(self, values: Floats) -> Floats:
        """From values after the link to those before it, with the shapes of `push`."""
        active = self._by_slot(values)
        moved = self._convolved(active, backwards=True)
        moved += (active[:, -1] @ self._to_late.mT).reshape(moved.shape)
        return self._reassembled(values, moved)

    def _convolved(self, vectors: Floats, backwards: bool) -> Floats:
        """The part of the product that neither starts nor ends in the late bin."""
        count, bins, _ = vectors.shape
        on_time = bins - 1
        chances = self.chances.mT if backwards else self.chances
        moved = np.zeros((len(chances), count, bins, chances.shape[-1]))
        if max(map(len, self._delays)) > MOST_DIRECT_STEPS:
            length, spectra = self._spectra
            spectra = spectra.conj().mT if backwards else spectra
            transformed = np.fft.rfft(vectors[:, :on_time], length, axis=1)
            for option, spectrum in enumerate(spectra):
                if spectrum.shape[1:] == (1, 1):
                    product = transformed * spectrum[:, 0]
                else:
                    product = (transformed.swapaxes(0, 1) @ spectrum).swapaxes(0, 1)
                moved[option, :, :on_time] = np.fft.irfft(product, length, axis=1)[:, :on_time]
            return moved
        flat = np.ascontiguousarray(vectors).reshape(count * bins, -1)
        for option, delays in enumerate(self._delays):
            for delay in delays:
                product = np.dot(flat, chances[option, delay]).reshape(count, bins, -1)
                sooner, later = slice(on_time - delay), slice(delay, on_time)
                target, source = (sooner, later) if backwards else (later, sooner)
                moved[option, :, target] += product[:, source]
        return moved

    @cached_property
    def _delays(self) -> list[list[int]]:
        """For each option, the delays that occur, short of the last."""
        return [np.flatnonzero(own[:-1].any(axis=(1, 2))).tolist() for own in self.chances]

    @cached_property
    def _spectra(self) -> tuple[int, NDArray[np.complex128]]:
        """A period at which nothing wraps round, and (option, frequency, before, after)."""
        least = self.chances.shape[1] + max(delays[-1] for delays in self._delays if delays)
        length = min(odd << max(int(least / odd).bit_length(), 1) for odd in (1, 3, 5, 9, 15))
        return length, np.fft.rfft(self.chances[:, :-1], length, axis=1)

    @cached_property
    def _to_late(self) -> Floats:
        """(option, bin and entry before, entry after): the chance of ending in the late bin."""
        # From bin j that takes a delay of at least the last bin less j.
        tails = np.cumsum(self.chances[:, ::-1], axis=1)
        return tails.reshape(len(tails), -1, tails.shape[-1])

    def _by_slot(self, vectors: Floats) -> Floats:
        """(vector, bin, entry) to (vector and slot, bin, entry of a slot)."""
        if self.slots == 1:
            return vectors[..., self.bypass :]
        count, bins, _ = vectors.shape
        active = vectors[..., self.bypass :].reshape(count, bins, self.slots, -1)
        return active.swapaxes(1, 2).reshape(count * self.slots, bins, -1)

    def _reassembled(self, vectors: Floats, moved: Floats) -> Floats:
        if self.slots == 1 and not self.bypass:
            return moved
        count, bins, _ = vectors.shape
        by_slot = moved.reshape(len(moved), count, self.slots, bins, -1).swapaxes(2, 3)
        passing = np.broadcast_to(
            vectors[..., : self.bypass], (len(moved), count, bins, self.bypass)
        )
        return np.concatenate([passing, by_slot.reshape(len(moved), count, bins, -1)], axis=-1)


@dataclass(frozen=True)
class NoDelay:
    """A link that takes no time: its own matrices act on each bin."""

    link: ChainLink

    def at(self, options: Ints) -> "NoDelay":
        return NoDelay(self.link.at(options))

    def entries_after(self, entries_before: int) -> int:
        return self.link.push(np.zeros((1, entries_before))).shape[-1]

    def push(self, mass: Floats) -> Floats:
        moved = self.link.push(mass.reshape(-1, mass.shape[-1]))
        return moved.reshape(len(self.link), *mass.shape[:2], -1)

    def pull(self, values: Floats) -> Floats:
        no_amounts = np.zeros(self.link.amounts.shape[1])
        moved = self.link.pull(values.reshape(-1, values.shape[-1]), no_amounts)
        return moved.reshape(len(self.link), *values.shape[:2], -1)


Delay = DelayKernel | NoDelay
