"""What the errors in the distribution of time leave open of a method's proof.

The evaluator judges a design by one value, and the truth may lie anywhere in a proved range round
it. So a design that was passed over may in truth fit and be better. Within the error aimed for,
that is said in a note. Beyond it, as when the clock ended the refining, there is no proof.
"""

from collections import ChainMap
from collections.abc import Mapping
from dataclasses import replace

from optimizer.core.choices import Design
from optimizer.core.errors import NoMetricsError
from optimizer.core.goal import GAP, LinearGoal, Values, complement
from optimizer.core.problem import Problem
from optimizer.core.protocol import Answer, Remarks, Request
from optimizer.kinds.process.setting import Setting
from optimizer.kinds.process.spec import ProcessSpec
from optimizer.kinds.process.timing.curves import Estimate
from optimizer.kinds.process.timing.timer import Timer
from optimizer.solvers.cutoff import cutoff_for


def with_unsettled_designs(
    problem: Problem[ProcessSpec], timer: Timer, request: Request, answer: Answer
) -> Answer:
    """The answer, with its proof and its bound held against every design that is not settled."""
    if not timer.unsettled or problem.goal is None:
        return answer
    goal = problem.goal.linear()
    is_full = len(answer.designs) == request.top
    to_beat = problem.score(answer.designs[-1]).values if is_full else None
    cutoff = cutoff_for(goal, to_beat, GAP if answer.exact else request.gap)
    metrics = [metric for metric in problem.asked_metrics if metric in timer.metrics]
    rivals: list[float] = []
    beyond_aim: list[float] = []
    for setting in list(timer.unsettled.values()):
        estimates = {metric: timer.estimate(setting, metric) for metric in metrics}
        design = _design_of(problem, setting)
        best = _best_total(problem, design, estimates, goal)
        if best is None or best >= cutoff:
            continue
        if not all(timer.reaches_aim(metric, found) for metric, found in estimates.items()):
            # A listed design whose limits are settled is no rival to itself.
            if design not in answer.designs or any(
                timer.was_cut_short(setting, m) for m in metrics
            ):
                beyond_aim.append(best)
        elif design not in answer.designs:
            rivals.append(best)
    if count := len(rivals) + len(beyond_aim):
        designs = "1 design" if count == 1 else f"{count} designs"
        note = f"It is not settled whether {designs} would do better, within the errors of time."
        answer = replace(answer, remarks=answer.remarks + Remarks([note]))
    if not beyond_aim:
        return answer
    if not answer.proved and answer.bound is None:
        return answer
    bound = goal.objective(min(beyond_aim))
    if not answer.proved and answer.bound is not None:
        bound = max(bound, answer.bound) if problem.goal.maximize else min(bound, answer.bound)
    return replace(answer, proved=False, bound=bound)


def _design_of(problem: Problem[ProcessSpec], setting: Setting) -> Design:
    choices = setting.space.choices
    return problem.complete({name: choices[name][setting.picks[name]] for name in choices})


def _best_total(
    problem: Problem[ProcessSpec],
    design: Design,
    estimates: Mapping[str, Estimate],
    goal: LinearGoal,
) -> float | None:
    """The least that the goal's total may be, or None if the design surely does not fit."""
    try:
        values = problem.score(design).values
    except NoMetricsError:
        return None
    row = problem.positions(design)[None]
    if any(ban.catches(row)[0] for ban in problem.bans):
        return None
    for limit in problem.limits:
        if not limit.holds(_at_best(values, estimates, limit.terms)):
            return None
    return float(goal.total(_at_best(values, estimates, goal.terms)))


def _at_best(
    values: Values, estimates: Mapping[str, Estimate], terms: Mapping[str, float]
) -> Values:
    """The values with each estimate at the end of its range that makes this sum least."""
    ends = {}
    for metric, estimate in estimates.items():
        weight = terms.get(metric, 0.0) - terms.get(complement(metric), 0.0)
        ends[metric] = estimate.low if weight > 0 else estimate.high
        ends[complement(metric)] = 1 - ends[metric]
    return ChainMap(ends, values)  # type: ignore[arg-type]
