import random

import pytest
import yaml

import optimizer
from tests.data import ROOT, reference
from tests.kinds.process.line_tangles import LineTangle
from tests.solvers.agreement import BACK_ENDS_ALONE, check_against_enumeration
from tests.solvers.other_solver import optimum_of_file

BACKENDS = ["ortools", "pulp"]


def random_process(seed):
    """Shared steps, choices of structure, factors and rules, with errors down to 1e-12."""
    r = random.Random(seed)
    rare = r.choice([1, 1, 1e-5, 1e-11])

    def spent():
        return {"time": r.uniform(1, 5), "cost": r.randint(0, 3), "fixed_cost": r.randint(0, 9)}

    def work():
        errors = {name: f"skill * {rare * r.uniform(0, 0.2)}" for name in "ab"}
        return {"errors": errors, "fixes": r.choice([0, r.random()]), **spent()}

    def check():
        return {"detects": r.choice([r.random(), 1, 1 - 1e-6]), "false_alarm": 0.05, **spent()}

    def gate():
        keys = r.choice([{}, {"on_reject": "scrap"}, {"on_reject": "repair", "rework": "V"}])
        return {"do": r.choice("UV"), "check": r.choice("KL"), **keys}

    steps = {name: {"variants": {"x": work(), "y": work()}} for name in "UV"}
    steps |= {name: {"variants": {"x": check(), "y": check()}} for name in "KLM"}
    steps["L"] |= r.choice([{}, {"same_as": "K"}])
    extra = {"check": "M", "on_reject": "scrap"}
    model = {
        "kind": "process",
        "defects": {"a": r.choice([5, "5 * skill"]), "b": 40},
        "scrap_loss": r.choice([0, 2]),
        "volume": 20,
        "factors": {"training": {"none": {"skill": 2}, "course": {"skill": 1, "fixed_cost": 7}}},
        "steps": steps,
        "process": [
            {"do": "U", "check": "K"},
            {"choose": "first", "options": {"none": [], "gate": gate(), "look": extra}},
            {"choose": "second", "options": {"gate": {"do": "V", "check": "L"}, "look": extra}},
        ],
        "rules": r.choice([[], [{"if": {"K": "x"}, "then": {"M": "y"}}], [{"never": {"V": "x"}}]]),
    }
    goal = r.choice(["damage", "total_cost", "fixed_cost", "time", "p_clean", "p_defect.a"])
    model["maximize" if (goal == "p_clean") != (r.random() < 0.15) else "minimize"] = goal
    picks = {name: r.choice(variants) for name, variants in optimizer.load(model).choices.items()}
    try:
        metrics = optimizer.evaluate(model, picks).metrics
    except optimizer.ModelError:
        return optimizer.load(model)
    limits = {
        name: {r.choice(["max", "max", "min"]): metrics[name] * r.choice([1, 1, 0.9, 1 - 1e-9])}
        for name in r.sample(["time", "fixed_cost", "p_defective", "p_scrap"], r.randint(0, 2))
    }
    return optimizer.load(model, limits=limits)


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("case", reference("process"), ids=lambda case: case["id"])
def test_the_reference_optima(case, backend):
    result = optimizer.solve(case["model"], backend=backend)
    if case["optimum"] is None:
        assert result.status == "infeasible"
    else:
        assert result.status == "optimal"
        assert result.objective == pytest.approx(case["optimum"]["objective"], rel=1e-9, abs=0)


@pytest.mark.parametrize("backend", BACKENDS)
def test_random_processes_agree_with_enumeration(backend):
    statuses = [
        check_against_enumeration(
            random_process(seed), "milp", backend, top=1 + seed % 2, params=BACK_ENDS_ALONE
        )
        for seed in range(1, 9)
    ]
    assert set(statuses) <= {"optimal", "infeasible"}


@pytest.mark.parametrize("format", ["lp", "mps"])
def test_an_exported_programme_has_the_same_optimum(format, tmp_path):
    text = optimizer.export("example:two-operations", format)
    assert optimum_of_file(text, format, tmp_path) == pytest.approx(0.059116875418505, rel=1e-6)


def random_line(seed):
    """With a goal and limits that the programme can express."""
    tangle = LineTangle(seed, most_designs=30, blocks=2)
    model = tangle.model | {"volume": 10, "volume_delivered": None}
    metrics = optimizer.evaluate(model, tangle.design()).metrics
    linear = [name for name in metrics if "variance" not in name]
    goal = tangle.dice.choice([name for name in linear if "per_delivered" not in name])
    money = [name for name in ("capital", "fixed_cost", "total_cost") if name in metrics]
    limited = [*tangle.dice.sample(linear, 2), tangle.dice.choice(money)]
    limits = {}
    for name in limited:
        raised = metrics[name] * tangle.dice.choice([1, 1.1, 2])
        limits[name] = {"max": min(raised, 1) if metrics[name] <= 1 else raised}
    return optimizer.load(model, minimize=tangle.dice.choice([goal, "total_cost"]), limits=limits)


@pytest.mark.parametrize("seed", range(8))
def test_the_keys_of_a_line_agree_with_enumeration(seed):
    status = check_against_enumeration(random_line(seed), "milp", params=BACK_ENDS_ALONE)
    assert status in ("optimal", "infeasible")


PUMP = ROOT / "tests" / "stored" / "process-line.yaml"


@pytest.mark.parametrize("format", ["lp", "mps"])
def test_an_exported_line_pays_for_its_copies_and_keeps_its_limit_per_delivered(format, tmp_path):
    model = optimizer.load(PUMP)
    best = optimizer.solve(model, method="exhaustive")
    found = optimum_of_file(optimizer.export(model, format), format, tmp_path)
    assert found == pytest.approx(best.objective, rel=1e-6)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"minimize": "per_delivered.cost"}, "per_delivered.cost in the goal"),
        ({"minimize": "product.large.time_variance"}, "product.large.time_variance"),
        ({"minimize": "product.large.time_p90"}, "product.large.time_p90"),
        ({"volume": None, "volume_delivered": 9}, "total_cost with volume_delivered"),
        ({"limits": {"capital": {"min": 9}}}, "copies of test where .* rewards a higher capital"),
        ({"factors": {"shifts": {"one": {"pace": 60}}}, "takt": "pace"}, "takt that depends"),
        ({"defects": dict.fromkeys(["leak", "scratch", *"abcdefghijk"], 1)}, "its 13 types"),
    ],
)
def test_what_a_programme_cannot_hold_of_a_line_is_refused_by_name(changes, words):
    model = yaml.safe_load(PUMP.read_text("utf-8")) | changes
    with pytest.raises(optimizer.ModelError, match=f"{words}.*search"):
        optimizer.export(model, "lp")


def test_what_is_not_linear_is_refused():
    with pytest.raises(optimizer.ModelError, match=r"time_variance.*search"):
        optimizer.solve(
            optimizer.load("example:two-operations", minimize="time_variance"), backend="pulp"
        )


def test_a_large_stage_is_refused():
    steps = {f"W{n}": {"variants": {v: {"errors": 0.1} for v in "abc"}} for n in range(12)}
    model = {
        "kind": "process",
        "defects": {"d": 1},
        "steps": steps | {"K": {"detects": 0.9}},
        "process": {"do": list(steps), "check": "K"},
    }
    with pytest.raises(optimizer.ModelError, match=r"too large.*search"):
        optimizer.solve(model, method="milp")
