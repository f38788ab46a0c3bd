"""Quasi-random draws of the parameters that have a distribution.

A scrambled Sobol sequence gives points of the unit cube, and each parameter's quantile function
turns one coordinate into its value.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.errors import ModelError, Place
from optimizer.core.inputs import names_in, with_inputs
from optimizer.core.numbers import LARGEST
from optimizer.core.problem import Problem
from optimizer.core.spec import Lognormal, Parameter
from optimizer.studies.points import Points

QuantileFunction = Callable[[Floats], Floats]

SMALLEST_TAIL = 1e-12
"""No draw lies further out than this share, since a quantile at 0 or 1 may be infinite."""
SPLINE_KNOTS = np.linspace(-7.1, 7.1, 1025)
"""Normal scores that span every share that is drawn."""
DRAWS_PER_KNOT = 4
"""With fewer draws than this, the spline saves nothing."""
LARGEST_LOG_ODDS = 700
"""Beyond these, a quantile underflows."""
LARGEST_MEDIAN_LOG_ODDS = 15
"""Beyond these, the two halves of the spline lose the digits to meet smoothly."""
LEAST_SMOOTH_SHAPE = 0.5
"""With a smaller shape, the log odds of a beta distribution bend too sharply for the spline."""


class Distributions:
    """The uncertain parameters of a model. Raises ModelError if there never were any."""

    def __init__(self, problem: Problem[Any]) -> None:
        self._problem = problem
        self._quantiles: dict[str, QuantileFunction] = {}
        self.fixed: dict[str, float] = {}
        """The parameters that were given one value in place of their distribution."""
        for name, entry in problem.spec.parameters.items():
            if not isinstance(entry, Parameter):
                continue
            if quantiles := _quantile_function(entry):
                self._quantiles[name] = quantiles
            elif problem.input_places[name] in problem.origin.changed:
                self.fixed[name] = float(entry.value)
        self.names = list(self._quantiles)
        if self.names:
            # One that was set to an expression follows the draws of the parameters in it.
            inputs = {name: problem.inputs[problem.input_places[name]] for name in self.fixed}
            self.fixed = {name: v for name, v in self.fixed.items() if not names_in(inputs[name])}
        elif not self.fixed:
            raise ModelError(
                "No parameter has a distribution. Give one under parameters, as in "
                "slip: {value: 0.01, lognormal: {median: 0.01, error_factor: 3}}, "
                "and use its name in place of a number."
            )

    def draw(self, count: int, seed: int) -> Points:
        """The parameters at the first points of a scrambled Sobol sequence."""
        from scipy.stats import qmc

        if not self.names:
            return self.at(np.empty((count, 0)))
        sequence = qmc.Sobol(len(self.names), seed=np.random.default_rng(seed))
        return self.at(sequence.random_base2(math.ceil(math.log2(count)))[:count])

    def at(self, cube: Floats) -> Points:
        """The parameters at points of the unit cube, (point, name), and then the fixed ones."""
        shares = np.clip(cube, SMALLEST_TAIL, 1 - SMALLEST_TAIL)
        values = {name: self._quantiles[name](shares[:, i]) for i, name in enumerate(self.names)}
        values |= {name: np.full(len(cube), value) for name, value in self.fixed.items()}
        places = self._problem.input_places
        return Points(self._problem, {places[name]: array for name, array in values.items()})


def with_clipped_inputs(problem: Problem[Any]) -> Problem[Any]:
    """The model with each expression held within its input's range, to bind one draw at a time."""
    clipped: dict[Place, Any] = {}
    for place, given in problem.inputs.items():
        text = given.text
        if text is None:
            continue
        if given.range.low > -LARGEST:
            text = f"max({text}, {given.range.low!r})"
        if given.range.high < LARGEST:
            text = f"min({text}, {given.range.high!r})"
        clipped[place] = given.range.given(given.value, text)
    return type(problem)(with_inputs(problem.spec, clipped), problem.origin)


def _quantile_function(parameter: Parameter) -> QuantileFunction | None:
    if parameter.uniform:
        low, high = parameter.uniform
        return lambda shares: low + (high - low) * shares
    if parameter.triangular:
        return partial(_triangular_quantiles, *parameter.triangular)
    if parameter.beta:
        return partial(_beta_quantiles, *parameter.beta)
    if parameter.lognormal:
        return partial(_lognormal_quantiles, parameter.lognormal)
    return None


def _triangular_quantiles(left: float, mode: float, right: float, shares: Floats) -> Floats:
    width = right - left
    return np.where(
        shares * width < mode - left,
        left + np.sqrt(shares * width * (mode - left)),
        right - np.sqrt((1 - shares) * width * (right - mode)),
    )


def _lognormal_quantiles(lognormal: Lognormal, shares: Floats) -> Floats:
    from scipy import special

    # The error factor is the 95th percentile over the median.
    sigma = math.log(lognormal.error_factor) / special.ndtri(0.95)
    median = lognormal.median or (lognormal.mean or 0.0) * math.exp(-(sigma**2) / 2)
    return median * np.exp(sigma * special.ndtri(shares))


def _beta_quantiles(a: float, b: float, shares: Floats) -> Floats:
    """Each exact quantile is a root search, so many are read from a spline of the log odds."""
    from scipy import interpolate, special

    if len(shares) > DRAWS_PER_KNOT * len(SPLINE_KNOTS) and min(a, b) >= LEAST_SMOOTH_SHAPE:
        below = special.betaincinv(a, b, special.ndtr(SPLINE_KNOTS))
        above = special.betaincinv(b, a, special.ndtr(-SPLINE_KNOTS))
        # Each half is taken from its own tail, where it has all its digits.
        log_odds = np.where(SPLINE_KNOTS < 0, special.logit(below), -special.logit(above))
        sizes = np.abs(log_odds)
        if sizes.max() < LARGEST_LOG_ODDS and sizes[len(sizes) // 2] < LARGEST_MEDIAN_LOG_ODDS:
            spline = interpolate.CubicSpline(SPLINE_KNOTS, log_odds)
            return special.expit(spline(special.ndtri(shares)))
    return special.betaincinv(a, b, shares)
