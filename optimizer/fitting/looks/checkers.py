"""Each checker has two rates of their own, and looks are independent given the truth.

This is the model of Dawid and Skene (1979), with Jeffreys priors. If every item is audited, the
posterior of each rate is a beta distribution. Otherwise EM finds the maximum of the likelihood,
and a Gibbs sampler the posterior, both by filling in the truths that are missing.

Arrays end in an axis of runs: the starts of EM, or the chains of the sampler.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import betaincinv, expit

from optimizer.core.arrays import Floats, Ints
from optimizer.core.distributions import JEFFREYS, jeffreys_posterior
from optimizer.fitting.looks.logarithms import NEGLIGIBLE, TINY, log_chance, log_sum
from optimizer.fitting.looks.reading import DEFECTIVE, GOOD, UNKNOWN, Looks
from optimizer.fitting.result import TAIL, Estimate

PASSES = 0
REJECTS = 1


@dataclass(frozen=True)
class CheckerParams:
    """How much the fit may cost. The bounds are counts, so that the seed decides the result."""

    work: int = 4_000_000
    """Of the sampler: its sweeps over all chains, times the patterns and rates of a sweep."""
    most_chains: int = 64
    fewest_sweeps: int = 180
    most_sweeps: int = 750
    warm_up_share: float = 1 / 3
    first_items: int = 100
    """The sampler's warm-up starts with about so many of the unaudited items."""
    most_kept: int = 16_384
    """The draws that the intervals are read from."""
    most_starts: int = 8
    fewest_em_steps: int = 100
    most_em_steps: int = 3000
    em_tolerance: float = 1e-8
    """EM stops when a step gains less log-likelihood."""


@dataclass(frozen=True)
class Patterns:
    """Items with the same truth, and the same verdicts from each checker, counted together."""

    verdicts: Any
    """A sparse (pattern, verdict × checker): the passes of each checker, and then the rejects."""
    truth: Ints
    items: Ints

    @classmethod
    def of(cls, looks: Looks) -> "Patterns":
        width = 2 * len(looks.checkers)
        column = looks.rejected * len(looks.checkers) + looks.checker
        shape = (len(looks.truth), width)
        by_item = sparse.csr_array((np.ones(len(column)), (looks.item, column)), shape=shape)
        first, items = alike_rows(by_item, looks.truth)[::2]
        return cls(by_item[first], looks.truth[first], items)

    @property
    def checkers(self) -> int:
        return self.verdicts.shape[1] // 2

    def part(self, rows: Any) -> "Patterns":
        return Patterns(self.verdicts[rows], self.truth[rows], self.items[rows])


def alike_rows(counts: Any, labels: Ints) -> tuple[Ints, Ints, Ints]:
    """Of the distinct rows of a sparse table with their labels: one of each, which one each row
    is, and how many there are of each. They come in an order that does not depend on the rows'.
    """
    # Two different rows have the same sum of random 64-bit keys with a chance of about 1e-19.
    keys = np.random.default_rng(0).integers(2**64, size=counts.shape[1] + 1, dtype=np.uint64)
    sums = counts.astype(np.uint64) @ keys[1:] + labels.astype(np.uint64) * keys[0]
    return np.unique(sums, return_index=True, return_inverse=True, return_counts=True)[1:]


@dataclass(frozen=True)
class CheckerFit:
    """The posterior of each rate, and the maximum of the likelihood."""

    prevalence: Estimate
    detects: list[Estimate]
    false_alarm: list[Estimate]
    log_likelihood: float
    pattern_log_chances: Floats
    """(pattern,): that of one item's verdicts, and of its truth if known, at the maximum."""
    effective_draws: float
    """Of the prevalence. Few mean that the sampler has not seen all of the posterior."""


@dataclass(frozen=True)
class _Counts:
    """What is counted once every truth is filled in, or the chances that follow from that."""

    items: Floats
    """(truth, run)"""
    looks: Floats
    """(truth, verdict, checker, run)"""

    def __add__(self, other: "_Counts") -> "_Counts":
        return _Counts(self.items + other.items, self.looks + other.looks)

    def shares(self, added: float = 0.0) -> "_Counts":
        """Each count, with some `added`, as a share of itself and its opposite."""
        items = self.items + added
        looks = self.looks + added
        return _Counts(
            items / items.sum(axis=0), looks / np.maximum(looks.sum(axis=1, keepdims=True), TINY)
        )

    def rates(self) -> Floats:
        """Of shares: (rate, run), the prevalence, each detects, and each false alarm."""
        rejects = self.looks[:, REJECTS]
        return np.vstack([self.items[DEFECTIVE], rejects[DEFECTIVE], rejects[GOOD]])


def fit_checkers(patterns: Patterns, rng: np.random.Generator, params: CheckerParams) -> CheckerFit:
    log_chances, defective = _maximum(patterns, rng, params)
    if (patterns.truth == UNKNOWN).any():
        estimates, effective_draws = _sampled_posterior(patterns, defective, rng, params)
    else:
        estimates = _exact_posterior(patterns)
        effective_draws = np.inf
    prevalence, *rates = (Estimate(*row) for row in estimates.tolist())
    return CheckerFit(
        prevalence=prevalence,
        detects=rates[: patterns.checkers],
        false_alarm=rates[patterns.checkers :],
        log_likelihood=float(patterns.items @ log_chances),
        pattern_log_chances=log_chances,
        effective_draws=effective_draws,
    )


def _counted(patterns: Patterns, by_checker: Any, good: Floats, defective: Floats) -> _Counts:
    """From the items of each pattern, (pattern, run), that have each truth."""
    looks = np.stack([by_checker @ good, by_checker @ defective])
    items = np.stack([good.sum(axis=0), defective.sum(axis=0)])
    return _Counts(items, looks.reshape(2, 2, patterns.checkers, -1))


def _audited_counts(patterns: Patterns) -> _Counts:
    good, defective = (
        (patterns.items * (patterns.truth == truth))[:, None].astype(float)
        for truth in (GOOD, DEFECTIVE)
    )
    return _counted(patterns, patterns.verdicts.T, good, defective)


def _exact_posterior(patterns: Patterns) -> Floats:
    """(rate, 3): the mean and the ends of the interval."""
    counts = _audited_counts(patterns)
    trials = _Counts(
        counts.items + counts.items[::-1], counts.looks + counts.looks[:, ::-1]
    ).rates()
    law: Any = jeffreys_posterior(counts.rates(), trials)
    return np.hstack([law.mean, betaincinv(law.a, law.b, [TAIL, 1 - TAIL])])


def _maximum(
    patterns: Patterns, rng: np.random.Generator, params: CheckerParams
) -> tuple[Floats, Floats]:
    """At the best of several runs of EM: each pattern's log chance, and its chance of a defect."""
    size = _size(patterns)
    is_unknown = (patterns.truth == UNKNOWN)[:, None]
    starts = int(np.clip(params.work // (size * params.most_sweeps), 2, params.most_starts))
    rejects = patterns.verdicts[:, patterns.checkers :].sum(axis=1)
    guesses = rng.uniform(size=(len(rejects), starts))
    guesses[:, 0] = (rejects + JEFFREYS) / (patterns.verdicts.sum(axis=1) + 1)
    guesses[:, 1] = 1 - guesses[:, 0] if not is_unknown.all() else guesses[:, 0] ** 3
    defective: Floats = np.where(is_unknown, guesses, patterns.truth[:, None])
    impossible = np.stack([patterns.truth == DEFECTIVE, patterns.truth == GOOD])[..., None]
    by_checker = patterns.verdicts.T.tocsr()
    items = patterns.items[:, None].astype(float)
    reached = np.full(starts, -np.inf)
    steps = np.clip(params.work // (size * starts), params.fewest_em_steps, params.most_em_steps)
    for _ in range(steps):
        counts = _counted(patterns, by_checker, items * (1 - defective), items * defective)
        joint = np.where(impossible, -np.inf, _joint_log_chances(patterns, counts.shares()))
        log_chances = log_sum(joint)
        defective = np.exp(np.maximum(joint[DEFECTIVE] - log_chances, NEGLIGIBLE))
        before, reached = reached, patterns.items @ log_chances
        if (reached - before).max() < params.em_tolerance:
            break
    best = reached.argmax()
    return log_chances[:, best], defective[:, best]


def _joint_log_chances(patterns: Patterns, chances: _Counts) -> Floats:
    """(truth, pattern, run)"""
    logs = log_chance(chances.looks).reshape(2, 2 * patterns.checkers, -1)
    of_verdicts = np.stack([patterns.verdicts @ each for each in logs])
    return of_verdicts + log_chance(chances.items)[:, None]


def _size(patterns: Patterns) -> int:
    """About how many random numbers a sweep draws, with the sparse products counted in."""
    return len(patterns.items) + 4 * patterns.checkers + patterns.verdicts.nnz // 16


def _sampled_posterior(
    patterns: Patterns, start: Floats, rng: np.random.Generator, params: CheckerParams
) -> tuple[Floats, float]:
    """(rate, 3) as for `_exact_posterior`, and the effective number of draws.

    With many items, the sampler moves slowly in a direction that they hardly determine. So the
    warm-up starts with a few items, where the chains spread out, and adds the rest step by step.
    """
    is_unknown = patterns.truth == UNKNOWN
    audited = _audited_counts(patterns)
    unknown = patterns.part(is_unknown)
    by_checker = unknown.verdicts.T.tocsr()
    all_sweeps = params.work // _size(unknown)
    chains = int(np.clip(all_sweeps // params.most_sweeps, 1, params.most_chains))
    sweeps = int(np.clip(all_sweeps // chains, params.fewest_sweeps, params.most_sweeps))
    warm_up = int(params.warm_up_share * sweeps)
    first_share = min(params.first_items / unknown.items.sum(), 1.0)
    growth = np.geomspace(first_share, 1, warm_up * 2 // 3)
    keep_every = -(-(sweeps - warm_up) * chains // params.most_kept)

    chance = np.repeat(start[is_unknown, None], chains, axis=1)
    means = []
    kept = []
    for sweep in range(sweeps):
        items = np.ceil(growth[min(sweep, len(growth) - 1)] * unknown.items)[:, None]
        defective = _drawn_defective(items, chance, rng)
        counts = audited + _counted(unknown, by_checker, items - defective, defective)
        if is_unknown.all():
            counts = _more_rejected_as_defective(counts)
        # A beta draw is a gamma draw's share of its sum with another.
        drawn = _Counts(
            rng.standard_gamma(counts.items + JEFFREYS), rng.standard_gamma(counts.looks + JEFFREYS)
        ).shares()
        joint = _joint_log_chances(unknown, drawn)
        chance = expit(joint[DEFECTIVE] - joint[GOOD])
        if sweep >= warm_up:
            # The mean given the truths has less noise than the draw.
            means.append(counts.shares(JEFFREYS).rates().mean(axis=1))
            if sweep % keep_every == 0:
                kept.append(drawn.rates().astype(np.float32))
    draws = np.stack(kept, axis=-1)
    ends = np.quantile(draws.reshape(len(draws), -1), [TAIL, 1 - TAIL], axis=1)
    return np.column_stack([np.mean(means, axis=0), *ends]), _effective_draws(draws[0])


def _drawn_defective(items: Floats, chance: Floats, rng: np.random.Generator) -> Floats:
    """How many items of each pattern are defective. Single items are drawn the quicker way."""
    defective = (rng.random(chance.shape) < chance).astype(float)
    several = items[:, 0] > 1
    defective[several] = rng.binomial(items[several].astype(np.intp), chance[several])
    return defective


def _more_rejected_as_defective(counts: _Counts) -> _Counts:
    """With no truth, swapping the two classes changes no chance, so one order is picked."""
    verdicts = counts.looks.sum(axis=2) + JEFFREYS
    odds = verdicts[:, REJECTS] / verdicts[:, PASSES]
    swap = odds[GOOD] > odds[DEFECTIVE]
    if not swap.any():
        return counts
    return _Counts(
        np.where(swap, counts.items[::-1], counts.items),
        np.where(swap, counts.looks[::-1], counts.looks),
    )


def _effective_draws(draws: Floats) -> float:
    """From (chain, sweep), by the method of batch means."""
    batches = np.array_split(draws, max(1, 8 // len(draws)), axis=1)
    means = np.concatenate([batch.mean(axis=1) for batch in batches])
    return float(len(means) * draws.var() / max(float(means.var(ddof=1)), TINY))
