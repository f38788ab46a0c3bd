"""What an abort model allows, but probably does not mean."""

from collections.abc import Iterator

from optimizer.core.errors import Fault, Place
from optimizer.core.problem import Problem
from optimizer.kinds.abort.spec import AbortSpec

_UNWANTED_ACTIONS = {"p_unrecalled", "p_false"}


def abort_warnings(problem: Problem[AbortSpec]) -> Iterator[Fault]:
    """For a faultless model."""
    spec = problem.spec
    for scenario, limits in spec.tolerances.items():
        if all(span.min == 0 and span.max == 1 for span in (limits.acts, limits.aborted)):
            yield Fault(
                ("tolerances", scenario),
                "allows every outcome, so any rates would do. Give acts or aborted a min or a max.",
            )
    if not problem.choices or problem.goal is None:
        return
    goal_key = "maximize" if problem.goal.maximize else "minimize"
    asked: list[tuple[Place, str]] = [((goal_key,), name) for name in problem.goal.weights]
    asked += [(("limits", one.metric), name) for one in problem.limits for name in one.metrics]
    for place, metric in dict.fromkeys(asked):
        if metric.startswith("tolerance."):
            message = f"no choice changes {metric}. Ask for an outcome, such as execute.acts."
            yield Fault(place, message)
    if not problem.goal.maximize and {metric for _, metric in asked} <= _UNWANTED_ACTIONS:
        yield Fault(
            (goal_key,),
            "only unwanted actions count, so a system that never acts would be best. "
            "Give p_miss a weight or a limit.",
        )
