"""Scoring every design beside the search, so that the search is never much slower than that.

Where the bounds are weak, as for a variance, a search can take far longer than plain listing. Which
is quicker cannot be told in advance, so the two share the time: an algorithm portfolio. Listing
gets a small share, which measures its speed. Once what is left of it would take less time than the
search has had, it runs to its end. So a solve takes at most about twice as long as the quicker one.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from optimizer.core.arrays import Ints
from optimizer.core.choices import UNUSED
from optimizer.core.clock import Clock
from optimizer.core.goal import Values
from optimizer.core.problem import Problem
from optimizer.solvers.shortlist import Shortlist

MOST_DESIGNS_PER_SECOND = 10**8
"""No model is listed faster. Listing does not start while even this would not be quick enough."""
TRIAL_SHARE = 0.1
"""The share of the search's time that listing gets while it seems the slower way."""


class AllListedError(Exception):
    """Ends the search: every design has been scored, and the best are on the shortlist."""


def _batches_of(problem: Problem[Any]) -> Iterator[tuple[Ints, Values]]:
    """All designs, after a single one: where scoring is slow, that puts the first batch off."""
    yield from problem.score_all(np.zeros(len(problem.choices), dtype=np.intp))
    yield from problem.score_all()


class ListingClock(Clock):
    """A run's clock, which scores batches of designs whenever the search calls `check`."""

    def __init__(self, clock: Clock, shortlist: Shortlist, after_seconds: float) -> None:
        super().__init__()
        self._clock = clock
        self._shortlist = shortlist
        self._started = clock.elapsed()
        self._count = shortlist.problem.design_count() or 0
        self._next_turn = math.inf
        """How many seconds the search has for itself before listing is considered again."""
        # Beyond this count, listing would take years, and the count may not even fit a float.
        if self._count < MOST_DESIGNS_PER_SECOND**2:
            self._next_turn = max(after_seconds, self._count / MOST_DESIGNS_PER_SECOND)
        self._batches = _batches_of(shortlist.problem)
        self._history = [(0.0, 0)]
        """At first and after each batch: the seconds spent on listing, and the designs covered."""

    def child(self, limit: float | None = None, *, reporting: bool = False) -> Clock:
        return self._clock.child(limit, reporting=reporting)

    def remaining(self) -> float:
        return self._clock.remaining()

    def report(
        self,
        best: float | None = None,
        bound: float | None = None,
        done: float | None = None,
        activity: str | None = None,
    ) -> None:
        self._clock.report(best, bound, done, activity)

    def check(self) -> None:
        """Raises OutOfTimeError as usual, and AllListedError if listing has come to its end."""
        self._clock.check()
        while self._next_turn < math.inf and self._search_seconds() >= self._next_turn:
            self._list_a_batch()
            self._clock.check()
            self._next_turn = self._listing_seconds() / TRIAL_SHARE
            if (seconds_to_finish := self._seconds_to_finish()) < self._clock.remaining():
                self._next_turn = min(self._next_turn, seconds_to_finish)

    def _listing_seconds(self) -> float:
        return self._history[-1][0]

    def _search_seconds(self) -> float:
        return self._clock.elapsed() - self._started - self._listing_seconds()

    def _seconds_to_finish(self) -> float:
        """Judged by the later half of the batches, since the first ones fill the caches."""
        seconds, covered = self._history[-1]
        seconds_before, covered_before = self._history[(len(self._history) - 1) // 2]
        per_design = (seconds - seconds_before) / max(covered - covered_before, 1)
        return per_design * (self._count - covered)

    def _list_a_batch(self) -> None:
        started = self._clock.elapsed()
        batch = next(self._batches, None)
        if batch is None:
            raise AllListedError
        designs, values = batch
        self._offer_the_best(designs, values)
        seconds, covered = self._history[-1]
        seconds += self._clock.elapsed() - started
        self._history.append((seconds, covered + self._combinations_in(designs)))

    def _combinations_in(self, designs: Ints) -> int:
        """A design that does without a choice stands for all positions of it in the count."""
        sizes = [len(variants or ()) for variants in self._shortlist.problem.choices.values()]
        unused = designs == UNUSED
        if not unused.any():
            return len(designs)
        return int(np.where(unused, sizes, 1).prod(axis=1).sum())

    def _offer_the_best(self, designs: Ints, values: Values) -> None:
        shortlist = self._shortlist
        ranks = np.broadcast_to(shortlist.goal.rank(values), len(designs))
        wanted = shortlist.problem.feasible(designs, values)
        if shortlist.to_beat is not None:
            wanted &= ranks < shortlist.goal.rank(shortlist.to_beat)
        rows = np.flatnonzero(wanted)
        accepted = 0
        for row in rows[np.argsort(ranks[rows], kind="stable")]:
            if shortlist.offer(shortlist.problem.design_at(designs[row].tolist())):
                accepted += 1
            if accepted == shortlist.size:
                break
            self._clock.check()
