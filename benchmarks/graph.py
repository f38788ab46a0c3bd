"""Event graphs: the published queries, and large generated graphs."""

import json
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np

import optimizer
from benchmarks.report import PUBLIC, markdown_table, publish, timed


def qvbs_model(path: Path) -> tuple[dict[str, Any], float]:
    """A query of the Quantitative Verification Benchmark Set as a graph, and its exact answer."""
    data = json.loads(path.read_text("utf-8"))
    ends = dict.fromkeys(data["target"], "target") | dict.fromkeys(data["avoid"], "avoid")

    def variant(action: dict[str, Any]) -> dict[str, Any]:
        to: dict[str, Fraction] = {}
        for state, probability in action["to"]:
            name = ends.get(state, f"s{state}")
            to[name] = to.get(name, Fraction()) + Fraction(probability)
        time = float(Fraction(action.get("reward", 0)))
        return {"to": {name: float(share) for name, share in to.items()}, "time": time}

    probability = data["query"]["kind"] == "probability"
    sense = "maximize" if data["query"]["direction"] == "max" else "minimize"
    model = {
        "kind": "graph",
        "start": f"s{data['initial']}",
        "ends": {"target": 0, "avoid": 1},
        "nodes": {
            f"s{state}": {"variants": {f"a{n}": variant(a) for n, a in enumerate(actions)}}
            for state, actions in enumerate(data["states"])
            if state not in ends
        },
        "allow_never": probability,
        sense: "p_end.target" if probability else "time",
    }
    return model, float(Fraction(data["reference"]["exact"]))


def local_graph(nodes: int, reach: int, seed: int = 0) -> dict[str, Any]:
    """Each node leads to the next, to two others within `reach`, and rarely to a bad end."""
    random = np.random.default_rng(seed)
    steps = np.column_stack([np.ones(nodes, int), random.integers(-reach, reach + 1, (nodes, 2))])
    targets = np.clip(np.arange(nodes)[:, None] + steps, 0, nodes).tolist()
    shares = (random.dirichlet([4, 4, 4], nodes) * (1 - 1e-6)).tolist()
    graph = {}
    for node in range(nodes):
        to = {"bad": 1e-6}
        for target, share in zip(targets[node], shares[node], strict=True):
            name = "good" if target == nodes else f"n{target}"
            to[name] = to.get(name, 0.0) + share
        graph[f"n{node}"] = {"to": to, "time": 1}
    return {"kind": "graph", "start": "n0", "ends": {"good": 0, "bad": 1}, "nodes": graph}


def _query(path: Path) -> list[object]:
    model, exact = qvbs_model(path)
    result, seconds = timed(lambda: optimizer.solve(model))
    assert result.objective is not None
    error = f"{abs(result.objective / exact - 1):.0e}"
    return [path.stem, len(model["nodes"]), f"{exact:.9g}", error, result.status, f"{seconds:.2f}"]


def _large(nodes: int, reach: int) -> list[object]:
    model = local_graph(nodes, reach)
    problem, loading = timed(lambda: optimizer.load(model))
    evaluation, seconds = timed(lambda: optimizer.evaluate(problem))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    mebibytes = peak >> (20 if sys.platform == "darwin" else 10)
    # Each visit takes a time of 1 and ends badly with probability 1e-6.
    error = abs(evaluation.metrics["time"] * 1e-6 / evaluation.metrics["p_end.bad"] - 1)
    return [f"{nodes:,}", reach, f"{loading:.2f}", f"{seconds:.2f}", mebibytes, f"{error:.0e}"]


def main() -> None:
    optimizer.solve("example:graph")
    queries = [_query(path) for path in sorted(PUBLIC.glob("qvbs/*.json"))]
    large = []
    for nodes, reach in ((10_000, 5), (100_000, 2), (100_000, 5), (100_000, 20)):
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            large.append(fresh.submit(_large, nodes, reach).result())
    query_columns = ["query", "nodes", "exact value", "relative error", "status", "seconds"]
    large_columns = ["nodes", "reach", "load, s", "evaluate, s", "peak MiB", "relative error"]
    body = f"""
## Published queries

From the [Quantitative Verification Benchmark Set](https://qcomp.org) (Hartmanns, Klauck, Parker,
Quatmann and Ruijters 2019, CC-BY 4.0), expanded to explicit states. The time covers checking the
model and solving it by the default method.

{markdown_table(query_columns, queries) if queries else "The queries are not beside this checkout."}

## Large graphs

Each node leads to the next one, to two at random within the reach, and with probability 1e-6 to a
bad end. Loading checks a Python dict. The peak is that of a fresh process, with the dict in it.
The error is that of the identity `p_end.bad` = 1e-6 × `time`.

{markdown_table(large_columns, large)}
"""
    publish("graph", "Event graphs", body)


if __name__ == "__main__":
    main()
