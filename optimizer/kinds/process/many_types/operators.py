"""Work and checks as matrices for each core, with what they can do to each type at worst.

Arrays by type are (type, level before, level after), and those by core (state after, state before).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.kinds.process.evaluation.check_matrices import DETECTIONS_KEPT, alarm_rates
from optimizer.kinds.process.evaluation.operators import kronecker_product
from optimizer.kinds.process.evaluation.work import hard_shares, type_matrices, work_rates
from optimizer.kinds.process.many_types.layout import Layout
from optimizer.kinds.process.setting import Setting
from optimizer.kinds.process.states import ABSENT, PLAIN

QUIET, ALARMED = 0, 1
"""The states of the automaton that finds whether any type has raised an alarm so far."""


@dataclass(frozen=True)
class Work:
    """A sum of `terms`, each of which acts on every type alone. Only dependence makes several."""

    layout: Layout
    terms: Sequence[Floats]
    most: Floats
    """By type: the most that each chance can be, whatever the other types are."""

    def then(self, after: "Work") -> "Work":
        terms = [first @ second for first in self.terms for second in after.terms]
        return Work(self.layout, terms, np.minimum(self.most @ after.most, 1.0))

    @cached_property
    def reach(self) -> int:
        """How many cores a train needs, for every type that this work makes or depends on."""
        stays_absent = np.eye(1, self.layout.depth, ABSENT)
        _, types, _ = np.nonzero(np.array(self.terms)[:, :, ABSENT] != stays_absent)
        return int(types.max(initial=-1)) // self.layout.per_core + 1

    @cached_property
    def matrices(self) -> list[dict[int, Floats]]:
        return [_changed_cores(self.layout, term) for term in self.terms]

    @cached_property
    def bound(self) -> Floats:
        return _for_bounds(self.most)


@dataclass(frozen=True)
class Check:
    """Each type raises an alarm or stays quiet on its own. Both arrays are (type, level)."""

    layout: Layout
    alarm: Floats
    quiet: Floats

    @cached_property
    def can_reject(self) -> bool:
        return bool(self.alarm.any())

    @cached_property
    def passes(self) -> dict[int, Floats]:
        return _changed_cores(self.layout, self.quiet[:, :, None] * np.eye(self.layout.depth))

    @cached_property
    def beyond(self) -> Floats:
        """(cores, quiet or alarmed): the false alarms of the types beyond a train's last core."""
        chances = np.zeros((self.layout.count + 1, 2))
        chances[:, QUIET] = np.cumprod([1.0, *self.quiet[::-1, ABSENT]])
        chances[1:, ALARMED] = np.cumsum(chances[:-1, QUIET] * self.alarm[::-1, ABSENT])
        return chances[:: -self.layout.per_core]

    @cached_property
    def rejection(self) -> "Rejection":
        """A reject that leaves the item as it is."""
        nothing = no_work(self.layout)
        return Rejection(self, nothing, nothing)

    @cached_property
    def passing_bound(self) -> Floats:
        """(type, level): the share of an error bound that is left on the items that pass."""
        shares = self.quiet.copy()
        shares[:, ABSENT] = self.quiet.max(axis=1).prod()
        return shares

    @cached_property
    def reject_bound(self) -> tuple[float, Floats, float]:
        """The chance of a reject is at most a constant plus (type, level) for each defect; and at
        most the last number."""
        clean_passes, false_alarm = self.beyond[0]
        # A defect can only add rejects among the items that no false alarm would have stopped.
        quiet_if_absent = self.quiet[:, :1]
        others_quiet = np.divide(
            clean_passes,
            quiet_if_absent,
            out=np.zeros_like(quiet_if_absent),
            where=quiet_if_absent > 0,
        )
        by_defect = others_quiet * self.alarm
        by_defect[:, ABSENT] = 0.0
        quiet_so_far = np.cumprod([1.0, *self.quiet.min(axis=1)[:-1]])
        return float(false_alarm), by_defect, float(quiet_so_far @ self.alarm.max(axis=1))


@dataclass(frozen=True)
class Rejection:
    """A reject, with the work that follows for the types that raised an alarm, and for the others.

    The paths are split by the first type that raises an alarm, so that nothing is subtracted.
    """

    check: Check
    if_alarmed: Work
    if_quiet: Work

    @cached_property
    def automata(self) -> list[Floats]:
        """One for each term of the work, as `Train.through` takes them."""
        alarm = self.check.alarm[:, :, None]
        quiet = self.check.quiet[:, :, None]
        pairs = zip(self.if_alarmed.terms, self.if_quiet.terms, strict=True)
        return [_any_alarm(self.check.layout, alarm * a, quiet * q) for a, q in pairs]

    def accepted(self, cores: int) -> Floats:
        """For each state of an automaton after a train's last core, the chance of a reject."""
        return np.array([self.check.beyond[cores, ALARMED], 1.0])

    @cached_property
    def by_type(self) -> Floats:
        """The most that each chance can be, for an item that is surely rejected."""
        alarmed = self.check.alarm[:, :, None] * self.if_alarmed.most
        return alarmed + self.check.quiet[:, :, None] * self.if_quiet.most

    @cached_property
    def made(self) -> Floats:
        """(type, level): as the first row of `Work.bound`, for each item that is rejected."""
        return np.maximum(self.if_alarmed.bound, self.if_quiet.bound)[:, ABSENT]


def no_work(layout: Layout) -> Work:
    same = np.broadcast_to(np.eye(layout.depth), (layout.count, layout.depth, layout.depth))
    return Work(layout, [same], same)


def work_of(
    layout: Layout, setting: Setting, step: str, fixing: bool = True, flawless: bool = False
) -> Work:
    """One run of a step. Unless `fixing` it removes no defects, and if `flawless` it adds none."""
    fixes, errors = work_rates(setting, step, flawless)
    if not fixing:
        fixes = np.zeros_like(fixes)
    usual = by_rates(layout, setting, fixes, errors)
    variant = setting.variant(step)
    if (dependence := variant.work_dependence) is None:
        return usual
    alone = DETECTIONS_KEPT[dependence.level]
    raised = by_rates(layout, setting, fixes, np.where(errors > 0, 1 - alone + alone * errors, 0.0))
    without_defect = usual.most.copy()
    with_defect = raised.most.copy()
    without_defect[layout.position[dependence.on], PLAIN:] = 0.0
    with_defect[layout.position[dependence.on], ABSENT] = 0.0
    return Work(layout, [without_defect, with_defect], np.maximum(without_defect, with_defect))


def by_rates(layout: Layout, setting: Setting, fixes: Floats, errors: Floats) -> Work:
    """Work that removes defects, and then adds some. Both rates are in the model's order."""
    hard = hard_shares(setting) if setting.states.has_hard else np.zeros(1)
    matrices = type_matrices(setting.states, fixes, errors, hard)
    arranged = layout.arranged(matrices, np.eye(layout.depth))
    return Work(layout, [arranged], arranged)


def check_of(layout: Layout, setting: Setting, step: str) -> Check:
    alarm, quiet = alarm_rates(setting, step)
    return Check(layout, layout.arranged(alarm.T, 0.0), layout.arranged(quiet.T, 1.0))


def any_defect(layout: Layout) -> Check:
    """The check that never errs."""
    quiet = np.tile(np.eye(1, layout.depth, ABSENT), (layout.count, 1))
    return Check(layout, 1 - quiet, quiet)


def _for_bounds(most: Floats) -> Floats:
    """The matrices for an error bound, which has the whole mass in the place of ABSENT."""
    bound = most.copy()
    bound[:, :, ABSENT] = 0.0
    bound[:, ABSENT, ABSENT] = 1.0
    return bound


def _changed_cores(layout: Layout, by_type: Floats) -> dict[int, Floats]:
    """The matrix of each core in which any type does not simply stay as it is."""
    by_core = layout.by_core(by_type)
    changed = np.flatnonzero((by_core != np.eye(layout.depth)).any(axis=(0, 2, 3)))
    if not len(changed):
        return {}
    matrices = reduce(kronecker_product, by_core[:, changed].mT)
    return dict(zip(changed.tolist(), matrices, strict=True))


def _any_alarm(layout: Layout, alarmed: Floats, quiet: Floats) -> Floats:
    pairs = zip(layout.by_core(alarmed).mT, layout.by_core(quiet).mT, strict=True)
    some, none = next(pairs)
    for next_alarmed, next_quiet in pairs:
        first_here = kronecker_product(none, next_alarmed)
        some = kronecker_product(some, next_alarmed + next_quiet) + first_here
        none = kronecker_product(none, next_quiet)
    automaton = np.zeros((layout.cores, 2, layout.size, 2, layout.size))
    automaton[:, QUIET, :, QUIET] = none
    automaton[:, QUIET, :, ALARMED] = some
    automaton[:, ALARMED, :, ALARMED] = some + none
    return automaton
