"""People assigned to operations by the rule `distinct`, and tests in any order."""

import statistics
import time
from collections.abc import Callable
from functools import partial

import optimizer
from benchmarks import assignment_models as models
from benchmarks.assignment_models import Data
from benchmarks.report import markdown_table, publish

TIME_LIMIT = 30
PEOPLE_SEEDS = range(100, 107)
ORDER_SEEDS = range(100, 103)

PEOPLE: dict[str, Callable[[int], Data]] = {
    "A selection": partial(models.table, 25),
    "A process of plain steps": partial(models.line, 25),
    "Each step checked and redone": partial(models.stations, 25),
    "A repair after every fifth step": partial(models.repaired_line, 25),
    "Plain steps, 10 people with up to 3 each": partial(models.line, 25, people=10, at_most=3),
}
ORDERS: dict[str, Callable[[int], Data]] = {
    "8 tests": partial(models.ordered_tests, 8, variants=1),
    "8 tests of 3 variants": partial(models.ordered_tests, 8),
}


def _solved(data: Data) -> tuple[bool, float]:
    model = optimizer.load(data)
    start = time.process_time()
    result = optimizer.solve(model, time_limit=TIME_LIMIT)
    return result.status == "optimal", time.process_time() - start


def _table(families: dict[str, Callable[[int], Data]], seeds: range) -> str:
    rows = []
    for name, family in families.items():
        free = [family(seed) for seed in seeds]
        for limit, cases in (("none", free), ("time", map(models.with_time_limit, free))):
            proved, seconds = zip(*map(_solved, cases), strict=True)
            figures = (f"{statistics.median(seconds):.2f}", f"{max(seconds):.2f}")
            rows.append([name, limit, f"{sum(proved)} of {len(seeds)}", *figures])
    return markdown_table(["model", "limit", "proved", "median, s", "worst, s"], rows)


def main() -> None:
    _, first = _solved(models.table(25, 0))
    body = f"""
Seconds of processor time to solve a loaded model, on seeds that the methods were not tuned on. The
limit on time lies halfway between the time of the quickest design and that of the best. The first
assignment of a run also imports SciPy's solver, and took {first:.2f} s.

## 25 people for 25 operations

A person's error rate and time depend on the person, the operation and the pair. Careful people tend
to be slow. The processes have three defect types.

{_table(PEOPLE, PEOPLE_SEEDS)}

## Tests in any order

Each test finds two of three defect types, and scraps what it rejects. The goal is cost plus damage.

{_table(ORDERS, ORDER_SEEDS)}
"""
    publish("assignments", "Assignments and orders", body)


if __name__ == "__main__":
    main()
