"""Finding the weightiest of many inputs in few evaluations, by moving them in groups.

This is sequential bifurcation (Bettonvil and Kleijnen 1997): the group with the largest effect is
split, one part is evaluated, and the other has the rest of the effect. It takes effects to add up
and not to cancel, so it only says which inputs to look at. It gives no figure that users see.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.errors import Place

NEGLIGIBLE = 0.01
"""A group with less than this share of the largest effect of a single input is left alone."""


@dataclass(frozen=True, eq=False)
class Group:
    """Inputs that move together."""

    places: Sequence[Place]
    effect: Floats
    """(figure,): the change of each figure. It is NaN if the inputs cannot move together."""

    @property
    def size(self) -> Floats:
        """(figure,): the size of the effect, which is infinite while it is not known."""
        return np.where(np.isfinite(self.effect), np.abs(self.effect), np.inf)

    @property
    def likely_largest(self) -> Floats:
        """(figure,): a guess at its largest member, midway between the mean and the whole."""
        return self.size / np.sqrt(len(self.places))


class Screening:
    """Groups that hold every input once, and are split until the weightiest inputs stand alone."""

    def __init__(
        self,
        groups: Sequence[Sequence[Place]],
        steps: Mapping[Place, float],
        effect_of: Callable[[Sequence[Place]], Floats],
        wanted: int,
    ) -> None:
        """`steps` says how far each input moves. So many inputs are `wanted` for each figure."""
        self._steps = steps
        self._effect_of = effect_of
        self._wanted = wanted
        self._groups = [
            Group(sorted(places, key=lambda place: -steps[place]), effect_of(places))
            for places in groups
        ]
        self._figure_count = len(self._groups[0].effect)
        # The first figure is the one that matters most, so it gets two turns in three.
        others = range(1, self._figure_count)
        self._turns = cycle([figure for other in others for figure in (0, 0, other)] or [0])

    def split(self) -> bool:
        """Split the group that may hide most of some figure. False if none hides a wanted input."""
        least = self._least_of_interest()
        whole_groups = [group for group in self._groups if len(group.places) > 1]
        is_open = np.any([group.size > least for group in whole_groups], axis=0)
        if not is_open.any():
            return False
        figure = next(figure for figure in self._turns if is_open[figure])
        hiding = [group for group in whole_groups if group.size[figure] > least[figure]]
        whole = max(hiding, key=lambda group: group.likely_largest[figure])
        # Inputs that move far tend to weigh most, so they get the smaller part.
        reach = np.cumsum([self._steps[place] for place in whole.places])
        count = max(int(np.searchsorted(reach, reach[-1] / 2)), 1)
        first = Group(whole.places[:count], self._effect_of(whole.places[:count]))
        others = whole.places[count:]
        rest = whole.effect - first.effect
        second = Group(others, rest if np.isfinite(rest).all() else self._effect_of(others))
        self._groups.remove(whole)
        self._groups += [first, second]
        return True

    def weightiest(self) -> list[Place]:
        """The wanted inputs among those that stand alone: each figure's first, then its second."""
        singles, sizes = self._singles()
        least = NEGLIGIBLE * sizes.max(axis=0, initial=0)
        ranks = np.argsort(-sizes, axis=0, kind="stable")[: self._wanted]
        places = (
            singles[row]
            for rank in ranks
            for figure, row in enumerate(rank)
            if sizes[row, figure] > least[figure]
        )
        return list(dict.fromkeys(places))

    def likely_hidden(self) -> Floats:
        """(figure,): a guess at the largest effect of an input that does not stand alone."""
        guesses = [group.likely_largest for group in self._groups if len(group.places) > 1]
        return np.max([np.zeros(self._figure_count), *np.nan_to_num(guesses, posinf=0)], axis=0)

    def _singles(self) -> tuple[list[Place], Floats]:
        """The inputs that stand alone, and the sizes of their effects as (input, figure)."""
        singles = [group for group in self._groups if len(group.places) == 1]
        sizes = np.array([group.size for group in singles]).reshape(-1, self._figure_count)
        return [group.places[0] for group in singles], np.nan_to_num(sizes, posinf=0)

    def _least_of_interest(self) -> Floats:
        """(figure,): the effect that an input must exceed to be among the wanted ones."""
        _, sizes = self._singles()
        padded = np.vstack([sizes, np.zeros((self._wanted, self._figure_count))])
        descending = -np.sort(-padded, axis=0)
        return np.maximum(descending[self._wanted - 1], NEGLIGIBLE * descending[0])
