"""Test logs from known models. Run as a script, it writes the gearbox line's shipped records."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

import optimizer
from benchmarks.report import ROOT
from optimizer.fitting.visits.line import Line
from optimizer.fitting.visits.simulation import simulate_log
from optimizer.fitting.visits.unknowns import Unknowns
from optimizer.loading import Source, as_problem

GEARBOX_TRUTH = {
    "steps.build.errors.shim": 0.04,
    "steps.build.errors.seal": 0.03,
    "steps.build.errors.bolt": 0.025,
    "steps.inspect.variants.visual.detects.seal": 0.25,
    "steps.inspect.variants.visual.false_alarm": 0.02,
    "steps.spin.detects.seal": 0.45,
    "steps.adjust.fixes": 0.85,
}
"""Where the simulated line differs from the guesses of its model."""


@dataclass(frozen=True)
class Simulated:
    log: pd.DataFrame
    returns: pd.DataFrame
    truth: dict[str, float]
    """The rates that made them, under the names that a fit gives."""


def simulated(
    model: Source, units: int, seed: int, return_rate: float = 1.0, spread: float = 0.0
) -> Simulated:
    """The records of a model's current design.

    With a `spread`, the true rates are drawn round the model's, with that multiple of the spread of
    their priors.
    """
    rng = np.random.default_rng(seed)
    line = Line(as_problem(model))
    unknowns = Unknowns(line)
    values = np.array([[unknown.typed] for unknown in unknowns.all])
    if spread:
        values, _ = unknowns.values(spread * rng.standard_normal(values.shape))
    log = simulate_log(line, unknowns.rates(values), units, rng, return_rate)
    names = [unknown.name for unknown in unknowns.all]
    return Simulated(*log.frames(line), dict(zip(names, values[:, 0].tolist(), strict=True)))


def main() -> None:
    made = simulated(optimizer.load("example:gearbox", values=GEARBOX_TRUTH), 2000, 0, 0.8)
    for name, frame, about in (
        ("log", made.log, "the test log of 2000 gearboxes"),
        ("returns", made.returns, "80% of the defects that those gearboxes were delivered with"),
    ):
        text = frame.to_csv(index=False, lineterminator="\n")
        path = ROOT / "instances" / "records" / f"gearbox-{name}.csv"
        path.write_text(f"# Simulated records: {about}. No real line made them.\n{text}", "utf-8")


if __name__ == "__main__":
    main()
