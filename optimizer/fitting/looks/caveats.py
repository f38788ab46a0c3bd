"""The warnings of a fit to looks: what the records cannot tell, and where a model fits badly."""

from collections.abc import Iterator

import numpy as np

from optimizer.core.errors import listed
from optimizer.fitting.looks.findings import AUDIT_PRECISION, LOOKS_TO_IDENTIFY, Findings
from optimizer.fitting.looks.goodness import Goodness
from optimizer.fitting.looks.presentation import percent
from optimizer.fitting.looks.reading import DEFECTIVE, GOOD
from optimizer.fitting.result import Estimate

MOST_NAMED = 6
VAGUE_INTERVAL = 0.6
"""A rate whose interval is wider is hardly known."""
FEWEST_EFFECTIVE_DRAWS = 20
FEWEST_LOOKS_EACH = 20
HIDDEN_FACTOR = 2
"""A warning is due if hard items could make a majority's error so many times what is shown."""


def caveats(findings: Findings) -> list[str]:
    """The gravest first."""
    if not findings.is_identified:
        return [_not_identified(findings), *_too_few_truths(findings)]
    checks = (
        *(_too_few_truths, _worse_than_chance, _hard_items_untested),
        *(_vague_rates, _led_by_priors, _poor_fits),
    )
    return [warning for check in checks for warning in check(findings)]


def _not_identified(findings: Findings) -> str:
    if findings.has_too_few_looks:
        most = findings.looks.looks_by_item.max()
        cause = f"no item has more than {'one look' if most == 1 else 'two looks'}"
        remedy = f"Audit some items, or have each looked at {LOOKS_TO_IDENTIFY} times or more."
    else:
        cause = "the looks at an item agree no more than by chance"
        remedy = "Audit some items."
    return (
        f"The rates are not identified: there is no truth, and {cause}. Quite different rates fit "
        "these records equally well, so no value can be relied on, and each interval runs from 0 "
        f"to 1. {remedy}"
    )


def _too_few_truths(findings: Findings) -> Iterator[str]:
    if not findings.lacks_audits:
        return
    needed = findings.audits_needed
    items = len(findings.looks.truth)
    more = f", which is more than the {items:,} here" if needed > items else ""
    remedy = (
        f"About {needed:,} audited items, picked at random{more}, would settle the error of a "
        f"majority of 3 to within {AUDIT_PRECISION:.0%} of itself."
    )
    if not findings.is_identified:
        yield f"With no truth, the errors of majorities cannot be predicted either. {remedy}"
    elif findings.audited:
        yield (
            f"The truth is known for only {findings.audited:,} of {items:,} items, so the errors "
            f"of majorities rest on the model. Their intervals allow for hard items. {remedy}"
        )
    else:
        yield (
            "With no truth, disagreement can be predicted, but the error cannot: an item that "
            "fools most checkers looks like one on which they are right. The errors of majorities "
            "may be off by a factor of two or more, and the checkers' rates may look too good. "
            f"The class that is rejected more is taken for the defective one. {remedy}"
        )


def _worse_than_chance(findings: Findings) -> Iterator[str]:
    errors = findings.independent.draws.look_errors.sum(axis=0)
    if Estimate.of(errors).low > 1:
        yield (
            "Good items are rejected more often than defective ones. Do the verdicts and the "
            "truths use their words the same way round?"
        )


def _hard_items_untested(findings: Findings) -> Iterator[str]:
    if findings.lacks_repeats:
        yield (
            f"Too few items have {LOOKS_TO_IDENTIFY} or more looks to tell whether some are hard "
            "for everyone, so the errors of majorities of 3 and more are not identified. Their "
            "intervals allow for hard items. Have more checkers look at the same items."
        )
    elif findings.better is findings.independent and not findings.lacks_audits:
        with_hard = Estimate.of(findings.mixture.majority_error(5)).high
        if with_hard > HIDDEN_FACTOR * findings.majority_errors[5].high:
            yield (
                "The records show no hard items, but are too few to rule them out. With some, a "
                f"majority of 5 could err on up to {percent(with_hard)}."
            )


def _vague_rates(findings: Findings) -> Iterator[str]:
    checkers = np.array(findings.looks.checkers, dtype=object)
    for rate, truth, sort in (("detects", DEFECTIVE, "defective"), ("false_alarm", GOOD, "good")):
        if len(names := checkers[findings.untold(truth)]):
            yield (
                f"{rate} is not identified for {listed(names, MOST_NAMED)}, who saw no item that "
                f"is known or can be inferred to be {sort}. Do not use that value."
            )
    unidentified = set(findings.unidentified)
    vague = [
        name
        for name, estimate in findings.estimates.items()
        if estimate.high - estimate.low > VAGUE_INTERVAL and name not in unidentified
    ]
    if vague:
        yield f"The records say little of {listed(vague, MOST_NAMED)}. Go by the intervals."


def _led_by_priors(findings: Findings) -> Iterator[str]:
    """Without their truths, what the items are is inferred from the checkers' rates."""
    looks = findings.looks
    if looks.audited.all():
        return
    if np.median(np.bincount(looks.checker)[looks.checker]) < FEWEST_LOOKS_EACH:
        yield (
            f"Most looks come from checkers who made fewer than {FEWEST_LOOKS_EACH}. Their priors "
            "weigh on the prevalence, which may be further off than its interval says."
        )
    if findings.own_rates.effective_draws < FEWEST_EFFECTIVE_DRAWS:
        yield (
            "The records hardly determine the prevalence, and the sampler has not settled. Its "
            "interval, and those of the checkers, may be too narrow. Audit more items."
        )


def _poor_fits(findings: Findings) -> Iterator[str]:
    own = findings.goodness["independent"]
    pooled = findings.goodness[findings.better_name]
    has_repeats = findings.patterns.verdicts.max() > 1
    if own and own.is_poor:
        yield (
            f"The model with each checker's own rates fits badly: {_statistic(own)}. Errors are "
            "not independent, so the checkers' intervals may be too narrow"
            + ("." if findings.looks.audited.all() else ", and their rates may be biased.")
        )
    elif findings.better is findings.mixture and not findings.looks.audited.all():
        yield (
            "Some items are hard, but the prevalence and the checkers' own rates infer the missing "
            "truths as if none were. They may be biased, and their intervals too narrow."
        )
    elif has_repeats and findings.better is findings.mixture:
        yield (
            "Some items are hard, so a checker's repeated looks at one item are not independent. "
            "The checkers' intervals count them as if they were, and are too narrow."
        )
    if pooled and pooled.is_poor:
        advice = "Compare them with those observed." if findings.observed_errors else ""
        yield (
            f"The better pooled model fits badly: {_statistic(pooled)}. The predicted errors of "
            f"majorities may be further off than their intervals say. {advice}"
        ).rstrip()


def _statistic(goodness: Goodness) -> str:
    return f"G² is {goodness.g_squared:,.1f} on {goodness.degrees_of_freedom:,} degrees of freedom"
