"""The grade that a student will get in the last subject, from the grades in the others.

A student who is below the earlier students' mean keeps that ratio to it. One who is above keeps
the share of the way to the top grade (Kuzmin et al. 1975, section 9.3, with weighted means).
"""

from dataclasses import dataclass

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.kinds.learning.fitting import least_squares_from
from optimizer.kinds.learning.spec import Grades

RANDOM_STARTS = 8
"""The squared error has kinks and local minima, so the fit of the weights starts several times."""
LEAST_WEIGHT = 1e-12
"""Keeps both weighted means defined."""
LEAST_START_WEIGHT = 1e-6
MAJOR_WEIGHT = 0.95
MINOR_WEIGHT = 0.05
"""For the starts in which one subject outweighs the others."""
TOLERANCE = 1e-12


@dataclass(frozen=True)
class Forecast:
    """The predicted grades, and what they rest on. It is `details.forecast` of an answer."""

    grades: list[float]
    weights: list[float]
    """By subject. They add up to 1."""
    last_subject_mean: float
    history_mean: float
    squared_error: float | None
    squared_error_equal_weights: float | None


def forecast(spec: Grades, rough: bool = False) -> Forecast:
    """With the given weights, else with those that best explain `actual`, else with equal ones.

    Raises OutOfTimeError, unless a `rough` fit will do.
    """
    predictor = _GradePredictor(spec)
    means = predictor.subject_means
    equal = np.ones(len(means))
    if spec.weights is not None:
        weights = np.array(spec.weights, dtype=float)
    else:
        weights = equal if spec.actual is None else predictor.fitted_weights(rough)
    return Forecast(
        grades=predictor.predict(weights).tolist(),
        weights=(weights / weights.sum()).tolist(),
        last_subject_mean=float(means[-1]),
        history_mean=float(means @ weights / weights.sum()),
        squared_error=predictor.squared_error(weights),
        squared_error_equal_weights=predictor.squared_error(equal),
    )


class _GradePredictor:
    """The prediction as a function of the subjects' weights."""

    def __init__(self, spec: Grades) -> None:
        self.subject_means = np.array(spec.history, dtype=float).mean(axis=0)
        self._students = np.array(spec.students, dtype=float)
        """By student and subject, without the last subject."""
        self._actual = None if spec.actual is None else np.array(spec.actual, dtype=float)
        self._top = spec.top

    def predict(self, weights: Floats) -> Floats:
        top = self._top
        last_mean = self.subject_means[-1]
        overall = self.subject_means @ weights / weights.sum()
        own = self._students @ weights[:-1] / weights[:-1].sum()
        if_below = own * last_mean / overall
        if overall >= top:
            return if_below
        if_above = top - (top - own) * (top - last_mean) / (top - overall)
        return np.where(own <= overall, if_below, if_above)

    def squared_error(self, weights: Floats) -> float | None:
        return None if self._actual is None else float((self._residuals(weights) ** 2).sum())

    def fitted_weights(self, rough: bool) -> Floats:
        subjects = len(self.subject_means)
        rng = np.random.default_rng(0)
        starts = [
            np.full(subjects, 1 / subjects),
            *np.where(np.eye(subjects, dtype=bool), MAJOR_WEIGHT, MINOR_WEIGHT),
            *rng.dirichlet(np.ones(subjects), RANDOM_STARTS).clip(LEAST_START_WEIGHT),
        ]
        options = {"bounds": (LEAST_WEIGHT, 1), "ftol": TOLERANCE, "gtol": TOLERANCE}
        return least_squares_from(self._residuals, starts, rough, **options).x

    def _residuals(self, weights: Floats) -> Floats:
        assert self._actual is not None
        return self.predict(weights) - self._actual
