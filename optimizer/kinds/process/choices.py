"""What a process leaves open: its choices, and which steps and numbers depend on each."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from optimizer.core.errors import Place
from optimizer.core.inputs import find_inputs, names_in
from optimizer.core.numbers import Given
from optimizer.core.protocol import Channel
from optimizer.core.spec import ModelSpec
from optimizer.kinds.process.blocks import own_step, parts, walk
from optimizer.kinds.process.spec import Block, Choose, ProcessSpec, Step, Variant
from optimizer.kinds.process.states import States

Picks = Mapping[str, Any]
"""The position of the variant that each choice takes: a number, or an array for many designs."""

_KEYS = tuple(Variant.model_fields)
_ALTERNATIVES = (
    (("matrix",), ("errors", "fixes")),
    (("passes",), ("detects", "false_alarm")),
)


@dataclass(slots=True)
class ResolvedStep:
    """A step's keys under one of its variants. Any number may be an array."""

    errors: Any = None
    fixes: Any = None
    matrix: Any = None
    detects: Any = None
    detects_hard: Any = None
    false_alarm: Any = None
    passes: Any = None
    dependence: str | None = None
    time: Any = None
    cost: Any = None
    fixed_cost: Any = None
    uses: Any = None
    channel: Channel | None = None


def resolve_step(step: Step, variant: Variant | Channel | None) -> ResolvedStep:
    if isinstance(variant, Channel):
        shared = replace(resolve_step(step, None), detects=None, false_alarm=None, passes=None)
        return replace(shared, time=variant.time, cost=variant.cost, channel=variant)
    own, given = step.__dict__, {} if variant is None else variant.__dict__
    keys = {key: own[key] if given.get(key) is None else given[key] for key in _KEYS}
    if keys["matrix"] is not None or keys["passes"] is not None:
        # A variant that is written one way also replaces what the step says the other way.
        for pair in _ALTERNATIVES:
            for written, replaced in (pair, pair[::-1]):
                if any(given.get(key) is not None for key in written):
                    keys |= {key: given[key] for key in replaced}
    return ResolvedStep(**keys)


class DesignSpace:
    def __init__(
        self,
        spec: ProcessSpec,
        channels: Callable[[ModelSpec], Mapping[str, Channel]],
        has_arrays: bool = False,
    ) -> None:
        self.spec = spec
        self.has_arrays = has_arrays
        """Whether some inputs are arrays."""
        self._factors_of_step: dict[str, list[str]] = {}
        self.states = States(spec)
        self.steps = {n: s if isinstance(s, Step) else Step() for n, s in spec.steps.items()}
        self._channels = channels
        self._figures: dict[str, list[ResolvedStep]] = {}
        self._choices_in: dict[int, tuple[str, ...]] = {}

    @cached_property
    def variants(self) -> dict[str, dict[str, Variant | Channel]]:
        """Each step's own variants. An embedded model gives one for each design that it offers."""
        found: dict[str, dict[str, Variant | Channel]] = {}
        for name, step in self.spec.steps.items():
            found[name] = {}
            written = (step.variants or {}) if isinstance(step, Step) else {"": step}
            for label, variant in written.items():
                if isinstance(variant, Variant):
                    found[name][label] = variant
                    continue
                offered = self._channels(variant)
                for design, channel in offered.items():
                    both = f"{label}/{design}" if label else design
                    found[name][both if len(offered) > 1 else label] = channel
        return found

    def variant_names(self, name: str) -> tuple[str, ...]:
        return tuple(label for label in self.variants[name] if label)

    def leader(self, name: str) -> str:
        """The step whose variant this step takes: itself, unless it is `same_as` another."""
        seen = {name}
        while (other := self.steps[name].same_as) in self.spec.steps and other not in seen:
            seen.add(name := other)
        return name

    @cached_property
    def step_choice(self) -> dict[str, str]:
        """The choice that gives each step its variant, for the steps that have any."""
        leaders = {name: self.leader(name) for name in self.spec.steps}
        return {name: leader for name, leader in leaders.items() if self.variant_names(leader)}

    @cached_property
    def block_choices(self) -> dict[str, tuple[str, ...]]:
        """The choices between blocks."""
        blocks = [block for _, block in walk(self.spec.process) if isinstance(block, Choose)]
        return {block.choose: tuple(block.options) for block in reversed(blocks)}

    @cached_property
    def choices(self) -> dict[str, tuple[str, ...]]:
        factors = {name: tuple(levels) for name, levels in self.spec.factors.items()}
        leaders = set(self.step_choice.values())
        steps = {name: self.variant_names(name) for name in self.spec.steps if name in leaders}
        return factors | dict(reversed(self.block_choices.items())) | steps

    @cached_property
    def resources(self) -> list[str]:
        written = [*self.steps.values(), *(v for vs in self.variants.values() for v in vs.values())]
        uses = (variant.uses or () for variant in written if isinstance(variant, Variant))
        return list({name: None for names in uses for name in names})

    def resolved(self, name: str) -> list[ResolvedStep]:
        """A step under each variant of its choice, or as it is if it has none."""
        if name not in self._figures:
            choice = self.step_choice.get(name)
            self._figures[name] = [
                resolve_step(self.steps[name], self.variants[name].get(variant))
                for variant in (self.choices[choice] if choice else ("",))
            ]
        return self._figures[name]

    @cached_property
    def inputs(self) -> dict[Place, Given]:
        """The inputs that define parameters, directly or as a factor's level."""
        return {
            place: given
            for key in ("parameters", "factors")
            for place, given in find_inputs(getattr(self.spec, key), (key,))
        }

    @cached_property
    def setters(self) -> dict[str, frozenset[str]]:
        """For each parameter that depends on factors, those factors."""
        setters = {
            name: frozenset([factor])
            for factor, levels in self.spec.factors.items()
            for values in levels.values()
            for name in values
            if name != "fixed_cost"
        }
        places = self.spec.parameter_places()
        needs = {n: names_in(self.inputs[p]) for n, p in places.items() if p in self.inputs}
        growing = bool(setters)
        while growing:
            growing = False
            for name, others in needs.items():
                known = setters.get(name, frozenset())
                if (found := known.union(*(setters.get(other, ()) for other in others))) != known:
                    setters[name], growing = found, True
        return setters

    def factors_of(self, node: object) -> list[str]:
        """The factors that the numbers in a part of the spec depend on."""
        if not self.setters:
            return []
        names = {name for _, given in find_inputs([node]) for name in names_in(given)}
        found = {factor for name in names for factor in self.setters.get(name, ())}
        return [factor for factor in self.spec.factors if factor in found]

    def factors_of_step(self, name: str) -> list[str]:
        if name not in self._factors_of_step:
            self._factors_of_step[name] = self.factors_of(self.spec.steps[name])
        return self._factors_of_step[name]

    def choices_of_step(self, name: str) -> list[str]:
        own = [self.step_choice[name]] if name in self.step_choice else []
        return own + self.factors_of_step(name)

    def choices_in(self, block: Block) -> tuple[str, ...]:
        """Every choice that can change what a block of this spec does."""
        if id(block) not in self._choices_in:
            names = [block.choose] if isinstance(block, Choose) else []
            for _, part in parts(block):
                names += self.choices_in(part)
            if (step := own_step(block)) is not None:
                names += self.choices_of_step(step)
            if not isinstance(block, str | list):
                names += self.factors_of(block)
            self._choices_in[id(block)] = tuple(dict.fromkeys(names))
        return self._choices_in[id(block)]

    def usage(self, blocks: Iterable[Block], picks: Picks) -> tuple[dict[str, Any], dict[str, Any]]:
        """Whether these blocks use each step, and each choice but the factors: True, or an array.

        What lies under a choice of structure that has no pick is left out.
        """
        steps: dict[str, Any] = {}
        choices: dict[str, Any] = {}

        def visit(block: Block, used: Any) -> None:
            if (step := own_step(block)) is not None:
                steps[step] = steps.get(step, False) | used
            if not isinstance(block, Choose):
                for _, part in parts(block):
                    visit(part, used)
                return
            choices[block.choose] = choices.get(block.choose, False) | used
            for position, option in enumerate(self.choices[block.choose]):
                taken = used & (picks.get(block.choose) == position)
                if np.any(taken):
                    visit(block.options[option], taken if np.ndim(taken) else True)

        for block in blocks:
            visit(block, True)
        for step, used in steps.items():
            if choice := self.step_choice.get(step):
                choices[choice] = choices.get(choice, False) | used
        return steps, choices
