"""The first screen: its words, what gets worse, each change alone, and how sure the answer is."""

from dataclasses import replace

import pytest

import optimizer
from optimizer.core.clock import Clock
from optimizer.reporting.changes import changes_in_words
from optimizer.reporting.first_screen.points import ROUNDED_PICKS
from optimizer.reporting.input_words import input_words
from optimizer.reporting.report.allowance import Allowance
from optimizer.reporting.report.robustness import robustness_of
from optimizer.reporting.report.summary import summary_of

TWO_OPERATIONS = {
    "kind": "selection",
    "description": "Is <b>speed</b> worth it? [bold]All\x1b[31m illustrative.",
    "units": {"money": "EUR", "time": "s"},
    "titles": {"cut": "cutting", "weld.robot": "the new robot"},
    "parameters": {"robot_cost": {"value": 4, "uniform": [2, 12]}},
    "operations": {
        "cut": {
            "saw": {"cost": 9, "time": 5, "mass": 1},
            "laser": {"cost": 6, "time": 2, "mass": 2},
        },
        "weld": {
            "hand": {"cost": 5, "time": 4, "mass": 0},
            "robot": {"cost": "robot_cost", "time": 8, "mass": 0},
        },
    },
    "minimize": "cost",
    "limits": {"time": {"max": 10}},
    "current": {"cut": "saw", "weld": "hand"},
}


def summary(source, **options):
    problem = optimizer.load(source)
    return summary_of(problem, optimizer.solve(problem, **options))


def points(source, **options):
    return dict(summary(source, **options).points)


def test_a_smaller_crew_says_that_misses_rise():
    first = summary("example:group")
    assert first.headline == "Use 7 operators; 4 must agree."
    assert first.status == "Proved best for the stated values"
    worse = dict(first.points)["What gets worse"]
    assert "Missed releases from 1.03 ppm to 19.55 ppm (19-fold higher)" in worse
    verdicts = {row[0]: row[4] for row in first.comparison.rows}
    assert (verdicts["Missed releases"], verdicts["False releases"]) == ("worse", "better")


def test_each_change_alone_has_its_gain_and_its_limits():
    first = summary(TWO_OPERATIONS)
    assert first.single_changes.rows == [
        ["Switch cutting from saw to laser", 3, "kept"],
        ["Switch weld from hand to the new robot", 1, "broken: time"],
    ]
    assert dict(first.points)["What gets worse"] == (
        "Time from 9 s to 10 s (+11%). The model does not say which way is better for mass."
    )


def test_without_time_the_changes_are_still_named():
    problem = optimizer.load(TWO_OPERATIONS)
    first = summary_of(problem, optimizer.solve(problem), Clock(0))
    assert len(first.actions) == 2 and first.actions[0] in first.headline
    assert not first.single_changes.rows


def test_held_picks_that_lose_are_not_called_a_gain():
    model = TWO_OPERATIONS | {"limits": {}, "current": {"cut": "laser", "weld": "robot"}}
    said = points(model, choices={"cut": "saw"})
    assert said["What it gains"] == "Nothing: today's design is at least as good in cost."
    assert said["What it costs"] == "Cost from 10 EUR to 13 EUR (+30%)."


def test_the_share_of_draws_covers_the_true_one():
    problem = optimizer.load(TWO_OPERATIONS)
    result = optimizer.solve(problem)
    found = robustness_of(problem, result, Allowance(Clock(), 600, 600, 0.01))
    # The robot is the cheaper one below 5, which is 3 of the 10 that its cost spans.
    assert abs(found.best.value - 0.3) <= found.best.error < 0.1
    sure = dict(summary_of(problem, result, robustness=found).points)["How sure"]
    assert f"stays the best in {found.best}" in sure
    without = dict(summary_of(problem, result, robustness=replace(found, best=None)).points)
    assert "optimizer uncertainty" in without["How sure"]


def test_investment_saving_and_payback():
    check = {"detects": 1, "capital": 30_000, "cost": 1}
    line = {
        "kind": "process",
        "units": {"money": "EUR"},
        "volume": 10_000,
        "years": 5,
        "defects": {"void": 70},
        "steps": {
            "solder": {"errors": 0.1},
            "xray": {"title": "X-ray inspection", "variants": {"none": {}, "run": check}},
            "mend": {"fixes": 1},
        },
        "process": [
            "solder",
            {"check": "xray", "on_reject": "repair", "rework": "mend", "recheck": False},
        ],
        "minimize": "total_cost",
        "current": {"xray": "none"},
    }
    first = summary(line)
    assert first.headline == "Add X-ray inspection."
    assert [(tile.label, tile.value) for tile in first.tiles[1:]] == [
        ("Investment", "30,000 EUR"),
        ("Yearly saving", "60,000 EUR"),
        ("Payback", "0.5 years"),
    ]
    assert not any("pays back" in note for note in first.notes)


def test_a_limit_that_is_just_broken_does_not_look_kept():
    operations = {"only": {"way": {"time": 10.0000004}, "other": {"time": 11}}}
    model = {"kind": "selection", "operations": operations, "minimize": "time"}
    first = summary(model | {"limits": {"time": {"max": 10}}, "current": {"only": "way"}})
    ((_, value, limit),) = first.comparison.rows
    assert (value.text, limit) == ("10.0000004", "≤ 10 BROKEN")


def test_the_description_is_printed_as_text(cli, tmp_path):
    (tmp_path / "m.yaml").write_text(optimizer.export(TWO_OPERATIONS, "yaml"), encoding="utf-8")
    for command in ("solve", "evaluate"):
        assert (
            r"Is <b>speed</b> worth it? [bold]All\x1b[31m" in cli(command, tmp_path / "m.yaml").out
        )
    assert "Is &lt;b&gt;speed" in optimizer.solve(TWO_OPERATIONS)._repr_html_()


def test_a_title_of_nothing_gets_a_warning():
    (warning,) = optimizer.check(TWO_OPERATIONS | {"titles": {"weld.robbot": "x", "saw": "y"}})
    assert "weld.robbot" in warning and "never shown" in warning


@pytest.mark.parametrize(
    ("example", "after", "words"),
    [
        (
            "redundancy",
            {"pump": {"standard": 1, "sealed": 2}},
            "For pump, use 1 × standard and 2 × sealed",
        ),
        ("drills", {"cycles": 10}, "Lower the number of cycles from 12 to 10"),
        ("circuit-board-line", {"visual": "skip"}, "Drop visual inspection"),
        (
            "group",
            {"scheme": "series_parallel", "width": 2, "length": 3},
            "Use 6 operators in 2 chains of 3; all in one chain must act",
        ),
    ],
)
def test_a_kind_has_its_own_words_for_a_change(example, after, words):
    problem = optimizer.load(f"example:{example}")
    today = optimizer.evaluate(problem).choices
    assert changes_in_words(problem, today, today | after) == words


def test_an_input_in_words():
    problem = optimizer.load("example:circuit-board-line")
    path = "steps.xray.variants.run.detects.bridge"
    assert input_words(problem, path) == "X-ray inspection, run: detection of solder bridge"


def test_every_example_says_what_it_asks():
    for name in optimizer.example():
        assert "\ndescription: " in optimizer.example(name), name


def one_choice(today, other, **keys):
    operations = {"a": {"x": today, "y": other}}
    return {"kind": "selection", "operations": operations, "current": {"a": "x"}, **keys}


def verdicts_of(first):
    return {row[0]: row[4] for row in first.comparison.rows}


def test_a_multiplied_column_is_not_taken_for_a_chance_of_success():
    variants = {"cost": 20, "slips": 0.01}, {"cost": 10, "slips": 0.2}
    first = summary(one_choice(*variants, multiply=["slips"], minimize="cost"))
    assert verdicts_of(first) == {"Cost": "better", "Slips": ""}
    assert dict(first.points)["What gets worse"] == (
        "Not known, as the model does not say which way is better for slips."
    )


def test_a_sum_and_its_terms_tell_each_other_which_way_is_better():
    variants = (
        {"gain": 20, "effort": 1, "time": 5, "cost": 1},
        {"gain": 40, "effort": 5, "time": 1, "cost": 1},
    )
    sums = {"net": {"gain": 1, "effort": -1}, "spare": {"time": -1}, "pay": {"time": 2, "cost": -1}}
    verdicts = verdicts_of(summary(one_choice(*variants, metrics=sums, maximize="net")))
    assert [verdicts[name] for name in ("Effort", "Spare", "Pay")] == ["worse", "better", ""]


def test_a_weighted_goal_that_must_get_worse_is_a_cost():
    variants = {"cost": 1, "damage": 1, "time": 4}, {"cost": 2, "damage": 2, "time": 2}
    model = one_choice(*variants, minimize={"cost": 1, "damage": 2}, limits={"time": {"max": 3}})
    assert "from 3 to 6 (+100%)" in dict(summary(model).points)["What it costs"]


@pytest.mark.parametrize(
    ("goal", "bound", "short", "long"),
    [("minimize", 10.4467891, "10.44", "10.4467"), ("maximize", 20.1212121, "20.13", "20.1213")],
)
def test_a_bound_is_rounded_so_that_no_design_beats_it(goal, bound, short, long):
    problem = optimizer.load(one_choice({"cost": 20}, {"cost": 11}, **{goal: "cost"}))
    result = replace(optimizer.solve(problem), status=optimizer.Status.FEASIBLE, bound=bound)
    first = summary_of(problem, result)
    assert {tile.label: tile.value for tile in first.tiles}["No design beats"] == short
    assert f" {long} " in dict(first.points)["How sure"]


def test_amounts_at_a_limit_are_printed_so_that_they_keep_it(cli):
    out = cli("solve", "example:budget").out
    typed = out.partition("The design:")[2].partition("What it gains")[0]
    picks = dict(pick.strip().split("=") for pick in typed.split(","))
    assert optimizer.evaluate("example:budget", picks).feasible
    assert ROUNDED_PICKS in summary("example:budget").notes
    assert ROUNDED_PICKS not in summary(TWO_OPERATIONS).notes
