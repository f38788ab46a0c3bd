"""The best split of a total time between timed looks, by branch and bound over boxes of times.

The risk of a look need not be convex in its time: a short look changes no verdict. But it cannot
bend upwards sharply. So it lies above the chords between the points of a grid, less an amount that
falls with the square of their distance. A Lagrange multiplier on the total then bounds a whole box,
and the box shrinks to the cells that the bound leaves. Where the best times jump as the multiplier
passes its best value, the box is split between them (Falk and Soland 1969).
"""

import heapq
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.protocol import Request
from optimizer.kinds.decision.timed.evaluator import TimedEvaluator
from optimizer.solvers.cutoff import cutoff, rounded_down

CELLS = 128
"""Of the grid on each signal's side of a box."""
WORTH_ANOTHER_GRID = 0.7
"""A box is bounded again, and not split, if a side that matters has shrunk to this share."""
MOST_BOXES = 50_000
"""Ends the search where the risk is too small for the bound to resolve it."""
MOST_PRICES = 64
MOST_SLOPE = 1 / math.sqrt(2 * math.pi)
MOST_BEND = 2 / math.sqrt(2 * math.pi * math.e)
"""The most that the chance of any set of readings can slope and bend as their mean moves, in
deviations: half the integrals of |φ'| and of |φ''|."""


@dataclass(frozen=True)
class TimedLook:
    """A signal whose time is open, with Bayes thresholds, and its weights in the goal."""

    evaluator: TimedEvaluator
    shortest: float
    longest: float
    risk_weight: float
    """0 or more."""
    time_weight: float

    def losses(self, times: Floats) -> tuple[Floats, Floats]:
        """What the verdicts add to the goal at these times, and what the whole look adds."""
        evaluator = self.evaluator
        thresholds = evaluator.bayes_thresholds({"time": times}).T
        design = {"time": times, **dict(zip(evaluator.threshold_names, thresholds, strict=True))}
        outcome = evaluator.outcome(design)
        verdicts = (outcome.verdicts * evaluator.weighted_loss).sum(axis=(-2, -1))
        whole = self.risk_weight * (verdicts + outcome.delays[..., 0]) + self.time_weight * times
        return self.risk_weight * verdicts, whole

    def sags(self, times: Floats, verdicts: Floats) -> Floats:
        """For each cell between rising times: how far the look's loss may lie under its chord.

        Take any rule on the reading in units of its deviation. Its loss depends on the time only
        through d = 1 / deviation, and for both laws of noise |d'| ≤ d / 2t and |d''| ≤ d / t². That
        limits how sharply it bends upwards, and the least over all rules bends no more than they.
        The loss of the verdicts also never rises with the time.
        """
        early, late = times[:-1], times[1:]
        sharpness = 1 / self.evaluator.deviation(late)
        slope, bend = self._sensitivities
        eighth = ((late - early) / early) ** 2 / 8
        of_verdicts = self.risk_weight * (bend * sharpness**2 / 4 + slope * sharpness) * eighth
        delay = self.evaluator.signal.delay
        power = delay.exponent
        of_delay = delay.cost * late**power * np.minimum(max(power * (power - 1), 0) * eighth, 1)
        fall = np.abs(np.diff(verdicts))
        return np.minimum(of_verdicts, fall) + self.risk_weight * of_delay

    @cached_property
    def _sensitivities(self) -> tuple[float, float]:
        """The most that a rule's loss slopes and bends with 1 / deviation."""
        stakes = np.ptp(self.evaluator.weighted_loss, axis=1)
        means = self.evaluator.means - np.average(self.evaluator.means, weights=stakes)
        return MOST_SLOPE * stakes @ np.abs(means), MOST_BEND * stakes @ means**2

    def is_like(self, other: "TimedLook") -> bool:
        """Whether the two may swap their times at no loss."""
        ours, theirs = (
            {**vars(look), "evaluator": look.evaluator.signal} for look in (self, other)
        )
        return all(ours[key] == theirs[key] for key in TimedLook.__dataclass_fields__)


@dataclass(frozen=True)
class SharedTime:
    times: Floats
    """By look: the best split that was found."""
    bound: float | None
    """None with a proof, and else a total of the goal that no split gets under."""


def share_time(
    looks: Sequence[TimedLook],
    spare: float,
    rest: float,
    request: Request,
    report: Callable[[float, float], None],
) -> SharedTime:
    """The times with the least goal, which together exceed the shortest by at most `spare`.

    `rest` is what all else adds to the goal. `report` hears the best total and the bound.
    """
    search = _BoxSearch(looks, spare, rest, request.gap)
    ages = itertools.count(0, -1)
    box = np.array([[look.shortest for look in looks], [look.longest for look in looks]])
    queue = [(-math.inf, next(ages), box)]
    for done in range(MOST_BOXES):
        if not queue or queue[0][0] >= search.cutoff:
            return SharedTime(search.best_times, None)
        if done and request.clock.expired():
            break
        bound, _, box = heapq.heappop(queue)
        report(search.best, bound)
        for own_bound, part in search.parts(box):
            heapq.heappush(queue, (max(bound, own_bound), next(ages), part))
    return SharedTime(search.best_times, min([search.cutoff, *(entry[0] for entry in queue[:1])]))


class _BoxSearch:
    """A box is an array (end, look): the shortest and the longest time of each look."""

    def __init__(self, looks: Sequence[TimedLook], spare: float, rest: float, gap: float) -> None:
        self._looks = looks
        self._gap = gap
        self._alike = np.array([[one.is_like(other) for other in looks] for one in looks])
        self.best_times = np.array([look.shortest for look in looks], dtype=float)
        self._total = float(self.best_times.sum()) + spare
        self._rest = rest
        self.best = rest + self._loss(self.best_times)

    @property
    def cutoff(self) -> float:
        return cutoff(self.best, self._gap)

    def parts(self, box: Floats) -> Iterator[tuple[float, Floats]]:
        """Smaller boxes, with a bound, that hold every split of this one that may still matter."""
        box = self._tightened(box)
        if box[0].sum() > self._total or (box[0] > box[1]).any():
            return
        # A reading sharpens with the root of the time.
        times = np.linspace(np.sqrt(box[0]), np.sqrt(box[1]), CELLS + 1, axis=1) ** 2
        times[:, [0, -1]] = box.T
        times = np.clip(times, *box[:, :, None])
        verdicts, losses = np.stack(
            [x.losses(t) for x, t in zip(self._looks, times, strict=True)], 1
        )
        sags = np.array(
            [x.sags(*own) for x, *own in zip(self._looks, times, verdicts, strict=True)]
        )
        price, shorter, longer = self._best_price(times, losses)
        looks = np.arange(len(times))
        fitting, beyond = times[looks, shorter], times[looks, longer]
        # The time that is left goes to those who would take more, one after the other.
        jumps = np.maximum(beyond - fitting, 0)
        given = np.clip(self._total - fitting.sum() - (np.cumsum(jumps) - jumps), 0, jumps)
        self._offer(np.minimum(fitting + given, box[1]))

        priced = rounded_down(losses + price * times, np.abs(losses) + price * times)
        cells = np.minimum(priced[:, :-1], priced[:, 1:]) - sags
        least = cells.min(axis=1)
        bound = float(rounded_down(self._rest) + least.sum() - price * self._total)
        if bound >= self.cutoff:
            return
        is_open = bound + (cells - least[:, None]) < self.cutoff
        first, last = is_open.argmax(axis=1), CELLS - is_open[:, ::-1].argmax(axis=1)
        smaller = np.array([times[looks, first], times[looks, last]])
        # What the bound loses at each look: to the sag, and to a jump of the best time.
        lost_to_sag = priced.min(axis=1) - least
        look = int(lost_to_sag.argmax())
        if lost_to_sag.sum() < (self.best - bound) / 2 and (given < jumps).any():
            look = int((given < jumps).argmax())
            cut = (fitting[look] + beyond[look]) / 2
        else:
            cut = times[look, (first[look] + last[look]) // 2]
        if last[look] - first[look] <= WORTH_ANOTHER_GRID * CELLS:
            yield bound, smaller
            return
        for end in (0, 1):
            half = smaller.copy()
            half[end, look] = np.clip(cut, *smaller[:, look])
            yield bound, half

    def _tightened(self, box: Floats) -> Floats:
        """Of looks that are alike, the earlier gets no less. And the others need their least."""
        shortest = np.where(np.triu(self._alike), box[0], 0.0).max(axis=1)
        longest = np.where(np.tril(self._alike), box[1], np.inf).min(axis=1)
        spare = max(self._total - shortest.sum(), 0.0)
        return np.array([shortest, np.minimum(longest, shortest + spare)])

    def _best_price(self, times: Floats, losses: Floats) -> tuple[float, Ints, Ints]:
        """The multiplier on the total, and the best points just above and just below it."""
        looks = np.arange(len(times))

        def best_at(price: float) -> Ints:
            return (losses + price * times).argmin(axis=1)

        longer = best_at(0.0)
        if times[looks, longer].sum() <= self._total:
            return 0.0, longer, longer
        shorter = np.zeros_like(longer)
        for _ in range(MOST_PRICES):
            # Try the price at which the two tie. If nothing beats them there, it is the best.
            saved = (losses[looks, shorter] - losses[looks, longer]).sum()
            price = max(saved / (times[looks, longer] - times[looks, shorter]).sum(), 0.0)
            between = best_at(price)
            if (between == shorter).all() or (between == longer).all():
                break
            if times[looks, between].sum() <= self._total:
                shorter = between
            else:
                longer = between
        return price, shorter, longer

    def _loss(self, times: Floats) -> float:
        pairs = zip(self._looks, times[:, None], strict=True)
        return float(sum(look.losses(time)[1][0] for look, time in pairs))

    def _offer(self, times: Floats) -> None:
        if (total := self._rest + self._loss(times)) < self.best:
            self.best, self.best_times = total, times
