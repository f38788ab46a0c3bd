"""How closely every method of every kind keeps a tight time limit.

Name kinds as arguments to run only those. It needs a Unix, for the timer that breaks off a run.
"""

import contextlib
import copy
import gc
import signal
import sys
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import product
from statistics import median
from typing import Any, NamedTuple

import optimizer
from benchmarks.random_models import FAMILIES, Family
from benchmarks.report import markdown_table, publish, timed
from optimizer.core.problem import Problem
from optimizer.loading import as_problem

SHARE_ALLOWED = 0.1
SECONDS_ALLOWED = 0.5
LIMITS = (0.2, 1.0)
"""In seconds."""
MOST_OVERRUN = 2.0
"""A run that is so many seconds over its limit is broken off, which bounds the whole benchmark."""


class BrokenOff(BaseException):
    """No handler in the product catches it, as it is no `Exception`."""


class Run(NamedTuple):
    """One solve."""

    family: Family
    size: int
    method: str
    limit: float
    seconds: float

    @property
    def overrun(self) -> float:
        return max(self.seconds - self.limit, 0.0)

    @property
    def is_late(self) -> bool:
        return self.overrun > SHARE_ALLOWED * self.limit + SECONDS_ALLOWED

    def __str__(self) -> str:
        return f"{self.family.shape}, size {self.size:,}, `{self.method}`, limit {self.limit:g} s"


def solve_or_break_off(model: Problem[Any], method: str, limit: float) -> None:
    def break_off(*_: object) -> None:
        raise BrokenOff

    signal.signal(signal.SIGALRM, break_off)
    signal.setitimer(signal.ITIMER_REAL, limit + MOST_OVERRUN)
    try:
        with contextlib.suppress(BrokenOff):
            optimizer.solve(model, method=method, time_limit=limit)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)


def runs(family: Family, size: int, limits: Sequence[float], seed: int) -> Iterator[Run]:
    """A run of each method that takes the model, under each limit."""
    model = as_problem(family.make(size, seed))
    for method, limit in product(list(model.methods) or ["auto"], limits):
        # A copy has none of the arrays that an earlier run has built, so set-up is timed too.
        fresh = copy.copy(model)
        gc.collect()  # What earlier runs left behind is not this one's to clear up.
        with contextlib.suppress(optimizer.ModelError):
            _, seconds = timed(partial(solve_or_break_off, fresh, method, limit))
            yield Run(family, size, method, limit, seconds)


def family_runs(family: Family) -> list[Run]:
    list(runs(family, family.small, LIMITS[:1], seed=0))  # Loads the libraries.
    return [
        *runs(family, family.medium, LIMITS, seed=1),
        *runs(family, family.large, LIMITS, seed=2),
    ]


def summary(kind: str, found: list[Run]) -> list[object]:
    worst = max(found, key=lambda run: run.overrun)
    middle = median(run.overrun for run in found)
    late = sum(run.is_late for run in found)
    where = str(worst) if worst.overrun else ""
    return [kind, len(found), late, f"{middle:.2f}", f"{worst.overrun:.2f}", where]


def main() -> None:
    wanted = [word for word in sys.argv[1:] if not word.startswith("--")]
    by_kind: dict[str, list[Run]] = {}
    for family in FAMILIES:
        if family.kind in wanted or not wanted:
            by_kind.setdefault(family.kind, []).extend(family_runs(family))
    columns = ["kind", "runs", "late", "median overrun, s", "worst, s", "worst case"]
    rows = [summary(kind, found) for kind, found in by_kind.items()]
    late = [
        f"- {kind}: {run}, took {run.seconds:.2f} s."
        for kind, found in by_kind.items()
        for run in found
        if run.is_late
    ]
    late_text = "\n".join(["These runs were late:", "", *late]) if late else "No run was late."
    body = f"""
A solve should end within {SHARE_ALLOWED:.0%} of its time limit plus {SECONDS_ALLOWED:g} s, or it
counts as late. The models are the seeded random ones of `benchmarks/random_models.py`, in a medium
and a large size. Each method that takes a model solves it under limits of
{" and ".join(f"{limit:g}" for limit in LIMITS)} s. The time is that of `solve` on a loaded model,
with its set-up and the final evaluation, once the libraries are loaded. A run is broken off
{MOST_OVERRUN:g} s after its limit, so an overrun of that much may stand for a longer one.

{markdown_table(columns, rows)}

{late_text}
"""
    publish("time_limits", "Time limits", body)


if __name__ == "__main__":
    main()
