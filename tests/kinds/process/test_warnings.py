"""Each key with no effect, and each goal that invites a silly optimum, gets one warning."""

import pytest

import optimizer
from tests.data import ROOT
from tests.kinds.process.test_refusals import changed, then

FAULTS = ROOT / "tests" / "faults"
MEND = "more: {fixes: 0.9}, "
HARD = "defects: {a: {loss: 1, hard: 0.1}, b: 2}, "
TESTERS = "check: {detects: 0.9, variants: {x: {false_alarm: 0.01}, y: {false_alarm: 0.3}}}, "
SCRAPPING = TESTERS + "more: {cost: 60}, process: [work, {check: check, on_reject: scrap}, more], "
BOTH_COUNT = "minimize: {damage: 1, cost: 1}, "
ONE_EACH = "work: {errors: {a: 0.1}}, "
FOLLOWER = "more: {errors: {b: 0.1}, dependence: {'on': a, level: high}}, "
TIMED = "takt: 5, work: {errors: {a: 0.1}, time: 1}, more: {errors: {b: 0.1}}, "
OPTIONAL = "check: {variants: {none: {}, look: {detects: 0.9}}}, "
REPAIRING = "{do: work, check: check, on_reject: repair, rework: more}"


def gate(keys):
    return f"process: {{do: work, check: check, {keys}}}"


WARNINGS = [
    ("check: {detects: 0.9, errors: 0.1}", "check.errors", "a check changes nothing"),
    ("check: {detects: 0.9, variants: {x: {fixes: 1}}}", "x.fixes", "a check changes nothing"),
    ("check: {detects: 0.9, matrix: {a: {b: 1}}}", "check.matrix", "a check changes nothing"),
    ("work: {errors: 0.1, detects: 0.1}", "work.detects", "only the check of a gate"),
    ("work: {errors: 0.1, detects_hard: 0.1}", "work.detects_hard", "only the check of a gate"),
    ("work: {errors: 0.1, false_alarm: 0.1}", "work.false_alarm", "only the check of a gate"),
    ("work: {errors: 0.1, passes: {a: 0}}", "work.passes", "only the check of a gate"),
    ("work: {errors: 0.1, dependence: low}", "work.dependence", "Make the step a check"),
    ("check: {false_alarm: 0.1, dependence: low}", "check.dependence", "detects nothing"),
    ("check: {detects: 0.9, detects_hard: 0.1}", "check.detects_hard", "that is hard"),
    (HARD + "check: {detects: 0.9, detects_hard: {b: 0.1}}", "detects_hard", "b that is hard"),
    (HARD + "check: {detects: 0.9}", "defects.a.hard", "detects_hard, even if 0"),
    (HARD + "check: {false_alarm: 0.1}", "defects.a.hard", "none detects"),
    ("check: {time: 1}", "process.check", "never rejects"),
    ("check: {detects: 0.9, time: 1, variants: {x: {time: 2}}}", "check.time", "every variant"),
    ("work: {errors: {a: 0.1}}", "defects.b", "never arises"),
    (
        "incoming: {b: 0.1}, work: {errors: {a: 0.1}}, check: {detects: {a: 1, b: 1}}",
        "detects",
        "b",
    ),
    (MEND + gate("rework: more"), "more.fixes", "on_reject: repair"),
    ("more: {matrix: {a: {clean: 1}}}, " + gate("rework: more"), "more.matrix", "has a when"),
    (
        "more: {kind: group, operator: {acts: 0.9, acts_falsely: 0}}, " + then("more"),
        "steps.more",
        "rejects nothing",
    ),
    (
        "more: {variants: {x: {cost: 1}}}, work: {errors: 0.1, same_as: more, variants: {x: {}}}",
        "more.variants.x.cost",
        "never runs",
    ),
    (gate("when_exhausted: pass"), "when_exhausted", "without max_checks"),
    (gate("on_reject: scrap, max_checks: 2"), "max_checks", "first reject scraps"),
    (gate("on_reject: scrap, recheck: false"), "recheck", "first reject scraps"),
    (gate("recheck: false, max_checks: 3"), "max_checks", "only one check"),
    ("more: {time: 1}, " + gate("max_checks: 1, rework: more"), "rework", "no second try"),
    (gate("max_checks: 1, when_exhausted: pass"), "max_checks", "changes nothing"),
    (gate("sample: 0"), "sample", "is 0"),
    ("process: [work, {check: check}]", "process.1", "nothing to redo"),
    (
        "check: {false_alarm: 0.1}, process: [work, {check: check, sees: own, on_reject: scrap}]",
        "sees",
        "no own work",
    ),
    (then("{test: check}"), "test", "the same way"),
    (then("{repeat: 1, do: work, need: any}"), "need", "one copy"),
    (then("{parallel: [work], wait: first}"), "wait", "one copy"),
    ("scrap_loss: 5", "scrap_loss", "no gate scraps"),
    ("time_error: 0.001", "time_error", "without a deadline"),
    ("deadline: 5", "deadline", "no step takes any time"),
    ("factors: {f: {x: {skill: 1}, y: {skill: 2}}}", "factors.f", "no expression uses it"),
    ("combine: lumped", "combine", "no several_loss"),
    ("combine: lumped, several_loss: 3, defects: {a: 1}", "several_loss", "two defect types"),
    ("combine: lumped, several_loss: 3, check: {detects: {a: 0.9}}", "check", "never sees several"),
    (SCRAPPING, "process.1", "costs the goal nothing"),
    (SCRAPPING + "scrap_loss: 99, minimize: p_defective", "process.1", "costs the goal nothing"),
    (SCRAPPING + BOTH_COUNT + "scrap_loss: 50", "process.1", "saves more later work"),
    (TESTERS + BOTH_COUNT + "work: {errors: 0.1, cost: -5}", "process", "revenue again"),
    ("work: {errors: 0.1, max_copies: 2}", "work.max_copies", "without a takt"),
    ("takt: 5", "takt", "no step takes any time"),
    ("years: 5", "years", "nothing has capital"),
    (gate("scrap_loss: 5"), "process.scrap_loss", "never scraps"),
    ("scrap_loss: 1, " + gate("max_checks: 2, scrap_loss: 5"), "scrap_loss", "has its own"),
    ("products: {x: {share: 0.5, size: 1}, y: {share: 0.5, size: 2}}", "products", "size has no"),
    (
        "more: {time: 1}, " + gate("on_reject: repair, rework: more, repairs: found"),
        "repairs",
        "fixes nothing",
    ),
    (
        MEND + "combine: exclusive, " + gate("on_reject: repair, rework: more, repairs: found"),
        "repairs",
        "miss another",
    ),
    (then("{parallel: [work], dependence: low}"), "dependence", "one copy"),
    (ONE_EACH + FOLLOWER + "process: [work, {do: more, check: check}]", "dependence", "sees: all"),
    (ONE_EACH + FOLLOWER + then("{repeat: 2, do: more, need: any}"), "dependence", "hides"),
    (ONE_EACH + FOLLOWER + then("{assemble: [more]}"), "dependence", "clean part"),
    (ONE_EACH + FOLLOWER + "process: {do: [more, work], check: check}", "dependence", "has a yet"),
    (
        ONE_EACH + FOLLOWER + "process: [work, {do: [work, more], check: check}]",
        "steps.more",
        "only some errors",
    ),
    ("more: {dependence: {'on': a, level: low}}, " + then("more"), "dependence", "there are none"),
    ("check: {detects: 0.9, dependence: {'on': a, level: low}}", "dependence", "is a check"),
    (OPTIONAL + f"more: {{fixes: 1, capital: 9}}, process: {REPAIRING}", "rework", "is none"),
    (OPTIONAL + f"more: {{fixes: 1, fixed_cost: 9}}, process: {REPAIRING}", "rework", "choose"),
    (
        TIMED + "check: {detects: {b: 1}}, process: [{do: work, check: check}, more]",
        "check.detects",
        "no item shows b",
    ),
    (
        TIMED + "check: {detects: {a: 1, b: 1}}, process: [more, {do: work, check: check}]",
        "check.detects",
        "no item shows b",
    ),
    (
        TESTERS + "scrap_loss: 99, process: [{do: work, check: check, max_checks: 2}, "
        "{check: check, on_reject: scrap, scrap_loss: 0}]",
        "process.1",
        "costs the goal nothing",
    ),
    (
        TESTERS + BOTH_COUNT + "work: {errors: 0.1, cost: -5}, "
        "process: {assemble: [{do: work, check: check, on_reject: scrap}]}",
        "assemble.0",
        "revenue again",
    ),
]
SOUND = [
    MEND + gate("on_reject: repair, rework: more"),
    MEND + "incoming: 0.1, " + gate("sees: all, rework: more"),
    "work: {errors: 0.1, fixes: 0.5}, process: {do: {repeat: 2, do: work}, check: check}",
    "work: {errors: 0.1, detects: 0, dependence: zero}",
    HARD + "check: {detects: 0.9, detects_hard: 0}",
    "time_error: 0.001, " + then("{parallel: [work, work]}"),
    SCRAPPING + BOTH_COUNT + "scrap_loss: 100",
    SCRAPPING + "limits: {p_scrap: {max: 0.3}}",
    SCRAPPING + "maximize: p_clean",
    SCRAPPING + "minimize: per_delivered.cost",
    SCRAPPING + "minimize: total_cost, volume_delivered: 100",
    TESTERS + gate("on_reject: scrap, scrap_loss: 5"),
    TESTERS + "process: {assemble: [{do: work, check: check, on_reject: scrap}]}",
    TIMED + "check: {detects: {a: 1, b: 1}}, process: [{do: work, check: check}, more]",
    TIMED
    + "check: {detects: {a: 1, b: 1}}, process: [more, {assemble: [{do: work, check: check}]}]",
    ONE_EACH + FOLLOWER + then("more"),
    "check: {title: Test, variants: {x: {title: Camera, detects: 0.9}}}",
    OPTIONAL + f"more: {{fixes: 1, capital: 9}}, process: [{REPAIRING}, more]",
    OPTIONAL + f"more: {{variants: {{none: {{}}, bench: {{fixes: 1, capital: 9}}}}}}, "
    f"process: {REPAIRING}",
]


@pytest.mark.parametrize(("changes", "place", "words"), WARNINGS, ids=range(len(WARNINGS)))
def test_warning(changes, place, words):
    (warning,) = optimizer.check(changed(changes))
    assert f"{place}: " in warning
    assert words in warning


@pytest.mark.parametrize("changes", SOUND, ids=range(len(SOUND)))
def test_a_key_that_has_an_effect_gets_no_warning(changes):
    assert optimizer.check(changed(changes)) == []


def test_dependence_between_copies_is_not_passed_over():
    (warning,) = optimizer.check(FAULTS / "dependence-ignored.yaml")
    assert "steps.b.dependence: has no effect" in warning
    assert "dependence on the vote" in warning


def test_a_line_whose_methods_serve_several_stations_gets_no_warning():
    assert optimizer.check("example:motor-drive") == []


def test_free_scrap_is_warned_of_where_it_picks_the_jumpy_tester(cli):
    run = cli("solve", FAULTS / "free-scrap.yaml")
    assert "jumpy" in run.out
    assert "scrap_loss" in run.err
