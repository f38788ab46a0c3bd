"""What the decisions on a single signal share, whether timed or sequential."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from optimizer.core.arguments import number_complaint
from optimizer.core.arrays import Floats
from optimizer.core.choices import Design, pick_complaint
from optimizer.core.errors import Fault, ModelError
from optimizer.core.goal import Values
from optimizer.core.numbers import Range
from optimizer.core.protocol import Remarks, Score, Table
from optimizer.kinds.decision.evaluator import Situation, threshold_names
from optimizer.kinds.decision.problem import DecisionProblem
from optimizer.kinds.decision.validation import signal_faults

Outcome = tuple[Floats, Floats, Floats]
"""For each state: the probability of each verdict, the mean time and the mean loss by delay."""

BATCHES = 100


class SingleDecision(DecisionProblem):
    @abstractmethod
    def _outcome(self, design: Design) -> Outcome: ...

    @abstractmethod
    def _draw(self, design: Design, items: int, random: np.random.Generator) -> Outcome:
        """The same by Monte Carlo, from this many items in each state."""

    @abstractmethod
    def _values(self, design: Design, outcome: Outcome) -> Values: ...

    @abstractmethod
    def _range(self, choice: str) -> Range: ...

    @cached_property
    def situation(self) -> Situation:
        return Situation.of(self.spec)

    def faults(self) -> Iterator[Fault]:
        yield from signal_faults(self.spec)
        for key, loss in self.spec.panel_losses.items():
            if loss:
                yield Fault((key,), "belongs to a panel. Remove it, or put the signal in one.")

    def pick_faults(self, picks: Mapping[str, Any]) -> Iterator[Fault]:
        for name, pick in picks.items():
            if complaint := pick_complaint(name, pick, self.choices) or self._complaint(name, pick):
                yield Fault((name,), complaint)

    def _complaint(self, choice: str, pick: Any) -> str | None:
        return number_complaint(pick, self._range(choice))

    def _numbers(self, picks: Mapping[str, Any], needed: list[str]) -> Design:
        if missing := [name for name in needed if name not in picks]:
            raise ModelError(
                f"Nothing is picked for {' and '.join(missing)}. Pick a number, as in "
                f"--pick {missing[0]}={self._range(missing[0]).high:g}, name it under current, "
                "or use solve."
            )
        return {name: Range().read(picks[name]).value for name in needed}

    def _thresholds(self, picks: Mapping[str, Any], best: Floats) -> Design:
        """The picked thresholds, with the best ones for those that are left out."""
        thresholds = {
            name: Range().read(picks[name]).value if name in picks else float(value)
            for name, value in zip(threshold_names(self.spec), best, strict=True)
        }
        lower, *_, upper = 2 * list(thresholds.values())
        if lower > upper:
            raise ModelError(
                f"lower_threshold {lower:g} is above upper_threshold {upper:g}. "
                "Pick both, in rising order."
            )
        return thresholds

    def score(self, design: Design) -> Score:
        return Score(self._values(design, self._outcome(design)))

    def simulate(self, design: Design, items: int, seed: int) -> tuple[Score, Mapping[str, float]]:
        random, count = np.random.default_rng(seed), min(BATCHES, items)
        sizes = [items // count + (batch < items % count) for batch in range(count)]
        draws = [self._draw(design, size, random) for size in sizes]
        verdicts, times, delays = (np.stack(part) for part in zip(*draws, strict=True))

        def pooled(weights: Floats) -> Values:
            shares = weights / weights.sum()
            table = np.tensordot(shares, verdicts, 1)
            return self._values(design, (table, shares @ times, shares @ delays))

        # The jackknife also serves the metrics that are no plain averages, such as information.
        partial = [pooled(np.array(sizes) * kept) for kept in 1 - np.eye(count)]
        with np.errstate(invalid="ignore"):
            errors = {
                name: float(np.std([values[name] for values in partial]) * np.sqrt(count - 1))
                for name in self.metrics
            }
        return Score(pooled(np.array(sizes, dtype=float))), errors

    def remarks(self, design: Design, score: Score) -> Remarks:
        names, verdicts = self.situation.names, self._outcome(design)[0].tolist()
        rows = [[name, *row] for name, row in zip(names, verdicts, strict=True)]
        table = Table("Verdicts", ["true state", *(f"says {name}" for name in names)], rows)
        details: dict[str, Any] = {"confusion": verdicts}
        notes = []
        if "risk" in self.metrics:
            blind = names[int(self.situation.weighted_loss.sum(axis=0).argmin())]
            details["blind_verdict"] = blind
            if score.values["blind_risk"] <= score.values["risk"] * (1 + 1e-12):
                notes.append(
                    f"Saying {blind} without looking risks {score.values['blind_risk']:.6g}; "
                    "watching like this does no better."
                )
        return Remarks(notes, [table], details)
