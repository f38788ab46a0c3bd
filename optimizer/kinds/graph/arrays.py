"""A graph model as arrays, which its evaluator, solvers and charts share.

They hold nothing of the goal, the limits or `allow_never`.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimizer.core.arrays import Bools, Floats, Ints
from optimizer.core.choices import Choices
from optimizer.kinds.graph.actions import Actions, Transitions, without_self_loops
from optimizer.kinds.graph.spec import (
    GraphSpec,
    leader_of,
    probabilities,
    resources_of,
    time_moments,
)
from optimizer.kinds.graph.structure import closed_classes, ending_actions, reached

NO_CHOICE = -1
LARGEST_AMOUNT = 1e300
"""An action's amounts stay finite, so that one that no item takes adds 0 and not NaN."""


@dataclass(frozen=True)
class GraphArrays:
    """Nodes and ends are numbered in the order of the model."""

    node_names: list[str]
    losses: Mapping[str, float]
    """Of each end, by its name."""
    actions: Actions
    variants: list[str]
    """(action): the name of its variant; empty for a node without variants."""
    stays: Floats
    """(action): the expected visits to the node that it lasts."""
    amounts: Mapping[str, Floats]
    """(action): what it spends in all those visits, of time, cost and each resource. Only a cost
    can be negative."""
    visit_variances: Floats
    """(action): the variance of the time of one visit."""
    start: Floats
    """(node): the probability of starting there."""
    start_at_ends: Floats
    """(end): the same."""
    columns: Ints
    """(node): the number of the choice that it follows, or NO_CHOICE."""

    def policies(self, designs: Ints) -> Ints:
        """(design, node): the action, from the positions (design, choice)."""
        # NO_CHOICE picks the extra last column, and so the node's only action.
        padded = np.column_stack([designs, np.zeros(len(designs), dtype=np.intp)])
        return self.actions.first + padded[:, self.columns]

    def policy(self, positions: Ints) -> Ints:
        """(node): the action under one design."""
        return self.policies(positions[None])[0]

    def reached_by(self, allowed: Bools) -> Bools:
        """(node): whether the allowed actions can lead there from the start."""
        return reached(self.actions, allowed, self.start > 0)

    def reachable_among(self, allowed: Bools) -> Bools:
        """(action): those of the allowed ones that an item can come to by allowed ones."""
        return allowed & self.reached_by(allowed)[self.actions.owners]

    def choices_reached(self, policy: Ints) -> list[int]:
        """The choices at the nodes that an item can come to. The others change no metric."""
        columns = self.columns[self.reached_by(self.actions.only(policy))]
        return np.unique(columns[columns != NO_CHOICE]).tolist()

    @cached_property
    def time_variances(self) -> Floats:
        """(action): the variance of the time of all its visits, whose number is geometric."""
        with np.errstate(over="ignore"):
            of_count = self.amounts["time"] * (self.amounts["time"] * (1 - 1 / self.stays))
            return np.minimum(self.stays * self.visit_variances + of_count, LARGEST_AMOUNT)

    @cached_property
    def reachable(self) -> Bools:
        """(action): whether the start can lead to its node."""
        return self.reachable_among(self.actions.all())

    @cached_property
    def ending(self) -> Bools:
        """(action): whether some design still ends for sure after it."""
        return ending_actions(self.actions)

    @cached_property
    def circling(self) -> Bools:
        """(action): whether some design, ties aside, can have an item take it for ever."""
        return closed_classes(self.actions, self.reachable).inside

    @property
    def may_never_end(self) -> bool:
        """Whether some design, ties aside, can keep an item for ever."""
        return bool(self.circling.any())


def arrays_of(spec: GraphSpec, choices: Choices) -> GraphArrays:
    """The arrays of a faultless model."""
    numbers = {name: number for number, name in enumerate((*spec.nodes, *spec.ends))}
    column_of = {name: column for column, name in enumerate(choices)}
    resources = resources_of(spec)
    columns = []
    owners = []
    variants = []
    spent = []
    visit_variances = []
    step_counts = []
    targets: list[int] = []
    weights: list[float] = []
    for owner, (name, node) in enumerate(spec.nodes.items()):
        leader = name if node.same_as is None else leader_of(name, spec.nodes) or name
        columns.append(column_of.get(leader, NO_CHOICE))
        # Tied nodes list their variants in the leader's order, so that one position serves all.
        for label in choices.get(leader) or ("",):
            variant = node.variants[label] if node.variants else node
            to = probabilities(node.to if variant.to is None else variant.to)
            uses = (node.uses if variant.uses is None else variant.uses) or {}
            time, variance = time_moments(node.time if variant.time is None else variant.time)
            cost = node.cost if variant.cost is None else variant.cost
            owners.append(owner)
            variants.append(label)
            visit_variances.append(variance)
            spent.append((time, cost or 0.0, *(uses.get(r, 0.0) for r in resources)))
            step_counts.append(len(to))
            targets += map(numbers.__getitem__, to)
            weights += to.values()

    node_count = len(spec.nodes)
    steps = Transitions(
        np.repeat(np.arange(len(owners)), step_counts), np.array(targets), np.array(weights, float)
    )
    actions, stays = without_self_loops(np.array(owners), steps, node_count, len(spec.ends))
    with np.errstate(over="ignore"):
        amounts = np.clip(np.array(spent, dtype=float).T * stays, -LARGEST_AMOUNT, LARGEST_AMOUNT)
    start = np.zeros(len(numbers))
    for name, probability in probabilities(spec.start).items():
        start[numbers[name]] = probability
    start /= start.sum()
    return GraphArrays(
        node_names=list(spec.nodes),
        losses=spec.ends,
        actions=actions,
        variants=variants,
        stays=stays,
        amounts=dict(zip(("time", "cost", *resources), amounts, strict=True)),
        visit_variances=np.array(visit_variances, dtype=float),
        start=start[:node_count],
        start_at_ends=start[node_count:],
        columns=np.array(columns),
    )
