"""The pictures of a simulator: how far each feature strays, and what that does to fidelity."""

from collections.abc import Iterator

import numpy as np

from optimizer.core.charts import Axis, Bars, Chart, Plot, Series, Subject, largest
from optimizer.kinds.simulator.problem import SimulatorProblem

FACTORS = np.geomspace(0.4, 2.5, 41)


def charts(problem: SimulatorProblem, subject: Subject) -> Iterator[Chart]:
    features, design = problem.spec.features, subject.design.choices
    if not design:
        rows = [(name, [feature.difference or 0.0]) for name, feature in features.items()]
        caption = "Between the simulator and the real system, each in its own unit."
        bars = largest(rows, ["difference"], add=False)
        yield Bars("The largest differences", caption, Axis("difference"), *bars)
        return
    x = "cost" if "cost" in problem.metrics else "scale"
    values = [d.choices if x == "cost" else d.metrics for d in subject.designs.values()]
    prefix = "" if x == "cost" else "tolerance."
    rows = [(name, [each[prefix + name] for each in values]) for name in features]
    caption = "How far each feature may stray, in its own unit."
    bars = largest(rows, [*subject.designs], add=False)
    yield Bars("The widest tolerances", caption, Axis("tolerance"), *bars)
    scores = []
    for factor in FACTORS:
        subject.clock.check()
        scores.append(problem.score({name: factor * size for name, size in design.items()}).values)
    yield Plot(
        f"Fidelity against {x}",
        "With all tolerances widened or narrowed in proportion.",
        Axis(x),
        Axis("fidelity"),
        [Series("", [float(v[x]) for v in scores], [float(v["fidelity"]) for v in scores])],
        subject.marks(x, "fidelity"),
        subject.guides(x, "fidelity"),
    )
