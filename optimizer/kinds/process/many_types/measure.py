"""Some of the items at one point of the process: a train, and a bound on its error.

The error is the true chances less the train's. It is far too large to hold, so `Measure.bound`
holds only the most that its absolute values can add up to: over all states, and over those with
each defect. No step has a negative entry, so the absolute error after a step is at most what the
step makes of the absolute error before it. Each method says how large that can be.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.kinds.process.many_types.bounded import Bounded, multiplier, product
from optimizer.kinds.process.many_types.layout import Layout
from optimizer.kinds.process.many_types.operators import QUIET, Check, Rejection, Work
from optimizer.kinds.process.many_types.rounding import rounded
from optimizer.kinds.process.many_types.train import Train, added_up
from optimizer.kinds.process.states import ABSENT, PLAIN

MASS = ABSENT
"""Among the levels of a bound: the place of the bound over all states."""
NOW = -1
"""Among the layers of a bound: the item's present state. The saved ones come before it."""


class Growth:
    """All that the bounds of some paths have gained, by rounding or from work that adds defects.

    Where paths part at a check, each side's bound must assume that the error went its way. Where
    they meet again, the bound before them plus this growth is a bound too, and counts it once.
    """

    def __init__(self) -> None:
        self.bound: Floats | float = 0.0
        """It broadcasts to (moment, 1, type, level), and counts a defect in any layer."""

    def add(self, gained: Floats | float) -> None:
        self.bound = self.bound + gained


@dataclass(frozen=True, slots=True)
class Measure:
    layout: Layout
    train: Train
    bound: Floats
    """(moment, layer, type, level)"""

    @classmethod
    def clean(cls, layout: Layout, moments: int) -> "Measure":
        bound = np.zeros((moments, 1, layout.count, layout.depth))
        return cls(layout, Train.clean(layout.size, moments), bound)

    def with_bound(self, bound: Floats) -> "Measure":
        return Measure(self.layout, self.train, bound)

    @property
    def is_nothing(self) -> bool:
        """Whether there are surely no such items."""
        return not self.train.cores and not self.bound.any()

    @property
    def mass_error(self) -> Floats:
        """(moment,)"""
        return self.bound[:, NOW, 0, MASS]

    # Sums over states.

    def mass(self) -> Bounded:
        error = self.mass_error
        return Bounded(self.train.mass() if self.train.cores else np.zeros_like(error), error)

    def by_level(self) -> Bounded:
        """(moment, type, level): the chance that a type is at a level."""
        error = self.bound[:, NOW]
        if not self.train.cores:
            return Bounded(np.zeros_like(error), error)
        marginals = self.train.marginals()
        present = marginals.reshape(*marginals.shape[:2], -1, self.layout.size).sum(axis=2)
        return Bounded(self.layout.by_level(present), error)

    def rejected_mass(self, check: Check) -> Bounded:
        error = self._rejected_error(check)
        if not self.train.cores:
            return Bounded(np.zeros_like(error), error)
        (automaton,) = check.rejection.automata
        accepted = check.rejection.accepted(len(self.train.cores))
        return Bounded(self.train.accepted_mass(automaton, accepted), error)

    def _rejected_error(self, check: Check) -> Floats:
        false_alarm, by_defect, most = check.reject_bound
        mass = self.mass_error
        of_defects = self.bound[:, NOW].reshape(len(mass), -1) @ by_defect.ravel()
        return np.minimum(false_alarm * mass + of_defects, most * mass)

    # Steps.

    def share(self, share: float) -> "Measure":
        """Some of these items, at random."""
        train = self.train.mixed(share * np.eye(len(self.bound))) if share else self.train.zero()
        return Measure(self.layout, train, share * self.bound)

    def delayed(self, time: float, growth: Growth) -> "Measure":
        """The same items some time later. It takes a measure with two moments."""
        matrix = multiplier(np.array([1.0, time]))
        gained = product(np.array([0.0, time]), self.bound)
        growth.add(gained.sum(axis=1, keepdims=True))
        return Measure(self.layout, self.train.mixed(matrix), self.bound + gained)

    def worked(self, work: Work, growth: Growth) -> "Measure":
        if not any(work.matrices):
            return self
        train = self.train.widened(work.reach)
        is_whole = len(work.terms) == 1
        train = added_up([train.moved(matrices, is_whole) for matrices in work.matrices])
        bound = self.bound.copy()
        bound[:, NOW] = (self.bound[:, NOW, :, None, :] @ work.bound)[:, :, 0]
        growth.add(_defects_only(self.mass_error[:, None, None] * work.bound[:, ABSENT]))
        return Measure(self.layout, train, _capped(bound))

    def passed(self, check: Check) -> "Measure":
        train = self.train.moved(check.passes)
        train = train.mixed(check.beyond[len(train.cores), QUIET] * np.eye(len(self.bound)))
        bound = self.bound.copy()
        bound[:, NOW] *= check.passing_bound
        return Measure(self.layout, train, _capped(bound))

    def rejected(self, rejection: Rejection, growth: Growth) -> "Measure":
        train = self.train.widened(max(rejection.if_alarmed.reach, rejection.if_quiet.reach))
        accepted = rejection.accepted(len(train.cores))
        train = added_up([train.through(automaton, accepted) for automaton in rejection.automata])
        # A defect is there afterwards if it was there and has stayed, or if the work has made it.
        made = self._rejected_error(rejection.check)[:, None, None] * rejection.made
        stayed = self.bound[:, NOW, :, None, PLAIN:] @ rejection.by_type[:, PLAIN:, PLAIN:]
        bound = self.bound.copy()
        bound[:, NOW] = made
        bound[:, NOW, :, PLAIN:] += stayed[:, :, 0]
        growth.add(_defects_only(made))
        return Measure(self.layout, train, _capped(bound))

    def rounded(self, tolerance: float, growth: Growth) -> "Measure":
        if not self.train.cores:
            return self
        result = rounded(self.train, tolerance)
        layers = range(1, 1 + self.bound.shape[1])
        weights = result.weights.reshape(-1, *[self.layout.size for _ in layers])
        by_layer = [weights.sum(axis=tuple({*layers} - {layer})) for layer in layers]
        gained = result.error * np.sqrt(self.layout.by_level(np.array(by_layer)))
        gained[..., MASS] = result.error
        growth.add(np.minimum(gained.sum(axis=0), result.error))
        return Measure(self.layout, result.train, self.bound + gained)

    # Independent paths.

    def after(self, before: Bounded) -> "Measure":
        """These items, where only paths of that chance lead to their start."""
        bound = product(before.most, self.bound) + product(before.error, self._size())
        return Measure(self.layout, self.train.mixed(multiplier(before.value)), bound)

    def joined(self, part: "Measure", growth: Growth) -> "Measure":
        """These items with the defects of a part that is made on its own, from a clean start.

        The error is this one's joined with the true part, plus this train joined with the part's.
        """
        of_part = part.by_level().most[:, None]
        of_part[..., MASS] = part.mass().most[:, None, None]
        chance = of_part[:, NOW, 0, MASS].copy()
        chance[0] = min(chance[0], 1.0)
        size = self._size()
        timed_part = chance * (np.arange(len(chance)) > 0)
        gained = product(timed_part, self.bound) + product(part.mass_error, size)
        made = product(self.mass_error, of_part) + product(size[:, NOW, 0, MASS], part.bound)
        gained[:, NOW, :, PLAIN:] += made[:, NOW, :, PLAIN:]
        growth.add(gained.sum(axis=1, keepdims=True))
        train = self.train.joined(part.train, _union(self.layout))
        return Measure(self.layout, train, _capped(chance[0] * self.bound + gained))

    def _size(self) -> Floats:
        """As `bound`, for the train itself, which is at most the truth plus the error."""
        if not self.train.cores:
            return np.zeros_like(self.bound)
        size = np.empty_like(self.bound)
        size[:] = np.abs(self.mass().value)[:, None, None, None]
        size[:, NOW, :, PLAIN:] = np.abs(self.by_level().value[:, :, PLAIN:])
        if size.shape[1] > 1:
            size[:, :NOW] = self.restored()._size()
        return size + 2 * self.bound

    # Saved states: see `Train`.

    def saved(self) -> "Measure":
        bound = np.concatenate([self.bound, self.bound[:, NOW:]], axis=1)
        return Measure(self.layout, self.train.saved(), bound)

    def restored(self) -> "Measure":
        return Measure(self.layout, self.train.restored(), self.bound[:, :NOW])

    def released(self) -> "Measure":
        return Measure(self.layout, self.train.released(), np.delete(self.bound, NOW - 1, axis=1))


def together(measures: Sequence[Measure]) -> Measure:
    """The items of paths that exclude each other."""
    bound = sum((measure.bound for measure in measures[1:]), measures[0].bound)
    return Measure(measures[0].layout, added_up([measure.train for measure in measures]), bound)


def _capped(bound: Floats) -> Floats:
    """No part of the error is more than the whole, whose bound is read from the layer NOW."""
    return np.minimum(bound, bound[:, NOW:, :1, :1])


def _defects_only(by_level: Floats) -> Floats:
    """(moment, type, level) as a growth that leaves the whole mass alone."""
    return np.where(_is_mass(by_level.shape[-1]), 0.0, by_level)[:, None]


@lru_cache
def _is_mass(depth: int) -> Floats:
    return np.arange(depth) == MASS


@lru_cache(maxsize=8)
def _union(layout: Layout) -> Floats:
    """For `Train.joined`: each type takes the higher of its two levels."""
    higher = np.maximum(layout.levels[:, None], layout.levels[None, :])
    return (higher[:, :, None] == layout.levels).all(axis=-1).astype(float)
