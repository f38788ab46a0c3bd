"""The pictures of a learning model: the observations, and the curves that are fitted to them."""

from collections.abc import Iterator, Sequence

import numpy as np

from optimizer.core.charts import Axis, Chart, Guide, Plot, Series, Subject
from optimizer.kinds.learning.curves import CURVES
from optimizer.kinds.learning.spec import LearningSpec, RoundScore, TrainingResult

POINTS = 100


def charts(
    spec: LearningSpec,
    results: Sequence[TrainingResult],
    scores: Sequence[RoundScore],
    subject: Subject,
) -> Iterator[Chart]:
    metrics, details = subject.design.metrics, subject.design.details
    if results:
        yield _mastery(results, metrics["scale"], spec.target_level, metrics.get("training_cost"))
    if scores:
        rounds = [row.round for row in scores]
        grid = np.linspace(0, max(rounds), POINTS)
        series = [Series("scores", rounds, [row.score for row in scores], "dots")]
        for name, fit in details["curves"].items():
            curve, keys = CURVES[name]
            series.append(Series(name, grid, curve(grid, *(fit[key] for key in keys))))
        caption = f"The {details['best_curve']} curve fits best."
        yield Plot("Learning curves", caption, Axis("round"), Axis("score"), series)
    if task := spec.task:
        times = np.linspace(0, max(1.5 * metrics["training_time"], 3 / task.learning_rate), POINTS)
        chances = np.exp(-task.error_rate * task.duration * np.exp(-task.learning_rate * times))
        yield Plot(
            "An error-free task against training",
            "The rate of errors falls as the training goes on.",
            Axis("training time"),
            Axis("probability of no error"),
            [Series("", times, chances)],
            guides=[Guide(f"target {task.target:.12g}", "y", task.target, "below")],
        )
    if spec.grades:
        grades = {"predicted": details["forecast"]["grades"], "actual": spec.grades.actual}
        yield Plot(
            "Grades in the last subject",
            "Predicted from earlier students with like grades.",
            Axis("student", whole=True),
            Axis("grade"),
            [
                Series(n, range(1, len(g) + 1), g, "dots")
                for n, g in grades.items()
                if g is not None
            ],
        )


def _mastery(
    rows: Sequence[TrainingResult], scale: float, target: float | None, cost: float | None
) -> Chart:
    spends, positions = np.unique([row.spend for row in rows], return_inverse=True)
    passed = np.bincount(positions, [row.passed or row.mastered or 0 for row in rows])
    tested = np.bincount(positions, [row.tested or 1 for row in rows])
    grid = np.linspace(0, 1.15 * max(spends[-1], cost or 0), POINTS)
    return Plot(
        "Mastery against spend",
        f"The curve has the fitted scale, {scale:,.4g}.",
        Axis("spend"),
        Axis("share who pass"),
        [
            Series("results", spends, passed / tested, "dots"),
            Series("fitted", grid, -np.expm1(-grid / scale)),
        ],
        guides=[] if target is None else [Guide(f"target {target:.12g}", "y", target, "below")],
    )
