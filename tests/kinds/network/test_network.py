import itertools
import math
import random

import pytest

import optimizer
from optimizer.kinds.network.diagram import DiagramParams, diagram_of
from optimizer.kinds.network.evaluator import NetworkEvaluator
from tests.data import reference

CASES = {c["id"]: c for c in reference("commands") if c["id"].startswith("network")}


def network(given):
    inputs = given.get("input_nodes") or {
        name: {"commanded": chance, "idle": given["inputs_idle"][name]}
        for name, chance in given["inputs_commanded"].items()
    }
    return {
        "kind": "network",
        "nodes": {name: {"acts": p, "acts_falsely": v} for name, (p, v) in given["nodes"].items()},
        "equipment": given.get("elements", {}),
        "links": {f"link{index}": link for index, link in enumerate(given["links"])},
        "inputs": inputs,
        "target": given["target"],
    }


@pytest.mark.parametrize("name", CASES)
def test_reference(name):
    given, exact = CASES[name]["inputs"], CASES[name]["exact"]
    model = network(given)
    result = optimizer.evaluate(model, explain=True)
    by_pattern = {
        "".join(str(int(node in entry["told"])) for node in model["inputs"]): entry["acts"]
        for entry in result.details["by_pattern"]
    }
    found = {"P": 1 - result.metrics["p_miss"], "V": result.metrics["p_false"]}
    found["by_pattern"] = by_pattern
    found["geometric_mean"] = {
        key: math.prod(by_pattern[bits] ** (1 / len(given[name])) for bits in given.get(name, ()))
        for key, name in (("P", "required_patterns"), ("V", "idle_patterns"))
    }
    for key in exact.keys() - {"restricted_sum", "path_sets"}:
        assert found[key] == pytest.approx(exact[key], rel=1e-10), key
    if "path_sets" in exact:
        sets = []
        for path in result.details["minimal_paths"]:
            first, *rest = path["route"]
            start = [f"x{first}", f"q{first}"] if path["cause"] == "input" else [f"r{first}"]
            sets.append(sorted([*start, *(f"q{node}" for node in rest), *path["needs"]]))
        assert sorted(sets) == exact["path_sets"]


def random_network(seed, choices=False):
    rng = random.Random(seed)

    def chance():
        return rng.choice([0, 1]) if rng.random() < 0.1 else rng.random()

    def node():
        falsely, acts = sorted([chance() ** 3, chance() ** 0.3])
        return {"acts": acts, "acts_falsely": falsely, "backup": rng.choice([0, 0.5])}

    def part():
        return {"works": chance() ** 0.3}

    def slot(make):
        if choices and rng.random() < 0.3:
            return {"variants": {name: make() | {"cost": rng.randint(0, 9)} for name in "xy"}}
        return make()

    names = list("abcdefg"[: rng.randint(2, 7)])
    links = {
        f"link{index}": {"from": rng.choice(names), "to": rng.choice(names), **slot(part)}
        | {"two_way": rng.random() < 0.5, "needs": rng.sample(["mast", "power"], rng.randint(0, 2))}
        for index in range(2 * len(names))
    }
    model = {"kind": "network", "nodes": {name: slot(node) for name in names}, "links": links}
    model |= {"equipment": {"mast": slot(part), "power": 0.9}, "target": names[-1]}
    if choices:
        model["nodes"]["a"] = {"variants": {name: node() for name in "xyz"}}
    if seed % 2:
        model["inputs"] = {name: {"commanded": chance(), "idle": 0.1} for name in "ab"}
    else:
        model["patterns"] = [
            {"told": ["a", "b"], "commanded": 0.7, "idle": 0.05},
            {"told": ["b"], "commanded": 0.2},
            {"told": [], "commanded": 0.1, "idle": 0.95},
        ]
    return model | {"p_command": 0.4, "miss_loss": 5, "false_loss": 3}


@pytest.mark.parametrize("seed", range(30))
def test_agrees_with_simulation(seed):
    model = optimizer.load(random_network(seed))
    exact, drawn = optimizer.evaluate(model), optimizer.simulate(model, items=30_000, seed=seed)
    for name, error in drawn.standard_errors.items():
        assert abs(drawn.metrics[name] - exact.metrics[name]) < 4.5 * error + 2e-4


@pytest.mark.parametrize("seed", range(40))
def test_search_agrees_with_exhaustive(seed):
    rng, model = random.Random(seed), optimizer.load(random_network(seed, choices=True))
    picks = {name: rng.choice(variants) for name, variants in model.choices.items()}
    typical = optimizer.evaluate(model, picks).metrics
    limits = {n: {rng.choice(["max", "max", "min"]): typical[n]} for n in rng.sample([*typical], 2)}
    weights = {name: rng.choice([1, 2, -1]) for name in rng.sample([*typical], rng.randint(1, 2))}
    model = optimizer.load(model, limits=limits, minimize=weights)
    found, best = (optimizer.solve(model, method=m, top=3) for m in ("search", "exhaustive"))
    assert found.status == best.status == "optimal"
    assert [d.objective for d in found.top] == pytest.approx([d.objective for d in best.top], 1e-9)


def test_designs_are_scored_in_pieces_of_bounded_size():
    problem = optimizer.load("example:network")
    ((designs, whole),) = problem.score_all()
    params = DiagramParams(most_entries=10)
    pieces = NetworkEvaluator(problem.spec, problem.evaluator.options, params).systems(designs)
    assert pieces.misses.tolist() == whole["p_miss"].tolist()


def mesh(pairs, acts=0.9, falsely=0.01, works=0.9):
    pairs = list(pairs)
    names = list(dict.fromkeys(str(name) for pair in pairs for name in pair))
    return {
        "kind": "network",
        "nodes": {name: {"acts": acts, "acts_falsely": falsely} for name in names},
        "links": {
            f"{a}-{b}": {"from": str(a), "to": str(b), "two_way": True, "works": works}
            for a, b in pairs
        },
        "inputs": [names[0]],
        "target": names[-1],
    }


def test_a_cycle_cannot_start_itself():
    model = mesh([(1, 2), (2, 3), (3, 1)], acts=1, falsely=0, works=1)
    assert optimizer.evaluate(model).metrics == {"p_miss": 0, "p_false": 0, "cost": 0}


def test_tiny_misses_keep_their_digits():
    model = mesh([(1, 2)], acts=1, falsely=0, works=0.999999999)
    model["links"] |= dict.fromkeys("ab", model["links"]["1-2"])
    assert optimizer.evaluate(model).metrics["p_miss"] == pytest.approx(1e-27, 1e-12, 0)


def test_a_deep_tree_has_a_small_diagram():
    model = mesh([(node, node // 2) for node in range(255, 1, -1)], falsely=0) | {"target": "1"}
    assert 1 - optimizer.evaluate(model).metrics["p_miss"] == pytest.approx(0.9**15)


def test_too_large_a_network_is_refused_but_can_be_simulated():
    model = mesh(itertools.combinations(range(14), 2))
    with pytest.raises(optimizer.ModelError, match=r"too large.*500 MB.*simulate"):
        diagram_of(optimizer.load(model).evaluator.wiring, DiagramParams(capacities=(2**10, 2**14)))
    assert optimizer.simulate(model, items=5000).metrics["p_miss"] == pytest.approx(0.18, abs=0.03)


def test_a_group_stands_as_a_node():
    model = mesh([(1, 2)], acts=1, falsely=0, works=1) | {"minimize": "cost"}
    operator = {"acts": 0.9, "acts_falsely": 0.1, "cost": 1}
    model["nodes"]["2"] = {"kind": "group", "operator": operator, "limits": {"size": {"max": 5}}}
    model["limits"] = {"p_miss": {"max": 0.03}, "p_false": {"max": 0.03}}
    assert optimizer.solve(model).metrics == pytest.approx(
        {"p_miss": 0.028, "p_false": 0.028, "cost": 3}
    )


def test_a_node_without_a_route_is_pointed_out():
    model = mesh([(1, 2)])
    model["nodes"]["lost"] = {"acts": 1, "acts_falsely": 0}
    assert "nodes.lost: has no route" in optimizer.check(model)[0]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"target": "3"}, 'target: "3" is not among the nodes'),
        ({"inputs": []}, "either inputs or patterns"),
        ({"inputs": [], "patterns": [{"told": [1], "commanded": 1}]}, "idle probabilities add up"),
        ({"links": {"a": {"from": 1, "to": 2, "needs": ["mast"]}}}, "not among the equipment"),
        ({"equipment": {"1": 0.5}}, "Rename one"),
        ({"nodes": dict.fromkeys("12", {"acts": 0.1, "acts_falsely": 0.2})}, "Raise acts"),  # noqa: RUF024
    ],
)
def test_bad_models(keys, message):
    with pytest.raises(optimizer.ModelError, match=message):
        optimizer.load(mesh([(1, 2)]) | keys)
