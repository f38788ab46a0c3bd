"""What a redundancy model allows, but is probably not meant."""

from collections.abc import Iterator

from optimizer.core.building import under
from optimizer.core.errors import Fault, listed
from optimizer.core.problem import Problem
from optimizer.kinds.redundancy.spec import RedundancySpec, Subsystem
from optimizer.kinds.redundancy.structure import DecisionDiagram

FAILURE_METRICS = ("reliability", "p_failure", "damage")


def redundancy_warnings(
    problem: Problem[RedundancySpec], diagram: DecisionDiagram
) -> Iterator[Fault]:
    """Keys with no effect, spares that are free, and goals under which failure is free."""
    goal = problem.goal
    assert goal is not None
    asked = problem.asked_metrics
    resources = [name for name in asked if name not in FAILURE_METRICS]
    for name, subsystem in problem.spec.subsystems.items():
        yield from under(("subsystems", name), _odd_uses(name, subsystem, resources))
        yield from under(("subsystems", name), _idle_keys(subsystem))
    for layer in diagram.layers:
        if not layer.matters:
            yield Fault(
                ("subsystems", layer.subsystem),
                "has no effect on reliability: the structure works just as well when it fails. "
                "Check the paths or blocks that name it.",
            )
    if problem.spec.failure_loss == 0 and "damage" in asked:
        message = "is 0, so damage is 0 for every design. Give the loss when the system fails."
        yield Fault(("failure_loss",), message)
    if set(asked).isdisjoint(FAILURE_METRICS):
        yield Fault(
            ("maximize" if goal.maximize else "minimize",),
            "neither the goal nor a limit counts failure, so any reliability will do. "
            "Add a limit such as reliability: {min: 0.99}, or put damage in the goal.",
        )


def _odd_uses(name: str, subsystem: Subsystem, resources: list[str]) -> Iterator[Fault]:
    """`resources` are those that the goal or a limit counts."""
    parts = subsystem.components
    used = dict.fromkeys(resource for part in parts.values() for resource in part.uses)
    has_choice = len(parts) > 1 or subsystem.max != subsystem.fewest
    can_be_free = has_choice and resources and "components" not in resources
    for part, component in parts.items():
        if missing := [resource for resource in used if resource not in component.uses]:
            message = f"has no {listed(missing)}, unlike others in {name}; taken as 0."
            yield Fault(("components", part), message)
        elif can_be_free and used.keys().isdisjoint(resources):
            message = f"uses no {listed(resources)}, so its spares are free. Add that under uses."
            yield Fault(("components", part), message)


def _idle_keys(subsystem: Subsystem) -> Iterator[Fault]:
    parts = subsystem.components
    if not subsystem.mix and (len(parts) == 1 or subsystem.max == 1):
        reason = "there is one type" if len(parts) == 1 else "there is room for one unit"
        yield Fault(("mix",), f"has no effect, since {reason}. Remove it.")
    if subsystem.max is None:
        return
    stocks = {name: part.max for name, part in parts.items() if part.max is not None}
    for name, stock in stocks.items():
        if stock > subsystem.max:
            message = f"has no effect above the subsystem's max, {subsystem.max}. Raise that too."
            yield Fault(("components", name, "max"), message)
    if len(stocks) == len(parts):
        most = sum(stocks.values()) if subsystem.mix else max(stocks.values())
        if subsystem.max > most:
            message = f"has no effect: the components' max values allow {most}. Raise those too."
            yield Fault(("max",), message)
