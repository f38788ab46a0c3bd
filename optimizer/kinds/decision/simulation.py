"""Monte Carlo for one signal.

The standard errors come from the jackknife over batches, which also serves the metrics that are
no plain averages, such as information.
"""

import math
from collections.abc import Iterator

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.choices import Design
from optimizer.core.clock import active_clock
from optimizer.core.goal import Values
from optimizer.kinds.decision.evaluator import SignalEvaluator, VerdictOutcome

BATCHES = 100


def simulate_signal(
    evaluator: SignalEvaluator, design: Design, items: int, seed: int
) -> tuple[Values, dict[str, float]]:
    """The estimates from this many items in each state, and their standard errors."""
    rng = np.random.default_rng(seed)
    count = min(BATCHES, items)
    sizes = np.full(count, items // count)
    sizes[: items % count] += 1
    batches = []
    for size in sizes.tolist():
        batches.append(evaluator.sample(design, size, rng))
        active_clock().report(done=len(batches) / count)
    stacked = [np.stack(part) for part in zip(*batches, strict=True)]

    def pooled(weights: Floats) -> VerdictOutcome:
        shares = weights / weights.sum()
        return VerdictOutcome(*(np.tensordot(shares, part, 1) for part in stacked))

    outcome = pooled(sizes.astype(float))
    estimates = evaluator.values(design, outcome)
    without_one = [evaluator.values(design, pooled(sizes * kept)) for kept in 1 - np.eye(count)]
    unseen = _with_unseen_verdicts(outcome, evaluator.outcome(design), items)
    with_unseen = [evaluator.values(design, each) for each in unseen]
    errors = {}
    with np.errstate(invalid="ignore"):
        for name, estimate in estimates.items():
            jackknife = np.std([values[name] for values in without_one]) * math.sqrt(count - 1)
            error = math.hypot(jackknife, *(values[name] - estimate for values in with_unseen))
            # A ratio over no information is infinite, and so is its error.
            errors[name] = math.inf if math.isnan(error) else error
    return estimates, errors


def _with_unseen_verdicts(
    sampled: VerdictOutcome, exact: VerdictOutcome, items: int
) -> Iterator[VerdictOutcome]:
    """The sample with one item more, for each verdict that is possible but was never drawn.

    All batches agree that such a verdict has a probability of 0, so the jackknife alone would
    call that exact. What one such item would change is added to the error.
    """
    for state, verdict in np.argwhere((sampled.verdicts == 0) & (exact.verdicts > 0)):
        verdicts = sampled.verdicts.copy()
        verdicts[state] *= items / (items + 1)
        verdicts[state, verdict] = 1 / (items + 1)
        yield sampled._replace(verdicts=verdicts)
