"""The process evaluator: many defect types, deadlines, simulation, and scoring every design."""

import math
import random
import statistics
import tracemalloc
from collections.abc import Callable, Sequence
from functools import partial

from scipy import stats

import optimizer
from benchmarks.families import FEW_CHECKS, Data, Workshop, line, nested
from benchmarks.plant_families import PLANTS, plant
from benchmarks.report import markdown_table, publish, timed

JOBS = ("circuit-board-line", "medication", "valve", "data-entry")
PLANT_SEEDS = range(101, 106)
Row = list[str]


def best_time(work: Callable[[], object], runs: int = 3) -> float:
    return min(timed(work)[1] for _ in range(runs))


def many_types(types: int, goal: str) -> Row:
    model = line(20, seed=1, types=types)
    design = {name: "second_person" for name in model["steps"] if name.startswith("K")}
    # A loaded model remembers its blocks, so each run gets a fresh one.
    fresh = iter([optimizer.load(model) for _ in range(4)])
    seconds = best_time(lambda: optimizer.evaluate(next(fresh), design))
    tracemalloc.start()
    optimizer.evaluate(next(fresh), design)
    peak = tracemalloc.get_traced_memory()[1] / 2**20
    tracemalloc.stop()
    return [
        f"Evaluate a line of 20 checked steps, {types} types",
        goal,
        f"{seconds:.3f} s, {peak:.0f} MiB",
    ]


def with_proved_errors(name: str, models: Sequence[Data | str], goal: str) -> Row:
    """One design of each model: its `current` one, or else a random one."""
    seconds, errors = [], []
    for seed, model in enumerate(models):
        loaded = optimizer.load(model)
        rng = random.Random(seed)
        design = loaded.spec.current or {
            choice: rng.choice(variants or ()) for choice, variants in loaded.choices.items()
        }
        found, spent = timed(partial(optimizer.evaluate, loaded, design))
        seconds.append(spent)
        errors.append(found.details["errors"]["total_cost"] / found.metrics["total_cost"])
    times = f"{statistics.median(seconds):.2f} s, at worst {max(seconds):.2f} s"
    return [f"Evaluate {name}", f"{goal}, within 1e-6", f"{times}; within {max(errors):.0e}"]


def plants() -> list[Row]:
    def of_seeds(make: Callable[[int], Data]) -> list[Data | str]:
        return [make(seed) for seed in PLANT_SEEDS]

    optimizer.evaluate("example:motor-drive")  # The first evaluation loads LAPACK.
    few_defects = of_seeds(partial(plant, 40, 200))
    return [
        with_proved_errors(
            "`motor-drive`: 22 types, 3 products", ["example:motor-drive"] * 5, "0.1 s"
        ),
        with_proved_errors("25 stations, 30 types", of_seeds(PLANTS["plant-25x30"]), "0.1 s"),
        with_proved_errors("40 stations, 100 types", of_seeds(PLANTS["plant-40x100"]), "3 s"),
        with_proved_errors("40 stations, 200 types, 0.4 defects an item", few_defects, "3 s"),
        with_proved_errors(
            "the same with 1 defect an item", of_seeds(PLANTS["plant-40x200"]), "3 s"
        ),
    ]


def chain(count: int) -> Data:
    shop = Workshop(1, 2)
    gates = [
        {"do": shop.work(f"W{n}", 0.03), "check": shop.check(f"K{n}", f"W{n}", FEW_CHECKS)}
        for n in range(count)
    ]
    return shop.model(gates, {"time": 0.3})


def every_design(name: str, model: Data) -> Row:
    count = math.prod(len(variants or ()) for variants in optimizer.load(model).choices.values())
    seconds = min(optimizer.solve(model, method="exhaustive").seconds for _ in range(3))
    found = f"{count / seconds / 1e6:.1f} million a second"
    return [f"`exhaustive`, 2 types: {name}, {count:,} designs", "1 million a second", found]


def deadline(name: str, time: Data, reject: float, exact: Callable[[float], float]) -> Row:
    """Work with a random time, redone with the chance `reject`."""
    steps = {"work": {"time": time}, "check": {"false_alarm": reject}}
    model = {"kind": "process", "defects": {"flaw": 1}, "steps": steps}
    errors, seconds = [], []
    for limit in (0.1, 1, 2.5, 7, 30):
        timed_model = model | {"process": {"do": "work", "check": "check"}, "deadline": limit}
        found, spent = timed(partial(optimizer.evaluate, timed_model))
        errors.append(abs(found.metrics["on_time"] - exact(limit)))
        seconds.append(spent)
    worst = f"off by {max(errors):.0e}, in {max(seconds):.3f} s"
    return [f"`on_time`, worst of 5 deadlines: {name}", "within 1e-6", worst]


def gamma_rounds(limit: float) -> float:
    rounds = range(1, 60)
    return sum(
        0.7 * 0.3 ** (n - 1) * float(stats.gamma.cdf(limit, 0.8 * n, scale=2.5)) for n in rounds
    )


def main() -> None:
    design = {"K1": "v2", "K2": "v1", "K3": "v1"}
    simulate = partial(optimizer.simulate, "example:two-operations", design, items=1_000_000)
    rows = [
        many_types(8, "0.1 s"),
        many_types(12, "5 s, 2 GiB"),
        *plants(),
        deadline("gamma time in a loop", {"mean": 2, "variance": 5}, 0.3, gamma_rounds),
        deadline(
            "exponential time in a loop",
            {"mean": 2, "law": "exponential"},
            0.3,
            lambda limit: -math.expm1(-0.35 * limit),
        ),
        ["Simulate a million items of `two-operations`", "2 s", f"{best_time(simulate):.2f} s"],
        every_design("a chain of 10 gates", chain(10)),
        every_design("9 gates inside one", nested(1, 9, seed=1)),
    ]
    for job in JOBS:
        seconds = best_time(partial(optimizer.solve, f"example:{job}"))
        rows.append([f"Read and solve `example:{job}`", "10 s", f"{seconds:.2f} s"])
    method = (
        "Times are the best of three runs, inside one Python process; each deadline runs once. "
        "An evaluation gives every metric, `time_variance` too, and its memory is the peak that "
        "`tracemalloc` sees. The generated models come from `benchmarks/families.py`, with seed 1. "
        "The rows with over 12 types give the median and the worst of five freshly loaded models, "
        "and the largest proved error of `total_cost` as a share of it. Their lines come from "
        "`benchmarks/plant_families.py`, with the seeds 101 to 105, and their designs are random."
    )
    table = markdown_table(["Task", "Goal", "Measured"], rows)
    publish("evaluator", "The process evaluator", f"{table}\n\n{method}")


if __name__ == "__main__":
    main()
