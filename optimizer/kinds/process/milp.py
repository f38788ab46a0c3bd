"""The method `milp` for a process, and its export: what it takes, and the rows for the limits.

The variables, and the rows that tie them together, are in `stage_programme`.
"""

from collections import defaultdict
from dataclasses import replace
from functools import partial

from optimizer.core.choices import Design
from optimizer.core.errors import UnsupportedError, listed
from optimizer.core.goal import TOLERANCE, Limit
from optimizer.core.problem import Problem
from optimizer.core.protocol import Answer, Request
from optimizer.kinds.process.evaluation.derived import Derived
from optimizer.kinds.process.evaluation.metrics import DELIVERED
from optimizer.kinds.process.evaluator import ProcessEvaluator
from optimizer.kinds.process.setting import Setting
from optimizer.kinds.process.spec import ProcessSpec
from optimizer.kinds.process.stage_programme import StageProgramme
from optimizer.solvers.milp import (
    Formulation,
    build_and_solve,
    formulation_text,
    linear_formulation,
)


def solve_by_milp(
    problem: Problem[ProcessSpec], evaluator: ProcessEvaluator, request: Request
) -> Answer:
    """The method `milp`."""
    return build_and_solve(problem, request, partial(_formulation, problem, evaluator, request))


def programme_text(
    problem: Problem[ProcessSpec], evaluator: ProcessEvaluator, format: str, design: Design | None
) -> str:
    """The programme as an LP or MPS file."""
    return formulation_text(_formulation(problem, evaluator, Request()), format, design)


def _formulation(
    problem: Problem[ProcessSpec], evaluator: ProcessEvaluator, request: Request
) -> Formulation:
    _refuse_what_is_not_linear(problem, evaluator)
    _refuse_negative_costs(problem, evaluator)
    _refuse_open_takt(problem, evaluator)
    stages = StageProgramme(
        problem, evaluator, request, problem.is_asked(*evaluator.catalogue.fixed)
    )
    if problem.spec.takt is not None:
        for step in evaluator.space.steps:
            _add_capacity(stages, step, float(problem.spec.takt))
    linear = []
    for limit in problem.limits:
        if evaluator.catalogue.recipe(limit.metric).per_delivered:
            _add_ratio(stages, limit)
        else:
            linear.append(limit)
    others = problem if len(linear) == len(problem.limits) else problem.asking(problem.goal, linear)
    formulation = linear_formulation(others, stages.programme, stages.sum_of, request.gap)
    return replace(formulation, problem=problem)


def _add_ratio(stages: StageProgramme, limit: Limit) -> None:
    """A limit per delivered item is linear once both sides are multiplied by the deliveries."""
    recipe = stages.evaluator.catalogue.derived[limit.key]
    weights: dict[str, float] = defaultdict(float, {DELIVERED: -limit.ceiling})
    for key, weight in recipe.terms.items():
        weights[key] += limit.sign * weight
    terms = stages.per_item(Derived(weights, recipe.product))
    nonzero = {variable: size for variable, size in terms.items() if size}
    stages.programme.add_limit(f"{limit.side} {limit.metric}", nonzero, 0.0)


def _add_capacity(stages: StageProgramme, step: str, takt: float) -> None:
    """The time in a step must fit its copies. Those beyond the first are a binary number.

    Nothing forbids needless copies, but they only cost money.
    """
    terms = stages.time_in(step)
    if not terms:
        return
    programme = stages.programme
    setting = Setting(stages.space, {})
    capacity = takt * (1 + TOLERANCE)
    choice = stages.space.step_choice.get(step)
    for position, variant in enumerate(stages.space.resolved(step)):
        most_extra = int(variant.max_copies or 1) - 1
        if not most_extra or (choice and position not in stages.picks[choice]):
            continue
        name = f"copies {step}" + (f" {stages.space.choices[choice][position]}" if choice else "")
        counts = (2**digit for digit in range(most_extra.bit_length()))
        extra = {programme.add_binary(f"{name} {count}"): float(count) for count in counts}
        if choice:
            programme.add_row(name, extra | {stages.picks[choice][position]: -most_extra}, 0.0)
        else:
            programme.add_row(name, extra, most_extra)
        for binary, count in extra.items():
            terms[binary] = -count * capacity
            for metric, paid in stages.fixed.items():
                each = setting.fixed_amount(metric, variant.fixed_cost, variant.capital)
                paid[binary] += count * each
    programme.add_limit(f"takt {step}", terms, capacity)


def _refuse_what_is_not_linear(problem: Problem[ProcessSpec], evaluator: ProcessEvaluator) -> None:
    catalogue = evaluator.catalogue
    spec = problem.spec
    in_sums = [name for limit in problem.limits if limit.is_sum for name in limit.metrics]
    weighed = [*(problem.goal.weights if problem.goal else ()), *in_sums]
    refused = []
    for name in sorted(problem.asked_metrics):
        recipe = catalogue.recipe(name)
        if "time_variance" in recipe.terms or catalogue.needs_distribution(name):
            refused.append(name)
        elif recipe.per_delivered and name in weighed:
            refused.append(f"{name} in the goal or in a sum")
        elif name == "total_cost" and spec.volume_delivered is not None:
            refused.append("total_cost with volume_delivered")
        elif recipe.product is not None and not spec.products[recipe.product]["share"]:
            refused.append(f"{name} for a product with the share 0")
    refused += [f"the continuous range {name}" for name in evaluator.space.continuous_ranges]
    refused += [
        f"a {key} that depends on a factor" if key == "takt" else f"{key} that depend on a factor"
        for key in ("takt", "years")
        if evaluator.space.factors_of(getattr(spec, key))
    ]
    if refused:
        raise UnsupportedError(
            f"An integer programme cannot express {listed(refused)}. Use the method search."
        )


def _refuse_negative_costs(problem: Problem[ProcessSpec], evaluator: ProcessEvaluator) -> None:
    """The programme's bounds take every amount to be at least 0."""
    counts_money = any(map(evaluator.catalogue.is_money, problem.asked_metrics))
    if counts_money and evaluator.has_negative_costs:
        raise UnsupportedError(
            "The method milp, like its export, takes no negative cost or fixed_cost where the "
            "goal or a limit counts it. Use --method search."
        )


def _refuse_open_takt(problem: Problem[ProcessSpec], evaluator: ProcessEvaluator) -> None:
    """Where the price of a further copy is not one number, or where more copies look better."""
    space = evaluator.space
    paying = [*evaluator.catalogue.fixed, "total_cost"]
    if problem.spec.takt is None or not problem.is_asked(*paying):
        return
    sums = [limit.terms for limit in problem.limits]
    sums += [problem.goal.linear().terms] if problem.goal else []
    rewarded = [name for name in paying if any(terms.get(name, 0) < 0 for terms in sums)]
    for step in space.steps:
        for variant in space.resolved(step):
            prices = [variant.fixed_cost, variant.capital]
            if (variant.max_copies or 1) == 1 or not variant.has_fixed_amounts:
                continue
            if rewarded:
                cause = f"the goal or a limit rewards a higher {listed(rewarded)}"
            elif space.factors_of(prices):
                cause = "their fixed_cost or capital depends on a factor"
            else:
                continue
            raise UnsupportedError(
                f"An integer programme cannot count the copies of {step} where {cause}. "
                "Use the method search."
            )
