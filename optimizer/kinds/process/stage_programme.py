"""A process as an integer programme over the chain of its top-level stages.

A stage has a binary for each option, and a flow for each option and state: the chance that an item
enters in that state, if that option is taken. The flows out of one stage supply the next, as in
the linear programme of a finite-horizon Markov decision process; the binaries make all states take
the same option. Each product has flows of its own under the same binaries. Every expected value per
item started is linear in these variables, so the programme is exact.
"""

import itertools
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.choices import UNUSED
from optimizer.core.errors import UnsupportedError, listed
from optimizer.core.problem import Problem
from optimizer.core.protocol import Request
from optimizer.kinds.process.blocks import describe, steps_in
from optimizer.kinds.process.evaluation.algebra import Algebra
from optimizer.kinds.process.evaluation.derived import Derived
from optimizer.kinds.process.evaluation.flow import ENDLESS, FIRST_RESOURCE
from optimizer.kinds.process.evaluation.metrics import (
    LinearForm,
    incoming,
    linear_forms,
)
from optimizer.kinds.process.evaluation.stages import (
    Stage,
    option_count,
    stage_of,
    time_parallel_work,
)
from optimizer.kinds.process.evaluator import ProcessEvaluator
from optimizer.kinds.process.setting import Setting, grid
from optimizer.kinds.process.spec import Block, ProcessSpec
from optimizer.solvers.cutoff import rounded_up
from optimizer.solvers.milp import (
    Programme,
    Terms,
)

MOST_OPTIONS = 5_000
MOST_COEFFICIENTS = 2_000_000
"""A larger programme is refused at once: no back end would get anywhere with it."""
LOOK_BACK = 12
"""How many stages the bound on a state's chance looks back. More gain little."""
BOUND_MARGIN = 1e-9
"""The share by which those bounds are raised, so that rounding cannot put a flow above one."""


@dataclass(frozen=True)
class _StageVariables:
    """A stage, and its variables in the programme."""

    block: Block
    stage: Stage
    share: float
    """That of the product whose stage this is."""
    flows: Ints
    """(option, state): each flow's variable, or UNUSED where there can be no flow."""
    forms: dict[str, LinearForm]
    """Each metric in terms of what the stages spend and deliver."""
    is_last: bool

    @cached_property
    def step_times(self) -> dict[str, Floats]:
        """For each step of the block, (option, state on entry): the expected time in it."""
        steps = steps_in(self.block)
        with np.errstate(over="ignore", invalid="ignore"):
            amounts = Algebra(self.stage.setting, None, timed_steps=steps).flow(self.block).amounts
        if amounts is None:
            return {}
        rows = enumerate(steps, -len(steps))
        return {step: np.broadcast_to(amounts[..., row, :], self.flows.shape) for row, step in rows}


class StageProgramme:
    """Builds the programme. Raises OutOfTimeError if the request's clock expires meanwhile.

    A factor is global if it reaches beyond the steps, as to the losses. Each combination of the
    global factors' levels has a chain of stages of its own, and one chain is taken.
    """

    def __init__(
        self,
        problem: Problem[ProcessSpec],
        evaluator: ProcessEvaluator,
        request: Request,
        fixed_cost_matters: bool,
    ) -> None:
        spec = evaluator.space.spec
        self.evaluator = evaluator
        self.space = evaluator.space
        self.clock = request.clock
        self.fixed_cost_matters = fixed_cost_matters
        self.blocks = evaluator.blocks or [spec.process]
        self.amount_count = FIRST_RESOURCE + len(self.space.further_amounts)
        self.global_factors = self.space.factors_of(
            [
                spec.defects,
                spec.damage,
                spec.incoming,
                spec.several_loss,
                spec.scrap_loss,
                spec.volume,
            ]
        )
        self._refuse_if_too_large()
        _, always_used = self.space.usage(self.blocks, {})
        self.optional = [
            name for name in problem.choices if name not in always_used and name not in spec.factors
        ]
        self.programme = Programme(problem.choices, problem.bans, self.optional, self.clock)
        self.picks = dict(zip(problem.choices, self.programme.picks, strict=True))
        self.stages: list[_StageVariables] = []
        self.options_using: dict[str, list[int]] = defaultdict(list)
        """For each choice, the variables of the options that use it."""
        self.fixed: dict[str, dict[int, float]] = {
            metric: defaultdict(float) for metric in evaluator.catalogue.fixed
        }
        """For `fixed_cost` and `capital`, what is paid once if a variable is 1."""
        self._add_chains()
        self._add_optional_choices()
        for factor in spec.factors:
            for level, binary in self.picks[factor].items():
                setting = Setting(self.space, {factor: level})
                for metric, paid in self.fixed.items():
                    paid[binary] += setting.fixed_of_factor(metric, factor)
        if fixed_cost_matters:
            for purpose in spec.spending:
                self._add_spending(purpose)

    def sum_of(self, key: str) -> Terms:
        """A metric that is no ratio, or the complement of one, as a sum over the variables."""
        recipe = self.evaluator.catalogue.recipe(key)
        terms = self.per_item(recipe)
        if form := self.stages[0].forms.get(key):
            for metric, weight in form.fixed.items():
                for binary, amount in self.fixed[metric].items():
                    terms[binary] += weight * amount
        return {variable: size for variable, size in terms.items() if size}

    def _add_spending(self, purpose: str) -> None:
        """A binary for each combination of the levels that the amount depends on."""
        space = self.space
        factors = space.factors_of(space.spec.spending[purpose]) or list(space.choices)[:1]
        if (count := option_count(space, factors, {})) > MOST_OPTIONS:
            raise UnsupportedError(
                f"The spending {purpose} depends on {count:,} combinations of {listed(factors)}, "
                "too many for an integer programme. Split it up, or use the method search."
            )
        levels = grid(space, factors)
        if len(factors) == 1:
            binaries = [self.picks[factors[0]][level] for level in range(count)]
        else:
            binaries = [self.programme.add_binary(f"spend {purpose} {n}") for n in range(count)]
            for factor, column in levels.items():
                for level, pick in self.picks[factor].items():
                    terms = {binaries[row]: 1.0 for row in np.flatnonzero(column == level)}
                    name = f"spend {purpose} {factor} {level}"
                    self.programme.add_row(name, terms | {pick: -1.0}, 0.0, equal=True)
        for metric, paid in self.fixed.items():
            amounts = Setting(space, levels).fixed_of_spending(metric, purpose)
            for binary, amount in zip(binaries, np.broadcast_to(amounts, count), strict=True):
                paid[binary] += amount

    def per_item(self, recipe: Derived) -> dict[int, float]:
        """A recipe's sum per item started, not yet divided by anything."""
        terms: dict[int, float] = defaultdict(float)
        for variables in self.stages:
            self.clock.check()
            if recipe.product not in (None, variables.stage.setting.space.product):
                continue
            share = variables.share if recipe.product is None else 1.0
            live = variables.flows != UNUSED
            per_flow = sum(w * self._per_flow(variables, key) for key, w in recipe.terms.items())
            sizes = (share * np.asarray(per_flow)).tolist()
            terms.update(zip(variables.flows[live].tolist(), sizes, strict=True))
        return terms

    def time_in(self, step: str) -> dict[int, float]:
        """The expected time in a step."""
        terms: dict[int, float] = {}
        for variables in self.stages:
            if step in variables.step_times:
                live = variables.flows != UNUSED
                times = variables.share * variables.step_times[step][live]
                terms.update(zip(variables.flows[live].tolist(), times.tolist(), strict=True))
        return {variable: time for variable, time in terms.items() if time}

    def _per_flow(self, variables: _StageVariables, key: str) -> Floats:
        """What each flow of a stage adds to a figure of its product."""
        stage = variables.stage
        live = variables.flows != UNUSED
        if (step := self.evaluator.catalogue.timed_steps.get(key)) is not None:
            return variables.step_times.get(step, np.zeros(live.shape))[live]
        form = variables.forms[key]
        spent = stage.amounts(self.amount_count).swapaxes(1, 2)[live] @ form.amounts
        return spent + stage.matrices()[live] @ form.delivered if variables.is_last else spent

    def _refuse_if_too_large(self) -> None:
        levels = dict.fromkeys(self.global_factors, 0)
        counts = [option_count(self.space, self.space.choices_in(b), levels) for b in self.blocks]
        chains = option_count(self.space, self.global_factors, {})
        chains *= len(self.space.by_product)
        states = self.space.states.count
        if not self.space.is_dense:
            cause = f"it needs a variable for each set of its {len(self.space.states.types)} types"
        elif max(counts) > MOST_OPTIONS:
            block = self.blocks[counts.index(max(counts))]
            cause = f"the stage ({describe(block)}) has over {MOST_OPTIONS:,} combinations"
        elif chains * sum(counts) * states**2 > MOST_COEFFICIENTS:
            cause = f"with {states:,} states it needs over {MOST_COEFFICIENTS:,} coefficients"
        else:
            return
        raise UnsupportedError(
            f"The model is too large for an integer programme: {cause}. Use the method search."
        )

    def _add_chains(self) -> None:
        ranges = [range(len(self.space.choices[name])) for name in self.global_factors]
        chains = [
            self._add_chain(dict(zip(self.global_factors, levels, strict=True)))
            for levels in itertools.product(*ranges)
        ]
        self.programme.add_row("chain", dict.fromkeys(chains, 1.0), 1.0, equal=True)

    def _add_optional_choices(self) -> None:
        """A choice is `unused` unless an option that is taken uses it."""
        for name in self.optional:
            terms = dict.fromkeys([self.picks[name][UNUSED], *self.options_using[name]], -1.0)
            self.programme.add_row(f"used {name}", terms, -1.0)

    def _add_chain(self, levels: dict[str, int]) -> int:
        """Add the stages under these levels of the global factors. Returns the chain's binary."""
        chain = self.programme.add_binary("chain")
        for name, level in levels.items():
            terms = {chain: 1.0, self.picks[name][level]: -1.0}
            self.programme.add_row(f"level {name}", terms, 0.0)
        products = Setting(self.space, levels).products()
        by_product = [(share, own, self._stages_of(own)) for share, own in products if share]
        # The products have the same options, and differ only in their numbers.
        _, _, stages = by_product[0]
        options = [self._add_options(n, stage, chain) for n, stage in enumerate(stages, start=1)]
        self._add_fixed_costs(stages, options)
        for share, setting, stages in by_product:
            self._add_product(share, setting, stages, options, chain)
        return chain

    def _stages_of(self, setting: Setting) -> list[Stage]:
        stages = []
        timer = self.evaluator.timer.parallel
        for block in self.blocks:
            self.clock.check()
            time_parallel_work(setting.space, block, setting.picks, timer, self.clock)
            stages.append(stage_of(setting.space, block, setting.picks, timer))
        return stages

    def _add_product(
        self,
        share: float,
        setting: Setting,
        stages: list[Stage],
        options: list[list[int]],
        chain: int,
    ) -> None:
        """Add the flows of one product through the stages of a chain."""
        start = incoming(setting).reshape(-1)
        forms = linear_forms(setting)
        state_bounds = self._state_bounds(start, stages)
        product = setting.space.product
        supplies = [{chain: -chance} for chance in start.tolist()]
        for index, (stage, most) in enumerate(zip(stages, state_bounds, strict=True)):
            label = str(index + 1) if product is None else f"{product} {index + 1}"
            flows = self._add_flows(label, stage, options[index], most)
            for state in np.flatnonzero(most).tolist():
                entering = flows[flows[:, state] != UNUSED, state].tolist()
                terms = supplies[state] | dict.fromkeys(entering, 1.0)
                self.programme.add_row(f"balance {label} {state}", terms, 0.0, equal=True)
            supplies = _supplies(stage, flows)
            is_last = index + 1 == len(stages)
            self.stages.append(
                _StageVariables(self.blocks[index], stage, share, flows, forms, is_last)
            )

    def _state_bounds(self, start: Floats, stages: list[Stage]) -> list[Floats]:
        """The most likely that each state can be on entering each stage.

        Letting every state choose its own option can only raise that chance.
        """
        matrices = [np.nan_to_num(stage.matrices(), posinf=0.0) for stage in stages]
        bounds = [start]
        for end in range(1, len(stages)):
            # (state on entering the earlier stage, state on entering stage `end`)
            best_chances = np.eye(len(start))
            most = np.ones(len(start))
            for earlier in reversed(range(max(end - LOOK_BACK, 0), end)):
                self.clock.check()
                best_chances = (matrices[earlier] @ best_chances).max(axis=0)
                # The earlier chances are within their own bounds, and they sum to at most 1.
                most = np.minimum(most, bounds[earlier] @ best_chances)
                most = np.minimum(most, best_chances.max(axis=0))
            bounds.append(most)
        return [rounded_up(most, share=BOUND_MARGIN) for most in bounds]

    def _add_options(self, number: int, stage: Stage, chain: int) -> list[int]:
        """The variable of each option. Where the stage is one plain choice, that is its pick."""
        if not stage.names:
            return [chain]
        first, *others = stage.names
        if not others and not self.global_factors and first not in self.optional:
            picks = [self.picks[first].get(position, UNUSED) for position in stage.picks[:, 0]]
            if UNUSED not in picks:
                return picks
        # The picks leave an option no value but 0 or 1, and a solver does better to branch on them.
        # Only fixed costs need options that are declared whole, for ties among them to be seen.
        programme = self.programme
        names = [f"option {number} {option}" for option in range(len(stage.picks))]
        if self.fixed_cost_matters:
            options = [programme.add_binary(name) for name in names]
        else:
            options = [programme.add_flow(name, 1.0) for name in names]
        one_option = dict.fromkeys(options, 1.0) | {chain: -1.0}
        programme.add_row(f"stage {number}", one_option, 0.0, equal=True)
        for name, positions in zip(stage.names, stage.picks.T, strict=True):
            for position in set(positions.tolist()) - {UNUSED}:
                using = [options[option] for option in np.flatnonzero(positions == position)]
                terms = dict.fromkeys(using, 1.0) | {self.picks[name][position]: -1.0}
                programme.add_row(f"agree {number} {name} {position}", terms, 0.0)
                self.options_using[name] += using
        return options

    def _add_flows(self, label: str, stage: Stage, options: list[int], most: Floats) -> Ints:
        """(option, state): the variable of each flow, which is 0 unless its option is taken."""
        programme = self.programme
        amounts = stage.amounts(self.amount_count)
        # No item may enter where it could loop for ever.
        possible = (most > 0) & (amounts[:, ENDLESS] == 0) & np.isfinite(amounts.sum(axis=1))
        flows = np.full(possible.shape, UNUSED)
        for option, taken in enumerate(options):
            states = np.flatnonzero(possible[option]).tolist()
            own = [programme.add_flow(f"flow {label} {option} {s}", most[s]) for s in states]
            flows[option, states] = own
            if len(options) == 1:
                continue
            for flow in own:
                programme.add_switch([flow], taken)
            if len(own) > 1:
                # Implied by the other rows, but it tightens the linear relaxation. The 1 has no
                # margin for rounding: SCIP's presolve loses the optimum with 1 + 1e-12.
                terms = dict.fromkeys(own, 1.0) | {taken: -1.0}
                programme.add_row(f"share {label} {option}", terms, 0.0)
        return flows

    def _add_fixed_costs(self, stages: list[Stage], options: list[list[int]]) -> None:
        """A step's fixed cost and capital are paid in the first stage that uses it."""
        earlier_uses: dict[str, list[list[int]]] = defaultdict(list)
        paid_for_sure: set[str] = set()
        for stage, variables in zip(stages, options, strict=True):
            self.clock.check()
            count = len(variables)
            for step, used in stage.steps.items():
                if step in paid_for_sure:
                    continue
                amounts = {
                    metric: np.broadcast_to(
                        stage.setting.fixed_of_steps(metric, {step: used}), count
                    )
                    for metric in self.fixed
                }
                for option in np.flatnonzero(np.any(list(amounts.values()), axis=0)).tolist():
                    payer = variables[option]
                    if earlier_uses[step]:
                        payer = self._add_first_use(step, payer, earlier_uses[step])
                    for metric, by_option in amounts.items():
                        self.fixed[metric][payer] += float(by_option[option])
                using = np.flatnonzero(np.broadcast_to(used, count))
                earlier_uses[step].append([variables[option] for option in using])
                if len(using) == count:
                    paid_for_sure.add(step)

    def _add_first_use(self, step: str, option: int, earlier_uses: list[list[int]]) -> int:
        """A binary that is 1 if the option is taken, and no earlier stage uses the step.

        `earlier_uses` has, for each earlier stage, its options that use the step.
        """
        name = f"pays {step}"
        first = self.programme.add_binary(name)
        self.programme.add_row(name, {first: 1.0, option: -1.0}, 0.0)
        someone_pays: dict[int, float] = defaultdict(float, {option: 1.0, first: -1.0})
        for using in earlier_uses:
            self.programme.add_row(name, dict.fromkeys([first, *using], 1.0), 1.0)
            for earlier in using:
                someone_pays[earlier] -= 1.0
        self.programme.add_row(name, someone_pays, 0.0)
        return first


def _supplies(stage: Stage, flows: Ints) -> list[dict[int, float]]:
    """For each state, minus the chance of leaving the stage in it, as a sum over the flows."""
    live = flows != UNUSED
    variables = flows[live].tolist()
    return [
        {flow: -chance for flow, chance in zip(variables, chances, strict=True) if chance}
        for chances in stage.matrices()[live].T.tolist()
    ]
