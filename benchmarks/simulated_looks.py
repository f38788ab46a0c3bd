"""Simulated verdicts, from known rates."""

from collections.abc import Sequence

import numpy as np
import pandas as pd


def simulated_looks(
    items: int,
    looks: int,
    checkers: int,
    seed: int,
    *,
    prevalence: float = 0.3,
    hard_share: float = 0.15,
    errors: Sequence[float] = (0.06, 0.5),
    audited: float = 1.0,
) -> pd.DataFrame:
    """Each item is seen by `looks` checkers in a row of all, from a random one on.

    `errors` are those of a look at an easy item and at a hard one. The first items are audited.
    """
    rng = np.random.default_rng(seed)
    truth = rng.random(items) < prevalence
    error = np.where(rng.random(items) < hard_share, errors[1], errors[0])
    item = np.repeat(np.arange(items), looks)
    checker = (rng.integers(checkers, size=(items, 1)) + np.arange(looks)).ravel() % checkers
    return pd.DataFrame(
        {
            "item": item,
            "checker": [f"c{number + 1}" for number in checker],
            "verdict": (truth[item] ^ (rng.random(len(item)) < error[item])).astype(int),
            "truth": np.where(item < audited * items, truth[item], np.nan),
        }
    )
