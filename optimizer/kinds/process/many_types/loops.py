"""Whether a gate's loop ends, and how much its remaining rounds can add to the error."""

from functools import reduce

import numpy as np

from optimizer.core.arrays import Bools, Floats
from optimizer.core.errors import Fault, UnsupportedError
from optimizer.kinds.process.blocks import in_sequence, place_of, scrapping_gates
from optimizer.kinds.process.evaluation.repairs import guided_steps
from optimizer.kinds.process.many_types.steps import Steps
from optimizer.kinds.process.many_types.validation import MOST_ROUNDS
from optimizer.kinds.process.spec import Block, Gate

QUICK_SHRINKING = 0.75
PATIENT_ROUNDS = 40
"""For so many rounds, only a bound that shrinks to that share is summed as a geometric series."""


class LoopError(Exception):
    """A gate that some items never leave, or a feeder line that never delivers."""

    def __init__(self, block: Block) -> None:
        self.block = block


class RarelyLeftError(LoopError):
    """The chance of leaving cannot be told from 0."""


def too_long(process: Block, gate: Gate) -> UnsupportedError:
    """For a loop whose items, or the bound on their error, do not thin out within MOST_ROUNDS."""
    message = (
        f"with so many defect types, the loop at the check {gate.check} cannot be worked out: some "
        f"items may go round it over {MOST_ROUNDS:,} times. Give the gate max_checks."
    )
    return UnsupportedError([Fault(place_of(process, gate), message)])


def all_later_rounds(before: Floats, after: Floats, rounds: int) -> Floats | None:
    """A bound on the errors at the start of all rounds to come, or None if there is none yet.

    One round took the bound `before` to `after`, which is at most r times as large. Rounds are
    linear, so each later one also leaves at most r times what it got.
    """
    if np.any(after[before == 0]):
        return None
    ratio = float(np.max(after / np.where(before == 0, 1.0, before)))
    if ratio >= (QUICK_SHRINKING if rounds < PATIENT_ROUNDS else 1 - 1e-9):
        return None
    return after / (1 - ratio)


def trapped_levels(steps: Steps, gate: Gate) -> Bools | None:
    """(type, level): a rejected item with this has an alarm at every later check of a loop.

    None if there is no such level, or the loop has another way out.
    """
    if gate.max_checks is not None or not gate.recheck or not gate.retries:
        return None
    is_redo = gate.on_reject == "redo"
    blocks = in_sequence(gate.rework) + in_sequence(gate.do if is_redo else None)
    used, _ = steps.setting.space.usage(blocks, steps.setting.picks)
    if any(inner.check in used for _, inner in scrapping_gates(blocks)):
        return None
    quiet = steps.check(gate.check).quiet > 0
    stays = np.eye(quiet.shape[1], dtype=bool)
    # (type, level before, level after): all that one retry can do, and perhaps more.
    plain = [block for block in blocks if isinstance(block, str)]
    if len(plain) < len(blocks):
        moves = _closure(reduce(np.logical_or, (steps.work(s).most > 0 for s in used), stays))
    elif guided_steps(steps.setting.space, gate):
        moves = steps.rejection(gate.check, plain).by_type > 0
    else:
        moves = reduce(np.matmul, (steps.work(step).most > 0 for step in plain), stays)
    if not is_redo:
        moves = moves @ _closure(moves | stays)
    trapped = ~(moves @ quiet[:, :, None])[:, :, 0]
    return trapped if trapped.any() else None


def _closure(moves: Bools) -> Bools:
    """All that any number of these moves can do. They include staying."""
    return np.linalg.matrix_power(moves, moves.shape[-1])
