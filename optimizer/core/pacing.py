"""Work on many rows in slices that are short enough for a time limit to hold.

One row may take a microsecond or a second, depending on the model. So the slices start with one
row, and grow for as long as they stay short. Without a time limit nothing is sliced.
"""

import math
from collections.abc import Callable
from typing import TypeVar

from optimizer.core.arrays import Ints
from optimizer.core.clock import Clock

T = TypeVar("T")

SHORT_SECONDS = 0.025
SHORT_SHARE = 0.01
"""A slice is short if it takes less than those seconds, or than this share of the time limit."""
GROWTH = 4


class Pacer:
    """Learns how many rows one kind of work can take at a time, up to `most_rows`."""

    def __init__(self, clock: Clock, most_rows: int) -> None:
        self._clock = clock
        self._most_rows = most_rows
        seconds_left = clock.remaining()
        self._short = max(SHORT_SECONDS, SHORT_SHARE * seconds_left)
        self._quickest = math.inf
        self.rows = most_rows if seconds_left == math.inf else 1
        """How many rows the next slice may have."""

    def timed(self, work: Callable[[Ints], T], rows: Ints) -> T:
        """Do the work on one slice, and let the next be larger if this one was short."""
        if self.rows == self._most_rows:
            return work(rows)
        before = self._clock.elapsed()
        result = work(rows)
        seconds = self._clock.elapsed() - before
        self._quickest = min(self._quickest, seconds)
        # Where a call is slow whatever its size, small slices would only waste the time.
        if seconds <= max(self._short, 1.5 * self._quickest):
            self.rows = min(max(self.rows, GROWTH * len(rows)), self._most_rows)
        return result

    def in_slices(self, work: Callable[[Ints], T], rows: Ints) -> list[T]:
        """The result for each slice. Raises OutOfTimeError if the clock expires between two."""
        results: list[T] = []
        done = 0
        while done < len(rows):
            if results:
                self._clock.check()
            piece = rows[done : done + self.rows]
            results.append(self.timed(work, piece))
            done += len(piece)
        return results
