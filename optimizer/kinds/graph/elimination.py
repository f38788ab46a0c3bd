"""Expected visits and totals in an absorbing chain, by eliminating nodes without subtraction.

Each pivot is the sum of the node's other ways out, never 1 minus its chance of returning
(Grassmann, Taksar and Heyman). Every figure is then a sum of products of positive numbers, and
keeps its relative accuracy however rarely a loop is left.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from optimizer.core.arrays import Bools, Floats, Ints
from optimizer.core.errors import ModelError
from optimizer.solvers.markov import eliminate

ALWAYS_DENSE = 48
LARGEST_DENSE = 3_000
DENSE_SHARE = 0.04
MOST_LINKS = 25_000_000
MOST_VISITS = 1e280
"""Up to here, whatever underflows on the way is too small to matter."""


def visits_matrix(moves: Floats, leaks: Floats) -> Floats:
    """The expected visits to each node from each node, for a stack of dense chains.

    The diagonal of `moves` is not read. It follows from the rest of its row and the leak.
    """
    visits, _ = eliminate(moves, leaks, no_exit=0.0)
    return visits


def require_countable(visits: Floats) -> None:
    if not (visits <= MOST_VISITS).all():
        raise ModelError(
            f"An item can visit a node over {MOST_VISITS:g} times on average, which is beyond "
            "floating point. Check the probabilities that lead out of the graph's loops."
        )


@dataclass(frozen=True)
class _Round:
    gone: Ints
    kept: Ints
    pivots: Floats
    onwards: Any
    """From the nodes that go to those that stay, divided by the pivots."""
    inwards: Any


class Elimination:
    """A sparse chain from every node of which an item leaks out in the end.

    Each round removes many nodes that have few links and none among them. What is left once it
    is small or full is inverted as a dense matrix.
    """

    def __init__(self, moves: Any, leaks: Floats) -> None:
        self._rounds: list[_Round] = []
        shuffle, size = np.random.default_rng(0), len(leaks)
        with np.errstate(all="ignore"):
            while not _is_dense(moves):
                chosen = _unlinked_nodes(moves, shuffle)
                gone, kept = np.flatnonzero(chosen), np.flatnonzero(~chosen)
                onwards, staying = moves[gone][:, kept], moves[kept]
                pivots = onwards.sum(axis=1) + leaks[gone]
                onwards.data /= np.repeat(pivots, np.diff(onwards.indptr))
                inwards = staying[:, gone]
                moves = _without_diagonal(staying[:, kept] + inwards @ onwards)
                leaks = leaks[kept] + inwards @ (leaks[gone] / pivots)
                self._rounds.append(_Round(gone, kept, pivots, onwards, inwards))
            self._core = visits_matrix(moves.toarray(), leaks)
        require_countable(self.totals(np.ones((size, 1))))

    def visits(self, start: Floats) -> Floats:
        """The expected visits to each node, for items that start so."""
        supplies = []
        for step in self._rounds:
            supplies.append(start[step.gone])
            start = start[step.kept] + supplies[-1] @ step.onwards
        visits = start @ self._core
        for step, supply in zip(self._rounds[::-1], supplies[::-1], strict=True):
            visits = _merged(step, (supply + visits @ step.inwards) / step.pivots, visits)
        return visits

    def totals(self, amounts: Floats) -> Floats:
        """The expected total from each node, of each column of amounts per visit."""
        own = []
        with np.errstate(all="ignore"):
            for step in self._rounds:
                own.append(amounts[step.gone] / step.pivots[:, None])
                amounts = amounts[step.kept] + step.inwards @ own[-1]
            totals = self._core @ amounts
            for step, direct in zip(self._rounds[::-1], own[::-1], strict=True):
                totals = _merged(step, direct + step.onwards @ totals, totals)
        return totals


def _merged(step: _Round, of_gone: Floats, of_kept: Floats) -> Floats:
    merged = np.empty((len(of_gone) + len(of_kept), *of_kept.shape[1:]))
    merged[step.gone], merged[step.kept] = of_gone, of_kept
    return merged


def _is_dense(moves: Any) -> bool:
    size = moves.shape[0]
    if size <= ALWAYS_DENSE or (size <= LARGEST_DENSE and moves.nnz > DENSE_SHARE * size**2):
        return True
    if moves.nnz > MOST_LINKS:
        raise ModelError(
            f"The graph is too entangled to evaluate: it needs over {MOST_LINKS:,} links in "
            "memory. Merge nodes, or remove links between distant parts."
        )
    return False


def _unlinked_nodes(moves: Any, shuffle: np.random.Generator) -> Bools:
    """Nodes with no links among them, whose removal adds few links among the rest."""
    size = moves.shape[0]
    outgoing = np.diff(moves.indptr)
    sources, targets = np.repeat(np.arange(size), outgoing), moves.indices
    fill = outgoing * np.bincount(targets, minlength=size)
    waiting = fill <= 2 * np.median(fill)
    priority = fill + shuffle.permutation(size) / size
    chosen = np.zeros(size, dtype=bool)
    for _ in range(3):
        between = waiting[sources] & waiting[targets]
        sources, targets = sources[between], targets[between]
        winners = waiting.copy()
        winners[np.where(priority[sources] > priority[targets], sources, targets)] = False
        chosen |= winners
        waiting &= ~winners
        waiting[targets[winners[sources]]] = False
        waiting[sources[winners[targets]]] = False
    return chosen


def _without_diagonal(moves: Any) -> Any:
    rows = np.repeat(np.arange(moves.shape[0]), np.diff(moves.indptr))
    moves.data[moves.indices == rows] = 0.0
    moves.eliminate_zeros()
    return moves
