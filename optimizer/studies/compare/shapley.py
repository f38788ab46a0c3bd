"""Shapley values: each player's contribution, averaged over every order in which they may join.

They add up to the whole, and favour no order (Shapley 1953). For many players, random orders stand
in for all (Castro, Gómez and Tejada 2009). Each is taken with its reverse, which is exact where
players interact only in pairs. The contributions along any one order add up, so their means do too.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from optimizer.core.arrays import Floats

Coalition = frozenset[int]


@dataclass(frozen=True)
class ShapleyValues:
    """For several games with the same players."""

    values: Floats
    """(player, game)"""
    errors: Floats | None = None
    """(player, game): the standard errors, if the orders were sampled."""


def shapley_values(
    players: int, worth: Callable[[Coalition], Floats], orders: int | None = None
) -> ShapleyValues:
    """The exact values, or their estimates from an even number of `orders`.

    `worth` gives a coalition's worth in each game. It may be asked for one more than once.
    """
    return _exact(players, worth) if orders is None else _sampled(players, worth, orders // 2)


def _exact(players: int, worth: Callable[[Coalition], Floats]) -> ShapleyValues:
    values = np.zeros((players, len(worth(frozenset()))))
    for size in range(players):
        # The share of the orders in which just these players come before a given other one.
        weight = 1 / (players * math.comb(players - 1, size))
        for before in map(frozenset, combinations(range(players), size)):
            for player in set(range(players)) - before:
                values[player] += weight * (worth(before | {player}) - worth(before))
    return ShapleyValues(values)


def _sampled(players: int, worth: Callable[[Coalition], Floats], pairs: int) -> ShapleyValues:
    def contributions(order: list[int]) -> Floats:
        along = np.array([worth(frozenset(order[:count])) for count in range(players + 1)])
        return np.diff(along, axis=0)[np.argsort(order)]

    random = np.random.default_rng(0)
    orders = [random.permutation(players).tolist() for _ in range(pairs)]
    means = np.array([(contributions(order) + contributions(order[::-1])) / 2 for order in orders])
    errors = means.std(axis=0, ddof=1) / math.sqrt(pairs)
    return ShapleyValues(means.mean(axis=0), errors)
