"""The drills kind: readiness after a course, and the course that a readiness needs."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

from optimizer.core.charts import Chart, Subject
from optimizer.core.choices import Design
from optimizer.core.domains import Domains, Numeric
from optimizer.core.errors import Fault, listed
from optimizer.core.goal import AMOUNT, BENEFIT, FAILURE, SUCCESS, Goal, Metric
from optimizer.core.notation import number
from optimizer.core.numbers import Range
from optimizer.core.problem import Problem
from optimizer.core.protocol import Method, Remarks, Score
from optimizer.kinds.drills.evaluator import DrillsEvaluator
from optimizer.kinds.drills.phrases import PHRASES
from optimizer.kinds.drills.search import try_every_length
from optimizer.kinds.drills.spec import DrillsSpec
from optimizer.kinds.drills.validation import drills_faults
from optimizer.kinds.drills.warnings import drills_warnings


class DrillsProblem(Problem[DrillsSpec]):
    """The choices are `cycles` and `presented`, where the model gives them a range."""

    spec_type = DrillsSpec
    phrases = PHRASES

    @cached_property
    def _evaluator(self) -> DrillsEvaluator:
        return DrillsEvaluator(self.spec)

    @cached_property
    def domains(self) -> Domains:
        return {
            name: Numeric(Range(span.min, span.max, whole=name == "cycles"))
            for name, span in self.spec.spans.items()
        }

    @cached_property
    def own_metrics(self) -> Mapping[str, Metric]:
        metrics = dict.fromkeys(("readiness", "prior_readiness", "ceiling"), SUCCESS)
        if self.spec.shares("presented"):
            metrics["presented"] = FAILURE
        metrics |= dict.fromkeys(("cycles", "drills", "hours", "cost"), AMOUNT)
        metrics |= dict.fromkeys(("gain", "gain_per_hour", "gain_per_cost", "information"), BENEFIT)
        if self.spec.system:
            metrics["weighted_information"] = BENEFIT
        return metrics | {f"readiness.{name}": SUCCESS for name in self.spec.situations}

    @property
    def methods(self) -> Mapping[str, Method]:
        return {"exhaustive": try_every_length}

    def default_goal(self) -> Goal | None:
        return self.goal_of(next(iter(self.choices))) if len(self.choices) == 1 else None

    def faults(self) -> Iterator[Fault]:
        return drills_faults(self.spec)

    def warnings(self) -> Iterator[Fault]:
        return drills_warnings(self)

    def narrowed(self, name: str, pick: Any) -> DrillsSpec:
        return self.spec.model_copy(update={name: pick})

    def score(self, design: Design) -> Score:
        cycles = design.get("cycles", self.spec.cycles)
        return Score(self._evaluator.values(cycles, design.get("presented", self.spec.presented)))

    def charts(self, subject: Subject) -> Iterator[Chart]:
        from optimizer.kinds.drills.charts import charts

        return charts(self.spec, subject)

    def remarks(self, design: Design, score: Score) -> Remarks:
        shared = score.values["presented"]
        notes = []
        if (ceiling := score.values["ceiling"]) < 1:
            presented = zip(self.spec.situations, self._evaluator.presented(shared), strict=True)
            never = listed(name for name, share in presented if share == 0)
            notes.append(
                f"Readiness cannot pass {number(ceiling)} while no drill presents {never}."
            )
        limit = self.spec.limits.get("readiness")
        target = limit.min if limit else None
        shortcut = self._evaluator.shortcut(score.values["cycles"], shared, target)
        return Remarks(notes, (), {"shortcut": shortcut})
