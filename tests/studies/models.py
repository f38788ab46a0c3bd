"""Small seeded models of the six main kinds, and their designs listed by brute force."""

import itertools
import random

import pytest

import optimizer

KINDS = ("process", "budget", "group", "selection", "graph", "redundancy")
LISTED = tuple(kind for kind in KINDS if kind != "budget")
ACROSS = dict.fromkeys(KINDS, "time") | {"budget": "cost", "group": "size", "redundancy": "cost"}
LOW, HIGH = 0.02, 0.3


def model(kind, seed=0):
    """Each has the uncertain parameter `slip`, a limit that binds, and a current design."""
    slip = {"value": 0.1, "uniform": [LOW, HIGH]}
    return {"kind": kind, "parameters": {"slip": slip}} | globals()[f"_{kind}"](random.Random(seed))


def _process(r):
    def check(time):
        return {"detects": r.uniform(0.5, 0.99), "false_alarm": r.uniform(0, 0.1), "time": time}

    steps = {
        "cut": {"errors": {"flaw": "slip"}, "time": 3},
        "weld": {"errors": {"flaw": r.uniform(0.05, 0.2)}, "time": 4},
        "look": {"variants": {name: check(r.uniform(0.2, 3)) for name in "abc"}},
        "test": {"variants": {name: check(r.uniform(0.2, 3)) for name in "abcd"}},
    }
    return {
        "defects": {"flaw": 100},
        "steps": steps,
        "process": [{"do": "cut", "check": "look"}, {"do": "weld", "check": "test"}],
        "minimize": "damage",
        "limits": {"time": {"max": 12.6}},
        "current": {"look": "a", "test": "a"},
    }


def _budget(r):
    console = {
        "baseline": "0.7 - slip",
        "hardware": {"cost": r.uniform(400, 500), "exponent": 1},
        "operation": {"cost": 200, "exponent": 1},
        "training": {"scale": 200},
        "detection": 0.8,
    }
    return {
        "subsystems": {"console": console},
        "maximize": "probability",
        "limits": {"cost": {"max": 1000}},
        "current": {"console": {"hardware": 600, "training": 50}},
    }


def _group(r):
    return {
        "operator": {"acts": "1 - slip", "acts_falsely": r.uniform(0.03, 0.1)},
        "schemes": ["k_of_n"],
        "minimize": "p_miss",
        "limits": {"p_false": {"max": 0.01}, "size": {"max": 7}},
        "current": {"scheme": "k_of_n", "n": 4, "k": 3},
    }


def _selection(r):
    def variant():
        damage = f"{r.uniform(0, 3)} + {r.uniform(0, 30)} * slip"
        return {"damage": damage, "time": r.randint(1, 9), "p_ok": r.uniform(0.9, 1)}

    return {
        "operations": {name: {label: variant() for label in "abc"} for name in ("x", "y", "z")},
        "multiply": ["p_ok"],
        "minimize": "damage",
        "limits": {"time": {"max": 17}},
        "current": {"x": "a", "y": "a", "z": "a"},
    }


def _graph(r):
    work = {
        "fast": {"to": {"sound": "1 - slip", "flawed": "slip"}, "time": r.uniform(1, 2)},
        "slow": {"to": {"sound": 0.88, "flawed": 0.12}, "time": r.uniform(2, 3)},
    }
    sound = {"glance": {"to": {"good": 0.95, "work": 0.05}, "time": 1}, "skip": {"to": "good"}}
    flawed = {"glance": {"to": {"work": 0.8, "bad": 0.2}, "time": 1}, "skip": {"to": "bad"}}
    return {
        "start": "work",
        "ends": {"good": 0, "bad": 10},
        "nodes": {
            "work": {"variants": work},
            "sound": {"variants": sound},
            "flawed": {"same_as": "sound", "variants": flawed},
        },
        "minimize": "damage",
        "limits": {"time": {"max": 4.2}},
        "current": {"work": "slow", "sound": "skip"},
    }


def _redundancy(r):
    def subsystem(reliability):
        parts = {
            "a": {"reliability": reliability, "uses": {"cost": r.randint(1, 3)}},
            "b": {"reliability": r.uniform(0.85, 0.97), "uses": {"cost": r.randint(3, 5)}},
        }
        return {"max": 2, "components": parts}

    return {
        "subsystems": {"pump": subsystem("1 - slip"), "valve": subsystem(0.8)},
        "maximize": "reliability",
        "limits": {"cost": {"max": 13}},
        "current": {"pump": {"a": 1}, "valve": {"a": 1}},
    }


def one_step(error, time=1, **parameters):
    step = {"errors": {"slip": error}, "time": time}
    process = {"defects": {"slip": 1}, "steps": {"do": step}, "process": ["do"]}
    return {"kind": "process", "parameters": parameters, **process}


def designs(problem):
    if problem.spec.kind == "group":
        return [{"scheme": "k_of_n", "n": n, "k": k} for n in range(1, 8) for k in range(1, n + 1)]
    mixes = [{"a": 1}, {"a": 2}, {"b": 1}, {"b": 2}, {"a": 1, "b": 1}]
    variants = [listed or mixes for listed in problem.choices.values()]
    return [
        dict(zip(problem.choices, picks, strict=True)) for picks in itertools.product(*variants)
    ]


def feasible(data, **values):
    problem = optimizer.load(data, values=values)
    every = (optimizer.evaluate(problem, design) for design in designs(problem))
    return [evaluation for evaluation in every if evaluation.feasible]


def near(expected, rel):
    return None if expected is None else pytest.approx(expected, rel=rel)


def optimum(data, **values):
    objectives = [evaluation.objective for evaluation in feasible(data, **values)]
    return (max if "maximize" in data else min)(objectives, default=None)
