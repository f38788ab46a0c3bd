"""A decision after watching for a set time."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.choices import Design
from optimizer.core.domains import Domains, Numeric
from optimizer.core.errors import UnsupportedError
from optimizer.core.goal import AMOUNT, BENEFIT, FAILURE, Metric, Values, complement
from optimizer.core.judge import violations
from optimizer.core.numbers import Range
from optimizer.core.protocol import Answer, Method, Remarks, Request
from optimizer.formulas.thresholds import (
    REACH,
    confusion,
    ideal_information,
    least_loss_thresholds,
    safest_threshold,
)
from optimizer.kinds.decision.evaluator import threshold_names, verdict_metrics
from optimizer.kinds.decision.single import Outcome, SingleDecision
from optimizer.kinds.decision.spec import Span
from optimizer.solvers.grid_search import Axis, scan

NO_THRESHOLD = frozenset({"time", "delay_loss", "deviation", "blind_risk"})
"""The metrics that no threshold changes."""
LEAST_LOSS, SAFEST = frozenset({"risk", "decision_loss"}), frozenset({"worst_risk"})
"""The metrics that each formula for the thresholds minimises."""


class TimedDecision(SingleDecision):
    @cached_property
    def _spans(self) -> dict[str, Span]:
        entries = {"time": self.spec.time, "gap": self.spec.gap}
        return {name: span for name, span in entries.items() if isinstance(span, Span)}

    @cached_property
    def domains(self) -> Domains:
        return {
            name: Numeric(self._range(name)) for name in [*self._spans, *threshold_names(self.spec)]
        }

    @cached_property
    def metrics(self) -> Mapping[str, Metric]:
        metrics = verdict_metrics(self.spec) | {"deviation": AMOUNT}
        if len(self.spec.states) == 2:
            metrics["implied_prior"] = FAILURE
            metrics |= {"efficiency": BENEFIT} if "risk" in metrics else {}
        return metrics

    @property
    def methods(self) -> Mapping[str, Method]:
        return {"formula": TimedDecision._by_formula, "scan": TimedDecision._by_scan}

    def best_method(self, request: Request) -> str:
        return "formula" if self._formula_answer() else "scan"

    def _range(self, choice: str) -> Range:
        span = self._spans.get(choice)
        return Range(span.min, span.max) if span else Range()

    def complete(self, picks: Mapping[str, Any]) -> Design:
        design = self._numbers(picks, list(self._spans))
        formula = LEAST_LOSS if "risk" in self.metrics else SAFEST
        return design | self._thresholds(picks, self._formula(formula, design))

    # The evaluator. The entries of a design may be arrays that broadcast.

    def _look(self, design: Design) -> tuple[Floats, Floats, Floats]:
        """The time, the means and the deviation of the average."""
        time, means = np.asarray(design.get("time", self.spec.time), float), self.situation.means
        if "gap" in design:
            means = means[0] + np.asarray(design["gap"])[..., None] * np.arange(2)
        return time, means, self.situation.deviation(time)

    def _edges(self, design: Design) -> Floats:
        edges = np.broadcast_arrays(*(design[name] for name in threshold_names(self.spec)))
        return np.stack(edges, axis=-1)

    def _outcome(self, design: Design) -> Outcome:
        time, means, deviation = self._look(design)
        delay = self.situation.delay_loss(time, means)
        return confusion(self._edges(design), means, deviation), time[..., None], delay[..., None]

    def _draw(self, design: Design, items: int, random: np.random.Generator) -> Outcome:
        _, means, deviation = self._look(design)
        said = np.searchsorted(
            self._edges(design), random.normal(means[:, None], deviation, (len(means), items))
        )
        counts = np.array([np.bincount(row, minlength=len(means)) for row in said])
        return counts / items, *self._outcome(design)[1:]

    def _values(self, design: Design, outcome: Outcome) -> Values:
        _, means, deviation = self._look(design)
        values = self.situation.values(*outcome) | {"deviation": deviation}
        if len(self.situation.names) == 2:
            loss, gap = self.situation.loss, means[..., 1] - means[..., 0]
            odds = np.log(loss[1, 0] - loss[1, 1]) - np.log(loss[0, 1] - loss[0, 0])
            odds = odds + gap * (design["threshold"] - means.mean(axis=-1)) / deviation**2
            values["implied_prior"] = np.exp(-np.logaddexp(0, -odds))
            values[complement("implied_prior")] = np.exp(-np.logaddexp(0, odds))
            ideal = np.maximum(ideal_information(gap / deviation) * self.spec.effort, 1e-300)
            values["efficiency"] = values["information"] / ideal
        return values

    # The methods.

    def _formula(self, minimised: frozenset[str], design: Design) -> Floats:
        _, means, deviation = self._look(design)
        if minimised == SAFEST:
            return safest_threshold(means, deviation, self.situation.loss)
        return least_loss_thresholds(means, deviation, self.situation.weighted_loss)

    def _with_formula(self, minimised: frozenset[str], design: Design) -> Design:
        edges = np.moveaxis(self._formula(minimised, design), -1, 0)
        return design | dict(zip(threshold_names(self.spec), edges, strict=True))

    def _fitting_formula(self, with_limits: bool) -> frozenset[str] | None:
        """The formula whose thresholds are best for the goal, and for the limits if asked."""
        assert self.goal is not None
        pulls = list(self.goal.linear().terms.items())
        pulls += [(limit.key, limit.sign) for limit in self.limits if with_limits]
        formulas = [LEAST_LOSS] if "risk" in self.metrics else []
        formulas += [SAFEST] if len(self.spec.states) == 2 else []
        for formula in formulas:
            if all(key in NO_THRESHOLD or (key in formula and sign > 0) for key, sign in pulls):
                return formula
        return None

    def _formula_answer(self) -> Answer | None:
        formula = self._fitting_formula(with_limits=True) or self._fitting_formula(False)
        if self._spans or formula is None:
            return None
        design = {name: float(edge) for name, edge in self._with_formula(formula, {}).items()}
        if not violations(self, design, self.score(design)):
            return Answer([design], proved=True)
        return Answer([], proved=True) if self._fitting_formula(with_limits=True) else None

    def _by_formula(self, request: Request) -> Answer:
        if answer := self._formula_answer():
            return answer
        raise UnsupportedError(
            "The formula needs a fixed time and gap, the least risk or worst_risk as the goal, "
            "and no limit that moves a threshold. Use the method scan."
        )

    def _by_scan(self, request: Request) -> Answer:
        formula = self._fitting_formula(with_limits=True)
        axes = {name: Axis(np.log(s.min), np.log(s.max)) for name, s in self._spans.items()}
        if formula is None:
            widest = np.arcsinh(REACH)
            axes |= dict.fromkeys(threshold_names(self.spec), Axis(-widest, widest))

        def design_at(point: Mapping[str, Any]) -> Design:
            design = {
                name: np.clip(np.exp(point[name]), span.min, span.max)
                for name, span in self._spans.items()
            }
            if formula is not None:
                return self._with_formula(formula, design)
            # Fine steps between the means, and ever wider ones into the tails.
            _, means, deviation = self._look(design)
            low, high, edge = means[..., 0], means[..., -1], -np.inf
            for name in threshold_names(self.spec):
                offset = ((high - low) / 2 + deviation) * np.sinh(point[name])
                design[name] = edge = np.maximum(edge, (low + high) / 2 + offset)
            return design

        def values_at(point: Mapping[str, Any]) -> Values:
            design = design_at(point)
            return self._values(design, self._outcome(design))

        point, dips = scan(self, axes, values_at, request.clock)
        design = {name: float(value) for name, value in design_at(point).items()}
        if violations(self, design, self.score(design)):
            note = "The scan found nothing within the limits. Loosen them, or widen a range."
            return Answer([], proved=False, remarks=Remarks([note]))
        notes = [
            f"The best {name} found is at an end of its range. A wider range may do better."
            for name, span in self._spans.items()
            if span.min < span.max and np.isclose(design[name], [span.min, span.max], 1e-7, 0).any()
        ]
        return Answer([design], proved=False, remarks=Remarks(notes, (), {"local_minima": dips}))
