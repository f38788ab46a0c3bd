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
from optimizer.kinds.process.search.boxes.params import EFFORT_OF_WIDE_BOXES, BoxParams
from optimizer.kinds.process.search.boxes.trials import Trials
from optimizer.solvers.chain.bounds import ChainBounds
from optimizer.solvers.chain.forward import ForwardPass, Prefixes
from optimizer.solvers.chain.incumbent import Incumbent
from optimizer.solvers.chain.lagrangian import CuttingPlaneDual, follow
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
NEARLY_CLOSED = 0.2
"""A box whose planes are loose gets a forward pass only if it seems within this share of the
cutoff. Otherwise too many designs would get through."""
GUESSED_GAP = 0.1
"""What is open is taken to be at most this share of the bound, as when no design is known."""
UNEXPLAINED = 0.1
"""The share of the shortfall that is put down to a side for its width alone."""
SMALL_PROGRESS = 0.02
"""The multipliers are good enough once a further path lowers their estimate by this share."""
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
    shortfall: float = math.inf
    """How far the planes of the best designs were too low last time, in units of the goal."""
    left: Candidates | None = None
    """If known: the only designs that may still matter."""
    is_probe: bool = False
    """Whether it is a single point of another node, which is only searched for good designs."""

    def parts(self, scores: Floats, splits: int) -> list["BoxNode"]:
        """The children of so many splits of the sides that score highest. Empty if all are 0."""
        if not scores.any():
            return []
        side = int(scores.argmax())
        halves = [replace(self, box=half) for half in self.box.halves(side)]
        if splits == 1:
            return halves
        scores = np.where(np.arange(len(scores)) == side, scores / 4, scores)
        return [
            part
            for half in halves
            for part in half.parts(scores * (half.box.shares() > 0), splits - 1) or [half]
        ]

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
        self._effort = params.efforts[node.round]
        self.found = Candidates.none()
        self.best = Candidates.none()
        self._is_whole = node.left is not None
        """Whether `found` has every design of the node that may matter."""
        self._disputed: int | None = None
        self._has_passed = False
        self._bends = np.zeros(chain.side_count)
        """How far the best design's Lagrangian strays from its chord along each side."""

    def find_designs(self) -> bool:
        """Bound the node, and fill `found`. Returns whether anything may be left open."""
        node = self.node
        if node.bound >= self._incumbent.cutoff:
            return False
        if node.left is None:
            self._search_chain()
        else:
            self.found = self._with_planes(node.left.paths, node.left.multipliers)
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

    def compare(self, points: Floats, rows: Floats) -> None:
        """Take the evaluator's rows for the best design: at its place, and then at `Box.cross`."""
        place = self.node.box.places(points[:1])[0]
        planes = self.best.at_low_ends[0] + place @ self.best.slopes[0]
        prices = self._prices
        shortfall = float(np.abs(rows[0] - planes) @ prices)
        self.node.shortfall = math.inf if math.isnan(shortfall) else shortfall
        low, high = np.split(rows[2:], 2)
        middle = self.node.box.places(points[1:2]).T
        self._bends = np.nan_to_num(np.abs(low + middle * (high - low) - rows[1]) @ prices)

    def is_open(self) -> bool:
        if self._is_whole:
            self.found = self._without_barred(self.found.under(self._incumbent.cutoff))
            self._raise_bound(self.found.bounds().min(initial=math.inf))
        return self.node.bound < self._incumbent.cutoff

    def children(self, space: DesignSpace, splits: int) -> list[BoxNode]:
        """The nodes that hold what is open. Empty if the box is too narrow to split."""
        node = self.node
        if self._is_whole:
            return replace(node, left=self.found).parts(self._side_scores(), splits)
        if self._disputed is not None:
            return node.for_each_position(space, self._disputed)
        if len(self.best) and self._is_loose() and node.box.shares().any():
            return node.parts(self._side_scores(), splits)
        if not self._has_passed:
            return [replace(node, shortfall=0.0)]
        if node.round < len(self._params.efforts) - 1:
            return [replace(node, round=node.round + 1)]
        # Even the widest beam has cut labels, so some link has a choice that all designs make.
        links = (link for link in self.chain.links if len(link.picks) > 1)
        columns = (column for link in links for column in link.columns)
        return node.for_each_position(space, next(filter(self._may_fix, columns)))

    def _is_loose(self) -> bool:
        node = self.node
        open_gap = min(self._incumbent.cutoff - node.bound, GUESSED_GAP * abs(node.bound))
        return node.shortfall > max(WORTH_SPLITTING * open_gap, 0.0)

    def _search_chain(self) -> None:
        """Bound all designs of the node, and list those that may matter if they seem few."""
        node, cutoff = self.node, self._incumbent.cutoff
        bounds = ChainBounds(self.chain.whole, self._incumbent.clock, node.multipliers)
        if bounds.constants_break_a_limit():
            self._raise_bound(math.inf)
            return
        dual = bounds.dual
        if dual.estimate < cutoff or node.round > 0:
            self._improve_multipliers(dual)
        node.multipliers = dual.multipliers
        is_near = dual.estimate >= cutoff - NEARLY_CLOSED * abs(cutoff)
        is_near |= cutoff == math.inf and not any(path.fits for path in dual.paths)
        needs_pass = is_near or node.is_probe or not self._is_loose()
        effort = self._effort if needs_pass else EFFORT_OF_WIDE_BOXES
        self._raise_bound(bounds.bound_at_current_multipliers(effort, cutoff))
        if node.bound >= cutoff:
            return
        dispute = most_disputed(bounds.chain, dual.path.options)
        is_urgent = dispute and (dispute.link_count >= DISPUTED_LINKS or node.round > 0)
        if dispute and is_urgent and self._may_fix(dispute.column) and not node.is_probe:
            self._disputed = dispute.column
        elif needs_pass or dispute:
            self._pass_forwards(bounds)
        else:
            paths = dual.path.options[None, : len(self.chain.links)]
            self.found = self._with_planes(paths, dual.multipliers)

    def _improve_multipliers(self, dual: CuttingPlaneDual) -> None:
        node = self.node
        dual.paths += [follow(dual.chain, options, dual.clock) for options in node.paths]
        for _ in range(self._params.most_cuts):
            known = list(dual.paths)
            dual.converge(most_cuts=1)
            expected = min(float(dual.multipliers @ path.totals) for path in known)
            is_settled = expected - dual.estimate <= SMALL_PROGRESS * abs(dual.estimate)
            if is_settled or dual.estimate >= self._incumbent.cutoff:
                break
        if node.round > 0:
            dual.converge()
        by_total = sorted(dual.paths, key=lambda path: float(dual.multipliers @ path.totals))
        distinct = {path.options.tobytes(): path.options for path in by_total}
        node.paths = list(distinct.values())[:PATHS_HANDED_DOWN]

    def _pass_forwards(self, bounds: ChainBounds) -> None:
        node, incumbent = self.node, self._incumbent
        if node.round > 0 or node.is_probe or incumbent.cutoff == math.inf:
            bounds.add_further_bounds(self._effort, incumbent.cutoff)
        collector = _Collector(self.chain, bounds, incumbent)
        cells = SearchParams.cells_at_once
        forward = ForwardPass(
            self.chain.of_designs, collector, incumbent.clock, 1, cells, seats=bounds.seats
        )
        forward.run(self._effort.beam_width, complete=False)
        self._has_passed = True
        self.found = collector.found or self.found
        self._is_whole = forward.open_bound() >= incumbent.cutoff
        self._raise_bound(min(forward.open_bound(), self.found.bounds().min(initial=math.inf)))

    def _with_planes(self, paths: Ints, multipliers: Floats) -> Candidates:
        mass, totals = self.chain.follow(paths)
        return Candidates.of(paths, totals, self.chain.rises(mass), multipliers)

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

    @property
    def _prices(self) -> Floats:
        assert self.node.multipliers is not None
        return self.best.multipliers[0] if self._is_whole else self.node.multipliers

    def _side_scores(self) -> Floats:
        """How much splitting each side may gain: by its own bend, and by its products with others.

        Where neither shows why the planes are too low, the widest side goes first.
        """
        shares = self.node.box.shares()
        if not shares.any():
            return shares
        prices = self._prices * self.chain.is_curved
        variation = self.best.variation[0] @ prices
        size = np.abs(self.best.at_low_ends[0] - self.chain.frame.offsets) @ prices
        products = variation * variation.sum() / (size + variation.sum()) / 2
        unexplained = UNEXPLAINED * self.node.shortfall * shares / shares.max()
        scores = np.nan_to_num(self._bends + np.nan_to_num(products) + unexplained) * (shares > 0)
        return scores if scores.any() else shares

    def _raise_bound(self, bound: float) -> None:
        if bound > self.node.bound:
            self.node.bound = bound
