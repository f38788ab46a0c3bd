"""Seeded models in which people are assigned to operations, or tests are put in order."""

import random
from typing import Any

import optimizer

Data = dict[str, Any]


def _people(size: int, seed: int, people: int | None) -> dict[str, dict[str, tuple[float, float]]]:
    """The error rate and the time of each person at each operation.

    Both depend on the person, on the operation and on the pair. Careful people tend to be slow.
    """
    r = random.Random(seed)
    care = {f"p{number}": r.uniform(0.5, 2) for number in range(people or size)}
    table = {}
    for number in range(size):
        rate, time = r.uniform(0.002, 0.01), r.uniform(1, 5)
        table[f"op{number}"] = {
            person: (rate / own * r.uniform(0.5, 1.5), time * own**0.5 * r.uniform(0.7, 1.3))
            for person, own in care.items()
        }
    return table


def with_time_limit(data: Data) -> Data:
    """A limit halfway between the time of the quickest design and that of the best."""
    times = [
        optimizer.solve(optimizer.load(data, minimize=goal)).metrics["time"]
        for goal in (None, "time")
    ]
    return data | {"limits": {"time": {"max": sum(times) / 2}}}


def table(size: int, seed: int, people: int | None = None, at_most: int = 1) -> Data:
    """A selection, for the highest chance that nobody errs."""
    operations = {
        name: {person: {"p_ok": 1 - rate, "time": time} for person, (rate, time) in row.items()}
        for name, row in _people(size, seed, people).items()
    }
    return {
        "kind": "selection",
        "operations": operations,
        "multiply": ["p_ok"],
        "maximize": "p_ok",
        "rules": [{"distinct": list(operations), "at_most": at_most}],
    }


def line(size: int, seed: int, people: int | None = None, at_most: int = 1, types: int = 3) -> Data:
    """A process of steps in a row, each of which may add one of a few defect types."""
    steps = {
        name: {
            "variants": {
                person: {"errors": {f"d{number % types}": rate}, "time": time}
                for person, (rate, time) in row.items()
            }
        }
        for number, (name, row) in enumerate(_people(size, seed, people).items())
    }
    return {
        "kind": "process",
        "defects": {f"d{number}": 10 * (1 + number % 3) for number in range(types)},
        "steps": steps,
        "process": list(steps),
        "rules": [{"distinct": list(steps), "at_most": at_most}],
    }


def _with_check(data: Data, process: list[Any]) -> Data:
    check = {"detects": 0.8, "false_alarm": 0.02, "time": 0.5}
    more = {"look": check, "mend": {"fixes": 0.9, "time": 3}}
    used = {name: step for name, step in more.items() if name in repr(process)}
    return data | {"steps": data["steps"] | used, "process": process}


def repaired_line(size: int, seed: int) -> Data:
    """The line, with a check and a repair after every fifth step."""
    data = line(size, seed)
    gate = {"check": "look", "on_reject": "repair", "rework": "mend"}
    groups = (data["process"][start : start + 5] for start in range(0, size, 5))
    return _with_check(data, [block for group in groups for block in (*group, gate)])


def stations(size: int, seed: int) -> Data:
    """The line, in which each step is checked, and redone on a reject."""
    data = line(size, seed)
    return _with_check(data, [{"do": step, "check": "look"} for step in data["process"]])


def ordered_tests(size: int, seed: int, variants: int = 3, types: int = 3) -> Data:
    """Tests that scrap what they reject, in any order, for the least cost and damage."""
    r = random.Random(seed)
    defects = {f"d{number}": r.uniform(50, 200) for number in range(types)}
    steps: Data = {}
    for number in range(size):
        reach = {name: r.uniform(0.2, 1) for name in r.sample(list(defects), min(types, 2))}
        cost = r.uniform(0.5, 3)
        steps[f"test{number}"] = {
            "variants": {
                f"v{level}": {
                    "detects": {
                        name: p * (level + 2) / (variants + 1) for name, p in reach.items()
                    },
                    "false_alarm": r.uniform(0, 0.03),
                    "cost": cost * (level + 1) * r.uniform(0.7, 1.3) / 2,
                    "time": (level + 1) * r.uniform(0.5, 2),
                }
                for level in range(variants)
            }
        }
    gates = {f"t{n}": {"check": step, "on_reject": "scrap"} for n, step in enumerate(steps)}
    return {
        "kind": "process",
        "defects": defects,
        "incoming": {name: r.uniform(0.05, 0.2) for name in defects},
        "scrap_loss": 10,
        "steps": steps,
        "process": {"any_order": gates, "as": "order"},
        "minimize": {"damage": 1, "cost": 1},
    }
