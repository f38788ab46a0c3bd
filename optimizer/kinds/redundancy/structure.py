"""A system's structure as a layered decision diagram.

Subsystems are taken one by one. A state says what the rest must still do for the system to work.
Each state's probability is a sum of positive terms, so failure and success both keep their digits.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.errors import Fault, ModelError
from optimizer.kinds.redundancy.spec import Block, RedundancySpec

FAILED, WORKING = 0, 1
"""The first two states of every layer."""
MOST_STATES = 500


class _Vote(NamedTuple):
    need: int
    parts: "tuple[_Rule, ...]"


_Rule = bool | str | _Vote | frozenset[frozenset[str]]
"""Decided, a subsystem, a vote among parts, or a set of minimal paths."""


@dataclass(frozen=True)
class Layer:
    """The step over one subsystem: where each state goes if it works, and if it fails."""

    subsystem: str
    if_works: Ints
    if_fails: Ints
    states: int
    """How many states follow."""
    ranking: Ints | None
    """The states that follow from worst to best, if each is at least as good as the one before."""

    def branches(self, shares: Floats) -> tuple[Floats, Floats]:
        """Rows of state probabilities after the subsystem works, and after it fails."""
        return shares @ self._moves[0], shares @ self._moves[1]

    @cached_property
    def _moves(self) -> Floats:
        return np.eye(self.states)[[self.if_works, self.if_fails]]


@dataclass(frozen=True)
class Diagram:
    layers: Sequence[Layer]

    @property
    def start(self) -> Floats:
        return np.array([[0.0, 0.0, 1.0]])

    @cached_property
    def is_series(self) -> bool:
        return all(np.all(layer.if_fails[2:] == FAILED) for layer in self.layers) and all(
            np.all(layer.if_works[2:] > WORKING) for layer in self.layers[:-1]
        )

    def outcome(self, chances: Sequence[tuple[Floats, Floats]]) -> tuple[Floats, Floats]:
        """The system's chances to work and to fail, from those of each layer's subsystem."""
        shares = self.start
        for layer, (works, fails) in zip(self.layers, chances, strict=True):
            up, down = layer.branches(shares)
            shares = works[:, None] * up + fails[:, None] * down
        return tidied(shares[:, WORKING], shares[:, FAILED])


def tidied(works: Any, fails: Any) -> tuple[Floats, Floats]:
    """A chance and its complement, the larger taken from the smaller, which has the digits."""
    return np.where(works < fails, works, 1 - fails), np.where(works < fails, 1 - works, fails)


def diagram_of(spec: RedundancySpec) -> Diagram:
    block = spec.structure or Block.model_construct(series=list(spec.subsystems))
    states: list[_Rule] = [False, True, _rule(block)]
    steps = []
    for name in dict.fromkeys(_names(block)):
        following: dict[_Rule, int] = {False: FAILED, True: WORKING}
        moves = [
            [following.setdefault(_given(rule, name, works), len(following)) for rule in states]
            for works in (True, False)
        ]
        if len(following) > MOST_STATES:
            message = (
                f"is too tangled: at {name} it has over {MOST_STATES} cases to tell apart. "
                "Nest it in series and parallel blocks, or list paths that overlap together."
            )
            raise ModelError([Fault(("structure",), message)])
        steps.append((name, *np.array(moves), len(following)))
        states = list(following)
    layers = []
    # no_better[a, b]: whenever the system works from state a, it works from state b.
    no_better = np.array([[True, True], [False, True]])
    for name, up, down, count in reversed(steps):
        ranked = np.all(no_better | no_better.T)
        ranking = np.argsort(no_better.sum(axis=0), kind="stable") if ranked else None
        layers.append(Layer(name, up, down, count, ranking))
        no_better = no_better[up[:, None], up] & no_better[down[:, None], down]
    return Diagram(layers[::-1])


def _members(block: Block) -> list[str | Block]:
    return block.series or block.parallel or block.of or [n for p in block.paths or () for n in p]


def _names(part: str | Block) -> Iterator[str]:
    if isinstance(part, str):
        yield part
    else:
        for member in _members(part):
            yield from _names(member)


def _rule(part: str | Block) -> _Rule:
    if isinstance(part, str):
        return part
    if part.paths:
        return _minimal({frozenset(path) for path in part.paths})
    parts = tuple(map(_rule, _members(part)))
    return _Vote(len(parts) if part.series else int(part.need or 1), parts)


def _given(rule: _Rule, name: str, works: bool) -> _Rule:
    """What is left of a rule once one subsystem's fate is known."""
    if isinstance(rule, bool | str):
        return works if rule == name else rule
    if isinstance(rule, frozenset):
        if works:
            return _minimal({path - {name} for path in rule})
        return frozenset(path for path in rule if name not in path) or False
    parts = [
        _given(part, name, works) if type(part) is not str or part == name else part
        for part in rule.parts
    ]
    need = rule.need - parts.count(True)
    undecided = tuple(part for part in parts if part is not True and part is not False)
    if not 0 < need <= len(undecided):
        return need <= 0
    return undecided[0] if len(undecided) == 1 else _Vote(need, undecided)


def _minimal(paths: set[frozenset[str]]) -> _Rule:
    if frozenset() in paths:
        return True
    return frozenset(path for path in paths if not any(other < path for other in paths))
