"""How long a budget takes to solve: one subsystem, a thousand, and catalogues."""

import statistics
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import optimizer
from benchmarks.report import markdown_table, publish, timed

SEED = 0
REPEATS = 5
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


def questions(curves: int, catalogues: int) -> Iterator[tuple[str, Model]]:
    """Each direction, near the best design for three times the least cost."""
    rng = np.random.default_rng(SEED)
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


def main() -> None:
    rows = []
    for curves, catalogues in ((1, 0), (1000, 0), (0, 100), (0, 1000), (20, 20)):
        for question, model in questions(curves, catalogues):
            # Each run loads afresh, so that it inherits nothing from the last.
            runs = [timed(partial(optimizer.solve, optimizer.load(model))) for _ in range(REPEATS)]
            seconds = statistics.median(seconds for _, seconds in runs)
            rows.append([curves, catalogues, question, runs[0][0].status, f"{seconds:.3f}"])
    columns = ["Subsystems without steps", "Catalogues of 5", "Question", "Status", "Seconds"]
    publish(
        "budget",
        "Budget benchmark",
        f"Random models with seed {SEED}. Each time is the median of {REPEATS} calls of `solve` on "
        "a loaded model, with the shadow prices and the breakdown. The aim is under 1 s for 1,000 "
        f"subsystems without steps.\n\n{markdown_table(columns, rows)}",
    )


if __name__ == "__main__":
    main()
