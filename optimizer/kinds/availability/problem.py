"""An availability model as a Problem. Its one choice is the competence, unless that is given."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.charts import Chart, Subject
from optimizer.core.choices import Design
from optimizer.core.domains import Domains, Numeric
from optimizer.core.errors import Fault, Place, quoted
from optimizer.core.goal import AMOUNT, BENEFIT, SUCCESS, Goal, Metric, Values
from optimizer.core.inputs import with_inputs
from optimizer.core.numbers import Given, Range
from optimizer.core.problem import Problem
from optimizer.core.protocol import Method, Remarks, Score
from optimizer.core.rebinding import input_arrays
from optimizer.kinds.availability import search
from optimizer.kinds.availability.evaluator import evaluate
from optimizer.kinds.availability.spec import AvailabilitySpec

SHARE = Range(0, 1)


class AvailabilityProblem(Problem[AvailabilitySpec]):
    spec_type = AvailabilitySpec

    @cached_property
    def domains(self) -> Domains:
        return {"competence": Numeric(SHARE)} if self.spec.competence is None else {}

    @cached_property
    def metrics(self) -> Mapping[str, Metric]:
        metrics = {"availability": SUCCESS, "competence": AMOUNT, "factor": BENEFIT}
        if "competence" in self.spec.current:
            metrics["gain"] = BENEFIT
        if self.spec.horizon is not None:
            metrics |= {"availability_at_horizon": SUCCESS, "mean_availability": SUCCESS}
        return metrics

    @property
    def methods(self) -> Mapping[str, Method]:
        return {"search": search.solve}

    def default_goal(self) -> Goal | None:
        return self.goal_of("competence") if self.choices and self.spec.limits else None

    def faults(self) -> Iterator[Fault]:
        if self.spec.starts_working is not None and self.spec.horizon is None:
            yield Fault(("starts_working",), 'has no effect in the long run. Add a "horizon".')

    def pick_faults(self, picks: Mapping[str, Any]) -> Iterator[Fault]:
        for name, value in picks.items():
            if name == "competence" and not self.choices:
                message = "the model fixes the competence. Remove that key to make it a choice."
                yield Fault((name,), message)
            elif name != "competence":
                yield from super().pick_faults({name: value})
            elif not isinstance(value, Given) and not SHARE.holds(
                (read := SHARE.read(value)).value
            ):
                unread = read.text is not None or read.fault is not None
                got = f"got {quoted(value)}; expected {SHARE}."
                yield Fault((name,), got if unread else SHARE.complaint(read.value, None))

    def score(self, design: Design) -> Score:
        values = evaluate(self.spec, design.get("competence", self.spec.competence))
        return Score({key: float(value) for key, value in values.items()})

    def score_inputs(self, design: Design, inputs: Mapping[Place, Floats]) -> Values:
        arrays, cut = input_arrays(self, inputs)
        spec = with_inputs(self.spec, arrays)
        with np.errstate(invalid="ignore"):
            values = evaluate(spec, design.get("competence", spec.competence))
        return {key: np.broadcast_to(value, cut.shape) for key, value in values.items()}

    def charts(self, subject: Subject) -> Iterator[Chart]:
        from optimizer.kinds.availability.charts import charts

        return charts(self.spec, subject)

    def remarks(self, design: Design, score: Score) -> Remarks:
        spec, factor = self.spec, score.values["factor"]
        lowest, highest = (float(evaluate(spec, end)["availability"]) for end in (0.0, 1.0))
        uptime, repair = spec.uptime * factor, spec.repair_time / factor
        notes = [
            f"The system runs for {uptime:,.6g} on average, and a repair takes {repair:,.6g}.",
            f"Competence can move the availability from {lowest:.9g} to {highest:.9g}.",
        ]
        details = {
            "uptime": uptime,
            "repair_time": repair,
            "lowest_availability": lowest,
            "highest_availability": highest,
        }
        return Remarks(notes, details=details)
