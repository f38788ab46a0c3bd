"""Inputs past each stated limit. As a script, it tries each under a cap on memory and CPU time."""

import json
import sys
import time
from pathlib import Path

import optimizer

STEP = "kind: process\ndefects: {a: 1}\nsteps: {s: {time: %s}}\nprocess: %s\n"


def aliases():
    levels = [f"l{n + 1}: &l{n + 1} [{', '.join([f'*l{n}'] * 9)}]" for n in range(12)]
    return "\n".join(["l0: &l0 [x]", *levels])


def nested(levels, wrap):
    data = "s"
    for _ in range(levels):
        data = wrap(data)
    return {"kind": "process", "defects": {"a": 1}, "steps": {"s": {"time": 1}}, "process": data}


def holding_itself():
    data = nested(1, lambda inner: [inner])
    data["process"].append(data)
    return data


def many_states():
    names = [f"d{number}" for number in range(400)]
    return {
        "kind": "process",
        "defects": dict.fromkeys(names, 1),
        "steps": {"s": {"errors": dict.fromkeys(names, 0.1)}, "k": {"detects": 0.5}},
        "process": {"do": "s", "check": "k"},
    }


# The file's name, or none for Python data; what it holds; and a part of the message.
CASES = {
    "size": ("m.yaml", lambda: "#" * (32 * 2**20 + 1), "32 MiB"),
    "values": ("m.yaml", lambda: "[" + "1," * 5_000_001 + "]", "5,000,000"),
    "JSON values": ("m.json", lambda: "[" + "1," * 5_000_001 + "1]", "5,000,000"),
    "cells": ("m.csv", lambda: "operation,variant\n" + "a,b\n" * 2_500_001, "5,000,000"),
    "ragged cells": (
        "m.csv",
        lambda: "operation,variant," + ",".join(map(str, range(20_000))) + "\na,b" * 20_000,
        "5,000,000",
    ),
    "nesting": ("m.yaml", lambda: "[" * 1_000_000, "100 levels"),
    "JSON nesting": ("m.json", lambda: "[" * 1_000_000, "100 levels"),
    "aliases": ("m.yaml", aliases, "aliases expand"),
    "aliased text": (
        "m.yaml",
        lambda: f"a: &a {'1' * 1_000_000}\nb: [{'*a, ' * 100_000}]",
        "aliases expand",
    ),
    "expression": ("m.yaml", lambda: STEP % ("1+" * 500_000 + "1", "s"), "the most is 1000"),
    "digits": ("m.yaml", lambda: STEP % ("1" * 1_000_000 + "x", "s"), "the most is 1000"),
    "power": ("m.yaml", lambda: STEP % ("9**9**9**9", "s"), "finite"),
    "repeats": ("m.yaml", lambda: STEP % ("1", "{repeat: 1e12, do: s}"), "1,000,000"),
    "states": (None, many_states, "the most is 200"),
    "deep data": (None, lambda: nested(100_000, lambda inner: [inner]), "100 levels"),
    "shared data": (None, lambda: nested(60, lambda inner: [inner, inner]), "5,000,000"),
    "circular data": (None, holding_itself, "holds itself"),
}


def refusal(case, folder):
    """The message, and the CPU seconds that it took."""
    name, make, _ = CASES[case]
    source = make()
    if name is not None:
        (folder / name).write_text(source)
        source = folder / name
    start = time.process_time()
    try:
        message = f"accepted: {optimizer.load(source)}"
    except optimizer.ModelError as error:
        message = str(error)
    return message, time.process_time() - start


if __name__ == "__main__":
    import resource

    resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
    resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
    print(json.dumps({case: refusal(case, Path(sys.argv[1])) for case in CASES}))
