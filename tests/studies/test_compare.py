"""What differs between two models, and each input's share of the change in the goal."""

import copy
import math
from itertools import permutations

import numpy as np
import pytest

import optimizer
from optimizer.core.registry import KINDS
from optimizer.studies.compare.shapley import shapley_values
from tests.data import ROOT

LINE = {
    "kind": "process",
    "parameters": {"rate": 0.1},
    "defects": {"flaw": 100},
    "steps": {
        "work": {"errors": "rate", "time": 1},
        "look": {"variants": {"none": {}, "eye": {"detects": 0.5, "time": 2}}},
    },
    "process": ["work", {"check": "look", "on_reject": "scrap"}],
    "scrap_loss": 0,
    "current": {"look": "none"},
}


def amounts(change):
    return {share.cause: share.amount for share in change.shares}


def under(model, **values):
    return optimizer.load(model, values=values)


def by_every_order(worth, causes):
    orders = list(permutations(causes))
    return {
        cause: np.mean(
            [worth({*o[: o.index(cause) + 1]}) - worth({*o[: o.index(cause)]}) for o in orders]
        )
        for cause in causes
    }


def test_shares_are_the_mean_effects_over_all_orders():
    values = {"rate": 0.2, "defects.flaw": 300, "limits.time.max": 2}
    found = optimizer.compare(LINE, under(LINE, **values))

    def damage(new):
        rate = 0.2 if "parameters.rate" in new else 0.1
        return rate * (300 if "defects.flaw" in new else 100) * (1 if "design" in new else 0.5)

    causes = ["parameters.rate", "defects.flaw", "design"]
    assert amounts(found.best) == pytest.approx(by_every_order(damage, causes))
    assert amounts(found.current) == pytest.approx({"parameters.rate": 20, "defects.flaw": 30})
    data = found.to_data()
    assert [(each["path"], each["old"], each["new"]) for each in data["inputs"]] == [
        ("parameters.rate", 0.1, 0.2),
        ("defects.flaw", 100, 300),
    ]
    assert data["limits"] == [{"path": "limits.time.max", "old": None, "new": 2}]
    assert data["best"]["changes"] == {"look": {"from": "eye", "to": "none"}}
    assert data["best"]["metrics"]["time"] == {"old": 3, "new": 1, "change": -2}
    assert data["orders"] is None


def test_swapping_the_models_turns_the_signs():
    other = under(LINE, **{"rate": 0.3, "steps.look.variants.eye.detects": 0.9, "scrap_loss": 5})
    there = amounts(optimizer.compare(LINE, other).best)
    back = amounts(optimizer.compare(other, LINE).best)
    assert len(there) == 3
    assert there == pytest.approx({cause: -amount for cause, amount in back.items()})


def test_a_number_that_one_side_leaves_out_has_its_own_share():
    found = optimizer.compare(LINE, under(LINE, incoming=0.5))
    assert [(each.path, each.old, each.new) for each in found.inputs] == [("incoming", None, 0.5)]
    assert amounts(found.current) == pytest.approx({"incoming": 45})


def test_a_new_step_is_left_to_the_structure():
    new = copy.deepcopy(LINE)
    new["defects"]["flaw"] = 200
    new["steps"]["work"]["title"] = "No difference"
    new["steps"]["mend"] = {"fixes": 0.5}
    new["process"].insert(1, "mend")
    found = optimizer.compare(LINE, new)
    assert [(each.path, each.new) for each in found.structure] == [
        ("steps.mend", {"fixes": 0.5}),
        ("process.1", "mend"),
    ]
    assert amounts(found.current) == pytest.approx({"defects.flaw": 7.5, "structure": -7.5})


def test_a_new_choice_joins_the_structure_and_the_design():
    new = copy.deepcopy(LINE)
    new["parameters"]["rate"] = 0.2
    new["steps"]["look"]["variants"]["xray"] = {"detects": 0.9}
    found = optimizer.compare(LINE, new)
    assert amounts(found.best) == pytest.approx({"parameters.rate": 3, "structure and design": -6})
    assert amounts(found.current) == pytest.approx({"parameters.rate": 10})


def test_numbers_that_must_change_together_are_one_cause():
    def mixed(share, loss):
        products = {"a": {"share": share, "rate": 0.1}, "b": {"share": 1 - share, "rate": 0.3}}
        return LINE | {"parameters": {}, "products": products, "defects": {"flaw": loss}}

    found = optimizer.compare(mixed(0.5, 100), mixed(0.25, 200))
    assert amounts(found.current) == pytest.approx({"products": 7.5, "defects.flaw": 22.5})


def test_another_order_and_another_table_are_differences(tmp_path):
    turned = LINE | {"steps": dict(reversed(LINE["steps"].items()))}
    assert [each.new for each in optimizer.compare(LINE, turned).structure] == ["look, work"]
    for name, spend in (("old", 4), ("new", 5)):
        (tmp_path / name).mkdir()
        (tmp_path / name / "r.csv").write_text(f"spend,mastered\n1,no\n2,yes\n{spend},yes\n")
        (tmp_path / name / "m.yaml").write_text("kind: learning\nresults: r.csv\n")
    found = optimizer.compare(tmp_path / "old" / "m.yaml", tmp_path / "new" / "m.yaml")
    assert [each.path for each in found.structure] == ["results"]


def test_a_held_pick_is_all_design():
    found = optimizer.compare(LINE, LINE, new_choices={"look": "none"})
    assert amounts(found.best) == pytest.approx({"design": 5})
    assert (found.inputs, found.current.shares) == ([], [])


def test_another_goal_measures_both_sides():
    found = optimizer.compare(LINE, optimizer.load(LINE, minimize="time"))
    assert found.best.objectives == (3, 1)
    assert found.to_data()["goal"]["new"] == {"minimize": {"time": 1}}
    weighted = [optimizer.load(LINE, minimize={"damage": 1, "time": w}) for w in (1, 2)]
    assert amounts(optimizer.compare(*weighted).best) == pytest.approx({"minimize.time": 3})


def test_an_infeasible_side_has_no_best_change():
    found = optimizer.compare(LINE, under(LINE, **{"limits.time.max": 0.5}))
    assert found.best is None
    assert "Infeasible" in found.to_markdown()


def test_a_goal_near_one_keeps_its_digits():
    sure = optimizer.load(LINE, maximize="p_clean", values={"rate": 1e-15})
    found = optimizer.compare(sure, under(sure, rate=3e-15))
    assert amounts(found.current) == pytest.approx({"parameters.rate": -2e-15}, rel=1e-9, abs=0)


def test_sampled_values_add_up_and_miss_by_about_their_errors():
    factors = np.linspace(0.7, 1.5, 10)
    sampled = shapley_values(10, lambda new: np.array([math.prod(factors[list(new)])]), 50)
    # Of a product, a factor's value is the integral along the straight way from old to new.
    way = np.linspace(0, 1, 2001)[:, None]
    along = 1 + way * (factors - 1)
    exact = (factors - 1) * (along.prod(axis=1, keepdims=True) / along).mean(axis=0)
    assert sampled.values.sum() == pytest.approx(factors.prod() - 1)
    misses = (sampled.values[:, 0] - exact) / sampled.errors[:, 0]
    assert 0.3 < np.sqrt(np.mean(misses**2)) < 2


def test_of_many_inputs_those_that_do_least_share_one_share():
    def table(scale):
        rows = {
            f"op{n}": {"a": {"cost": scale * n}, "b": {"cost": scale * 99}} for n in range(1, 29)
        }
        return {"kind": "selection", "operations": rows, "minimize": "cost"}

    found = optimizer.compare(table(1), table(2))
    expected = {f"operations.op{n}.a.cost": n for n in range(5, 29)} | {"other inputs": 10}
    assert amounts(found.best) == pytest.approx(expected)
    assert sum(len(share.inputs) for share in found.best.shares) == len(found.inputs) == 56
    assert "20 random orders" in found.to_markdown()


@pytest.mark.parametrize("kind", KINDS)
def test_the_shares_add_up_for_every_kind(kind):
    old = optimizer.load(ROOT / "tests" / "stored" / f"{kind}.yaml")
    values = {}
    for path, place in old.input_places.items():
        given = old.inputs[place]
        if len(values) < 2 and given.value and place[0] not in ("limits", "minimize", "current"):
            try:
                under(old, **values | {path: 0.9999 * given.value})
            except optimizer.ModelError:
                continue
            values[path] = 0.9999 * given.value
    found = optimizer.compare(old, under(old, **values))
    assert found.inputs
    before, after = found.best.objectives or (0, 0)
    assert sum(amounts(found.best).values()) == pytest.approx(
        after - before, abs=1e-11 * abs(after)
    )


def test_the_command_sets_and_picks_on_either_side(cli):
    file = "example:two-operations"
    data = cli("compare", file, "--set", "defects.first=20", "--old-pick", "K3=v1", "--json").json
    (changed,) = data["inputs"]
    assert (changed["path"], changed["new"]) == ("defects.first", 20)
    assert (data["old"]["held"], data["new"]["held"]) == ({"K3": "v1"}, {})
    assert cli("compare", file).status == 2
    assert "nothing that counts" in cli("compare", file, file).out


def test_users_text_stays_text():
    name = "<b>|*a*\x1b[31m"
    old = {"kind": "selection", "operations": {name: {"v": {"cost": 1}}}, "minimize": "cost"}
    text = optimizer.compare(old, under(old, **{f"operations.{name}.v.cost": 2})).to_markdown()
    assert r"| operations.&lt;b&gt;\|\*a\*\\x1b\[31m.v.cost | 1 | 2 |" in text
