"""The sensitivity study within a report's few seconds, even where one evaluation takes one."""

from typing import Any

import pandas as pd

from optimizer.core.charts import Subject
from optimizer.core.clock import Clock
from optimizer.core.problem import Problem
from optimizer.studies.running import metrics_asked
from optimizer.studies.sensitivity.elasticity import Elasticities
from optimizer.studies.sensitivity.study import ENDS, Sensitivity, _ranges, _ranked


def bounded_sensitivity(problem: Problem[Any], subject: Subject, clock: Clock) -> Sensitivity:
    """For the goal and the limits alone, since other metrics may be far slower."""
    design, notes = subject.design.choices, list[str]()
    table = _ranked(Elasticities(problem, design, metrics_asked(problem)), None, clock, notes)
    names = list(problem.spec.parameters) if subject.name == "recommended" else []
    ranges = _ranges(problem, design, names, clock, notes)
    frame = pd.DataFrame(ranges, columns=["input", "value", *ENDS, "proved"])
    stopped, seconds = clock.stop_reason() if notes else None, clock.elapsed()
    return Sensitivity(problem, subject.design, "best", table, frame, stopped, notes, seconds)
