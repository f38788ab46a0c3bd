"""Thresholds on a normal average: the verdicts that they give, and the best ones.

The normal likelihood ratio is monotone in the average, so the Bayes rule and the minimax rule are
both thresholds (Karlin and Rubin 1956). States and verdicts are the last axes of the arrays, and
the others broadcast.
"""

from itertools import combinations
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.solvers.roots import bisect

REACH = 40.0
"""Beyond this many deviations, a normal tail is 0 in floating point."""
HALVINGS = 64
"""These narrow that range down to its rounding."""
MOST_NEWTON_STEPS = 60
NEWTON_PRECISION = 1e-13


def shares_between(edges: Floats, mean: Any, deviation: Any) -> Floats:
    """The normal probability below, between and above rising edges, each with all its digits."""
    from scipy.special import ndtr

    scores = (edges - np.asarray(mean)[..., None]) / np.asarray(deviation)[..., None]
    tails = ndtr(-np.abs(scores))
    below = np.where(scores < 0, tails, 1 - tails)
    above = np.where(scores < 0, 1 - tails, tails)
    inner = np.abs(np.where(scores[..., :-1] > 0, np.diff(above), np.diff(below)))
    return np.concatenate([below[..., :1], inner, above[..., -1:]], axis=-1)


def confusion(thresholds: Floats, means: Floats, deviation: Any) -> Floats:
    """The probability of each verdict (columns) in each state (rows)."""
    return shares_between(thresholds[..., None, :], means, np.asarray(deviation)[..., None])


def least_loss_thresholds(means: Floats, deviation: Any, weighted_loss: Floats) -> Floats:
    """The Bayes thresholds. `weighted_loss` is each state's row of losses times its prior."""
    ties = [
        _tie(means, np.asarray(deviation), weighted_loss[:, upper] - weighted_loss[:, lower])
        for lower, upper in combinations(range(len(weighted_loss)), 2)
    ]
    if len(ties) == 1:
        return ties[0][..., None]
    low, outer, high = ties
    # Where the ties cross, the middle verdict is never the best.
    return np.stack([np.where(low <= high, tie, outer) for tie in (low, high)], axis=-1)


def _tie(means: Floats, deviation: Floats, extra: Floats) -> Floats:
    """The average at which two verdicts lose the same, given the higher one's extra loss.

    The log of the ratio of the positive to the negative terms falls steadily, and is convex or
    concave because one side has a single term. So Newton's method converges from anywhere.
    """
    middle = (means[..., :1] + means[..., -1:]) / 2
    centred = means - middle
    variance = deviation[..., None] ** 2

    def side(terms: Any, average: Floats) -> tuple[Floats, Floats]:
        """The log of the sum of these states' terms, and their mean level by those weights."""
        levels = centred[..., terms]
        logs = np.log(np.abs(extra[terms])) + levels * (average - levels / 2) / variance
        largest = logs.max(axis=-1, keepdims=True)
        weights = np.exp(logs - largest)
        total = weights.sum(axis=-1, keepdims=True)
        return largest + np.log(total), (weights * levels).sum(axis=-1, keepdims=True) / total

    average = np.zeros_like(middle * variance)
    # With two states the log of the ratio is a straight line, and one step is exact.
    for _ in range(1 if len(extra) == 2 else MOST_NEWTON_STEPS):
        against, low_level = side(extra > 0, average)
        in_favour, high_level = side(extra < 0, average)
        step = variance * (against - in_favour) / (high_level - low_level)
        average = average + step
        if np.all(np.abs(step) <= NEWTON_PRECISION * (np.abs(average) + centred[..., -1:])):
            break
    return (middle + average)[..., 0]


def safest_threshold(means: Floats, deviation: Any, loss: Floats) -> Floats:
    """The threshold for two states with the least loss in the worse of them (minimax)."""
    from scipy.special import ndtr

    normal = means[..., 0]
    abnormal = means[..., 1]

    def normal_is_worse(threshold: Floats) -> Any:
        false_loss = (loss[0, 1] - loss[0, 0]) * ndtr((normal - threshold) / deviation)
        miss_loss = (loss[1, 0] - loss[1, 1]) * ndtr((threshold - abnormal) / deviation)
        return false_loss - miss_loss > loss[1, 1] - loss[0, 0]

    # One state's loss falls with the threshold and the other's rises: the best is where they meet.
    reach = REACH * deviation
    _, threshold = bisect(normal_is_worse, normal - reach, abnormal + reach, HALVINGS)
    return threshold[..., None]


def information(priors: Floats, verdicts: Floats) -> Floats:
    """The mutual information of state and verdict, in bits."""
    overall = (priors[:, None] * verdicts).sum(axis=-2, keepdims=True)
    seen = (verdicts > 0) & (overall > 0)
    ratio = np.divide(verdicts, overall, out=np.ones(verdicts.shape), where=seen)
    # These terms sum to the usual ones, but none is negative, so tiny values do not cancel.
    terms = verdicts * np.log(ratio) - (verdicts - overall)
    return (priors[:, None] * np.maximum(terms, 0)).sum(axis=(-2, -1)) / np.log(2)


def ideal_information(separation: Any) -> Floats:
    """The bits of an ideal observer of two equally likely states, this many deviations apart."""
    means = np.asarray(separation)[..., None] * np.array([-0.5, 0.5])
    return information(np.array([0.5, 0.5]), confusion(np.zeros(1), means, 1.0))
