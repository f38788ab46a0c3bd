"""How many copies of a step a design may need, as far as a chain can tell.

Each step that may exceed the takt has a row: its time, less what its copies can do. An option of
the link that pays for the step is given once for each *range* of copies. It gets the capacity of
the range's most, and the cost of its cheapest. So each feasible design has a path, that of the
range which holds its copies, and that path overstates nothing.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.clock import Clock
from optimizer.core.goal import TOLERANCE
from optimizer.kinds.process.choices import DesignSpace
from optimizer.kinds.process.evaluation.metrics import own_time
from optimizer.kinds.process.search.revenues import most_runs
from optimizer.kinds.process.search.sums import LinearSum, Term
from optimizer.kinds.process.setting import Setting, value_range
from optimizer.solvers.chain.links import Chain

MARGIN_WITH_MANY_TYPES = 1e-5
"""The evaluator rounds a load down to a whole number within its error, which is usually far
below this. Where it is not, the search may count a copy that the true load does need."""
MOST_RANGES = 4


@dataclass(frozen=True)
class Load:
    """A step that may take longer than the takt."""

    step: str
    per_copy: float
    """The time that the evaluator lets one copy take at most."""
    most_copies: int
    """No feasible design has more."""

    def limit(self) -> LinearSum:
        return LinearSum((Term(own_time(self.step), 1.0),), self.most_copies * self.per_copy)

    def copies_for(self, time: float) -> int:
        """The copies that a time needs, or one too many where it is beyond all."""
        return max(1, math.ceil(min(time / self.per_copy, self.most_copies + 1)))


def loads_of(setting: Setting) -> list[Load]:
    """The steps that may need more than one copy. All others are sure to keep up."""
    space = setting.space
    if space.spec.takt is None:
        return []
    takt = float(setting.number(space.spec.takt))
    margin = 4 * TOLERANCE if space.is_dense else MARGIN_WITH_MANY_TYPES
    loads = []
    for step, runs in most_runs(space.spec.process).items():
        longest = _longest_run(space, step)
        if longest > 0 and runs * longest > takt:
            allowed = max(variant.max_copies or 1 for variant in space.resolved(step))
            most = math.ceil(min(runs * longest / takt * (1 + margin), allowed))
            loads.append(Load(step, takt * (1 + margin), most))
    return loads


def _longest_run(space: DesignSpace, step: str) -> float:
    return max(value_range(space, variant.mean_time)[1] for variant in space.resolved(step))


def time_ranges(
    chain: Chain, groups: Mapping[int, tuple[int, Ints]], clock: Clock
) -> dict[int, tuple[Floats, Floats]]:
    """The least and the most that some rows add up to, for each group of one link's options.

    `groups` has for each row that link's depth, and the group of each of its options. Every item
    may choose its own path here, by its state. The least is a true bound. The most is none, since
    the chain may have dropped items, and serves only to tell what is not worth looking at.
    """
    # By value iteration. A vector is the least of one row times a sign, later for one group.
    rows = np.repeat(list(groups), 2)
    signs = np.tile([1.0, -1.0], len(groups))
    values = np.zeros((len(rows), chain.final.shape[1]))
    for depth, link in reversed(list(enumerate(chain.links))):
        clock.check()
        by_option = link.applied(values, backwards=True)
        by_option = by_option + signs[:, None] * link.whole_amounts(by_option.shape[-1])[:, rows]
        values = by_option.min(axis=0)
        sources = list(range(len(rows)))
        by_group = []
        for index, row in enumerate(rows.tolist()):
            own_depth, group_of = groups[row]
            if own_depth == depth:
                own = by_option[:, index]
                values[index] = own[group_of == 0].min(axis=0)
                for group in range(1, group_of.max() + 1):
                    by_group.append(own[group_of == group].min(axis=0))
                    sources.append(index)
        if by_group:
            rows, signs, values = rows[sources], signs[sources], np.vstack([values, by_group])
    totals = signs * (values @ chain.start)
    # An endless loop may have left no number.
    least, most = np.fmax(totals, 0), np.fmin(totals, math.inf)
    return {
        row: (least[(rows == row) & (signs > 0)], most[(rows == row) & (signs < 0)])
        for row in groups
    }


def copy_ranges(fewest: int, likely: int, most: int, count: int) -> Sequence[tuple[int, int]]:
    """At most `count` ranges that cover `fewest` to `most`. They are short up to `likely`."""
    starts = np.unique(np.linspace(fewest, min(likely, most), count).astype(int)).tolist()
    return list(zip(starts, [*(start - 1 for start in starts[1:]), most], strict=True))
