"""Seeded generators of process models, with the ranges of the files in benchmarks/models/."""

import math
import random
from collections.abc import Callable
from functools import partial
from typing import Any

import optimizer

Data = dict[str, Any]

# For each kind of check: its typical share of misses, and its time as a share of the work's.
CHECKS = {
    "glance": (0.45, 0.11),
    "visual": (0.25, 0.22),
    "checklist": (0.14, 0.4),
    "second_person": (0.07, 0.6),
    "automatic": (0.03, 0.95),
    "teardown": (0.005, 1.35),
}
FEW_CHECKS = ("visual", "second_person", "teardown")


class Workshop:
    """Collects random steps for one model."""

    def __init__(self, seed: int, types: int) -> None:
        self.rng = random.Random(seed)
        self.defects = {f"d{index + 1}": self.spread(10, 200) for index in range(types)}
        self.steps: Data = {}

    def spread(self, low: float, high: float) -> float:
        """A log-uniform draw, to four digits."""
        return float(f"{math.exp(self.rng.uniform(math.log(low), math.log(high))):.4g}")

    def charge_for_time(self) -> None:
        """Let every step so far cost as much as it takes time."""
        for step in self.steps.values():
            for keys in step.get("variants", {"": step}).values():
                keys["cost"] = keys["time"]

    def work(self, name: str, errors: float) -> str:
        rates = {kind: self.spread(errors / 9, errors * 3.5) for kind in self.defects}
        self.steps[name] = {"errors": rates, "time": round(self.rng.uniform(2, 10), 3)}
        return name

    def check(self, name: str, work: str, kinds: tuple[str, ...], patchy: bool = False) -> str:
        """A `patchy` check is nearly blind to half of the types."""
        rng = self.rng
        variants = {"none": {"detects": 0, "time": 0}}
        pace = self.steps[work]["time"] * self.spread(0.33, 3)
        for kind in kinds:
            miss, time = CHECKS[kind]
            detects = {
                defect: (1 - self.spread(miss / 2, miss * 2))
                * (rng.uniform(0, 0.4) if patchy and rng.random() < 0.5 else 1)
                for defect in self.defects
            }
            variants[kind] = {
                "detects": detects,  # type: ignore[dict-item]
                "false_alarm": round(rng.uniform(0.005, 0.06), 5),  # type: ignore[dict-item]
                "time": round(pace * time * rng.uniform(0.7, 1.4), 4),
            }
        self.steps[name] = {"variants": variants}
        return name

    def model(self, process: list[Any], limits: dict[str, float], **more: Any) -> Data:
        """Each limit lies that share of the way from no checks to the most thorough ones."""
        data = {"kind": "process", "defects": self.defects, "steps": self.steps, "process": process}
        loaded = optimizer.load(data | more)
        first = {name: (variants or ("",))[0] for name, variants in loaded.choices.items()}
        thorough = {name: "teardown" for name in loaded.choices if name in self.steps}
        low, high = (optimizer.evaluate(loaded, d).metrics for d in (first, first | thorough))
        bounds = {m: {"max": low[m] + share * abs(high[m] - low[m])} for m, share in limits.items()}
        return data | more | {"minimize": "damage", "limits": bounds}


def stations(count: int, seed: int, kinds: int | None = None, equipment: bool = False) -> Data:
    """Each station checks its own work. With `kinds`, only so many are different."""
    shop = Workshop(seed, 3)
    process = []
    for index in range(count):
        work, check = f"W{index + 1}", f"K{index + 1}"
        if kinds is not None and index >= kinds:
            for name in (work, check):
                shop.steps[name] = shop.steps[f"{name[0]}{index % kinds + 1}"]
        else:
            shop.check(check, shop.work(work, 0.36 / count), tuple(CHECKS))
            for kind, (_, time) in CHECKS.items() if equipment else ():
                price = round(2000 * time**1.3 * shop.spread(0.33, 3))
                shop.steps[check]["variants"][kind]["fixed_cost"] = price
        process.append({"do": work, "check": check})
    pair = {"defects": ["d1", "d2"], "loss": 1.5 * (shop.defects["d1"] + shop.defects["d2"])}
    return shop.model(
        process, {"time": 0.3} | ({"fixed_cost": 0.3} if equipment else {}), damage=[pair]
    )


def line(
    count: int, seed: int, types: int = 4, shared: int = 0, factors: int = 0, rules: int = 0
) -> Data:
    """Defects travel on to later checks; every fifth one scraps.

    `shared` checks take the variant of an earlier one. Each of the `factors` has three levels, and
    scales the errors of about two fifths of the work.
    """
    shop = Workshop(seed, types)
    rng = shop.rng
    process: list[Any] = []
    shop.steps["repair"] = {"fixes": 0.9, "errors": 0.003, "time": 12}
    for index in range(count):
        work = shop.work(f"W{index + 1}", 0.26 / count)
        gate = {"check": shop.check(f"K{index + 1}", work, FEW_CHECKS, patchy=True)}
        repairs = {"on_reject": "repair", "rework": "repair", "max_checks": 3}
        process += [work, gate | (repairs if index % 5 else {"on_reject": "scrap"})]
        if factors:
            scale = " * ".join(f"care{k}" for k in rng.sample(range(factors), min(2, factors)))
            errors = shop.steps[work]["errors"]
            errors |= {defect: f"{rate} * {scale}" for defect, rate in errors.items()}
    free = [f"K{index + 1}" for index in range(count)]
    for _ in range(shared):
        follower = free.pop(rng.randrange(len(free) // 2, len(free)))
        shop.steps[follower]["same_as"] = free[rng.randrange(len(free) // 4)]
    levels = {
        f"factor{k}": {
            name: {
                f"care{k}": round(care * rng.uniform(0.9, 1.1), 3),
                "fixed_cost": round(cost * rng.uniform(0.5, 1.5)),
            }
            for name, care, cost in (("basic", 1.2, 0), ("better", 0.9, 3000), ("best", 0.7, 8000))
        }
        for k in range(factors)
    }
    data = shop.model(process, {"time": 0.08}, scrap_loss=shop.spread(5, 30), factors=levels)
    if factors:
        data["limits"]["fixed_cost"] = {"max": 3000 * factors}
    # The best designs check near the end, so rules about those checks are the ones that bite.
    late = free[-max(2, len(free) // 3) :]
    variants = dict.fromkeys(late, FEW_CHECKS) | dict.fromkeys(levels, ("better", "best"))
    data["rules"] = []
    for _ in range(rules):
        one, other = ({name: rng.choice(variants[name])} for name in rng.sample(list(variants), 2))
        data["rules"].append(
            {"if": one, "then": other} if rng.random() < 0.5 else {"never": one | other}
        )
    return data


def nested(groups: int, size: int, seed: int) -> Data:
    """Groups of stations, each under a redo gate with rework."""
    shop = Workshop(seed, 2)
    process = []
    for group in range(1, groups + 1):
        body = []
        for index in range(1, size + 1):
            work = shop.work(f"W{group}_{index}", 0.9 / (groups * size))
            body.append({"do": work, "check": shop.check(f"K{group}_{index}", work, FEW_CHECKS)})
        rework = shop.work(f"R{group}", 0.01)
        process.append(
            {"do": body, "check": shop.check(f"F{group}", rework, FEW_CHECKS), "rework": rework}
        )
    return shop.model(process, {"time": 0.25})


def checked_work(shop: Workshop, prefix: str, count: int, errors: float) -> list[Data]:
    """Stations in a row, each of which redoes its own work until its check passes."""
    stations = []
    for index in range(1, count + 1):
        work = shop.work(f"W{prefix}{index}", errors)
        stations.append({"do": work, "check": shop.check(f"K{prefix}{index}", work, FEW_CHECKS)})
    return stations


def feeders(lines: int, size: int, seed: int, limit: str = "cost") -> Data:
    """Lines that run side by side and feed five stations."""
    shop = Workshop(seed, 3)
    errors = 0.36 / (lines * size + 5)
    copies = [checked_work(shop, f"{line + 1}_", size, errors) for line in range(lines)]
    process = [{"parallel": copies}, *checked_work(shop, "", 5, errors)]
    shop.charge_for_time()
    return shop.model(process, {limit: 0.3})


def vote(size: int, seed: int) -> Data:
    """Three teams do the same job side by side, each in its own way, and the majority counts."""
    shop = Workshop(seed, 2)
    teams = [checked_work(shop, f"{team + 1}_", size, 0.3 / size) for team in range(3)]
    shop.charge_for_time()
    return shop.model([{"parallel": teams, "need": "majority"}], {"cost": 0.3})


def repeated(runs: int, size: int, seed: int, need: str | None = None) -> Data:
    """The same stations many times over: on one item, or with `need` as copies that vote."""
    shop = Workshop(seed, 2)
    body = checked_work(shop, "", size, 0.3 / (size if need else size * runs))
    return shop.model([{"repeat": runs, "do": body, "need": need}], {"time": 0.3})


FAMILIES: dict[str, Callable[[int], Data]] = {
    **{f"stations-{count}": partial(stations, count) for count in (10, 20, 50, 200, 1000)},
    **{f"line-{count}": partial(line, count) for count in (20, 50, 100, 200, 500)},
    "alike-60": partial(stations, 60, kinds=3),
    "equipment-50": partial(stations, 50, equipment=True),
    "types-8": partial(line, 20, types=8),
    "nested-6x3": partial(nested, 6, 3),
    "nested-4x10": partial(nested, 4, 10),
    "shared-50": partial(line, 50, shared=5),
    "factors-50": partial(line, 50, factors=5, rules=10),
    "feeders-3x10": partial(feeders, 3, 10),
    "timed-feeders-2x4": partial(feeders, 2, 4, limit="time"),
    "vote-3x6": partial(vote, 6),
    "repeated-vote-3x12": partial(repeated, 3, 12, need="majority"),
    "repeat-1000x30": partial(repeated, 1000, 30),
}
"""Each makes a model from a seed."""
