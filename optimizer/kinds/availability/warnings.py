"""What an availability model allows, but probably does not mean."""

from collections.abc import Iterator

from optimizer.core.errors import Fault
from optimizer.core.problem import Problem
from optimizer.kinds.availability.search import pulls_upwards
from optimizer.kinds.availability.spec import AvailabilitySpec


def availability_warnings(problem: Problem[AvailabilitySpec]) -> Iterator[Fault]:
    """Keys without effect, and goals that nothing holds back."""
    spec = problem.spec
    if spec.repair_time == 0:
        message = "is 0, so neither uptime nor competence has an effect. Give the mean repair time."
        yield Fault(("repair_time",), message)
    if spec.horizon == 0:
        message = "is 0, so the metrics at the horizon only repeat the start. Give a later time."
        yield Fault(("horizon",), message)
    if problem.goal is None or not problem.choices:
        return
    pulls = pulls_upwards(problem.goal)
    sides = {side for limit in problem.limits for side in limit.sides.values()}
    place = next((key for key in ("minimize", "maximize") if getattr(spec, key)), "limits")
    if pulls == {False} and "min" not in sides:
        message = "nothing asks for competence, so 0 is best. Add a min on availability."
        yield Fault((place,), message)
    elif pulls == {True} and "max" not in sides:
        message = "competence is free, so 1 is best. Weigh it against the goal, or give it a max."
        yield Fault((place,), message)
