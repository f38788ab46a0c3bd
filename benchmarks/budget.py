"""How long a budget takes to solve: one subsystem, a thousand, and catalogues."""

import statistics
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import optimizer
from benchmarks.report import markdown_table, publish, timed

SEEDS = range(101, 106)
"""Nothing was tuned on these."""
GOALS = {(1000, 0): 1}
"""In seconds, by the number of subsystems that take any amount of money, and of catalogues."""
Model = dict[str, Any]


def subsystem(rng: np.random.Generator) -> Model:
    return {
        "baseline": rng.uniform(0.9, 0.999),
        "hardware": {"cost": rng.uniform(100, 800), "exponent": rng.uniform(0.3, 1.5)},
        "operation": {"cost": rng.uniform(0, 3000), "exponent": rng.uniform(0.5, 2)},
        "training": {"scale": 10 ** rng.uniform(1, 3.3)},
        "detection": rng.uniform(0.5, 1),
        "recovery": str(rng.choice(["spare", "sure"])),
    }


def catalogue(rng: np.random.Generator) -> Model:
    costs = np.sort(rng.uniform(100, 1500, 5))
    failures = 0.01 * np.exp(-costs / 300) * rng.uniform(0.7, 1.3, 5)
    return {
        "options": {
            f"option{index}": {"cost": cost, "probability": 1 - failure}
            for index, (cost, failure) in enumerate(zip(costs, failures, strict=True))
        }
    }


def questions(curves: int, catalogues: int, seed: int) -> Iterator[tuple[str, Model]]:
    """Each direction, near the best design for three times the least cost."""
    rng = np.random.default_rng(seed)
    parts = [subsystem(rng) for _ in range(curves)] + [catalogue(rng) for _ in range(catalogues)]
    model: Model = {"kind": "budget", "subsystems": {f"s{i}": p for i, p in enumerate(parts)}}
    money = 3 * (optimizer.solve(model | {"minimize": "cost"}).objective or 0)
    best = model | {"maximize": "probability", "limits": {"cost": {"max": money}}}
    yield "best probability", best
    reached = optimizer.solve(best).metrics or {}
    target = {"probability": {"min": reached["probability"]}}
    yield "least cost", model | {"minimize": "cost", "limits": target}
    loss = 3 * money / min(reached["probability"], 1 - reached["probability"])
    yield "least loss", model | {"minimize": {"cost": 1, "damage": 1}, "failure_loss": loss}
    if not catalogues:
        limits = {"cost": {"max": money}, "training": {"max": reached["training"] / 2}}
        yield "best probability, training limited too", best | {"limits": limits}


def rows_of(curves: int, catalogues: int) -> Iterator[list[object]]:
    """For each question, over all seeds."""
    runs = defaultdict(list)
    for seed in SEEDS:
        for question, model in questions(curves, catalogues, seed):
            runs[question].append(timed(partial(optimizer.solve, optimizer.load(model))))
    for question, own in runs.items():
        proved = sum(result.status == "optimal" for result, _ in own)
        seconds = [seconds for _, seconds in own]
        times = [f"{statistics.median(seconds):.3f}", f"{max(seconds):.3f}"]
        goal = GOALS.get((curves, catalogues), "-")
        yield [curves, catalogues, question, f"{proved} of {len(own)}", *times, goal]


def main() -> None:
    sizes = ((1, 0), (1000, 0), (0, 100), (0, 1000), (20, 20))
    rows = [row for size in sizes for row in rows_of(*size)]
    columns = ["Continuous subsystems", "Catalogues of 5", "Question", "Proved"]
    table = markdown_table([*columns, "Median s", "Worst s", "Goal s"], rows)
    publish(
        "budget",
        "Budget benchmark",
        f"Random models with the seeds {SEEDS[0]} to {SEEDS[-1]}. Each time is one call of `solve` "
        f"on a freshly loaded model, with the shadow prices and the breakdown.\n\n{table}",
    )


if __name__ == "__main__":
    main()
