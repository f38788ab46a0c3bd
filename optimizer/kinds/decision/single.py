"""What the decisions on a single signal share, whether timed or sequential."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import pairwise
from typing import Any

from optimizer.core.arrays import Floats
from optimizer.core.choices import Design
from optimizer.core.errors import Fault, ModelError, UnsupportedError
from optimizer.core.goal import TOLERANCE, Goal, complement
from optimizer.core.judge import design_from, judge
from optimizer.core.notation import exact, number
from optimizer.core.problem import Problem
from optimizer.core.protocol import Channel, Remarks, Request, Score, Table
from optimizer.core.solving import run
from optimizer.kinds.decision.evaluator import SignalEvaluator, threshold_names
from optimizer.kinds.decision.phrases import PHRASES
from optimizer.kinds.decision.simulation import simulate_signal
from optimizer.kinds.decision.spec import DecisionSpec
from optimizer.kinds.decision.validation import NO_CHANNEL, single_faults
from optimizer.kinds.decision.warnings import single_warnings


class SingleDecision(Problem[DecisionSpec]):
    """A decision on one signal. Each form adds its evaluator, its choices and its methods."""

    spec_type = DecisionSpec
    phrases = PHRASES

    @property
    @abstractmethod
    def evaluator(self) -> SignalEvaluator: ...

    @abstractmethod
    def rough_design(self) -> Design:
        """A sensible design that takes no search, for when the time is up."""

    def default_goal(self) -> Goal:
        return self.goal_of("risk" if self.spec.has_priors else "worst_risk")

    def faults(self) -> Iterator[Fault]:
        return single_faults(self.spec)

    def warnings(self) -> Iterator[Fault]:
        return single_warnings(self)

    def _thresholds(self, picks: Mapping[str, Any], best: Floats) -> Design:
        """The picked thresholds, with the best ones for those that are left out."""
        thresholds = {
            name: self.domains[name].read(picks[name]) if name in picks else float(value)
            for name, value in zip(threshold_names(self.spec), best, strict=True)
        }
        for lower, upper in pairwise(thresholds.values()):
            if lower > upper:
                raise ModelError(
                    f"lower_threshold {exact(lower)} is above upper_threshold {exact(upper)}. "
                    "Pick both, in rising order."
                )
        return thresholds

    def score(self, design: Design) -> Score:
        return Score(self.evaluator.values(design, self.evaluator.outcome(design)))

    def simulate(self, design: Design, items: int, seed: int) -> tuple[Score, Mapping[str, float]]:
        estimates, errors = simulate_signal(self.evaluator, design, items, seed)
        return Score(estimates), {name: errors[name] for name in self.own_metrics}

    def remarks(self, design: Design, score: Score) -> Remarks:
        names = self.evaluator.names
        verdicts = self.evaluator.outcome(design).verdicts.tolist()
        rows = [[name, *row] for name, row in zip(names, verdicts, strict=True)]
        table = Table("Verdicts", ["true state", *(f"says {name}" for name in names)], rows)
        details: dict[str, Any] = {"confusion": verdicts}
        notes = []
        if self.spec.has_priors:
            verdict = names[self.evaluator.verdict_without_looking]
            details["blind_verdict"] = verdict
            if score.values["blind_risk"] <= score.values["risk"] * (1 + TOLERANCE):
                notes.append(
                    f"Saying {verdict} without looking risks {number(score.values['blind_risk'])}; "
                    "watching like this does no better."
                )
        return Remarks(notes, [table], details)

    def channels(self) -> Mapping[str, Channel]:
        return self._channels

    @cached_property
    def _channels(self) -> Mapping[str, Channel]:
        """The current design, or else the best one, if it meets the limits."""
        if len(self.spec.states) != 2:
            raise UnsupportedError(NO_CHANNEL)
        current = self.spec.current
        offered = judge(self, design_from(self, {})) if current else run(self, Request()).best
        if offered is None or not offered.feasible:
            return {}
        values = offered._values
        channel = Channel(
            acts=float(values[complement("p_miss")]),
            misses=float(values["p_miss"]),
            acts_falsely=float(values["p_false"]),
            stays_quiet=float(values[complement("p_false")]),
            time=float(values["time"]),
        )
        return {"current" if current else "best": channel}
