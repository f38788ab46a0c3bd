import itertools
import random
from fractions import Fraction

import numpy as np
import pytest

import optimizer
from optimizer.commands import RelaySpec, Station, operator_requirements, sufficient_checks
from tests.data import reference

CASES = {case["id"]: case for case in reference("commands")}


def cases(*keys):
    chosen = [
        c for c in CASES.values() if c["id"].startswith("relay") and set(keys) <= {*c["exact"]}
    ]
    assert chosen
    return pytest.mark.parametrize(
        ("given", "exact"), [pytest.param(c["inputs"], c["exact"], id=c["id"]) for c in chosen]
    )


def near(value):
    return pytest.approx(np.array(value), rel=1e-9, abs=1e-15)


def rates(pair):
    return {"acts": pair[0], "acts_falsely": pair[1]}


def team(pairs, **keys):
    stations = {str(number): rates(pair) for number, pair in enumerate(pairs, start=1)}
    return {"kind": "relay", "stations": stations, **keys}


def line(given, **keys):
    read_back = {"checks": 0} | {
        k: given[k] for k in ("checks", "rank", "compare_with") if k in given
    }
    read_back |= {key: rates(given[key]) for key in ("correction", "release") if key in given}
    clerks = rates([given["p"], given["v"]]) | {"count": given["n"]}
    return {"kind": "relay", "stations": {"clerk": clerks}, "read_back": read_back, **keys}


def ends(result):
    return [1 - result.metrics["p_miss"], result.metrics["p_false"]]


def with_odd(given, odd):
    usual, length = [(given["p"], given["v"])], given["n"]
    teams = (team(usual * place + [odd] + usual * (length - place - 1)) for place in range(length))
    return np.transpose([ends(optimizer.evaluate(model)) for model in teams])


@cases("effective_stations")
def test_along_a_line(given, exact):
    details = optimizer.evaluate(line(given)).details
    assert [1 - entry["p_miss"] for entry in details["along"]] == near(exact["P"])
    assert [entry["p_false"] for entry in details["along"]] == near(exact["V"])
    assert details["effective_stations"] == near(exact["effective_stations"])


def test_comparing_with_the_supervisor():
    case = CASES["relay-rank-2-literal"]
    assert ends(optimizer.evaluate(line(case["inputs"])))[0] == near(case["exact"]["P"])


@cases("limit")
def test_endless_line(given, exact):
    result = optimizer.solve(line(given))
    assert [*ends(result), result.details["endless_acts"]] == near([*exact.values()])


@cases("inverts")
def test_failed_station(given, exact):
    for name, failed in given["faults"].items():
        assert with_odd(given, failed) == near([exact[name]["P"], exact[name]["V"]])


@cases("guaranteed")
def test_requirements(given, exact):
    needed = operator_requirements(given["n"], given["alpha"], given["beta"])
    assert needed.guaranteed == near([*exact["guaranteed"].values()])
    assert needed.simple == near([*exact["simple"].values()])
    assert needed.exactly == near([*exact["equality_point"].values()])
    limits = {"p_miss": {"max": given["alpha"]}, "p_false": {"max": given["beta"]}}
    quiet = optimizer.evaluate(team([(needed.exactly[0], 0)] * given["n"], limits=limits))
    eager = optimizer.evaluate(team([(1, needed.exactly[1])] * given["n"]))
    assert ends(quiet)[0] == near(exact["P_at_equality_p_and_v_0"])
    assert ends(eager)[1] == near(exact["V_at_p_1_and_equality_v"])
    assert [quiet.metrics["acts_needed"], 1 - quiet.metrics["quiet_needed"]] == near(
        needed.guaranteed
    )


@cases("sufficient_rule")
def test_fewest_checks(given, exact):
    limits = {"p_miss": {"max": given["alpha"]}, "p_false": {"max": given["beta"]}}
    result = optimizer.solve(line(given | {"checks": {"max": given["max_checks"]}}, limits=limits))
    assert (result.status, result.objective) == ("optimal", exact["checks"])
    assert ends(result) == near([exact["P"], exact["V"]])
    rule = sufficient_checks(*(given[key] for key in ("n", "p", "v", "alpha", "beta")))
    assert rule == exact["sufficient_rule"]


@cases("position_max_P")
def test_odd_operator(given, exact):
    found = with_odd(given, given["odd"])
    assert found == near([exact["P_by_position"], exact["V_by_position"]])
    assert found[0, -1] - found[0, -2] == near(exact["g"])
    model = team([given["odd"]] + [(given["p"], given["v"])] * (given["n"] - 1), order="free")
    for goal, key in (("p_miss", "position_max_P"), ("p_false", "position_min_V")):
        order = optimizer.solve(model | {"minimize": goal}).choices["order"]
        assert order.index("1") + 1 == exact[key]


@cases("order")
def test_best_order(given, exact):
    goal = {"p_miss": given["c_miss"], "p_false": given["c_false"]}
    result = optimizer.solve(team(given["stations"], order="free", minimize=goal))
    assert result.status == "optimal"
    assert result.choices["order"] == [str(number) for number in exact["order"]]
    assert [*ends(result), result.objective] == near([exact["P"], exact["V"], exact["loss"]])


@cases("matrix")
def test_symbol_matrix(given, exact):
    clerks = {"matrix": given["matrix"], "count": given["n"]}
    model = {"kind": "relay", "symbols": ["a", "b", "c"], "stations": {"clerk": clerks}}
    exactly, drawn = optimizer.evaluate(model), optimizer.simulate(model, items=20_000)
    assert exactly.details["matrix"] == near(exact["matrix"])
    for name, error in drawn.standard_errors.items():
        assert abs(drawn.metrics[name] - exactly.metrics[name]) < 4 * error


@cases("longest")
def test_longest_line_of_symbols(given, exact):
    model = {
        "kind": "relay",
        "symbols": list(range(given["k"])),
        "stations": {"clerk": {"keeps": given["R"], "count": {"max": 40}}},
        "maximize": "stations",
        "limits": {"p_correct": {"min": given["t"]}},
    }
    assert optimizer.solve(model).objective == exact["longest"]
    found = optimizer.evaluate(model, {"clerk.count": given["n"]})
    assert found.metrics["p_correct"] == near(exact["correct"])
    assert found.details["matrix"][0][1] == near(exact["each_wrong"])


def random_line(seed, choices):
    rng = random.Random(seed)
    perverse = seed % 3 == 0

    def station():
        usual = [rng.uniform(0.7, 1), rng.uniform(0, 0.2)]
        odd = [rng.choice([0, 1, rng.random()]) for _ in range(2)]
        return rates(odd if perverse else usual) | {"cost": rng.randint(0, 5), "time": rng.random()}

    stations = {name: station() for name in "abcd"}
    read_back = {"checks": rng.randint(0, 2), "cost": 0.3, "rank": rng.choice([1, 1, 2, 3])}
    read_back["compare_with"] = rng.choice(["predecessor", "supervisor"])
    for key in ("correction", "release"):
        if rng.random() < 0.4:
            read_back[key] = rates([rng.uniform(0.5, 1), rng.uniform(0, 0.4)])
    model = {"kind": "relay", "stations": stations, "read_back": read_back}
    if choices:
        stations["a"] = {"variants": {"x": station(), "y": station()}}
        stations["b"] |= {"count": {"min": rng.randint(0, 1), "max": 2}}
        read_back["checks"] = {"max": 1}
        if rng.random() < 0.5:
            model["order"] = "free"
        else:
            stations["d"] = {"variants": {name: station() for name in "xyz"}, "count": 2}
        if rng.random() < 0.3:
            model["rules"] = [{"if": {"a": "x"}, "then": {"checks": 1}}]
    return model | {"p_command": 0.3, "miss_loss": 10, "false_loss": rng.uniform(0, 10)}


@pytest.mark.parametrize("seed", range(20))
def test_agrees_with_simulation(seed):
    model = optimizer.load(random_line(seed, choices=False))
    exact, drawn = optimizer.evaluate(model), optimizer.simulate(model, items=40_000, seed=seed)
    for name, error in drawn.standard_errors.items():
        assert abs(drawn.metrics[name] - exact.metrics[name]) < 4.5 * error + 1e-4


@pytest.mark.parametrize("seed", range(40))
def test_search_agrees_with_enumeration(seed):
    rng, model = random.Random(seed), optimizer.load(random_line(seed, choices=True))
    lists = [variants or itertools.permutations("abcd") for variants in model.choices.values()]
    designs = [dict(zip(model.choices, picks, strict=True)) for picks in itertools.product(*lists)]
    typical = optimizer.evaluate(model, rng.choice(designs)).metrics
    names = ["p_miss", "p_false", "damage", "cost", "time", "stations", "checks"]
    limits = {n: {rng.choice(["max", "max", "min"]): typical[n]} for n in rng.sample(names, 2)}
    weights = {name: rng.choice([1, 2, -0.5]) for name in rng.sample(names, rng.randint(1, 2))}
    model = optimizer.load(model, limits=limits, minimize=weights)
    judged = [optimizer.evaluate(model, design) for design in designs]
    best = sorted(design.objective for design in judged if design.feasible)[:3]
    result = optimizer.solve(model, top=3)
    assert result.status == ("optimal" if best else "infeasible")
    assert [design.objective for design in result.top] == near(best)


@pytest.mark.parametrize("seed", range(8))
def test_search_agrees_with_exhaustive_on_many_variants(seed):
    rng = random.Random(seed)

    def variant():
        return rates([rng.uniform(0.8, 1), rng.uniform(0, 0.2)]) | {"cost": rng.randint(0, 9)}

    stations = {name: {"variants": {key: variant() for key in "stuvwxy"}} for name in "abcd"}
    model = {
        "kind": "relay",
        "stations": stations,
        "p_command": 0.5,
        "miss_loss": 2,
        "false_loss": 1,
    }
    typical = optimizer.evaluate(model, dict.fromkeys(stations, "x")).metrics
    goal, *limited = rng.sample(["p_miss", "p_false", "damage", "cost"], 3)
    model["limits"] = {name: {rng.choice(["max", "max", "min"]): typical[name]} for name in limited}
    model[rng.choice(["minimize", "minimize", "maximize"])] = goal
    found, best = (optimizer.solve(model, method=m, top=4) for m in ("search", "exhaustive"))
    assert found.status == best.status == "optimal"
    assert [d.objective for d in found.top] == near([d.objective for d in best.top])


def test_a_long_team_is_ordered_with_proof():
    rng = random.Random(1)
    pairs = [(rng.uniform(0.95, 1), rng.uniform(0, 0.05)) for _ in range(25)]
    result = optimizer.solve(team(pairs, order="free", minimize={"p_miss": 3, "p_false": 1}))
    shares = [v / (1 - p + v) for p, v in (pairs[int(n) - 1] for n in result.choices["order"])]
    assert result.status == "optimal"
    assert shares == sorted(shares)


def test_tiny_misses_keep_their_digits():
    clerks = Station(acts=0.9999, acts_falsely=0, count=3)
    model = RelaySpec(stations={"clerk": clerks}, read_back={"checks": 4})
    exact = 1 - (1 - Fraction(1, 10**20)) ** 3
    assert optimizer.evaluate(model).metrics["p_miss"] == pytest.approx(float(exact), 1e-12, 0)


def test_a_stopped_search_gives_a_valid_bound():
    stopped = optimizer.solve("example:relay", time_limit=0)
    assert (stopped.status, stopped.choices) == ("feasible", stopped.current.choices)
    assert stopped.bound <= optimizer.solve("example:relay").objective


GROUP = {
    "kind": "group",
    "operator": {"acts": "skill", "acts_falsely": 0.1, "cost": 1},
    "minimize": "size",
    "limits": {"size": {"max": 5}},
}


def test_a_group_stands_as_a_station():
    model = team([(0.999, 0.001)], parameters={"skill": 0.9}, minimize="cost")
    model["stations"]["desk"] = GROUP
    model["limits"] = {"p_miss": {"max": 0.03}, "p_false": {"max": 0.03}}
    result = optimizer.solve(model)
    assert (result.status, result.objective) == ("optimal", 3)
    assert result.metrics["p_miss"] == near(0.999 * 0.028 + 0.001 * 0.972)
    assert optimizer.solve(optimizer.load(model, values={"skill": 0.85})).objective > 3


def test_a_decision_stands_as_a_station():
    states = {"calm": {"mean": 0, "loss": {"fire": 1}}, "fire": {"mean": 2, "loss": {"calm": 1}}}
    look = {"kind": "decision", "states": states, "noise": {"intensity": 4}, "time": 4}
    metrics = optimizer.evaluate({"kind": "relay", "stations": {"lookout": look}}).metrics
    assert [metrics[key] for key in ("p_miss", "p_false", "time")] == near(
        [0.15865525393] * 2 + [4]
    )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"stations": {}}, "Add a station"),
        ({"stations": {"a": {"acts": 0.9}}}, "stations.a: has no acts_falsely"),
        ({"stations": {"a": {"acts": 1, "variants": {"x": rates([1, 0])}}}}, "beside variants"),
        ({"stations": {"a": {"keeps": 0.9}}}, "need a list of symbols"),
        ({"stations": {"checks": rates([1, 0])}}, "Rename it"),
        ({"stations": {"a": GROUP}}, "stations.a.operator.acts"),
        ({"read_back": {"checks": {"min": 3, "max": 1}}}, "min above its max"),
        ({"read_back": {"rank": 11, "compare_with": "supervisor"}}, "at most 10"),
        ({"miss_loss": 3}, "also needs p_command and false_loss"),
        ({"order": "free", "current": {"order": [1, 1]}}, "name each of 1, 2 once"),
        ({"symbols": ["a", "b"]}, "either keeps or a matrix"),
        ({"symbols": [0, 1], "stations": {"a": {"matrix": [[1, 0], [0.5, 0.4]]}}}, "up to 0.9"),
    ],
)
def test_bad_models(keys, message):
    with pytest.raises(optimizer.ModelError, match=message):
        optimizer.load(team([(0.9, 0.1)] * 2) | keys)
