"""The three scenarios played out at random, as a check on the exact figures."""

import numpy as np

from optimizer.core.protocol import Channel
from optimizer.formulas.channels import trial_sizes
from optimizer.kinds.abort.evaluator import SCENARIOS, OutcomeChance, Outcomes


def drawn_outcomes(
    command: Channel, abort: Channel, items: int, rng: np.random.Generator
) -> Outcomes:
    """The share of each outcome in `items` trials of each scenario."""
    found = {}
    for scenario in SCENARIOS:
        is_ordered = scenario != "idle"
        is_unwanted = scenario != "execute"
        counts: dict[str, int] = {}
        for size in trial_sizes(items, width=2):
            started = rng.random(size) < (command.acts if is_ordered else command.acts_falsely)
            told_to_abort = started & is_unwanted
            aborts = rng.random(size) < np.where(told_to_abort, abort.acts, abort.acts_falsely)
            trials = {
                "acts": started & ~aborts,
                "aborted": started & aborts,
                "abort_only": ~started & aborts,
                "nothing": ~started & ~aborts,
            }
            for outcome, happened in trials.items():
                counts[outcome] = counts.get(outcome, 0) + int(np.count_nonzero(happened))
        for outcome, count in counts.items():
            found[f"{scenario}.{outcome}"] = OutcomeChance(count / items, 1 - count / items)
    return found
