"""Questions about a deadline, against a table of all designs."""

import numpy as np
import pytest

import optimizer
from tests.kinds.process.test_deadline_search import gamma, stations


def line(time=float, deadline=24, **more):
    data = stations(4, time) | {"deadline": deadline, "limits": {"on_time": {"min": 0.99}}}
    return data | {"percentiles": [99]} | more


def best_trades(table, metric, sign):
    rows = table.assign(level=sign * table[metric]).sort_values(["level", "damage"])
    is_better = rows.damage < rows.damage.cummin().shift(fill_value=np.inf) * (1 - 1e-9)
    return rows[is_better][[metric, "damage"]].to_numpy()


def test_the_front_of_damage_against_the_chance_of_being_on_time():
    table = optimizer.evaluate(line(), all=True)
    front = optimizer.frontier(line(), "on_time")
    wanted = best_trades(table[table.feasible], "on_time", -1)
    assert len(wanted) > 3
    assert front[["on_time", "damage"]].to_numpy() == pytest.approx(wanted)


def test_the_front_of_damage_against_the_deadline():
    wanted = best_trades(optimizer.evaluate(line(), all=True), "time_p99", 1)
    front = optimizer.frontier(line(percentiles=[]), "deadline")
    assert (front.across, front.complete) == ("time_p99", True)
    assert front[["time_p99", "damage"]].to_numpy() == pytest.approx(wanted)


def test_a_front_across_a_percentile_needs_no_deadline():
    front = optimizer.frontier(stations(2, gamma), "time_p90")
    wanted = optimizer.evaluate(stations(2, gamma) | {"percentiles": [90]}, all=True)
    assert front[["time_p90", "damage"]].to_numpy() == pytest.approx(
        best_trades(wanted, "time_p90", 1)
    )
    with pytest.raises(optimizer.ModelError, match=r"--min on_time=0\.99"):
        optimizer.frontier(stations(2, gamma), "deadline")


@pytest.mark.parametrize("time", [float, gamma])
def test_a_deadline_that_cannot_be_met(time):
    limits = {"on_time": {"min": 0.99}, "damage": {"max": 5}}
    table = optimizer.evaluate(line(time, 19), all=True)
    allowed = table[table.damage <= 5]
    result = optimizer.solve(line(time, 19, limits=limits))
    assert result.status == "infeasible"
    assert result.conflict[0].with_others == pytest.approx(allowed.on_time.max(), abs=1e-8)
    lateness = result.to_dict()["details"]["lateness"]
    assert lateness["proved"] and lateness["deadline"] == pytest.approx(allowed.time_p99.min())
    assert lateness["steps"][0]["step"] == "W2"  # The longest work.
    printed = float(result.notes[-1].split()[-1].rstrip("."))
    assert optimizer.solve(line(time, printed, limits=limits)).status == "optimal"


def test_no_deadline_helps_against_scrap():
    model = line(scrap_loss=50)
    model["steps"]["last"] = {"false_alarm": 0.05}
    model["process"].append({"check": "last", "on_reject": "scrap"})
    assert "too many items are scrapped for 99%" in optimizer.solve(model).notes[-1]


def test_the_procedure(cli):
    result = cli("solve", "example:procedure", "--json").json
    assert (result["status"], result["objective"]) == ("optimal", pytest.approx(160.866192999))
    model = optimizer.load("example:procedure")
    simulated = optimizer.simulate(model, result["choices"], items=50_000)
    spread = 4 * simulated.standard_errors["on_time"]
    assert simulated.metrics["on_time"] == pytest.approx(result["metrics"]["on_time"], abs=spread)
