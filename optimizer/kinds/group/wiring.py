"""The designs of a group: their forms, names and lists."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from optimizer.core.arrays import Bools, Ints
from optimizer.core.choices import Design
from optimizer.kinds.group.spec import Scheme

KEYS: Mapping[str, tuple[str, str]] = {
    "k_of_n": ("n", "k"),
    "parallel_series": ("width", "length"),
    "series_parallel": ("width", "length"),
}
"""The numbers that each scheme takes."""
NUMBERS = ("n", "k", "width", "length")

FIRST_VOTING_SIZES = 32
MOST_VOTING_SIZES = 64
"""Sizes of k-of-n groups in one batch. A size n has n designs, so the batches stay short."""
FIRST_RECTANGLE_SIZES = 64
RECTANGLE_GROWTH = 3
"""A size has only a few rectangles, so each batch is this many times as long as all before it."""


@dataclass(frozen=True)
class Wirings:
    """Designs of one scheme, each known by the fewest stuck operators that defeat it.

    For k-of-n these are n - k + 1 and k; for the rectangles, the width and the length.
    """

    scheme: Scheme
    to_block: Ints
    """[design]: the fewest operators who silence the group by never acting."""
    to_force: Ints
    """[design]: the fewest operators who fire it by always acting."""

    @classmethod
    def of(cls, design: Mapping[str, Any]) -> Self:
        """The one design."""
        first, second = (int(design[key]) for key in KEYS[design["scheme"]])
        to_block = first - second + 1 if design["scheme"] == "k_of_n" else first
        return cls(design["scheme"], np.array([to_block]), np.array([second]))

    @classmethod
    def between(cls, scheme: Scheme, smallest: int, largest: int) -> Self:
        """Every design with a size in this range, the smaller first."""
        if scheme == "k_of_n":
            sizes = np.arange(smallest, largest + 1)
            k = _counting(sizes)
            return cls(scheme, np.repeat(sizes, sizes) - k + 1, k)
        widths = np.arange(1, largest + 1)
        # For each width: the lengths that make too small a group, and how many fit after them.
        skipped = (smallest - 1) // widths
        counts = largest // widths - skipped
        width = np.repeat(widths, counts)
        length = _counting(counts) + np.repeat(skipped, counts)
        # Short integers get NumPy's radix sort, which is much quicker.
        order = np.argsort((width * length).astype(np.int16), kind="stable")
        return cls(scheme, width[order], length[order])

    def __len__(self) -> int:
        return len(self.to_block)

    def __getitem__(self, rows: Ints | Bools | slice) -> Self:
        return type(self)(self.scheme, self.to_block[rows], self.to_force[rows])

    @property
    def size(self) -> Ints:
        """[design]: the number of operators."""
        if self.scheme == "k_of_n":
            return self.to_block + self.to_force - 1
        return self.to_block * self.to_force

    @property
    def plain(self) -> Bools:
        """Which are plain parallel or plain series, and so belong to every scheme."""
        return (self.to_block == 1) | (self.to_force == 1)

    def block_shape(self) -> tuple[int, int]:
        """For a single rectangle: the number of its stages or chains, and the operators in each."""
        width = int(self.to_block[0])
        length = int(self.to_force[0])
        return (length, width) if self.scheme == "parallel_series" else (width, length)

    def design(self, row: int) -> Design:
        """One of the designs, as a user picks it."""
        to_block = int(self.to_block[row])
        to_force = int(self.to_force[row])
        if self.scheme == "k_of_n":
            return {"scheme": self.scheme, "n": to_block + to_force - 1, "k": to_force}
        return {"scheme": self.scheme, "width": to_block, "length": to_force}


def name_of(design: Design) -> str:
    """Such as `2-of-3`, or `parallel-series-2x3` for width 2 and length 3."""
    if design["scheme"] == "k_of_n":
        return f"{design['k']}-of-{design['n']}"
    return f"{design['scheme'].replace('_', '-')}-{design['width']}x{design['length']}"


def in_words(design: Design, subject: str = "The group") -> str:
    """A sentence that says when the group fires."""
    if design["scheme"] == "k_of_n":
        return f"{subject} fires when at least {design['k']} of its {design['n']} operators act."
    width, length = design["width"], design["length"]
    if design["scheme"] == "parallel_series":
        return f"{subject} fires when each of {length} stages has one of its {width} acting."
    return f"{subject} fires when any of {width} chains has all of its {length} acting."


def size_ranges(scheme: Scheme, largest: int) -> Iterator[tuple[int, int]]:
    """The sizes from 1 to `largest`, in ranges that are worth one call to the evaluator."""
    done = 0
    while done < largest:
        if scheme == "k_of_n":
            step = min(max(FIRST_VOTING_SIZES, done), MOST_VOTING_SIZES)
        else:
            step = max(FIRST_RECTANGLE_SIZES, RECTANGLE_GROWTH * done)
        yield done + 1, min(done + step, largest)
        done += step


def _counting(counts: Ints) -> Ints:
    """1 to each count, one run after the other."""
    return np.arange(1, counts.sum() + 1) - np.repeat(np.cumsum(counts) - counts, counts)
