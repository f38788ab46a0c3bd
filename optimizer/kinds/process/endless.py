"""Where a design that has no figures loops for ever."""

from dataclasses import replace

import numpy as np

from optimizer.core.errors import Fault
from optimizer.kinds.process.blocks import TOP, place_of, used_blocks
from optimizer.kinds.process.evaluation.algebra import FromClean
from optimizer.kinds.process.evaluation.flow import ENDLESS, TIME, Flow
from optimizer.kinds.process.evaluation.metrics import incoming
from optimizer.kinds.process.explain import RunCounter
from optimizer.kinds.process.setting import Setting
from optimizer.kinds.process.spec import Assemble, Block, Gate
from optimizer.kinds.process.values import Evaluated


def endless_fault(values: Evaluated) -> Fault:
    """Why a design has NEVER_ENDS."""
    process = values.setting.spec.process
    with np.errstate(over="ignore", invalid="ignore"):
        loop = _endless_loop(values)
    if loop is None:
        return Fault(TOP, "the expected time is too large to compute. Limit the loops.")
    place = place_of(process, loop)
    if isinstance(loop, Gate) and loop.max_checks is None and loop.retries and loop.recheck:
        message = (
            f"an item may loop for ever at the gate with the check {loop.check}. "
            "Give the gate max_checks, or a way for every item to pass."
        )
        return Fault(place, message)
    return Fault(place, "this feeder line never delivers a part. Give a part a way to pass.")


def _endless_loop(values: Evaluated) -> Block | None:
    """The first gate or feeder line that some item never leaves, the innermost first."""
    if not values.setting.space.is_dense:
        from optimizer.kinds.process.many_types.evaluator import by_product

        loops = (own.endless_loop() for _, own in by_product(values).values())
        return next((loop for loop in loops if loop is not None), None)
    for _, setting in values.setting.products():
        for _, block in used_blocks(setting.spec.process, setting.picked):
            is_open_gate = isinstance(block, Gate) and block.max_checks is None
            for loop in block.assemble if isinstance(block, Assemble) else [block] * is_open_gate:
                amounts = _TrapCounter(setting, loop).flow(setting.spec.process).amounts
                if amounts is not None and incoming(setting)[0] @ amounts[TIME] > 0:
                    return loop
    return None


class _TrapCounter(RunCounter):
    """Counts the items that are trapped inside one gate or feeder line as if they were time."""

    def __init__(self, setting: Setting, loop: Block) -> None:
        super().__init__(setting, None)
        self.watched = loop

    def gate(self, gate: Gate) -> Flow:
        flow = super().gate(gate)
        if gate is not self.watched or flow.amounts is None:
            return flow
        trapped = np.eye(self.amount_count)[TIME, :, None] * flow.amounts[ENDLESS]
        return replace(flow, amounts=flow.amounts + trapped)

    def feeder(self, line: Block) -> FromClean:
        row = super().feeder(line)
        if line is not self.watched:
            return row
        return replace(
            row, amounts=row.amounts + np.eye(self.amount_count)[TIME] * row.amounts[ENDLESS]
        )
