"""Every method of every kind, under limits on named sums, against a plain list of designs."""

import random
from functools import cache
from itertools import product

import numpy as np
import pytest

import optimizer
from optimizer.core.errors import UnsupportedError
from optimizer.core.rebinding import as_data
from tests.kinds.budget import test_options
from tests.kinds.graph.random_graphs import random_graph_data
from tests.kinds.group import test_exactness as groups
from tests.kinds.network.test_network import random_network
from tests.kinds.process.test_milp import random_process
from tests.kinds.redundancy import oracle
from tests.kinds.relay.test_relay import random_line
from tests.kinds.selection.random_tables import random_table

SEEDS = 5
TINY_RELIABILITIES = [("redundancy", 86), ("redundancy", 300)]
"""Models whose sums weigh a reliability so small that the failure has none of its digits."""


def plain(model):
    data = as_data(optimizer.load(model))
    return {key: data[key] for key in data if key not in ("minimize", "maximize", "limits")}


def listed(model):
    model = plain(model)
    table = optimizer.evaluate(model, all=True)
    names = optimizer.load(model).shown_metrics()
    rows = table[table["feasible"]].to_dict("records")
    return model, [{name: row.get(f"metric.{name}", row[name]) for name in names} for row in rows]


def evaluated(model, designs):
    loaded = optimizer.load(model)
    return model, [optimizer.evaluate(loaded, design).metrics for design in designs]


def redundancy(seed):
    model = oracle.random_model(random.Random(seed), series=seed % 2)
    every = oracle.every_design(model)
    return model, [{name: float(value) for name, value in row.items()} for _, row in every]


def group(seed):
    model = groups.random_model(random.Random(seed)) | {"limits": {"size": {"max": 5}}}
    return evaluated(model, groups.designs_up_to(5))


def budget(seed):
    model = test_options.random_model(seed)
    return listed(model | {"subsystems": dict(list(model["subsystems"].items())[:5])})


LISTED = {
    "selection": lambda seed: listed(random_table(seed)),
    "graph": lambda seed: listed(random_graph_data(seed)),
    "process": lambda seed: listed(random_process(seed)),
    "budget": budget,
    "network": lambda seed: listed(random_network(seed, choices=True)),
    "relay": lambda seed: listed(random_line(seed, choices=True) | {"order": "fixed"}),
    "abort": lambda _: listed("example:abort"),
    "redundancy": redundancy,
    "group": group,
}


def value(weights, row):
    return sum(weight * row[name] for name, weight in weights.items())


def question(rng, rows, exact=True):
    """Two sums whose terms are of like size, with bounds that some design meets exactly."""
    varied = [name for name in rows[0] if len({row[name] for row in rows}) > 1]
    varied = [n for n in varied or rows[0] if not n.startswith("requi")]
    near = rng.choice(rows)
    sums = {}
    for name in ("first", "second", "aim"):
        terms = rng.sample(varied, min(len(varied), rng.choice([1, 2, 2, 3])))
        sizes = [max(abs(row[term]) for row in rows if np.isfinite(row[term])) for term in terms]
        sums[name] = {
            term: rng.choice([1, 2, 0.5, -1]) * float(f"{1 / (size or 1):.0e}")
            for term, size in zip(terms, sizes, strict=True)
        }
    limits = {}
    for name in ("first", "second")[: rng.randint(1, 2)]:
        bound = value(sums[name], near if rng.random() < 0.8 else rng.choice(rows))
        limits[name] = {rng.choice(["max", "min"]): bound * (1 if exact else 1.0001)}
    return {"metrics": sums, "limits": limits, rng.choice(["minimize", "maximize"]): "aim"}


def meets(asked, row, share):
    for name, bounds in asked["limits"].items():
        weights = asked["metrics"][name]
        size = sum(abs(weight * row[term]) for term, weight in weights.items())
        ((side, bound),) = bounds.items()
        excess = (value(weights, row) - bound) * (1 if side == "max" else -1)
        if not (excess <= share * size < np.inf or excess == -np.inf):
            return False
    return True


def check_methods(model, rows, asked, is_complete=True):
    """Returns the methods that gave an answer. `rows` may be a sample of the designs."""
    loaded = optimizer.load(model | asked | {"limits": model.get("limits", {}) | asked["limits"]})
    sign = 1 if "minimize" in asked else -1
    aim = asked["metrics"]["aim"]
    totals = [sign * value(aim, row) for row in rows if meets(asked, row, 1e-14)]
    answered = []
    for method in ("auto", *loaded.methods):
        try:
            result = optimizer.solve(loaded, method=method)
        except UnsupportedError:
            continue
        answered.append(method)
        if result.best is not None:
            assert meets(asked, result.metrics, 2e-12), method
            assert result.metrics["aim"] == pytest.approx(result.objective), method
        if result.status == "infeasible":
            assert not totals, method
        elif result.status == "optimal" and totals:
            assert sign * result.objective <= min(totals) + 1e-8, method
        elif result.bound is not None and totals:
            assert sign * result.bound <= min(totals) + 1e-8, method
        if is_complete and method in ("search", "exhaustive"):
            assert result.status in ("optimal", "infeasible"), method
    return answered


@pytest.mark.parametrize("kind, seed", [*product(LISTED, range(SEEDS)), *TINY_RELIABILITIES])
def test_each_method_is_right_or_refuses(kind, seed):
    model, rows = LISTED[kind](seed)
    finite = [row for row in rows if np.isfinite(list(row.values())).all()]
    while not finite:
        seed += 1000
        model, rows = LISTED[kind](seed)
        finite = [row for row in rows if np.isfinite(list(row.values())).all()]
    asked = question(random.Random(seed), finite)
    assert check_methods(model, rows if len(finite) == len(rows) else finite, asked)


@cache
def sampled(example):
    """Designs on a grid, for a kind whose choices are numbers."""
    model = plain(f"example:{example}")
    steps = np.linspace(0.02, 1, 12).tolist()
    if example == "budget":
        picks = [
            {"hardware": 500 + 2000 * a, "training": 300 * b} for a, b in product(steps, steps)
        ]
        designs = [{"console": pick} for pick in picks]
    elif example == "availability":
        designs = [{"competence": step} for step in steps]
    elif example == "drills":
        model["presented"] = {"min": 0.1, "max": 1}
        designs = [{"cycles": n, "presented": p} for n, p in product([1, 3, 9, 20], steps[2:])]
    elif example == "simulator":
        designs = [dict.fromkeys(model["features"], step) for step in steps]
    else:
        designs = [{"time": 3 * a, "threshold": 2 * b} for a, b in product(steps[::3], steps[::3])]
    return evaluated(model, designs)


@pytest.mark.parametrize("example", ["budget", "availability", "drills", "simulator", "decision"])
def test_with_numbers_as_choices_no_proof_is_beaten_by_a_grid(example):
    model, rows = sampled(example)
    goal = optimizer.load(f"example:{example}").goal
    answered = []
    for seed in range(SEEDS):
        asked = question(random.Random(seed), rows, exact=False)
        asked.pop("maximize", None)
        asked["minimize"] = "aim"
        asked["metrics"]["aim"] = dict.fromkeys(goal.weights, -1 if goal.maximize else 1)
        if example in ("budget", "simulator"):
            # These need a limit that bounds what the goal rewards.
            name, side = ("cost", "max") if example == "budget" else ("fidelity", "min")
            asked["metrics"]["bounding"] = {name: 2}
            asked["limits"]["bounding"] = {side: 2 * float(np.median([r[name] for r in rows]))}
        answered += check_methods(model, rows, asked, is_complete=False)
    assert answered
