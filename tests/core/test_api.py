"""The Python functions, on what a script or a notebook hands them."""

import copy
import os
import pickle
import signal

import numpy as np
import pytest

import optimizer
from optimizer.process import Gate, ProcessSpec, Step, Variant
from tests.core.mutations import EXAMPLES

EXAMPLE = "example:two-operations"


def model(**changes):
    return {
        "kind": "process",
        "parameters": {"stress": 2, "slip": "0.02 * stress"},
        "defects": {"flaw": 10},
        "steps": {
            "work": {"errors": "slip", "time": 10},
            "check": {"variants": {"quick": {"detects": 0.5}, "slow": {"detects": 0.9, "time": 3}}},
        },
        "process": {"do": "work", "check": "check"},
        "minimize": "damage",
    } | changes


def damage(slip, detects):
    return pytest.approx(10 * slip * (1 - detects) / (1 - slip * detects), rel=1e-12)


def places(data, **options):
    with pytest.raises(optimizer.ModelError) as caught:
        optimizer.load(data, **options)
    return {".".join(map(str, fault.place)) for fault in caught.value.faults}


def test_the_main_job():
    result = optimizer.solve(EXAMPLE)
    assert result.status == "optimal"
    assert result.choices == {"K1": "v2", "K2": "v1", "K3": "v1"}
    assert result.metrics["damage"] == pytest.approx(0.059116875418505, rel=1e-12)
    assert result.metrics["time"] == pytest.approx(32.87607074032532, rel=1e-12)


@pytest.mark.parametrize(
    "values, slip",
    [
        ({}, 0.04),
        ({"stress": 5}, 0.1),
        ({"parameters.stress": "1/2"}, 0.01),
        ({"slip": "stress / 10"}, 0.2),
        ({"steps.work.errors": np.float64(0.3)}, 0.3),
        ({"steps.work.cost": 4, "stress": 3}, 0.06),
    ],
)
def test_values_reach_every_expression(values, slip):
    assert optimizer.solve(optimizer.load(model(), values=values)).objective == damage(slip, 0.9)


@pytest.mark.parametrize(
    "values, message",
    [
        ({"stres": 1}, 'Did you mean "stress"'),
        ({"stress": 100}, "steps.work.errors.*which is 2"),
        ({"stress": "slip"}, "circle"),
        ({"stress": 1, "parameters.stress": 2}, "the same input"),
        ({"steps.work.errors.flaw": 0.1}, "a single number"),
        ({"steps.work.tme": 1}, 'Did you mean "time"'),
    ],
)
def test_bad_values(values, message):
    with pytest.raises(optimizer.ModelError, match=message):
        optimizer.load(model(), values=values)


def test_a_loaded_model_is_not_changed_by_its_source_or_its_copies():
    data = model(current={"check": "quick"})
    loaded = optimizer.load(data)
    data["current"]["check"] = "slow"
    optimizer.load(loaded, values={"stress": 9}, maximize="time", limits={"time": {"max": 1}})
    result = optimizer.solve(loaded)
    assert (result.objective, result.current.objective) == (damage(0.04, 0.9), damage(0.04, 0.5))
    assert result.gain == pytest.approx(result.current.objective - result.objective)


def test_faults_of_every_sort_come_together():
    data = model(minimize="damag", limits={"time": 3}, current={"check": "none"}, rules=[{}])
    data["steps"]["work"] = {"errors": 4, "tme": "1:30"}
    assert places(data) == {
        *("minimize", "limits.time", "current.check", "rules.0"),
        *("steps.work.errors", "steps.work.tme", "steps.work.time"),
    }


def test_a_missing_key_hides_no_bad_number():
    data = model(parameters={"slip": {"source": "a guess"}, "wait": "1/0"}, damage=[{"loss": 1}])
    del data["process"]
    assert places(data) == {
        *("process", "parameters.slip.value", "parameters.wait", "damage.0.defects")
    }


@pytest.mark.parametrize(
    "value", [True, [1], np.ones(2), 10**5000, 1j, float("nan"), b"1"], ids=type
)
def test_what_is_no_number(value):
    assert places(model(defects={"flaw": value})) == {"defects.flaw"}


def test_warnings():
    parameters = {"slip": {"value": 0.5, "uniform": [0, 0.1]}, "idle": 1}
    blank, outside, unused = optimizer.check(model(parameters=parameters, limits=None))
    assert blank.startswith("limits: has no value")
    assert outside.startswith("parameters.slip: the value 0.5 lies outside")
    assert unused.startswith("parameters.idle: no expression uses")


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_has_no_warnings_and_survives_pickling_and_rebuilding(name):
    loaded = optimizer.load(f"example:{name}")
    assert optimizer.check(loaded) == []
    # These take seconds to prove, which the tests of the command do.
    result = optimizer.solve(loaded, time_limit=0 if name in ("motor-drive", "procedure") else 60)
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
    for twin in (pickle.loads(pickle.dumps(loaded)), copy.deepcopy(loaded), loaded.spec):
        twin = optimizer.load(twin)
        assert twin.spec == loaded.spec
        assert [given.text for given in twin.inputs.values()] == [
            given.text for given in loaded.inputs.values()
        ]


def test_an_error_survives_pickling():
    with pytest.raises(optimizer.ModelError) as caught:
        optimizer.load(EXAMPLE, minimize="speed")
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_typed_objects():
    variants = {"quick": Variant(detects=0.5), "slow": Variant(detects="90%", time=3)}
    typed = ProcessSpec(
        parameters={"slip": 0.04},
        defects={"flaw": 10},
        steps={"work": Step(errors="slip", time=10, cost=None), "check": Step(variants=variants)},
        process=Gate(do="work", check="check"),
        minimize="damage",
    )
    assert optimizer.check(typed) == []
    assert optimizer.solve(typed).objective == damage(0.04, 0.9)
    assert optimizer.solve(model(steps=typed.steps)).objective == damage(0.04, 0.9)
    assert places(model(steps=typed.steps | {"work": Step(errors=4)})) == {"steps.work.errors"}
    with pytest.raises(optimizer.ModelError, match=r'tme: unknown key\. Did you mean "time"'):
        Step(tme=3)


def test_rules_top_and_the_table_of_all_designs_agree():
    data = optimizer.load(EXAMPLE).spec.model_dump(by_alias=True, exclude_unset=True)
    data["rules"] = [{"if": {"K1": "v2"}, "then": {"K3": ["v2", "v3"]}}, {"never": {"K2": "v2"}}]
    table = optimizer.evaluate(data, all=True)
    allowed = (table.time <= 33) & (table.K2 != "v2") & ~((table.K1 == "v2") & (table.K3 == "v1"))
    assert len(table) == 27 and list(table.feasible) == list(allowed)
    assert table.filter(like="outcome.").sum(axis=1).to_numpy() == pytest.approx(1)
    best = table[allowed].nsmallest(4, "damage")[["K1", "K2", "K3"]].to_dict("records")
    assert [design.choices for design in optimizer.solve(data, top=4).top] == best


def test_a_conflict_names_only_its_limits_and_their_nearest_values():
    table = optimizer.evaluate(EXAMPLE, all=True)
    limits = {"time": {"max": 31}, "damage": {"max": 0.05}, "cost": {"max": 1}}
    result = optimizer.solve(optimizer.load(EXAMPLE, limits=limits))
    assert (result.status, result.choices, result.bound) == ("infeasible", None, None)
    time, loss = result.conflict
    assert (time.metric, loss.metric) == ("time", "damage")
    assert time.alone == pytest.approx(table.time.min())
    assert time.with_others == pytest.approx(table.time[table.damage <= 0.05].min())
    assert loss.with_others == pytest.approx(table.damage[table.time <= 31].min())


def test_rules_that_exclude_everything():
    result = optimizer.solve(model(rules=[{"never": {"check": ["quick", "slow"]}}]))
    assert result.status == "infeasible" and "the rules exclude" in result.notes[-1]


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
def test_ctrl_c_keeps_the_best_design_so_far():
    steps = {
        f"s{n}": {"variants": {str(v): {"errors": 0.1 / v, "time": v} for v in (1, 2, 3)}}
        for n in range(18)
    }
    sent = []

    def interrupt(progress):
        if progress.best is not None and not sent:
            sent.append(True)
            signal.raise_signal(signal.SIGINT)

    data = model(steps=steps, process=list(steps))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        result = optimizer.solve(data, method="exhaustive", progress=interrupt)
    finally:
        signal.signal(signal.SIGINT, before)
    assert (result.status, result.stopped) == ("feasible", "interrupt")
    assert result.bound <= optimizer.solve(data).objective * (1 + 1e-12) < result.objective


@pytest.mark.parametrize(
    "call",
    [
        lambda: optimizer.solve(EXAMPLE, top=0),
        lambda: optimizer.solve(EXAMPLE, time_limit="soon"),
        lambda: optimizer.solve(EXAMPLE, method="best"),
        lambda: optimizer.solve(optimizer.example("graph")),
        lambda: optimizer.load(None),
        lambda: optimizer.load(EXAMPLE, limits=["time"]),
        lambda: optimizer.load(EXAMPLE, limits={"time": 33}),
        lambda: optimizer.load(EXAMPLE, minimize=""),
        lambda: optimizer.evaluate(EXAMPLE, ["v1", "v1", "v1"]),
        lambda: optimizer.evaluate(EXAMPLE, {"K1": "v1"}),
        lambda: optimizer.simulate("example:graph", items=1.5),
    ],
)
def test_bad_arguments_raise_a_model_error(call):
    with pytest.raises(optimizer.ModelError):
        call()


def test_a_value_may_bring_the_metric_that_a_new_goal_names():
    model = optimizer.load("example:circuit-board", values={"volume": 10}, minimize="total_cost")
    assert optimizer.solve(model).objective == pytest.approx(185)
