"""Sequential readings as a Problem. Its choices make up a stopping rule."""

from collections.abc import Iterator, Mapping
from functools import cached_property, partial
from typing import Any

from optimizer.core.arrays import Floats
from optimizer.core.charts import Chart, Subject
from optimizer.core.choices import Design
from optimizer.core.domains import Domain, Domains, Numeric, Rising
from optimizer.core.goal import AMOUNT, Metric
from optimizer.core.numbers import Range
from optimizer.core.protocol import Method, Remarks, Score
from optimizer.kinds.decision.evaluator import threshold_names, verdict_metrics
from optimizer.kinds.decision.sequential.evaluator import SequentialEvaluator, zone_names
from optimizer.kinds.decision.sequential.search import by_induction
from optimizer.kinds.decision.single import SingleDecision


class SequentialDecision(SingleDecision):
    """After each reading the operator names a state, or goes on watching."""

    @cached_property
    def evaluator(self) -> SequentialEvaluator:
        return SequentialEvaluator(self.spec)

    @cached_property
    def domains(self) -> Domains:
        assert self.spec.readings is not None
        most = self.spec.readings.max
        thresholds = threshold_names(self.spec)
        meaning = "the ends of each zone of the running mean in which to go on watching"
        domains: dict[str, Domain] = {"readings": Numeric(Range(0, most, whole=True))}
        domains |= dict.fromkeys(zone_names(most), Rising(2 * len(thresholds), meaning))
        return domains | dict.fromkeys(thresholds, Numeric(Range()))

    @cached_property
    def own_metrics(self) -> Mapping[str, Metric]:
        return verdict_metrics(self.spec) | {"fixed_time_risk": AMOUNT}

    @property
    def methods(self) -> Mapping[str, Method]:
        return {"induction": partial(by_induction, self.evaluator)}

    def complete(self, picks: Mapping[str, Any]) -> Design:
        design = self.require(picks, ["readings"])
        if readings := design["readings"]:
            design |= self.require(picks, [name for name in zone_names(readings) if name in picks])
            design |= self._thresholds(picks, self.evaluator.bayes_thresholds(readings))
        return design

    def rough_design(self) -> Design:
        return self.complete({"readings": self.evaluator.best_fixed_count})

    def remarks(self, design: Design, score: Score) -> Remarks:
        zones = [_joined_zones(edges) for edges in self.evaluator.rule_of(design)[:-1]]
        notes = []
        if any(name.startswith("after_") for name in design):
            notes.append(
                "After reading N, go on while the mean of all readings lies within a pair of "
                "after_N. Otherwise stop, and name the state on that side."
            )
        return Remarks(notes, (), {"continue_zones": zones}) + super().remarks(design, score)

    def charts(self, subject: Subject) -> Iterator[Chart]:
        from optimizer.kinds.decision.charts import stopping_charts

        rule = self.evaluator.rule_of(subject.design.choices)
        return stopping_charts(self.spec, self.evaluator.means, rule)


def _joined_zones(edges: Floats) -> list[list[float]]:
    """The zones in which to go on, without empty ones, and joined where they touch."""
    zones: list[list[float]] = []
    for low, high in edges.reshape(-1, 2).tolist():
        if zones and zones[-1][1] == low:
            zones[-1][1] = high
        elif low < high:
            zones.append([low, high])
    return zones
