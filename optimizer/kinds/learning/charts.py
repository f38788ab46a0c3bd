"""The charts of a learning model: the observations, and the curves that are fitted to them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from optimizer.core.charts import Axis, Chart, Guide, Plot, Series, Subject
from optimizer.core.notation import exact, number
from optimizer.kinds.learning.curves import CURVES
from optimizer.kinds.learning.spec import LearningSpec, RoundScore, Task, TrainingResult

POINTS = 100
"""Along a curve."""
SPEND_MARGIN = 1.15
TIME_MARGIN = 1.5
"""How far the axes reach past the largest spend, and past the training time."""
FEWEST_TIME_CONSTANTS = 3
"""By then the error rate has fallen by 95%, so the chart shows the curve levelling off."""


def charts(
    spec: LearningSpec,
    results: Sequence[TrainingResult],
    scores: Sequence[RoundScore],
    subject: Subject,
) -> Iterator[Chart]:
    """A chart for each section that has one."""
    metrics = subject.design.metrics
    details = subject.design.details
    if results:
        yield _mastery(results, metrics["scale"], spec.target_level, metrics.get("training_cost"))
    if scores:
        yield _curves(scores, details["curves"], details["best_curve"])
    if spec.task:
        yield _error_free_task(spec.task, metrics["training_time"])
    if spec.grades:
        yield _grades(details["forecast"]["grades"], spec.grades.actual)


def _mastery(
    rows: Sequence[TrainingResult], scale: float, target: float | None, cost: float | None
) -> Chart:
    spends, positions = np.unique([row.spend for row in rows], return_inverse=True)
    passed = np.bincount(positions, [1 if row.mastered else row.passed or 0 for row in rows])
    tested = np.bincount(positions, [row.tested or 1 for row in rows])
    grid = np.linspace(0, SPEND_MARGIN * max(spends[-1], cost or 0), POINTS)
    return Plot(
        "Mastery against spend",
        f"The curve has the fitted scale, {number(scale, 4)}.",
        Axis("spend"),
        Axis("share who pass", chance=True),
        [
            Series("results", spends, passed / tested, "dots"),
            Series("fitted", grid, -np.expm1(-grid / scale)),
        ],
        guides=[] if target is None else [_target_line(target)],
    )


def _curves(rows: Sequence[RoundScore], fits: Mapping[str, Any], best: str) -> Chart:
    rounds = [row.round for row in rows]
    grid = np.linspace(0, max(rounds), POINTS)
    series = [Series("scores", rounds, [row.score for row in rows], "dots")]
    for name, fit in fits.items():
        formula, keys = CURVES[name]
        series.append(Series(name, grid, formula(grid, *(fit[key] for key in keys))))
    caption = f"The {best} curve fits best."
    return Plot("Learning curves", caption, Axis("round"), Axis("score"), series)


def _error_free_task(task: Task, training_time: float) -> Chart:
    longest = max(TIME_MARGIN * training_time, FEWEST_TIME_CONSTANTS / task.learning_rate)
    times = np.linspace(0, longest, POINTS)
    expected_errors = task.error_rate * task.duration * np.exp(-task.learning_rate * times)
    return Plot(
        "An error-free task against training",
        "The rate of errors falls as the training goes on.",
        Axis("training time"),
        Axis("probability of no error", chance=True),
        [Series("", times, np.exp(-expected_errors))],
        guides=[_target_line(task.target)],
    )


def _grades(predicted: Sequence[float], actual: Sequence[float] | None) -> Chart:
    students = range(1, len(predicted) + 1)
    series = [Series("predicted", students, predicted, "dots")]
    if actual is not None:
        series.append(Series("actual", students, actual, "dots"))
    return Plot(
        "Grades in the last subject",
        "Predicted from earlier students with like grades.",
        Axis("student", whole=True),
        Axis("grade"),
        series,
    )


def _target_line(target: float) -> Guide:
    return Guide(f"target {exact(target, is_chance=True)}", "y", target, "below")
