"""A process as an integer programme over the chain of its top-level stages.

A stage has a binary for each option, and a flow for each option and state: the chance that an item
enters in that state, if that option is taken. The flows out of one stage supply the next. Every
metric but the variance of time and those of a deadline is linear in these variables.
"""

import itertools
from collections import defaultdict
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.choices import UNUSED, Design
from optimizer.core.errors import UnsupportedError, listed
from optimizer.core.protocol import Answer, Request
from optimizer.kinds.process.blocks import describe
from optimizer.kinds.process.evaluation.flow import COST, ENDLESS
from optimizer.kinds.process.evaluation.metrics import (
    BY_DEADLINE,
    LinearForm,
    incoming,
    linear_forms,
)
from optimizer.kinds.process.evaluation.stages import Stage, option_count, stage_of
from optimizer.kinds.process.setting import Setting
from optimizer.solvers.milp import (
    Formulation,
    Programme,
    Terms,
    formulation_text,
    linear_formulation,
    solve_formulation,
)

if TYPE_CHECKING:
    from optimizer.kinds.process.problem import ProcessProblem

MOST_OPTIONS = 5_000
MOST_COEFFICIENTS = 2_000_000
LOOK_BACK = 12
"""How many stages the bound on a state's chance looks back."""


def solve_by_milp(problem: "ProcessProblem", request: Request) -> Answer:
    return solve_formulation(_formulation(problem), request)


def programme_text(problem: "ProcessProblem", format: str, design: Design | None) -> str:
    return formulation_text(_formulation(problem), format, design)


def _formulation(problem: "ProcessProblem") -> Formulation:
    if curved := sorted(problem.asked & {"time_variance", *BY_DEADLINE}):
        raise UnsupportedError(
            f"An integer programme cannot express {listed(curved)}. Use the method search."
        )
    builder = _Builder(problem)
    return linear_formulation(problem, builder.programme, builder.sum_of)


@dataclass(frozen=True)
class _Part:
    """A stage in the programme."""

    stage: Stage
    binaries: list[int]
    flows: Ints
    """(option, state): each flow's variable, or UNUSED where there can be no flow."""
    forms: dict[str, LinearForm]
    last: bool


class _Builder:
    def __init__(self, problem: "ProcessProblem") -> None:
        self.problem, self.space, spec = problem, problem.space, problem.spec
        self.blocks = problem.evaluator.blocks or [spec.process]
        self.amount_count = COST + 1 + len(self.space.resources)
        outside = [spec.defects, spec.damage, spec.incoming, spec.several_loss, spec.scrap_loss]
        # A factor that reaches beyond the steps gives each of its levels a chain of its own.
        self.wide = self.space.factors_of([*outside, spec.volume])
        self._check_size()
        always = self.space.usage(self.blocks, {})[1].keys() | spec.factors.keys()
        self.optional = [name for name in problem.choices if name not in always]
        self.programme = Programme(problem.choices, problem.bans, self.optional)
        self.picks = dict(zip(problem.choices, self.programme.picks, strict=True))
        self.parts: list[_Part] = []
        self.users: dict[str, list[int]] = defaultdict(list)
        self.fixed_costs: dict[int, float] = defaultdict(float)
        levels = (range(len(problem.choices[name])) for name in self.wide)
        chains = [
            self._add_chain(dict(zip(self.wide, positions, strict=True)))
            for positions in itertools.product(*levels)
        ]
        self.programme.add_row("chain", dict.fromkeys(chains, 1.0), 1.0, equal=True)
        for name in self.optional:
            terms = dict.fromkeys([self.picks[name][UNUSED], *self.users[name]], -1.0)
            self.programme.add_row(f"used {name}", terms, -1.0)
        for factor in spec.factors:
            for at, binary in self.picks[factor].items():
                self.fixed_costs[binary] += Setting(self.space, {factor: at}).factor_cost(factor)

    def _check_size(self) -> None:
        fixed = dict.fromkeys(self.wide, 0)
        counts = [option_count(self.space, self.space.choices_in(b), fixed) for b in self.blocks]
        states = self.space.states.count
        size = option_count(self.space, self.wide, {}) * sum(counts) * states**2
        if max(counts) > MOST_OPTIONS:
            block = self.blocks[counts.index(max(counts))]
            cause = f"the stage ({describe(block)}) has over {MOST_OPTIONS:,} combinations"
        elif size > MOST_COEFFICIENTS:
            cause = f"with {states:,} states it needs over {MOST_COEFFICIENTS:,} coefficients"
        else:
            return
        raise UnsupportedError(
            f"The model is too large for an integer programme: {cause}. Use the method search."
        )

    def _add_chain(self, fixed: dict[str, int]) -> int:
        """Add the stages under these levels of the wide factors. Returns the chain's binary."""
        programme, setting = self.programme, Setting(self.space, fixed)
        chain = programme.add_binary("chain")
        for name, at in fixed.items():
            programme.add_row(f"level {name}", {chain: 1.0, self.picks[name][at]: -1.0}, 0.0)
        timer = self.problem.evaluator.timer.parallel
        stages = [stage_of(self.space, block, fixed, timer) for block in self.blocks]
        start, forms = incoming(setting).reshape(-1), linear_forms(setting)
        supplies = [{chain: -chance} for chance in start.tolist()]
        parts = []
        bounds = self._state_bounds(start, stages)
        for number, (stage, most) in enumerate(zip(stages, bounds, strict=True), 1):
            binaries = self._add_options(number, stage, chain)
            flows = self._add_flows(number, stage, binaries, most)
            for state in np.flatnonzero(most).tolist():
                taking = dict.fromkeys(flows[flows[:, state] != UNUSED, state].tolist(), 1.0)
                programme.add_row(f"balance {number} {state}", supplies[state] | taking, 0.0, True)
            live = flows != UNUSED
            supplies = [
                {flow: -p for flow, p in zip(flows[live].tolist(), column, strict=True) if p}
                for column in stage.matrices()[live].T.tolist()
            ]
            parts.append(_Part(stage, binaries, flows, forms, number == len(stages)))
        self._add_fixed_costs(parts)
        self.parts += parts
        return chain

    def _state_bounds(self, start: Floats, stages: list[Stage]) -> list[Floats]:
        """The most likely that each state can be on entering each stage.

        Letting every state choose its own option can only raise that chance.
        """
        matrices = [np.nan_to_num(stage.matrices(), posinf=0.0) for stage in stages]
        bounds = [start]
        for end in range(1, len(stages)):
            reach, most = np.eye(len(start)), np.ones(len(start))
            for at in range(end - 1, max(end - 1 - LOOK_BACK, -1), -1):
                reach = (matrices[at] @ reach).max(axis=0)
                most = np.minimum(most, np.minimum(bounds[at] @ reach, reach.max(axis=0)))
            bounds.append(most)
        return [most * (1 + 1e-9) for most in bounds]

    def _add_options(self, number: int, stage: Stage, chain: int) -> list[int]:
        programme = self.programme
        if not stage.names:
            return [chain]
        if len(stage.names) == 1 and not self.wide and stage.names[0] not in self.optional:
            binaries = [self.picks[stage.names[0]].get(at, UNUSED) for at in stage.picks[:, 0]]
            if UNUSED not in binaries:
                return binaries
        # The picks leave an option no value but 0 or 1, and a solver does better to branch on them.
        # Only fixed costs need options that are declared whole, for ties among them to be seen.
        whole = "fixed_cost" in self.problem.asked
        names = (f"option {number} {option}" for option in range(len(stage.picks)))
        binaries = [programme.add_binary(n) if whole else programme.add_flow(n, 1) for n in names]
        programme.add_row(f"stage {number}", dict.fromkeys(binaries, 1.0) | {chain: -1.0}, 0, True)
        for name, column in zip(stage.names, stage.picks.T, strict=True):
            for at in set(column.tolist()) - {UNUSED}:
                users = [binaries[option] for option in np.flatnonzero(column == at)]
                terms = dict.fromkeys(users, 1.0) | {self.picks[name][at]: -1.0}
                programme.add_row(f"agree {number} {name} {at}", terms, 0.0)
                self.users[name] += users
        return binaries

    def _add_flows(self, number: int, stage: Stage, binaries: list[int], most: Floats) -> Ints:
        programme, amounts = self.programme, stage.amounts(self.amount_count)
        # No item may enter where it could loop for ever.
        possible = (most > 0) & (amounts[:, ENDLESS] == 0) & np.isfinite(amounts.sum(axis=1))
        flows = np.full(possible.shape, UNUSED)
        for option, binary in enumerate(binaries):
            own = []
            for state in np.flatnonzero(possible[option]).tolist():
                own.append(programme.add_flow(f"flow {number} {option} {state}", most[state]))
                flows[option, state] = own[-1]
                if len(binaries) > 1:
                    programme.add_switch([own[-1]], binary)
            if len(binaries) > 1 and len(own) > 1:
                terms = dict.fromkeys(own, 1.0) | {binary: -1.0 - 1e-12}
                programme.add_row(f"share {number} {option}", terms, 0.0)
        return flows

    def _add_fixed_costs(self, parts: list[_Part]) -> None:
        """A step's fixed cost is paid in the first stage that uses it."""
        earlier: dict[str, list[list[int]]] = defaultdict(list)
        paid_for_sure: set[str] = set()
        for part in parts:
            count = len(part.binaries)
            for step, used in part.stage.steps.items():
                if step in paid_for_sure:
                    continue
                costs = np.broadcast_to(part.stage.setting.fixed_cost({step: used}), count)
                for option in np.flatnonzero(costs).tolist():
                    payer = part.binaries[option]
                    if earlier[step]:
                        payer = self._first_use(step, payer, earlier[step])
                    self.fixed_costs[payer] += float(costs[option])
                using = np.flatnonzero(np.broadcast_to(used, count))
                earlier[step].append([part.binaries[option] for option in using])
                if len(using) == count:
                    paid_for_sure.add(step)

    def _first_use(self, step: str, option: int, earlier: list[list[int]]) -> int:
        """A binary that is 1 if the option is taken, and no earlier stage uses the step."""
        programme, name = self.programme, f"pays {step}"
        first = programme.add_binary(name)
        programme.add_row(name, {first: 1.0, option: -1.0}, 0.0)
        needed: dict[int, float] = defaultdict(float, {option: 1.0, first: -1.0})
        for users in earlier:
            programme.add_row(name, dict.fromkeys([first, *users], 1.0), 1.0)
            for user in users:
                needed[user] -= 1.0
        programme.add_row(name, needed, 0.0)
        return first

    def sum_of(self, key: str) -> Terms:
        """A metric, or the complement of one, as a sum over the variables."""
        terms: dict[int, float] = {}
        for part in self.parts:
            form, live = part.forms[key], part.flows != UNUSED
            sizes = part.stage.amounts(self.amount_count).swapaxes(1, 2)[live] @ form.amounts
            if part.last:
                sizes = sizes + part.stage.matrices()[live] @ form.delivered
            terms.update(zip(part.flows[live].tolist(), sizes.tolist(), strict=True))
        share = self.parts[0].forms[key].fixed
        terms.update({binary: share * cost for binary, cost in self.fixed_costs.items()})
        return {variable: size for variable, size in terms.items() if size}
