"""Seeded production lines with many defect types, a check to choose after each station."""

import math
import random
from collections.abc import Callable
from functools import partial

from benchmarks.families import Data

# For each method: its range of detection, and its typical time, cost and fixed cost.
METHODS = {
    "visual": ((0.4, 0.85), 0.4, 0.2, 0),
    "gauge": ((0.8, 0.95), 1.0, 0.5, 15_000),
    "machine": ((0.96, 0.99), 0.5, 0.25, 85_000),
}
SHARE_LOOKED_FOR = 1 / 3
"""A method looks for about this share of the types that have been made so far."""
SCRAPPING_EVERY = 8
BUDGET_PER_STATION = 12_000
TIME_ALLOWED = 1.16
"""The limit on time, as a multiple of the time of the work alone."""


def plant(stations: int, types: int, seed: int, defects: float | None = None) -> Data:
    """Each station makes a few new types, and often an old one. Most checks send to a repair.

    `defects` is how many arise on an item, on average. Left out, it is 0.01 for each station.
    """
    rng = random.Random(seed)

    def spread(low: float, high: float) -> float:
        return math.exp(rng.uniform(math.log(low), math.log(high)))

    def near(typical: float) -> float:
        return _four_digits(typical * spread(0.65, 1.55))

    names = [f"d{number + 1}" for number in range(types)]
    steps: Data = {}
    process: list[Data | str] = []
    made = 0
    for station in range(1, stations + 1):
        before, made = made, max(round(station * types / stations), 1)
        own = names[before:made]
        if before and (not own or rng.random() < 0.8):
            own.append(rng.choice(names[:before]))
        errors = {name: spread(1, 20) for name in own}
        steps[f"W{station}"] = {"errors": errors, "time": _four_digits(rng.uniform(0.5, 2))}
        variants: Data = {"none": {}}
        for method, (detection, time, cost, fixed_cost) in METHODS.items():
            seen = [
                n for n in names[:made] if rng.random() < (0.6 if n in own else SHARE_LOOKED_FOR)
            ]
            variants[method] = {
                "detects": {name: _four_digits(rng.uniform(*detection)) for name in seen or own},
                "false_alarm": _four_digits(rng.uniform(0.002, 0.02)),
                "time": near(time),
                "cost": near(cost),
                "fixed_cost": round(near(fixed_cost), -2),
            }
        steps[f"K{station}"] = {"variants": variants}
        gate: Data = {"check": f"K{station}", "on_reject": "scrap"}
        if station % SCRAPPING_EVERY != 3:
            cost = round(3 + 40 * (station - 1) / stations, 1)
            steps[f"R{station}"] = {"fixes": 0.9, "time": 6, "cost": cost}
            gate |= {"on_reject": "repair", "rework": f"R{station}"}
            gate |= {"max_checks": 3, "repairs": "found"}
        process += [f"W{station}", gate]
    work = [step for name, step in steps.items() if name.startswith("W")]
    scale = (defects or 0.01 * stations) / sum(sum(step["errors"].values()) for step in work)
    for step in work:
        step["errors"] = {name: _four_digits(scale * rate) for name, rate in step["errors"].items()}
    return {
        "kind": "process",
        "name": f"Plant of {stations} stations and {types} defect types",
        "volume": 200_000,
        "defects": {name: _four_digits(spread(40, 1000)) for name in names},
        "scrap_loss": 120,
        "steps": steps,
        "process": process,
        "minimize": "total_cost",
        "limits": {
            "fixed_cost": {"max": BUDGET_PER_STATION * stations},
            "time": {"max": round(TIME_ALLOWED * sum(step["time"] for step in work), 2)},
        },
    }


def _four_digits(number: float) -> float:
    return float(f"{number:.4g}")


PLANTS: dict[str, Callable[[int], Data]] = {
    "plant-25x30": partial(plant, 25, 30),
    "plant-40x100": partial(plant, 40, 100),
    "plant-40x200": partial(plant, 40, 200, defects=1.0),
}
"""Each makes a model from a seed. Its name gives the stations and the defect types."""
