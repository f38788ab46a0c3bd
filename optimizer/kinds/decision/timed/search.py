"""The best time, gap and thresholds of a timed look.

For a given time and gap, the Bayes thresholds have the least risk and the minimax threshold has
the least worst risk. Where nothing else is open, that is a proof. All else is a grid search.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.choices import Design
from optimizer.core.errors import UnsupportedError
from optimizer.core.goal import Limit, Values
from optimizer.core.judge import violations
from optimizer.core.problem import Problem
from optimizer.core.protocol import Answer, Remarks, Request
from optimizer.formulas.thresholds import REACH
from optimizer.kinds.decision.spec import DecisionSpec
from optimizer.kinds.decision.timed.evaluator import TimedEvaluator
from optimizer.solvers.grid_search import scan

Formula = Callable[[Design], Floats]
"""Gives the thresholds for a design's time and gap."""

WITHOUT_THRESHOLD = frozenset({"time", "delay_loss", "deviation", "blind_risk"})
"""The metrics that no threshold changes."""
AT_AN_END = 1e-7
"""A choice within this share of an end of its range has run into that end."""


def formula_answer(evaluator: TimedEvaluator, problem: Problem[DecisionSpec]) -> Answer | None:
    """The proved answer, if a formula gives one."""
    for_all = _fitting_formula(evaluator, problem, problem.limits)
    formula = for_all or _fitting_formula(evaluator, problem, ())
    if evaluator.spans or formula is None:
        return None
    design = dict(zip(evaluator.threshold_names, formula({}).tolist(), strict=True))
    if not violations(problem, design, problem.score(design)):
        return Answer([design], proved=True, exact=True)
    # These thresholds are best for every limit too, so no others can meet the limits.
    return Answer([], proved=True) if for_all else None


def by_formula(evaluator: TimedEvaluator, problem: Problem[DecisionSpec], _: Request) -> Answer:
    """The method `formula`."""
    if answer := formula_answer(evaluator, problem):
        return answer
    raise UnsupportedError(
        "The formula needs a fixed time and gap, the least risk or worst_risk as the goal, "
        "and no limit that moves a threshold. Use the method scan."
    )


def by_scan(evaluator: TimedEvaluator, problem: Problem[DecisionSpec], request: Request) -> Answer:
    """The method `scan`: time and gap on log scales, and the thresholds if no formula fits."""
    formula = _fitting_formula(evaluator, problem, problem.limits)
    axes = {name: (np.log(span.min), np.log(span.max)) for name, span in evaluator.spans.items()}
    if formula is None:
        widest = np.arcsinh(REACH)
        axes |= dict.fromkeys(evaluator.threshold_names, (-widest, widest))

    def values_at(point: Mapping[str, Any]) -> Values:
        designs = _design_at(evaluator, formula, point)
        return evaluator.values(designs, evaluator.outcome(designs))

    point, minima = scan(problem, axes, values_at, request)
    design = {name: float(value) for name, value in _design_at(evaluator, formula, point).items()}
    if violations(problem, design, problem.score(design)):
        note = "The scan found nothing within the limits. Loosen them, or widen a range."
        return Answer([], proved=False, remarks=Remarks([note]))
    notes = [
        f"The best {name} found is at an end of its range. A wider range may do better."
        for name, span in evaluator.spans.items()
        if span.min < span.max
        and np.isclose(design[name], [span.min, span.max], rtol=AT_AN_END, atol=0).any()
    ]
    return Answer([design], proved=False, remarks=Remarks(notes, (), {"local_minima": minima}))


def _fitting_formula(
    evaluator: TimedEvaluator, problem: Problem[DecisionSpec], limits: Iterable[Limit]
) -> Formula | None:
    """The formula whose thresholds are best for the goal and for each of these limits."""
    assert problem.goal is not None
    sums = [problem.goal.linear().terms, *(limit.terms for limit in limits)]
    terms = [term for weights in sums for term in weights.items()]

    def asks_only_to_lower(*metrics: str) -> bool:
        return all(key in WITHOUT_THRESHOLD or (key in metrics and sign > 0) for key, sign in terms)

    if problem.spec.has_priors and asks_only_to_lower("risk", "decision_loss"):
        return evaluator.bayes_thresholds
    if len(evaluator.names) == 2 and asks_only_to_lower("worst_risk"):
        return evaluator.minimax_thresholds
    return None


def _design_at(
    evaluator: TimedEvaluator, formula: Formula | None, point: Mapping[str, Any]
) -> Design:
    """The designs that points of the grid stand for."""
    design = {
        name: np.clip(np.exp(point[name]), span.min, span.max)
        for name, span in evaluator.spans.items()
    }
    if formula is not None:
        thresholds = np.moveaxis(formula(design), -1, 0)
        return design | dict(zip(evaluator.threshold_names, thresholds, strict=True))
    _, means, deviation = evaluator.observation(design)
    centre = (means[..., 0] + means[..., -1]) / 2
    scale = (means[..., -1] - means[..., 0]) / 2 + deviation
    previous = -np.inf
    for name in evaluator.threshold_names:
        # The sinh takes fine steps between the means, and ever wider ones into the tails.
        design[name] = np.maximum(previous, centre + scale * np.sinh(point[name]))
        previous = design[name]
    return design
