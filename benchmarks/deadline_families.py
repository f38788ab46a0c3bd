"""Seeded generators of processes with a limit on `on_time`, with fixed and with random times."""

import math
import random
from collections.abc import Callable, Iterator
from functools import partial

import optimizer
from benchmarks.families import Data, line, stations

QUARTER = 0.25


def due_stations(count: int, seed: int, is_random: bool = False) -> Data:
    return _with_deadline(_retimed(stations(count, seed), seed, is_random), 0.99)


def due_line(count: int, seed: int, is_random: bool = False) -> Data:
    """Every check repairs, and scraps only after three rejects."""
    data = line(count, seed, types=3)
    repairs = {"on_reject": "repair", "rework": "repair", "max_checks": 3}
    data["process"] = [b if isinstance(b, str) else b | repairs for b in data["process"]]
    return _with_deadline(_retimed(data, seed, is_random), 0.95)


def procedure(count: int, seed: int) -> Data:
    """Actions and diagnoses with lognormal times, each checked by nobody, oneself or another."""
    rng = random.Random(seed)
    defects = {"core": 5000, "release": 2000, "cooling": 500}
    steps: Data = {}
    process = []
    for index in range(1, count + 1):
        is_diagnosis = rng.random() < 0.3
        mean = rng.uniform(0.8, 2.5) if is_diagnosis else rng.uniform(0.3, 1.5)
        errors = {rng.choice(list(defects)): 0.02 if is_diagnosis else 0.002}
        steps[f"S{index}"] = {
            "errors": errors,
            "time": _lognormal(mean, 0.4 if is_diagnosis else 0.3),
        }
        checks: Data = {
            "none": {},
            "self": {"detects": 0.9, "dependence": "high", "false_alarm": 0.005},
            "peer": {"detects": 0.9, "dependence": "moderate", "false_alarm": 0.01},
        }
        checks["self"]["time"] = _lognormal(0.15, 0.3)
        checks["peer"]["time"] = _lognormal(0.2 + 0.1 * mean, 0.4)
        if is_diagnosis:
            checks["adviser"] = {"detects": 0.95, "dependence": "low", "false_alarm": 0.02}
            checks["adviser"]["time"] = _lognormal(0.5 + 0.2 * mean, 0.5)
        steps[f"K{index}"] = {"variants": checks}
        gate = {"do": f"S{index}", "check": f"K{index}", "max_checks": 2, "when_exhausted": "pass"}
        process.append(gate)
    data = {"kind": "process", "defects": defects, "steps": steps, "process": process}
    unchecked = optimizer.evaluate(data, {f"K{n}": "none" for n in range(1, count + 1)})
    limits = {"time": {"max": unchecked.metrics["time"] + 0.17 * count}}
    return _with_deadline(data | {"minimize": "damage", "limits": limits}, 0.99)


def _lognormal(mean: float, variation: float) -> Data:
    return {
        "mean": round(mean, 3),
        "variance": round((variation * mean) ** 2, 6),
        "law": "lognormal",
    }


def _retimed(data: Data, seed: int, is_random: bool) -> Data:
    """The same model with its times in quarters, or with gamma and lognormal laws round them."""
    rng = random.Random(seed)
    for keys in _timed_keys(data):
        if not is_random:
            keys["time"] = QUARTER * round(keys["time"] / QUARTER)
        elif keys["time"]:
            keys["time"] = _lognormal(keys["time"], rng.uniform(0.1, 0.5))
            keys["time"]["law"] = rng.choice(["gamma", "lognormal"])
    return data


def _timed_keys(data: Data) -> Iterator[Data]:
    for step in data["steps"].values():
        yield from step["variants"].values() if "variants" in step else [step]


def _with_deadline(data: Data, share: float) -> Data:
    """In place of the limit on the mean time, a deadline that its best design only just meets."""
    best = optimizer.solve(data)
    name = f"time_p{100 * share:g}"
    needed = optimizer.evaluate(optimizer.load(data, minimize=name), best.choices).metrics[name]
    deadline = QUARTER * math.ceil(needed / QUARTER)
    return data | {"deadline": deadline, "limits": {"on_time": {"min": share}}}


DEADLINE_FAMILIES: dict[str, Callable[[int], Data]] = {
    **{f"due-stations-{count}": partial(due_stations, count) for count in (4, 10, 20, 50)},
    **{f"due-line-{count}": partial(due_line, count) for count in (20, 40)},
    "procedure-20": partial(procedure, 20),
    "due-random-stations-20": partial(due_stations, 20, is_random=True),
    "due-random-line-20": partial(due_line, 20, is_random=True),
}
"""Each makes a model from a seed."""
