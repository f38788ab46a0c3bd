"""From a process to a chain of links.

A small block is one link, with an option for each combination of its choices. A large one is
written out as links of its parts, so that its combinations are never listed.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.clock import Clock
from optimizer.core.goal import LinearGoal
from optimizer.kinds.process.blocks import walk
from optimizer.kinds.process.evaluation.algebra import Algebra
from optimizer.kinds.process.evaluation.check_matrices import check_operators
from optimizer.kinds.process.evaluation.flow import SCRAP, TIME, Flow
from optimizer.kinds.process.evaluation.metrics import incoming
from optimizer.kinds.process.evaluation.operators import ZERO, Dense
from optimizer.kinds.process.evaluation.stages import Stage, option_count, stage_of, stages_of
from optimizer.kinds.process.problem import ProcessProblem
from optimizer.kinds.process.search.rows import GOAL, rows_of
from optimizer.kinds.process.setting import Setting, grid
from optimizer.kinds.process.spec import Block, Parallel
from optimizer.solvers.chain.links import Chain, Lazy, Link, shortened

MOST_DENSE_STATES = 256
MOST_DENSE_CELLS = 30_000_000


class UndecidedError(Exception):
    """The shape of the chain depends on a choice. Fix it, and build a chain for each variant."""

    def __init__(self, choice: str) -> None:
        self.choice = choice


class Builder:
    """Collects the links of one chain, given the positions of some choices."""

    def __init__(
        self, problem: ProcessProblem, goal: LinearGoal, fixed: Mapping[str, int], clock: Clock
    ) -> None:
        self.problem, self.space, self.fixed, self.clock = problem, problem.space, fixed, clock
        spec = problem.spec
        self.decide([spec.defects, spec.damage, spec.several_loss, spec.scrap_loss])
        self.decide([spec.incoming, spec.volume])
        self.setting = Setting(self.space, fixed)
        self.rows = rows_of(self.setting, goal, problem.limits)
        self.size = self.space.states.count
        self.links: list[Link] = []
        self.loses_items = False
        """Whether some items are dropped from the chain, and given the rows' floors."""
        self._columns = {name: column for column, name in enumerate(problem.choices)}
        self._timed = bool(self.rows.amounts[:, TIME].any() or self.rows.variance.any())
        self._made: dict[int, tuple[Stage, Link]] = {}
        self._at_once = max(1, min(128, 16384 // self.size**2))
        self._uses: dict[str, list[tuple[int, Stage]]] = {}
        self._cells = 0
        self._add_decided()

    def decide(self, node: object) -> None:
        """Insist that the factors on which some numbers depend are fixed."""
        for factor in self.space.factors_of(node):
            if factor not in self.fixed:
                raise UndecidedError(factor)

    def prepare(self, blocks: Sequence[Block]) -> None:
        """Work out the links of these small blocks. Many at once take little longer than one."""
        timer = self.problem.evaluator.timer.parallel if self._timed else None
        new = list({id(block): block for block in blocks if id(block) not in self._made}.values())
        for start in range(0, len(new), self._at_once):
            self.clock.check()
            some = new[start : start + self._at_once]
            self._time_parallel_work(some)
            stages = stages_of(self.space, some, self.fixed, timer, bool(self.rows.variance.any()))
            for block, stage in zip(some, stages, strict=True):
                self.clock.check()
                self._made[id(block)] = stage, self._link(stage, self._moves(stage))

    def add_block(self, block: Block, parked: int, slots: int, echo: bool) -> None:
        self.prepare([block])
        stage, link = self._made[id(block)]
        self._note_uses(stage)
        self._add(link, parked, slots, echo)

    def add_check(self, step: str, parked: int, slots: int, echo: bool) -> None:
        """A link that splits each slot in two: the items that pass, and those that do not."""
        stage = stage_of(self.space, step, self.fixed, None)
        sides = [side.dense(self.size) for side in check_operators(stage.setting, step)]
        moves = np.broadcast_to(
            np.concatenate(sides, axis=-1), (len(stage.picks), self.size, 2 * self.size)
        )
        self._note_uses(stage)
        look = replace(stage, flow=Algebra(stage.setting, None).run(step))
        self._add(self._link(look, moves), parked, slots, echo)

    def add_glue(
        self, matrix: Floats, parked: int, echo: bool, dropped: Floats | None = None
    ) -> None:
        """A link without a choice. `dropped` is what it adds to the rows, (row, entry)."""
        count = len(self.rows.ceilings)
        amounts = np.zeros((count, len(matrix))) if dropped is None else dropped
        no_picks = np.empty((1, 0), dtype=np.intp)
        self._add(
            Link((), no_picks, matrix[None], amounts[None], np.zeros((1, count))), parked, 1, echo
        )

    def add_choice(self, name: str, parked: int, slots: int, echo: bool) -> None:
        """A link that only makes a choice."""
        self._add(
            self._idle([name], np.arange(len(self.space.choices[name]))[:, None]),
            parked,
            slots,
            echo,
        )

    def add_loss(self, parked: int, slots: int, echo: bool) -> None:
        """A link that drops every item."""
        stage = Stage((), np.empty((1, 0), dtype=np.intp), Flow(self.size, ZERO), {}, self.setting)
        link = self._link(stage, self._moves(stage))
        self._add(replace(link, amounts=self.losing(np.ones(self.size))[None]), parked, slots, echo)

    def scrapping(self, share: Floats) -> Floats:
        return np.outer(self.rows.amounts[:, SCRAP], share)

    def losing(self, share: Floats) -> Floats:
        self.loses_items = True
        return np.outer(self.rows.floors, share)

    def chain(self) -> Chain:
        rows = self.rows
        offsets, exact_costs = rows.offsets - rows.ceilings, True
        if rows.fixed.any():
            offsets, exact_costs = self._charge_fixed_costs(offsets)
        blind = rows.blind | (rows.unbounded & self.loses_items)
        # A row that no link can make positive is no limit, and would only slow the pricing down.
        endless = any(link.amounts[:, -1].any() for link in self.links)
        kept = ~blind & (np.arange(len(blind)) < len(blind) - (not endless))
        scale = np.where(blind, 0.0, 1.0)
        kept[GOAL] = True
        links = [
            replace(link, amounts=link.amounts[:, kept], constants=link.constants[:, kept])
            for link in self.links
        ]
        if blind[GOAL]:
            for link in links:
                link.amounts[:, GOAL], link.constants[:, GOAL] = 0, 0
        return Chain(
            incoming(self.setting)[0],
            shortened(links),
            (rows.delivered * scale[:, None])[kept],
            (offsets * scale)[kept],
            np.abs(rows.ceilings)[kept],
            rows.exact and exact_costs and not self.loses_items,
            bool(blind[GOAL]),
        )

    def _add(self, link: Link, parked: int, slots: int, echo: bool) -> None:
        self.clock.check()
        plain = not parked and slots == 1 and not echo
        self.links.append(link if plain else replace(link, parked=parked, slots=slots, echo=echo))

    def _add_decided(self) -> None:
        self.links.append(self._idle(list(self.fixed), np.array([[*self.fixed.values()]], np.intp)))
        for factor in self.space.spec.factors:
            picks = (
                {factor: np.array([self.fixed[factor]])}
                if factor in self.fixed
                else grid(self.space, [factor])
            )
            link = self._idle([factor], picks[factor][:, None])
            costs = Setting(self.space, picks).factor_cost(factor)
            self.links.append(
                replace(link, constants=link.constants + np.outer(costs, self.rows.fixed))
            )

    def _idle(self, names: list[str], picks: Any) -> Link:
        stage = Stage(tuple(names), picks, Flow(self.size), {}, self.setting)
        return self._link(stage, self._moves(stage))

    def _moves(self, stage: Stage) -> Floats | Lazy:
        count = len(stage.picks)
        self._cells += count * self.size**2
        written_out = isinstance(stage.flow.moves, Dense)
        if written_out or (self.size <= MOST_DENSE_STATES and self._cells <= MOST_DENSE_CELLS):
            return stage.matrices()
        return Lazy(stage.flow.moves, count, np.arange(count))

    def _link(self, stage: Stage, moves: Floats | Lazy) -> Link:
        rows = self.rows
        amounts = rows.amounts @ stage.amounts(rows.amounts.shape[1])
        if stage.flow.squares is not None:
            amounts = amounts + rows.variance[:, None] * _variance_floor(stage.flow)
        columns = tuple(self._columns[name] for name in stage.names)
        return Link(columns, stage.picks, moves, amounts, np.zeros(amounts.shape[:2]))

    def _note_uses(self, stage: Stage) -> None:
        for step in stage.steps:
            uses = self._uses.setdefault(step, [])
            if not uses or uses[-1][1] is not stage:
                uses.append((len(self.links), stage))

    def _charge_fixed_costs(self, offsets: Floats) -> tuple[Floats, bool]:
        """Charge each step once. Where no single link decides whether the design uses a step,
        charge the least that it can come to."""
        weights, exact = self.rows.fixed, True
        for step in self.space.steps:
            if all(figures.fixed_cost is None for figures in self.space.resolved(step)):
                continue
            uses = self._uses.get(step, [])
            sure = [use for use in uses if np.all(use[1].steps[step])]
            settled = bool(sure) or (len(uses) <= 1 and not self.loses_items)
            for index, stage in (sure or uses)[:1]:
                link, costs = self.links[index], stage.setting.fixed_cost({step: stage.steps[step]})
                charge = np.outer(costs, weights if settled else np.maximum(weights, 0))
                self.links[index] = replace(link, constants=link.constants + charge)
            if not settled:
                every = Setting(self.space, grid(self.space, self.space.choices_of_step(step)))
                offsets = offsets + np.minimum(weights, 0) * np.max(every.fixed_cost({step: True}))
                exact = False
        return offsets, exact

    def _time_parallel_work(self, block: Block) -> None:
        """Fill the timer's memory one design at a time, so that the clock is heeded."""
        for _, part in walk(block) if self._timed else ():
            if isinstance(part, Parallel):
                names = [name for name in self.space.choices_in(part) if name not in self.fixed]
                picks = grid(self.space, names)
                for option in range(option_count(self.space, names, self.fixed)):
                    self.clock.check()
                    one = {**self.fixed, **{name: int(picks[name][option]) for name in names}}
                    self.problem.evaluator.timer.parallel(Setting(self.space, one), part)


def _variance_floor(flow: Flow) -> Floats:
    """The variance that a block's time keeps even when its entry and its exit are known.

    Given all those, the blocks' times are independent, so these add up to at most the whole.
    """
    assert flow.amounts is not None
    assert flow.squares is not None
    moves, timed = flow.moves.dense(flow.size), flow.timed.dense(flow.size)
    explained = np.sum(timed**2 / np.where(moves > 0, moves, 1), axis=-1)
    scrap, mean = flow.amounts[..., SCRAP, :], flow.amounts[..., TIME, :]
    scrap_time = np.abs(mean - timed.sum(axis=-1)) + 1e-14 * mean
    explained = explained + np.where(scrap > 0, scrap_time**2 / np.where(scrap > 0, scrap, 1), 0)
    return np.maximum(flow.squares * (1 - 1e-11) - explained[..., None, :], 0)
