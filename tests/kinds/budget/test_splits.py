"""Money without steps, against SciPy and against plain search."""

import itertools
import math

import numpy as np
import pytest
from scipy.optimize import minimize

import optimizer
from optimizer.core.protocol import Request
from optimizer.core.solving import run
from tests.kinds.budget.models import (
    CONSOLE,
    budget,
    random_catalogue,
    random_subsystem,
    reaching,
    textbook,
    within,
)
from tests.ticking import ticking_clock


def by_scipy(parts, weights, limits, loss=0.0, starts=(0.0, 1.0)):
    """The least weighted sum that SLSQP finds within the limits, to its own tolerance."""
    count = len(parts)

    def metrics(point):
        found = textbook(parts, point[:count], 300 * point[count:])
        return found | {"damage": loss * (1 - found["probability"])}

    def goal(point):
        found = metrics(point)
        return sum(weight * found[name] for name, weight in weights.items())

    def slack(point):
        found = metrics(point)
        return [1.0] + [
            (1 - found[name] / bound) * (1 if side == "max" else -1)
            for name, sides in limits.items()
            for side, bound in sides.items()
        ]

    unit = abs(goal(np.ones(2 * count)))
    runs = [
        minimize(
            lambda point: goal(point) / unit,
            np.full(2 * count, start),
            method="SLSQP",
            bounds=[(0, 12)] * count + [(0, 200)] * count,
            constraints={"type": "ineq", "fun": slack},
            options={"ftol": 1e-14, "maxiter": 300},
        )
        for start in starts
    ]
    return min((goal(one.x) for one in runs if min(slack(one.x)) > -1e-9), default=math.inf)


def random_question(seed):
    """Limits near the figures of a random design, so that they bind in every combination."""
    rng = np.random.default_rng(seed)
    parts = [random_subsystem(rng) for _ in range(rng.integers(1, 4))]
    size = rng.choice([0.05, 0.4, 1])
    near = textbook(parts, size * rng.random(len(parts)), 400 * size * rng.random(len(parts)))
    cost, target = {"cost": {"max": near["cost"]}}, {"probability": {"min": near["probability"]}}
    weights, limits = [
        ({"probability": -1}, cost),
        ({"cost": 1}, target),
        ({"damage": 1, "cost": 1}, {}),
        ({"damage": 1, "hardware": 2, "operation": 0.5, "training": 1}, cost | target),
        ({"hardware": 1}, cost | target),
        ({"training": 1, "probability": -300}, cost),
    ][seed % 6]
    for name in ("hardware", "operation", "training"):
        if seed % 6 in (0, 1, 2) and rng.random() < 0.25 and near[name]:
            limits = limits | {name: {"max": near[name]}}
    return parts, weights, limits, 10 ** rng.uniform(2.5, 4.7)


def solved(parts, weights, limits, loss):
    named = {f"s{index}": part for index, part in enumerate(parts)}
    return optimizer.solve(budget(named, minimize=weights, limits=limits, failure_loss=loss))


@pytest.mark.parametrize("seed", range(60))
def test_agrees_with_scipy(seed):
    question = random_question(seed)
    result = solved(*question)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(by_scipy(*question), rel=2e-6)


def test_the_random_cases_reach_every_corner():
    seen = set()
    for seed in [*range(0, 60, 6), *range(1, 60, 6)]:
        question = random_question(seed)
        rows = solved(*question).details["subsystems"].values()
        seen |= {(p["recovery"], row["regime"]) for p, row in zip(question[0], rows, strict=True)}
    assert len(seen) == 8


@pytest.mark.parametrize(("loss", "invests"), [(16_000, False), (18_000, True)])
def test_least_loss_picks_the_better_of_two_local_minima(loss, invests):
    parts = {f"s{index}": CONSOLE for index in range(10)}
    result = optimizer.solve(budget(parts, failure_loss=loss, minimize={"damage": 1, "cost": 1}))
    scan = [
        10 * money + loss * (1 - optimizer.solve(within(money)).objective ** 10)
        for money in np.geomspace(580, 3000, 25)
    ]
    assert result.status == "optimal"
    assert result.objective <= min(scan) * (1 + 1e-12)
    assert (result.metrics["cost"] > 5800) == invests


def test_least_loss_spends_until_a_unit_saves_a_unit():
    result = optimizer.solve(budget(failure_loss=5000, minimize={"damage": 1, "cost": 1}))
    assert 5000 * result.details["probability_per_cost"] == pytest.approx(1, rel=1e-8)


@pytest.mark.parametrize("seed", range(12))
def test_options_beside_curves_agree_with_trying_each(seed):
    rng = np.random.default_rng(seed)
    parts = {"a": random_catalogue(rng), "b": random_subsystem(rng), "c": random_catalogue(rng)}
    least = optimizer.solve(budget(parts, minimize="cost")).metrics
    money = {"max": least["cost"] + rng.uniform(0, 600)}
    asked = [
        {"maximize": "probability", "limits": {"cost": money}},
        {"minimize": "cost", "limits": {"probability": {"min": least["probability"] ** 0.6}}},
        {"minimize": {"cost": 1, "damage": 1}, "failure_loss": 4000},
        {"maximize": "probability", "limits": {"cost": money, "training": {"max": 250}}},
    ][seed % 4]
    each = [
        optimizer.solve(
            budget(parts | {"a": {"options": dict([a])}, "c": {"options": dict([c])}}, **asked)
        ).objective
        for a, c in itertools.product(*(parts[name]["options"].items() for name in "ac"))
    ]
    best = (max if "maximize" in asked else min)(filter(None, each), default=None)
    result = optimizer.solve(budget(parts, **asked))
    assert result.status == ("infeasible" if best is None else "optimal")
    assert result.objective == (best and pytest.approx(best, rel=1e-9))


@pytest.mark.parametrize("seed", range(2))
def test_many_options_beside_curves_agree_with_options_alone(seed):
    """Hardware that is nearly perfect and very dear to improve is as good as one option."""
    rng = np.random.default_rng(seed)
    parts = {f"s{index}": random_catalogue(rng) for index in range(22)}
    least = optimizer.solve(budget(parts, minimize="cost")).metrics
    limits = {name: {"max": least[name] * 1.15} for name in ("cost", "training")}
    limits["cost"]["max"] += 500
    steep = {"baseline": 0.999999, "hardware": {"cost": 500, "exponent": 100}}
    fixed = {"options": {"only": {"probability": 0.999999, "cost": 500}}}
    mixed, listed = (
        optimizer.solve(budget(parts | {"x": part}, maximize="probability", limits=limits))
        for part in (steep, fixed)
    )
    assert mixed.status == listed.status == "optimal"
    assert mixed.objective == pytest.approx(listed.objective, rel=1e-6)


@pytest.mark.parametrize("failure", [1e-6, 1e-12, 1e-15])
def test_targets_near_certainty_keep_their_digits(failure):
    result = optimizer.solve(reaching(float(f"{1 - failure:.15f}")))
    back = optimizer.solve(
        budget(failure_loss=1, minimize="damage", limits={"cost": {"max": result.objective}})
    )
    assert result.status == back.status == "optimal"
    assert back.objective == pytest.approx(failure, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("limits", "hardware", "training"),
    [
        ({"cost": {"max": 580}}, 500, 0),
        ({"cost": {"max": 1000}, "training": {"max": 0}}, 958.2575695, 0),
        ({"cost": {"max": 1000}, "hardware": {"max": 500}}, 500, 420),
    ],
)
def test_limits_that_leave_no_room(limits, hardware, training):
    result = optimizer.solve(budget(maximize="probability", limits=limits))
    assert result.status == "optimal"
    assert result.choices["console"] == pytest.approx({"hardware": hardware, "training": training})


def test_a_limit_that_needs_a_vast_price_is_not_called_infeasible():
    result = optimizer.solve(budget(minimize="cost", limits={"operation": {"max": 1e-9}}))
    assert result.status == "optimal"
    assert result.metrics["hardware"] == pytest.approx(500 * 80 / 1e-9)


@pytest.mark.parametrize("hardware", [510, 777.7, 1234.5])
def test_limits_that_meet_in_one_point_are_feasible(hardware):
    parts = {"a": CONSOLE | {"operation": {"cost": 200, "exponent": 7}}}
    point = optimizer.evaluate(budget(parts), {"a": {"hardware": hardware}}).metrics
    limits = {name: {"max": point[name]} for name in ("hardware", "operation")}
    result = optimizer.solve(budget(parts, minimize="cost", limits=limits))
    assert result.objective == pytest.approx(point["cost"])


def test_a_frontier_rises_from_the_least_cost_itself():
    rng = np.random.default_rng(5)
    parts = {f"s{index}": random_subsystem(rng) for index in range(30)}
    least = optimizer.solve(budget(parts, minimize="cost")).objective
    results = [optimizer.solve(within(least * more, parts)) for more in (1, 1 + 1e-9, 1.1, 9, 1e6)]
    assert {result.status for result in results} == {"optimal"}
    assert np.all(np.diff([result.objective for result in results]) > 0)


@pytest.mark.parametrize("recovery", ["spare", "sure"])
def test_training_starts_at_the_reported_points(recovery):
    def row(money, scale):
        part = CONSOLE | {"training": {"scale": scale}, "recovery": recovery}
        return optimizer.solve(within(money, {"a": part})).details["subsystems"]["a"]

    start, scale = row(900, 900)["training_pays_from"], row(900, 900)["training_pays_below_scale"]
    assert row(start * 0.9999, 900)["training"] == 0 < row(start * 1.0001, 900)["training"]
    assert row(900, scale * 1.0001)["training"] == 0 < row(900, scale * 0.9999)["training"]


def test_the_next_step_is_what_more_money_really_buys():
    result, richer = (optimizer.solve(within(money)) for money in (1000, 1100))
    gain = richer.objective - result.objective
    assert result.details["next_step"] == pytest.approx({"cost": 100, "probability": gain})
    assert any(note.startswith("100 more buys 0.0265 ") for note in result.notes)


def test_impossible_targets_name_the_best_that_can_be_reached():
    short = optimizer.solve(within(550))
    assert (short.status, short.conflict[0].alone) == ("infeasible", 580)
    limits = {"cost": {"max": 1000}, "probability": {"min": 0.9}}
    result = optimizer.solve(budget(minimize="cost", limits=limits))
    reach = {entry.metric: entry.with_others for entry in result.conflict}
    assert result.status == "infeasible"
    assert reach["probability"] == pytest.approx(0.8525645616)
    assert "any probability below 1" in optimizer.solve(reaching(1)).notes[0]


def test_training_alone_reaches_only_what_is_noticed():
    limits = {"hardware": {"max": 500}, "probability": {"min": 0.9}}
    result = optimizer.solve(budget(minimize="cost", limits=limits))
    reach = {entry.metric: entry.with_others for entry in result.conflict}
    assert reach["probability"] == pytest.approx(0.6 / (1 - 0.8 * 0.4))


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"maximize": "probability"}, "Limit the cost"),
        ({"maximize": "cost"}, "rewards spending"),
        ({"minimize": "cost", "limits": {"training": {"min": 50}}}, "training ≥ 50"),
    ],
)
def test_what_it_cannot_do_is_refused(asked, words):
    with pytest.raises(optimizer.ModelError, match=words):
        optimizer.solve(budget(**asked))


def test_nested_price_searches_obey_the_clock():
    limits = {"cost": {"max": 1000}, "training": {"max": 100}, "operation": {"max": 46}}
    model = budget(maximize="probability", limits=limits)
    best, hurried = optimizer.solve(model), optimizer.solve(model, time_limit=0)
    assert best.status == "optimal"
    assert hurried.stopped == "time_limit"
    assert (hurried.objective or 0) <= best.objective <= hurried.bound


def test_a_stopped_search_keeps_a_valid_bound():
    best = optimizer.solve("example:budget-plant").objective
    result = optimizer.solve("example:budget-plant", time_limit=0)
    assert result.status == "feasible"
    assert result.bound is None or result.bound <= best
    assert best <= result.objective


@pytest.mark.parametrize("goal", [{"probability": -1}, {"damage": 1, "cost": 1}], ids=str)
@pytest.mark.parametrize("curves", [0, 1])
def test_a_solve_that_is_stopped_anywhere_has_a_design_and_a_true_bound(curves, goal):
    rng = np.random.default_rng(3)
    parts = {f"s{index}": random_catalogue(rng) for index in range(12)}
    parts |= {f"c{index}": CONSOLE for index in range(curves)}
    least = optimizer.solve(budget(parts, minimize="cost")).objective
    limits = {"cost": {"max": 1.15 * least}}
    problem = optimizer.load(budget(parts, minimize=goal, limits=limits, failure_loss=50_000))
    best = optimizer.solve(problem).objective
    margin = 1e-9 * abs(best)
    for looks in (0, 8, 16, 32, 64):
        stopped = run(problem, Request(ticking_clock(looks)))
        assert stopped.objective >= best - margin
        assert stopped.bound is None or stopped.bound <= best + margin
