"""Seeded lines in which money buys machines, upkeep and training, beside checks and a panel."""

import math
import random
from collections.abc import Callable
from functools import partial

from benchmarks.families import Data

# For each check: its range of detection, and its time as a share of a typical station's.
CHECKS = {
    "visual": ((0.55, 0.88), 0.25),
    "second_person": ((0.86, 0.965), 0.65),
    "teardown": ((0.99, 0.997), 1.55),
}
TYPICAL_TIME = 6.0
TIME_ALLOWED = 1.25
"""The limit on time, as a multiple of the time of the work alone."""
STEPS = {"machines": (300_000, 10_000), "upkeep": (100_000, 5_000), "course": (20_000, 1_000)}


def joined(stations: int, seed: int, continuous: bool = False) -> Data:
    """Machines and upkeep lower one type of defect. A course lowers the other, and misses too."""
    rng = random.Random(seed)

    def spread(low: float, high: float) -> float:
        return float(f"{math.exp(rng.uniform(math.log(low), math.log(high))):.4g}")

    steps: Data = {}
    process: list[Data] = []
    for station in range(1, stations + 1):
        errors = {"d1": f"{spread(0.008, 0.08)} * fault", "d2": f"{spread(0.008, 0.08)} * slip"}
        steps[f"W{station}"] = {"errors": errors, "time": round(rng.uniform(2, 10), 3)}
        variants: Data = {"none": {"detects": 0, "time": 0}}
        for name, (detection, share) in CHECKS.items():
            variants[name] = {
                "detects": {kind: spread(*detection) for kind in ("d1", "d2")},
                "false_alarm": spread(0.005, 0.06),
                "time": round(TYPICAL_TIME * share * spread(0.65, 1.45), 3),
            }
        steps[f"K{station}"] = {"variants": variants}
        process.append({"do": f"W{station}", "check": f"K{station}"})
    work = sum(step["time"] for name, step in steps.items() if name.startswith("W"))
    operator = {"acts": "1 - 0.8 * slip", "acts_falsely": 0.04, "time": 1}
    steps["panel"] = {
        "kind": "group",
        "schemes": ["k_of_n"],
        "limits": {"size": {"max": 4}},
        "operator": operator | {"fixed_cost": "25000 + course"},
    }
    steps["repair"] = {"fixes": 0.9, "time": 30}
    process.append({"check": "panel", "on_reject": "repair", "rework": "repair", "recheck": False})
    ranges = {
        name: {"from": 0, "to": most} | ({} if continuous else {"step": step})
        for name, (most, step) in STEPS.items()
    }
    return {
        "kind": "process",
        "name": f"{stations} stations, their machines, their training and a panel",
        "defects": {"d1": spread(10, 200), "d2": spread(10, 200)},
        "ranges": ranges,
        "parameters": {
            "fault": "(0.4 + 0.6 * exp(-upkeep / 30000)) / (1 + machines / 60000)",
            "slip": "0.3 + 0.7 * exp(-course / 6000)",
        },
        "spending": {"hardware": "machines", "operation": "upkeep", "training": "10 * course"},
        "steps": steps,
        "process": process,
        "minimize": "damage",
        "limits": {"time": {"max": round(TIME_ALLOWED * work, 2)}, "fixed_cost": {"max": 280_000}},
    }


JOINED: dict[str, Callable[[int], Data]] = {
    "joined-10": partial(joined, 10),
    "joined-10-continuous": partial(joined, 10, continuous=True),
}
