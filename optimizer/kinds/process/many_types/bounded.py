"""Chances and expected counts, each with a bound on its error."""

from dataclasses import dataclass

import numpy as np

from optimizer.core.arrays import Floats


@dataclass(frozen=True, slots=True)
class Bounded:
    """The truth is not negative, and lies within `error` of `value`. Both are (moment, ...)."""

    value: Floats
    error: Floats

    @classmethod
    def exactly(cls, chance: float, moments: int) -> "Bounded":
        """A chance that takes no time."""
        return cls(chance * np.eye(1, moments)[0], np.zeros(moments))

    @property
    def most(self) -> Floats:
        return np.abs(self.value) + self.error

    def __add__(self, other: "Bounded") -> "Bounded":
        return Bounded(self.value + other.value, self.error + other.error)

    def __mul__(self, other: "Bounded") -> "Bounded":
        """These paths, (moment,), each followed by the independent ones of `other`."""
        error = product(self.most, other.error) + product(self.error, np.abs(other.value))
        return Bounded(product(self.value, other.value), error)


def multiplier(chance: Floats) -> Floats:
    """The matrix by which paths of this chance, (moment,), act on the moments of others."""
    if len(chance) == 1:
        return chance[:, None]
    return np.array([[chance[0], 0.0], [chance[1], chance[0]]])


def product(chance: Floats, others: Floats) -> Floats:
    """The moments of two independent parts together: chances multiply, and times add."""
    return (multiplier(chance) @ others.reshape(len(chance), -1)).reshape(others.shape)


def geometric_series(back: Bounded, leaving: Bounded) -> Bounded | None:
    """The sum of all powers of `back`, or None if the chance of `leaving` cannot be told from 0.

    The two chances sum to 1, and the second keeps its digits in a loop that is rarely left.
    """
    chance = float(leaving.value[0])
    error = float(leaving.error[0])
    if chance <= 2 * error or chance * chance == 0:
        return None
    first = np.eye(1, len(back.value))[0]
    rounds = Bounded(first / chance, first * error / (chance * (chance - error)))
    time_of_one = Bounded((1 - first) * back.value, (1 - first) * back.error)
    return rounds + rounds * rounds * time_of_one
