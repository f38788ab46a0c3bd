"""The meaning of each block, as a Flow."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np

from optimizer.core.numbers import one_minus
from optimizer.kinds.process.blocks import copies, in_sequence, needed
from optimizer.kinds.process.choices import ResolvedStep
from optimizer.kinds.process.evaluation.check_matrices import check_operators
from optimizer.kinds.process.evaluation.flow import COST, ENDLESS, SCRAP, TIME, Flow
from optimizer.kinds.process.evaluation.operators import (
    IDENTITY,
    ZERO,
    Array,
    Dense,
    LinearOperator,
    scalar,
)
from optimizer.kinds.process.evaluation.votes import Vote
from optimizer.kinds.process.evaluation.work import adding, work
from optimizer.kinds.process.setting import Setting
from optimizer.kinds.process.spec import Block, Branch, Choose, Gate, Parallel, Repeat, Route


@dataclass(frozen=True)
class FromClean:
    """A Flow for an item that comes in clean."""

    leaving: Array
    amounts: Array
    timed: Array | None = None
    square: Any = None


ParallelTimer = Callable[[Setting, Parallel], tuple[Any, Any, Array]]
"""Gives the mean time of a parallel block, its mean square, and its time by outcome."""


class Algebra:
    """Expected amounts, and with `moments` what the variance of time needs as well."""

    lazy = False

    def __init__(
        self, setting: Setting, timer: ParallelTimer | None, moments: bool = False
    ) -> None:
        self.setting = setting
        self.timer = timer
        self.moments = moments
        self.size = setting.states.count
        self.amount_count = COST + 1 + len(setting.space.resources)
        self.nothing = Flow(self.size)
        self._ones = np.ones(self.size)
        self._runs: dict[str, Flow] = {}

    def flow(self, block: Block | None) -> Flow:
        match block:
            case None:
                return self.nothing
            case str():
                if block not in self._runs:
                    self._runs[block] = self.run(block, self.moves(block))
                return self._runs[block]
            case list():
                return reduce(Flow.then, map(self.flow, block)) if block else self.nothing
            case Gate():
                return self.gate(block)
            case Repeat() if block.need is None:
                return self.flow(block.do).repeated(block.repeat)
            case Repeat():
                return self.added(
                    self.vote(block, [self.clean(self.flow(block.do))] * block.repeat)
                )
            case Parallel():
                return self.added(self.parallel(block))
            case Branch():
                return self._mixed(arm_shares(self.setting, block), [a.do for a in block.branch])
            case Route():
                passed, failed = self.run(block.test).fork(
                    *check_operators(self.setting, block.test)
                )
                return passed.then(self.flow(block.pass_)) + failed.then(self.flow(block.fail))
        return self._chosen(block)

    def moves(self, step: str) -> LinearOperator:
        return work(self.setting, step, self.lazy)

    def run(self, step: str, moves: LinearOperator = IDENTITY) -> Flow:
        """One run of a step. As a check, it moves nothing."""
        table = self.setting.table(step, lambda figures: self.spent(step, figures))
        amounts = table[..., :-1, None] * self._ones
        if not self.moments:
            return Flow(self.size, moves, amounts)
        mean, variance = table[..., TIME], table[..., -1]
        squares = (mean * mean + variance)[..., None, None] * self._ones
        return Flow(self.size, moves, amounts, scalar(mean) @ moves, squares)

    def spent(self, step: str, figures: ResolvedStep) -> list[Any]:
        """The amounts of one run, and last the variance of its time."""
        setting = self.setting
        mean, variance = setting.time_moments(figures)
        cost = setting.number(figures.cost)
        return [
            0.0,
            0.0,
            mean,
            cost,
            *setting.per_type(figures.uses, setting.space.resources),
            variance,
        ]

    def gate(self, gate: Gate) -> Flow:
        look, parts = self.run(gate.check), [self.flow(part) for part in in_sequence(gate.do)]
        # A gate that sees only its own work needs only the row of the clean item.
        start = Flow(self.size, Dense(np.eye(1, self.size))) if gate.sees_own else self.nothing
        body = reduce(Flow.then, parts, start)
        sides = check_operators(self.setting, gate.check)
        passed, rejected = body.then(look).fork(*sides)
        given_up = self.nothing
        if gate.scraps:
            given_up = Flow(self.size, ZERO, np.eye(self.amount_count)[SCRAP, :, None] * self._ones)

        def back(ways: Flow) -> Flow:
            return ways.restarted() if gate.on_reject == "redo" else ways

        if not gate.retries:
            whole = passed + rejected.then(given_up)
        else:
            retry = body if gate.rework is None else self.flow(gate.rework)
            if gate.on_reject == "redo" and gate.rework is not None:
                retry = reduce(Flow.then, [retry, *parts], start)
            if gate.recheck:
                out, again = retry.then(look).fork(*sides)
                if gate.max_checks is None:
                    retry = back(again).until(out)
                else:
                    retry = out + again.then(given_up)
                    if gate.max_checks > 2:
                        retry = back(again).at_most(gate.max_checks - 2, out, retry)
            whole = passed + back(rejected).then(retry)
        if gate.sample is not None:
            share = self.setting.number(gate.sample)
            whole = whole.weighted(scalar(share)) + body.weighted(scalar(one_minus(share)))
        return self.added(self.clean(whole)) if gate.sees_own else whole

    def clean(self, flow: Flow) -> FromClean:
        def first(operator: LinearOperator) -> Array:
            if isinstance(operator, Dense):
                return operator.matrix[..., 0, :]
            return operator.push(np.eye(1, self.size))[..., 0, :]

        amounts = np.zeros(self.amount_count) if flow.amounts is None else flow.amounts[..., 0]
        row = FromClean(first(flow.moves), amounts)
        if not self.moments:
            return row
        square = 0.0 if flow.squares is None else flow.squares[..., 0, 0]
        return replace(row, timed=first(flow.timed), square=square)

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
        """Copies that all run to their end, one after the other."""
        vote = Vote(self.setting.states, len(rows), needed(block))
        leaving = [row.leaving for row in rows]
        through: Any = 1.0
        scrap: Any = 0.0
        endless: Any = 0.0
        square: Any = 0.0
        amounts: Array = np.zeros(self.amount_count)
        for row in rows:
            own_through, own_scrap = row.leaving.sum(axis=-1), row.amounts[..., SCRAP]
            endless = endless + (through + scrap) * row.amounts[..., ENDLESS]
            scrap = scrap * (own_through + own_scrap) + through * own_scrap
            through = through * own_through
            if self.moments:
                square = square + row.square + 2 * amounts[..., TIME] * row.amounts[..., TIME]
            amounts = amounts + row.amounts
        amounts = _with(_with(amounts, SCRAP, scrap), ENDLESS, endless)
        if not self.moments:
            return FromClean(vote.outcome(leaving), amounts)
        timed = vote.timed(leaving, [row.timed for row in rows if row.timed is not None])
        return FromClean(vote.outcome(leaving), amounts, timed, square)

    def parallel(self, block: Parallel) -> FromClean:
        """Without a timer, the times of the copies add up."""
        row = self.vote(block, [self.clean(self.flow(copy)) for copy in copies(block)])
        if self.timer is None:
            return row
        mean, square, timed = self.timer(self.setting, block)
        row = replace(row, amounts=_with(row.amounts, TIME, mean))
        return replace(row, timed=timed, square=square) if self.moments else row

    def _chosen(self, block: Choose) -> Flow:
        names, pick = self.setting.space.choices[block.choose], self.setting.picks[block.choose]
        if not isinstance(pick, np.ndarray):
            return self.flow(block.options[names[pick]])
        taken = [(pick == position) * 1.0 for position in range(len(names))]
        return self._mixed(taken, [block.options[name] for name in names])

    def _mixed(self, shares: Sequence[Any], blocks: Sequence[Block]) -> Flow:
        flows = (self.flow(b).weighted(scalar(s)) for s, b in zip(shares, blocks, strict=True))
        return reduce(Flow.__add__, flows)


def arm_shares(setting: Setting, block: Branch) -> list[Any]:
    """The chances of a branch's arms. As written they may miss a sum of 1 by rounding."""
    shares = [setting.number(arm.probability) for arm in block.branch]
    return [share / sum(shares) for share in shares]


def _with(amounts: Array, row: int, value: Any) -> Array:
    return np.where(np.arange(amounts.shape[-1]) == row, np.asarray(value)[..., None], amounts)
