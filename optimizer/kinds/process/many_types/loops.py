"""Whether a gate's loop ends, and how much its remaining rounds can add to the error."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from optimizer.core.arrays import Bools, Floats
from optimizer.core.errors import Fault, UnsupportedError
from optimizer.kinds.process.blocks import place_of
from optimizer.kinds.process.spec import Block, Gate

MOST_ROUNDS = 1000
"""The most rounds of one loop that are worked out one by one."""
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


def possible_moves(matrices: Sequence[Floats], in_order: bool, depth: int) -> Bools:
    """(type, level before, level after): all that some steps can do, and perhaps more.

    Unless they run once each and `in_order`, any of them may run any number of times.
    """
    stay = np.eye(depth, dtype=bool)[None]
    moves = [matrix > 0 for matrix in matrices]
    if in_order:
        return reduce(np.matmul, moves, stay)
    return np.linalg.matrix_power(reduce(np.logical_or, moves, stay), depth)


def trapped_levels(quiet: Floats, moves: Bools, is_restored: bool) -> Bools:
    """(type, level): an item that starts a retry with this has an alarm at every later check."""
    if not is_restored:
        depth = moves.shape[-1]
        moves = moves @ np.linalg.matrix_power(moves | np.eye(depth, dtype=bool), depth)
    return ~(moves @ (quiet > 0)[:, :, None])[:, :, 0]
