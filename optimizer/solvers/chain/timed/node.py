"""The rounds of work on a node whose chain has deadlines.

A round may first look for good designs, by a narrow pass that true suffixes lead. Then it bounds
the suffixes, more finely than the round before, and runs a pass that these bounds prune. The node
ends as in `chain.node`: it is closed, or it is split by a choice. The last pass is complete.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from optimizer.core.arrays import Ints
from optimizer.core.clock import OutOfTimeError
from optimizer.solvers.chain.alpha_vectors import MergeTolerance
from optimizer.solvers.chain.forward import ForwardPass
from optimizer.solvers.chain.incumbent import Incumbent
from optimizer.solvers.chain.node import SearchNode
from optimizer.solvers.chain.params import SearchParams, TimedEffort
from optimizer.solvers.chain.sharing import most_disputed, positions_of, propagated, restricted
from optimizer.solvers.chain.timed.grouping import TypicalLabels, groups_of
from optimizer.solvers.chain.timed.links import TimedChain
from optimizer.solvers.chain.timed.pruning import BoundsByDepth, TimedPruner
from optimizer.solvers.chain.timed.suffixes import RowwiseBound, SuffixSet

FEW_SUFFIXES = 32
"""So many are kept apart without asking whether merging them would lose anything."""
CELLS_AT_ONCE = 1 << 19
"""The entries that one step of a pass makes. More would not stay in the processor's cache."""
MOST_CELLS = 1 << 25
"""The most entries of the labels at one depth, or of the suffixes before one link: 256 MiB."""
MOST_KEPT_CELLS = 1 << 27
"""The most entries, in single precision, of one round's bounds at all depths together."""


@dataclass
class TimedNode(SearchNode):
    """A child of a node with deadlines, which starts from what its parent has learnt."""

    typical: TypicalLabels | None = None


def work_on_timed(
    node: SearchNode, incumbent: Incumbent, params: SearchParams, report: Callable[[float], None]
) -> list[SearchNode]:
    """What is left open of a node. If time runs out, its bound is as far as the work got."""
    assert node.chain is not None
    chain = restricted(node.chain, node.allowed)
    chain = None if chain is None else propagated(chain, incumbent.clock)
    if chain is None:
        return []
    assert isinstance(chain, TimedChain)
    return _TimedRounds(node, chain, incumbent, params, report).run()


class _TimedRounds:
    def __init__(
        self,
        node: SearchNode,
        chain: TimedChain,
        incumbent: Incumbent,
        params: SearchParams,
        report: Callable[[float], None],
    ) -> None:
        self._node = node
        self._chain = chain
        self._incumbent = incumbent
        self._clock = incumbent.clock
        self._params = params
        self._report = report
        self._least_mass = chain.untimed.least_mass
        self._best_goal = math.inf
        """That of the path which `_typical` follows."""
        inherited = node.typical if isinstance(node, TimedNode) else None
        first_options = np.zeros(len(chain.links), dtype=np.intp)
        self._typical = inherited or TypicalLabels.along(chain, first_options)

    def run(self) -> list[SearchNode]:
        node = self._node
        efforts = self._params.timed_efforts
        if self._typical.multipliers is None:
            self._find_designs(self._params.first_true_suffixes, efforts[0])
        bounds: list[BoundsByDepth] = []
        for number, effort in enumerate(efforts):
            # Most children of a split fall to their first bound, so they look for designs later.
            if effort.true_suffixes and (number or not isinstance(node, TimedNode)):
                self._find_designs(effort.true_suffixes, effort)
            bounds = [*bounds[-1:], self._suffix_bounds(effort.suffixes, effort, merge=True)]
            is_last = number == len(efforts) - 1
            self._search_forwards(bounds, effort.beam_width, complete=is_last)
            if is_last or node.bound >= self._cutoff:
                break
            if self._chain.branch_on is not None:
                return node.for_each_position(self._chain.branch_on, self._incumbent.scorer)
            dispute = most_disputed(self._chain, self._greedy_options(bounds[-1]))
            # A child costs a round of its own, so only a choice in many links is split on at once.
            if dispute and (number or dispute.link_count >= self._params.branch_at_once_links):
                return self._split(dispute.column)
        return []  # Closed: the bound has reached the cutoff, or the last pass cut no label.

    def _find_designs(self, most_suffixes: int, effort: TimedEffort) -> None:
        """Offer good designs to the incumbent. It proves nothing."""
        guides = self._suffix_bounds(most_suffixes, effort, merge=False)
        pruner = TimedPruner(self._chain, [guides], self._incumbent, least=None)
        self._pass(pruner, complete=False).run(most_suffixes // 4 + 1, complete=False)
        self._learn_from(pruner)

    def _search_forwards(self, bounds: list[BoundsByDepth], width: int, complete: bool) -> None:
        least = self._node.bound if self._chain.bounds_goal else -math.inf
        pruner = TimedPruner(self._chain, bounds, self._incumbent, least)
        forward = self._pass(pruner, complete)
        try:
            forward.run(width, complete, self._raise_bound)
        except OutOfTimeError:
            self._raise_bound(forward.open_bound())
            raise
        self._raise_bound(forward.open_bound())
        if self._node.bound < self._cutoff:
            self._learn_from(pruner)

    def _pass(self, pruner: TimedPruner, complete: bool) -> ForwardPass:
        # A complete pass has labels waiting at every depth.
        depths = len(self._chain.links) // 2 + 1 if complete else 1
        batches = max(1, MOST_CELLS // (CELLS_AT_ONCE * depths))
        wanted = self._incumbent.shortlist.size
        return ForwardPass(self._chain, pruner, self._clock, wanted, CELLS_AT_ONCE, batches)

    def _learn_from(self, pruner: TimedPruner) -> None:
        if pruner.best_path is not None and pruner.best_goal < self._best_goal:
            self._best_goal = pruner.best_goal
            typical = TypicalLabels.along(self._chain, pruner.best_path)
            self._typical = typical.with_multipliers(self._chain, pruner.best_path, self._clock)

    def _suffix_bounds(self, most_suffixes: int, effort: TimedEffort, merge: bool) -> BoundsByDepth:
        """If not `merge`, each group is replaced by its leader, and the result is no bound."""
        links = self._chain.links
        size = abs(self._cutoff) if math.isfinite(self._cutoff) else 0.0
        absolute = effort.precision * size / len(links)
        widths = [len(mass) for mass in self._typical.masses]
        most_suffixes = min(most_suffixes, max(1, MOST_KEPT_CELLS // sum(widths)))
        suffixes = SuffixSet.at_end(self._chain)
        bounds: list[RowwiseBound | None] = [None] * len(links)
        for depth, link in reversed(list(enumerate(links))):
            suffixes = suffixes.before(link, self._clock)
            options_before = len(links[depth - 1]) if depth else 1
            affordable = MOST_CELLS // (options_before * max(widths[max(depth - 1, 0) : depth + 1]))
            most = max(1, min(most_suffixes, affordable))
            if len(suffixes) > (min(most, FEW_SUFFIXES) if len(link) > 1 else most):
                tolerance = MergeTolerance(most, absolute, effort.relative_precision)
                suffixes = self._fewer(suffixes, depth, tolerance, merge)
            if depth == 0 or options_before > 1:
                bounds[depth] = RowwiseBound(suffixes)
        return bounds

    def _fewer(
        self, suffixes: SuffixSet, depth: int, tolerance: MergeTolerance, merge: bool
    ) -> SuffixSet:
        link = self._chain.links[depth]
        least = self._least_mass[depth]
        leaders, best_by_row = groups_of(suffixes, link, depth, least, self._typical, tolerance)
        self._clock.check()
        if merge:
            return suffixes.merged(leaders, least)
        return suffixes.at(np.union1d(leaders, best_by_row))

    def _greedy_options(self, bounds: BoundsByDepth) -> Ints:
        """The path that the bounds like best, whether or not its shared choices agree."""
        chain = self._chain
        mass = chain.start[None]
        totals = chain.offsets[None]
        options = []
        for link, bound in zip(chain.links, [*bounds[1:], None], strict=True):
            totals = totals + link.added(mass)[:, 0]
            mass = link.push(mass)[:, 0]
            if bound is None:
                bound = RowwiseBound(SuffixSet.at_end(chain)) if len(link) > 1 else None
            options.append(0 if bound is None else int(bound.of_labels(mass, totals).argmin()))
            mass = mass[options[-1], None]
            totals = totals[options[-1], None]
        return np.array(options, dtype=np.intp)

    def _split(self, column: int) -> list[SearchNode]:
        """A child for each position on offer. A design without the choice is in all of them."""
        node = self._node
        return [
            TimedNode(
                node.bound,
                node.fixed,
                self._chain,
                allowed={column: frozenset([position])},
                typical=self._typical,
            )
            for position in positions_of(self._chain, column)
        ]

    @property
    def _cutoff(self) -> float:
        return self._incumbent.cutoff_on(self._chain)

    def _raise_bound(self, bound: float) -> None:
        """An infinite bound says that nothing fits, which holds even if the goal has no bound."""
        if bound > self._node.bound and (self._chain.bounds_goal or bound == math.inf):
            self._node.bound = bound
            self._report(bound)
