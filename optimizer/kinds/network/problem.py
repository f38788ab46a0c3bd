"""The network kind."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, astuple, replace
from functools import cached_property
from itertools import compress, product
from typing import Any

import numpy as np

from optimizer.core.arrays import Bools, Floats, Ints
from optimizer.core.charts import Chart, Subject
from optimizer.core.choices import Design
from optimizer.core.domains import Domains
from optimizer.core.errors import Fault
from optimizer.core.goal import Goal, Metric, Values
from optimizer.core.numbers import one_minus
from optimizer.core.problem import Problem
from optimizer.core.protocol import Answer, Channel, Method, Remarks, Request, Score, Table
from optimizer.core.slots import options, slot_domains
from optimizer.formulas.channels import channel, extremes, fidelity, stacked, taken, trial_sizes
from optimizer.kinds.network.diagram import ENTRIES, Variable, diagram_of
from optimizer.kinds.network.paths import MOST_ROUTES, minimal_paths
from optimizer.kinds.network.simulation import active_targets
from optimizer.kinds.network.spec import Equipment, Input, NetworkSpec, Node
from optimizer.kinds.network.validation import network_faults
from optimizer.kinds.network.wiring import Wiring
from optimizer.solvers.branch_and_bound import Hull, SearchTree, branch_and_bound
from optimizer.solvers.exhaustive import solve_exhaustively

SCENARIOS = ("commanded", "idle")
MOST_TABULATED_INPUTS = 6
MOST_PATHS_SHOWN = 50

Parts = Mapping[str, Channel]
"""Every node, link and piece of equipment. One that only works or fails never acts falsely."""


class NetworkProblem(Problem[NetworkSpec]):
    spec_type = NetworkSpec
    takes_rules = True
    scores_arrays = True

    @cached_property
    def _wiring(self) -> Wiring:
        return Wiring.of(self.spec)

    @cached_property
    def _options(self) -> dict[str, dict[str, Channel]]:
        slots = self.spec.nodes | self.spec.equipment | self.spec.links
        return {name: options(self, slot, _figures, lambda x: x) for name, slot in slots.items()}

    @cached_property
    def domains(self) -> Domains:
        return slot_domains(self._options)

    @cached_property
    def metrics(self) -> Mapping[str, Metric]:
        return self.spec.channel_metrics()

    @property
    def methods(self) -> Mapping[str, Method]:
        return {"search": NetworkProblem._search, "exhaustive": solve_exhaustively}

    def default_goal(self) -> Goal | None:
        return self.goal_of("damage") if "damage" in self.metrics else None

    def faults(self) -> Iterator[Fault]:
        faults = list(network_faults(self))
        yield from faults
        for name in () if faults else self.spec.nodes:
            for variant, node in self._options[name].items():
                if fidelity(node) < 0:
                    yield Fault(
                        ("nodes", name),
                        f"{variant or 'it'} acts falsely ({node.acts_falsely:g}) more often than "
                        f"it acts when told ({node.acts:g}). Raise acts, or lower acts_falsely.",
                    )

    def warnings(self) -> Iterator[Fault]:
        for name in self.spec.nodes:
            if name not in self._wiring.arriving:
                message = "has no route to the target. Check the direction of its links."
                yield Fault(("nodes", name), message)
        needed = {need for link in self.spec.links.values() for need in link.needs}
        for name in self.spec.equipment:
            if name not in needed:
                yield Fault(("equipment", name), "no link needs it. Name it under a link's needs.")

    # The evaluator.

    @cached_property
    def _inputs(self) -> Mapping[str, Input]:
        given = self.spec.inputs
        return dict.fromkeys(given, Input()) if isinstance(given, list) else given

    @cached_property
    def _cases(self) -> tuple[dict[str, Floats], Floats]:
        """The chance that each input is on in each case, and each scenario's mix of the cases."""
        if patterns := self.spec.patterns:
            mix = np.array([[getattr(p, scenario) for p in patterns] for scenario in SCENARIOS])
            return self._told([p.told for p in patterns]), mix / mix.sum(axis=1, keepdims=True)
        return {name: np.array([x.commanded, x.idle]) for name, x in self._inputs.items()}, np.eye(
            2
        )

    def _told(self, patterns: Sequence[Sequence[str]]) -> dict[str, Floats]:
        inputs = self._wiring.inputs
        return {name: np.array([name in told for told in patterns], float) for name in inputs}

    def _chances(self, parts: Parts, designs: int, told: Mapping[str, Floats]) -> Floats:
        """Whether the target acts or not, by case and design."""
        cases = len(next(iter(told.values())))

        def odds(variable: Variable) -> tuple[Any, Any]:
            role, name = variable
            part = parts[name]
            if role == "told":
                return np.repeat([told[name], [*map(one_minus, told[name])]], designs, axis=1)  # type: ignore[return-value]
            if role == "works":
                pair = part.acts, part.misses
            elif role == "fires":
                pair = part.acts_falsely, part.stays_quiet
            else:
                # Given that it does not fire. If it always does, these odds play no part.
                quiet = np.maximum(part.stays_quiet, 1e-300)
                pair = fidelity(part) / quiet, part.misses / quiet
            return (np.tile(pair[0], cases), np.tile(pair[1], cases)) if np.ndim(pair[0]) else pair

        found = diagram_of(self._wiring).chances(odds, cases * designs)
        return np.reshape(found, (2, cases, designs))

    def _system(self, parts: Parts, designs: int) -> Channel:
        told, mix = self._cases
        (acts, falsely), (misses, quiet) = mix @ self._chances(parts, designs, told)
        cost: Any = sum((part.cost for part in parts.values()), np.zeros(designs))
        return Channel(acts, misses, falsely, quiet, 0 * cost, cost)

    def _parts(self, design: Design) -> Parts:
        return {name: offers[design.get(name, "")] for name, offers in self._options.items()}

    @cached_property
    def _tables(self) -> dict[str, tuple[Channel, ...]]:
        """Each choice's variants. After them, where UNUSED picks, is the low or high extreme."""
        lists = {name: list(self._options[name].values()) for name in self.choices}
        return {name: tuple(stacked([*x, end]) for end in extremes(x)) for name, x in lists.items()}

    def _systems(self, rows: Ints, side: int = 0) -> Channel:
        if len(rows) > 1 and len(rows) * self._cases[1].size * len(self._options) > ENTRIES:
            halves = [astuple(self._systems(half, side)) for half in np.array_split(rows, 2)]
            return Channel(*np.concatenate(halves, axis=1))
        parts = {name: offers[""] for name, offers in self._options.items() if "" in offers}
        for (name, tables), column in zip(self._tables.items(), rows.T, strict=True):
            parts[name] = taken(tables[side], column)
        return self._system(parts, len(rows))

    def score(self, design: Design) -> Score:
        return Score(self.spec.channel_values(taken(self._system(self._parts(design), 1), 0)))

    def score_designs(self, designs: Ints) -> Values:
        return self.spec.channel_values(self._systems(designs))

    def _search(self, request: Request) -> Answer:
        def hull(rows: Ints, depth: int) -> Hull:
            # Whatever makes a part more active makes the target so, commanded or not.
            low = self._systems(rows)
            high = low if depth == len(self.choices) else self._systems(rows, side=1)
            corners = [
                replace(commanded, acts_falsely=idle.acts_falsely, stays_quiet=idle.stays_quiet)
                for commanded, idle in product((low, high), repeat=2)
            ]
            return Hull([*map(self.spec.channel_values, corners)], {"cost": (low.cost, high.cost)})

        sizes = [len(variants or ()) for variants in self.choices.values()]
        return branch_and_bound(self, request, SearchTree(sizes, hull, self.design_at))

    def charts(self, subject: Subject) -> Iterator[Chart]:
        from optimizer.kinds.network.charts import charts

        return charts(self.spec, self._parts(subject.design.choices), subject)

    def simulate(self, design: Design, items: int, seed: int) -> tuple[Score, Mapping[str, float]]:
        random, parts = np.random.default_rng(seed), self._parts(design)
        (told, mix), rates = self._cases, []
        for weights in mix:
            acted = 0
            for size in trial_sizes(items, len(parts) + len(self._wiring.arcs)):
                cases = random.choice(len(weights), size, p=weights)
                drawn: dict[str, Bools] = {
                    n: random.random(size) < x[cases] for n, x in told.items()
                }
                acted += active_targets(self._wiring, parts, drawn, size, random)
            rates.append(acted / items)
        seen = channel(rates[0], rates[1], cost=sum(part.cost for part in parts.values()))
        return self.spec.estimate(seen, items, {})

    def explain(self, design: Design) -> Remarks:
        return self._by_pattern(design) + self._paths()

    def _by_pattern(self, design: Design) -> Remarks:
        inputs = self._wiring.inputs
        if len(inputs) > MOST_TABULATED_INPUTS:
            return Remarks()
        patterns = [list(compress(inputs, on)) for on in product((0, 1), repeat=len(inputs))]
        acts = self._chances(self._parts(design), 1, self._told(patterns))[0, :, 0].tolist()
        entries = [{"told": told, "acts": x} for told, x in zip(patterns, acts, strict=True)]
        rows = [[entry["told"] or "nobody", entry["acts"]] for entry in entries]
        table = Table("By input", ["told to act", "the target acts"], rows)
        return Remarks((), [table], {"by_pattern": entries})

    def _paths(self) -> Remarks:
        paths = minimal_paths(self._wiring)
        if paths is None:
            return Remarks([f"There are over {MOST_ROUTES:,} routes, too many to list the paths."])
        rows = [[p.cause, " > ".join(p.route), p.needs or None] for p in paths[:MOST_PATHS_SHOWN]]
        some = f" (the first {len(rows)} of {len(paths):,})" if len(rows) < len(paths) else ""
        table = Table(f"Minimal paths{some}", ["cause", "route", "needs"], rows)
        return Remarks((), [table], {"minimal_paths": [asdict(path) for path in paths]})


def _figures(part: Node | Equipment | float) -> Channel:
    if isinstance(part, Equipment):
        return channel(part.works, 0.0, cost=part.cost)
    if not isinstance(part, Node):
        return channel(part, 0.0)
    alone = channel(part.acts or 0.0, part.acts_falsely or 0.0, cost=part.cost)
    saved = alone.misses * part.backup
    return replace(alone, acts=alone.acts + saved, misses=alone.misses * one_minus(part.backup))
