"""A timed look as a Problem. Its choices are the thresholds, and perhaps the time and the gap."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property, partial
from typing import Any

from optimizer.core.charts import Chart, Subject
from optimizer.core.choices import Design
from optimizer.core.domains import Domains, Numeric
from optimizer.core.goal import AMOUNT, BENEFIT, FAILURE, Metric
from optimizer.core.numbers import Range
from optimizer.core.protocol import Method, Request
from optimizer.kinds.decision.evaluator import verdict_metrics
from optimizer.kinds.decision.single import SingleDecision
from optimizer.kinds.decision.spec import DecisionSpec, Span
from optimizer.kinds.decision.timed.evaluator import TimedEvaluator
from optimizer.kinds.decision.timed.search import by_formula, by_scan, formula_answer


class TimedDecision(SingleDecision):
    """The operator averages the signal over a time, and then names a state."""

    @cached_property
    def evaluator(self) -> TimedEvaluator:
        return TimedEvaluator(self.spec)

    @cached_property
    def domains(self) -> Domains:
        ranges = {name: Range(span.min, span.max) for name, span in self.evaluator.spans.items()}
        ranges |= dict.fromkeys(self.evaluator.threshold_names, Range())
        return {name: Numeric(allowed) for name, allowed in ranges.items()}

    @cached_property
    def own_metrics(self) -> Mapping[str, Metric]:
        metrics = verdict_metrics(self.spec) | {"deviation": AMOUNT}
        if len(self.spec.states) == 2:
            metrics["implied_prior"] = FAILURE
            if self.spec.has_priors:
                metrics["efficiency"] = BENEFIT
        return metrics

    @property
    def methods(self) -> Mapping[str, Method]:
        return {
            "formula": partial(by_formula, self.evaluator),
            "scan": partial(by_scan, self.evaluator),
        }

    def best_method(self, request: Request) -> str:
        return "formula" if formula_answer(self.evaluator, self) else "scan"

    def complete(self, picks: Mapping[str, Any]) -> Design:
        design = self.require(picks, self.evaluator.spans)
        if self.spec.has_priors:
            best = self.evaluator.bayes_thresholds(design)
        else:
            best = self.evaluator.minimax_thresholds(design)
        return design | self._thresholds(picks, best)

    def narrowed(self, name: str, pick: Any) -> DecisionSpec | None:
        if name == "gap":
            return self.spec.model_copy(update={"gap": Span.model_construct(min=pick, max=pick)})
        return self.spec.model_copy(update={"time": pick}) if name == "time" else None

    def rough_design(self) -> Design:
        spans = self.evaluator.spans.items()
        return self.complete({name: math.sqrt(span.min * span.max) for name, span in spans})

    def charts(self, subject: Subject) -> Iterator[Chart]:
        from optimizer.kinds.decision.charts import timed_charts

        return timed_charts(self, self.evaluator.observation(subject.design.choices).means, subject)
