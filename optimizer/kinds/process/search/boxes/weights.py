"""The rows of one product as weights that are never negative, so that minorants bound them.

Every item of a feasible design ends: it is delivered or scrapped. So any amount may be added to the
weights of all endings, and taken off the total. That lifts negative weights on chances to 0. It
also gives a lost item the most that an item can earn, which covers the revenue that is not seen.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.kinds.process.evaluation.flow import COST, SCRAP
from optimizer.kinds.process.evaluation.metrics import fixed_metrics, linear_forms
from optimizer.kinds.process.search.sums import LinearSum
from optimizer.kinds.process.setting import Setting


@dataclass(frozen=True)
class ItemWeights:
    delivered: Floats
    """(sample, box, 1, state, row)"""
    amounts: Floats
    """(sample, box, 1, amount, row), in the order of `Flow.amounts`."""
    revenue: Floats
    """(row,): the weight of the cost, with which the revenue is taken off."""
    offsets: Floats
    """(box, row)"""


def item_weights(
    setting: Setting,
    share: float,
    sums: Sequence[LinearSum],
    timed_steps: Sequence[str],
    most_revenue: float,
    lead: tuple[int, int],
) -> ItemWeights:
    """What one product adds to each of the sums. `reach` has seen to it that they allow this."""
    forms = linear_forms(setting, timed_steps)
    fixed = fixed_metrics(setting.space)
    delivered = np.zeros((*lead, 1, setting.states.count, len(sums)))
    amounts = np.zeros((*lead, 1, forms["time"].amounts.shape[-1], len(sums)))
    for row, total in enumerate(sums):
        for key, weight in total.of_product(setting.space.product, share):
            if key not in fixed:
                delivered[..., row] += weight * forms[key].delivered
                amounts[..., row] += weight * forms[key].amounts
    revenue = amounts[0, 0, 0, COST]
    least_ending = np.minimum(delivered[0, :, 0].min(axis=1), amounts[0, :, 0, SCRAP])
    offsets = np.minimum(least_ending, 0.0) - most_revenue * revenue
    amounts[..., SCRAP, :] -= offsets[:, None]
    return ItemWeights(delivered - offsets[:, None, None], amounts, revenue, offsets)
