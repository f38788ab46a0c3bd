"""How much of the change in the goal is due to each input, to the structure and to the design.

Each of these is a player that is either as in the old model or as in the new one. A coalition is
the mix in which its members are new, and is worth the goal of that mix. Nothing is solved again.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.choices import Design
from optimizer.core.errors import ModelError
from optimizer.core.goal import Goal, Values
from optimizer.core.problem import Problem
from optimizer.core.results import Evaluation
from optimizer.studies.compare.differences import Change, input_differences
from optimizer.studies.compare.mixes import Group, Mixer, group_name
from optimizer.studies.compare.shapley import Coalition, shapley_values

STRUCTURE = "structure"
DESIGN = "design"
STRUCTURE_AND_DESIGN = "structure and design"
NEGLIGIBLE = 1e-12
"""A part of the change that is a smaller share of the goal than this is rounding."""


@dataclass(frozen=True)
class Share:
    """One cause's part of the change in the goal."""

    cause: str
    """An input's path, the path that a group of inputs shares, `structure` or `design`."""
    amount: float
    """In the goal's unit. The amounts of all causes add up to the change."""
    share: float | None
    """The amount over the change; None if the goal has not changed."""
    error: float | None = None
    """The standard error of the amount, if the orders were sampled."""
    inputs: Sequence[str] = ()
    """The paths of the inputs that the cause stands for."""


@dataclass(frozen=True)
class Attribution:
    """The shares for each pair of designs, by its name. A pair that has none is left out."""

    shares: Mapping[str, Sequence[Share]] = field(default_factory=dict)
    orders: int | None = None
    """How many orders were sampled. None if the values are exact."""


Pairs = Mapping[str, tuple[Evaluation, Evaluation]]


def attribution(
    mixer: Mixer, changes: Sequence[Change], pairs: Pairs, goal: Goal | None
) -> Attribution:
    """Share out the change from each old design to its new one.

    `goal` measures both sides; with None, each mix has its own. Raises ModelError if some mix is
    no valid model, and OutOfTimeError if the clock expires.
    """
    game = _Game(mixer, mixer.groups(changes), pairs, goal)
    found = shapley_values(len(game.groups) + len(game.further), game.worth)
    totals = game.worth(frozenset(range(len(found.values)))) - game.worth(frozenset())
    shares = {}
    for column, (name, (old, new)) in enumerate(pairs.items()):
        amounts = found.values[:, column]
        if not np.isfinite(amounts).all():
            continue
        rounding = NEGLIGIBLE * max(
            abs(game.measure(mixer.old, name, old._values)),
            abs(game.measure(mixer.new, name, new._values)),
        )
        total = float(totals[column])
        listed = []
        for player, (cause, inputs) in enumerate(game.causes(name)):
            amount = float(amounts[player])
            if inputs or abs(amount) > rounding:
                error = None if found.errors is None else float(found.errors[player, column])
                share = amount / total + 0.0 if abs(total) > rounding else None
                listed.append(Share(cause, amount, share, error, inputs))
        shares[name] = sorted(listed, key=lambda each: -abs(each.amount))
    return Attribution(shares, found.orders)


class _Game:
    """The players are the groups of inputs, and then `further`: the structure and the design."""

    def __init__(
        self, mixer: Mixer, groups: Sequence[Group], pairs: Pairs, goal: Goal | None
    ) -> None:
        self.groups = groups
        self._mixer = mixer
        self._pairs = pairs
        self._goal = goal
        self._crossing = {
            name: _fits(mixer.new, old.choices) and _fits(mixer.old, new.choices)
            for name, (old, new) in pairs.items()
        }
        """Whether each design is also one of the other model. If not, it goes with its model."""
        self._scores = cache(self._scored)
        everything = frozenset(range(len(groups)))
        same_structure = all(self._crossing.values()) and np.array_equal(
            self._scores(everything, False), self._scores(everything, True)
        )
        same_design = all(
            old.choices == new.choices or not self._crossing[name]
            for name, (old, new) in pairs.items()
        )
        self.further = [STRUCTURE] * (not same_structure) + [DESIGN] * (not same_design)

    def causes(self, pair: str) -> list[tuple[str, list[str]]]:
        """Each player's name, with the paths of its inputs."""
        causes = []
        for group in self.groups:
            paths = [each.path for each in input_differences(group)]
            causes.append((paths[0] if len(paths) == 1 else group_name(group), paths))
        old, new = self._pairs[pair]
        joined = not self._crossing[pair] and old.choices != new.choices
        names = [STRUCTURE_AND_DESIGN if joined and n == STRUCTURE else n for n in self.further]
        return causes + [(name, []) for name in names]

    def worth(self, coalition: Coalition) -> Floats:
        """(pair,): the goal, with these players as in the new model."""
        first = len(self.groups)
        further = {self.further[player - first] for player in coalition if player >= first}
        groups = frozenset(player for player in coalition if player < first)
        return self._scores(groups, STRUCTURE in further)[:, int(DESIGN in further)]

    def measure(self, model: Problem[Any], pair: str, values: Values) -> float:
        """The goal. A probability is measured by whichever of it and its complement is small."""
        goal = self._goal or model.goal
        assert goal is not None
        if not goal.probability or (
            self._goal is None and self._mixer.old.goal != self._mixer.new.goal
        ):
            return float(goal.value(values))
        linear = goal.linear_near(self._pairs[pair][0]._values)
        return linear.sign * float(linear.total(values))

    def _scored(self, new_groups: Coalition, new_structure: bool) -> Floats:
        """(pair, design): the goal of one mix, with the old and with the new design."""
        as_old = [c for at, group in enumerate(self.groups) if at not in new_groups for c in group]
        as_new = [c for at, group in enumerate(self.groups) if at in new_groups for c in group]
        model = self._mixer.mix(new_structure, as_old, as_new)
        known: list[tuple[Design, Values | None]] = []
        scores = np.full((len(self._pairs), 2), math.nan)
        for row, (name, pair) in enumerate(self._pairs.items()):
            designs = pair if self._crossing[name] else [pair[new_structure]] * 2
            for column, design in enumerate(each.choices for each in designs):
                if not any(design == other for other, _ in known):
                    known.append((design, _values(model, design)))
                values = next(values for other, values in known if other == design)
                if values is not None:
                    scores[row, column] = self.measure(model, name, values)
        # An evaluator whose time runs out may give rough figures, and no share may rest on those.
        self._mixer.clock.check()
        return scores


def _fits(problem: Problem[Any], design: Design) -> bool:
    """Whether a design is a whole design of this model, and has metrics in it."""
    try:
        if any(problem.pick_faults(design)) or problem.complete(design) != design:
            return False
    except ModelError:
        return False
    return _values(problem, design) is not None


def _values(problem: Problem[Any], design: Design) -> Values | None:
    try:
        return problem.score(design).values
    except ModelError:
        return None
