"""Redundancy allocation as a Problem."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.charts import Chart, Subject
from optimizer.core.choices import Design
from optimizer.core.domains import Domains
from optimizer.core.errors import Fault, ModelError, Place
from optimizer.core.goal import AMOUNT, FAILURE, SUCCESS, Goal, Metric, Values
from optimizer.core.inputs import with_inputs
from optimizer.core.problem import Problem
from optimizer.core.protocol import Answer, Method, Remarks, Request, Score
from optimizer.core.rebinding import varied_inputs
from optimizer.kinds.redundancy.allocation import allocate
from optimizer.kinds.redundancy.domains import ComponentCounts
from optimizer.kinds.redundancy.enumeration import score_every_design
from optimizer.kinds.redundancy.evaluator import RedundancyEvaluator
from optimizer.kinds.redundancy.explain import explain_design
from optimizer.kinds.redundancy.milp import programme_text, solve_as_programme
from optimizer.kinds.redundancy.phrases import PHRASES
from optimizer.kinds.redundancy.search import search_configurations
from optimizer.kinds.redundancy.simulation import estimate_failure
from optimizer.kinds.redundancy.spec import RedundancySpec
from optimizer.kinds.redundancy.task import RedundancyTask
from optimizer.kinds.redundancy.validation import redundancy_faults
from optimizer.kinds.redundancy.warnings import redundancy_warnings


def _method(solve: Callable[[RedundancyTask], Answer]) -> Method:
    def method(problem: "RedundancyProblem", request: Request) -> Answer:
        return solve(RedundancyTask(problem, problem.evaluator, request))

    return method


class RedundancyProblem(Problem[RedundancySpec]):
    """How many units of which type each subsystem of a structure gets."""

    spec_type = RedundancySpec
    phrases = PHRASES
    kept_when_asking = ("evaluator", "domains")

    @cached_property
    def evaluator(self) -> RedundancyEvaluator:
        """The structure, and the exact values of designs."""
        return RedundancyEvaluator(self.spec)

    @cached_property
    def domains(self) -> Domains:
        return {name: ComponentCounts.of(part) for name, part in self.spec.subsystems.items()}

    @cached_property
    def own_metrics(self) -> Mapping[str, Metric]:
        damage = [] if self.spec.failure_loss is None else ["damage"]
        amounts = dict.fromkeys([*damage, *self.evaluator.resources, "components"], AMOUNT)
        return {"reliability": SUCCESS, "p_failure": FAILURE, **amounts}

    @property
    def methods(self) -> Mapping[str, Method]:
        return {
            "search": _method(partial(allocate, choose=search_configurations)),
            "exhaustive": _method(
                partial(allocate, choose=score_every_design, drop_dominated=False)
            ),
            "milp": _method(solve_as_programme),
        }

    def exports(self) -> Mapping[str, Callable[[Design | None], str]]:
        def write(format: str, design: Design | None) -> str:
            return programme_text(RedundancyTask(self, self.evaluator, Request()), format, design)

        return {format: partial(write, format) for format in ("lp", "mps")}

    def default_goal(self) -> Goal:
        return self.goal_of("reliability", maximize=True)

    def quick_bound(self) -> float | None:
        assert self.goal is not None
        linear = self.goal.linear()
        # No metric is negative.
        return linear.objective(0.0) if all(w > 0 for w in linear.terms.values()) else None

    def faults(self) -> Iterable[Fault]:
        if faults := list(redundancy_faults(self.spec)):
            return faults
        try:
            self.evaluator.diagram  # noqa: B018 - only building it shows if it is too large.
        except ModelError as error:
            return error.faults
        return ()

    def warnings(self) -> Iterator[Fault]:
        return redundancy_warnings(self, self.evaluator.diagram)

    def narrowed(self, name: str, pick: Any) -> RedundancySpec:
        """With each type capped at its count, only those counts reach the total."""
        subsystem = self.spec.subsystems[name]
        components = {
            component: part.model_copy(update={"max": pick[component]})
            for component, part in subsystem.components.items()
        }
        total = sum(pick.values())
        only = subsystem.model_copy(update={"components": components, "min": total, "max": total})
        return self.spec.model_copy(update={"subsystems": self.spec.subsystems | {name: only}})

    def score(self, design: Design) -> Score:
        values = self.evaluator.values(design)
        return Score({key: np.asarray(value, float).item() for key, value in values.items()})

    def score_inputs(self, design: Design, inputs: Mapping[Place, Floats]) -> Values | None:
        varied = varied_inputs(self, inputs)
        if any(place[0] == "structure" or place[-1] == "need" for place in varied):
            return None  # These inputs change the shapes of the arrays.
        values = RedundancyEvaluator(with_inputs(self.spec, varied)).values(design)
        shape = np.broadcast_shapes((1,), *map(np.shape, inputs.values()))
        return {key: np.broadcast_to(value, shape).astype(float) for key, value in values.items()}

    def explain(self, design: Design) -> Remarks:
        return explain_design(self.evaluator, design)

    def charts(self, subject: Subject) -> Iterator[Chart]:
        from optimizer.kinds.redundancy.charts import charts

        return charts(self, subject)

    def simulate(self, design: Design, items: int, seed: int) -> tuple[Score, Mapping[str, float]]:
        fails, error = estimate_failure(self.spec, design, items, seed)
        errors = self.evaluator.risk_values(error, error)
        values = {**self.score(design).values, **self.evaluator.risk_values(1 - fails, fails)}
        return Score(values), {name: errors.get(name, 0.0) for name in self.own_metrics}
