"""What it is worth to learn something before choosing, from the designs' goals at the draws.

Without information one picks the design that is best on average. With it, one picks the design
that is best on average given what was learnt, and the worth is the expected gain (Raiffa and
Schlaifer 1961). For one parameter, that conditional average is a regression of each design's goal
on the parameter (Strong, Oakley and Brennan 2014).

A standard error is that of the mean gain of the picks, as if the draws were independent. To first
order the picks' own noise adds nothing, since a pick changes only where two designs tie.
"""

import math
from dataclasses import dataclass

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.goal import GAP

KNOT_SHARES = (0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99)
"""The quantiles of a parameter at which its spline may bend."""
DRAWS_PER_KNOT = 32
"""With fewer draws than this, the regression is a straight line."""
MOST_OUTCOMES = 400
"""The numbers of events that are told apart. For 10,000 trials they are under one standard
deviation from each other."""
REACH = 5
"""Counts that lie more standard deviations than this from every draw are left out."""
MOST_DRAWS_FOR_TRIALS = 4096


@dataclass(frozen=True)
class Worth:
    value: float
    standard_error: float


class Gains:
    """How much better each design is at each draw than the one that is best on average."""

    def __init__(self, losses: Floats, independent_draws: int) -> None:
        """`losses` is (draw, design), and lower is better."""
        self.usual = int(losses.mean(axis=0).argmin())
        """The design that is best on average."""
        usual = losses[:, [self.usual]]
        gains = np.where(np.abs(usual - losses) > GAP * np.abs(usual), usual - losses, 0.0)
        # A design that is better at no draw would be picked only for the regression's noise.
        self._gains = np.column_stack([np.zeros(len(gains)), gains[:, (gains > 0).any(axis=0)]])
        self._independent_draws = independent_draws

    def of_everything(self) -> Worth:
        best = self._gains.max(axis=1)
        return self._worth(best.mean(), best)

    def of_parameter(self, values: Floats) -> Worth:
        expected = self._regressed_on(values)
        picked = self._gains[np.arange(len(values)), expected.argmax(axis=1)]
        return self._worth(expected.max(axis=1).mean(), picked)

    def of_trials(self, rates: Floats, trials: int) -> Worth:
        """Of counting the events in so many trials, whose chance is `rates` at each draw.

        After a count, each draw weighs as much as it makes that count likely.
        """
        some = slice(MOST_DRAWS_FOR_TRIALS)
        chances = _chances_of_counts(rates[some], trials)
        expected = chances.T @ self._regressed_on(rates)[some] / len(chances)
        # Some of the draws need not agree with all of them on which design is best on average.
        value = expected.max(axis=1).sum() - expected.sum(axis=0).max()
        picked = (chances * self._gains[some][:, expected.argmax(axis=1)]).sum(axis=1)
        return self._worth(value, picked)

    def _regressed_on(self, values: Floats) -> Floats:
        basis = _natural_spline_basis(values)
        return basis @ np.linalg.lstsq(basis, self._gains)[0]

    def _worth(self, value: float, gains_of_picks: Floats) -> Worth:
        draws = min(len(gains_of_picks), self._independent_draws)
        return Worth(max(float(value), 0.0), float(gains_of_picks.std(ddof=1)) / math.sqrt(draws))


def _natural_spline_basis(values: Floats) -> Floats:
    """(draw, function). Beyond the outer knots the spline is straight, so long tails are safe.

    The basis is that of Hastie, Tibshirani and Friedman (2009), section 5.2.1.
    """
    ones = np.ones(len(values))
    if np.ptp(values) == 0:
        return ones[:, None]
    x = (values - values.min()) / np.ptp(values)
    knots = np.unique(np.quantile(x, KNOT_SHARES))
    if len(values) < DRAWS_PER_KNOT * len(knots) or len(knots) < 3:
        return np.column_stack([ones, x])
    cubes = np.maximum(x[:, None] - knots, 0) ** 3
    slopes = (cubes[:, :-1] - cubes[:, -1:]) / (knots[-1] - knots[:-1])
    basis = np.column_stack([ones, x, slopes[:, :-1] - slopes[:, -1:]])
    return basis / np.abs(basis).max(axis=0)


def _chances_of_counts(rates: Floats, trials: int) -> Floats:
    """(draw, count). The counts are spread evenly on the scale where their noise is even."""
    from scipy.special import gammaln, xlog1py, xlogy

    margin = REACH * 0.5 / math.sqrt(trials)  # On that scale, the deviation is 1 / 2√n.
    low, high = np.arcsin(np.sqrt([rates.min(), rates.max()]))
    angles = np.linspace(max(low - margin, 0), min(high + margin, np.pi / 2), MOST_OUTCOMES)
    counts = np.unique(np.rint(trials * np.sin(angles) ** 2))
    # Each count also stands for its neighbours that are left out.
    log_ways = np.log(np.gradient(counts)) - gammaln(counts + 1) - gammaln(trials - counts + 1)
    logs = log_ways + xlogy(counts, rates[:, None]) + xlog1py(trials - counts, -rates[:, None])
    chances = np.exp(logs - logs.max(axis=1, keepdims=True))
    return chances / chances.sum(axis=1, keepdims=True)
