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


@dataclass(frozen=True)
class Wirings:
    """Designs of one scheme, each known by the fewest stuck operators that defeat it.

    For k-of-n these are n - k + 1 and k; for the rectangles, the width and the length.
    """

    scheme: Scheme
    to_block: Ints
    to_force: Ints

    @classmethod
    def of(cls, design: Mapping[str, Any]) -> Self:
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
        skipped = (smallest - 1) // widths
        counts = largest // widths - skipped
        width, length = np.repeat(widths, counts), _counting(counts) + np.repeat(skipped, counts)
        order = np.argsort((width * length).astype(np.int16), kind="stable")
        return cls(scheme, width[order], length[order])

    def __len__(self) -> int:
        return len(self.to_block)

    def __getitem__(self, rows: Ints | Bools | slice) -> Self:
        return type(self)(self.scheme, self.to_block[rows], self.to_force[rows])

    @property
    def size(self) -> Ints:
        if self.scheme == "k_of_n":
            return self.to_block + self.to_force - 1
        return self.to_block * self.to_force

    @property
    def plain(self) -> Bools:
        """Which are plain parallel or plain series, and so belong to every scheme."""
        return (self.to_block == 1) | (self.to_force == 1)

    def design(self, row: int) -> Design:
        to_block, to_force = int(self.to_block[row]), int(self.to_force[row])
        if self.scheme == "k_of_n":
            return {"scheme": self.scheme, "n": to_block + to_force - 1, "k": to_force}
        return {"scheme": self.scheme, "width": to_block, "length": to_force}


def name_of(design: Design) -> str:
    """Such as `2-of-3`, or `parallel-series-2x3` for width 2 and length 3."""
    if design["scheme"] == "k_of_n":
        return f"{design['k']}-of-{design['n']}"
    return f"{design['scheme'].replace('_', '-')}-{design['width']}x{design['length']}"


def in_words(design: Design) -> str:
    if design["scheme"] == "k_of_n":
        return f"The group fires when at least {design['k']} of its {design['n']} operators act."
    width, length = design["width"], design["length"]
    if design["scheme"] == "parallel_series":
        return f"The group fires when each of {length} stages has one of its {width} acting."
    return f"The group fires when any of {width} chains has all of its {length} acting."


def size_ranges(scheme: Scheme, largest: int) -> Iterator[tuple[int, int]]:
    """The sizes from 1 to `largest`, in ranges that are worth one call to the evaluator."""
    done = 0
    while done < largest:
        step = min(max(32, done), 64) if scheme == "k_of_n" else max(64, 3 * done)
        yield done + 1, min(done + step, largest)
        done += step


def _counting(counts: Ints) -> Ints:
    """1 to each count, one run after the other."""
    return np.arange(1, counts.sum() + 1) - np.repeat(np.cumsum(counts) - counts, counts)
