"""The charts of a simulator: how far each feature strays, and what that does to fidelity."""

from collections.abc import Iterator

import numpy as np

from optimizer.core.charts import Axis, Bars, Chart, Plot, Series, Subject, largest
from optimizer.core.results import Evaluation
from optimizer.kinds.simulator.evaluator import SimulatorEvaluator

FACTORS = np.geomspace(0.4, 2.5, 41)
"""The multiples of the design's tolerances that are drawn."""


def charts(evaluator: SimulatorEvaluator, subject: Subject) -> Iterator[Chart]:
    """The known differences; or the tolerances, and the fidelity of wider and narrower ones."""
    features = evaluator.spec.features
    if evaluator.form == "difference":
        rows = [(name, [feature.difference or 0.0]) for name, feature in features.items()]
        caption = "Between the simulator and the real system, each in its own unit."
        bars = largest(rows, ["difference"], add=False)
        yield Bars("The largest differences", caption, Axis("difference"), *bars)
        return

    def tolerance(design: Evaluation, name: str) -> float:
        if evaluator.form == "cost":
            return design.choices[name]
        return design.metrics[f"tolerance.{name}"]

    rows = [(name, [tolerance(d, name) for d in subject.designs.values()]) for name in features]
    caption = "How far each feature may stray, in its own unit."
    bars = largest(rows, [*subject.designs], add=False)
    yield Bars("The widest tolerances", caption, Axis("tolerance"), *bars)
    yield _fidelity_curve(evaluator, subject)


def _fidelity_curve(evaluator: SimulatorEvaluator, subject: Subject) -> Chart:
    across = "cost" if evaluator.form == "cost" else "scale"
    xs = []
    fidelities = []
    for factor in FACTORS:
        subject.clock.check()
        design = {name: factor * size for name, size in subject.design.choices.items()}
        values = evaluator.values(design)
        xs.append(float(values[across]))
        fidelities.append(float(values["fidelity"]))
    return Plot(
        f"Fidelity against {across}",
        "With all tolerances widened or narrowed in proportion.",
        Axis(across),
        Axis("fidelity"),
        [Series("", xs, fidelities)],
        subject.marks(across, "fidelity"),
        subject.guides(across, "fidelity"),
    )
