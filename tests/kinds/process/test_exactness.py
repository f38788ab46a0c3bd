"""The evaluator keeps twelve digits: against the oracle, and against closed forms in fractions."""

import random
from decimal import Decimal, localcontext
from fractions import Fraction

import pytest

import optimizer
from tests.kinds.process.line_tangles import LineTangle
from tests.kinds.process.oracle import PRECISE, Endless, Oracle
from tests.kinds.process.tangles import Tangle

RATES = ("errors", "fixes", "detects", "detects_hard", "false_alarm", "incoming", "passes")
ALMOST_NEVER = [1e-15, 3e-12, 1e-9]
ALMOST_ALWAYS = [0.999999999999999, 0.999999999999, 0.9999997]


def close(value):
    return pytest.approx(float(value), rel=1e-12, abs=0)


def assert_exact(model, design=()):
    model = {"kind": "process"} | model
    try:
        wanted = Oracle(model, design).metrics()
    except Endless:
        with pytest.raises(optimizer.ModelError, match="loop for ever"):
            optimizer.evaluate(model, dict(design))
        return
    found = dict(optimizer.evaluate(model, dict(design)).metrics)
    for name, value in found.items():
        rel, least = (1e-9, 1e-60) if name.endswith("time_variance") else (1e-12, 1e-90)
        assert value == pytest.approx(wanted[name], rel=rel, abs=least), name


def pushed_to_extremes(node, dice, exclusive, key=None):
    """The model with half of its rates next to 0 or 1."""
    if isinstance(node, dict):
        return {
            name: pushed_to_extremes(value, dice, exclusive, key if key in RATES else name)
            for name, value in node.items()
        }
    if key not in RATES or dice.random() < 0.5:
        return node
    capped = exclusive and key in ("errors", "incoming")
    return dice.choice(ALMOST_NEVER + ([] if capped else ALMOST_ALWAYS))


@pytest.mark.parametrize("seed", range(60))
def test_every_construct(seed):
    tangle = Tangle(seed, whole_language=seed % 4 > 0, blocks=3)
    assert_exact(tangle.model, tangle.design())


@pytest.mark.parametrize("seed", range(30))
def test_the_keys_of_a_line(seed):
    tangle = LineTangle(seed)
    model = tangle.model
    if seed % 4 > 1:
        model = pushed_to_extremes(model, tangle.dice, tangle.combine != "independent")
    assert_exact(model, tangle.design())


@pytest.mark.parametrize("seed", range(100, 160))
def test_rates_next_to_0_and_1(seed):
    tangle = Tangle(seed, whole_language=seed % 4 > 0, blocks=3)
    exclusive = tangle.combine != "independent"
    assert_exact(pushed_to_extremes(tangle.model, tangle.dice, exclusive), tangle.design())


@pytest.mark.parametrize("on_reject", ["redo", "repair"])
@pytest.mark.parametrize("rare", [1e-6, 1e-12, 1e-15])
def test_a_loop_that_is_rarely_left(on_reject, rare):
    often = 1 - Fraction(str(rare))
    model = {
        "kind": "process",
        "defects": {"flaw": 1},
        "steps": {
            "work": {"errors": float(often), "time": 2},
            "mend": {"fixes": rare, "time": 2},
            "check": {"detects": 1, "time": 1},
        },
        "process": {"do": "work", "check": "check", "on_reject": "repair", "rework": "mend"},
    }
    if on_reject == "redo":
        model["process"] = {"do": "work", "check": "check"}
        del model["steps"]["mend"]
    found = optimizer.evaluate(model).metrics
    assert found["p_clean"] == close(1)
    assert found["time"] == close(3 / (1 - often))
    assert found["time_variance"] == close(9 * often / (1 - often) ** 2)


def test_a_probability_counts_as_the_decimal_that_was_typed():
    model = {
        "kind": "process",
        "defects": {"flaw": 1},
        "incoming": 1,
        "steps": {"check": {"detects": "0.999999999999"}},
        "process": {"check": "check", "on_reject": "scrap"},
    }
    assert optimizer.evaluate(model).metrics["p_defective"] == close(Fraction(1, 10**12))


@pytest.mark.parametrize("count", [63, 65, 1000, 999_999])
@pytest.mark.parametrize("rate", [1e-15, 1e-7, 1e-4])
def test_a_long_repeat(count, rate):
    steps = {
        "work": {"errors": {"a": rate, "b": 0.01}, "fixes": {"a": rate, "b": 0.3}, "time": 0.1},
        "check": {"detects": {"a": 1e-6}, "false_alarm": 1e-9, "cost": 1},
    }
    body = ["work", {"check": "check", "on_reject": "scrap"}]
    process = {"repeat": count, "do": body}
    assert_exact({"defects": {"a": 3, "b": 5}, "steps": steps, "process": process})


@pytest.mark.parametrize("most", [2, 3, 66, 67, 1000, 1_000_000])
@pytest.mark.parametrize("fixes", ["1e-15", "1e-6", "1e-4"])
def test_many_checks(most, fixes):
    model = {
        "kind": "process",
        "defects": {"flaw": 1},
        "incoming": 1,
        "steps": {"check": {"detects": 1, "time": 1}, "mend": {"fixes": fixes}},
        "process": {"check": "check", "on_reject": "repair", "rework": "mend", "max_checks": most},
    }
    found = optimizer.evaluate(model).metrics
    with localcontext(PRECISE):
        unmended = (1 - Decimal(fixes)) ** (most - 1)
        assert found["p_scrap"] == close(unmended)
        assert found["p_clean"] == close(1 - unmended)
        assert found["time"] == close(1 + (1 - unmended) / Decimal(fixes))


WIDE_PROCESSES = {
    "redo": ["work", {"do": "more", "check": "check", "rework": "mend"}],
    "scrap": [
        {"do": ["work", "more"], "check": "check", "on_reject": "scrap", "sample": 0.3},
        "mend",
    ],
    "limited": [
        "work",
        {"check": "check", "on_reject": "repair", "rework": ["mend", "more"], "max_checks": 3},
    ],
    "repair": ["work", "more", {"check": "check", "on_reject": "repair", "rework": "mend"}],
    "redo all": ["work", "mend", {"do": "more", "check": "check", "sees": "all"}],
    "vote": ["more", {"test": "check", "fail": "mend"}, {"repeat": 2, "do": "work", "need": "any"}],
}


@pytest.mark.parametrize(
    ("types", "hard", "shape", "fixes"),
    [
        *((6, 0, shape, 0.8) for shape in WIDE_PROCESSES),
        (6, 0, "repair", 1e-9),
        (4, 2, "repair", 0.8),
        (4, 3, "redo", 0.8),
        (7, 0, "redo", 0.8),
        (7, 0, "repair", 0.8),
        (8, 0, "scrap", 0.8),
    ],
)
def test_many_types(types, hard, shape, fixes):
    """Past 32 states, matrices stay products of one factor per type."""
    dice, names = random.Random(types), "abcdefgh"[:types]

    def rates(which, *options):
        return {name: dice.choice(options) for name in which}

    steps = {
        "work": {"errors": rates(names[1:], 1e-15, 0.02, 0.1), "time": 2, "cost": 1},
        "more": {
            "errors": rates([names[0], names[-1]], 1e-12, 0.05),
            "time": {"mean": 1, "variance": 2},
        },
        "mend": {"fixes": rates(names[::2], fixes), "errors": {"a": 0.01, "c": 1e-13}, "time": 5},
        "check": {"detects": rates(names, 0.5, 0.9), "false_alarm": 0.03, "time": 0.5},
    }
    steps["check"]["detects"]["a"] = 0.999999999999
    defects = {n: {"loss": 1 + i, "hard": 0.2 * (i < hard)} for i, n in enumerate(names)}
    assert_exact({"defects": defects, "steps": steps, "process": WIDE_PROCESSES[shape]})


def endless_model(incoming=0.5):
    return {
        "kind": "process",
        "defects": {"a": 1, "b": 1},
        "incoming": {"b": incoming},
        "steps": {
            "work": {"errors": {"a": 0.1}, "time": 1},
            "first": {"detects": 0.9},
            "second": {"variants": {"strict": {"detects": 1}, "lax": {"detects": 0.5, "time": 9}}},
            "mend": {"fixes": {"a": 1}},
        },
        "process": [
            {"do": "work", "check": "first"},
            {"check": "second", "on_reject": "repair", "rework": "mend"},
        ],
        "minimize": "time",
    }


@pytest.mark.parametrize("incoming", [0.5, 1e-15])
def test_an_endless_gate_is_named(incoming):
    with pytest.raises(optimizer.ModelError, match="for ever at the gate with the check second"):
        optimizer.evaluate(endless_model(incoming), {"second": "strict"})


@pytest.mark.parametrize("method", ["exhaustive", "search"])
def test_an_endless_design_is_never_chosen(method):
    assert optimizer.solve(endless_model(), method=method).choices == {"second": "lax"}


def test_a_trap_that_no_item_reaches_does_no_harm():
    assert_exact(endless_model(incoming=0), {"second": "strict"})
