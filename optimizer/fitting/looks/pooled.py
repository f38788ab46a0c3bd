"""Two models in which checkers are alike: independent looks, and easy and hard items.

Good and defective items each come in one or two grades of difficulty. Looks at an item are
independent given its truth and its grade, so only its numbers of looks and of rejects count.
Every share and rate has the Jeffreys prior.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimizer.core.arrays import Bools, Floats, Ints
from optimizer.core.distributions import JEFFREYS
from optimizer.fitting.looks.logarithms import NEGLIGIBLE, TINY, log_chance, log_sum
from optimizer.fitting.looks.reading import DEFECTIVE, GOOD, UNKNOWN, Looks
from optimizer.fitting.looks.tempering import Target, posterior_draws

INDEPENDENT = 1
EASY_AND_HARD = 2
"""The two models, by their numbers of grades."""
NAMES = {
    INDEPENDENT: ("prevalence", "false_alarm", "miss"),
    EASY_AND_HARD: (
        "prevalence",
        *("hard_if_good", "false_alarm_easy", "false_alarm_hard"),
        *("hard_if_defective", "miss_easy", "miss_hard"),
    ),
}
"""The unknowns of each model, in the order of a table of them."""
EASY = 0
HARD = 1

DRAWS = 4096
PARTICLES = (96, 1024)
"""The fewest and the most."""
PARTICLE_WORK = 30_000
"""Particles times tallies. With many tallies the posterior is simple, and few particles do."""
EM_STARTS = 4
EM_STEPS = 300


@dataclass(frozen=True)
class Tallies:
    """Items with the same truth, number of looks and number of rejects, counted together."""

    truth: Ints
    looks: Ints
    rejects: Ints
    items: Ints

    @classmethod
    def of(cls, looks: Looks) -> "Tallies":
        shape = (3, *[looks.looks_by_item.max() + 1] * 2)
        keys = (looks.truth - UNKNOWN, looks.looks_by_item, looks.rejects_by_item)
        distinct, items = np.unique(np.ravel_multi_index(keys, shape), return_counts=True)
        truth, counts, rejects = np.unravel_index(distinct, shape)
        return cls(truth + UNKNOWN, counts, rejects, items)

    def with_truth(self, truth: int) -> "Tallies":
        own = self.truth == truth
        return Tallies(self.truth[own], self.looks[own], self.rejects[own], self.items[own])

    @cached_property
    def outcomes(self) -> Floats:
        """(truth, 3, tally): if an item has that truth, its wrong looks, its right ones, and 1."""
        passes = self.looks - self.rejects
        ones = np.ones(len(passes))
        return np.array([[self.rejects, passes, ones], [passes, self.rejects, ones]])

    @cached_property
    def ruled_out(self) -> Floats:
        """(truth, 1, 1, tally): minus infinity where items are known to have the other truth."""
        is_other = np.array([self.truth == DEFECTIVE, self.truth == GOOD])
        return np.where(is_other, -np.inf, 0.0)[:, None, None]


@dataclass(frozen=True)
class Rates:
    """Several sets of values of a pooled model's unknowns, such as the draws of its posterior."""

    prevalence: Floats
    """(set,)"""
    shares: Floats
    """(truth, grade, set): of the items with that truth."""
    errors: Floats
    """(truth, grade, set): the chance that a look is wrong."""

    @classmethod
    def from_table(cls, table: Floats) -> "Rates":
        """From (set, unknown): the prevalence, and the unknowns of good and of defective items.

        Those of a truth are its error rate, or its hard share and its easy and hard error rates.
        """
        own = np.stack(np.split(table.T[1:], 2))
        if own.shape[1] == 1:
            return cls(table[:, 0], np.ones_like(own), own)
        return cls(table[:, 0], np.stack([1 - own[:, 0], own[:, 0]], axis=1), own[:, 1:])

    def table(self) -> Floats:
        """What `from_table` takes."""
        own = np.concatenate([self.shares[:, HARD:], self.errors], axis=1)
        return np.column_stack([self.prevalence, *own[GOOD], *own[DEFECTIVE]])

    def by_name(self) -> dict[str, Floats]:
        """Each unknown, as a fitted model calls it."""
        names = NAMES[self.errors.shape[1]]
        return dict(zip(names, self.table().T, strict=True))

    @property
    def weights(self) -> Floats:
        """(truth, grade, set): the share of all items."""
        return np.stack([1 - self.prevalence, self.prevalence])[:, None] * self.shares

    @property
    def look_errors(self) -> Floats:
        """(truth, set): the chance that one look at an item with that truth is wrong."""
        return (self.shares * self.errors).sum(axis=1)

    def majority_errors(self, size: int) -> Floats:
        """(truth, set): the share of all items that have that truth, and a wrong majority."""
        wrong = sum(
            math.comb(size, count) * self.errors**count * (1 - self.errors) ** (size - count)
            for count in range(size // 2 + 1, size + 1)
        )
        return (self.weights * wrong).sum(axis=1)

    def disagreement(self) -> Floats:
        """(set,): the chance that two looks at an item differ."""
        return (self.weights * 2 * self.errors * (1 - self.errors)).sum(axis=(0, 1))

    def joint_log_chances(self, tallies: Tallies) -> Floats:
        """(truth, grade, set, tally): of an item of that sort with those verdicts, in one order."""
        logs = _logs(self.errors, self.weights)
        return logs @ tallies.outcomes[:, None] + tallies.ruled_out

    def log_chances(self, tallies: Tallies) -> Floats:
        """(set, tally): of an item's verdicts in one order, and of its truth if that is known."""
        return log_sum(np.concatenate(self.joint_log_chances(tallies)))


@dataclass(frozen=True)
class PooledFit:
    """One pooled model, fitted."""

    grades: int
    draws: Rates
    maximum: Rates
    """The one set with the highest likelihood."""
    log_likelihood: float
    items: int

    @property
    def unknowns(self) -> int:
        return len(NAMES[self.grades])

    @property
    def bic(self) -> float:
        return self.unknowns * math.log(self.items) - 2 * self.log_likelihood

    def majority_error(self, size: int) -> Floats:
        """(draw,)"""
        return self.draws.majority_errors(size).sum(axis=0)


def fit_pooled(tallies: Tallies, grades: int, rng: np.random.Generator) -> PooledFit:
    if (tallies.truth == UNKNOWN).any():
        table = _draws_with_unknown_truths(tallies, grades, rng)
    else:
        defective = tallies.items @ (tallies.truth == DEFECTIVE)
        good = tallies.items.sum() - defective
        prevalence = rng.beta(defective + JEFFREYS, good + JEFFREYS, DRAWS)
        own = [_draws_of_truth(tallies, truth, grades, rng) for truth in (GOOD, DEFECTIVE)]
        table = np.column_stack([prevalence, *own])
    maximum, log_likelihood = _maximum(tallies, table)
    return PooledFit(
        grades, Rates.from_table(table), maximum, log_likelihood, int(tallies.items.sum())
    )


def _draws_of_truth(tallies: Tallies, truth: int, grades: int, rng: np.random.Generator) -> Floats:
    """(draw, unknown). If all items are audited, those of one truth tell nothing of the other."""
    own = tallies.with_truth(truth)
    outcomes = own.outcomes[truth]
    items = own.items
    if grades == INDEPENDENT:
        wrong, right, _ = outcomes @ items
        return rng.beta(wrong + JEFFREYS, right + JEFFREYS, (DRAWS, 1))

    def log_likelihood(table: Floats) -> Floats:
        hard_share = table[:, 0]
        logs = _logs(table.T[1:], np.stack([1 - hard_share, hard_share]))
        return log_sum(logs @ outcomes) @ items

    target = Target(3, log_likelihood, allows=lambda table: table[:, 1] <= table[:, 2])
    return posterior_draws(target, DRAWS, _particles(len(items)), rng)


def _draws_with_unknown_truths(tallies: Tallies, grades: int, rng: np.random.Generator) -> Floats:
    has_truth = (tallies.truth != UNKNOWN).any()

    def allows(table: Floats) -> Bools:
        rates = Rates.from_table(table)
        easy_first = (rates.errors[:, EASY] <= rates.errors[:, -1]).all(axis=0)
        # With no truth, the defective items are those that are rejected more.
        return easy_first & (has_truth | (rates.look_errors.sum(axis=0) <= 1))

    unknown, *audited = (tallies.with_truth(truth) for truth in (UNKNOWN, GOOD, DEFECTIVE))

    def log_likelihood(table: Floats) -> Floats:
        rates = Rates.from_table(table)
        logs = _logs(rates.errors, rates.weights)
        of_either = np.concatenate(logs @ unknown.outcomes[:, None])
        return log_sum(of_either) @ unknown.items + sum(
            log_sum(logs[truth] @ own.outcomes[truth]) @ own.items
            for truth, own in enumerate(audited)
        )

    target = Target(len(NAMES[grades]), log_likelihood, allows)
    return posterior_draws(target, DRAWS, _particles(2 * len(tallies.items)), rng)


def _particles(tallies: int) -> int:
    return int(np.clip(PARTICLE_WORK // max(tallies, 1), *PARTICLES))


def _maximum(tallies: Tallies, table: Floats) -> tuple[Rates, float]:
    """By EM, from the likeliest of some draws of the posterior."""
    some = table[: PARTICLES[0]]
    order = np.argsort(Rates.from_table(some).log_chances(tallies) @ tallies.items)
    rates = Rates.from_table(some[order[-EM_STARTS:]])
    for _ in range(EM_STEPS):
        joint = rates.joint_log_chances(tallies)
        chances = np.exp(np.maximum(joint - joint.max(axis=(0, 1)), NEGLIGIBLE))
        items = chances / chances.sum(axis=(0, 1)) * tallies.items
        wrong, right, count = np.moveaxis(items @ tallies.outcomes.mT[:, None], -1, 0)
        of_truth = count.sum(axis=1, keepdims=True)
        rates = Rates(
            of_truth[DEFECTIVE, 0] / tallies.items.sum(),
            count / np.maximum(of_truth, TINY),
            wrong / np.maximum(wrong + right, TINY),
        )
    log_likelihood = rates.log_chances(tallies) @ tallies.items
    best = log_likelihood.argmax()
    return Rates.from_table(rates.table()[[best]]), float(log_likelihood[best])


def _logs(errors: Floats, weights: Floats) -> Floats:
    """(..., 3): the logarithms by which `Tallies.outcomes` are multiplied."""
    return log_chance(np.stack([errors, 1 - errors, weights], axis=-1))
