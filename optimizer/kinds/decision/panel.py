"""Several signals that are each decided on their own, and may share a total time.

The goal is a sum over the signals, so their best settings together are the best design, as long
as no limit on a total ties them together. `time_sharing` shares out a limit on the total time.
Any other is checked afterwards.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from optimizer.core.building import under
from optimizer.core.charts import Chart, Subject
from optimizer.core.choices import Design
from optimizer.core.domains import Domains, Parts
from optimizer.core.errors import Fault, ModelError, UnsupportedError
from optimizer.core.goal import AMOUNT, GAP, Goal, Limit, Metric, Values, complement
from optimizer.core.holding import holding
from optimizer.core.notation import number
from optimizer.core.problem import Problem
from optimizer.core.protocol import Answer, Channel, Method, Remarks, Request, Score, Table
from optimizer.core.results import Status
from optimizer.core.solving import run
from optimizer.core.spec import Bounds
from optimizer.core.sums import with_sums
from optimizer.kinds.decision.evaluator import verdict_metrics
from optimizer.kinds.decision.phrases import PHRASES
from optimizer.kinds.decision.sequential.problem import SequentialDecision
from optimizer.kinds.decision.single import SingleDecision
from optimizer.kinds.decision.spec import DecisionSpec, Signal, Span
from optimizer.kinds.decision.time_sharing import TimedLook, share_time
from optimizer.kinds.decision.timed.evaluator import TimedEvaluator
from optimizer.kinds.decision.timed.problem import TimedDecision
from optimizer.kinds.decision.validation import NO_CHANNEL
from optimizer.kinds.decision.warnings import panel_warnings

TOTALS = ("risk", "time")
BY_SIGNAL = (*TOTALS, "p_miss", "p_false")


class PanelDecision(Problem[DecisionSpec]):
    """A decision on each of several signals."""

    spec_type = DecisionSpec
    phrases = PHRASES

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
        return {"each": PanelDecision._solve_each, "share": PanelDecision._share_time}

    def best_method(self, request: Request) -> str:
        return "each" if self._sharing_obstacle() else "share"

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
        signal = self._signals[name]
        own = {f"{metric}.{name}": metric for metric in BY_SIGNAL}
        goal = signal.goal_of(share) if (share := self._signal_goal(name)) else signal.goal
        limits = [
            replace(limit, metric=own[limit.metric])
            for limit in self.limits
            if limit.metric in own and not limit.is_sum
        ]
        return holding(signal, self.held.get(name)).asking(goal, limits)

    def _solve_alone(self, names: Sequence[str], request: Request) -> Answer:
        """The best setting of each of these signals, as one partial design."""
        clock = request.clock
        design: Design = {}
        proved = True
        for name in names:
            signal = self._signals[name]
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
        return Answer([design], proved, exact=True)

    def _solve_each(self, request: Request) -> Answer:
        """The method `each`."""
        answer = self._solve_alone(list(self._signals), request)
        if not answer.designs:
            return answer
        (design,), proved = answer.designs, answer.proved
        values = with_sums(self.score(design).values, self.sums)
        broken = next((limit for limit in self.limits if not limit.holds(values)), None)
        if broken is None:
            return answer
        if self._goal_is_to_meet(broken):
            note = f"The best {broken.metric} found is {number(values[broken.metric])}."
            return Answer([], proved, remarks=Remarks([note]))
        if not proved and request.clock.expired():
            return Answer([], proved=False)
        example = "risk" if broken.is_sum else broken.metric
        why = "a panel shares out only a max on time"
        if broken == self._total_time:
            why = self._sharing_obstacle() or "the method each does not share it out"
        raise UnsupportedError(
            f"The best settings break {broken}, and {why}. "
            f"Limit each signal, as in {example}.{next(iter(design))}, "
            f"or give {broken.metric} a weight in the goal."
        )

    # Sharing out a total time.

    @cached_property
    def _total_time(self) -> Limit | None:
        return next((x for x in self.limits if (x.metric, x.side) == ("time", "max")), None)

    @cached_property
    def _open_times(self) -> dict[str, Span]:
        """The range of each time that is a choice."""
        times = {name: signal.spec.time for name, signal in self._signals.items()}
        return {
            name: time
            for name, time in times.items()
            if isinstance(time, Span) and "time" not in self.held.get(name, ())
        }

    def _sharing_obstacle(self) -> str | None:
        """Why the method `share` does not apply, as the end of a sentence."""
        if self._total_time is None or not self._open_times:
            return "there is no max on time with a range of times to share it"
        for name, signal in self._signals.items():
            if signal.spec.readings:
                return f"the time of {name}, which takes readings, cannot be shared out"
            if name not in self._open_times:
                continue
            if signal.spec.gap is not None or name in self.held:
                return f"sharing out the time of {name} needs a fixed gap and free thresholds"
            weights = self._signal_goal(name)
            if weights.get("risk", 0.0) < 0 or not weights.keys() <= set(TOTALS):
                return f"the time of {name} can be shared out only for a low risk and time"
        return None

    def _signal_goal(self, name: str) -> dict[str, float]:
        """What the goal, as a sum to minimise, weighs of one signal."""
        assert self.goal is not None
        sign = -1.0 if self.goal.maximize else 1.0
        weights = self.goal.weights
        own = {m: weights.get(f"{m}.{name}", 0.0) + weights.get(m, 0.0) for m in BY_SIGNAL}
        return {metric: sign * weight for metric, weight in own.items() if weight}

    def _look(self, name: str) -> TimedLook:
        span, weights = self._open_times[name], self._signal_goal(name)
        own = self.spec.limits.get(f"time.{name}", Bounds())
        return TimedLook(
            TimedEvaluator(self.spec.panel[name]),
            max(span.min, own.min or 0.0),
            span.max if own.max is None else min(span.max, own.max),
            weights.get("risk", 0.0),
            weights.get("time", 0.0),
        )

    def _share_time(self, request: Request) -> Answer:
        """The method `share`. It leaves out the limits that move a threshold, and checks them."""
        if obstacle := self._sharing_obstacle():
            raise UnsupportedError(f"The method share does not apply: {obstacle}. Use each.")
        assert self.goal is not None and self._total_time is not None
        fixed = self._solve_alone([n for n in self._signals if n not in self._open_times], request)
        if not fixed.designs:
            return fixed
        looks = [self._look(name) for name in self._open_times]
        if any(look.shortest > look.longest for look in looks):
            return Answer([], proved=True)

        def design_of(times: Sequence[float]) -> Design:
            picks = {name: {"time": t} for name, t in zip(self._open_times, times, strict=True)}
            return self.complete({**fixed.designs[0], **picks})

        shortest = [look.shortest for look in looks]
        quickest = self.score(design_of(shortest)).values
        if not self._total_time.holds(quickest):
            return Answer([], proved=True)
        linear = self.goal.linear()

        def report(best: float, bound: float) -> None:
            request.clock.report(linear.objective(best), linear.objective(bound))

        spare = max(self._total_time.level - float(quickest["time"]), 0.0)
        shared = share_time(looks, spare, self._rest_of_goal(quickest), request, report)
        design = design_of(shared.times.tolist())
        values = with_sums(self.score(design).values, self.sums)
        if broken := next((limit for limit in self.limits if not limit.holds(values)), None):
            return self._without_sharing(broken, request)
        if shared.bound is None or not fixed.proved:
            return Answer([design], fixed.proved)
        return Answer([design], proved=False, bound=linear.objective(shared.bound))

    def _rest_of_goal(self, values: Values) -> float:
        """What the panel's own losses and the signals with a fixed time add to the goal's sum."""
        assert self.goal is not None
        rest = self.goal.linear().terms.get("risk", 0.0) * sum(self.spec.panel_losses.values())
        for name in self._signals.keys() - self._open_times.keys():
            rest += sum(w * values[f"{m}.{name}"] for m, w in self._signal_goal(name).items())
        return float(rest)

    def _without_sharing(self, broken: Limit, request: Request) -> Answer:
        """Where the best split breaks another limit, the total time may be no constraint at all."""
        try:
            return self._solve_each(request)
        except UnsupportedError:
            raise UnsupportedError(
                f"The best split of the time breaks {broken}, and the split cannot aim at that. "
                f"Limit the time of each signal, as in time.{next(iter(self._open_times))}, "
                "in place of the total."
            ) from None

    def _goal_is_to_meet(self, limit: Limit) -> bool:
        """Whether the goal is the limit's own metric, so that no design does better on it."""
        assert self.goal is not None
        terms = self.goal.linear().terms
        if limit.is_sum:
            return terms == limit.terms
        return len(terms) == 1 and terms.get(limit.metric, 0.0) * limit.sign > 0
