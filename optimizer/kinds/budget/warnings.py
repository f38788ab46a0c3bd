"""What a budget allows, but is probably not meant."""

from collections.abc import Iterator, Mapping

from optimizer.core.building import under
from optimizer.core.errors import Fault
from optimizer.core.problem import Problem
from optimizer.kinds.budget.spec import BudgetSpec, Subsystem


def budget_warnings(problem: Problem[BudgetSpec]) -> Iterator[Fault]:
    """Keys with no effect, and goals under which failure is free."""
    for name, part in problem.spec.subsystems.items():
        if not isinstance(part, Subsystem):
            continue
        place = ("subsystems", name)
        yield from under(place, _idle_keys(part))
        today = problem.spec.current.get(name)
        if part.training is None and isinstance(today, Mapping) and today.get("training"):
            message = f"buys nothing, since {name} has no training. Add training and detection."
            yield Fault(("current", name, "training"), message)
    yield from _free_failure(problem)


def _idle_keys(part: Subsystem) -> Iterator[Fault]:
    if part.training is None and "recovery" in part.model_fields_set:
        message = "has no effect: nobody fixes a failure. Add training and detection, or remove it."
        yield Fault(("recovery",), message)
    if part.detection == 0:
        message = "has no effect: no failure is noticed. Raise detection above 0, or remove both."
        yield Fault(("training",), message)
    operation = part.operation
    if operation is not None and operation.cost == 0 and "exponent" in operation.model_fields_set:
        message = "has no effect while the cost is 0. Give a cost, or remove operation."
        yield Fault(("operation", "exponent"), message)


def _free_failure(problem: Problem[BudgetSpec]) -> Iterator[Fault]:
    goal = problem.goal
    asked = set(problem.asked_metrics)
    if problem.spec.failure_loss == 0 and "damage" in asked:
        message = "is 0, so damage is 0 for every design. Give the loss when the task fails."
        yield Fault(("failure_loss",), message)
    if goal is not None and asked.isdisjoint(("probability", "damage")):
        yield Fault(
            ("maximize" if goal.maximize else "minimize",),
            "neither the goal nor a limit counts failure, so any probability will do. "
            "Add a limit such as probability: {min: 0.9}, or put damage in the goal.",
        )
