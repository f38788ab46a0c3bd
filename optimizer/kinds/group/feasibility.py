"""Which groups meet a model's limits.

Designs are dropped by the cheapest test first: a bound on their errors, then their exact metrics,
and only then the ready time, which takes a root search.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

from optimizer.core.arrays import Bools
from optimizer.core.choices import Design
from optimizer.core.goal import Limit
from optimizer.core.numbers import one_minus
from optimizer.kinds.group.evaluator import GroupEvaluator
from optimizer.kinds.group.spec import LARGEST_GROUP
from optimizer.kinds.group.wiring import Wirings, size_ranges
from optimizer.solvers.roots import bisect_whole

COSTLY_BATCH = 256
"""Designs in one call to the evaluator, where each takes long. The clock is heard between calls."""
ROUNDING_MARGIN = 1e-9
"""A bound rules a design out only if it is this far past the limit."""


def least_sum(terms: Mapping[str, float], ranges: Mapping[str, tuple[float, float]]) -> float:
    """The least that a weighted sum can be, if each value may lie anywhere in its range."""
    return sum(min(weight * end for end in ranges[key]) for key, weight in terms.items())


class GroupLimits:
    """The limits of a group model, and what follows from them."""

    def __init__(self, evaluator: GroupEvaluator, limits: Sequence[Limit]) -> None:
        self.evaluator = evaluator
        self.limits = limits
        self.most_miss = self._least_max("p_miss")
        """The most that the limits allow for p_miss; 1 if they say nothing of it."""
        self.most_false = self._least_max("p_false")
        """The same for p_false."""
        for limit in limits:
            if (limit.metric, limit.side) == ("p_required", "min"):
                self.most_miss = min(self.most_miss, one_minus(limit.bound))

    def _maxima(self, metric: str) -> list[Limit]:
        plain = (limit for limit in self.limits if not limit.is_sum)
        return [limit for limit in plain if (limit.metric, limit.side) == (metric, "max")]

    def _least_max(self, probability: str) -> float:
        return min((limit.bound for limit in self._maxima(probability)), default=1.0)

    @cached_property
    def largest(self) -> int | None:
        """The largest size that the limits on size, cost and time allow, if they cap it."""
        caps = [one for one in self.limits if "max" in one.sides.values() and not one.probability]

        def allowed(size: Any) -> bool:
            ranges = self.evaluator.ranges_from(int(size))
            return all(least_sum(limit.eased_terms, ranges) <= limit.ceiling for limit in caps)

        if allowed(LARGEST_GROUP + 1):
            return None
        return int(bisect_whole(allowed, 0, LARGEST_GROUP + 1)[0])

    def why_infeasible(self) -> str | None:
        """Why no group of any size meets the limits, where that can be told at once."""
        for one, other in combinations(self.limits, 2):
            opposed = one.terms == {key: -weight for key, weight in other.terms.items()}
            if opposed and one.ceiling + other.ceiling < 0:
                return f"The min of {one.metric} is above its max."
        evaluator = self.evaluator
        allowed = (self.most_miss, self.most_false)
        for most, least in zip(allowed, evaluator.least_errors, strict=True):
            if most == 0 and least > 0:
                return "Every operator can err, so every group can. Allow an error above 0."
            acts_as_one = evaluator.spec.repeat_chance == 1 and not evaluator.spec.most_faulty
            if acts_as_one and least > most * (1 + ROUNDING_MARGIN):
                return "With complete dependence, every group errs as often as one operator."
        # A group fires more often if each operator acts more often.
        pairs = zip(evaluator.present(command=True), evaluator.present(command=False), strict=True)
        no_likelier = all(on.yes <= off.yes and on.no >= off.no for on, off in pairs)
        if no_likelier and sum(allowed) < 1 - ROUNDING_MARGIN:
            return (
                "An operator is no likelier to act in time on a command than to act without one, "
                "so p_miss + p_false is at least 1 in a group of any size."
            )
        return None

    def feasible_groups(self, largest: int) -> Iterator[tuple[Design, dict[str, Any]]]:
        """Each distinct group up to a size that meets the limits, with its values."""
        for position, scheme in enumerate(self.evaluator.spec.offered_schemes):
            for low, high in size_ranges(scheme, largest):
                wirings = Wirings.between(scheme, low, high)
                if position > 0:
                    wirings = wirings[~wirings.plain]  # The first scheme had these.
                for kept, values in self.feasible_batches(wirings, timed=True):
                    columns = {key: column.tolist() for key, column in values.items()}
                    for row in range(len(kept)):
                        yield kept.design(row), {key: cells[row] for key, cells in columns.items()}

    def feasible_batches(
        self, wirings: Wirings, timed: bool, latest: float = math.inf
    ) -> Iterator[tuple[Wirings, dict[str, Any]]]:
        """The designs that meet the limits, with their values.

        `timed` asks for the ready time. Designs that are ready after `latest` may be left out.
        """
        evaluator = self.evaluator
        timed = timed or any("time" in limit.metrics for limit in self.limits)
        wirings = wirings[self._within_error_bounds(wirings)]
        step = COSTLY_BATCH if evaluator.averages_placements(wirings) else max(len(wirings), 1)
        for start in range(0, len(wirings), step):
            batch = wirings[start : start + step]
            batch, values = self._kept(batch, evaluator.values(batch, ready_time=False))
            if timed and evaluator.ready_miss is not None:
                yield from self._with_ready_times(batch, values, latest)
            else:
                yield batch, values

    def _with_ready_times(
        self, wirings: Wirings, values: Mapping[str, Any], latest: float
    ) -> Iterator[tuple[Wirings, dict[str, Any]]]:
        latest = min([latest, *(limit.ceiling for limit in self._maxima("time"))])
        in_time = np.flatnonzero(self.evaluator.may_be_ready(wirings, latest))
        for start in range(0, len(in_time), COSTLY_BATCH):
            rows = in_time[start : start + COSTLY_BATCH]
            part = {key: column[rows] for key, column in values.items()}
            part["time"] = self.evaluator.ready_time(wirings[rows])
            yield self._kept(wirings[rows], part)

    def _within_error_bounds(self, wirings: Wirings) -> Bools:
        """A group errs at least when the fewest who can defeat it all do, whoever they are.

        Dependence only makes it likelier that they all err.
        """
        least_miss, least_false = self.evaluator.least_errors
        kept = np.ones(len(wirings), dtype=bool)
        for error, fewest, most in (
            (least_miss, wirings.to_block, self.most_miss),
            (least_false, wirings.to_force, self.most_false),
        ):
            if error > 0 and most > 0:
                kept &= fewest * math.log(error) <= math.log(most) + ROUNDING_MARGIN
        return kept

    def _kept(self, wirings: Wirings, values: Mapping[str, Any]) -> tuple[Wirings, dict[str, Any]]:
        """The designs that meet the limits on those metrics which are known so far."""
        kept = np.ones(len(wirings), dtype=bool)
        for limit in self.limits:
            if all(name in values for name in limit.metrics):
                kept &= limit.holds(values)
        return wirings[kept], {key: column[kept] for key, column in values.items()}
