"""Quasi-random draws of the parameters that have a distribution."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.errors import ModelError, Place
from optimizer.core.inputs import with_inputs
from optimizer.core.numbers import LARGEST
from optimizer.core.problem import Problem
from optimizer.core.spec import Parameter
from optimizer.studies.scoring import Points

Quantiles = Callable[[Floats], Floats]

SCORES = np.linspace(-7.1, 7.1, 1025)
"""Normal scores that span every share that is drawn."""


class Laws:
    """Turns points of the unit cube into values of the uncertain parameters."""

    def __init__(self, problem: Problem[Any]) -> None:
        laws = {name: _quantiles(entry) for name, entry in problem.spec.parameters.items()}
        self._laws = {name: law for name, law in laws.items() if law is not None}
        if not self._laws:
            raise ModelError(
                "No parameter has a distribution. Give one under parameters, as in "
                "slip: {value: 0.01, lognormal: {median: 0.01, error_factor: 3}}, "
                "and use its name in place of a number."
            )
        self.problem = problem
        self.names = list(self._laws)

    def cube(self, count: int, seed: int) -> Floats:
        """The first points of a scrambled Sobol sequence."""
        from scipy.stats import qmc

        sequence = qmc.Sobol(len(self.names), seed=np.random.default_rng(seed))
        return sequence.random_base2(math.ceil(math.log2(count)))[:count]

    def points(self, cube: Floats) -> Points:
        inside = np.clip(cube, 1e-12, 1 - 1e-12).T
        places = self.problem.input_places
        laws = zip(self._laws.items(), inside, strict=True)
        return Points(self.problem, {places[name]: law(shares) for (name, law), shares in laws})


def cutting_off(problem: Problem[Any]) -> Problem[Any]:
    """The model with each expression held within its input's range, to bind one draw at a time."""
    held: dict[Place, Any] = {}
    for place, given in problem.inputs.items():
        text, allowed = given.text, given.range
        if text is not None:
            text = f"max({text}, {allowed.low!r})" if allowed.low > -LARGEST else text
            text = f"min({text}, {allowed.high!r})" if allowed.high < LARGEST else text
            held[place] = allowed.given(given.value, text)
    return type(problem)(with_inputs(problem.spec, held), problem.origin)


def _quantiles(entry: float | Parameter) -> Quantiles | None:
    from scipy import special

    if not isinstance(entry, Parameter):
        return None
    if entry.uniform:
        low, high = entry.uniform
        return lambda share: low + (high - low) * share
    if entry.triangular:
        left, mode, right = entry.triangular
        width = right - left
        return lambda share: np.where(
            share * width < mode - left,
            left + np.sqrt(share * width * (mode - left)),
            right - np.sqrt((1 - share) * width * (right - mode)),
        )
    if entry.beta:
        return partial(_beta_quantiles, *entry.beta)
    if law := entry.lognormal:
        spread = math.log(law.error_factor) / special.ndtri(0.95)
        median = law.median or (law.mean or 0.0) * math.exp(-(spread**2) / 2)
        return lambda share: median * np.exp(spread * special.ndtri(share))
    return None


def _beta_quantiles(a: float, b: float, shares: Floats) -> Floats:
    """Each exact quantile is a root search, so many are read from a spline of the log odds."""
    from scipy import interpolate, special

    if len(shares) > 4 * len(SCORES):
        below = special.betaincinv(a, b, special.ndtr(SCORES))
        above = special.betaincinv(b, a, special.ndtr(-SCORES))
        # Each half is taken from its own tail, where it has all its digits.
        odds = np.where(SCORES < 0, special.logit(below), -special.logit(above))
        if np.abs(odds).max() < 700 and min(a, b) >= 0.5 and np.abs(odds[len(odds) // 2]) < 15:
            return special.expit(interpolate.CubicSpline(SCORES, odds)(special.ndtri(shares)))
    return special.betaincinv(a, b, shares)
