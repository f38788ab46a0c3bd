"""The decision kind. Its three forms are a timed look, sequential readings and a panel."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

from optimizer.core.charts import Chart, Subject
from optimizer.core.errors import UnsupportedError
from optimizer.core.goal import Goal, complement
from optimizer.core.judge import design_from, judge
from optimizer.core.origin import Origin
from optimizer.core.problem import Problem
from optimizer.core.protocol import Channel, Request
from optimizer.core.solving import run
from optimizer.kinds.decision.spec import DecisionSpec


class DecisionProblem(Problem[DecisionSpec]):
    """Creating one gives the subclass for the form that the model has."""

    spec_type = DecisionSpec

    def __new__(cls, spec: DecisionSpec, origin: Origin) -> Any:
        from optimizer.kinds.decision.panel import Panel
        from optimizer.kinds.decision.sequential.problem import SequentialDecision
        from optimizer.kinds.decision.timed.problem import TimedDecision

        form: Any = Panel if spec.panel else SequentialDecision if spec.readings else TimedDecision
        return super().__new__(form)

    def default_goal(self) -> Goal:
        return self.goal_of("risk" if "risk" in self.metrics else "worst_risk")

    def charts(self, subject: Subject) -> Iterator[Chart]:
        from optimizer.kinds.decision.charts import charts

        return charts(self, subject)

    def channels(self) -> Mapping[str, Channel]:
        return self._channels

    @cached_property
    def _channels(self) -> Mapping[str, Channel]:
        if len(self.spec.states) != 2:
            raise UnsupportedError(
                "only a decision between two states can stand inside another model. "
                "Give it a normal and an abnormal state, and no panel."
            )
        if self.spec.current:
            name, design = "current", judge(self, design_from(self, {}))
        elif best := run(self, Request()).best:
            name, design = "best", best
        else:
            return {}
        values = design._values
        keys = (complement("p_miss"), "p_miss", "p_false", complement("p_false"), "time")
        return {name: Channel(*(float(values[key]) for key in keys))} if design.feasible else {}
