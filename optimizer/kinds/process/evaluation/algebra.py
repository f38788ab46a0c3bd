"""The meaning of each block, as a Flow.

Each sort of block is reduced to one equivalent step, from the innermost outwards, as in the
generalised structural method. Subclasses put other things in place of the amounts: counts of runs
for an explanation, or transforms for the distribution of time.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np

from optimizer.core.numbers import one_minus
from optimizer.kinds.process.blocks import copies, in_sequence, needed
from optimizer.kinds.process.choices import ResolvedStep
from optimizer.kinds.process.evaluation.check_matrices import check_operators
from optimizer.kinds.process.evaluation.flow import ENDLESS, FIRST_RESOURCE, SCRAP, TIME, Flow
from optimizer.kinds.process.evaluation.operators import (
    IDENTITY,
    ZERO,
    Array,
    Dense,
    Diagonal,
    LinearOperator,
    scalar,
)
from optimizer.kinds.process.evaluation.votes import Vote
from optimizer.kinds.process.evaluation.work import adding, work
from optimizer.kinds.process.setting import Setting
from optimizer.kinds.process.spec import Block, Branch, Choose, Gate, Parallel, Repeat, Route
from optimizer.kinds.process.states import CLEAN


@dataclass(frozen=True)
class FromClean:
    """A Flow for an item that comes in clean."""

    leaving: Array
    """(..., state): the chance of leaving in each state."""
    amounts: Array
    """(..., amount)"""
    timed: Array | None = None
    """(..., state): `leaving`, weighted by the time taken."""
    square: Any = None
    """(...): the expected square of the time."""


ParallelTimer = Callable[[Setting, Parallel], tuple[Any, Any, Array]]
"""Gives the mean time of a parallel block, its mean square, and its time by outcome."""


class Algebra:
    """Builds the flows of blocks: expected amounts, and with `moments` the second moment of time.

    Without a `timer`, the times of parallel copies add up, as their costs do.
    """

    lazy = False
    """Whether even small operators stay products of factors."""

    def __init__(
        self, setting: Setting, timer: ParallelTimer | None, moments: bool = False
    ) -> None:
        self.setting = setting
        self.timer = timer
        self.moments = moments
        self.size = setting.states.count
        self.amount_count = FIRST_RESOURCE + len(setting.space.resources)
        self.nothing = Flow(self.size)
        self._ones = np.ones(self.size)
        self._runs: dict[str, Flow] = {}

    def flow(self, block: Block | None) -> Flow:
        """All paths through a block."""
        match block:
            case None | []:
                return self.nothing
            case str():
                if block not in self._runs:
                    self._runs[block] = self.run(block, self.moves(block))
                return self._runs[block]
            case list():
                return reduce(Flow.then, map(self.flow, block))
            case Gate():
                return self.gate(block)
            case Repeat() if block.need is None:
                return self.flow(block.do).repeated(block.repeat)
            case Repeat():
                copy = self.clean(self.flow(block.do))
                return self.added(self.vote(block, [copy] * block.repeat))
            case Parallel():
                return self.added(self.parallel(block))
            case Branch():
                arms = [arm.do for arm in block.branch]
                return self._mixed(arm_shares(self.setting, block), arms)
            case Route():
                passed, failed = self.run(block.test).fork(
                    *check_operators(self.setting, block.test)
                )
                return passed.then(self.flow(block.pass_)) + failed.then(self.flow(block.fail))
        return self._chosen(block)

    # Steps.

    def moves(self, step: str) -> LinearOperator:
        """What a step does to the defects, as work."""
        return work(self.setting, step, self.lazy)

    def run(self, step: str, moves: LinearOperator = IDENTITY) -> Flow:
        """One run of a step. As a check, it moves nothing."""
        table = self.setting.table(step, lambda variant: self.spent(step, variant))
        amounts = table[..., :-1, None] * self._ones
        if not self.moments:
            return Flow(self.size, moves, amounts)
        mean = table[..., TIME]
        variance = table[..., -1]
        squares = (mean * mean + variance)[..., None, None] * self._ones
        return Flow(self.size, moves, amounts, scalar(mean) @ moves, squares)

    def spent(self, step: str, variant: ResolvedStep) -> list[Any]:
        """The amounts of one run, in the order of `Flow.amounts`, and last its time's variance."""
        setting = self.setting
        time, variance = setting.time_moments(variant)
        resources = setting.per_type(variant.uses, setting.space.resources)
        scrap = endless = 0.0
        return [scrap, endless, time, setting.number(variant.cost), *resources, variance]

    # Gates.

    def gate(self, gate: Gate) -> Flow:
        """The work, its first check, and all that follows a reject."""
        # A gate that sees only its own work needs only the row of the clean item.
        entry = self.nothing
        if gate.sees_own:
            entry = Flow(self.size, Dense(self.setting.states.clean_row()))
        parts = [self.flow(part) for part in in_sequence(gate.do)]
        body = reduce(Flow.then, parts, entry)
        check = _Check(self.run(gate.check), *check_operators(self.setting, gate.check))
        passed, rejected = check.after(body)
        if gate.retries:
            retry = self._retry(gate, entry, parts, body)
            later_rounds = self._later_rounds(gate, retry, check)
            whole = passed + _sent_back(gate, rejected).then(later_rounds)
        else:
            whole = passed + rejected.then(self._given_up(gate))
        if gate.sample is not None:
            share = self.setting.number(gate.sample)
            whole = whole.weighted(scalar(share)) + body.weighted(scalar(one_minus(share)))
        return self.added(self.clean(whole)) if gate.sees_own else whole

    def _retry(self, gate: Gate, entry: Flow, parts: list[Flow], body: Flow) -> Flow:
        """The work on a rejected item, up to its next check. `body` is `entry` and then `parts`."""
        if gate.rework is None:
            return body
        rework = self.flow(gate.rework)
        if gate.on_reject == "repair":
            return rework
        return reduce(Flow.then, [rework, *parts], entry)

    def _later_rounds(self, gate: Gate, retry: Flow, check: "_Check") -> Flow:
        """From the first retry to the end of the gate."""
        if not gate.recheck:
            return retry
        passed, rejected = check.after(retry)
        if gate.max_checks is None:
            return _sent_back(gate, rejected).until(passed)
        last_round = passed + rejected.then(self._given_up(gate))
        # The first check is over, and the last one has a round of its own.
        middle_rounds = gate.max_checks - 2
        if middle_rounds == 0:
            return last_round
        return _sent_back(gate, rejected).at_most(middle_rounds, passed, last_round)

    def _given_up(self, gate: Gate) -> Flow:
        """What becomes of a rejected item that gets no further try."""
        if not gate.scraps:
            return self.nothing
        amounts = np.zeros((self.amount_count, self.size))
        amounts[SCRAP] = 1.0
        return Flow(self.size, ZERO, amounts)

    # Work that starts clean: gates that see only their own work, votes and parallel copies.

    def clean(self, flow: Flow) -> FromClean:
        """The row of a flow for an item that comes in clean."""
        amounts = np.zeros(self.amount_count) if flow.amounts is None else flow.amounts[..., CLEAN]
        leaving = self._clean_row(flow.moves)
        if not self.moments:
            return FromClean(leaving, amounts)
        square = 0.0 if flow.squares is None else flow.squares[..., 0, CLEAN]
        return FromClean(leaving, amounts, self._clean_row(flow.timed), square)

    def _clean_row(self, operator: LinearOperator) -> Array:
        if isinstance(operator, Dense):
            return operator.matrix[..., CLEAN, :]
        return operator.push(self.setting.states.clean_row())[..., 0, :]

    def added(self, row: FromClean) -> Flow:
        """Work that starts clean, and adds what it leaves to the defects that came in."""
        states = self.setting.states
        moves = adding(states, row.leaving, self.lazy)
        amounts = np.broadcast_to(row.amounts[..., None], (*row.amounts.shape, self.size))
        if row.timed is None:
            return Flow(self.size, moves, amounts)
        squares = np.asarray(row.square)[..., None, None] * self._ones
        return Flow(self.size, moves, amounts, adding(states, row.timed, self.lazy), squares)

    def vote(self, block: Repeat | Parallel, rows: Sequence[FromClean]) -> FromClean:
        """Independent copies that all run to their end, one after the other, and then vote."""
        vote = Vote(self.setting.states, len(rows), needed(block))
        leaving = [row.leaving for row in rows]
        amounts = sum((row.amounts for row in rows), np.zeros(self.amount_count))
        scrap, endless = _any_copy_lost(rows)
        amounts = _with_amount(_with_amount(amounts, SCRAP, scrap), ENDLESS, endless)
        if not self.moments:
            return FromClean(vote.outcome(leaving), amounts)
        timed = vote.timed(leaving, [row.timed for row in rows if row.timed is not None])
        return FromClean(vote.outcome(leaving), amounts, timed, _square_of_sum(rows))

    def parallel(self, block: Parallel) -> FromClean:
        """A vote whose time comes from the timer."""
        row = self.vote(block, [self.clean(self.flow(copy)) for copy in copies(block)])
        if self.timer is None:
            return row
        mean, square, timed = self.timer(self.setting, block)
        row = replace(row, amounts=_with_amount(row.amounts, TIME, mean))
        return replace(row, timed=timed, square=square) if self.moments else row

    # Alternatives.

    def _chosen(self, block: Choose) -> Flow:
        if not isinstance(self.setting.picks[block.choose], np.ndarray):
            return self.flow(block.options[self.setting.picked(block.choose)])
        shares = self.setting.option_shares(block)
        return self._mixed(list(shares.values()), [block.options[name] for name in shares])

    def _mixed(self, shares: Sequence[Any], blocks: Sequence[Block]) -> Flow:
        flows = (
            self.flow(block).weighted(scalar(share))
            for share, block in zip(shares, blocks, strict=True)
        )
        return reduce(Flow.__add__, flows)


@dataclass(slots=True)
class _Check:
    """One run of a gate's check, with its chances of a pass and of a reject."""

    run: Flow
    passes: Diagonal
    rejects: Diagonal

    def after(self, before: Flow) -> tuple[Flow, Flow]:
        """The paths through `before` and this check that pass, and those that are rejected."""
        return before.then(self.run).fork(self.passes, self.rejects)


def _sent_back(gate: Gate, rejected: Flow) -> Flow:
    """A redo starts again from the state on entry, and a repair from the state as it is."""
    return rejected.restarted() if gate.on_reject == "redo" else rejected


def _any_copy_lost(rows: Sequence[FromClean]) -> tuple[Any, Any]:
    """The chances that some copy scraps the item while all end, and that some copy never ends."""
    all_through: Any = 1.0
    scrap: Any = 0.0
    endless: Any = 0.0
    for row in rows:
        own_through = row.leaving.sum(axis=-1)
        own_scrap = row.amounts[..., SCRAP]
        endless = endless + (all_through + scrap) * row.amounts[..., ENDLESS]
        scrap = scrap * (own_through + own_scrap) + all_through * own_scrap
        all_through = all_through * own_through
    return scrap, endless


def _square_of_sum(rows: Sequence[FromClean]) -> Any:
    """The expected square of the total time of independent copies."""
    mean: Any = 0.0
    square: Any = 0.0
    for row in rows:
        square = square + row.square + 2 * mean * row.amounts[..., TIME]
        mean = mean + row.amounts[..., TIME]
    return square


def _with_amount(amounts: Array, row: int, value: Any) -> Array:
    """(..., amount) with one amount replaced. The value may bring leading axes of its own."""
    return np.where(np.arange(amounts.shape[-1]) == row, np.asarray(value)[..., None], amounts)


def arm_shares(setting: Setting, block: Branch) -> list[Any]:
    """The chances of a branch's arms. As written they may miss a sum of 1 by rounding."""
    shares = [setting.number(arm.probability) for arm in block.branch]
    return [share / sum(shares) for share in shares]
