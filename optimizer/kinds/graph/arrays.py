"""A graph as arrays. An action is one variant of one node."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from optimizer.core.arrays import Floats, Ints
from optimizer.core.choices import Choices
from optimizer.kinds.graph.spec import GraphSpec, leader_of, probabilities

NO_CHOICE = -1


@dataclass(frozen=True)
class Actions:
    """Where actions lead. Those of one node are consecutive.

    A node's steps back to itself are folded in: an action lasts from arriving at the node to
    leaving it. So each row of `moves` and `exits` together sums to 1, or to 0 if it never leaves.
    """

    owners: Ints
    moves: Any
    """Sparse: the probability of each next node."""
    exits: Any
    """Sparse: the probability of each end."""

    @property
    def node_count(self) -> int:
        return int(self.moves.shape[1])

    @cached_property
    def first(self) -> Ints:
        """The first action of each node."""
        return np.searchsorted(self.owners, np.arange(self.node_count))

    @cached_property
    def leaks(self) -> Floats:
        """The probability that an action leads to any end."""
        return self.exits.sum(axis=1)

    @cached_property
    def links(self) -> tuple[Ints, Ints]:
        """The action and the next node of every move."""
        actions = np.repeat(np.arange(len(self.owners)), np.diff(self.moves.indptr))
        return actions, self.moves.indices


@dataclass(frozen=True)
class Network:
    actions: Actions
    variants: list[str]
    """The name of each action's variant; empty for a node without variants."""
    stays: Floats
    """The expected visits to the node that an action lasts."""
    amounts: Mapping[str, Floats]
    """What each action spends of time, cost and each resource."""
    start: Floats
    start_at_ends: Floats
    columns: Ints
    """The choice that each node follows."""

    def policies(self, designs: Ints) -> Ints:
        """The action of each node, for each design."""
        padded = np.column_stack([designs, np.zeros(len(designs), dtype=np.intp)])
        return self.actions.first + padded[:, self.columns]


def folded(owners: Ints, links: tuple[Ints, Ints, Floats], nodes: int, ends: int) -> tuple[
    Actions, Floats
]:  # fmt: skip
    """Actions without steps from a node to itself, and the visits that each then lasts.

    `links` are the action, the target and the weight of each step; ends come after the nodes.
    """
    actions, targets, weights = links
    away = (targets != owners[actions]) & (weights > 0)
    # The chance to leave is the sum of the ways out: 1 minus the chance to stay has no digits.
    leaving = np.bincount(actions[away], weights[away], len(owners))
    total = np.bincount(actions, weights, len(owners))
    shares = weights[away] / leaving[actions[away]]
    steps = csr_array((shares, (actions[away], targets[away])), shape=(len(owners), nodes + ends))
    stays = np.divide(total, leaving, out=np.ones(len(owners)), where=leaving > 0)
    return Actions(owners, steps[:, :nodes], steps[:, nodes:]), stays


def network_of(spec: GraphSpec, choices: Choices, resources: tuple[str, ...]) -> Network:
    number = {name: index for index, name in enumerate((*spec.nodes, *spec.ends))}
    column_of = {name: column for column, name in enumerate(choices)}
    owners: list[int] = []
    lengths: list[int] = []
    targets: list[int] = []
    weights: list[float] = []
    variants, columns, spent = [], [], []
    for owner, (name, node) in enumerate(spec.nodes.items()):
        leader = name if node.same_as is None else leader_of(name, spec.nodes) or name
        columns.append(column_of.get(leader, NO_CHOICE))
        for label in choices.get(leader) or ("",):
            variant = node.variants[label] if node.variants else node
            to = probabilities(node.to if variant.to is None else variant.to)
            uses = (node.uses if variant.uses is None else variant.uses) or {}
            time = node.time if variant.time is None else variant.time
            cost = node.cost if variant.cost is None else variant.cost
            owners.append(owner)
            variants.append(label)
            lengths.append(len(to))
            targets += map(number.__getitem__, to)
            weights += to.values()
            spent.append((time or 0.0, cost or 0.0, *(uses.get(r, 0.0) for r in resources)))
    links = np.repeat(np.arange(len(owners)), lengths), np.array(targets), np.array(weights, float)
    actions, stays = folded(np.array(owners), links, len(spec.nodes), len(spec.ends))
    start = np.zeros(len(number))
    for name, probability in probabilities(spec.start).items():
        start[number[name]] = probability
    start /= start.sum()
    with np.errstate(over="ignore"):
        per_stay = np.minimum(np.array(spent, dtype=float).T * stays, 1e300)
    return Network(
        actions,
        variants,
        stays,
        dict(zip(("time", "cost", *resources), per_stay, strict=True)),
        start[: len(spec.nodes)],
        start[len(spec.nodes) :],
        np.array(columns),
    )
