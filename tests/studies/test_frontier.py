import random
import signal

import numpy as np
import pandas as pd
import pytest

import optimizer
from optimizer.core.clock import Clock
from optimizer.core.protocol import Request
from optimizer.kinds.process.search.driver import frontier_designs
from optimizer.solvers.chain.params import SearchParams
from optimizer.studies.frontier.epsilon_constraint import EpsilonConstraint
from tests.studies.models import ACROSS, LISTED, feasible, model


def pareto(pairs):
    """The pairs that no other beats, where lower is better; near ties count once."""
    kept = []
    for place, goal in sorted(pairs):
        if kept and goal >= kept[-1][1] - 1e-9 * abs(kept[-1][1]):
            continue
        if kept and place <= kept[-1][0] + 1e-9 * abs(place):
            kept.pop()
        kept.append((place, goal))
    return np.array(kept).reshape(-1, 2)


def figures(designs, across, sign=1):
    return np.array([(d.metrics[across], sign * d.objective) for d in designs]).reshape(-1, 2)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", LISTED)
def test_the_front_is_that_of_enumeration(kind, seed):
    data, across = model(kind, seed), ACROSS[kind]
    sign = -1 if "maximize" in data else 1
    expected = pareto(figures(feasible(data), across, sign).tolist())
    front = optimizer.frontier(data, across=across)
    assert front.complete
    assert set(front["status"]) <= {"optimal"}
    assert figures(front.points, across, sign) == pytest.approx(expected, rel=1e-9)
    traced = EpsilonConstraint(front.model, front.model.goal_of(across), Clock()).front(None, None)
    assert traced.resolution == 0
    assert figures(traced.points, across, sign) == pytest.approx(expected, rel=1e-9)


def table(*rows, **rest):
    variants = {f"v{n}": {"damage": d, "time": t} for n, (d, t) in enumerate(rows)}
    return {"kind": "selection", "operations": {"x": variants}, "minimize": "damage"} | rest


def test_it_has_the_points_that_no_weighted_sum_finds_and_ties_once():
    front = optimizer.frontier(table((10, 0), (9, 5), (9, 5), (9, 6), (0, 10)), "time")
    assert isinstance(front, pd.DataFrame)
    assert front[["damage", "time"]].to_numpy().tolist() == [[10, 0], [9, 5], [0, 10]]


def test_a_probability_of_success_is_maximised_unless_told_otherwise():
    data = model("selection")
    best = max(design.metrics["p_ok"] for design in feasible(data))
    worst = min(design.metrics["p_ok"] for design in feasible(data))
    assert optimizer.frontier(data, "p_ok")["p_ok"][0] == pytest.approx(best)
    assert optimizer.frontier(data, "p_ok", direction="min")["p_ok"][0] == pytest.approx(worst)


def test_a_front_across_a_probability_near_one_is_complete():
    data = model("redundancy") | {"maximize": None, "minimize": "cost"}
    front = optimizer.frontier(data, "reliability")
    expected = pareto(figures(feasible(data), "p_failure").tolist())
    assert front.complete
    assert figures(front.points, "p_failure") == pytest.approx(expected)


def test_a_budget_gives_a_curve_of_optima():
    front = optimizer.frontier(model("budget"), "cost", points=9)
    assert (len(front), front.curve, front.complete) == (9, True, False)
    assert front["cost"].iloc[-1] == pytest.approx(1000)
    assert front["cost"].diff().max() == pytest.approx(front.resolution, rel=1e-6)
    for point in front.points[1::3]:
        bounded = optimizer.load(model("budget"), limits={"cost": {"max": point.metrics["cost"]}})
        assert point.objective == pytest.approx(optimizer.solve(bounded).objective, rel=1e-8)


def test_a_budget_without_a_limit_is_cut_and_says_so():
    front = optimizer.frontier(model("budget") | {"limits": {}}, "cost", points=12)
    assert front["probability"].is_monotonic_increasing
    assert front["probability"].iloc[-1] > 0.99
    assert "no end of its own" in front.notes[0]


@pytest.mark.parametrize("kind", ["selection", "redundancy"])
def test_no_point_is_further_than_the_stated_resolution(kind):
    data, across = model(kind, 1), ACROSS[kind]
    whole, part = (optimizer.frontier(data, across, points=most) for most in (None, 3))
    assert len(part) <= 3 < len(whole)
    assert not part.complete
    for place in whole[across]:
        assert (part[across] - place).abs().min() <= part.resolution


def test_a_table_too_large_to_list_has_the_front_of_dynamic_programming():
    r, front = random.Random(0), np.zeros((1, 2))
    operations = {}
    for name in range(14):
        rows = [(r.randint(1, 5), r.randint(1, 20)) for _ in range(3)]
        operations[f"o{name}"] = {
            f"v{n}": {"time": t, "damage": d} for n, (t, d) in enumerate(rows)
        }
        front = pareto((front[:, None] + np.array(rows)).reshape(-1, 2).tolist())
    data = {"kind": "selection", "operations": operations, "minimize": "damage"}
    found = optimizer.frontier(data, "time")
    assert found.complete
    assert found[["time", "damage"]].to_numpy().tolist() == front.tolist()


def perverse_line(seed):
    """Checks worse than chance, pairs of defects that cost less than one, shared steps, rules."""
    r = random.Random(seed)

    def check():
        chances = {"detects": {"a": r.random(), "b": r.random()}, "false_alarm": r.random() / 2}
        return chances | {"time": r.choice([0, 1, r.random()]), "fixed_cost": r.randint(0, 3)}

    steps, process = {}, []
    for n in range(5):
        steps[f"w{n}"] = {"errors": {"a": r.random() / 2, "b": r.random() / 2}, "time": r.random()}
        steps[f"k{n}"] = {"variants": {name: check() for name in "pqrs"}}
        gate = {"do": f"w{n}", "check": f"k{r.choice([n, n, n, 0])}"}
        process.append(gate | r.choice([{}, {"on_reject": "scrap"}, {"max_checks": 2}]))
    used = {gate["check"] for gate in process}
    steps = {name: step for name, step in steps.items() if name[0] == "w" or name in used}
    process[2] = {"choose": "way", "options": {"plain": "w2", "checked": process[2]}}
    goal = r.choice([{"minimize": "damage"}, {"maximize": "damage"}, {"maximize": "p_clean"}])
    return {
        "kind": "process",
        "defects": {"a": 5, "b": 9},
        "damage": [{"defects": ["a", "b"], "loss": 1}],
        "scrap_loss": r.uniform(0, 4),
        "steps": steps,
        "process": process,
        "rules": r.choice([[], [{"never": {"k0": "p", "way": "checked"}}]]),
        **goal,
    }


def test_the_search_for_a_process_front_is_exact_on_perverse_models():
    # Wide beams would find all of so small a front, and leave the proving pass nothing to do.
    request = Request(params=(SearchParams(front_beam_widths=(1,), front_alpha_vectors=3),))
    answered = 0
    for seed in range(30):
        r, data = random.Random(seed), perverse_line(seed)
        every = optimizer.evaluate(data, all=True)
        limited, side = r.choice(["time", "p_scrap", "damage"]), r.choice(["max", "min"])
        problem = optimizer.load(data, limits={limited: {side: every[limited].median()}})
        across, sign = r.choice(["time", "fixed_cost"]), r.choice([1, 1, -1])
        second_goal = problem.goal_of(across, maximize=sign < 0)
        found = frontier_designs(problem, problem.evaluator, second_goal, request)
        if found is None:
            continue
        answered += 1
        every = optimizer.evaluate(problem, all=True).query("feasible")
        signs = np.array([sign, -1 if problem.goal.maximize else 1])
        designs = [optimizer.evaluate(problem, design) for design in found]
        assert all(design.feasible for design in designs)
        expected = pareto((every[[across, "objective"]].to_numpy() * signs).tolist())
        assert pareto((figures(designs, across) * signs).tolist()) == pytest.approx(expected), seed
    assert answered >= 20


def test_the_search_declines_a_metric_that_is_not_linear():
    problem = optimizer.load(perverse_line(0))
    assert problem.frontier_designs(problem.goal_of("time_variance"), Clock()) is None


def test_a_front_that_ran_out_of_time_claims_nothing():
    front = optimizer.frontier(model("redundancy"), "cost", time_limit=0)
    assert (front.complete, front.stopped) == (False, "time_limit")


def test_ctrl_c_leaves_proved_points_and_a_resolution():
    def interrupt(_):
        signal.raise_signal(signal.SIGINT)

    front = optimizer.frontier("example:redundancy", "cost", progress=interrupt)
    assert (front.stopped, set(front["status"])) == ("interrupt", {"optimal"})
    assert 0 < front.resolution < np.ptp(front["cost"])


def test_the_command(cli, tmp_path):
    run = cli("frontier", "example:two-operations", "--across", "time", "--json")
    last = run.json["points"][-1]
    assert (run.status, last["status"]) == (0, "optimal")
    assert last["choices"] == {"K1": "v2", "K2": "v1", "K3": "v1"}
    assert last["objective"] == pytest.approx(0.0591168754)
    out = tmp_path / "front.csv"
    run = cli("frontier", "example:two-operations", "--across", "time", "--out", out)
    assert f"The complete front: {len(pd.read_csv(out))} points, proved." in run.out
    assert cli("frontier", "example:graph", "--across", "time", "--max", "time=0").status == 1
    for across, words in (("tme", 'Did you mean "time"'), ("damage", "the goal itself")):
        run = cli("frontier", "example:two-operations", "--across", across)
        assert run.status == 2
        assert words in run.err
