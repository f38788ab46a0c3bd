"""A group of operators as a Problem."""

import math
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.charts import Chart, Subject
from optimizer.core.choices import Design
from optimizer.core.domains import Domains, Listed, Numeric
from optimizer.core.errors import Fault, ModelError, Place, listed
from optimizer.core.goal import Goal, Limit, Metric, Values
from optimizer.core.inputs import with_inputs
from optimizer.core.problem import Problem
from optimizer.core.protocol import Channel, Method, Remarks, Score
from optimizer.core.rebinding import varied_inputs
from optimizer.kinds.group import explain
from optimizer.kinds.group.channels import channels_by_operator, group_channels
from optimizer.kinds.group.evaluator import GroupEvaluator
from optimizer.kinds.group.feasibility import GroupLimits
from optimizer.kinds.group.phrases import PHRASES
from optimizer.kinds.group.picks import picked_scheme, wiring_faults
from optimizer.kinds.group.search import score_every_group, solve_by_size
from optimizer.kinds.group.simulation import simulate_group
from optimizer.kinds.group.spec import SIZE, GroupSpec
from optimizer.kinds.group.validation import group_faults, step_key_faults
from optimizer.kinds.group.warnings import group_warnings
from optimizer.kinds.group.wiring import KEYS, NUMBERS, Wirings, in_words, name_of


class GroupProblem(Problem[GroupSpec]):
    """The choices are a scheme, and the two numbers that it takes."""

    spec_type = GroupSpec
    phrases = PHRASES

    @cached_property
    def evaluator(self) -> GroupEvaluator:
        return GroupEvaluator(self.spec)

    @cached_property
    def _group_limits(self) -> GroupLimits:
        return GroupLimits(self.evaluator, self.limits)

    @cached_property
    def domains(self) -> Domains:
        scheme = Listed(self.spec.offered_schemes)
        return {"scheme": scheme, **dict.fromkeys(NUMBERS, Numeric(SIZE))}

    @property
    def own_metrics(self) -> Mapping[str, Metric]:
        return self.evaluator.metrics

    @property
    def methods(self) -> Mapping[str, Method]:
        return {"search": solve_by_size, "exhaustive": score_every_group}

    def default_goal(self) -> Goal:
        return Goal({"size": 1.0})

    def faults(self) -> Iterable[Fault]:
        if self.outer_kind != "process":
            yield from step_key_faults(self.spec)
        specs = list(self.spec.by_operator().values()) or [self.spec]
        yield from dict.fromkeys(fault for spec in specs for fault in group_faults(spec))

    def warnings(self) -> Iterator[Fault]:
        first, *others = list(self._by_operator.values()) or [self]
        of_others = [list(group_warnings(other)) for other in others]
        return (own for own in group_warnings(first) if all(own in found for found in of_others))

    def asking(self, goal: Goal | None, limits: Iterable[Limit]) -> Self:
        # The ready time keeps its meaning when the limit that defined it is changed or dropped.
        spec = self.spec.model_copy(update={"ready_miss": self.evaluator.ready_miss})
        return super(GroupProblem, type(self)(spec, self.origin)).asking(goal, limits)

    def pick_faults(self, picks: Mapping[str, Any]) -> Iterator[Fault]:
        yield from super().pick_faults(picks)
        current: Mapping[str, Any] = self.spec.current
        inherited = {} if picks is current else current
        yield from wiring_faults(picks, self.spec.offered_schemes, inherited)

    def complete(self, picks: Mapping[str, Any]) -> Design:
        schemes = self.spec.offered_schemes
        scheme = picked_scheme(picks, schemes)
        if scheme is None:
            raise ModelError(
                f"Nothing is picked for scheme. Pick one of {listed(schemes)}, "
                "as in --pick scheme=NAME, or name it under current."
            )
        return {"scheme": scheme} | self.require(picks, KEYS[scheme])

    def follows_held(self, name: str) -> bool:
        return True

    def score(self, design: Design) -> Score:
        values = self.evaluator.values(Wirings.of(design))
        return Score({key: float(column[0]) for key, column in values.items()})

    def score_inputs(self, design: Design, inputs: Mapping[Place, Floats]) -> Values | None:
        varied = varied_inputs(self, inputs)
        if self.spec.operator.delay or any(place[0] == "faulty" for place in varied):
            return None
        values = GroupEvaluator(with_inputs(self.spec, varied)).values(Wirings.of(design))
        shape = np.broadcast_shapes((1,), *map(np.shape, inputs.values()))
        return {key: np.broadcast_to(column, shape).astype(float) for key, column in values.items()}

    def remarks(self, design: Design, score: Score) -> Remarks:
        words = Remarks([in_words(design)], details={"name": name_of(design)})
        return words + explain.timing(self._group_limits, Wirings.of(design))

    def explain(self, design: Design) -> Remarks:
        group = Wirings.of(design)
        return (
            explain.operator_quality(self._group_limits, group)
            + explain.placements(self.evaluator, group)
            + explain.degradation(self.evaluator, group)
        )

    def charts(self, subject: Subject) -> Iterator[Chart]:
        from optimizer.kinds.group.charts import charts

        return charts(self.spec, subject)

    def allowances(self) -> Mapping[str, float]:
        allowances = {}
        if self.is_asked("p_miss", "p_required", "damage"):
            deadline = self.spec.deadline
            allowances["deadline"] = math.inf if deadline is None else deadline
        if self.is_asked("time") and self.evaluator.ready_miss is not None:
            allowances["ready_miss"] = self.evaluator.ready_miss
        return allowances

    def simulate(self, design: Design, items: int, seed: int) -> tuple[Score, Mapping[str, float]]:
        return simulate_group(self.evaluator, Wirings.of(design), items, seed)

    def channels(self) -> Mapping[str, Channel]:
        return self._channels

    @cached_property
    def _channels(self) -> Mapping[str, Channel]:
        if self._by_operator:
            return channels_by_operator(self._by_operator)
        return group_channels(self, self._group_limits)

    @cached_property
    def _by_operator(self) -> dict[str, Self]:
        return {n: type(self)(spec, self.origin) for n, spec in self.spec.by_operator().items()}
