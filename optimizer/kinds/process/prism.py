"""One design of a process in the PRISM language.

The chain follows one item from step to step. It shares with the evaluator only what a single run
of a step does, so a model checker's figures confirm the algebra of loops, gates and votes.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.choices import Design
from optimizer.core.errors import UnsupportedError
from optimizer.core.judge import design_from
from optimizer.core.numbers import one_minus
from optimizer.kinds.process.blocks import needed
from optimizer.kinds.process.evaluation.algebra import arm_shares
from optimizer.kinds.process.evaluation.check_matrices import check_operators
from optimizer.kinds.process.evaluation.metrics import incoming, state_losses
from optimizer.kinds.process.evaluation.work import work
from optimizer.kinds.process.setting import Setting
from optimizer.kinds.process.spec import Block, Branch, Choose, Gate, Parallel, Repeat, Route
from optimizer.kinds.process.states import HARD
from optimizer.solvers.prism import Command, identifiers, model_text

if TYPE_CHECKING:
    from optimizer.kinds.process.problem import ProcessProblem

MOST_STATES = 200_000
MOST_ITEM_STATES = 1024
SCRAPPED = -1
DONE = -1


def prism_text(problem: "ProcessProblem", design: Design | None) -> str:
    """With None, the design is `current`, or the only one that there is."""
    design = design_from(problem, {}) if design is None else design
    setting = problem.setting(design)
    states = setting.states
    if states.count > MOST_ITEM_STATES:
        raise _too_large()
    walk = _Walk(setting)
    commands = walk.commands()
    own = ("damage", "cost") if walk.side_by_side else ("damage", "time", "cost")
    rewards = {name: name for name in own} | identifiers(setting.space.resources, own)
    commands = [
        Command(c.state, c.targets, {rewards[n]: c.rewards.get(n, 0.0) for n in rewards}, c.comment)
        for c in commands
    ]
    delivered = {state: end for state, end in walk.ends.items() if state != SCRAPPED}
    events = {
        "p_clean": [end for state, end in delivered.items() if state == 0],
        "p_defective": [end for state, end in delivered.items() if state != 0],
        "p_scrap": [end for state, end in walk.ends.items() if state == SCRAPPED],
    }
    for kind, name in enumerate(states.types):
        events[f"p_defect.{name}"] = [e for s, e in delivered.items() if states.levels[s, kind]]
    labels = identifiers(name.removeprefix("p_") for name in events)
    picks = ", ".join(f"{name} = {variant}" for name, variant in design.items())
    comments = [problem.name, *([f"Design: {picks}"] if picks else [])]
    comments += ["", "The metrics, as properties:"]
    comments += [f'  {name}: R{{"{reward}"}}=? [F "ended"]' for name, reward in rewards.items()]
    comments += [f'  {name}: P=? [F "{labels[name.removeprefix("p_")]}"]' for name in events]
    if walk.side_by_side:
        comments.append("There is no reward for time: that of parallel work is no sum over steps.")
    members = {labels[name.removeprefix("p_")]: ends for name, ends in events.items()}
    members["ended"] = list(walk.ends.values())
    return model_text(comments, commands, list(rewards.values()), members)


def _too_large() -> UnsupportedError:
    return UnsupportedError(
        f"The design is too large for a PRISM file: the most is {MOST_STATES:,} states in all, and "
        f"{MOST_ITEM_STATES:,} of the item. Confirm its figures with simulate instead."
    )


class _Task(NamedTuple):
    """Something that is still to do, with what it must remember."""

    what: str
    block: Any
    memory: tuple[Any, ...]
    rest: int
    """The task after it, or DONE."""


_Place = tuple[int, int]
"""A task, and the item's state."""


class _Walk:
    def __init__(self, setting: Setting) -> None:
        self.setting, self.states = setting, setting.states
        self.side_by_side = False
        self.ends: dict[int, int] = {}
        """For each last state of the item, the chain's absorbing state."""
        self._tasks: list[_Task] = []
        self._task_numbers: dict[tuple[Any, ...], int] = {}
        self._numbers: dict[_Place, int] = {}
        self._places: list[_Place] = []
        self._matrices: dict[str, Floats] = {}
        self._verdicts: dict[str, list[Floats]] = {}

    def commands(self) -> list[Command]:
        first = self._do(self.setting.spec.process, DONE)
        start = incoming(self.setting).reshape(-1).tolist()
        commands = [Command(0, self._targets([(p, (first, s)) for s, p in enumerate(start)]))]
        finished = {}
        for number, (task, state) in enumerate(self._places, 1):  # The list grows meanwhile.
            if task == DONE:
                finished[state] = number
                continue
            ways, step = self._chances(self._tasks[task], state)
            about = f"{step}, item {self._label(state)}" if step else ""
            commands.append(Command(number, self._targets(ways), self._spent(step), about))
        losses = state_losses(self.setting)
        for state, number in finished.items():
            end = self.ends[state] = len(self._places) + len(self.ends) + 1
            scrap_loss = self.setting.number(self.setting.spec.scrap_loss)
            loss = float(scrap_loss if state == SCRAPPED else losses[state])
            commands.append(Command(number, {end: 1.0}, {"damage": loss}, self._label(state)))
        return commands

    def _label(self, state: int) -> str:
        if state == SCRAPPED:
            return "scrapped"
        levels = zip(self.states.names, self.states.levels[state], strict=True)
        return "+".join(name + " (hard)" * int(at == HARD) for name, at in levels if at) or "clean"

    def _task(self, what: str, block: Any, memory: tuple[Any, ...], rest: int) -> int:
        key = (what, id(block), memory, rest)
        if key not in self._task_numbers:
            if len(self._tasks) > 10 * MOST_STATES:
                raise _too_large()
            self._task_numbers[key] = len(self._tasks)
            self._tasks.append(_Task(what, block, memory, rest))
        return self._task_numbers[key]

    def _do(self, block: Block | None, rest: int) -> int:
        return rest if block is None else self._task("do", block, (), rest)

    def _targets(self, ways: Sequence[tuple[float, _Place]]) -> dict[int, float]:
        targets: dict[int, float] = {}
        for chance, place in ways:
            if not chance:
                continue
            while place[0] != DONE and (onward := self._for_sure(self._tasks[place[0]], place[1])):
                place = onward
            if place not in self._numbers:
                if len(self._places) >= MOST_STATES:
                    raise _too_large()
                self._places.append(place)
                self._numbers[place] = len(self._places)
            targets[self._numbers[place]] = targets.get(self._numbers[place], 0.0) + float(chance)
        return targets

    def _for_sure(self, task: _Task, state: int) -> _Place | None:
        """The next place, if neither chance nor a step is involved."""
        what, block, memory, rest = task
        if what == "vote":
            return self._vote(task, state)
        if state == SCRAPPED:
            return rest, state
        if what == "add":
            return rest, int(self.states.union[memory[0], state])
        if what == "next":
            (done,) = memory
            if done == (len(block) if isinstance(block, list) else block.repeat):
                return rest, state
            part = block[done] if isinstance(block, list) else block.do
            return self._do(part, self._task("next", block, (done + 1,), rest)), state
        if what != "do" or isinstance(block, str | Branch | Route):
            return None
        if isinstance(block, Choose):
            names = self.setting.space.choices[block.choose]
            return self._do(block.options[names[self.setting.picks[block.choose]]], rest), state
        if isinstance(block, Gate):
            if block.sees_own:
                rest, state = self._task("add", None, (state,), rest), 0
            entry = state if block.on_reject == "redo" else 0
            first = "check" if block.sample is None else "sample"
            return self._do(block.do, self._task(first, block, (entry, 1), rest)), state
        if isinstance(block, list) or (isinstance(block, Repeat) and block.need is None):
            return self._task("next", block, (0,), rest), state
        self.side_by_side |= isinstance(block, Parallel)
        return self._copy(block, 0, (), self._task("add", None, (state,), rest))

    def _copy(self, block: Repeat | Parallel, number: int, tally: Any, rest: int) -> _Place:
        part = block.parallel[number] if isinstance(block, Parallel) else block.do
        return self._do(part, self._task("vote", block, (number + 1, tally), rest)), 0

    def _vote(self, task: _Task, state: int) -> _Place:
        """Count a copy that has ended. The others run on even if it is scrapped."""
        block, (done, tally), states = task.block, task.memory, self.states
        count = len(block.parallel) if isinstance(block, Parallel) else block.repeat
        enough = count - needed(block) + 1  # So many copies with a defect put it on the item.
        if state == SCRAPPED or tally is None:
            tally, verdict = None, SCRAPPED
        elif enough == 1:
            verdict = int(states.union[tally[0] if tally else 0, state])
            tally = (verdict,)
        else:
            so_far = zip(tally or [(0, 0)] * len(states.names), states.levels[state], strict=True)
            tally = tuple(
                (min(seen + bool(level), enough), max(worst, int(level)))
                for (seen, worst), level in so_far
            )
            verdict = int(states.state_at(np.array([w * (seen == enough) for seen, w in tally])))
        return (task.rest, verdict) if done == count else self._copy(block, done, tally, task.rest)

    def _chances(self, task: _Task, state: int) -> tuple[list[tuple[float, _Place]], str | None]:
        """Where an item may go next, and the step that it runs on the way."""
        what, block, memory, rest = task
        if what == "sample":
            share = self.setting.number(block.sample)
            checked = self._task("check", block, memory, rest)
            return [(share, (checked, state)), (one_minus(share), (rest, state))], None
        if isinstance(block, str):
            if block not in self._matrices:
                self._matrices[block] = work(self.setting, block, False).dense(self.states.count)
            return [(p, (rest, s)) for s, p in enumerate(self._matrices[block][state])], block
        if isinstance(block, Branch):
            arms = zip(arm_shares(self.setting, block), block.branch, strict=True)
            return [(share, (self._do(arm.do, rest), state)) for share, arm in arms], None
        if isinstance(block, Route):
            step = block.test
            places = [(self._do(part, rest), state) for part in (block.pass_, block.fail)]
        else:
            step, places = block.check, [(rest, state), self._rejected(task, state)]
        if step not in self._verdicts:
            sides = check_operators(self.setting, step)
            self._verdicts[step] = [np.broadcast_to(s.entries, self.states.count) for s in sides]
        return [(p[state], at) for p, at in zip(self._verdicts[step], places, strict=True)], step

    def _rejected(self, task: _Task, state: int) -> _Place:
        _, gate, (entry, checks), rest = task
        if gate.on_reject == "scrap":
            return rest, SCRAPPED
        if checks == gate.max_checks:
            return rest, SCRAPPED if gate.when_exhausted == "scrap" else state
        if gate.recheck:
            rest = self._task("check", gate, (entry, checks + (gate.max_checks is not None)), rest)
        if gate.on_reject == "redo":
            return self._do(gate.rework, self._do(gate.do, rest)), entry
        return self._do(gate.rework, rest), state

    def _spent(self, step: str | None) -> dict[str, float]:
        if step is None:
            return {}
        setting, resources = self.setting, self.setting.space.resources
        figures = setting.variants(step)[0][0]
        uses = zip(resources, setting.per_type(figures.uses, resources), strict=True)
        time, cost = setting.time_moments(figures)[0], setting.number(figures.cost)
        return {"time": time, "cost": cost, **dict(uses)}
