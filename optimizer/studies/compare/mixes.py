"""Models that mix two others, and the groups of inputs that can change on their own in a mix."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import Any

from optimizer.core.building import bind
from optimizer.core.clock import Clock
from optimizer.core.errors import ModelError, Place, dotted
from optimizer.core.numbers import Given
from optimizer.core.problem import Problem
from optimizer.studies.compare.differences import Change, changed

MOST_TRIED_ALONE = 100
"""If more numbers than this come or go, they all count as structure."""

Group = Sequence[Change]


@dataclass(frozen=True)
class Mixer:
    """Mixes an old and a new model."""

    old: Problem[Any]
    new: Problem[Any]
    clock: Clock

    def mix(
        self, new_structure: bool, as_old: Iterable[Change], as_new: Iterable[Change]
    ) -> Problem[Any]:
        """One side with some numbers of the other. Raises ModelError if that is not valid."""
        self.clock.check()
        base = self.new if new_structure else self.old
        values = (
            {c.place: c.old for c in as_old} if new_structure else {c.place: c.new for c in as_new}
        )
        if not values:
            return base
        return bind(type(base), changed(base.spec, values), base.origin)

    def stands_alone(self, group: Group) -> bool:
        """Whether either side can take these numbers from the other, and keep its choices."""
        try:
            return (
                self.mix(False, (), group).choices == self.old.choices
                and self.mix(True, group, ()).choices == self.new.choices
            )
        except ModelError:
            return False

    def groups(self, changes: Sequence[Change], most: int) -> list[Group]:
        """The changes of numbers, in groups that stand alone. What is in none counts as structure.

        Numbers that must change together, such as shares that sum to 1, end up in one group.
        """
        numeric = [
            change for change in changes if change.is_numeric and change.place[0] != "limits"
        ]
        plain = [change for change in numeric if _is_plain(change)]
        others = [change for change in numeric if not _is_plain(change)]
        if len(others) <= MOST_TRIED_ALONE:
            plain += [change for change in others if self.stands_alone([change])]
        waiting = _few_groups(plain, most)
        found: list[Group] = []
        for depth in range(max((len(change.place) for change in plain), default=0), 0, -1):
            tried = _merged(waiting, depth)
            waiting = []
            for group in tried:
                (found if self.stands_alone(group) else waiting).append(group)
        return sorted(found, key=group_name)


def _is_plain(change: Change) -> bool:
    """Whether one plain number takes the place of another."""
    sides = (change.old, change.new)
    return all(isinstance(side, Given) and side.text is None for side in sides)


def group_name(group: Group) -> str:
    """The path of an input, or the part of the paths that several share."""
    return dotted(_shared_place(group))


def _shared_place(group: Group) -> Place:
    by_depth = zip(*(change.place for change in group), strict=False)
    return tuple(keys[0] for keys in takewhile(lambda keys: len(set(keys)) == 1, by_depth))


def _merged(groups: Iterable[Group], depth: int) -> list[Group]:
    """The groups, with those joined whose places agree in their first `depth` keys."""
    by_place: dict[Place, list[Change]] = {}
    for group in groups:
        by_place.setdefault(_shared_place(group)[:depth], []).extend(group)
    return list(by_place.values())


def _few_groups(changes: Sequence[Change], most: int) -> list[Group]:
    """Groups are split by their next key, the outermost first, while that leaves few enough."""
    groups = _merged(([change] for change in changes), 1)
    whole: list[Group] = []
    while groups:
        groups.sort(key=lambda group: (len(_shared_place(group)), group_name(group)))
        group = groups.pop(0)
        parts = _merged(([change] for change in group), len(_shared_place(group)) + 1)
        if len(parts) > 1 and len(whole) + len(groups) + len(parts) <= most:
            groups += parts
        else:
            whole.append(group)
    return whole
