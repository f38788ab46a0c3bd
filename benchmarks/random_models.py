"""Seeded random models of every kind, at any size, each with a `current` that meets its limits."""

import random
from collections.abc import Callable
from typing import Any, NamedTuple

import optimizer
from benchmarks import commands, families

Data = dict[str, Any]


class Family(NamedTuple):
    """Models of one shape. `make` takes a size and a seed."""

    kind: str
    shape: str
    make: Callable[[int, int], Data]
    small: int
    medium: int
    large: int


def _limited(data: Data, *limits: str) -> Data:
    """The model with a limit such as "max cost" at what its current design has, for each given."""
    metrics = optimizer.evaluate(data | {"limits": {}}).metrics
    bounds = {metric: {side: metrics[metric]} for side, metric in map(str.split, limits)}
    return data | {"limits": bounds}


def _with_current(data: Data, seed: int, *limits: str) -> Data:
    """`_limited`, with a random pick from each list as the current design."""
    rng = random.Random(seed)
    choices = optimizer.load(data).choices
    current = {name: rng.choice(variants) for name, variants in choices.items() if variants}
    return _limited(data | {"current": data.get("current", {}) | current}, *limits)


def stations(size: int, seed: int) -> Data:
    return _with_current(families.stations(size, seed), seed, "max time")


def line(size: int, seed: int) -> Data:
    return _with_current(families.line(size, seed), seed, "max time", "max p_scrap")


def deadline(size: int, seed: int) -> Data:
    data = _with_current(families.stations(size, seed), seed, "max time")
    due = 1.05 * data["limits"]["time"]["max"]
    return _limited(data | {"deadline": due}, "min on_time")


def feeders(size: int, seed: int) -> Data:
    return _with_current(families.feeders(2, size, seed), seed, "max time")


def selection(size: int, seed: int) -> Data:
    rng = random.Random(seed)

    def variant() -> Data:
        uses = {name: rng.uniform(1, 10) for name in ("time", "cost", "space")}
        return {"damage": 30 / sum(uses.values()) + rng.random(), **uses}

    operations = {f"o{o}": {f"v{v}": variant() for v in range(8)} for o in range(size)}
    data = {"kind": "selection", "operations": operations}
    return _with_current(data, seed, "max time", "max cost", "max space")


def graph(size: int, seed: int) -> Data:
    rng = random.Random(seed)

    def variant(node: int) -> Data:
        time = rng.uniform(1, 10)
        bad = rng.uniform(0.5, 1.5) / time / (size + 2)
        back = rng.uniform(0, 0.2)
        onwards = f"n{node + 1}" if node + 1 < size else "good"
        earlier = f"n{rng.randint(max(node - 5, 0), node)}"
        return {"to": {onwards: 1 - bad - back, earlier: back, "bad": bad}, "time": time}

    nodes = {f"n{n}": {"variants": {f"v{v}": variant(n) for v in range(3)}} for n in range(size)}
    data = {"kind": "graph", "start": "n0", "ends": {"good": 0, "bad": 100}, "nodes": nodes}
    return _with_current(data, seed, "max time")


def free_graph(size: int, seed: int) -> Data:
    return graph(size, seed) | {"limits": {}}


def _budget(curves: int, catalogues: int, seed: int) -> Data:
    rng = random.Random(seed)
    subsystems: Data = {}
    current: Data = {}
    for index in range(curves):
        hardware = {"cost": rng.uniform(100, 800), "exponent": rng.uniform(0.3, 1.5)}
        subsystems[f"s{index}"] = {
            "baseline": rng.uniform(0.99, 0.999),
            "hardware": hardware,
            "training": {"scale": rng.uniform(10, 1000)},
            "detection": rng.uniform(0.5, 1),
        }
        current[f"s{index}"] = {"hardware": 2 * hardware["cost"], "training": rng.uniform(0, 500)}
    for index in range(catalogues):
        costs = [rng.uniform(100, 1500) for _ in range(5)]
        options = {
            f"o{place}": {"cost": cost, "probability": 1 - rng.uniform(0.7, 1.3) / cost}
            for place, cost in enumerate(costs)
        }
        subsystems[f"c{index}"] = {"options": options}
    data = {"kind": "budget", "subsystems": subsystems, "current": current}
    return _with_current(data | {"maximize": "probability"}, seed, "max cost")


def budget_curves(size: int, seed: int) -> Data:
    return _budget(size, 0, seed)


def budget_catalogues(size: int, seed: int) -> Data:
    return _budget(0, size, seed)


def budget_mixed(size: int, seed: int) -> Data:
    return _budget(size, size, seed)


def availability(size: int, seed: int) -> Data:
    rng = random.Random(seed)
    data = {
        "kind": "availability",
        "uptime": rng.uniform(10, 1000),
        "repair_time": rng.uniform(0.5, 5),
        "horizon": size * rng.uniform(0.5, 2),
        "minimize": {"competence": 1, "mean_availability": -rng.uniform(10, 100)},
        "current": {"competence": rng.uniform(0.2, 0.8)},
    }
    return _limited(data, "min gain")


def learning(size: int, seed: int) -> Data:
    rng = random.Random(seed)
    subjects = 3 + size // 500

    def grades(count: int) -> list[int]:
        return [rng.randint(2, 5) for _ in range(count)]

    def score(practice: float) -> float:
        return 0.85 * practice / (practice + size / 5) + rng.uniform(0, 0.1)

    students = 3 + size // 10
    return {
        "kind": "learning",
        "scores": [{"round": index, "score": score(index)} for index in range(size)],
        "grades": {
            "top": 5,
            "history": [grades(subjects) for _ in range(20)],
            "students": [grades(subjects - 1) for _ in range(students)],
            "actual": grades(students),
        },
    }


def group(size: int, seed: int) -> Data:
    rng = random.Random(seed)
    operator = {"acts": rng.uniform(0.6, 0.9), "acts_falsely": rng.uniform(0.1, 0.4), "cost": 1e-6}
    data = {
        "kind": "group",
        "operator": operator,
        "faulty": size // 20,
        "placement": "random",
        "p_command": 0.3,
        "miss_loss": 1000,
        "false_loss": 100,
        "minimize": {"damage": 1, "cost": 1},
        "current": {"scheme": "k_of_n", "n": size, "k": rng.randint(1, size)},
    }
    return _limited(data, "max size")


def redundancy(size: int, seed: int) -> Data:
    rng = random.Random(seed)

    def component() -> Data:
        uses = {"cost": rng.uniform(1, 10), "weight": rng.uniform(1, 10)}
        return {"reliability": rng.uniform(0.9, 0.99), "uses": uses}

    subsystems = {
        f"s{index}": {"max": 5, "components": {f"c{place}": component() for place in range(3)}}
        for index in range(size)
    }
    current = {name: {f"c{rng.randrange(3)}": 2} for name in subsystems}
    data = {"kind": "redundancy", "subsystems": subsystems, "current": current}
    return _limited(data | {"maximize": "reliability"}, "max cost", "max weight")


def _with_variants(data: Data, section: str, seed: int) -> Data:
    rng = random.Random(seed)
    parts = {name: commands.variants(rng) for name in data[section]}
    stakes = {"p_command": 0.5, "miss_loss": 1, "false_loss": 1}
    return _with_current(data | stakes | {section: parts}, seed, "max cost")


def relay(size: int, seed: int) -> Data:
    return _with_variants(commands.team(size), "stations", seed)


def network(size: int, seed: int) -> Data:
    return _with_variants(commands.grid(3, size), "nodes", seed)


def abort(size: int, seed: int) -> Data:
    rng = random.Random(seed)

    def control() -> Data:
        rates = [(rng.uniform(0.9, 1), rng.uniform(0, 0.05)) for _ in range(size)]
        variants = [{"acts": a, "acts_falsely": f, "cost": 100 * (a - f)} for a, f in rates]
        return {"variants": {f"v{index}": variant for index, variant in enumerate(variants)}}

    data = {"kind": "abort", "command": control(), "abort": control(), "minimize": "p_unrecalled"}
    return _with_current(data, seed, "max p_miss", "max cost")


def _signal(states: int, seed: int) -> Data:
    rng = random.Random(seed)
    names = [f"s{index}" for index in range(states)]
    return {
        name: {
            "mean": 2 * index + rng.random(),
            "prior": 1 / states,
            "loss": {
                other: rng.uniform(20, 35) * abs(place - index)
                for place, other in enumerate(names)
                if other != name
            },
        }
        for index, name in enumerate(names)
    }


def timed_decision(size: int, seed: int) -> Data:
    data = commands.sequential(_signal(2 + seed % 2, seed))
    del data["readings"]
    data |= {"time": {"min": 0.05, "max": 30 * size}, "minimize": "risk"}
    time = 1 + random.Random(seed).random()
    current = {"time": time} | (optimizer.solve(data | {"time": time}).choices or {})
    return _limited(data | {"current": current}, "max time")


def sequential_decision(size: int, seed: int) -> Data:
    data = commands.sequential(_signal(2 + seed % 2, seed), 5 / size, size) | {"minimize": "risk"}
    hasty = optimizer.solve(data | {"minimize": {"risk": 1, "time": 3}})
    return _limited(data | {"current": hasty.choices}, "max time")


def drills(size: int, seed: int) -> Data:
    rng = random.Random(seed)
    situations = {f"s{index}": {"prior": 1 - rng.uniform(0.1, 1) / size} for index in range(size)}
    data = {
        "kind": "drills",
        "situations": situations,
        "presented": {"min": 0.01, "max": 1},
        "cycles": {"max": 20 * size},
        "cycle": {"cost": 10, "cost_per_drill": 1},
        "minimize": "cost",
        "current": {"cycles": rng.randint(5, 20), "presented": rng.uniform(0.1, 0.5)},
    }
    return _limited(data, "min readiness")


def simulator(size: int, seed: int) -> Data:
    rng = random.Random(seed)
    features = {
        f"f{index}": {"variance": rng.uniform(1, 40), "cost": rng.uniform(1, 5)}
        for index in range(size)
    }
    # Neighbouring features are correlated, which makes the worst corner hard to find.
    deviations = [feature.pop("variance") ** 0.5 for feature in features.values()]
    covariance = [
        [one * other * 0.5 ** abs(row - column) for column, other in enumerate(deviations)]
        for row, one in enumerate(deviations)
    ]
    current = {name: rng.uniform(0.1, 1) / size**0.5 for name in features}
    data = {"kind": "simulator", "features": features, "covariance": covariance}
    return _limited(data | {"minimize": "cost", "current": current}, "min fidelity")


FAMILIES = (
    Family("process", "stations", stations, 4, 50, 500),
    Family("process", "line", line, 4, 30, 200),
    Family("process", "deadline", deadline, 2, 10, 30),
    Family("process", "feeders", feeders, 1, 3, 6),
    Family("selection", "three limits", selection, 6, 200, 5000),
    Family("graph", "one limit", graph, 6, 100, 3000),
    Family("graph", "no limit", free_graph, 6, 1000, 10_000),
    Family("budget", "curves", budget_curves, 2, 100, 3000),
    Family("budget", "catalogues", budget_catalogues, 5, 100, 3000),
    Family("budget", "mixed", budget_mixed, 2, 20, 300),
    Family("availability", "horizon", availability, 1, 10, 1000),
    Family("learning", "scores and grades", learning, 10, 2000, 20_000),
    Family("group", "random placement", group, 8, 200, 1000),
    Family("redundancy", "series", redundancy, 3, 50, 1000),
    Family("relay", "variants", relay, 5, 60, 1000),
    Family("network", "grid", network, 2, 8, 100),
    Family("abort", "variants", abort, 10, 100, 1000),
    Family("decision", "timed", timed_decision, 1, 10, 1000),
    Family("decision", "sequential", sequential_decision, 4, 50, 300),
    Family("drills", "share and cycles", drills, 3, 100, 3000),
    Family("simulator", "correlated", simulator, 3, 10, 16),
)
