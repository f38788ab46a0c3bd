"""Several signals that do not compete for attention, so that each is decided on its own.

The goal is a sum over the signals, so their best settings together are the best design, as long
as no limit on a total ties them together. Such a limit is checked afterwards.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

from optimizer.core.building import under
from optimizer.core.charts import Chart, Subject
from optimizer.core.choices import Design
from optimizer.core.domains import Domains, Parts
from optimizer.core.errors import Fault, ModelError, UnsupportedError
from optimizer.core.goal import AMOUNT, GAP, Goal, Limit, Metric, complement
from optimizer.core.holding import holding
from optimizer.core.problem import Problem
from optimizer.core.protocol import Answer, Channel, Method, Remarks, Request, Score, Table
from optimizer.core.results import Status
from optimizer.core.solving import run
from optimizer.core.sums import with_sums
from optimizer.kinds.decision.evaluator import verdict_metrics
from optimizer.kinds.decision.sequential.problem import SequentialDecision
from optimizer.kinds.decision.single import SingleDecision
from optimizer.kinds.decision.spec import DecisionSpec, Signal
from optimizer.kinds.decision.timed.problem import TimedDecision
from optimizer.kinds.decision.validation import NO_CHANNEL
from optimizer.kinds.decision.warnings import panel_warnings

TOTALS = ("risk", "time")
BY_SIGNAL = (*TOTALS, "p_miss", "p_false")


class PanelDecision(Problem[DecisionSpec]):
    """A decision on each of several signals."""

    spec_type = DecisionSpec

    @cached_property
    def _signals(self) -> dict[str, SingleDecision]:
        """Each signal as a model of its own, with its part of `current` to fall back on."""
        signals: dict[str, SingleDecision] = {}
        for name, signal in self.spec.panel.items():
            current = self.spec.current.get(name)
            keys: dict[str, Any] = dict(signal)
            keys["current"] = current if isinstance(current, dict) else {}
            form = SequentialDecision if signal.readings else TimedDecision
            signals[name] = form(DecisionSpec.model_construct(**keys), self.origin.for_part())
        return signals

    @cached_property
    def domains(self) -> Domains:
        return {name: Parts(signal.domains) for name, signal in self._signals.items()}

    @cached_property
    def own_metrics(self) -> Mapping[str, Metric]:
        return dict.fromkeys(TOTALS, AMOUNT) | {
            f"{metric}.{name}": verdict_metrics(signal).get(metric, AMOUNT)
            for metric in BY_SIGNAL
            for name, signal in self.spec.panel.items()
        }

    @property
    def methods(self) -> Mapping[str, Method]:
        return {"each": PanelDecision._solve_each}

    def default_goal(self) -> Goal:
        return self.goal_of("risk")

    def faults(self) -> Iterator[Fault]:
        for key in Signal.model_fields:
            if key in self.spec.model_fields_set:
                yield Fault((key,), "belongs to one signal. Move it into each entry of the panel.")
        for name, signal in self._signals.items():
            yield from under(("panel", name), signal.faults())
            if not signal.spec.has_priors:
                yield Fault(("panel", name, "states"), "a panel adds up risks. Give the priors.")

    def warnings(self) -> Iterator[Fault]:
        return panel_warnings(self)

    def complete(self, picks: Mapping[str, Any]) -> Design:
        design = {}
        for name, signal in self._signals.items():
            try:
                design[name] = signal.complete(picks.get(name, {}))
            except ModelError as error:
                message = str(error).replace("--pick ", f"--pick {name}.")
                raise ModelError([Fault((name,), message)]) from None
        return design

    def follows_held(self, name: str) -> bool:
        return True

    def score(self, design: Design) -> Score:
        values = {"risk": sum(self.spec.panel_losses.values()), "time": 0.0}
        for name, signal in self._signals.items():
            own = signal.score(design[name]).values
            for metric in BY_SIGNAL:
                values[f"{metric}.{name}"] = own[metric]
                if metric in TOTALS:
                    values[metric] += own[metric]
                else:
                    values[complement(f"{metric}.{name}")] = own[complement(metric)]
        return Score(values)

    def remarks(self, design: Design, score: Score) -> Remarks:
        risks = {name: float(score.values[f"risk.{name}"]) for name in self._signals}
        ranking = sorted(risks, key=risks.__getitem__)
        rows = [[name, risks[name]] for name in reversed(ranking)]
        rows += [[key, float(loss)] for key, loss in self.spec.panel_losses.items() if loss]
        table = Table("Where the risk comes from", ["source", "risk"], rows)
        return Remarks((), [table], {"ranking": ranking})

    def charts(self, subject: Subject) -> Iterator[Chart]:
        from optimizer.kinds.decision.charts import panel_charts

        return panel_charts(self.spec, subject)

    def channels(self) -> Mapping[str, Channel]:
        raise UnsupportedError(NO_CHANNEL)

    def _subproblem(self, name: str) -> Problem[Any]:
        """One signal, with its share of the goal and the limits that are its own."""
        assert self.goal is not None
        signal = self._signals[name]
        weights = self.goal.weights
        own = {f"{metric}.{name}": metric for metric in BY_SIGNAL}
        share = {
            metric: weights.get(key, 0.0) + weights.get(metric, 0.0) for key, metric in own.items()
        }
        goal = signal.goal_of(share, self.goal.maximize) if any(share.values()) else signal.goal
        limits = [
            replace(limit, metric=own[limit.metric])
            for limit in self.limits
            if limit.metric in own and not limit.is_sum
        ]
        return holding(signal, self.held.get(name)).asking(goal, limits)

    def _solve_each(self, request: Request) -> Answer:
        clock = request.clock
        design: Design = {}
        proved = True
        for name, signal in self._signals.items():
            if clock.expired():
                design[name] = signal.complete(signal.rough_design() | self.held.get(name, {}))
                proved = False
                continue
            own_request = replace(request, clock=clock.child(), top=1, gap=GAP)
            result = run(self._subproblem(name), own_request)
            if result.choices is None:
                note = f"No setting of {name} was found within its limits."
                return Answer([], result.status is Status.INFEASIBLE, remarks=Remarks([note]))
            design[name] = result.choices
            proved = proved and result.status is Status.OPTIMAL
            clock.report(done=len(design) / len(self._signals))
        values = with_sums(self.score(design).values, self.sums)
        broken = next((limit for limit in self.limits if not limit.holds(values)), None)
        if broken is None:
            return Answer([design], proved, exact=True)
        if self._goal_is_to_meet(broken):
            note = f"The best {broken.metric} found is {values[broken.metric]:.6g}."
            return Answer([], proved, remarks=Remarks([note]))
        if not proved and clock.expired():
            return Answer([], proved=False)
        example = "risk" if broken.is_sum else broken.metric
        raise UnsupportedError(
            f"The best settings break {broken}, and a panel cannot share a total out. "
            f"Limit each signal, as in {example}.{next(iter(design))}, "
            f"or give {broken.metric} a weight in the goal."
        )

    def _goal_is_to_meet(self, limit: Limit) -> bool:
        """Whether the goal is the limit's own metric, so that no design does better on it."""
        assert self.goal is not None
        terms = self.goal.linear().terms
        if limit.is_sum:
            return terms == limit.terms
        return len(terms) == 1 and terms.get(limit.metric, 0.0) * limit.sign > 0
