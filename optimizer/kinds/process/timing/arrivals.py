"""Deadlines where every time is fixed: follow each total time that can occur.

A lattice cannot tell a sum of times such as pi and e from a deadline next to it. This can, as long
as the different sums are few.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.clock import Clock
from optimizer.core.numbers import one_minus
from optimizer.kinds.process.blocks import copies, in_sequence, needed, scrapping_gates
from optimizer.kinds.process.evaluation.algebra import Algebra, arm_shares
from optimizer.kinds.process.evaluation.check_matrices import check_operators
from optimizer.kinds.process.evaluation.metrics import incoming
from optimizer.kinds.process.evaluation.operators import LinearOperator, scalar
from optimizer.kinds.process.evaluation.repairs import guided_steps
from optimizer.kinds.process.evaluation.votes import vote_of, vote_work
from optimizer.kinds.process.evaluation.work import adding
from optimizer.kinds.process.setting import Setting
from optimizer.kinds.process.spec import (
    AnyOrder,
    Assemble,
    Block,
    Branch,
    Gate,
    Parallel,
    Repeat,
    Route,
)
from optimizer.kinds.process.timing.curves import Polyline
from optimizer.kinds.process.timing.lattice import SAME_TIME
from optimizer.kinds.process.timing.laws import duration

NEGLIGIBLE = 1e-16
MOST_WORK = 3_000_000
"""In times followed through a step, by states. So the chances dropped add up to less than 1e-9."""
OVERHEAD = 300
"""The work that a step counts as, however few the times."""
QUICK_WORK = 100_000
"""So much is done even after the clock has expired."""


class _CannotListError(Exception):
    """The times are left to a lattice."""


@dataclass(frozen=True)
class Arrivals:
    """Items that are not late yet: `chances[time, state]`."""

    times: Floats
    chances: Floats

    def through(self, operator: LinearOperator) -> "Arrivals":
        return Arrivals(self.times, operator.push(self.chances))


def exact_curve(setting: Setting, horizon: float, clock: Clock) -> Polyline | None:
    """The chances of delivery up to a horizon, or None if the different sums are too many."""
    start = Arrivals(np.zeros(1), incoming(setting))
    try:
        ends = _Follower(setting, horizon, clock).after(setting.spec.process, start)
    except _CannotListError:
        return None
    return Polyline.of_atoms(ends.times, np.stack([ends.chances.sum(axis=1), ends.chances[:, 0]]))


class _Follower:
    """Takes items through blocks by the rules of the language, and drops those that are late."""

    def __init__(self, setting: Setting, deadline: float, clock: Clock) -> None:
        self.setting = setting
        self.deadline = deadline
        self.clock = clock
        self.algebra = Algebra(setting, timer=None)
        self.size = setting.states.count
        self.fresh = Arrivals(np.zeros(1), np.eye(1, self.size))
        self.work_left = MOST_WORK
        self.scrapped: list[Arrivals] | None = None
        """Inside a feeder line, when its parts are scrapped. A scrapped item is just dropped."""

    def after(self, block: Block | None, items: Arrivals) -> Arrivals:
        if block is None or not len(items.times):
            return items
        match block:
            case str():
                return self._delayed(block, items).through(self.algebra.flow(block).moves)
            case list():
                for part in block:
                    items = self.after(part, items)
                return items
            case Repeat() if block.need is None:
                for _ in range(block.repeat):
                    self._spend(0)
                    items = self.after(block.do, items)
                return items
            case Repeat() | Parallel():
                return self._added(items, self._voted(block))
            case Gate():
                return self._gate(block, items)
            case Assemble():
                for line in block.assemble:
                    items = self._added(items, self._part_from(line))
                return items
            case Branch():
                arms = zip(block.branch, arm_shares(self.setting, block), strict=True)
                return self._merged([self.after(a.do, items.through(scalar(p))) for a, p in arms])
            case Route():
                passed, failed = self._checked(block.test, items)
                return self._merged(
                    [self.after(block.pass_, passed), self.after(block.fail, failed)]
                )
        assert not isinstance(block, AnyOrder)  # `ordering` has written it as turns.
        return self.after(block.options[self.setting.picked(block.choose)], items)

    def _gate(self, gate: Gate, items: Arrivals) -> Arrivals:
        def from_state(state: int, entering: Arrivals) -> Arrivals:
            def redo(rejected: Arrivals) -> Arrivals:
                back = rejected.chances.sum(axis=1, keepdims=True) * np.eye(1, self.size, state)
                return self.after(gate.do, self.after(gate.rework, Arrivals(rejected.times, back)))

            return self._rounds(gate, entering, redo if gate.on_reject == "redo" else repair)

        def repair(rejected: Arrivals) -> Arrivals:
            guided = guided_steps(self.setting.space, gate)
            for step in guided:
                rejected = self._delayed(step, rejected)
            return self.after(in_sequence(gate.rework)[len(guided) :], rejected)

        if gate.sees_own and self.scrapped is None:
            return self._added(items, from_state(0, self.fresh))
        if gate.sees_own:
            own, scrapped = self._with_scrap(lambda: from_state(0, self.fresh))
            self._scrap(self._added(items, scrapped))
            return self._added(items, own)
        if gate.on_reject != "redo":
            return self._rounds(gate, items, repair)
        # A redo returns each item to the state that it came in with.
        parts = [
            from_state(state, Arrivals(items.times, items.chances * np.eye(1, self.size, state)))
            for state in range(self.size)
            if items.chances[:, state].any()
        ]
        return self._merged(parts) if parts else items

    def _rounds(
        self, gate: Gate, items: Arrivals, retry: Callable[[Arrivals], Arrivals]
    ) -> Arrivals:
        items, share = self.after(gate.do, items), self.setting.number(gate.sample, 1.0)
        leaving, items = [items.through(scalar(one_minus(share)))], items.through(scalar(share))
        passes, rejects = check_operators(self.setting, gate.check)
        sends_back: LinearOperator = rejects
        if gate.retries and (guided := guided_steps(self.setting.space, gate)):
            sends_back = self.algebra.reject_and_repair(gate.check, guided)
        checks = 0
        while len(items.times):
            items = self._delayed(gate.check, items)
            leaving.append(items.through(passes))
            checks += 1
            if gate.on_reject == "scrap" or checks == gate.max_checks:
                if not gate.scraps:
                    return self._merged([*leaving, items.through(rejects)])
                self._scrap(items.through(rejects))
                return self._merged(leaving)
            items = retry(items.through(sends_back))
            if not gate.recheck:
                break
        return self._merged([*leaving, items])

    def _part_from(self, line: Block) -> Arrivals:
        """When a feeder line delivers its part, after any number of attempts in vain."""
        own, scrapped = self._with_scrap(lambda: self.after(line, self.fresh))
        delivered = [own]
        starting = scrapped
        while len(starting.times):
            delivered.append(self._added(starting, own))
            starting = self._added(starting, scrapped)
        return self._merged(delivered)

    def _with_scrap(self, follow: Callable[[], Arrivals]) -> tuple[Arrivals, Arrivals]:
        """What comes out of some work, and what is scrapped in it. That is booked as clean."""
        outer = self.scrapped
        self.scrapped = [Arrivals(np.zeros(0), np.zeros((0, self.size)))]
        own = follow()
        scrapped = self._merged(self.scrapped)
        self.scrapped = outer
        chances = scrapped.chances.sum(axis=1, keepdims=True) * self.fresh.chances
        return own, Arrivals(scrapped.times, chances)

    def _scrap(self, parts: Arrivals) -> None:
        if self.scrapped is not None:
            self.scrapped.append(parts)

    def _voted(self, block: Repeat | Parallel) -> Arrivals:
        if self.scrapped is not None and any(scrapping_gates(block)):
            raise _CannotListError  # Such a part is scrapped only once the other copies have ended.
        vote = vote_of(self.setting.states, block)
        ends = [self.after(copy, self.fresh) for copy in copies(block)]
        if isinstance(block, Repeat):
            times, picked = np.zeros(1), list[Floats]()
            for end in ends:
                self._spend(len(times) * len(end.times) * len(ends))
                old, new = np.indices((len(times), len(end.times))).reshape(2, -1)
                times = times[old] + end.times[new]
                picked = [*(chances[old] for chances in picked), end.chances[new]]
            if not len(times):
                return ends[0]
            self._spend(
                len(times) * vote_work(self.setting.states, len(ends), needed(block)) // 100
            )
            return self._merged([Arrivals(times, vote.outcome(picked))])
        times = np.unique(np.concatenate([np.zeros(1), *(end.times for end in ends)]))
        done = [
            np.vstack([np.zeros(self.size), end.chances.cumsum(axis=0)])[
                np.searchsorted(end.times, times, side="right")
            ]
            for end in ends
        ]
        if block.wait == "all":
            by_then = vote.outcome(done)
        else:
            ever = [self.algebra.clean(self.algebra.flow(copy)).leaving for copy in block.parallel]
            running = [total - curve for total, curve in zip(ever, done, strict=True)]
            by_then = vote.outcome(ever) - vote.outcome(running)
        return self._merged([Arrivals(times, np.diff(by_then, axis=0, prepend=0))])

    def _added(self, items: Arrivals, own: Arrivals) -> Arrivals:
        """Work that starts clean, and adds its time and its defects to what came in."""
        if not len(own.times):
            return own
        if not len(items.times):
            return items
        self._spend(len(items.times) * len(own.times) + len(own.times) * self.size)
        chances = adding(self.setting.states, own.chances, lazy=False).push(items.chances)
        times = np.add.outer(own.times, items.times).ravel()
        return self._merged([Arrivals(times, chances.reshape(-1, self.size))])

    def _checked(self, step: str, items: Arrivals) -> tuple[Arrivals, Arrivals]:
        items, (passes, rejects) = self._delayed(step, items), check_operators(self.setting, step)
        return items.through(passes), items.through(rejects)

    def _delayed(self, step: str, items: Arrivals) -> Arrivals:
        time = duration(self.setting, step).mean
        return self._merged([Arrivals(items.times + time, items.chances)])

    def _merged(self, parts: Sequence[Arrivals]) -> Arrivals:
        """In order of time, with equal times as one, and without what is late or negligible."""
        times = np.concatenate([part.times for part in parts])
        chances = np.concatenate([part.chances for part in parts])
        self._spend(len(times))
        live = (times <= self.deadline * (1 + SAME_TIME)) & (chances.sum(axis=1) > NEGLIGIBLE)
        order = np.flatnonzero(live)[np.argsort(times[live])]
        times, chances = times[order], chances[order]
        firsts = np.flatnonzero(np.diff(times, prepend=-np.inf) > self.deadline * SAME_TIME / 100)
        return Arrivals(times[firsts], np.add.reduceat(chances, firsts) if len(times) else chances)

    def _spend(self, times: int) -> None:
        self.work_left -= OVERHEAD + times * self.size
        if self.work_left < 0:
            raise _CannotListError
        if self.work_left < MOST_WORK - QUICK_WORK:
            self.clock.check()
