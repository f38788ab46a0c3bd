"""The drills kind: readiness after a course, and the course that a readiness needs."""

from collections.abc import Iterator, Mapping
from functools import cached_property, partial

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.charts import Chart, Subject
from optimizer.core.choices import Design
from optimizer.core.domains import Domains, Numeric
from optimizer.core.errors import Fault, UnsupportedError, listed
from optimizer.core.goal import AMOUNT, BENEFIT, FAILURE, SUCCESS, Goal, Metric
from optimizer.core.numbers import Range
from optimizer.core.problem import Problem
from optimizer.core.protocol import Answer, Method, Remarks, Request, Score
from optimizer.kinds.drills.evaluator import Course
from optimizer.kinds.drills.spec import CycleRange, DrillsSpec, ShareRange
from optimizer.solvers.monotone import allowed_range
from optimizer.solvers.shortlist import Shortlist

ENTRIES = 100_000
"""Courses times situations in one batch."""
INSIDE = 1e-14
"""A step inwards from a limit's edge, in case the evaluator rounds the other way there."""


class DrillsProblem(Problem[DrillsSpec]):
    spec_type = DrillsSpec

    @cached_property
    def _course(self) -> Course:
        return Course(self.spec)

    @cached_property
    def _ranges(self) -> dict[str, Range]:
        return {
            name: Range(span.min, span.max, whole=name == "cycles")
            for name, span in (("cycles", self.spec.cycles), ("presented", self.spec.presented))
            if isinstance(span, CycleRange | ShareRange)
        }

    @cached_property
    def domains(self) -> Domains:
        return {name: Numeric(allowed) for name, allowed in self._ranges.items()}

    @cached_property
    def metrics(self) -> Mapping[str, Metric]:
        spec = self.spec
        metrics = dict.fromkeys(("readiness", "prior_readiness", "ceiling"), SUCCESS)
        metrics |= {"presented": FAILURE} if self._course.shared.any() else {}
        metrics |= dict.fromkeys(("cycles", "drills", "hours", "cost"), AMOUNT)
        metrics |= dict.fromkeys(("gain", "gain_per_hour", "gain_per_cost", "information"), BENEFIT)
        metrics |= {"weighted_information": BENEFIT} if spec.system else {}
        return metrics | {f"readiness.{name}": SUCCESS for name in spec.situations}

    @property
    def methods(self) -> Mapping[str, Method]:
        return {"exhaustive": DrillsProblem._try_every_length}

    def default_goal(self) -> Goal | None:
        return self.goal_of(next(iter(self._ranges))) if len(self._ranges) == 1 else None

    def faults(self) -> Iterator[Fault]:
        spec = self.spec
        if not spec.situations:
            yield Fault(("situations",), "is empty. Add a situation.")
        for name, situation in spec.situations.items():
            if (situation.prior is None) == (spec.prior_readiness is None):
                message = "give either a prior to every situation, or one prior_readiness for all."
                yield Fault(("situations", name), message)
        for name, allowed in self._ranges.items():
            if allowed.low > allowed.high:
                message = f"min {allowed.low:g} is above max {allowed.high:g}. Swap them."
                yield Fault((name,), message)
        if "presented" in spec.model_fields_set and not self._course.shared.any():
            message = "every situation has its own. Remove this one, or those that should share it."
            yield Fault(("presented",), message)

    def score(self, design: Design) -> Score:
        cycles = design.get("cycles", self.spec.cycles)
        return Score(self._course.values(cycles, design.get("presented", self.spec.presented)))

    def charts(self, subject: Subject) -> Iterator[Chart]:
        from optimizer.kinds.drills.charts import charts

        return charts(self.spec, subject)

    def remarks(self, design: Design, score: Score) -> Remarks:
        cycles, shared, ceiling = (score.values[key] for key in ("cycles", "presented", "ceiling"))
        presented = self._course.presented(shared)
        never = [name for name, x in zip(self.spec.situations, presented, strict=True) if x == 0]
        note = f"Readiness cannot pass {ceiling:.6g} while no drill presents {listed(never)}."
        target = self.spec.limits.get("readiness")
        shortcut = self._course.shortcut(cycles, shared, target.min if target else None)
        return Remarks([note] if ceiling < 1 else [], (), {"shortcut": shortcut})

    def _ends(self, name: str) -> tuple[float, float]:
        allowed = self._ranges.get(name)
        return (allowed.low, allowed.high) if allowed else (getattr(self.spec, name),) * 2

    def _trends(self) -> dict[str, bool]:
        """The metrics that never fall as `presented` rises, and whether they may rise."""
        course, each = self._course, self.spec.cycle
        trends = dict.fromkeys(("prior_readiness", "cycles"), False)
        trends |= dict.fromkeys(("readiness", "presented", "drills", "gain"), True)
        trends["ceiling"] = self._ends("presented")[0] == 0
        for name, shared in zip(self.spec.situations, course.shared, strict=True):
            trends[f"readiness.{name}"] = bool(shared)
        for total, ratio, per_drill in (
            ("hours", "gain_per_hour", each.hours_per_drill),
            ("cost", "gain_per_cost", each.cost_per_drill),
        ):
            trends |= {total: True} if per_drill else {total: False, ratio: True}
        # Below even odds, a pass adds doubt before it removes it.
        if (course.starting_odds[course.shared] <= 1).all():
            trends["information"] = True
            trends |= {} if each.hours_per_drill else {"weighted_information": True}
        return trends

    def _wants_most_presented(self) -> bool:
        assert self.goal is not None
        trends, weights = self._trends(), self.goal.weights
        asked = [*weights, *(limit.metric for limit in self.limits)]
        if unknown := [name for name in asked if name not in trends]:
            reason = f"{listed(unknown)} may both rise and fall with it"
        elif len(pulls := {w > 0 for name, w in weights.items() if trends[name]}) > 1:
            reason = "the terms of the goal pull it both ways"
        else:
            return pulls == {self.goal.maximize}
        raise UnsupportedError(
            f"presented cannot be chosen, because {reason}. Give presented a number and sweep "
            "it, or ask for the least cost, hours or drills with a min on readiness."
        )

    def _best_presented(self, cycles: Floats) -> Floats:
        """For each length of course. Where none meets the limits, any."""
        low, high = (np.full(len(cycles), float(end)) for end in self._ends("presented"))
        if "presented" not in self._ranges:
            return low
        upwards = self._wants_most_presented()
        least, most = allowed_range(self.limits, partial(self._course.values, cycles), low, high)
        return np.clip(most if upwards else least, low, high)

    def _try_every_length(self, request: Request) -> Answer:
        assert self.goal is not None
        shortlist, (first, last) = Shortlist(self, request.top), self._ends("cycles")
        batch = max(ENTRIES // len(self.spec.situations), 1)
        for start in range(int(first), int(last) + 1, batch):
            if start > first and request.clock.expired():
                return Answer(shortlist.designs, proved=False)
            cycles = np.arange(start, min(start + batch, last + 1), dtype=float)
            presented = self._best_presented(cycles)
            values = self._course.values(cycles, presented)
            fitting = np.flatnonzero(self.feasible(cycles.astype(np.intp), values))
            ranks = np.broadcast_to(self.goal.rank(values), cycles.shape)[fitting]
            for index in fitting[np.argsort(ranks, kind="stable")[: request.top]]:
                for step in (0, INSIDE, -INSIDE):
                    share = np.clip(presented[index] * (1 + step), *self._ends("presented"))
                    if shortlist.offer(
                        self.complete({"cycles": cycles[index], "presented": share})
                    ):
                        break
                else:
                    return Answer(shortlist.designs, proved=False)
        return Answer(shortlist.designs, proved=True)
