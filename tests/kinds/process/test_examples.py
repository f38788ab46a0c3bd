"""The published figures, and the four jobs."""

import re
import shlex

import pytest
import yaml
from pytest import approx

import optimizer
from tests.kinds.process.oracle import Oracle

JOBS = ["circuit-board-line", "medication", "valve", "data-entry"]


def data(name):
    return yaml.safe_load(optimizer.example(name))


def test_mykhailenko():
    result = optimizer.solve("example:two-operations")
    assert result.status == "optimal"
    assert result.choices == {"K1": "v2", "K2": "v1", "K3": "v1"}
    assert result.metrics["damage"] == approx(0.059116875418505, rel=1e-12)
    assert result.metrics["time"] == approx(32.87607074032532, rel=1e-12)


def test_mykhailenko_block_by_block():
    design = {"K1": "v1", "K2": "v1", "K3": "v1"}
    blocks = optimizer.evaluate("example:two-operations", design, explain=True).details["blocks"]
    rows = {row["block"]: row for row in blocks}
    first = next(row for row in blocks if row["structure"] == "check K1, redo")
    assert first["p_clean"] == approx(0.973906885, abs=5e-10)
    assert first["time"] == approx(9.515, abs=5e-4)
    assert rows["process.do"]["p_clean"] == approx(0.941225884, abs=5e-10)


def test_shtovba():
    steps = {
        "one": {"errors": {"first": 0.05, "second": 0.15}},
        "two": {"errors": {"first": 0.12, "second": 0.04}},
    }
    model = {"kind": "process", "combine": "lumped", "defects": {"first": 1, "second": 1}}
    found = optimizer.evaluate(model | {"steps": steps, "process": ["one", "two"]})
    assert [o["defects"] for o in found.outcomes] == [[], ["first"], ["second"], ["several"]]
    assert [o["probability"] for o in found.outcomes] == approx([0.672, 0.144, 0.164, 0.02])


def test_coffee_machine():
    found = optimizer.evaluate("example:coffee-machine").metrics
    assert found["p_clean"] == approx(0.9990190052, abs=5e-11)
    assert found["time"] == approx(30.59102227, abs=5e-9)
    assert found["time_variance"] == approx(7.36834231, abs=5e-9)


def test_circuit_board():
    result = optimizer.solve("example:circuit-board")
    assert set(result.choices.values()) == {"run"}
    assert result.objective == approx(18.5)
    assert result.metrics["p_defective"] == approx(0.002)


@pytest.mark.parametrize("name", [*JOBS, "inspection-panel"])
def test_a_job_is_solved_and_has_a_current_design(name):
    results = [optimizer.solve(f"example:{name}", method=m) for m in ("exhaustive", "search")]
    assert [result.status for result in results] == ["optimal", "optimal"]
    assert results[0].choices == results[1].choices != data(name)["current"]
    assert optimizer.check(f"example:{name}") == []


@pytest.mark.parametrize("name", JOBS)
def test_the_commands_in_a_jobs_comment_run(name, cli):
    commands = re.findall(r"^# +optimizer (.*)$", optimizer.example(name), re.MULTILINE)
    assert commands
    for command in commands:
        run = cli(*shlex.split(command))
        assert run.status == 0, run.err


def test_xray_pays_once_its_savings_cover_its_price():
    model = "example:circuit-board-line"
    best = optimizer.solve(model)
    assert best.choices["xray"] == "run"
    shipped = 100_000 * (1 - best.metrics["p_scrap"])
    assert best.details["cost_per_delivered"] == approx(best.metrics["total_cost"] / shipped)
    rival = optimizer.solve(optimizer.load(model, limits={"fixed_cost": {"max": 399_999}}))
    saving = sum(rival.metrics[name] - best.metrics[name] for name in ("damage", "cost"))
    even = (best.metrics["fixed_cost"] - rival.metrics["fixed_cost"]) / saving
    for boards, xray in ((even - 1, "skip"), (even + 1, "run")):
        assert (
            optimizer.solve(optimizer.load(model, values={"boards": boards})).choices["xray"]
            == xray
        )


def test_medication():
    today = optimizer.evaluate("example:medication").metrics
    assert today["damage"] == approx(0.036 * 0.21 * 0.235)
    assert round(today["damage"] * 1e6, -1) == 1780
    best = optimizer.solve("example:medication")
    assert best.metrics["damage"] == approx(today["damage"] * 0.35 * 0.5)
    extra = best.metrics["fixed_cost"] + 1e6 * (best.metrics["cost"] - today["cost"])
    avoided = 1e6 * (today["damage"] - best.metrics["damage"])
    assert best.details["cost_per_damage_avoided"] == approx(extra / avoided)


def test_bedside_scanning_needs_the_labels():
    poorer = optimizer.load("example:medication", limits={"fixed_cost": {"max": 300_000}})
    wanted = {"double_checks": "one_in_twelve", "bar_codes": "none", "bedside_scan": "none"}
    assert optimizer.solve(poorer).choices == wanted


@pytest.mark.parametrize(
    ("dependence", "both_fail"),
    [
        ("zero", 0.001),
        ("low", 0.00145),
        ("moderate", 0.00229),
        ("high", 0.0055),
        ("complete", 0.01),
    ],
)
def test_valve_by_dependence(dependence, both_fail):
    model = data("valve")
    model["steps"]["checker"]["variants"]["workmate"]["dependence"] = dependence
    assert optimizer.evaluate(model).metrics["p_defective"] == approx(both_fail, abs=5e-6)


def test_valve():
    best = optimizer.solve("example:valve")
    assert best.objective == 16_000
    assert best.metrics["p_defective"] == approx(0.002 * (1 + 6 * 0.1) / 7)


@pytest.mark.parametrize(("coin_flips", "three_err"), [(0, 0.028), (0.1, 0.058)])
def test_data_entry(coin_flips, three_err):
    model = optimizer.load("example:data-entry", values={"coin_flips": coin_flips})
    assert optimizer.evaluate(model).metrics["p_defective"] == approx(0.1)
    voted = optimizer.evaluate(model, {"votes": "three"})
    assert voted.metrics["p_defective"] == approx(three_err, abs=5e-5)


def test_the_line_of_eight_types_without_its_repairs_agrees_with_the_oracle():
    model = data("circuit-board-line") | {"volume": 100_000}
    design = dict.fromkeys(model["current"], "skip") | {"paste_inspection": "run"}
    wanted = Oracle(model, design).metrics()
    for name, value in optimizer.evaluate(model, design).metrics.items():
        assert value == approx(wanted[name], rel=1e-11), name


def test_one_budget_is_split_as_listing_splits_it_and_says_what_more_buys():
    model = optimizer.load("example:one-budget")
    best = optimizer.solve(model, method="search")
    assert (best.status, best.choices["crew"]) == ("optimal", "1-of-2")
    assert best.choices == optimizer.solve(model, method="exhaustive").choices
    richer = optimizer.load(model, limits={"fixed_cost": {"max": 550_000}})
    gain = best.objective - optimizer.solve(richer, method="exhaustive").objective
    step = best.details["next_step"]
    assert (step["cost"], step["gain"]) == (50_000, pytest.approx(gain, rel=1e-9))
