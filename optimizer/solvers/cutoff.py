"""When a search may discard a set of designs: the cutoff, and the margin for rounding.

Every search here minimises a total, and discards a set of designs once a lower bound on their
totals reaches the cutoff. A proof promises that no feasible design beats the answer by more than
the share `Request.gap`. Two things keep that promise in floating point:

- The cutoff lies below the incumbent by only half of the gap. So designs that tie with the
  incumbent are discarded, and the other half covers the rounding in the incumbent's own total.
- A bound is `rounded_down`, or a ceiling `rounded_up`, by more than its rounding error. So a design
  that the evaluator would accept is never discarded because its sum was added in another order.
"""

import math
import sys
from typing import Any

from optimizer.core.goal import LinearGoal, Values

ROUNDING = 2e-12
"""The share of its size by which a total may differ between a search and the evaluator.

A sum or product of n terms of one sign errs by at most about n × 1.1e-16 of its size, and by about
the root of n times that in practice (Higham, Accuracy and Stability of Numerical Algorithms, 2002).
So this covers 18,000 operations at worst. It is far below the default gap, so ties still close.
"""


def allowance(scale: float, gap: float) -> float:
    """By how much a discarded design may beat the incumbent. `gap` is a share of `scale`."""
    return gap / 2 * abs(scale)


def cutoff(
    incumbent: float, gap: float, *, scale: float | None = None, least_gain: float = 0.0
) -> float:
    """The total that a design must get strictly under to matter.

    `incumbent` is the total of the design to beat, and infinite if there is none yet. The gap is a
    share of `scale`, which is that total unless the search minimises a stand-in for the goal, such
    as its logarithm. `least_gain` is the least by which any better design must be better, as when
    all totals are whole numbers: nothing lies in between, so a cutoff that low loses nothing.
    """
    if not math.isfinite(incumbent):
        return math.inf
    allowed = allowance(incumbent if scale is None else scale, gap)
    return incumbent - max(allowed, least_gain)


def cutoff_for(goal: LinearGoal, to_beat: Values | None, gap: float) -> float:
    """The `cutoff` on the goal's total, given the values of the design to beat, if there is one."""
    if to_beat is None:
        return math.inf
    return cutoff(float(goal.total(to_beat)), gap)


def is_within_gap(incumbent: float, bound: float, gap: float) -> bool:
    """Whether a lower bound that is already safe from rounding proves the incumbent optimal."""
    return bound >= incumbent or incumbent - bound <= gap * abs(incumbent) < math.inf


def rounding_of_sum(term_count: int) -> float:
    """A tighter `share` than ROUNDING, for a plain sum whose terms take a few operations each."""
    operations_per_term = 8
    return 2 * sys.float_info.epsilon * (term_count + operations_per_term)


def rounded_down(value: Any, size: Any = None, share: float = ROUNDING) -> Any:
    """A finite number, or an array of them, lowered by more than its rounding error.

    The error of a sum grows with its terms, not with the result. So where terms of both signs may
    cancel, pass the sum of their absolute values as `size`.
    """
    return value - share * abs(value if size is None else size)


def rounded_up(value: Any, size: Any = None, share: float = ROUNDING) -> Any:
    """The mirror of `rounded_down`, for a ceiling or for the room that is left under one."""
    return value + share * abs(value if size is None else size)
