"""The flows of blocks over `LikelyStates`, as sparse matrices.

A setting here has one design, or one axis of options. A step's matrix has an entry for each pair of
states that it can connect. What is missing from a row's total has left those states: it overflows.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.kinds.process.evaluation.algebra import Algebra, FromClean, ParallelTimer
from optimizer.kinds.process.evaluation.flow import Flow
from optimizer.kinds.process.evaluation.operators import (
    IDENTITY,
    Diagonal,
    LinearOperator,
    scatter,
)
from optimizer.kinds.process.evaluation.repairs import by_alarm
from optimizer.kinds.process.evaluation.sparse import Sparse
from optimizer.kinds.process.evaluation.work import hard_shares, type_matrices, with_dependence
from optimizer.kinds.process.search.likely_states import NO_STATE, LikelyStates
from optimizer.kinds.process.setting import Setting, stack
from optimizer.kinds.process.states import ABSENT, PLAIN

OVERFLOW_MARGIN = 1e-15
"""The overflow is a difference. So much more of a row goes there, which can only lower a total."""


class LikelyAlgebra(Algebra):
    """Takes every block but votes and parallel work, and no `matrix` or `passes`."""

    def __init__(
        self,
        setting: Setting,
        timer: ParallelTimer | None,
        moments: bool = False,
        timed_steps: Sequence[str] = (),
    ) -> None:
        super().__init__(setting, timer, moments, timed_steps)
        assert isinstance(setting.states, LikelyStates)
        self._states = setting.states
        self._ones[self._states.overflow] = 0.0  # It spends nothing.

    def incoming(self) -> Floats:
        errors = stack(self.setting.per_type(self.setting.spec.incoming, self._states.types))
        return self._by_rates(np.zeros_like(errors), errors).push(self._states.clean_row())

    def moves(self, step: str) -> LinearOperator:
        if all(v.errors is None and v.fixes is None for v in self.setting.variants(step)[0]):
            return IDENTITY
        return with_dependence(self.setting, step, self._by_rates)

    def verdicts(self, step: str) -> tuple[Diagonal, Diagonal]:
        passes, rejects = super().verdicts(step)
        return Diagonal(np.where(self._ones, passes.entries, 1.0)), Diagonal(
            self._ones * rejects.entries
        )

    def reject_and_repair(self, check: str, steps: Sequence[str]) -> LinearOperator:
        _, rejects = self.verdicts(check)

        def for_first_rates(fixes: Floats, errors: Floats) -> LinearOperator:
            alarmed, quiet = by_alarm(self.setting, check, steps, fixes, errors)
            before, after = self._connected(alarmed + quiet)
            some: Any = 0.0
            none: Any = 1.0
            for kind in _changed_types(quiet):
                cells = self._states.levels[before, kind], self._states.levels[after, kind]
                with_alarm = alarmed[..., kind, *cells]
                without = quiet[..., kind, *cells]
                some = some * (with_alarm + without) + none * with_alarm
                none = none * without
            chances = some + np.zeros((*quiet.shape[:-3], len(before)))
            return self._with_overflow(before, after, chances, rejects.entries)

        return with_dependence(self.setting, steps[0], for_first_rates)

    def added(self, row: FromClean) -> Flow:
        before, own, after = self._states.splits
        total = row.leaving.sum(axis=-1, keepdims=True)
        totals = np.where(self._ones, total, 1.0)
        moves = self._with_overflow(before, after, row.leaving[..., own], totals)
        return Flow(self.size, moves, row.amounts[..., None] * self._ones)

    def _by_rates(self, fixes: Floats, errors: Floats) -> LinearOperator:
        levels = self._states.levels
        matrices = type_matrices(self._states, fixes, errors, hard_shares(self.setting))
        before, after = self._connected(matrices)
        chances = np.ones((*matrices.shape[:-3], len(before)))
        for kind in _changed_types(matrices):
            chances *= matrices[..., kind, levels[before, kind], levels[after, kind]]
        return self._with_overflow(before, after, chances, np.ones(self.size))

    def _connected(self, matrices: Floats) -> tuple[Ints, Ints]:
        """The pairs of states that these matrices, (..., type, level, level), may connect.

        Types are taken out first and put in afterwards, so that every state on the way is kept.
        """
        states = self._states
        may_change = matrices.reshape(-1, *matrices.shape[-3:]).any(axis=0)
        may_change &= ~np.eye(may_change.shape[-1], dtype=bool)
        before = after = np.arange(states.overflow)
        for level in (ABSENT, *range(PLAIN, may_change.shape[-1])):
            for kind in np.flatnonzero(may_change[:, :, level].any(axis=1)).tolist():
                came = states.levels[before, kind]
                reached = states.with_level[kind, level, after]
                new = may_change[kind, came, level] & (reached != NO_STATE)
                new &= states.levels[after, kind] == came
                before = np.concatenate([before, before[new]])
                after = np.concatenate([after, reached[new]])
        return before, after

    def _with_overflow(self, before: Ints, after: Ints, chances: Floats, totals: Floats) -> Sparse:
        """These entries, with what each row lacks of its total, (..., state), in the overflow."""
        every = np.arange(self.size)
        kept = scatter(chances, before, self.size)
        rest = np.maximum(totals - kept, 0) + OVERFLOW_MARGIN * kept
        chances = np.broadcast_to(chances, (*rest.shape[:-1], len(before)))
        return Sparse(
            self.size,
            np.concatenate([before, every]),
            np.concatenate([after, np.full(self.size, self._states.overflow)]),
            np.concatenate([chances, rest], axis=-1),
        )


def _changed_types(matrices: Floats) -> list[int]:
    """The types whose matrix is not the identity in every option."""
    differs = matrices != np.eye(matrices.shape[-1])
    return np.flatnonzero(differs.reshape(-1, *differs.shape[-3:]).any(axis=(0, 2, 3))).tolist()
