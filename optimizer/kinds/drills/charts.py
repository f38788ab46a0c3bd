"""The charts of a course of drills: how readiness grows, and where doubt is left."""

from collections.abc import Iterator

import numpy as np

from optimizer.core.charts import Axis, Bars, Chart, Plot, Series, Subject, largest
from optimizer.core.goal import complement
from optimizer.kinds.drills.evaluator import DrillsEvaluator
from optimizer.kinds.drills.spec import DrillsSpec

POINTS = 120
FEWEST_CYCLES = 5
OVERSHOOT = 1.5
"""The curve runs on to this multiple of the longest course that is marked on it."""


def charts(spec: DrillsSpec, subject: Subject) -> Iterator[Chart]:
    """Readiness against cycles, and each situation before and after the course."""
    evaluator = DrillsEvaluator(spec)
    presented = subject.design.choices.get("presented", spec.presented)
    longest = max(design.metrics["cycles"] for design in subject.designs.values())
    cycles = np.unique(np.linspace(0, max(FEWEST_CYCLES, OVERSHOOT * longest), POINTS).round())
    readiness = evaluator.values(cycles, np.full(len(cycles), presented))["readiness"]
    yield Plot(
        "Readiness against drills",
        "How sure we are of an operator who has passed every drill so far.",
        Axis("cycles", whole=True),
        Axis("readiness"),
        [Series("", cycles, readiness, "joined")],
        subject.marks("cycles", "readiness"),
        subject.guides("cycles", "readiness"),
    )
    after_and_before = [subject.design._values, evaluator.values(0, presented)]
    rows = [
        (name, [float(values[complement(f"readiness.{name}")]) for values in after_and_before])
        for name in spec.situations
    ]
    yield Bars(
        "Where most doubt is left",
        "The chance that the operator cannot handle the situation.",
        Axis("1 − readiness", log=True, chance=True, words="doubt"),
        *largest(rows, ["after the drills", "before"], add=False),
    )
