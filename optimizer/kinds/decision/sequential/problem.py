"""A decision in which the operator stops watching as soon as the signal is clear."""

from collections.abc import Callable, Mapping
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from optimizer.core.arguments import number_complaint
from optimizer.core.arrays import Floats
from optimizer.core.choices import Design
from optimizer.core.clock import Clock
from optimizer.core.domains import Domains, Numeric
from optimizer.core.errors import UnsupportedError, listed, quoted
from optimizer.core.goal import AMOUNT, Metric, Values
from optimizer.core.numbers import LARGEST, Range
from optimizer.core.protocol import Answer, Method, Remarks, Request, Score
from optimizer.formulas.thresholds import confusion, least_loss_thresholds
from optimizer.kinds.decision.evaluator import threshold_names, verdict_metrics
from optimizer.kinds.decision.sequential.lagrangian import search_prices
from optimizer.kinds.decision.sequential.stopping import Induction, Rule, Walk, draw, follow
from optimizer.kinds.decision.single import Outcome, SingleDecision
from optimizer.kinds.decision.spec import Readings
from optimizer.solvers.shortlist import Shortlist


class SequentialDecision(SingleDecision):
    @property
    def _readings(self) -> Readings:
        assert self.spec.readings is not None
        return self.spec.readings

    @cached_property
    def domains(self) -> Domains:
        zones = (f"after_{count}" for count in range(1, self._readings.max))
        return {
            name: Numeric(self._range(name))
            for name in ["readings", *zones, *threshold_names(self.spec)]
        }

    @cached_property
    def metrics(self) -> Mapping[str, Metric]:
        return verdict_metrics(self.spec) | {"fixed_time_risk": AMOUNT}

    @property
    def methods(self) -> Mapping[str, Method]:
        return {"induction": SequentialDecision._by_induction}

    def _range(self, choice: str) -> Range:
        return Range(0, self._readings.max, whole=True) if choice == "readings" else Range()

    def _complaint(self, choice: str, pick: Any) -> str | None:
        if not choice.startswith("after_"):
            return super()._complaint(choice, pick)
        entries, wanted = _entries(pick), 2 * len(threshold_names(self.spec))
        for entry in entries:
            if complaint := number_complaint(entry, Range()):
                return complaint
        edges = [Range().read(entry).value for entry in entries]
        if len(edges) == wanted and edges == sorted(edges):
            return None
        return (
            f"got {quoted(listed(entries))}; expected {wanted} rising numbers: "
            "the ends of each zone of the running mean in which to go on watching."
        )

    def complete(self, picks: Mapping[str, Any]) -> Design:
        readings = int(self._numbers(picks, ["readings"])["readings"])
        design: Design = {"readings": readings}
        for name in (f"after_{count}" for count in range(1, readings)):
            if name in picks:
                design[name] = [Range().read(entry).value for entry in _entries(picks[name])]
        if readings:
            means, spread = self._walk.means, self._walk.spread(readings)
            best = least_loss_thresholds(means, spread, self.situation.weighted_loss)
            design |= self._thresholds(picks, best)
        return design

    # The evaluator.

    @cached_property
    def _walk(self) -> Walk:
        return Walk(self.situation.means, float(self.situation.deviation(self._readings.interval)))

    @cached_property
    def _times(self) -> Floats:
        return self._readings.interval * np.arange(1.0, self._readings.max + 1)

    @cached_property
    def _delays(self) -> Floats:
        return self.situation.delay_loss(self._times, self.situation.means)

    @cached_property
    def _fixed_time_risk(self) -> float:
        situation = self.situation
        deviations, weighted = situation.deviation(self._times), situation.weighted_loss
        best = least_loss_thresholds(situation.means, deviations, weighted)
        losses = (confusion(best, situation.means, deviations) * weighted).sum(axis=(1, 2))
        return float((losses + self._delays).min())

    def _rule(self, design: Design) -> Rule:
        if not design["readings"]:
            return []
        final = np.repeat([design[name] for name in threshold_names(self.spec)], 2)
        never = [-LARGEST, *[LARGEST] * (len(final) - 1)]
        zones = [design.get(f"after_{count}", never) for count in range(1, design["readings"])]
        return [*map(np.array, zones), final]

    def _outcome(self, design: Design) -> Outcome:
        rule = tuple(tuple(edges.tolist()) for edges in self._rule(design))
        return self._summed(self._followed(rule))

    @cached_property
    def _followed(self) -> Callable[[tuple[tuple[float, ...], ...]], Floats]:
        """Remembers the last rules: a method, the judge and the remarks all ask for one."""
        walk = self._walk
        return lru_cache(4)(lambda rule: follow(walk, [np.array(edges) for edges in rule]))

    def _draw(self, design: Design, items: int, random: np.random.Generator) -> Outcome:
        return self._summed(draw(self._walk, self._rule(design), items, random))

    def _summed(self, stops: Floats) -> Outcome:
        verdicts, when, readings = stops.sum(axis=1), stops.sum(axis=2), stops.shape[1]
        if not readings:
            verdicts[:, self.situation.weighted_loss.sum(axis=0).argmin()] = 1
        return (
            np.minimum(verdicts, 1),
            when @ self._times[:readings],
            when @ self._delays[:readings],
        )

    def _values(self, design: Design, outcome: Outcome) -> Values:
        return self.situation.values(*outcome) | {"fixed_time_risk": self._fixed_time_risk}

    def remarks(self, design: Design, score: Score) -> Remarks:
        zones = [_zones(edges) for edges in self._rule(design)[:-1]]
        notes = []
        if any(name.startswith("after_") for name in design):
            notes.append(
                "After reading N, go on while the mean of all readings lies within a pair of "
                "after_N. Otherwise stop, and name the state on that side."
            )
        return Remarks(notes, (), {"continue_zones": zones}) + super().remarks(design, score)

    # The method.

    @cached_property
    def _additive(self) -> dict[str, tuple[Floats, Floats]]:
        """The metrics that induction can minimise, as losses of verdicts and prices of readings."""
        loss, priors = self.situation.loss, self.situation.priors
        free, waiting = np.zeros(len(self._times)), np.diff(self._delays, prepend=0)
        metrics = {
            "risk": (loss, waiting),
            "decision_loss": (loss, free),
            "delay_loss": (0 * loss, waiting),
            "time": (0 * loss, free + self._readings.interval),
            "p_error": (1 - np.eye(len(loss)), free),
        }
        if len(loss) == 2:
            metrics["p_miss"] = (np.array([[0, 0], [1 / priors[1], 0]]), free)
            metrics["p_false"] = (np.array([[0, 1 / priors[0]], [0, 0]]), free)
        return metrics

    def _best_for(self, weights: Mapping[str, float], clock: Clock) -> Design | None:
        loss, prices = (
            np.sum([weight * self._additive[name][part] for name, weight in weights.items()], 0)
            for part in (0, 1)
        )
        # A trace of every error, so that a goal that overlooks one still has thresholds.
        loss = loss + 1e-12 * (np.ptp(loss) or prices.max() or 1.0) * (1 - np.eye(len(loss)))
        rule = Induction(self._walk, self.situation.priors, loss, prices).best_rule(clock)
        if rule is None:
            return None
        design: Design = {"readings": len(rule)}
        design |= {f"after_{count}": edges.tolist() for count, edges in enumerate(rule[:-1], 1)}
        return design | dict(zip(threshold_names(self.spec), rule[-1][::2].tolist(), strict=True))

    def _by_induction(self, request: Request) -> Answer:
        assert self.goal is not None
        sign = -1.0 if self.goal.maximize else 1.0
        weights = {name: sign * weight for name, weight in self.goal.weights.items()}
        able = listed(self._additive)
        if not weights or any(name not in self._additive or w < 0 for name, w in weights.items()):
            raise UnsupportedError(
                f"With readings, the goal must be to minimize a sum of: {able}. "
                "For another goal, give a time in place of readings."
            )
        priced = [x for x in self.limits if x.side == "max" and x.metric in self._additive]
        shortlist = Shortlist(self)
        # Induction takes at least one reading, so not looking is a candidate of its own.
        shortlist.offer({"readings": 0})
        search_prices(shortlist, weights, priced, self._best_for, request.clock)
        if not shortlist.designs:
            shortlist.offer(self.complete({"readings": self._readings.max}))
        others = [limit for limit in self.limits if limit not in priced]
        if not shortlist.designs and others:
            raise UnsupportedError(
                f"No rule was found within the limits, and induction cannot aim at "
                f"{listed(others)}. With readings, put a max on: {able}."
            )
        note = "No rule was found within the limits. Loosen them, or allow more readings."
        remarks = Remarks([] if shortlist.designs else [note])
        return Answer(shortlist.designs, proved=False, remarks=remarks)


def _entries(pick: Any) -> list[Any]:
    if isinstance(pick, str):
        return list(pick.strip("[] ").split(","))
    return list(pick) if isinstance(pick, list | tuple) else [pick]


def _zones(edges: Floats) -> list[list[float]]:
    """The zones in which to go on, without empty ones, and joined where they touch."""
    zones: list[list[float]] = []
    for low, high in edges.reshape(-1, 2).tolist():
        if zones and zones[-1][1] == low:
            zones[-1][1] = high
        elif low < high:
            zones.append([low, high])
    return zones
