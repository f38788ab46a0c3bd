"""Whether a gate's loop ends, and how much its remaining rounds can add to the error."""

import math
from functools import cached_property, reduce

import numpy as np

from optimizer.core.arrays import Bools, Floats
from optimizer.core.errors import Fault, UnsupportedError
from optimizer.kinds.process.blocks import in_sequence, place_of, scrapping_gates
from optimizer.kinds.process.evaluation.repairs import guided_steps
from optimizer.kinds.process.many_types.bounded import product
from optimizer.kinds.process.many_types.layout import saves_state
from optimizer.kinds.process.many_types.measure import NOW, Measure
from optimizer.kinds.process.many_types.steps import Steps
from optimizer.kinds.process.many_types.validation import MOST_ROUNDS
from optimizer.kinds.process.spec import Block, Gate

QUICK_SHRINKING = 0.75
PATIENT_ROUNDS = 40
"""For so many rounds, only a bound that shrinks to that share is summed as a geometric series."""
MOST_CHECKS = 1e9
"""A bound on the error is of no use once it is multiplied by this."""
MOST_LOOKAHEAD = 256
"""The most repairs in a row whose joint effect bounds the length of a loop."""


class LoopError(Exception):
    """A gate that some items never leave, or a feeder line that never delivers."""

    def __init__(self, block: Block) -> None:
        self.block = block


class RarelyLeftError(LoopError):
    """The chance of leaving cannot be told from 0."""


class Loop:
    """Watches the rounds of one passage through a gate. `time_unit` is that of the moments."""

    def __init__(self, steps: Steps, gate: Gate, time_unit: float | None) -> None:
        self._steps = steps
        self._gate = gate
        self._time_unit = time_unit
        self._is_unlimited = gate.max_checks is None and gate.recheck
        self._earlier_mass = 0.0

    def refuse_trapped(self, rejected: Measure) -> None:
        """Raise LoopError if some of these items will surely be rejected at every later check."""
        if self._is_unlimited and self._trapped.any():
            chances = rejected.by_level()
            if np.any((chances.value[0] > chances.error[0]) & self._trapped):
                raise LoopError(self._gate)

    def refuse_too_long(self, items: Measure, rounds: int, tolerance: float) -> None:
        """Raise UnsupportedError once it is clear that the items will not thin out in time."""
        if not self._is_unlimited or rounds % PATIENT_ROUNDS:
            return
        # Those that are left are the slowest to leave, so the pace so far flatters.
        mass = abs(float(items.mass().value[0]))
        share = mass / self._earlier_mass if self._earlier_mass else 0.0
        self._earlier_mass = mass
        at_the_end = mass * min(share, 1.0) ** ((MOST_ROUNDS - rounds) / PATIENT_ROUNDS)
        is_unbounded = (self._most_checks(items) or 0.0) >= MOST_CHECKS
        if rounds >= MOST_ROUNDS or at_the_end > tolerance or is_unbounded:
            message = (
                f"with so many defect types, the loop at the check {self._gate.check} cannot be "
                f"worked out: some items may go round it over {MOST_ROUNDS:,} times. Give the gate "
                "max_checks, or a rework that fixes what the check finds."
            )
            place = place_of(self._steps.setting.spec.process, self._gate)
            raise UnsupportedError([Fault(place, message)])

    def all_later_rounds(self, before: Measure, after: Measure, rounds: int) -> Floats | None:
        """A bound on the errors at the start of all rounds to come, or None if there is none yet.

        The last round took `before` to `after`. Nothing but the error may be left of the items.
        """
        if before.train.cores:
            return None
        ratio = _greatest_ratio(after.bound, before.bound)
        if rounds < PATIENT_ROUNDS and ratio >= QUICK_SHRINKING:
            return None
        # Rounds are linear, so each later one too leaves at most that share of what it got.
        bounds = [after.bound / (1 - ratio)] if 1 - ratio > 1 / MOST_CHECKS else []
        is_due = ratio >= QUICK_SHRINKING and (bounds or rounds % PATIENT_ROUNDS == 0)
        if is_due and (checks := self._most_checks(after) or math.inf) < MOST_CHECKS:
            bounds.append(self._by_length(after, checks))
        return reduce(np.minimum, bounds) if bounds else None

    def _most_checks(self, items: Measure) -> float | None:
        """How many more checks an item has on average, at most. It takes a retry of plain steps.

        If every item were retried after every check, its types would stay independent. So whatever
        its state, it passes the check k retries later with a chance p that is at least a product
        over the types. It thus has at most (k + 1)/p more checks.
        """
        retry = self._by_type
        steps = (block for block in self._retry if isinstance(block, str))
        if retry is None or any(len(self._steps.work(step).terms) > 1 for step in steps):
            return None
        is_restored = saves_state(self._gate)
        possible = self._possible(items)[NOW - is_restored]
        quiet = self._steps.check(self._gate.check).quiet
        checks = math.inf
        for retries in range(1, 1 + (1 if is_restored else MOST_LOOKAHEAD)):
            quiet = (retry @ quiet[:, :, None])[:, :, 0]
            if chance := float(quiet.min(axis=1, where=possible, initial=1.0).prod()):
                checks = min(checks, (retries + 1) / chance)
        return checks

    def _by_length(self, items: Measure, checks: float) -> Floats:
        """The bound for all rounds to come, from the `_most_checks`.

        If there are at most n from any round on, the rounds before each add up to at most n².
        """
        factor = [checks]
        if self._time_unit is not None:
            steps = [self._gate.check, *(block for block in self._retry if isinstance(block, str))]
            factor.append(checks**2 * sum(map(self._steps.mean_time, steps)) / self._time_unit)
        mass = product(np.array(factor), items.mass_error)
        return mass[:, None, None, None] * self._possible(items)

    def _possible(self, items: Measure) -> Bools:
        """(layer, type, level): where the error of these items can lie, at any later check."""
        assert self._by_type is not None
        possible: Bools = np.any(items.bound > 0, axis=0)
        starts = possible[NOW] | possible[NOW - saves_state(self._gate)]
        possible[NOW] = (starts[:, None, :] @ _closure(self._by_type > 0))[:, 0]
        return possible

    @cached_property
    def _retry(self) -> list[Block]:
        """The blocks between a reject and the next check."""
        gate = self._gate
        return in_sequence(gate.rework) + in_sequence(gate.do if gate.on_reject == "redo" else None)

    @cached_property
    def _by_type(self) -> Floats | None:
        """As `Work.most`, for a retry of plain steps."""
        steps = [block for block in self._retry if isinstance(block, str)]
        if len(steps) < len(self._retry):
            return None
        if guided_steps(self._steps.setting.space, self._gate):
            return self._steps.rejection(self._gate.check, steps).by_type
        same = np.eye(self._steps.layout.depth)
        return reduce(np.matmul, (self._steps.work(step).most for step in steps), same)

    @cached_property
    def _trapped(self) -> Bools:
        """(type, level): whether a rejected item with this has an alarm at every later check."""
        setting = self._steps.setting
        quiet = self._steps.check(self._gate.check).quiet > 0
        used, _ = setting.space.usage(self._retry, setting.picks)
        if any(inner.check in used for _, inner in scrapping_gates(self._retry)):
            return np.zeros_like(quiet)
        # (type, level before, level after): all that one retry can do, and perhaps more.
        if self._by_type is None:
            by_step = (self._steps.work(step).most > 0 for step in used)
            moves = _closure(reduce(np.logical_or, by_step, np.eye(quiet.shape[1], dtype=bool)))
        else:
            moves = self._by_type > 0
        if self._gate.on_reject == "repair":
            moves = moves @ _closure(moves)
        return ~(moves @ quiet[:, :, None])[:, :, 0]


def _greatest_ratio(after: Floats, before: Floats) -> float:
    if np.any(after[before == 0]):
        return math.inf
    return float(np.max(after / np.where(before == 0, 1.0, before)))


def _closure(moves: Bools) -> Bools:
    """All that any number of these moves can do, none included."""
    depth = moves.shape[-1]
    return np.linalg.matrix_power(moves | np.eye(depth, dtype=bool), depth)
