"""A goal and limits for the solvers: sums over components, and the chance of failure."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.goal import GAP, Values, complement
from optimizer.kinds.redundancy.spec import Subsystem

if TYPE_CHECKING:
    from optimizer.kinds.redundancy.problem import RedundancyProblem

ROUNDING = 1e-13
"""The share by which two ways to add up the same figure may differ."""


@dataclass(frozen=True)
class Question:
    """Minimise `offset + failure_price × failure + the last sum`, with each sum under its ceiling.

    A `min` on a resource is a ceiling on its negative.
    """

    sums: Sequence[Mapping[str, float]]
    """The weight of each resource in each sum. The last one belongs to the goal."""
    ceilings: Floats
    offset: float
    failure_price: float
    most_failure: float
    """A little above the limit, so that rounding cuts off nothing."""
    less_failure_helps: bool
    more_failure_helps: bool

    @property
    def spends(self) -> bool:
        return bool(self.sums[-1])

    def unit_sums(self, subsystem: Subsystem) -> Floats:
        """What one unit of each type adds to each sum."""
        uses = [{"components": 1.0, **part.uses} for part in subsystem.components.values()]
        return np.array(
            [
                [
                    sum(w * use.get(name, 0.0) for name, w in weights.items())
                    for weights in self.sums
                ]
                for use in uses
            ],
            dtype=float,
        )

    def ceilings_under(self, cutoff: float) -> Floats:
        """The ceilings for designs whose total is below `cutoff`."""
        if not self.spends:
            return self.ceilings
        least_loss = min(self.failure_price, 0.0)
        return np.append(self.ceilings[:-1], cutoff - self.offset - least_loss)


def question_of(problem: "RedundancyProblem") -> Question:
    assert problem.goal is not None
    # Each value that is no sum is `constant + slope × failure`.
    lines = dict.fromkeys(("reliability", complement("p_failure")), (1.0, -1.0))
    lines |= dict.fromkeys(("p_failure", complement("reliability")), (0.0, 1.0))
    lines["damage"] = (0.0, problem.spec.failure_loss or 0.0)
    terms = problem.goal.linear().terms
    offset, price = (
        sum((weight * lines[key][part] for key, weight in terms.items() if key in lines), 0.0)
        for part in (0, 1)
    )
    sums, ceilings, most_failure, slopes = [], [], math.inf, [price]
    for limit in problem.limits:
        if limit.key not in lines:
            sums.append({limit.key: limit.sign})
            ceilings.append(limit.ceiling + ROUNDING * abs(limit.ceiling))
            continue
        constant, slope = (limit.sign * number for number in lines[limit.key])
        slopes.append(slope)
        if slope > 0:
            room = limit.ceiling - constant
            most_failure = min(most_failure, (room + ROUNDING * abs(room)) / slope)
    return Question(
        [*sums, {key: weight for key, weight in terms.items() if key not in lines}],
        np.array([*ceilings, math.inf]),
        offset,
        price,
        most_failure,
        less_failure_helps=max(slopes) > 0,
        more_failure_helps=min(slopes) < 0,
    )


def cutoff_for(problem: "RedundancyProblem", question: Question, rival: Values | None) -> float:
    """The total that a design must stay below to beat `rival` by a margin that counts."""
    assert problem.goal is not None
    if rival is None:
        return math.inf
    total = float(problem.goal.linear().total(rival))
    # Near a failure of 1, or where terms cancel, the total has fewer digits than the gap asks for.
    scale = abs(float(problem.goal.linear_near(rival).total(rival)))
    terms = problem.goal.linear().terms.items()
    size = abs(question.offset) + sum(abs(weight * rival[key]) for key, weight in terms)
    return total - GAP / 10 * scale + ROUNDING * size
