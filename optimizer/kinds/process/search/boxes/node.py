"""A node of the search over boxes, and one round of work on it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.kinds.process.choices import DesignSpace
from optimizer.kinds.process.search.boxes.box import Box
from optimizer.kinds.process.search.boxes.candidates import Candidates
from optimizer.kinds.process.search.boxes.chains import BoxChain
from optimizer.kinds.process.search.boxes.params import BoxParams
from optimizer.kinds.process.search.boxes.trials import Trials
from optimizer.solvers.chain.bounds import ChainBounds
from optimizer.solvers.chain.forward import ForwardPass, Prefixes
from optimizer.solvers.chain.incumbent import Incumbent
from optimizer.solvers.chain.lagrangian import follow
from optimizer.solvers.chain.params import SearchParams
from optimizer.solvers.chain.pruning import CutoffPruner
from optimizer.solvers.chain.sharing import most_disputed

DESIGNS_TRIED = 3
DESIGNS_SOLVED = 24
"""Of a list that is not whole, only so many get a linear programme."""
PATHS_HANDED_DOWN = 5
WORTH_SPLITTING = 0.15
"""A box is split if its planes are too low by this share of what is open. Otherwise the fault lies
with the pass over its designs, which is run again with more effort."""
GUESSED_GAP = 0.1
"""What is open is taken to be at most this share of the bound, as when no design is known."""
DISPUTED_LINKS = 3
"""A choice on which the best path contradicts itself in so many links is branched on at once."""


@dataclass
class BoxNode:
    """The designs with the `fixed` picks, at the points of a box."""

    box: Box
    bound: float
    fixed: dict[str, int] = field(default_factory=dict)
    multipliers: Floats | None = None
    paths: Sequence[Ints] = ()
    """Those that set the parent's multipliers."""
    round: int = 0
    left: Candidates | None = None
    """If known: the only designs that may still matter."""
    is_probe: bool = False
    """Whether it is a single point of another node, which is only searched for good designs."""

    def halves(self, scores: Floats) -> list["BoxNode"]:
        """The children of a split of the side with the highest score. None if all are 0."""
        halves = self.box.halves(int(scores.argmax())) if scores.any() else []
        return [replace(self, box=half) for half in halves]

    def for_each_position(self, space: DesignSpace, column: int) -> list["BoxNode"]:
        name, variants = list(space.choices.items())[column]
        fixed = (self.fixed | {name: position} for position in range(len(variants)))
        return [replace(self, fixed=own, paths=()) for own in fixed]


class _Collector(CutoffPruner):
    """Prunes prefixes as the plain search does, and keeps the designs that get through."""

    def __init__(self, chain: BoxChain, bounds: ChainBounds, incumbent: Incumbent) -> None:
        super().__init__(chain.whole, bounds.suffix_bounds, incumbent)
        self._box_chain = chain
        self._multipliers = bounds.dual.multipliers
        self.found: Candidates | None = None

    def take(self, labels: Prefixes) -> None:
        paths = labels.trail.traced(np.arange(len(labels)))
        rises = self._box_chain.rises(labels.mass)
        self.found = Candidates.of(paths, labels.totals, rises, self._multipliers)


class BoxRound:
    """The search calls the public methods in the order in which they stand here."""

    def __init__(
        self,
        node: BoxNode,
        chain: BoxChain,
        incumbent: Incumbent,
        trials: Trials,
        params: BoxParams,
    ) -> None:
        self.node = node
        self.chain = chain
        self._incumbent = incumbent
        self._trials = trials
        self._params = params
        self.found = Candidates.none()
        self.best = Candidates.none()
        self._is_whole = node.left is not None
        """Whether `found` has every design of the node that may matter."""
        self._disputed: int | None = None
        self._shortfall = 0.0
        """How far the planes of the best designs are too low, in units of the goal."""

    def find_designs(self) -> bool:
        """Bound the node, and fill `found`. Returns whether anything may be left open."""
        node = self.node
        if node.bound >= self._incumbent.cutoff:
            return False
        if node.left is None:
            self._search_chain()
        else:
            mass, totals = self.chain.follow(node.left.paths)
            rises = self.chain.rises(mass)
            self.found = Candidates.of(node.left.paths, totals, rises, node.left.multipliers)
        if self._is_whole:
            self.found = self.found.under(self._incumbent.cutoff)
            count = node.box.point_count()
            if count == 1 or len(self.found) * count <= self._params.most_listed:
                self._score_all()
            return len(self.found) > 0
        self.found = self.found.under(math.inf, or_else_all=True).at(slice(DESIGNS_SOLVED))
        return node.bound < self._incumbent.cutoff

    def take_solved(self, solved: Candidates) -> None:
        """Take `found` with the multipliers of its linear programmes."""
        cutoff = self._incumbent.cutoff
        self.found = solved.under(cutoff if self._is_whole else math.inf, not self._is_whole)
        self.best = self.found.at(slice(DESIGNS_TRIED))

    def compare(self, which: Sequence[int], points: Floats, rows: Floats) -> None:
        """Hold the planes of some of `best` against the evaluator's rows at these points."""
        assert self.node.multipliers is not None
        best = self.best.at(np.array(which))
        places = self.node.box.places(points)
        planes = best.at_low_ends + np.einsum("ds,dsr->dr", places, best.slopes)
        count = rows.shape[1]
        distances = np.abs(rows - planes[:, :count]) @ self.node.multipliers[:count]
        self._shortfall = float(np.median(np.where(np.isnan(distances), np.inf, distances)))

    def is_open(self) -> bool:
        if self._is_whole:
            self.found = self._without_barred(self.found.under(self._incumbent.cutoff))
            self._raise_bound(self.found.bounds().min(initial=math.inf))
        return self.node.bound < self._incumbent.cutoff

    def children(self, space: DesignSpace) -> list[BoxNode]:
        """The nodes that hold what is open. None if the box is too narrow to get any further."""
        node = self.node
        if self._is_whole:
            return replace(node, left=self.found).halves(self._side_scores())
        if self._disputed is not None:
            return node.for_each_position(space, self._disputed)
        open_gap = min(self._incumbent.cutoff - node.bound, GUESSED_GAP * abs(node.bound))
        is_loose = self._shortfall > WORTH_SPLITTING * open_gap
        if is_loose and (halves := node.halves(self._side_scores())):
            return halves
        if node.round < len(self._params.efforts) - 1:
            return [replace(node, round=node.round + 1)]
        # Even the widest beam has cut labels, so some link has a choice that all designs make.
        links = (link for link in self.chain.links if len(link.picks) > 1)
        columns = (column for link in links for column in link.columns)
        return node.for_each_position(space, next(filter(self._may_fix, columns)))

    def _search_chain(self) -> None:
        node, chain, incumbent = self.node, self.chain.whole, self._incumbent
        effort = self._params.efforts[node.round]
        bounds = ChainBounds(chain, incumbent.clock, node.multipliers)
        if bounds.constants_break_a_limit():
            return self._raise_bound(math.inf)
        dual = bounds.dual
        if dual.estimate >= incumbent.cutoff:  # The parent's multipliers may be enough.
            self._raise_bound(bounds.bound_at_current_multipliers(effort, incumbent.cutoff))
            if node.bound >= incumbent.cutoff:
                return None
        dual.paths += [follow(chain, options, incumbent.clock) for options in node.paths]
        dual.converge(self._params.most_cuts * (1 + 4 * node.round) if node.paths else None)
        self._raise_bound(bounds.bound_at_current_multipliers(effort, incumbent.cutoff))
        if node.bound >= incumbent.cutoff:
            return None
        node.multipliers = dual.multipliers
        by_total = sorted(dual.paths, key=lambda path: float(dual.multipliers @ path.totals))
        distinct = {path.options.tobytes(): path.options for path in by_total}
        node.paths = list(distinct.values())[:PATHS_HANDED_DOWN]
        dispute = None if node.is_probe else most_disputed(chain, dual.path.options)
        is_urgent = dispute and (dispute.link_count >= DISPUTED_LINKS or node.round > 0)
        if dispute and is_urgent and self._may_fix(dispute.column):
            self._disputed = dispute.column
            return None
        if node.round > 0 or node.is_probe:
            bounds.add_further_bounds(effort, incumbent.cutoff)
        collector = _Collector(self.chain, bounds, incumbent)
        cells = SearchParams.cells_at_once
        forward = ForwardPass(
            self.chain.of_designs, collector, incumbent.clock, 1, cells, seats=bounds.seats
        )
        forward.run(effort.beam_width, complete=False)
        self.found = collector.found or self.found
        self._is_whole = forward.open_bound() >= incumbent.cutoff
        return self._raise_bound(
            min(forward.open_bound(), self.found.bounds().min(initial=math.inf))
        )

    def _may_fix(self, column: int) -> bool:
        is_fixed = column in self.chain.links[0].columns
        return column in self.chain.frame.always_used and not is_fixed

    def _score_all(self) -> None:
        """Show the evaluator every design at every point, the best bound first."""
        points = np.array(list(self.node.box.points()), dtype=float) if len(self.found) else None
        while points is not None and len(self.found):
            count = max(self._params.most_listed, 1)
            designs = self.chain.designs(self.found.paths[:count])
            every = designs.repeat(len(points), axis=0)
            self._trials.scored(every, np.tile(points, (len(designs), 1)))
            self.found = self.found.at(slice(count, None)).under(self._incumbent.cutoff)

    def _without_barred(self, found: Candidates) -> Candidates:
        """Whether a loop is endless, or nothing is delivered, hangs on which chances are 0."""
        if not (self._trials.has_seen_barred and self.chain.keeps_support and len(found)):
            return found
        point = next(self.node.box.points_near(np.zeros(self.chain.side_count)))
        return found.at(~self._trials.is_barred(self.chain.designs(found.paths), point))

    def _side_scores(self) -> Floats:
        """How much splitting each side may gain. A plane can be flat and yet too low."""
        shares = self.node.box.shares()
        if not shares.any():
            return shares
        assert self.node.multipliers is not None
        weights = self.node.multipliers * self.chain.is_curved
        variation = self.best.variation.mean(axis=0) @ weights
        scores = np.nan_to_num(variation + self._shortfall * shares / shares.max()) * (shares > 0)
        return scores if scores.any() else shares

    def _raise_bound(self, bound: float) -> None:
        if bound > self.node.bound:
            self.node.bound = bound
