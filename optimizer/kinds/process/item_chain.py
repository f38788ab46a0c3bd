"""One design of a process as a Markov chain that follows one item from step to step.

A state of the chain is what is still to do, and the state of the item. What is still to do is a
linked list of tasks: a continuation. Only chance and the runs of steps make transitions. All else,
such as entering a block or counting a vote, is followed through at once.

The chain shares with the evaluator only what a single run of a step does, and a check together with
the repair of what it found. So a model checker's figures confirm the evaluator's algebra of loops,
gates, votes and feeder lines.
"""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.errors import UnsupportedError
from optimizer.core.numbers import one_minus
from optimizer.kinds.process.blocks import in_sequence, needed
from optimizer.kinds.process.evaluation.algebra import arm_shares, scrap_loss_at
from optimizer.kinds.process.evaluation.check_matrices import DETECTIONS_KEPT, check_operators
from optimizer.kinds.process.evaluation.metrics import incoming, state_losses
from optimizer.kinds.process.evaluation.repairs import guided_steps, reject_and_repair
from optimizer.kinds.process.evaluation.votes import has_dependent_copies
from optimizer.kinds.process.evaluation.work import work
from optimizer.kinds.process.setting import Setting
from optimizer.kinds.process.spec import (
    Assemble,
    Block,
    Branch,
    Choose,
    Gate,
    Parallel,
    Repeat,
    Route,
)
from optimizer.kinds.process.states import CLEAN, HARD
from optimizer.solvers.prism import Command

MOST_STATES = 200_000
MOST_TASKS = 10 * MOST_STATES
MOST_ITEM_STATES = 1024
"""Each step needs a dense matrix over these."""
DONE = -1
"""In place of a task's number: nothing is left to do."""

_Action = Literal["do", "next", "sample", "check", "spend", "add", "part", "follow", "vote"]
"""What a task does, and what its `memory` holds:

- do: start the block. Nothing.
- next: go on with a sequence, a repeat or an assembly. How many of its parts are done.
- sample, check: draw whether the gate checks, and check. The item's state to which a redo returns,
  and the number of this check.
- spend: take the time and the cost of a repair, which the check's transition has already made.
  Nothing.
- add: put back the defects that were set aside for a block that works on a clean item. Those.
- part: take a feeder line's part, or pay for it and start another if it is scrapped. Nothing.
- follow: draw whether a copy repeats the one before. That one's state.
- vote: count a copy that has ended. How many copies have, and their tally.
"""


class _Task(NamedTuple):
    action: _Action
    block: Any
    memory: tuple[Any, ...]
    rest: int
    """The number of the task after it, or DONE."""


class _Position(NamedTuple):
    """A state of the chain."""

    task: int
    item: int
    """The item's state. Those of a scrapped item are negative: one for each loss."""


_Ways = list[tuple[float, _Position]]
"""The next positions, each with its chance."""


class ItemChain:
    """The `commands` for one product. Its states are those from `start` to just before `stop`."""

    def __init__(self, setting: Setting, start: int = 0) -> None:
        if setting.states.count > MOST_ITEM_STATES:
            raise _too_large()
        self._setting = setting
        self._states = setting.states
        self.start = start
        self._scrap_losses: list[float] = []
        self._tasks: list[_Task] = []
        self._task_numbers: dict[tuple[Any, ...], int] = {}
        self._positions: list[_Position] = []
        self._state_numbers: dict[_Position, int] = {}
        self._work_matrices: dict[str, Floats] = {}
        self._repair_matrices: dict[int, Floats] = {}
        self._check_chances: dict[str, list[Floats]] = {}
        self.has_parallel_work = False
        self.ends: dict[int, int] = {}
        """For each last state of the item, the chain's absorbing state."""
        self.commands = self._explore()
        self.stop = max(self.ends.values(), default=start + len(self._positions)) + 1

    def _explore(self) -> list[Command]:
        first = self._do(self._setting.spec.process, DONE)
        start = incoming(self._setting).reshape(-1).tolist()
        entering = [(chance, _Position(first, item)) for item, chance in enumerate(start)]
        commands = [Command(self.start, self._targets(entering))]
        finished = {}
        # The list grows meanwhile, which makes this a breadth-first search.
        for state, (task, item) in enumerate(self._positions, start=self.start + 1):
            if task == DONE:
                finished[item] = state
                continue
            if is_scrapped(item):
                commands.append(self._another_part(state, task, item))
                continue
            ways, step = self._transition(self._tasks[task], item)
            comment = f"{step}, item {self._label(item)}" if step else ""
            commands.append(Command(state, self._targets(ways), self._spent(step), comment))
        # One more transition pays the loss, since an absorbing state would pay it for ever.
        losses = state_losses(self._setting)
        first_end = self.start + len(self._positions) + 1
        for end, (item, state) in enumerate(finished.items(), start=first_end):
            self.ends[item] = end
            loss = self._scrap_losses[~item] if is_scrapped(item) else float(losses[item])
            commands.append(Command(state, {end: 1.0}, {"damage": loss}, self._label(item)))
        return commands

    def _another_part(self, state: int, task: int, item: int) -> Command:
        """Pay for a part that is scrapped, and start its feeder line again."""
        again = _Position(self._do(self._tasks[task].block, task), CLEAN)
        loss = {"damage": self._scrap_losses[~item]}
        return Command(state, self._targets([(1.0, again)]), loss, "part scrapped")

    def _scrapped_at(self, gate: Gate) -> int:
        """The state of an item that a gate scraps."""
        loss = float(scrap_loss_at(self._setting, gate))
        if loss not in self._scrap_losses:
            self._scrap_losses.append(loss)
        return ~self._scrap_losses.index(loss)

    def _label(self, item: int) -> str:
        if is_scrapped(item):
            return "scrapped"
        levels = zip(self._states.names, self._states.levels[item], strict=True)
        defects = [f"{name} (hard)" if level == HARD else name for name, level in levels if level]
        return "+".join(defects) or "clean"

    def _task(self, action: _Action, block: Any, memory: tuple[Any, ...], rest: int) -> int:
        """The number of a task. Equal tasks share one, which is what closes the loops."""
        key = (action, id(block), memory, rest)
        if key not in self._task_numbers:
            if len(self._tasks) > MOST_TASKS:
                raise _too_large()
            self._task_numbers[key] = len(self._tasks)
            self._tasks.append(_Task(action, block, memory, rest))
        return self._task_numbers[key]

    def _do(self, block: Block | None, rest: int) -> int:
        return rest if block is None else self._task("do", block, (), rest)

    def _targets(self, ways: Sequence[tuple[float, _Position]]) -> dict[int, float]:
        """The chance of each next state, by its number."""
        targets: dict[int, float] = {}
        for chance, position in ways:
            if chance:
                state = self._state_number(position)
                targets[state] = targets.get(state, 0.0) + float(chance)
        return targets

    def _state_number(self, position: _Position) -> int:
        while position.task != DONE:
            following = self._without_transition(self._tasks[position.task], position.item)
            if following is None:
                break
            position = following
        if position not in self._state_numbers:
            if self.start + len(self._positions) >= MOST_STATES:
                raise _too_large()
            self._positions.append(position)
            self._state_numbers[position] = self.start + len(self._positions)
        return self._state_numbers[position]

    # What follows at once.

    def _without_transition(self, task: _Task, item: int) -> _Position | None:
        """The next position, if neither chance nor a step is involved."""
        if task.action == "vote":
            return self._count_vote(task, item)
        if task.action == "part":
            return None if is_scrapped(item) else _Position(task.rest, item)
        if is_scrapped(item):
            return _Position(task.rest, item)
        if task.action == "add":
            (set_aside,) = task.memory
            return _Position(task.rest, int(self._states.union[set_aside, item]))
        if task.action == "next" and isinstance(task.block, Assemble):
            return self._next_feeder(task, item)
        if task.action == "next":
            return _Position(self._next_part(task), item)
        if task.action == "do" and not isinstance(task.block, str | Branch | Route):
            return self._enter(task.block, item, task.rest)
        return None

    def _next_part(self, task: _Task) -> int:
        block = task.block
        (done,) = task.memory
        if done == (len(block) if isinstance(block, list) else block.repeat):
            return task.rest
        part = block[done] if isinstance(block, list) else block.do
        return self._do(part, self._task("next", block, (done + 1,), task.rest))

    def _next_feeder(self, task: _Task, item: int) -> _Position:
        block = task.block
        (done,) = task.memory
        if done == len(block.assemble):
            return _Position(task.rest, item)
        line = block.assemble[done]
        rest = self._task("add", None, (item,), self._task("next", block, (done + 1,), task.rest))
        return _Position(self._do(line, self._task("part", line, (), rest)), CLEAN)

    def _enter(self, block: Any, item: int, rest: int) -> _Position:
        if isinstance(block, Choose):
            option = block.options[self._setting.picked(block.choose)]
            return _Position(self._do(option, rest), item)
        if isinstance(block, Gate):
            if block.sees_own:
                rest = self._task("add", None, (item,), rest)
                item = CLEAN
            # Only a redo needs the state on entry, and remembering it multiplies the states.
            on_entry = item if block.on_reject == "redo" else CLEAN
            action: _Action = "check" if block.sample is None else "sample"
            checking = self._task(action, block, (on_entry, 1), rest)
            return _Position(self._do(block.do, checking), item)
        if isinstance(block, list | Assemble) or (isinstance(block, Repeat) and block.need is None):
            return _Position(self._task("next", block, (0,), rest), item)
        if isinstance(block, Parallel):
            self.has_parallel_work = True
        return self._start_copy(block, 0, (), self._task("add", None, (item,), rest))

    def _start_copy(
        self, block: Repeat | Parallel, done: int, tally: Any, rest: int, previous: int = CLEAN
    ) -> _Position:
        part = block.parallel[done] if isinstance(block, Parallel) else block.do
        voting = self._task("vote", block, (done + 1, tally), rest)
        if done and has_dependent_copies(block):
            voting = self._task("follow", block, (previous,), voting)
        return _Position(self._do(part, voting), CLEAN)

    def _count_vote(self, task: _Task, item: int) -> _Position:
        """Count a copy that has ended. The others run on even if it is scrapped."""
        block = task.block
        done, tally = task.memory
        copies = len(block.parallel) if isinstance(block, Parallel) else block.repeat
        tally, result = self._tallied(tally, item, copies - needed(block) + 1)
        if done == copies:
            return _Position(task.rest, result)
        return self._start_copy(block, done, tally, task.rest, item)

    def _tallied(self, tally: Any, item: int, enough: int) -> tuple[Any, int]:
        """The tally with one more copy, and the item's state if that was the last.

        `enough` copies with a defect put it on the item. Once a copy is scrapped, the tally is that
        copy's state. Else it has, for each defect, how many copies had it and its worst level.
        Where one copy is enough, the union of their states says the same.
        """
        if isinstance(tally, int):
            return tally, tally
        if is_scrapped(item):
            return item, item
        states = self._states
        if enough == 1:
            union = int(states.union[tally[0] if tally else CLEAN, item])
            return (union,), union
        so_far = tally or [(0, 0)] * len(states.names)
        tally = tuple(
            (min(count + 1, enough), max(worst, int(level))) if level else (count, worst)
            for (count, worst), level in zip(so_far, states.levels[item], strict=True)
        )
        levels = [worst if count == enough else 0 for count, worst in tally]
        return tally, int(states.state_at(np.array(levels)))

    # The transitions.

    def _transition(self, task: _Task, item: int) -> tuple[_Ways, str | None]:
        """Where an item may go next, and the step that it runs on the way."""
        block = task.block
        onwards = _Position(task.rest, item)
        if task.action == "sample":
            share = self._setting.number(block.sample)
            checked = _Position(self._task("check", block, task.memory, task.rest), item)
            return [(share, checked), (one_minus(share), onwards)], None
        if task.action == "follow":
            alone = DETECTIONS_KEPT[block.dependence]
            return [(alone, onwards), (1 - alone, _Position(task.rest, *task.memory))], None
        if task.action == "spend":
            return [(1.0, onwards)], block
        if isinstance(block, str):
            chances = enumerate(self._work_matrix(block)[item])
            return [(chance, _Position(task.rest, after)) for after, chance in chances], block
        if isinstance(block, Branch):
            arms = [_Position(self._do(arm.do, task.rest), item) for arm in block.branch]
            return list(zip(arm_shares(self._setting, block), arms, strict=True)), None
        if isinstance(block, Route):
            passed = _Position(self._do(block.pass_, task.rest), item)
            failed = _Position(self._do(block.fail, task.rest), item)
            return self._check(block.test, item, passed, failed), block.test
        return self._gate_check(task, item), block.check

    def _gate_check(self, task: _Task, item: int) -> _Ways:
        gate = task.block
        rejected = self._rejected(task, item)
        passing, failing = self._check(gate.check, item, _Position(task.rest, item), rejected)
        guided = guided_steps(self._setting.space, gate)
        _, checks = task.memory
        if not guided or checks == gate.max_checks:
            return [passing, failing]
        if id(gate) not in self._repair_matrices:
            repair = reject_and_repair(self._setting, gate.check, guided, lazy=False)
            self._repair_matrices[id(gate)] = repair.dense(self._states.count)
        chances = enumerate(self._repair_matrices[id(gate)][item])
        return [passing, *((chance, _Position(rejected.task, after)) for after, chance in chances)]

    def _work_matrix(self, step: str) -> Floats:
        if step not in self._work_matrices:
            self._work_matrices[step] = work(self._setting, step, False).dense(self._states.count)
        return self._work_matrices[step]

    def _check(self, step: str, item: int, passed: _Position, failed: _Position) -> _Ways:
        if step not in self._check_chances:
            self._check_chances[step] = [
                np.broadcast_to(side.entries, self._states.count)
                for side in check_operators(self._setting, step)
            ]
        passes, fails = self._check_chances[step]
        return [(passes[item], passed), (fails[item], failed)]

    def _rejected(self, task: _Task, item: int) -> _Position:
        gate = task.block
        rest = task.rest
        on_entry, checks = task.memory
        if gate.on_reject == "scrap":
            return _Position(rest, self._scrapped_at(gate))
        if checks == gate.max_checks:
            passes = gate.when_exhausted == "pass"
            return _Position(rest, item if passes else self._scrapped_at(gate))
        if gate.recheck:
            # Without a limit the checks are not counted, so that the loop closes.
            next_check = checks if gate.max_checks is None else checks + 1
            rest = self._task("check", gate, (on_entry, next_check), rest)
        if gate.on_reject == "redo":
            return _Position(self._do(gate.rework, self._do(gate.do, rest)), on_entry)
        guided = guided_steps(self._setting.space, gate)
        for part in reversed(in_sequence(gate.rework)[len(guided) :]):
            rest = self._do(part, rest)
        for step in reversed(guided):
            rest = self._task("spend", step, (), rest)
        return _Position(rest, item)

    def _spent(self, step: str | None) -> dict[str, float]:
        """The mean time, the cost and the resources of one run."""
        if step is None:
            return {}
        setting = self._setting
        resources = setting.space.resources
        variant = setting.variant(step)
        uses = dict(zip(resources, setting.per_type(variant.uses, resources), strict=True))
        mean_time = setting.time_moments(variant)[0]
        return {"time": mean_time, "cost": setting.number(variant.cost), **uses}


def is_scrapped(item: int) -> bool:
    return item < 0


def _too_large() -> UnsupportedError:
    return UnsupportedError(
        f"The design is too large for a PRISM file: the most is {MOST_STATES:,} states in all, and "
        f"{MOST_ITEM_STATES:,} of the item. Confirm its figures with simulate instead."
    )
