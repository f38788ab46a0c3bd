"""What the looks show with no model: agreement, and how often real majorities erred.

Kappa is that of Fleiss (1971), in the form that Fleiss and Cuzick (1979) gave it for unequal
numbers of looks. It is NaN where nothing was looked at twice, or all verdicts are the same.
"""

from dataclasses import dataclass

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.fitting.looks.reading import DEFECTIVE, Looks


@dataclass(frozen=True)
class Agreement:
    """The kappas of a study."""

    between_looks: float
    """Over all looks at each item."""
    with_truth: float
    own_with_self: Floats
    """(checker,): over that checker's repeated looks at an item."""
    own_with_others: Floats
    """(checker,): over the pairs of an own look and another checker's look at the same item."""
    own_with_truth: Floats
    """(checker,)"""


def agreement(looks: Looks) -> Agreement:
    count = len(looks.checkers)
    pairs, pair_of_look = np.unique(looks.item * count + looks.checker, return_inverse=True)
    item, checker = np.divmod(pairs, count)
    own_looks = np.bincount(pair_of_look)
    own_rejects = np.bincount(pair_of_look, looks.rejected)
    other_looks = looks.looks_by_item[item] - own_looks
    other_rejects = looks.rejects_by_item[item] - own_rejects
    rejects_of_pair = [0, 1, 2]
    pairs_with_others = [
        (own_looks - own_rejects) * (other_looks - other_rejects),
        own_rejects * (other_looks - other_rejects) + (own_looks - own_rejects) * other_rejects,
        own_rejects * other_rejects,
    ]
    with_others = _kappas(
        np.tile(checker, 3),
        count,
        looks=2,
        rejects=np.repeat(rejects_of_pair, len(pairs)),
        weights=np.concatenate(pairs_with_others),
    )
    # The truth counts as a second look.
    audited = looks.audited[looks.item]
    beside_truth = (looks.rejected + looks.truth[looks.item])[audited]
    return Agreement(
        between_looks=_kappa(looks.looks_by_item, looks.rejects_by_item),
        with_truth=_kappa(2, beside_truth),
        own_with_self=_kappas(checker, count, own_looks, own_rejects),
        own_with_others=with_others,
        own_with_truth=_kappas(looks.checker[audited], count, 2, beside_truth),
    )


def _kappa(looks: Ints | int, rejects: Ints) -> float:
    return float(_kappas(np.zeros(len(rejects), dtype=np.intp), 1, looks, rejects)[0])


def _kappas(
    group: Ints, groups: int, looks: Ints | int, rejects: Ints | Floats, weights: Floats | int = 1
) -> Floats:
    """The kappa of each group of subjects, each with its looks and its rejects among them."""
    counted = np.where(np.greater(looks, 1), weights, 0) * np.ones(len(group))

    def total(values: Ints | Floats | int) -> Floats:
        return np.bincount(group, counted * values, minlength=groups).astype(float)

    with np.errstate(invalid="ignore", divide="ignore"):
        share = total(rejects) / total(looks)
        by_chance = total(looks - 1) * share * (1 - share)
        return 1 - total(rejects * (looks - rejects) / looks) / by_chance


def wrong_majority(looks: Ints, errors: Ints, size: int) -> Floats:
    """For each item, the share of all ways to pick `size` of its looks in which most are wrong."""
    from scipy.special import comb

    wrong = np.arange(size // 2 + 1, size + 1)[:, None]
    return (comb(errors, wrong) * comb(looks - errors, size - wrong)).sum(0) / comb(looks, size)


def observed_majority_errors(looks: Looks, size: int) -> Floats:
    """`wrong_majority` for each audited item that has enough looks."""
    passes = looks.looks_by_item - looks.rejects_by_item
    errors = np.where(looks.truth == DEFECTIVE, passes, looks.rejects_by_item)
    counted = looks.audited & (looks.looks_by_item >= size)
    return wrong_majority(looks.looks_by_item[counted], errors[counted], size)


def agreement_score(looks: Looks) -> float:
    """By how many standard errors the looks at one item agree more than by chance.

    This is the score test of no difference between items: the sum over the pairs of looks at an
    item of the product of their deviations, each from its own checker's rate.
    """
    # A checker with few looks gets a rate near that of all, or would deviate from nothing.
    borrowed_looks = 10
    rejects = np.bincount(looks.checker, looks.rejected) + borrowed_looks * looks.rejected.mean()
    rate = (rejects / (np.bincount(looks.checker) + borrowed_looks))[looks.checker]

    def over_pairs(values: Floats) -> float:
        return float(np.square(np.bincount(looks.item, values)).sum() - np.square(values).sum()) / 2

    variance = over_pairs(rate * (1 - rate))
    has_pairs = looks.looks_by_item.max() > 1
    return over_pairs(looks.rejected - rate) / variance**0.5 if has_pairs and variance > 0 else 0.0
