"""Redundancy allocation as a Problem."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.charts import Chart, Subject
from optimizer.core.choices import Design
from optimizer.core.domains import Domains, Numeric, Parts
from optimizer.core.errors import Fault, ModelError, Place, listed
from optimizer.core.goal import AMOUNT, FAILURE, SUCCESS, Goal, Metric, Values, complement
from optimizer.core.inputs import with_inputs
from optimizer.core.problem import Problem
from optimizer.core.protocol import Method, Remarks, Score, Table
from optimizer.kinds.redundancy.allocation import allocate
from optimizer.kinds.redundancy.domains import design_of, faults_in
from optimizer.kinds.redundancy.enumeration import score_every_option
from optimizer.kinds.redundancy.milp import programme_text, solve_as_programme
from optimizer.kinds.redundancy.search import search_options
from optimizer.kinds.redundancy.simulation import count_failures
from optimizer.kinds.redundancy.spec import UNITS, RedundancySpec, redundancy_faults
from optimizer.kinds.redundancy.structure import Diagram, diagram_of, tidied
from optimizer.kinds.redundancy.subsystems import subsystem_chances


class RedundancyProblem(Problem[RedundancySpec]):
    spec_type = RedundancySpec

    @cached_property
    def diagram(self) -> Diagram:
        return diagram_of(self.spec)

    @cached_property
    def resources(self) -> list[str]:
        return self.spec.resources()

    @cached_property
    def domains(self) -> Domains:
        return {
            name: Parts(dict.fromkeys(subsystem.components, Numeric(UNITS)))
            for name, subsystem in self.spec.subsystems.items()
        }

    @cached_property
    def metrics(self) -> Mapping[str, Metric]:
        damage = [] if self.spec.failure_loss is None else ["damage"]
        amounts = dict.fromkeys([*damage, *self.resources, "components"], AMOUNT)
        return {"reliability": SUCCESS, "p_failure": FAILURE, **amounts}

    @property
    def methods(self) -> Mapping[str, Method]:
        return {
            "search": partial(allocate, choose=search_options),
            "exhaustive": partial(allocate, choose=score_every_option, thin=False),
            "milp": solve_as_programme,
        }

    def exports(self) -> Mapping[str, Callable[[Design | None], str]]:
        return {format: partial(programme_text, self, format) for format in ("lp", "mps")}

    def default_goal(self) -> Goal:
        return self.goal_of("reliability", maximize=True)

    def quick_bound(self) -> float | None:
        assert self.goal is not None
        linear = self.goal.linear()
        return linear.objective(0.0) if all(w > 0 for w in linear.terms.values()) else None

    def faults(self) -> Iterable[Fault]:
        if faults := list(redundancy_faults(self.spec)):
            return faults
        try:
            self.diagram  # noqa: B018 - only building it shows whether it is too large.
        except ModelError as error:
            return error.faults
        return ()

    def warnings(self) -> Iterator[Fault]:
        for name, subsystem in self.spec.subsystems.items():
            used = dict.fromkeys(r for part in subsystem.components.values() for r in part.uses)
            for part, component in subsystem.components.items():
                if missing := [resource for resource in used if resource not in component.uses]:
                    message = f"has no {listed(missing)}, unlike others in {name}; taken as 0."
                    yield Fault(("subsystems", name, "components", part), message)

    def pick_faults(self, picks: Mapping[str, Any]) -> Iterable[Fault]:
        return faults_in(self.spec, picks)

    def complete(self, picks: Mapping[str, Any]) -> Design:
        return design_of(self.spec, picks)

    def risk_values(self, works: Any, fails: Any) -> dict[str, Any]:
        """The values that follow from the system's chances to work and to fail."""
        values = {"reliability": works, complement("reliability"): fails}
        values |= {"p_failure": fails, complement("p_failure"): works}
        if self.spec.failure_loss is not None:
            values["damage"] = self.spec.failure_loss * fails
        return values

    def uses(self, subsystem: str, counts: Mapping[str, Any]) -> dict[str, Any]:
        """What these counts, or arrays of them, take of each resource."""
        parts = self.spec.subsystems[subsystem].components
        return {
            resource: sum(n * parts[part].uses.get(resource, 0.0) for part, n in counts.items())
            for resource in self.resources
        } | {"components": sum(counts.values())}

    def score(self, design: Design) -> Score:
        return Score({key: np.asarray(v, float).item() for key, v in self._values(design).items()})

    def score_inputs(self, design: Design, inputs: Mapping[Place, Floats]) -> Values | None:
        if any(place[0] == "structure" or place[-1] == "need" for place in inputs):
            return None
        values = type(self)(with_inputs(self.spec, inputs), self.origin)._values(design)
        shape = np.broadcast_shapes((1,), *map(np.shape, inputs.values()))
        return {key: np.broadcast_to(value, shape).astype(float) for key, value in values.items()}

    def _chances(self, design: Design) -> list[tuple[Any, Any]]:
        names = (layer.subsystem for layer in self.diagram.layers)
        return [subsystem_chances(self.spec.subsystems[name], design[name]) for name in names]

    def _values(self, design: Design) -> dict[str, Any]:
        values = self.risk_values(*self.diagram.outcome(self._chances(design)))
        uses = [self.uses(name, counts) for name, counts in design.items()]
        return values | {name: sum(use[name] for use in uses) for name in uses[0]}

    def explain(self, design: Design) -> Remarks:
        chances = self._chances(design)
        # Row i of this batch has subsystem i flawless.
        flawless = np.eye(len(chances), dtype=bool)
        _, left = self.diagram.outcome(
            [
                (np.where(sure, 1.0, works), np.where(sure, 0.0, fails))
                for sure, (works, fails) in zip(flawless, chances, strict=True)
            ]
        )
        rows = {}
        for layer, pair, failure in zip(self.diagram.layers, chances, left, strict=True):
            name, (works, fails) = layer.subsystem, tidied(*pair)
            rows[name] = {"reliability": works.item(), "p_failure": fails.item()}
            rows[name] |= self.uses(name, design[name])
            rows[name]["system_p_failure_if_flawless"] = float(failure)
        columns = ["subsystem", "reliability", "p_failure", *self.resources, "components"]
        columns.append("system's p_failure if flawless")
        table = Table("Subsystems", columns, [[name, *rows[name].values()] for name in design])
        return Remarks(tables=[table], details={"subsystems": rows})

    def charts(self, subject: Subject) -> Iterator[Chart]:
        from optimizer.kinds.redundancy.charts import charts

        return charts(self, subject)

    def simulate(self, design: Design, items: int, seed: int) -> tuple[Score, Mapping[str, float]]:
        fails = count_failures(self.spec, design, items, seed) / items
        error = math.sqrt(fails * (1 - fails) / (items - 1))
        errors = self.risk_values(error, error)
        values = {**self.score(design).values, **self.risk_values(1 - fails, fails)}
        return Score(values), {name: errors.get(name, 0.0) for name in self.metrics}
