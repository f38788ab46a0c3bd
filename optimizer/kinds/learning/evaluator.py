"""What each section of a learning model shows: its metrics, and the same in words."""

import math
from collections.abc import Sequence
from dataclasses import asdict

from optimizer.core.errors import NoMetricsError
from optimizer.core.goal import Values, complement
from optimizer.core.numbers import one_minus
from optimizer.core.protocol import Remarks, Table
from optimizer.kinds.learning.curves import fit_curves
from optimizer.kinds.learning.grades import forecast
from optimizer.kinds.learning.scale import fit_scale
from optimizer.kinds.learning.spec import Grades, Quiz, RoundScore, Task, TrainingResult

Finding = tuple[Values, Remarks]


def of_results(rows: Sequence[TrainingResult], target: float | None) -> Finding:
    fit = fit_scale(rows)
    values = {"scale": fit.scale}
    notes = [
        f"Mastery costs {fit.scale:,.6g} on average (95% interval about {fit.low:,.4g} to "
        f"{fit.high:,.4g}). This is the training scale."
    ]
    if target == 1:
        raise NoMetricsError(
            "No spend reaches a target_level of 1. Every level below 1 can be reached: "
            f"each further nine costs {fit.scale * math.log(10):,.6g}."
        )
    if target is not None:
        values["training_cost"] = fit.scale * _minus_log(one_minus(target), target)
        notes.append(f"A level of {target:.15g} costs {values['training_cost']:,.6g}.")
    return values, Remarks(notes, details={"scale_interval": [fit.low, fit.high]})


def of_scores(rows: Sequence[RoundScore]) -> Finding:
    fits = fit_curves(tuple((float(row.round), float(row.score)) for row in rows))
    best, keys = fits[0], ("ceiling", "start", "lag", "rate")
    table = Table(
        "Learning curves",
        ["curve", *keys, "squared error"],
        [[fit.name, *map(fit.parameters.get, keys), fit.squared_error] for fit in fits],
    )
    ceiling = best.parameters["ceiling"]
    curves = {fit.name: fit.parameters | {"squared_error": fit.squared_error} for fit in fits}
    return {
        "ceiling": ceiling,
        complement("ceiling"): 1 - ceiling,
        "curve_error": best.squared_error,
    }, Remarks(
        [f"The {best.name} curve fits the scores best, and levels off at {ceiling:.4g}."],
        [table],
        {"best_curve": best.name, "curves": curves},
    )


def of_test(test: Quiz) -> Finding:
    wrong = min(test.asked - test.correct, test.asked / 2)
    level, share = (test.asked - 2 * wrong) / test.asked, wrong / test.asked
    bits = 1 + sum(part * math.log2(part) for part in (share, 1 - share) if part)
    note = (
        f"{test.correct} of {test.asked} correct shows a level of {level:.4g}, "
        "once lucky guesses are taken out."
    )
    return {"level": level, complement("level"): 2 * share, "bits": bits}, Remarks([note])


def of_grades(spec: Grades) -> Finding:
    found = forecast(spec)
    values = {"mean_grade": math.fsum(found.grades) / len(found.grades)}
    columns: dict[str, Sequence[float]] = {
        "student": range(1, len(found.grades) + 1),
        "predicted": found.grades,
    }
    notes = []
    if spec.actual is not None and found.squared_error is not None:
        values["grade_error"], columns["actual"] = found.squared_error, spec.actual
        notes.append(
            f"The {'given' if spec.weights else 'fitted'} subject weights "
            f"({', '.join(f'{weight:.3f}' for weight in found.weights)}) leave a squared error of "
            f"{found.squared_error:.4g}; equal ones leave {found.squared_error_equal_weights:.4g}."
        )
    rows = list(zip(*columns.values(), strict=True))
    table = Table("Grades in the last subject", list(columns), rows)
    return values, Remarks(notes, [table], {"forecast": asdict(found)})


def of_task(task: Task) -> Finding:
    errors = task.error_rate * task.duration
    allowed = _minus_log(task.target, one_minus(task.target))
    if errors > allowed == 0:
        raise NoMetricsError(
            "No training makes the task error-free for certain. Every target below 1 can be "
            f"reached: each further nine takes about {math.log(10) / task.learning_rate:,.6g} more."
        )
    time = 0.0 if errors <= allowed else (math.log(errors) - math.log(allowed)) / task.learning_rate
    after = f"After training for {time:,.6g}" if time else "Even with no training"
    note = f"{after}, the task is error-free with a probability of at least {task.target:.15g}."
    return {"training_time": time}, Remarks([note])


def _minus_log(probability: float, rest: float) -> float:
    """Minus the logarithm of a probability, taken from its complement where that has the digits."""
    if probability > 0.5:
        return -math.log1p(-rest)
    return -math.log(probability) if probability else math.inf
