"""Several signals that do not compete for attention, so that each is decided on its own."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

from optimizer.core.building import under
from optimizer.core.choices import Design, pick_complaint
from optimizer.core.domains import Domains, Parts
from optimizer.core.errors import Fault, ModelError, UnsupportedError, quoted
from optimizer.core.goal import AMOUNT, Metric, complement
from optimizer.core.problem import Problem
from optimizer.core.protocol import Answer, Method, Remarks, Request, Score, Table
from optimizer.core.results import Status
from optimizer.core.solving import run
from optimizer.kinds.decision.evaluator import verdict_metrics
from optimizer.kinds.decision.problem import DecisionProblem
from optimizer.kinds.decision.spec import DecisionSpec, Signal

TOTALS = ("risk", "time")
BY_SIGNAL = (*TOTALS, "p_miss", "p_false")


class Panel(DecisionProblem):
    @cached_property
    def _signals(self) -> dict[str, Problem[Any]]:
        return {
            name: self.embedded(DecisionSpec.model_construct(**dict(signal)))
            for name, signal in self.spec.panel.items()
        }

    @cached_property
    def domains(self) -> Domains:
        return {name: Parts(signal.domains) for name, signal in self._signals.items()}

    @cached_property
    def metrics(self) -> Mapping[str, Metric]:
        return dict.fromkeys(TOTALS, AMOUNT) | {
            f"{metric}.{name}": verdict_metrics(signal).get(metric, AMOUNT)
            for metric in BY_SIGNAL
            for name, signal in self.spec.panel.items()
        }

    @property
    def methods(self) -> Mapping[str, Method]:
        return {"each": Panel._solve_each}

    def faults(self) -> Iterator[Fault]:
        for key in Signal.model_fields:
            if key in self.spec.model_fields_set:
                yield Fault((key,), "belongs to one signal. Move it into each entry of the panel.")
        for name, signal in self._signals.items():
            yield from under(("panel", name), signal.faults())
            if "risk" not in signal.metrics:
                yield Fault(("panel", name, "states"), "a panel adds up risks. Give the priors.")

    def pick_faults(self, picks: Mapping[str, Any]) -> Iterator[Fault]:
        for name, parts in picks.items():
            if complaint := pick_complaint(name, parts, self.choices):
                yield Fault((name,), complaint)
            elif isinstance(parts, Mapping):
                yield from under((name,), self._signals[name].pick_faults(parts))
            else:
                part = next(iter(self._signals[name].choices))
                yield Fault((name,), f"got {quoted(parts)}; pick its parts, as in {name}.{part}.")

    def complete(self, picks: Mapping[str, Any]) -> Design:
        design = {}
        for name, signal in self._signals.items():
            try:
                design[name] = signal.complete(picks.get(name, {}))
            except ModelError as error:
                message = str(error).replace("--pick ", f"--pick {name}.")
                raise ModelError([Fault((name,), message)]) from None
        return design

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

    def _asked(self, name: str) -> Problem[Any]:
        """One signal, with its share of the goal and the limits that are its own."""
        assert self.goal is not None
        signal, weights = self._signals[name], self.goal.weights
        own = {f"{metric}.{name}": metric for metric in BY_SIGNAL}
        share = {m: weights.get(key, 0.0) + weights.get(m, 0.0) for key, m in own.items()}
        goal = signal.goal_of(share, self.goal.maximize) if any(share.values()) else signal.goal
        limits = [replace(x, metric=own[x.metric]) for x in self.limits if x.metric in own]
        return signal.asking(goal, limits)

    def _solve_each(self, request: Request) -> Answer:
        assert self.goal is not None
        design, proved = {}, True
        for name in self._signals:
            result = run(self._asked(name), Request(request.clock))
            if result.choices is None:
                note = Remarks([f"No setting of {name} was found within its limits."])
                return Answer([], result.status is Status.INFEASIBLE, remarks=note)
            design[name], proved = result.choices, proved and result.status is Status.OPTIMAL
        values = self.score(design).values
        for limit in self.limits:
            if limit.holds(values):
                continue
            terms = self.goal.linear().terms
            if len(terms) > 1 or terms.get(limit.metric, 0.0) * limit.sign <= 0:
                raise UnsupportedError(
                    f"The best settings break {limit}, and a panel cannot share a total out. "
                    f"Limit each signal, as in {limit.metric}.{next(iter(design))}, "
                    f"or give {limit.metric} a weight in the goal."
                )
            note = Remarks([f"The best {limit.metric} found is {values[limit.metric]:.6g}."])
            return Answer([], proved, remarks=note)
        return Answer([design], proved)
