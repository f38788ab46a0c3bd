"""The picture of how long a process takes."""

import math
from collections.abc import Iterator

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.charts import Axis, Chart, Guide, Plot, Series, Subject
from optimizer.core.clock import Clock, OutOfTimeError
from optimizer.core.notation import chance
from optimizer.core.results import Evaluation
from optimizer.kinds.process.evaluator import ProcessEvaluator
from optimizer.kinds.process.timing.lattice import Lattice

FEWEST_POINTS, POINTS, MOST_POINTS = 128, 1024, 16_384
BLUR = 0.04
"""The share by which the lattice may add to the variance of time."""


def time_charts(evaluator: ProcessEvaluator, subject: Subject, runs: float) -> Iterator[Chart]:
    """`runs` is the number of steps that an item goes through on average."""
    own, deadline = subject.design.metrics, float(evaluator.space.spec.deadline or 0)
    moments = [(d.metrics["time"], d.metrics["time_variance"]) for d in subject.designs.values()]
    horizon = max(1.1 * deadline, *(1.02 * mean + 4 * math.sqrt(var) for mean, var in moments))
    if not (own["time_variance"] or deadline) or not math.isfinite(horizon):
        return
    caption, curves = "The share of all items that is delivered by each time.", {}
    for name, design in subject.designs.items():
        whose = "" if name == subject.name else f", {name}"
        if exact := _exact(evaluator, design, horizon, runs, subject.clock):
            curves[f"delivered{whose}"] = exact[0], exact[1][:, 0]
            curves |= {} if whose else {"delivered clean": (exact[0], exact[1][:, 1])}
        else:
            curves[f"delivered{whose}, approximate"] = _by_moments(design, horizon)
    if any(name.endswith("approximate") for name in curves):
        caption += (
            " To save time, an approximate curve is a gamma law of the exact mean and variance."
        )
    guides = [Guide(f"mean {subject.labels.figure('time', own['time'])}", "x", own["time"])]
    if deadline:
        guides.append(
            Guide(f"deadline {subject.labels.bound('time', deadline)}", "x", deadline, "above")
        )
        limits = [check.limit for check in subject.design.limits if check.metric == "on_time"]
        caption += f" By the deadline it is {chance(own['on_time'], bounds=limits)}."
    begin = min(deadline or horizon, *(x[(y > 1e-4).argmax()] for x, y in curves.values()))
    begin -= (horizon - begin) / 20
    series = [Series(name, x[x >= begin], y[x >= begin]) for name, (x, y) in curves.items()]
    yield Plot(
        "How long it takes",
        caption,
        Axis("time", words="time"),
        Axis("share of items", chance=True),
        series,
        (),
        guides,
    )


def _exact(
    evaluator: ProcessEvaluator, design: Evaluation, horizon: float, runs: float, clock: Clock
) -> tuple[Floats, Floats] | None:
    """The curves on a lattice that is fine enough, or None if that would outlast the clock."""
    # Sharing a time between two points of a lattice adds a sixth of the squared spacing.
    spacing = math.sqrt(6 * BLUR * design.metrics["time_variance"] / max(runs, 1))
    enough = int(np.clip(horizon / spacing if spacing else 0, FEWEST_POINTS, MOST_POINTS))
    wanted, count, found = max(enough, POINTS), 16, None
    setting = evaluator.setting(design.choices)
    distribution = evaluator.timer.distribution(setting, Clock())
    while not clock.expired():
        start = clock.elapsed()
        curve = distribution.best_curve(Lattice(horizon / count, count))
        curves = curve.times[2::2], np.clip(curve.chances[:, 2::2].T, 0, 1)
        found = curves if count >= enough else None
        # The work grows about in step with the points, so a coarse run tells what can be afforded.
        affordable = min(wanted, 0.7 * count * clock.remaining() / (clock.elapsed() - start))
        if count == wanted or affordable < min(wanted, 2 * count):
            break
        count = int(affordable)
    return found


def _by_moments(design: Evaluation, horizon: float) -> tuple[Floats, Floats]:
    from scipy.special import gammainc

    mean, variance = design.metrics["time"], design.metrics["time_variance"]
    if design.metrics["p_scrap"]:
        raise OutOfTimeError  # The moments are those of all items, not of the delivered ones.
    times = np.linspace(max(mean - 6 * math.sqrt(variance), 0) * 0.98, horizon, POINTS // 4)
    if not variance:
        return times, (times >= mean).astype(float)
    return times, gammainc(mean**2 / variance, times * mean / variance)
