"""What can be wrong with repairs of what was found, with dependent copies, and with the volume."""

from collections.abc import Iterator

from optimizer.core.errors import Fault, Place
from optimizer.kinds.process.blocks import copies, in_sequence, needed, walk
from optimizer.kinds.process.choices import DesignSpace
from optimizer.kinds.process.evaluation.repairs import up_to_last_fix
from optimizer.kinds.process.evaluation.votes import MOST_DEPENDENT_PRODUCTS, vote_work
from optimizer.kinds.process.spec import Gate, Parallel, Repeat


def line_faults(space: DesignSpace) -> Iterator[Fault]:
    spec = space.spec
    if spec.volume is not None and spec.volume_delivered is not None:
        yield Fault(("volume_delivered",), "stands in place of volume. Keep one.")
    for place, block in walk(spec.process):
        if isinstance(block, Gate) and block.repairs == "found":
            if complaint := _repair_complaint(space, block):
                yield Fault((*place, "repairs"), complaint)
        elif isinstance(block, Repeat | Parallel) and block.dependence is not None:
            yield from _dependence_faults(space, block, (*place, "dependence"))


def _repair_complaint(space: DesignSpace, gate: Gate) -> str | None:
    if gate.on_reject != "repair":
        return "found says what a repair mends. Write on_reject: repair, or remove it."
    rework = in_sequence(gate.rework)
    steps = [step for step in rework if isinstance(step, str)]
    if len(steps) < len(rework):
        return "found needs a rework of plain steps. Write those in a list, or use repairs: all."
    if not {gate.check, *steps} <= space.steps.keys():
        return None  # That is reported where the step is named.
    if any(v.passes is not None or v.matrix is not None for v in space.resolved(gate.check)):
        return (
            f"found needs to know which types raised an alarm, and {gate.check} is given by passes "
            "or matrix. Give it detects, or use repairs: all."
        )
    for step in steps:
        if any(variant.matrix is not None for variant in space.resolved(step)):
            return f"found acts through fixes, and {step} is given by a matrix. Give it fixes."
    for step in up_to_last_fix(space, gate)[1:]:
        if space.spec.combine != "independent":
            return (
                f"under combine: {space.spec.combine}, found lets only the first step of the "
                "rework have fixes. Move them there."
            )
        if any(variant.work_dependence is not None for variant in space.resolved(step)):
            return (
                f"with found, {step} cannot depend on a defect where it stands. Make it the first "
                "step of the rework, or put it after the last one with fixes."
            )
    return None


def _dependence_faults(
    space: DesignSpace, block: Repeat | Parallel, place: Place
) -> Iterator[Fault]:
    if block.need is None:
        yield Fault(place, "belongs to a vote. Add need, or remove it.")
        return
    voters = block.parallel if isinstance(block, Parallel) else [block.do]
    count = len(copies(block))
    if not all(isinstance(voter, str) for voter in voters):
        yield Fault(place, "needs copies that are single steps. Name one step for each.")
    elif (
        space.is_dense
        and needed(block) <= count
        and vote_work(space.states, count, needed(block)) > count * MOST_DEPENDENT_PRODUCTS
    ):
        yield Fault(place, "this vote is too large with dependence. Use fewer copies or types.")
