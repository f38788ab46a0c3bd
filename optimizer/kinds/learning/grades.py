"""The grade that a student will get in the last subject, from the grades in the others.

A student who is below the earlier students' mean keeps that ratio to it. One who is above keeps
the share of the way to the top grade (Kuzmin et al. 1975, section 9.3, with weighted means).
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.errors import Fault, Place
from optimizer.kinds.learning.spec import Grades

RANDOM_STARTS = 8


@dataclass(frozen=True)
class Forecast:
    grades: list[float]
    weights: list[float]
    last_subject_mean: float
    history_mean: float
    squared_error: float | None
    squared_error_equal_weights: float | None


def forecast(spec: Grades) -> Forecast:
    """With the given weights, else with those that best explain `actual`, else with equal ones."""
    means = np.array(spec.history, dtype=float).mean(axis=0)
    students = np.array(spec.students, dtype=float)
    equal = np.ones(len(means))

    def predict(weights: Floats) -> Floats:
        overall = means @ weights / weights.sum()
        own = students @ weights[:-1] / weights[:-1].sum()
        with np.errstate(divide="ignore", invalid="ignore"):
            above = spec.top - (spec.top - own) * (spec.top - means[-1]) / (spec.top - overall)
        return np.where((own <= overall) | (overall >= spec.top), own * means[-1] / overall, above)

    def errors(weights: Floats) -> Floats:
        return predict(weights) - np.array(spec.actual, dtype=float)

    def squared_error(weights: Floats) -> float | None:
        return None if spec.actual is None else float((errors(weights) ** 2).sum())

    weights = equal if spec.weights is None else np.array(spec.weights, dtype=float)
    if spec.weights is None and spec.actual is not None:
        from scipy.optimize import least_squares

        drawn = np.random.default_rng(0).dirichlet(equal, RANDOM_STARTS)
        starts = [equal / len(equal), *(0.9 * np.eye(len(equal)) + 0.05), *drawn]
        # The lower bound keeps both weighted means defined.
        with np.errstate(all="ignore"):
            runs = [
                least_squares(errors, start.clip(1e-6), bounds=(1e-12, 1), ftol=1e-12, gtol=1e-12)
                for start in starts
            ]
        weights = min(runs, key=lambda run: run.cost).x
    return Forecast(
        predict(weights).tolist(),
        (weights / weights.sum()).tolist(),
        float(means[-1]),
        float(means @ weights / weights.sum()),
        squared_error(weights),
        squared_error(equal),
    )


def grade_faults(spec: Grades) -> Iterator[Fault]:
    if not spec.history or len(spec.history[0]) < 2:
        yield Fault(("history",), "give at least one row, with grades in two or more subjects.")
        return
    subjects = len(spec.history[0])
    rows: list[tuple[Place, list[float], int, str]] = [
        *(
            (("history", i), row, subjects, "as the first row has")
            for i, row in enumerate(spec.history)
        ),
        *(
            (("students", i), row, subjects - 1, "all subjects but the last")
            for i, row in enumerate(spec.students)
        ),
    ]
    if spec.actual is not None:
        rows.append((("actual",), spec.actual, len(spec.students), "one for each student"))
    faults = [] if spec.students else [Fault(("students",), "is empty. Add a row of grades.")]
    for place, row, wanted, why in rows:
        if len(row) != wanted:
            faults.append(Fault(place, f"has {len(row)} grades; give {wanted}, {why}."))
        faults += [
            Fault((*place, index), f"got {grade:g}; expected at most the top grade, {spec.top:g}.")
            for index, grade in enumerate(row)
            if grade > spec.top
        ]
    weights = [1.0] * subjects if spec.weights is None else spec.weights
    if len(weights) != subjects:
        faults.append(Fault(("weights",), f"has {len(weights)}; give {subjects}, one per subject."))
    elif sum(weights[:-1]) == 0:
        faults.append(Fault(("weights",), "are 0 for every subject before the last. Raise one."))
    if not faults and (np.array(spec.history) @ np.array(weights)).sum() == 0:
        faults.append(Fault(("history",), "has a mean of 0, which predicts nothing. Add grades."))
    yield from faults
