"""Selections: the published knapsack instances, and large generated tables."""

import json
from typing import Any

import numpy as np

import optimizer
from benchmarks.report import PUBLIC, markdown_table, publish, timed

TIME_LIMIT = 30


def khan_models() -> dict[str, tuple[dict[str, Any], float]]:
    """Each multiple-choice knapsack instance as a selection, with its published optimum."""
    instances = json.loads((PUBLIC / "khan-mmkp.json").read_text("utf-8"))["instances"]

    def figures(item: dict[str, Any]) -> dict[str, float]:
        return {"value": item["value"]} | {f"r{n}": use for n, use in enumerate(item["use"])}

    def model(instance: dict[str, Any]) -> dict[str, Any]:
        operations = {
            f"g{g}": {f"i{i}": figures(item) for i, item in enumerate(group)}
            for g, group in enumerate(instance["groups"])
        }
        limits = {f"r{n}": {"max": most} for n, most in enumerate(instance["limits"])}
        return {
            "kind": "selection",
            "operations": operations,
            "maximize": "value",
            "limits": limits,
        }

    return {entry["name"]: (model(entry), entry["published_value"]) for entry in instances}


def large_table(shape: str, operations: int = 1000, limits: int = 1) -> dict[str, Any]:
    """Ten variants per operation. Each limit is four tenths of the largest total."""
    random = np.random.default_rng(0)
    uses = random.uniform(1, 10, (limits, operations, 10))
    noise = random.uniform(0, 1, (operations, 10))
    damage = {
        "independent": 10 * noise,
        "slower is safer": 10 / uses.mean(axis=0) + noise,
        "nearly linear": 11 - uses.mean(axis=0) + 0.1 * noise,
        "two decimals": np.round(10 / uses.mean(axis=0) + noise, 2),
    }[shape]
    uses = np.round(uses, 2) if shape == "two decimals" else uses
    names = ["damage", *(f"use{n}" for n in range(limits))]
    rows = np.stack([damage, *uses], axis=-1).tolist()
    return {
        "kind": "selection",
        "operations": {
            f"o{o}": {f"v{v}": dict(zip(names, row, strict=True)) for v, row in enumerate(variants)}
            for o, variants in enumerate(rows)
        },
        "limits": {name: {"max": 4 * operations} for name in names[1:]},
    }


def _solved(model: dict[str, Any], backend: str | None = None) -> list[object]:
    problem = optimizer.load(model)
    result, seconds = timed(
        lambda: optimizer.solve(problem, backend=backend, time_limit=TIME_LIMIT)
    )
    method = backend or f"auto: {result.method}"
    gap = "" if result.gap is None else f"{result.gap:.1g}"
    return [method, f"{result.objective or 0:.10g}", result.status, gap, f"{seconds:.2f}"]


def main() -> None:
    shapes = ("independent", "slower is safer", "nearly linear", "two decimals")
    cases = [*((shape, 1000, 1) for shape in shapes), (shapes[1], 10_000, 1)]
    cases += [(shapes[1], 200, 2), (shapes[1], 1000, 2), (shapes[1], 100, 3)]
    tables = [[*case, *_solved(large_table(*case))] for case in cases]
    published = [
        [name, len(model["operations"]), len(model["limits"]), value, *_solved(model, backend)]
        for name, (model, value) in (khan_models() if PUBLIC.is_dir() else {}).items()
        for backend in ("ortools", "pulp")
    ]
    found = ["method", "found", "status", "gap", "seconds"]
    body = f"""
Times are for solving a loaded model, with a time limit of {TIME_LIMIT} s.

## Generated tables

Ten variants per operation, with seeded random figures. The first column says how a variant's
damage follows from what it uses.

{markdown_table(["damage", "operations", "limits", *found], tables)}

## Published instances

The multiple-choice multidimensional knapsacks of Khan, Li, Manning and Akbar (2002), as copied in
Ken Zyma's [MMKP_Heuristics](https://github.com/kzyma/MMKP_Heuristics).

{markdown_table(["instance", "operations", "limits", "published", *found], published)}
"""
    publish("selection", "Selections", body)


if __name__ == "__main__":
    main()
