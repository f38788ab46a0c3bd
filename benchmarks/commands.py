"""Speed of networks, relays and decisions, and the memory in which a network is refused."""

import random
import subprocess
import sys
from collections.abc import Iterable
from functools import partial
from itertools import combinations
from typing import Any

import optimizer
from benchmarks.report import ROOT, markdown_table, publish, timed
from optimizer.kinds.network.diagram import MEMORY

Model = dict[str, Any]

TWO_STATES = {
    "normal": {"mean": 0, "prior": 0.8, "loss": {"abnormal": 10}},
    "abnormal": {"mean": 2, "loss": {"normal": 50}},
}
THREE_STATES = {
    "low": {"mean": -2, "prior": 0.15, "loss": {"normal": 40, "high": 60}},
    "normal": {"mean": 0, "loss": {"low": 10, "high": 10}},
    "high": {"mean": 2.5, "prior": 0.15, "loss": {"low": 80, "normal": 50}},
}


def network(size: int, pairs: Iterable[tuple[int, int]]) -> Model:
    return {
        "kind": "network",
        "nodes": {str(node): {"acts": 0.98, "acts_falsely": 0.001} for node in range(size)},
        "links": {
            f"{a}-{b}": {"from": a, "to": b, "two_way": True, "works": 0.95} for a, b in pairs
        },
        "inputs": [0],
        "target": size - 1,
    }


def grid(width: int, length: int) -> Model:
    size = width * length
    across = [(node, node + 1) for node in range(size) if (node + 1) % width]
    return network(size, across + [(node, node + width) for node in range(size - width)])


def variants(rng: random.Random) -> Model:
    grades = {}
    for grade in range(3):
        miss, false = (rng.uniform(0.01, 0.03) / 3**grade for _ in range(2))
        cost = round(grade * rng.uniform(1, 3), 2)
        grades[f"grade{grade}"] = {"acts": 1 - miss, "acts_falsely": false, "cost": cost}
    return {"variants": grades}


def with_variants(model: Model, section: str) -> Model:
    rng = random.Random(0)
    parts = {name: variants(rng) for name in model[section]}
    stakes = {"p_command": 0.5, "miss_loss": 1, "false_loss": 1}
    return model | stakes | {section: parts, "limits": {"cost": {"max": 1.5 * len(parts)}}}


def team(size: int) -> Model:
    rng = random.Random(0)
    stations = {
        str(index): {"acts": rng.uniform(0.97, 1), "acts_falsely": rng.uniform(0, 0.03)}
        for index in range(size)
    }
    return {"kind": "relay", "stations": stations}


def sequential(states: Model, interval: float = 0.5, readings: int = 10) -> Model:
    return {
        "kind": "decision",
        "states": states,
        "noise": {"intensity": 2},
        "delay": {"cost": 0.3, "exponent": 1.2, "gap_cost": 0.05, "gap_exponent": 2},
        "readings": {"interval": interval, "max": readings},
    }


def cases() -> list[tuple[str, Model, str]]:
    ordered = {"order": "free", "minimize": {"p_miss": 10, "p_false": 1}}
    return [
        ("network: ladder of 40 nodes", grid(2, 20), "2 s"),
        ("network: ladder of 1,000 nodes", grid(2, 500), ""),
        ("network: grid of 6 × 6", grid(6, 6), ""),
        ("network: ladder of 12 nodes, 3 variants each", with_variants(grid(2, 6), "nodes"), ""),
        ("network: ladder of 16 nodes, 3 variants each", with_variants(grid(2, 8), "nodes"), ""),
        ("relay: 20 stations, 3 variants each", with_variants(team(20), "stations"), ""),
        ("relay: 40 stations, 3 variants each", with_variants(team(40), "stations"), ""),
        ("relay: best order of 40 stations", team(40) | ordered, ""),
        ("decision: two states, 10 readings", sequential(TWO_STATES), "1 s"),
        ("decision: three states, 10 readings", sequential(THREE_STATES), "1 s"),
        ("decision: two states, 200 readings", sequential(TWO_STATES, 0.025, 200), ""),
    ]


def refusal() -> None:
    """Run in a process of its own, so that the peak of memory is this work's alone."""
    import resource

    def attempt() -> str:
        try:
            optimizer.evaluate(network(30, combinations(range(30), 2)))
        except optimizer.ModelError:
            return "is refused"
        return "is evaluated"

    outcome, seconds = timed(attempt)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e3)
    print(f"{outcome} after {seconds:.1f} s, at a peak of {megabytes:.0f} MB for the whole process")


def main() -> None:
    # First, because a child starts with its parent's peak of memory.
    command = [sys.executable, "-c", "from benchmarks.commands import refusal; refusal()"]
    refused = subprocess.run(command, capture_output=True, text=True, check=True, cwd=ROOT).stdout
    for warm_up in (grid(2, 2), sequential(TWO_STATES, readings=2)):
        optimizer.solve(warm_up)
    rows = []
    for name, model, goal in cases():
        result, seconds = timed(partial(optimizer.solve, model, time_limit=20))
        rows.append(
            [name, result.status if result.choices else "evaluated", f"{seconds:.2f}", goal]
        )
    body = f"""
Each time covers loading the model and solving it, once the libraries are imported, with a time
limit of 20 s. All links are two-way and can fail. The models with variants minimise damage within
a limit on cost. Those with 10 readings are the reference cases.

{markdown_table(["model", "status", "seconds", "goal"], rows)}

A network of 30 nodes with a link between every two
{refused.strip()}. The stated limit is {MEMORY}.
"""
    publish("commands", "Benchmark: networks, relays and decisions", body)


if __name__ == "__main__":
    main()
