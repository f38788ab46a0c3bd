"""The chart of an availability model: what competence buys."""

from collections.abc import Iterator

import numpy as np

from optimizer.core.charts import Axis, Chart, Plot, Series, Subject
from optimizer.kinds.availability.evaluator import evaluate
from optimizer.kinds.availability.spec import AvailabilitySpec

POINTS = 101


def charts(spec: AvailabilitySpec, subject: Subject) -> Iterator[Chart]:
    """The availability at every competence."""
    levels = np.linspace(0, 1, POINTS)
    values = evaluate(spec, levels)
    names = {"availability": "in the long run", "mean_availability": "mean up to the horizon"}
    yield Plot(
        "Availability against competence",
        "Competent operators cause fewer failures, and end them sooner.",
        Axis("competence"),
        Axis("availability"),
        [Series(name, levels, values[key]) for key, name in names.items() if key in values],
        subject.marks("competence", "availability"),
        subject.guides("competence", "availability"),
    )
