"""The decision kind. Its three forms are a timed look, sequential readings and a panel."""

from typing import Any

from optimizer.core.origin import Origin
from optimizer.core.problem import Problem
from optimizer.kinds.decision.panel import PanelDecision
from optimizer.kinds.decision.sequential.problem import SequentialDecision
from optimizer.kinds.decision.spec import DecisionSpec
from optimizer.kinds.decision.timed.problem import TimedDecision


class DecisionProblem(Problem[DecisionSpec]):
    """The kind's entry in the registry. Calling it gives the Problem of the model's form."""

    spec_type = DecisionSpec

    def __new__(cls, spec: DecisionSpec, origin: Origin) -> Any:
        if spec.panel:
            return PanelDecision(spec, origin)
        if spec.readings:
            return SequentialDecision(spec, origin)
        return TimedDecision(spec, origin)
