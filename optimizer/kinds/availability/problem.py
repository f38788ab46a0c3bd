"""An availability model as a Problem. Its one choice is the competence, unless that is given."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.charts import Chart, Subject
from optimizer.core.choices import Design
from optimizer.core.domains import Domains, Numeric
from optimizer.core.errors import Fault, Place
from optimizer.core.goal import AMOUNT, BENEFIT, SUCCESS, Goal, Metric, Values
from optimizer.core.inputs import with_inputs
from optimizer.core.notation import chance, number
from optimizer.core.numbers import Range
from optimizer.core.problem import Problem
from optimizer.core.protocol import Method, Remarks, Score
from optimizer.core.rebinding import input_arrays
from optimizer.kinds.availability import search
from optimizer.kinds.availability.evaluator import TRANSIENT_METRICS, evaluate, mean_times
from optimizer.kinds.availability.phrases import PHRASES
from optimizer.kinds.availability.spec import AvailabilitySpec
from optimizer.kinds.availability.warnings import availability_warnings


class AvailabilityProblem(Problem[AvailabilitySpec]):
    """A repairable system, and the competence of its operators."""

    spec_type = AvailabilitySpec
    phrases = PHRASES

    @cached_property
    def domains(self) -> Domains:
        return {"competence": Numeric(Range(0, 1))} if self.spec.competence is None else {}

    @cached_property
    def own_metrics(self) -> Mapping[str, Metric]:
        metrics = {"availability": SUCCESS, "competence": AMOUNT, "factor": BENEFIT}
        if "competence" in self.spec.current:
            metrics["gain"] = BENEFIT
        if self.spec.horizon is not None:
            metrics |= dict.fromkeys(TRANSIENT_METRICS, SUCCESS)
        return metrics

    @property
    def methods(self) -> Mapping[str, Method]:
        return {"search": search.solve}

    def default_goal(self) -> Goal | None:
        return self.goal_of("competence") if self.choices and self.spec.limits else None

    def faults(self) -> Iterator[Fault]:
        if self.spec.starts_working is not None and self.spec.horizon is None:
            yield Fault(("starts_working",), 'has no effect in the long run. Add a "horizon".')

    def warnings(self) -> Iterator[Fault]:
        return availability_warnings(self)

    def pick_faults(self, picks: Mapping[str, Any]) -> Iterator[Fault]:
        for name, pick in picks.items():
            if name == "competence" and not self.choices:
                message = "the model fixes the competence. Remove that key to make it a choice."
                yield Fault((name,), message)
            else:
                yield from super().pick_faults({name: pick})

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
        lowest, highest = (float(evaluate(self.spec, end)["availability"]) for end in (0.0, 1.0))
        uptime, repair = mean_times(self.spec, score.values["factor"])
        notes = [
            f"The system runs for {number(uptime)} on average, and a "
            f"repair takes {number(repair)}.",
            f"Competence can move the availability from {chance(lowest)} to {chance(highest)}.",
        ]
        details = {
            "uptime": uptime,
            "repair_time": repair,
            "lowest_availability": lowest,
            "highest_availability": highest,
        }
        return Remarks(notes, details=details)
