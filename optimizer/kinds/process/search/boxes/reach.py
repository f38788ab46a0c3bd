"""Which ranges are searched as boxes, and what the bound over a box cannot take."""

import math
from collections.abc import Iterator, Mapping

from optimizer.core.errors import UnsupportedError, listed
from optimizer.core.goal import LinearGoal
from optimizer.core.inputs import find_inputs
from optimizer.core.problem import Problem
from optimizer.kinds.process.blocks import may_scrap, walk
from optimizer.kinds.process.choices import DesignSpace
from optimizer.kinds.process.evaluator import ProcessEvaluator
from optimizer.kinds.process.search.boxes.params import BoxParams
from optimizer.kinds.process.search.builder import numbers_of_no_block
from optimizer.kinds.process.search.revenues import most_revenue
from optimizer.kinds.process.search.takt import loads_of
from optimizer.kinds.process.setting import Setting, value_range
from optimizer.kinds.process.spec import Choose, Parallel, ProcessSpec, Repeat

MOST_STATES = 256
"""Over all products. A box's chain has two more copies of them for each side."""


def boxed_ranges(
    problem: Problem[ProcessSpec], evaluator: ProcessEvaluator, params: BoxParams
) -> list[str]:
    """The ranges to search as boxes. Raises UnsupportedError if a continuous one cannot be."""
    space = evaluator.space
    wanted = [name for name in space.ranges if _is_worth_boxing(evaluator, name, params)]
    of_model = list(_model_obstacles(problem, evaluator)) if wanted else []
    obstacles = {name: of_model + list(_range_obstacles(problem, space, name)) for name in wanted}
    for name in space.continuous_ranges:
        if obstacles[name]:
            raise UnsupportedError(
                f"The search cannot bound the continuous range {name} together with "
                f"{listed(list(dict.fromkeys(obstacles[name])))}. Give the range a step, "
                "or hold it with --pick."
            )
    names = [name for name in wanted if not obstacles[name]]
    points = math.prod(len(space.choices[name]) for name in names)
    return names if space.continuous_ranges or points >= params.fewest_points else []


def _is_worth_boxing(evaluator: ProcessEvaluator, name: str, params: BoxParams) -> bool:
    space = evaluator.space
    spec = space.spec
    axis = space.ranges[name]
    if axis.is_continuous or len(axis.values) >= params.fewest_values:
        return True
    places = sum(name in space.choices_in(block) for block in evaluator.blocks)
    places += sum(name in space.factors_of(amount) for amount in spec.spending.values())
    is_shared = places > 1 or name in space.factors_of(numbers_of_no_block(spec))
    return is_shared and len(axis.values) >= params.fewest_shared_values


def _model_obstacles(problem: Problem[ProcessSpec], evaluator: ProcessEvaluator) -> Iterator[str]:
    space = evaluator.space
    spec = space.spec
    if not space.is_dense or space.states.count * len(space.by_product) > MOST_STATES:
        yield f"so many defect types (over {MOST_STATES} states, all products counted)"
    assert problem.goal is not None
    goal: LinearGoal = problem.goal.linear()
    yield from _sum_obstacles(evaluator, goal.terms, "the goal")
    for limit in problem.limits:
        yield from _sum_obstacles(evaluator, limit.terms, f"the limit {limit}")
    if spec.takt is not None and space.factors_of(spec.takt):
        yield "a takt that depends on the design"
        return
    for load in loads_of(Setting(space, {})):
        variants = space.resolved(load.step)
        allowed = {min(variant.max_copies or 1, load.most_copies) for variant in variants}
        is_paid = any(v.has_fixed_amounts for v in variants)
        if len(allowed) > 1 or (is_paid and load.most_copies > 1):
            yield f"the copies of {load.step} that the takt may call for"


def _sum_obstacles(
    evaluator: ProcessEvaluator, terms: Mapping[str, float], what: str
) -> Iterator[str]:
    space = evaluator.space
    spec = space.spec
    catalogue = evaluator.catalogue
    for key, weight in terms.items():
        recipe = catalogue.recipe(key)
        is_ratio = recipe.per_delivered and len(terms) > 1
        is_ratio |= key == "total_cost" and spec.volume_delivered is not None
        is_money = not {"cost", "total_cost"}.isdisjoint(recipe.terms)
        if "time_variance" in recipe.terms or catalogue.needs_distribution(key):
            yield f"the spread of time in {what}"
        elif "time" in recipe.terms and evaluator.space.has_parallel_work:
            yield f"the time of parallel work in {what}"
        elif is_ratio and may_scrap(spec.process):
            yield f"a figure per delivered item beside another in {what}"
        elif weight < 0 and key not in catalogue.probabilities and key not in catalogue.fixed:
            yield f"{what}, which asks for more {key}"
        elif is_money and evaluator.has_negative_costs and most_revenue(space) == math.inf:
            yield "a revenue inside a loop without max_checks"
        elif (
            is_money
            and recipe.per_delivered
            and what == "the goal"
            and evaluator.has_negative_costs
        ):
            yield f"a negative cost in the goal {key}"


def _range_obstacles(problem: Problem[ProcessSpec], space: DesignSpace, name: str) -> Iterator[str]:
    spec = space.spec
    if list(space.choices).index(name) in {c for ban in problem.bans for c in ban.positions}:
        yield "a rule on it"
    if any(isinstance(block, Choose) and block.choose == name for _, block in walk(spec.process)):
        yield "a whole number that depends on it"
    for key in ("volume", "volume_delivered", "years"):
        if name in space.factors_of(getattr(spec, key)):
            yield f"a {key} that depends on it"
    for _, block in walk(spec.process):
        is_dependent = isinstance(block, Parallel | Repeat) and block.dependence is not None
        if is_dependent and name in space.choices_in(block):
            yield "a vote with dependence whose copies depend on it"
    for step in space.steps:
        for variant in space.resolved(step) if name in space.factors_of_step(step) else ():
            channel = variant.channel
            if channel and channel.degree is None and name in space.factors_of(channel.acts):
                yield f"the model in {step}, which is no plain group and depends on it"
            rates = find_inputs([variant.errors]) if variant.work_dependence else ()
            varying = [rate for _, rate in rates if name in space.factors_of(rate)]
            if any(value_range(space, rate)[0] <= 0 for rate in varying):
                yield f"the dependence of {step}, whose errors it can take to 0"
