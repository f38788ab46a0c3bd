"""What a drills model allows, but probably does not mean."""

from collections.abc import Iterator

from optimizer.core.errors import Fault
from optimizer.core.problem import Problem
from optimizer.kinds.drills.spec import DrillsSpec

EFFORTS = frozenset({"cycles", "presented", "drills", "hours", "cost"})


def drills_warnings(problem: Problem[DrillsSpec]) -> Iterator[Fault]:
    """Keys without effect, and questions whose best answer is of no use."""
    spec = problem.spec
    if "wrongly_failed" in spec.model_fields_set and not spec.shares("wrongly_failed"):
        message = "has no effect, since every situation has its own. Remove it, or one of theirs."
        yield Fault(("wrongly_failed",), message)
    takes_hours = spec.cycle.hours > 0 or spec.cycle.hours_per_drill > 0
    takes_money = spec.cycle.cost > 0 or spec.cycle.cost_per_drill > 0
    if spec.system and not (takes_hours and spec.system.staff + spec.system.spares > 0):
        remedy = "system.staff or system.spares" if takes_hours else "cycle.hours"
        yield Fault(("system",), f"has no effect while its running costs nothing. Give {remedy}.")
    for key, is_taken, metrics in (
        ("hours", takes_hours, ("hours", "gain_per_hour")),
        ("cost", takes_money, ("cost", "gain_per_cost")),
    ):
        for metric in metrics:
            if not is_taken and (place := _place_of(problem, metric)):
                yield Fault(place, f"{metric} is 0 for every course. Give cycle.{key}.")
    yield from _unopposed_goal(problem)


def _place_of(problem: Problem[DrillsSpec], metric: str) -> tuple[str, ...] | None:
    """Where the model asks about a metric, if it does."""
    if problem.goal is not None and metric in problem.goal.weights:
        return ("maximize" if problem.goal.maximize else "minimize",)
    return next((("limits", one.metric) for one in problem.limits if metric in one.metrics), None)


def _unopposed_goal(problem: Problem[DrillsSpec]) -> Iterator[Fault]:
    goal = problem.goal
    has_a_min = any("min" in limit.sides.values() for limit in problem.limits)
    if goal is None or not problem.choices or has_a_min:
        return
    if all(name in EFFORTS and weight > 0 for name, weight in goal.linear().terms.items()):
        yield Fault(
            (next(iter(problem.choices)),),
            "nothing asks for readiness, so the least drilling is best. Add a min on readiness.",
        )
