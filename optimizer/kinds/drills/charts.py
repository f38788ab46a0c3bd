"""The pictures of a course of drills: how readiness grows, and where doubt is left."""

from collections.abc import Iterator

import numpy as np

from optimizer.core.charts import Axis, Bars, Chart, Plot, Series, Subject, largest
from optimizer.core.goal import complement
from optimizer.kinds.drills.evaluator import Course
from optimizer.kinds.drills.spec import DrillsSpec

POINTS = 120


def charts(spec: DrillsSpec, subject: Subject) -> Iterator[Chart]:
    course, design = Course(spec), subject.design
    presented = design.choices.get("presented", spec.presented)
    longest = max(5, 1.5 * max(each.metrics["cycles"] for each in subject.designs.values()))
    cycles = np.unique(np.linspace(0, longest, POINTS).round())
    yield Plot(
        "Readiness against drills",
        "How sure we are of an operator who has passed every drill so far.",
        Axis("cycles", whole=True),
        Axis("readiness"),
        [Series("", cycles, course.values(cycles, presented + 0 * cycles)["readiness"], "joined")],
        subject.marks("cycles", "readiness"),
        subject.guides("cycles", "readiness"),
    )
    stages = [design._values, course.values(0, presented)]
    doubts = [
        (name, [float(values[complement(f"readiness.{name}")]) for values in stages])
        for name in spec.situations
    ]
    yield Bars(
        "Where most doubt is left",
        "The chance that the operator cannot handle the situation.",
        Axis("1 − readiness", log=True),
        *largest(doubts, ["after the drills", "before"], add=False),
    )
