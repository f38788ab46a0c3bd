"""The Pareto dynamic programme for a selection.

A label is the totals of a design's first operations. It is dropped if another label is as good in
the goal and in every limit, or if its bound shows that it cannot beat the best designs so far.
A pass keeps only so many labels, those with the best bounds; one that never has to is the proof.
"""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from optimizer.core.arrays import Bools, Floats, Ints
from optimizer.core.protocol import Answer, Remarks, Request
from optimizer.kinds.selection.bounds import Bounds
from optimizer.kinds.selection.warm_start import good_designs
from optimizer.solvers.pareto import non_dominated
from optimizer.solvers.shortlist import Shortlist

if TYPE_CHECKING:
    from optimizer.kinds.selection.problem import SelectionProblem

FIRST_WIDTH = 64
MOST_LABELS = 40_000_000
"""Over all the operations of a pass. Each takes 8 bytes."""
MOST_CANDIDATES = 3_000_000
"""In one operation."""


def solve_by_search(problem: "SelectionProblem", request: Request) -> Answer:
    bounds, clock = Bounds(problem), request.clock
    shortlist = Shortlist(problem, request.top)
    width, bound = max(FIRST_WIDTH, 2 * request.top), bounds.at_the_start()
    while not clock.expired():
        for design in good_designs(bounds, min(500 * width, MOST_CANDIDATES), clock):
            shortlist.offer(design)
        sweep = _Pass(problem, request, bounds, shortlist, width)
        bound = max(bound, sweep.run())
        if bound >= bounds.cutoff(shortlist.to_beat):
            return Answer(shortlist.designs, proved=True)
        best = shortlist.best
        clock.report(None if best is None else shortlist.goal.value(best), bounds.goal_value(bound))
        if not sweep.wants_width:
            break
        width *= 6
    note = "The search ran out of room for a proof. Try --method milp."
    remarks = Remarks([] if clock.expired() else [note])
    return Answer(shortlist.designs, False, bounds.goal_value(bound), remarks)


@dataclass(frozen=True)
class _Labels:
    totals: Floats
    """A row for each of `Bounds.amounts`, a column for each label."""
    exposed: Bools
    """A row for each ban: whether the label has met all of its conditions so far."""
    bounds: Floats
    parents: Ints
    rows: Ints
    """The table's row of the latest variant."""

    def __getitem__(self, kept: Ints) -> "_Labels":
        return _Labels(
            self.totals[:, kept],
            self.exposed[:, kept],
            self.bounds[kept],
            self.parents[kept],
            self.rows[kept],
        )


class _Pass:
    def __init__(
        self,
        problem: "SelectionProblem",
        request: Request,
        bounds: Bounds,
        shortlist: Shortlist,
        width: int,
    ) -> None:
        self.problem, self.clock, self.bounds = problem, request.clock, bounds
        self.shortlist, self.width = shortlist, width
        self.cutoff = bounds.cutoff(shortlist.to_beat)
        self.wants_width = False
        """Whether a wider pass would lose fewer labels than this one did."""

    def run(self) -> float:
        """Offer the designs that it finds. Returns a bound on those that it could not rule out."""
        plan = self.bounds.plan(self.cutoff)
        if plan is None:
            return math.inf
        nothing = np.zeros(1, dtype=np.intp)
        exposed = np.ones((len(self.problem.bans), 1), dtype=bool)
        labels = _Labels(plan.settled_totals[:, None], exposed, np.zeros(1), nothing, nothing)
        history: list[tuple[Ints, Ints]] = []
        lost, stored = math.inf, 0
        for stage, rows in enumerate(plan.stages):
            if self.clock.expired():
                return min(lost, float(labels.bounds.min())) if stage else -math.inf
            room = max((MOST_LABELS - stored) // (len(plan.stages) - stage), 1)
            room = min(room, MOST_CANDIDATES // int(self.problem.matrix.sizes.max()) + 1)
            parents = np.repeat(np.arange(len(labels.bounds)), len(rows))
            picked = np.tile(rows, len(labels.bounds))
            totals = labels.totals[:, parents] + self.bounds.amounts[:, picked]
            exposed = labels.exposed[:, parents] & self.bounds.exposes[:, picked]
            lower = plan.lower_bounds(stage, totals)
            lower[exposed[plan.closing[stage]].any(axis=0)] = math.inf
            labels = _Labels(totals, exposed, lower, parents, picked)
            labels = self._front(labels[np.flatnonzero(lower < self.cutoff)], plan.open[stage])
            if not len(labels.bounds):
                return lost
            if len(labels.bounds) > (most := min(self.width, room)):
                order = np.argsort(labels.bounds, kind="stable")
                lost = min(lost, float(labels.bounds[order[most]]))
                self.wants_width |= self.width < room
                labels = labels[order[:most]]
            stored += len(labels.bounds)
            history.append((labels.parents.astype(np.int32), labels.rows.astype(np.int32)))
        return min(lost, self._offer(labels, history, plan.settled_rows))

    def _front(self, labels: _Labels, open_bans: Ints) -> _Labels:
        groups = None
        if len(open_bans) and len(labels.bounds):
            patterns = np.packbits(labels.exposed[open_bans], axis=0).T
            groups = np.unique(patterns, axis=0, return_inverse=True)[1].ravel()
        return labels[non_dominated(labels.totals.T, self.shortlist.size, groups)]

    def _offer(self, labels: _Labels, history: list[tuple[Ints, Ints]], settled: Ints) -> float:
        """Offer the best finished labels. Returns the bound of the first that is rejected."""
        matrix, rejected, accepted = self.problem.matrix, math.inf, 0
        finals = self.bounds.final(labels.totals)
        for last in np.argsort(finals, kind="stable"):
            rows, at = list(settled), last
            for parents, picked in reversed(history):
                rows.append(picked[at])
                at = parents[at]
            if self.shortlist.offer(self.problem.design_at(np.sort(rows) - matrix.starts)):
                accepted += 1
            else:
                # Rounding let it in, and it may have displaced a label that does fit.
                rejected = min(rejected, float(finals[last]))
            if accepted == self.shortlist.size:
                break
        return rejected
