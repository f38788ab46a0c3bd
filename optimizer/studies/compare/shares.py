"""How much of the change in the goal is due to each input, to the structure and to the design.

Each of these is a player that is either as in the old model or as in the new one. A coalition is
the mix in which its members are new, and is worth the goal of that mix. Nothing is solved again.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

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
OTHERS = "other inputs"
STRUCTURE_AND_DESIGN = "structure and design"
NEGLIGIBLE = 1e-12
"""A part of the change that is a smaller share of the goal than this is rounding."""


@dataclass(frozen=True)
class ShareParams:
    """How many mixes are scored. It goes by a model's size, so every run gives the same shares."""

    most_for_exact: int = 9
    """With more players than this, orders are sampled."""
    most_apart: int = 24
    """The most inputs or groups that get a share of their own."""
    most_ranked: int = 200
    """More inputs than this are first grouped by the parts of the model that they stand in."""
    fewest_orders: int = 16

    def orders(self, players: int) -> int:
        """An even number, which takes about as many mixes as the largest exact case."""
        return max(self.fewest_orders, 2**self.most_for_exact // (2 * players) * 2)


MOST_INPUTS_OF_SMALL = 200
LARGE = ShareParams(most_for_exact=6, most_apart=8, most_ranked=50, fewest_orders=8)


@dataclass(frozen=True)
class Share:
    """One cause's part of the change in the goal."""

    cause: str
    """An input's path, the path that a group shares, `other inputs`, `structure` or `design`."""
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
    is_large = max(len(mixer.old.inputs), len(mixer.new.inputs)) > MOST_INPUTS_OF_SMALL
    params = LARGE if is_large else ShareParams()
    groups = mixer.groups(changes, params.most_ranked)
    scorer = _Scorer(mixer, groups, pairs, goal)
    players = _players(scorer, params)
    count = len(players)
    orders = None if count <= params.most_for_exact else params.orders(count)
    coalitions = 2**count if orders is None else orders * count

    @cache
    def worth(coalition: Coalition) -> Floats:
        mixer.clock.report(done=min(worth.cache_info().currsize / coalitions, 1))
        return scorer.worth([players[player] for player in coalition])

    found = shapley_values(count, worth, orders)
    before = worth(frozenset())
    after = worth(frozenset(range(count)))
    shares = {}
    for column, pair in enumerate(pairs):
        if not np.isfinite(found.values[:, column]).all():
            continue
        total = float(after[column] - before[column])
        rounding = NEGLIGIBLE * max(abs(before[column]), abs(after[column]))
        listed = []
        for row, player in enumerate(players):
            amount = float(found.values[row, column])
            if player.groups or abs(amount) > rounding:
                error = None if found.errors is None else float(found.errors[row, column])
                share = amount / total + 0.0 if abs(total) > rounding else None
                paths = [
                    each.path for at in player.groups for each in input_differences(groups[at])
                ]
                listed.append(Share(scorer.cause(player, pair, paths), amount, share, error, paths))
        shares[pair] = sorted(listed, key=lambda each: -abs(each.amount))
    return Attribution(shares, orders)


class _Player(NamedTuple):
    """The structure, the design, or some of the groups of inputs, by their positions."""

    name: str
    groups: Sequence[int] = ()


_STRUCTURE = _Player(STRUCTURE)
_DESIGN = _Player(DESIGN)


def _players(scorer: "_Scorer", params: ShareParams) -> list[_Player]:
    """Where there are too many for exact values, the inputs that do least on their own are one."""
    inputs = [_Player(group_name(group), [at]) for at, group in enumerate(scorer.groups)]
    further = scorer.further_players(inputs)
    if len(inputs) + len(further) <= params.most_for_exact:
        return inputs + further
    # Taken at both ends, the effect is the same if the two models are swapped.
    ends = [[], inputs + further]
    effects = {}
    for player in inputs:
        steps = [[player], [other for other in ends[1] if other != player]]
        moves = [scorer.worth(a) - scorer.worth(b) for a, b in zip(steps, ends, strict=True)]
        effects[player.name] = float(np.nansum(np.abs(moves)))
    ranked = sorted(inputs, key=lambda player: -effects[player.name])
    kept = [player for player in ranked[: params.most_apart] if effects[player.name]]
    others = [at for player in inputs if player not in kept for at in player.groups]
    if len(others) < 2:
        return inputs + further
    return [player for player in inputs if player in kept] + [_Player(OTHERS, others), *further]


class _Scorer:
    """The goal of each mix, for each pair of designs."""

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
        self._worth = cache(self._scored)

    def worth(self, new: Sequence[_Player]) -> Floats:
        """(pair,): the goal, with these players as in the new model."""
        groups = frozenset(at for player in new for at in player.groups)
        return self._worth(groups, _STRUCTURE in new, _DESIGN in new)

    def further_players(self, inputs: list[_Player]) -> list[_Player]:
        """The structure and the design, where they make a difference."""
        differing = [name for name, (a, b) in self._pairs.items() if a.choices != b.choices]
        design = [_DESIGN] if any(self._crossing[name] for name in differing) else []
        same_structure = all(self._crossing.values()) and all(
            np.array_equal(self.worth(others), self.worth([*others, _STRUCTURE]))
            for others in ([], inputs + design)
        )
        return design if same_structure else [_STRUCTURE, *design]

    def cause(self, player: _Player, pair: str, paths: Sequence[str]) -> str:
        """What a player is called in the shares of one pair."""
        old, new = self._pairs[pair]
        if player == _STRUCTURE and not self._crossing[pair] and old.choices != new.choices:
            return STRUCTURE_AND_DESIGN
        return paths[0] if len(paths) == 1 else player.name

    def _scored(self, new_groups: Coalition, new_structure: bool, new_design: bool) -> Floats:
        as_old = [c for at, group in enumerate(self.groups) if at not in new_groups for c in group]
        as_new = [c for at, group in enumerate(self.groups) if at in new_groups for c in group]
        model = self._mixer.mix(new_structure, as_old, as_new)
        scores = []
        for name, pair in self._pairs.items():
            design = pair[new_design if self._crossing[name] else new_structure]
            values = _values(model, design.choices)
            scores.append(math.nan if values is None else self._measure(model, name, values))
        # An evaluator whose time runs out may give rough figures, and no share may rest on those.
        self._mixer.clock.check()
        return np.array(scores)

    def _measure(self, model: Problem[Any], pair: str, values: Values) -> float:
        """The goal. A probability is measured by whichever of it and its complement is small."""
        goal = self._goal or model.goal
        assert goal is not None
        is_fixed = self._goal is not None or self._mixer.old.goal == self._mixer.new.goal
        if not (goal.probability and is_fixed):
            return float(goal.value(values))
        linear = goal.linear_near(self._pairs[pair][0]._values)
        return linear.sign * float(linear.total(values))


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
