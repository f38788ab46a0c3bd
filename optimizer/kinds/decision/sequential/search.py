"""The method `induction`: the best stopping rule for a goal and limits.

Backward induction minimises any sum of losses by verdict and costs by reading. A max on a metric
of that form is met by a Lagrange multiplier. Other limits are only checked.
"""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.choices import Design
from optimizer.core.clock import Clock, OutOfTimeError
from optimizer.core.errors import UnsupportedError, listed
from optimizer.core.goal import Limit
from optimizer.core.problem import Problem
from optimizer.core.protocol import Answer, Remarks, Request
from optimizer.kinds.decision.sequential.evaluator import SequentialEvaluator
from optimizer.kinds.decision.sequential.induction import BackwardInduction
from optimizer.kinds.decision.sequential.lagrangian import StoppingMultiplierSearch
from optimizer.kinds.decision.spec import DecisionSpec
from optimizer.solvers.shortlist import Shortlist

TIE_BREAK = 1e-12
"""Every wrong verdict loses this share more, so that a goal that overlooks one has thresholds."""


class _AdditiveMetric(NamedTuple):
    """A metric as the expected sum of a verdict's loss and the costs of the readings taken."""

    loss: Floats
    """[state, verdict]"""
    reading_costs: Floats
    """[reading]"""


def by_induction(
    evaluator: SequentialEvaluator, problem: Problem[DecisionSpec], request: Request
) -> Answer:
    """The best rule found. It is never called proved."""
    clock = request.clock
    additive = _additive_metrics(evaluator)
    weights = _weights_to_minimise(problem, additive)
    relaxed = [limit for limit in problem.limits if _only_caps(limit, additive)]
    shortlist = Shortlist(problem)
    # Induction takes at least one reading, so not looking is a candidate of its own.
    shortlist.offer({"readings": 0})

    def minimise(weights: Mapping[str, float]) -> Design:
        return _best_design(evaluator, additive, weights, clock)

    try:
        StoppingMultiplierSearch(shortlist, weights, relaxed, minimise, request).run()
    except OutOfTimeError:
        shortlist.offer(problem.complete({"readings": evaluator.best_fixed_count}))
    if not shortlist.designs:
        shortlist.offer(problem.complete({"readings": len(evaluator.times)}))
    if not shortlist.designs:
        shortlist.offer_current()
    if shortlist.designs or clock.expired():
        return Answer(shortlist.designs, proved=False)
    if others := [limit for limit in problem.limits if limit not in relaxed]:
        raise UnsupportedError(
            f"No rule was found within the limits, and induction cannot aim at "
            f"{listed(others)}. With readings, put a max on: {listed(additive)}."
        )
    note = "No rule was found within the limits. Loosen them, or allow more readings."
    return Answer([], proved=False, remarks=Remarks([note]))


def _only_caps(limit: Limit, metrics: Collection[str]) -> bool:
    """Whether a limit is a max on one of these metrics, or on a sum that rises with each."""
    sides = limit.sides.items()
    return bool(sides) and all(name in metrics and side == "max" for name, side in sides)


def _additive_metrics(evaluator: SequentialEvaluator) -> dict[str, _AdditiveMetric]:
    """The metrics that induction can minimise."""
    loss = evaluator.loss
    no_loss = np.zeros_like(loss)
    no_costs = np.zeros_like(evaluator.times)
    added_delays = np.diff(evaluator.delays, prepend=0)
    metrics = {
        "risk": _AdditiveMetric(loss, added_delays),
        "decision_loss": _AdditiveMetric(loss, no_costs),
        "delay_loss": _AdditiveMetric(no_loss, added_delays),
        "time": _AdditiveMetric(no_loss, np.full_like(no_costs, evaluator.interval)),
        "p_error": _AdditiveMetric(1 - np.eye(len(loss)), no_costs),
    }
    if len(loss) == 2:
        # These are conditional on the state, so the loss undoes its prior.
        normal, abnormal = evaluator.priors
        metrics["p_miss"] = _AdditiveMetric(np.array([[0, 0], [1 / abnormal, 0]]), no_costs)
        metrics["p_false"] = _AdditiveMetric(np.array([[0, 1 / normal], [0, 0]]), no_costs)
    return metrics


def _weights_to_minimise(
    problem: Problem[DecisionSpec], additive: Mapping[str, _AdditiveMetric]
) -> dict[str, float]:
    assert problem.goal is not None
    sign = -1.0 if problem.goal.maximize else 1.0
    weights = {name: sign * weight for name, weight in problem.goal.weights.items()}
    if not weights or any(name not in additive or weight < 0 for name, weight in weights.items()):
        raise UnsupportedError(
            f"With readings, the goal must be to minimize a sum of: {listed(additive)}. "
            "For another goal, give a time in place of readings."
        )
    return weights


def _best_design(
    evaluator: SequentialEvaluator,
    additive: Mapping[str, _AdditiveMetric],
    weights: Mapping[str, float],
    clock: Clock,
) -> Design:
    """The design with the least weighted sum. Raises OutOfTimeError."""
    terms = [(weight, additive[name]) for name, weight in weights.items()]
    loss = np.sum([weight * metric.loss for weight, metric in terms], axis=0)
    costs = np.sum([weight * metric.reading_costs for weight, metric in terms], axis=0)
    scale = np.ptp(loss) or costs.max() or 1.0
    loss = loss + TIE_BREAK * scale * (1 - np.eye(len(loss)))
    rule = BackwardInduction(evaluator.running, evaluator.priors, loss, costs).best_rule(clock)
    design = evaluator.design_of(rule)
    # Scoring a long rule takes time too. Here that is under the clock, and is remembered.
    evaluator.outcome(design, clock)
    return design
