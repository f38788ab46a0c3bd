"""Expected visits and totals in a large sparse absorbing chain.

This is the elimination without subtraction of `solvers.markov`, for sparse matrices. Each round
removes many nodes that have few links, and none among them, so that a round is a few sparse
products. What is left once it is small or full goes to the dense method.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from optimizer.core.arrays import Bools, Floats, Ints
from optimizer.core.errors import ModelError
from optimizer.solvers.markov import eliminate

MOST_LINKS = 25_000_000
MOST_VISITS = 1e280
"""Up to here, whatever underflows on the way is too small to matter."""
SELECTION_PASSES = 3
"""Later passes would find few further nodes for a round."""


@dataclass(frozen=True)
class EliminationParams:
    """When dense matrices are quicker than sparse ones."""

    always_dense: int = 48
    """Up to this many nodes, whatever their links."""
    largest_dense: int = 3_000
    dense_share: float = 0.04
    """Up to that many nodes, once this share of all possible links is there."""


DEFAULT_ELIMINATION = EliminationParams()


def visits_matrix(moves: Floats, leaks: Floats) -> Floats:
    """The expected visits (..., from, to) in a stack of dense chains, none with a trap."""
    visits, _ = eliminate(moves, leaks, no_exit=0.0)
    return visits


def require_countable(visits: Floats) -> None:
    """Raise ModelError if the visits overflowed, or nearly so."""
    if not (visits <= MOST_VISITS).all():
        raise ModelError(
            f"An item can visit a node over {MOST_VISITS:g} times on average, which is beyond "
            "floating point. Check the probabilities that lead out of the graph's loops."
        )


@dataclass(frozen=True)
class _EliminatedNodes:
    """One round. Nodes are numbered among those that the round before kept."""

    gone: Ints
    kept: Ints
    pivots: Floats
    """(gone): the sum of its ways out."""
    onwards: Any
    """(gone, kept), sparse: the moves, divided by the pivots."""
    inwards: Any
    """(kept, gone), sparse: the moves."""

    def merged(self, of_gone: Floats, of_kept: Floats) -> Floats:
        """One array for the nodes before this round."""
        merged = np.empty((len(of_gone) + len(of_kept), *of_kept.shape[1:]))
        merged[self.gone] = of_gone
        merged[self.kept] = of_kept
        return merged


class Elimination:
    """A chain from every node of which an item leaks out in the end, ready to be solved.

    `moves` (from, to) is sparse and has no diagonal. `leaks` (from) is the chance of leaving.
    """

    def __init__(
        self, moves: Any, leaks: Floats, params: EliminationParams = DEFAULT_ELIMINATION
    ) -> None:
        self._rounds: list[_EliminatedNodes] = []
        size = len(leaks)
        rng = np.random.default_rng(0)
        with np.errstate(all="ignore"):
            while not _is_dense(moves, params):
                _refuse_if_entangled(moves)
                moves, leaks = self._eliminate(_unlinked_nodes(moves, rng), moves, leaks)
            self._dense_visits = visits_matrix(moves.toarray(), leaks)
        require_countable(self.totals(np.ones((size, 1))))

    def _eliminate(self, chosen: Bools, moves: Any, leaks: Floats) -> tuple[Any, Floats]:
        """The chain of the other nodes, in which a step through a chosen one is one move."""
        gone = np.flatnonzero(chosen)
        kept = np.flatnonzero(~chosen)
        onwards = moves[gone][:, kept]
        pivots = onwards.sum(axis=1) + leaks[gone]
        onwards.data /= np.repeat(pivots, np.diff(onwards.indptr))
        from_kept = moves[kept]
        inwards = from_kept[:, gone]
        self._rounds.append(_EliminatedNodes(gone, kept, pivots, onwards, inwards))
        new_moves = _without_diagonal(from_kept[:, kept] + inwards @ onwards)
        return new_moves, leaks[kept] + inwards @ (leaks[gone] / pivots)

    def visits(self, start: Floats) -> Floats:
        """(node): the expected visits, for items that start with these probabilities."""
        supplies = []
        for step in self._rounds:
            supplies.append(start[step.gone])
            start = start[step.kept] + supplies[-1] @ step.onwards
        visits = start @ self._dense_visits
        for step, supply in zip(reversed(self._rounds), reversed(supplies), strict=True):
            visits = step.merged((supply + visits @ step.inwards) / step.pivots, visits)
        return visits

    def totals(self, amounts: Floats) -> Floats:
        """(node, column): the expected total from each node, of amounts (node, column) a visit."""
        own_amounts = []
        with np.errstate(all="ignore"):
            for step in self._rounds:
                own_amounts.append(amounts[step.gone] / step.pivots[:, None])
                amounts = amounts[step.kept] + step.inwards @ own_amounts[-1]
            totals = self._dense_visits @ amounts
            for step, own in zip(reversed(self._rounds), reversed(own_amounts), strict=True):
                totals = step.merged(own + step.onwards @ totals, totals)
        return totals


def _is_dense(moves: Any, params: EliminationParams) -> bool:
    size = moves.shape[0]
    if size <= params.always_dense:
        return True
    return size <= params.largest_dense and moves.nnz > params.dense_share * size**2


def _refuse_if_entangled(moves: Any) -> None:
    if moves.nnz > MOST_LINKS:
        raise ModelError(
            f"The graph is too entangled to evaluate: it needs over {MOST_LINKS:,} links in "
            "memory. Merge nodes, or remove links between distant parts."
        )


def _unlinked_nodes(moves: Any, rng: np.random.Generator) -> Bools:
    """Nodes with no links among them, whose removal adds few links among the rest.

    The fill of a node is its links in times its links out (Markowitz 1957). A candidate is chosen
    if it has less than all candidates that it is linked to, with ties broken at random (Luby 1986).
    """
    size = moves.shape[0]
    outgoing = np.diff(moves.indptr)
    sources = np.repeat(np.arange(size), outgoing)
    targets = moves.indices
    fill = outgoing * np.bincount(targets, minlength=size)
    priority = fill + rng.permutation(size) / size
    candidates = fill <= 2 * np.median(fill)
    chosen = np.zeros(size, dtype=bool)
    for _ in range(SELECTION_PASSES):
        between = candidates[sources] & candidates[targets]
        sources = sources[between]
        targets = targets[between]
        winners = candidates.copy()
        winners[np.where(priority[sources] > priority[targets], sources, targets)] = False
        chosen |= winners
        candidates &= ~winners
        candidates[targets[winners[sources]]] = False
        candidates[sources[winners[targets]]] = False
    return chosen


def _without_diagonal(moves: Any) -> Any:
    rows = np.repeat(np.arange(moves.shape[0]), np.diff(moves.indptr))
    moves.data[moves.indices == rows] = 0.0
    moves.eliminate_zeros()
    return moves
