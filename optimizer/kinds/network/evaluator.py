"""The exact rates of a network's designs, from its decision diagram.

A part is a node, a link or a piece of equipment, and each is a channel. One that only works or
fails never acts falsely. A case is one way in which the inputs are told to act: a pattern, or
else a scenario, which is either that a command is given or that none is.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.choices import Design
from optimizer.core.numbers import one_minus
from optimizer.core.problem import Problem
from optimizer.core.protocol import Channel
from optimizer.core.slots import ONLY, options, picked
from optimizer.formulas.channels import (
    channel,
    fidelity,
    field_values,
    stacked,
    taken,
    with_extreme,
)
from optimizer.kinds.network.diagram import DEFAULT_DIAGRAM, DiagramParams, Event, diagram_of
from optimizer.kinds.network.spec import Equipment, Input, NetworkSpec, Node
from optimizer.kinds.network.wiring import Wiring

TINY = 1e-300
"""In place of a divisor of 0."""


class InputCases(NamedTuple):
    """How the inputs are told to act."""

    told: Mapping[str, Floats]
    """For each input, (case): the chance that it is told. Within a case they are independent."""
    weights: Floats
    """(scenario, case): the chance of each case with a command, and without one."""


def part_options(problem: Problem[NetworkSpec]) -> dict[str, dict[str, Channel]]:
    """What may stand at each part."""
    spec = problem.spec
    slots = spec.nodes | spec.equipment | spec.links
    return {
        name: options(problem, slot, _channel_of, lambda inner: inner)
        for name, slot in slots.items()
    }


def _channel_of(part: Node | Equipment | float) -> Channel:
    if isinstance(part, Equipment):
        return channel(part.works, 0.0, cost=part.cost)
    if not isinstance(part, Node):
        return channel(part, 0.0)
    alone = channel(part.acts or 0.0, part.acts_falsely or 0.0, cost=part.cost)
    saved = alone.misses * part.backup
    return replace(alone, acts=alone.acts + saved, misses=alone.misses * one_minus(part.backup))


class NetworkEvaluator:
    """The network as one channel, for one design or for arrays of them."""

    def __init__(
        self,
        spec: NetworkSpec,
        part_options: Mapping[str, Mapping[str, Channel]],
        params: DiagramParams = DEFAULT_DIAGRAM,
    ) -> None:
        self.spec = spec
        self.options = part_options
        self.params = params
        self.wiring = Wiring.of(spec)

    @cached_property
    def cases(self) -> InputCases:
        if patterns := self.spec.patterns:
            weights = np.array([[p.commanded for p in patterns], [p.idle for p in patterns]])
            told = self.told_in([pattern.told for pattern in patterns])
            return InputCases(told, weights / weights.sum(axis=1, keepdims=True))
        given = self.spec.inputs
        inputs = dict.fromkeys(given, Input()) if isinstance(given, list) else given
        told = {name: np.array([entry.commanded, entry.idle]) for name, entry in inputs.items()}
        return InputCases(told, np.eye(2))

    def told_in(self, patterns: Sequence[Sequence[str]]) -> dict[str, Floats]:
        """For each input, (pattern): 1 if the pattern names it, and else 0."""
        return {
            name: np.array([1.0 if name in told else 0.0 for told in patterns])
            for name in self.wiring.inputs
        }

    def parts(self, design: Design) -> dict[str, Channel]:
        """Every part under one design."""
        return picked(self.options, design)

    def system(self, design: Design) -> Channel:
        """The channel from the inputs to the target."""
        return taken(self._system(self.parts(design), design_count=1), 0)

    def systems(self, rows: Ints, most_active: bool = False) -> Channel:
        """The same for rows of positions. An open choice is at its least or its most active."""
        entries = len(rows) * self.cases.weights.size * len(self.options)
        if len(rows) > 1 and entries > self.params.most_entries:
            halves = [self.systems(half, most_active) for half in np.array_split(rows, 2)]
            return Channel(*np.concatenate([field_values(half) for half in halves], axis=1))
        parts = {name: offers[ONLY] for name, offers in self.options.items() if ONLY in offers}
        for (name, tables), positions in zip(self._tables.items(), rows.T, strict=True):
            parts[name] = taken(tables[most_active], positions)
        return self._system(parts, len(rows))

    @cached_property
    def _tables(self) -> dict[str, dict[bool, Channel]]:
        """Each choice's variants, and after them its least active extreme, or its most active."""
        tables = {}
        for name, offers in self.options.items():
            if ONLY not in offers:
                variants = stacked(list(offers.values()))
                tables[name] = {active: with_extreme(variants, active) for active in (False, True)}
        return tables

    def _system(self, parts: Mapping[str, Channel], design_count: int) -> Channel:
        by_case = self.target_chances(parts, design_count, self.cases.told)
        (acts, acts_falsely), (misses, stays_quiet) = self.cases.weights @ by_case
        no_time: Any = np.zeros(design_count)
        cost: Any = sum((part.cost for part in parts.values()), np.zeros(design_count))
        return Channel(acts, misses, acts_falsely, stays_quiet, no_time, cost)

    def target_chances(
        self, parts: Mapping[str, Channel], design_count: int, told: Mapping[str, Floats]
    ) -> Floats:
        """(2, case, design): the chance that the target acts, and that it does not."""
        case_count = len(next(iter(told.values())))

        def chances_of(event: Event) -> tuple[Any, Any]:
            """That it happens, and that it does not: numbers, or arrays by case and design."""
            if event.what == "told":
                chances = told[event.part]
                rests = [one_minus(chance) for chance in chances]
                return np.repeat(chances, design_count), np.repeat(rests, design_count)
            happens, fails = _part_chances(event, parts[event.part])
            if np.ndim(happens) == 0:
                return happens, fails
            return np.tile(happens, case_count), np.tile(fails, case_count)

        diagram = diagram_of(self.wiring, self.params)
        found = diagram.chances(chances_of, case_count * design_count, self.params.most_entries)
        return found.reshape(2, case_count, design_count)


def _part_chances(event: Event, part: Channel) -> tuple[Any, Any]:
    if event.what == "works":
        return part.acts, part.misses
    if event.what == "fires":
        return part.acts_falsely, part.stays_quiet
    # That it relays, given that it does not fire. If it always fires, this plays no part.
    quiet = np.maximum(part.stays_quiet, TINY)
    return fidelity(part) / quiet, part.misses / quiet
