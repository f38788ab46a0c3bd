"""The methods of a simulator: the best scale, and the best tolerances.

Fidelity, `p_mistaken` and divergence are all monotone in the distance of the worst corner. So the
limits on them leave one interval of distances, or of scales, which bisection finds. The best scale
is at an end of it. With costs, `convex.py` finds the cheapest tolerances at a distance.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.errors import UnsupportedError
from optimizer.core.goal import GAP, Goal, Limit, Values, relative_gap
from optimizer.core.judge import violations
from optimizer.core.problem import Problem
from optimizer.core.protocol import Answer, Request
from optimizer.kinds.simulator.convex import ToleranceProgramme
from optimizer.kinds.simulator.evaluator import SimulatorEvaluator
from optimizer.kinds.simulator.overlap import with_equal_spread
from optimizer.kinds.simulator.spec import SIZE, SimulatorSpec
from optimizer.solvers.monotone import allowed_range

NEAREST = 1e-17
FURTHEST = 70.0
"""The distances beyond which the fidelity is 1 or 0 for every purpose."""
DISTANCE_MARGIN = 1e-13
"""The share by which a distance stays inside its limits, so that rounding cannot break them."""
FALLING_METRICS = ("fidelity", "p_mistaken", "cost")
"""These fall as the tolerances widen, and all others rise."""


def best_scale(
    evaluator: SimulatorEvaluator, problem: Problem[SimulatorSpec], _: Request
) -> Answer:
    """The method `bisection`."""
    assert problem.goal is not None
    pulls = set(_asks_for_wider(problem.goal).values())
    if len(pulls) != 1:
        raise UnsupportedError(
            "The terms of the goal pull the scale both ways. Keep one, and limit the others."
        )
    widest = pulls == {True}
    least, most = _allowed(problem.limits, evaluator.at_scale, SIZE.low, SIZE.high)
    if least > most:
        return Answer([], proved=True)
    scale = most if widest else least
    if scale in (SIZE.low, SIZE.high):
        remedy = "a min on fidelity" if widest else "a min on scale"
        raise UnsupportedError(f"Nothing bounds the tolerances. Add a limit, such as {remedy}.")
    return Answer([{"scale": scale}], proved=True, exact=True)


def best_tolerances(
    evaluator: SimulatorEvaluator, problem: Problem[SimulatorSpec], request: Request
) -> Answer:
    """The method `convex`: the least cost within a distance, or the reverse."""
    goal = problem.goal
    assert goal is not None
    least_cost = _asks_for_least_cost(goal)
    on_cost = [limit for limit in problem.limits if "cost" in limit.metrics]
    for limit in on_cost:
        if len(limit.metrics) > 1:
            remedy = "Limit them one by one. To weigh the two, use frontier."
            raise limit.refusal("weighs cost against likeness", remedy)
    on_distance = [limit for limit in problem.limits if limit not in on_cost]
    least, most = _allowed(on_distance, with_equal_spread, NEAREST, FURTHEST)
    budgets = [x.ceiling / x.terms["cost"] for x in on_cost if x.sides["cost"] == "max"]
    budget = min(budgets, default=math.inf)
    if least > most or budget <= 0:
        return Answer([], proved=True)
    if least_cost and most == FURTHEST:
        raise UnsupportedError("Nothing bounds the tolerances. Add a limit: a min on fidelity.")
    if not least_cost and budget == math.inf:
        raise UnsupportedError("Nothing bounds the tolerances. Add a limit: a max on cost.")
    programme = ToleranceProgramme(evaluator.costs, evaluator.corners, request)
    furthest = most * (1 - DISTANCE_MARGIN)
    found = programme.cheapest(furthest)
    if found.least_cost(most) > budget:
        # Without a limit on fidelity, a distance beyond those tried might be within the budget.
        return Answer([], proved=most < FURTHEST)
    if least_cost:
        bound = goal.weights["cost"] * found.least_cost(most)
    else:
        found = programme.nearest(budget, least * (1 + DISTANCE_MARGIN), furthest)
        bound = float(goal.value(with_equal_spread(max(found.least_distance(budget), least))))
    widths = (found.tolerances * evaluator.deviations).tolist()
    return _answer(problem, dict(zip(problem.spec.features, widths, strict=True)), bound)


def _answer(problem: Problem[SimulatorSpec], design: dict[str, float], bound: float) -> Answer:
    """The design if the evaluator finds it feasible, proved if the bound closes the gap."""
    assert problem.goal is not None
    score = problem.score(design)
    for limit in problem.limits:
        if limit.sides.get("cost") == "min" and not limit.holds(score.values):
            raise UnsupportedError("The best tolerances cost less than the min on cost. Remove it.")
    if violations(problem, design, score):
        return Answer([], proved=False, bound=bound)
    gap = relative_gap(problem.goal, score.values, bound)
    return Answer([design], proved=gap is not None and gap <= GAP, bound=bound, exact=True)


def _asks_for_wider(goal: Goal) -> dict[str, bool]:
    """For each metric of the goal, whether it asks for wider tolerances."""
    wider = {}
    for name, weight in goal.weights.items():
        wants_more = (weight > 0) == goal.maximize
        wider[name] = not wants_more if name in FALLING_METRICS else wants_more
    return wider


def _asks_for_least_cost(goal: Goal) -> bool:
    """True for the least cost, and False for the least distance. Other goals are refused."""
    wider = _asks_for_wider(goal)
    if wider == {"cost": True}:
        return True
    if wider and "cost" not in wider and not any(wider.values()):
        return False
    raise UnsupportedError(
        "With costs, minimize cost with a min on fidelity, or maximize fidelity with a "
        "max on cost. To weigh the two, use frontier."
    )


def _allowed(
    limits: Sequence[Limit], values_at: Callable[[Floats], Values], low: float, high: float
) -> tuple[float, float]:
    for limit in limits:
        widening = {(side == "min") != (x in FALLING_METRICS) for x, side in limit.sides.items()}
        if len(widening) > 1:
            raise limit.refusal("has terms that pull both ways", "Limit them one by one.")
    least, most = allowed_range(limits, values_at, np.array([low]), np.array([high]))
    return float(least[0]), float(most[0])
