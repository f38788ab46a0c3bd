"""The transitions of a Markov decision process, as sparse matrices.

An action is one variant of one node. A policy is an array with the action of each node.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from optimizer.core.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Actions:
    """Where actions lead. Those of one node are consecutive.

    A node's steps back to itself are folded in: an action lasts from arriving at the node to
    leaving it. So each row of `moves` and `exits` together sums to 1, or to 0 if it never leaves.
    """

    owners: Ints
    """(action): its node."""
    moves: Any
    """(action, node), sparse: the probability of each next node."""
    exits: Any
    """(action, end), sparse: the probability of each end."""

    def __len__(self) -> int:
        return len(self.owners)

    @property
    def node_count(self) -> int:
        return int(self.moves.shape[1])

    @cached_property
    def first(self) -> Ints:
        """(node): its first action."""
        return np.searchsorted(self.owners, np.arange(self.node_count))

    @cached_property
    def leaks(self) -> Floats:
        """(action): the probability that it leads to any end."""
        return self.exits.sum(axis=1)

    @cached_property
    def links(self) -> tuple[Ints, Ints]:
        """The action and the next node of every move."""
        actions = np.repeat(np.arange(len(self)), np.diff(self.moves.indptr))
        return actions, self.moves.indices

    def all(self) -> Bools:
        """A mask with every action."""
        return np.ones(len(self), dtype=bool)

    def only(self, actions: Ints) -> Bools:
        """A mask with just these actions, such as those of a policy."""
        mask = np.zeros(len(self), dtype=bool)
        mask[actions] = True
        return mask

    def nodes_with(self, mask: Bools) -> Bools:
        """(node): whether the mask has any of its actions."""
        return np.bincount(self.owners[mask], minlength=self.node_count) > 0


class Transitions(NamedTuple):
    """Arrays with an entry for each step that an action may take."""

    actions: Ints
    targets: Ints
    """The ends are numbered after the nodes."""
    weights: Floats
    """In proportion to the probabilities."""


def without_self_loops(
    owners: Ints, steps: Transitions, node_count: int, end_count: int
) -> tuple[Actions, Floats]:
    """Actions without steps from a node to itself, and the visits that each then lasts."""
    away = (steps.targets != owners[steps.actions]) & (steps.weights > 0)
    actions, targets, weights = (array[away] for array in steps)
    # The chance to leave is the sum of the ways out: 1 minus the chance to stay has no digits.
    leaving = np.bincount(actions, weights, len(owners))
    total = np.bincount(steps.actions, steps.weights, len(owners))
    shape = (len(owners), node_count + end_count)
    matrix = csr_array((weights / leaving[actions], (actions, targets)), shape=shape)
    stays = np.divide(total, leaving, out=np.ones(len(owners)), where=leaving > 0)
    return Actions(owners, matrix[:, :node_count], matrix[:, node_count:]), stays
