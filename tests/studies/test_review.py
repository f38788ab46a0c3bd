import json
from xml.etree import ElementTree

import pytest

import optimizer
from tests.studies.models import KINDS, model


@pytest.mark.parametrize("kind", KINDS)
def test_the_verdict_the_gain_and_the_changes(kind):
    data = model(kind)
    (file,) = optimizer.review([data]).to_data()["files"]
    current, best = optimizer.evaluate(data), optimizer.solve(data)
    assert (file["passed"], file["metrics"]) == (current.feasible, current.metrics)
    assert file["gain"] == pytest.approx(best.gain)
    changed = current.choices | {name: change["to"] for name, change in file["changes"].items()}
    assert optimizer.evaluate(data, changed).objective == pytest.approx(best.objective)


@pytest.mark.parametrize("kind", KINDS)
def test_a_worse_goal_is_a_regression(kind):
    data = model(kind) | {"limits": {}}
    if kind == "graph":
        data["current"]["work"] = "fast"
    saved = optimizer.review(data, time_limit=0)
    worse, better = (optimizer.load(data, values={"slip": slip}) for slip in (0.11, 0.09))
    assert optimizer.review(better, baseline=saved, time_limit=0).passed
    assert optimizer.review(worse, baseline=saved, time_limit=0, tolerance=0.5).passed
    found = optimizer.review(worse, baseline=saved, time_limit=0)
    assert not found.passed
    assert "went from" in found.table["regressions"][0][0]


def test_a_regression_near_one_is_seen():
    def pumps(reliability):
        pump = {"max": 4, "components": {"a": {"reliability": reliability}}}
        data = {"kind": "redundancy", "subsystems": {"pump": pump}, "maximize": "reliability"}
        return data | {"current": {"pump": {"a": 4}}}

    saved = json.loads(json.dumps(optimizer.review(pumps(0.99999)).to_data()))
    assert optimizer.review(pumps(0.99999), baseline=saved).passed
    assert not optimizer.review(pumps(0.99998), baseline=saved).passed


def test_exit_status_junit_and_markdown(cli, tmp_path):
    junit, page = tmp_path / "out.xml", tmp_path / "out.md"
    odd = tmp_path / "odd.json"
    variants = {"<script>|\x07": {"cost": 1}, "b": {"cost": 2}}
    data = {"kind": "selection", "operations": {"x": variants}, "minimize": "cost"}
    odd.write_text(json.dumps(data | {"current": {"x": "b"}}))
    assert cli("review", "example:group", odd).status == 0
    assert cli("review", "example:group", "--max", "size=10").status == 1
    files = [odd, "example:graph", "example:two-operations", tmp_path / "absent.yaml"]
    run = cli("review", *files, "--json", "--junit", junit, "--markdown", page)
    assert run.status == 2
    assert [file["passed"] for file in run.json["files"]] == [True, False, False, False]
    assert "no current design" in run.err
    suite = ElementTree.parse(junit).find("testsuite")
    assert [suite.get(key) for key in ("tests", "failures", "errors")] == ["4", "1", "2"]
    assert "(p_end.wrong) ≤ 0.5%" in suite.find("testcase/failure").get("message")
    assert "| example:graph | FAIL |" in page.read_text("utf-8")
    assert "&lt;script&gt;\\|" in page.read_text("utf-8")


def test_a_saved_review_is_the_baseline(cli, tmp_path):
    saved = tmp_path / "saved.json"
    assert cli("review", "example:redundancy", "--save", saved).status == 0
    assert cli("review", "example:redundancy", "--baseline", saved).status == 0
    run = cli("review", "example:redundancy", "--baseline", saved, "--set", "pump_reliability=0.8")
    assert run.status == 1
    assert "Regression: reliability went from" in run.out
    saved.write_text("[1]")
    run = cli("review", "example:redundancy", "--baseline", saved)
    assert run.status == 2
    assert "is not a saved review" in run.err
