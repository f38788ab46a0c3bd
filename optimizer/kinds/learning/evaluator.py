"""What each section of a learning model shows: its metrics, and the same in words.

The formulas are those of Kuzmin et al. (1975, sections 9.1 to 9.4), and of Chepiha (2023) for the
error-free task.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict
from functools import partial
from typing import NamedTuple

from optimizer.core.clock import OutOfTimeError
from optimizer.core.errors import NoMetricsError
from optimizer.core.goal import Values, complement
from optimizer.core.notation import exact, number
from optimizer.core.numbers import one_minus
from optimizer.core.protocol import Remarks, Table
from optimizer.kinds.learning.curves import fit_curves
from optimizer.kinds.learning.grades import forecast
from optimizer.kinds.learning.scale import NORMAL_95, fit_scale
from optimizer.kinds.learning.spec import (
    Grades,
    LearningSpec,
    Quiz,
    RoundScore,
    Task,
    TrainingResult,
)


class Finding(NamedTuple):
    """The answer of one section."""

    values: Values
    remarks: Remarks
    is_rough: bool = False


def evaluate(
    spec: LearningSpec, results: Sequence[TrainingResult], scores: Sequence[RoundScore]
) -> Iterator[Finding]:
    """The answer of each section that the model has. Raises NoMetricsError for a target of 1."""
    if spec.results is not None:
        yield _training_scale(results, spec.target_level)
    if spec.scores is not None:
        yield _in_time("scores", partial(_learning_curves, scores))
    if spec.test is not None:
        yield _level(spec.test)
    if spec.grades is not None:
        yield _in_time("grades", partial(_predicted_grades, spec.grades))
    if spec.task is not None:
        yield _training_time(spec.task)


def _in_time(section: str, fit: Callable[[bool], Finding]) -> Finding:
    """The full fit, or a rough one if the clock expires."""
    try:
        return fit(False)
    except OutOfTimeError:
        found = fit(True)
    note = f"The time ran out, so the fit to the {section} is only a rough one. Allow more time."
    return Finding(found.values, Remarks([note]) + found.remarks, is_rough=True)


def _training_scale(rows: Sequence[TrainingResult], target: float | None) -> Finding:
    fit = fit_scale(rows)
    values = {"scale": fit.scale}
    details = {"scale_interval": [fit.low, fit.high]}
    notes = [
        f"Mastery costs {number(fit.scale)} on average (95% interval about {number(fit.low, 4)} to "
        f"{number(fit.high, 4)}). This is the training scale."
    ]
    if target == 1:
        raise NoMetricsError(
            "No spend reaches a target_level of 1. Every level below 1 can be reached: "
            f"each further nine costs {number(fit.scale * math.log(10))}."
        )
    if target is not None:
        scales = _minus_log(one_minus(target), target)
        values["training_cost"] = fit.scale * scales
        low, high = details["training_cost_interval"] = [fit.low * scales, fit.high * scales]
        notes.append(
            f"A level of {exact(target)} costs {number(values['training_cost'])} "
            f"(95% interval about {number(low, 4)} to {number(high, 4)})."
        )
    return Finding(values, Remarks(notes, details=details))


def _learning_curves(rows: Sequence[RoundScore], rough: bool) -> Finding:
    fits = fit_curves(tuple((float(row.round), float(row.score)) for row in rows), rough)
    best = fits[0]
    ceiling = best.parameters["ceiling"]
    values = {
        "ceiling": ceiling,
        complement("ceiling"): 1 - ceiling,
        "curve_error": best.squared_error,
    }
    keys = ("ceiling", "start", "lag", "rate")
    table = Table(
        "Learning curves",
        ["curve", *keys, "squared error"],
        [[fit.name, *map(fit.parameters.get, keys), fit.squared_error] for fit in fits],
    )
    if best.ceiling_error is None:
        precision = "The scores do not determine its standard error"
    else:
        precision = f"Its standard error is about {number(best.ceiling_error, 2)}"
    note = f"The {best.name} curve fits the scores best, and levels off at {number(ceiling, 4)}."
    details = {
        "best_curve": best.name,
        "curves": {fit.name: fit.parameters | {"squared_error": fit.squared_error} for fit in fits},
        "ceiling_error": best.ceiling_error,
    }
    return Finding(values, Remarks([f"{note} {precision}."], [table], details))


def _level(test: Quiz) -> Finding:
    """Whoever does not know an answer guesses, and is wrong half of the time."""
    wrong = min(test.asked - test.correct, test.asked / 2)
    level = (test.asked - 2 * wrong) / test.asked
    share_wrong = wrong / test.asked
    # The capacity of a binary symmetric channel.
    bits = 1 + sum(share * math.log2(share) for share in (share_wrong, 1 - share_wrong) if share)
    low, high = (max(0.0, 2 * end - 1) for end in _wilson_interval(test.correct, test.asked))
    note = (
        f"{test.correct} of {test.asked} correct shows a level of "
        f"{number(level, 4)} (95% interval about "
        f"{number(low, 3)} to {number(high, 3)}), once lucky guesses are taken out."
    )
    values = {"level": level, complement("level"): 2 * share_wrong, "bits": bits}
    return Finding(values, Remarks([note], details={"level_interval": [low, high]}))


def _wilson_interval(successes: float, trials: float) -> tuple[float, float]:
    """The 95% score interval of a binomial probability (Wilson 1927)."""
    added = NORMAL_95**2
    centre = successes + added / 2
    reach = NORMAL_95 * math.sqrt(successes * (trials - successes) / trials + added / 4)
    return (centre - reach) / (trials + added), min(1.0, (centre + reach) / (trials + added))


def _predicted_grades(spec: Grades, rough: bool) -> Finding:
    found = forecast(spec, rough)
    values = {"mean_grade": math.fsum(found.grades) / len(found.grades)}
    columns: dict[str, Sequence[float]] = {
        "student": range(1, len(found.grades) + 1),
        "predicted": found.grades,
    }
    notes = []
    if spec.actual is not None and found.squared_error is not None:
        assert found.squared_error_equal_weights is not None
        values["grade_error"] = found.squared_error
        columns["actual"] = spec.actual
        notes.append(
            f"The {'given' if spec.weights else 'fitted'} subject weights "
            f"({', '.join(f'{weight:.3f}' for weight in found.weights)}) leave a squared error of "
            f"{number(found.squared_error, 4)}; equal ones leave "
            f"{number(found.squared_error_equal_weights, 4)}."
        )
    rows = list(zip(*columns.values(), strict=True))
    table = Table("Grades in the last subject", list(columns), rows)
    return Finding(values, Remarks(notes, [table], {"forecast": asdict(found)}))


def _training_time(task: Task) -> Finding:
    """Errors are a Poisson process, so none occurs with the probability exp(-expected errors)."""
    expected = task.error_rate * task.duration
    allowed = _minus_log(task.target, one_minus(task.target))
    if expected <= allowed:
        time = 0.0
    elif allowed > 0:
        time = (math.log(expected) - math.log(allowed)) / task.learning_rate
    else:
        raise NoMetricsError(
            "No training makes the task error-free for certain. Every target below 1 can be "
            "reached: each further nine takes about "
            f"{number(math.log(10) / task.learning_rate)} more."
        )
    after = f"After training for {number(time)}" if time else "Even with no training"
    note = f"{after}, the task is error-free with a probability of at least {exact(task.target)}."
    return Finding({"training_time": time}, Remarks([note]))


def _minus_log(probability: float, rest: float) -> float:
    """Minus the logarithm of a probability, taken from its complement where that has the digits."""
    if probability > 0.5:
        return -math.log1p(-rest)
    return -math.log(probability) if probability else math.inf
