"""All that is fitted to some looks, and which of it the records cannot tell."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import NormalDist

import numpy as np

from optimizer.core.arrays import Bools
from optimizer.fitting.looks.agreement import (
    Agreement,
    agreement,
    agreement_score,
    observed_majority_errors,
)
from optimizer.fitting.looks.checkers import CheckerFit, CheckerParams, Patterns, fit_checkers
from optimizer.fitting.looks.goodness import Goodness, goodness_of_checkers, goodness_of_pooled
from optimizer.fitting.looks.pooled import (
    EASY_AND_HARD,
    INDEPENDENT,
    PooledFit,
    Tallies,
    fit_pooled,
)
from optimizer.fitting.looks.reading import DEFECTIVE, GOOD, Looks
from optimizer.fitting.result import TAIL, Estimate

MAJORITIES = (1, 3, 5, 7)
LOOKS_TO_IDENTIFY = 3
"""A mixture of two binomials is determined by three looks at an item, and not by two."""
FEWEST_REPEATED_ITEMS = 10
"""With fewer items that have that many looks, the records cannot be said to test for hard ones."""
LEAST_AGREEMENT_SCORE = NormalDist().inv_cdf(0.99)
TIE = 1e-6
"""A lead in BIC that is only rounding."""
AUDIT_PRECISION = 0.25
"""An audit settles the error of a majority of 3 if it gives it to within this share of itself."""


@dataclass(frozen=True)
class ObservedError:
    """How often a majority of the looks at audited items was wrong."""

    value: float
    items: int


@dataclass(frozen=True)
class Findings:
    looks: Looks
    patterns: Patterns
    tallies: Tallies
    own_rates: CheckerFit
    independent: PooledFit
    mixture: PooledFit

    @classmethod
    def of(cls, looks: Looks, seed: int) -> "Findings":
        patterns = Patterns.of(looks)
        tallies = Tallies.of(looks)
        rng = np.random.default_rng(seed)
        independent = fit_pooled(tallies, INDEPENDENT, rng)
        mixture = fit_pooled(tallies, EASY_AND_HARD, rng)
        if mixture.log_likelihood < independent.log_likelihood:
            # Independent looks are a special case of the mixture, which EM nears only slowly.
            mixture = replace(
                mixture, maximum=independent.maximum, log_likelihood=independent.log_likelihood
            )
        own_rates = fit_checkers(patterns, rng, CheckerParams())
        return cls(looks, patterns, tallies, own_rates, independent, mixture)

    @property
    def better(self) -> PooledFit:
        """The pooled model with the lower BIC, which makes the predictions."""
        return self.mixture if self.mixture.bic < self.independent.bic - TIE else self.independent

    @cached_property
    def agreement(self) -> Agreement:
        return agreement(self.looks)

    @cached_property
    def goodness(self) -> dict[str, Goodness | None]:
        """By the model's name in `log_likelihoods`."""
        return {
            "independent": goodness_of_checkers(self.patterns, self.own_rates),
            "pooled_independent": goodness_of_pooled(self.tallies, self.independent),
            "pooled_mixture": goodness_of_pooled(self.tallies, self.mixture),
        }

    @property
    def log_likelihoods(self) -> dict[str, float]:
        return {
            "independent": self.own_rates.log_likelihood,
            "pooled_independent": self.independent.log_likelihood,
            "pooled_mixture": self.mixture.log_likelihood,
        }

    @property
    def better_name(self) -> str:
        return "pooled_mixture" if self.better is self.mixture else "pooled_independent"

    @cached_property
    def observed_errors(self) -> dict[int, ObservedError]:
        """By the size of the majority, where some audited item has that many looks."""
        by_item = {size: observed_majority_errors(self.looks, size) for size in MAJORITIES}
        return {
            size: ObservedError(float(errors.mean()), len(errors))
            for size, errors in by_item.items()
            if len(errors)
        }

    # What the records cannot tell.

    @cached_property
    def audited(self) -> int:
        return int(self.looks.audited.sum())

    @property
    def has_too_few_looks(self) -> bool:
        """Whether no truth is known, and no item has the looks to stand in for it."""
        return not self.audited and bool(self.looks.looks_by_item.max() < LOOKS_TO_IDENTIFY)

    @cached_property
    def is_identified(self) -> bool:
        """Whether good items can be told from defective ones at all."""
        if self.audited:
            return True
        return not self.has_too_few_looks and agreement_score(self.looks) >= LEAST_AGREEMENT_SCORE

    @cached_property
    def audits_needed(self) -> int:
        """The size of a random sample that gives the error of a majority of 3 closely enough.

        An item's error lies between 0 and 1, so its variance is at most that of a coin. With no
        truth, independent looks give the lowest error, and so the largest sample.
        """
        model = self.better if self.audited else self.independent
        error = float(model.majority_error(3).mean())
        items = (NormalDist().inv_cdf(1 - TAIL) / AUDIT_PRECISION) ** 2 * (1 - error) / error
        step = 10 ** max(math.floor(math.log10(items)) - 1, 0)
        return math.ceil(items / step) * step

    @property
    def lacks_audits(self) -> bool:
        """Whether the predicted errors rest on the model where more truths would test them."""
        return self.audited < min(self.audits_needed, len(self.looks.truth))

    @property
    def lacks_repeats(self) -> bool:
        """Whether too few items were looked at often enough to show that some are hard."""
        return bool((self.looks.looks_by_item >= LOOKS_TO_IDENTIFY).sum() < FEWEST_REPEATED_ITEMS)

    def untold(self, truth: int) -> Bools:
        """(checker,): whose rate on items with this truth the records say nothing of."""
        looks = self.looks
        is_shared = ~looks.audited & (looks.looks_by_item > 1)
        tells = ((looks.truth == truth) | is_shared)[looks.item] & self.is_identified
        return np.bincount(looks.checker[tells], minlength=len(looks.checkers)) == 0

    @cached_property
    def unidentified(self) -> list[str]:
        """The names of the `estimates` that the records say nothing of."""
        names = [] if self.is_identified else ["prevalence"]
        for rate, truth in (("detects", DEFECTIVE), ("false_alarm", GOOD)):
            pairs = zip(self.looks.checkers, self.untold(truth), strict=True)
            names += [f"{rate}.{checker}" for checker, is_untold in pairs if is_untold]
        return names

    # The estimates.

    @cached_property
    def estimates(self) -> dict[str, Estimate]:
        rates = {"detects": self.own_rates.detects, "false_alarm": self.own_rates.false_alarm}
        estimates = {"prevalence": self.own_rates.prevalence} | {
            f"{rate}.{checker}": estimate
            for rate, each in rates.items()
            for checker, estimate in zip(self.looks.checkers, each, strict=True)
        }
        if self.audited < len(self.looks.truth):
            # What narrows the posterior of such a rate is the prior, not the records.
            estimates |= {n: Estimate(estimates[n].value, 0.0, 1.0) for n in self.unidentified}
        return estimates

    @cached_property
    def majority_errors(self) -> dict[int, Estimate]:
        """Where the records cannot rule out hard items, an interval allows for them."""
        errors = {}
        for size in MAJORITIES:
            error = Estimate.of(self.better.majority_error(size))
            if not self.is_identified:
                error = Estimate(error.value, 0.0, 1.0)
            elif self.lacks_audits or (self.lacks_repeats and size > 1):
                with_hard = Estimate.of(self.mixture.majority_error(size))
                low = min(error.low, with_hard.low)
                error = Estimate(error.value, low, max(error.high, with_hard.high))
            errors[size] = error
        return errors
