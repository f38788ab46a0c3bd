"""A group of operators as a Problem."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from itertools import islice
from typing import Any, Self

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.charts import Chart, Subject
from optimizer.core.choices import Design
from optimizer.core.domains import Domains, Listed, Numeric
from optimizer.core.errors import Fault, ModelError, Place
from optimizer.core.goal import Goal, Limit, Metric, Values, complement
from optimizer.core.inputs import with_inputs
from optimizer.core.numbers import one_minus
from optimizer.core.problem import Problem
from optimizer.core.protocol import Channel, Method, Remarks, Score
from optimizer.kinds.group import explain
from optimizer.kinds.group.evaluator import Evaluator
from optimizer.kinds.group.listing import feasible_groups
from optimizer.kinds.group.picks import design_of, faults_in
from optimizer.kinds.group.search import score_every_group, size_groups
from optimizer.kinds.group.simulation import simulate_group
from optimizer.kinds.group.spec import LARGEST_GROUP, SCHEMES, SIZE, GroupSpec, Scheme, group_faults
from optimizer.kinds.group.wiring import Wirings, in_words, name_of

CHANNEL_SIZE = 5
"""The largest group on offer inside another model, unless a limit caps the size."""
MOST_CHANNELS = 2000


class GroupProblem(Problem[GroupSpec]):
    spec_type = GroupSpec

    @cached_property
    def evaluator(self) -> Evaluator:
        return Evaluator(self.spec)

    @cached_property
    def schemes(self) -> tuple[Scheme, ...]:
        return tuple(scheme for scheme in SCHEMES if scheme in self.spec.schemes)

    @cached_property
    def domains(self) -> Domains:
        return {
            "scheme": Listed(self.schemes),
            **dict.fromkeys(("n", "k", "width", "length"), Numeric(SIZE)),
        }

    @property
    def metrics(self) -> Mapping[str, Metric]:
        return self.evaluator.metrics

    @property
    def methods(self) -> Mapping[str, Method]:
        return {"search": size_groups, "exhaustive": score_every_group}

    @cached_property
    def largest(self) -> int | None:
        """The largest size that the limits on size, cost and time allow, if they cap it."""
        caps = [limit for limit in self.limits if limit.side == "max" and not limit.probability]

        def too_large(size: int) -> bool:
            ranges = self.evaluator.ranges_from(size)
            return any(ranges[limit.metric][0] > limit.ceiling for limit in caps)

        if not too_large(LARGEST_GROUP + 1):
            return None
        return bisect_left(range(1, LARGEST_GROUP + 1), True, key=too_large)

    @cached_property
    def error_ceilings(self) -> tuple[float, float]:
        """The most that the limits allow for p_miss and for p_false."""
        most = {"p_miss": 1.0, "p_false": 1.0}
        for limit in self.limits:
            if limit.metric in most and limit.side == "max":
                most[limit.metric] = min(most[limit.metric], limit.bound)
            elif limit.metric == "p_required" and limit.side == "min":
                most["p_miss"] = min(most["p_miss"], one_minus(limit.bound))
        return most["p_miss"], most["p_false"]

    def default_goal(self) -> Goal:
        return Goal({"size": 1.0})

    def faults(self) -> Iterable[Fault]:
        return group_faults(self.spec)

    def warnings(self) -> Iterator[Fault]:
        spec, operator = self.spec, self.spec.operator
        if operator.acts <= operator.acts_falsely:
            message = "is not above acts_falsely, so no group can tell a command from none."
            yield Fault(("operator", "acts"), message)
        if "faulty_operator" in spec.model_fields_set and not max(spec.faulty_counts()):
            yield Fault(("faulty_operator",), "has no effect while faulty is 0.")

    def asking(self, goal: Goal | None, limits: Iterable[Limit]) -> Self:
        # The ready time keeps its meaning when the limit that defined it is changed or dropped.
        spec = self.spec.model_copy(update={"ready_miss": self.evaluator.ready_miss})
        return super(GroupProblem, type(self)(spec, self.origin)).asking(goal, limits)

    def pick_faults(self, picks: Mapping[str, Any]) -> Iterable[Fault]:
        current: Mapping[str, Any] = self.spec.current
        return faults_in(picks, self.choices, current, own=picks is current)

    def complete(self, picks: Mapping[str, Any]) -> Design:
        return design_of(picks, self.choices)

    def score(self, design: Design) -> Score:
        values = self.evaluator.values(Wirings.of(design))
        return Score({key: float(column[0]) for key, column in values.items()})

    def score_inputs(self, design: Design, inputs: Mapping[Place, Floats]) -> Values | None:
        if self.spec.operator.delay or any(place[0] == "faulty" for place in inputs):
            return None
        values = Evaluator(with_inputs(self.spec, inputs)).values(Wirings.of(design))
        shape = np.broadcast_shapes((1,), *map(np.shape, inputs.values()))
        return {key: np.broadcast_to(column, shape).astype(float) for key, column in values.items()}

    def remarks(self, design: Design, score: Score) -> Remarks:
        words = Remarks([in_words(design)], details={"name": name_of(design)})
        return words + explain.timing(self, Wirings.of(design))

    def explain(self, design: Design) -> Remarks:
        parts = (explain.operator_quality, explain.placements, explain.degradation)
        return sum((part(self, Wirings.of(design)) for part in parts), Remarks())

    def charts(self, subject: Subject) -> Iterator[Chart]:
        from optimizer.kinds.group.charts import charts

        return charts(self, subject)

    def simulate(self, design: Design, items: int, seed: int) -> tuple[Score, Mapping[str, float]]:
        return simulate_group(self.evaluator, Wirings.of(design), items, seed)

    def channels(self) -> Mapping[str, Channel]:
        return self._channels

    @cached_property
    def _channels(self) -> Mapping[str, Channel]:
        if self.spec.operator.delay and self.evaluator.ready_miss is None:
            message = "missing; with a delay, this says when the group counts as ready."
            raise ModelError([Fault(("ready_miss",), message)])
        offered = [
            (design, values)
            for design, values in sorted(self._on_offer(), key=lambda entry: entry[1]["size"])
            if values.get("time") != np.inf
        ]
        if not offered:
            raise ModelError([self._nothing_on_offer()])
        return {
            name_of(design): Channel(
                acts=values["p_required"],
                misses=values["p_miss"],
                acts_falsely=values["p_false"],
                stays_quiet=values[complement("p_false")],
                time=float(values.get("time", 0.0)),
                cost=float(values.get("cost", 0.0)),
            )
            for design, values in offered
        }

    def _on_offer(self) -> list[tuple[Design, Values]]:
        if self.spec.current:
            design = self.complete(self.spec.current)
            return [(design, self.score(design).values)]
        capped = "size" in self.spec.limits and self.spec.limits["size"].max is not None
        largest = LARGEST_GROUP if capped else CHANNEL_SIZE
        largest = largest if self.largest is None else min(largest, self.largest)
        groups = islice(feasible_groups(self, largest), MOST_CHANNELS + 1)
        offered: list[tuple[Design, Values]] = list(groups)
        if len(offered) > MOST_CHANNELS:
            message = f"this offers more than {MOST_CHANNELS:,} designs. Lower it."
            raise ModelError([Fault(("limits", "size", "max"), message)])
        return offered

    def _nothing_on_offer(self) -> Fault:
        if self.spec.current:
            return Fault(("current",), "this group is never ready. Raise ready_miss.")
        if "size" in self.spec.limits:
            return Fault(("limits",), "no group meets these. Loosen them.")
        return Fault(
            ("limits",),
            f"no group of up to {CHANNEL_SIZE} operators meets these. "
            "Loosen them, or allow more with a max on size.",
        )
