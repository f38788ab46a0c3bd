"""Ask the back end, score its answer, cut that design off, and ask again until nothing is left.

The evaluator has judged every design that is cut off. The back end is believed in one thing only:
its bound on the designs that remain, less an allowance for its tolerances. The proof stands when
that bound reaches the designs on the shortlist.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice, product

import numpy as np

from optimizer.core.arrays import Ints
from optimizer.core.goal import Goal
from optimizer.core.protocol import Answer, Remarks, Request
from optimizer.solvers.exhaustive import solve_exhaustively
from optimizer.solvers.local_search import descend
from optimizer.solvers.milp.backends import Verdict, backend_named
from optimizer.solvers.milp.formulation import Formulation, Objective
from optimizer.solvers.milp.programme import Row
from optimizer.solvers.milp.relaxation import Relaxation, relax
from optimizer.solvers.shortlist import Shortlist
from optimizer.solvers.whole_numbers import least_gain

MARGIN = 1e-7
"""By how much rows are widened: a hundred times the back ends' tolerance."""
BINARY_PRECISION, FLOW_PRECISION = 1e-10, 1e-7
"""The share of the objective's range by which a back end's bound may be too high."""
BINARY_COST, FLOW_COST = 1e6, 1e3
"""The largest cost, as the back end sees it. Its tolerances on costs are absolute."""
FEW_DESIGNS = 50_000
IDLE_ROUNDS_IF_FEW, IDLE_ROUNDS = 12, 100
IDLE_SECONDS = 60.0

_TOO_CLOSE = "The back end's tolerances cannot tell the best designs, or the limits, apart"
_FAILED = "The back end failed on this programme, or the evaluator contradicted it"


def solve_formulation(formulation: Formulation, request: Request) -> Answer:
    """The best designs, proved only where the back end's tolerances can support that."""
    proof = _Proof(formulation, request)
    obstacle = proof.run()
    if obstacle is None:
        return Answer(proof.shortlist.designs, proved=True)
    if proof.few and not request.clock.expired():
        scored = solve_exhaustively(formulation.problem, request)
        if scored.proved:
            note = f"{obstacle}, so the proof comes from scoring every design."
            return replace(scored, remarks=Remarks([note]))
    notes = [] if request.clock.expired() else [f"{obstacle}, so there is no proof."]
    bound = tightest(proof.shortlist.goal, [proof.goal_bound(), formulation.problem.quick_bound()])
    return Answer(proof.shortlist.designs, False, bound, Remarks(notes))


def tightest(goal: Goal, bounds: Iterable[float | None]) -> float | None:
    """The best of several valid bounds on a goal."""
    known = [bound for bound in bounds if bound is not None]
    return (min if goal.maximize else max)(known, default=None)


class _Proof:
    def __init__(self, formulation: Formulation, request: Request) -> None:
        self.formulation, self.problem = formulation, formulation.problem
        self.programme, self.clock = formulation.programme, request.clock
        self.backend = backend_named(request.backend)
        self.shortlist = Shortlist(self.problem, request.top)
        self.few = (self.problem.design_count() or math.inf) <= FEW_DESIGNS
        self.cuts: list[Row] = []
        self.objective: Objective = formulation.objective(None)
        self.bound = -math.inf
        """On the objective of the designs that are not cut off and could join the shortlist."""
        self.step = 0.0
        self.latest: Ints = np.zeros(len(self.programme.picks), dtype=np.intp)

    def run(self) -> str | None:
        """Search until the proof stands. Returns what stood in its way, if anything did."""
        for design in self.formulation.starts:
            self.shortlist.offer(design)
        self._descend()
        if not all(self.programme.binary):
            # Flows are too rough to prove a design by its own value, so go straight for the rest.
            for design in self.shortlist.designs:
                self._cut(self.problem.positions(design).tolist())
        idle, idle_since = 0, math.inf
        while not self._closed():
            out_of_patience = idle >= (IDLE_ROUNDS_IF_FEW if self.few else IDLE_ROUNDS) or (
                self.clock.remaining() == math.inf
                and self.clock.elapsed() > idle_since + IDLE_SECONDS
            )
            if self.clock.expired() or out_of_patience:
                return _TOO_CLOSE
            before = self.shortlist.designs
            if not self._round(again=False) and not self._round(again=True):
                return _FAILED
            if idle == 3:
                self._look_inside_the_limits()
            if self.shortlist.designs != before:
                idle, idle_since = 0, math.inf
            else:
                idle, idle_since = idle + 1, min(idle_since, self.clock.elapsed())
            best = self.shortlist.best
            value = None if best is None else float(self.shortlist.goal.value(best))
            self.clock.report(value, self.goal_bound())
        return None if self._survives_descent() else _FAILED

    def goal_bound(self) -> float | None:
        bound = max(self.bound, self.objective.floor)
        if self.shortlist.best is not None:
            bound = min(bound, self.objective.total(self.shortlist.best))
        return self.objective.goal_value(bound) if math.isfinite(bound) else None

    def _cutoff(self) -> float:
        last = self.shortlist.to_beat
        return math.inf if last is None else self.objective.total(last)

    def _closed(self) -> bool:
        last = self.shortlist.to_beat
        if last is None:
            return self.bound == math.inf
        objective = self.formulation.objective(last)
        if objective.meaning != self.objective.meaning:
            # A bound on a probability near 1 says little of its complement.
            self.bound, self.step = -math.inf, 0.0
        self.objective = objective
        cutoff = self._cutoff()
        allowed = max(0.9 * objective.gap(last), least_gain(cutoff, self.step))
        return self.bound >= cutoff - allowed or objective.floor >= cutoff - objective.gap(last) / 2

    def _relaxation(self, margin: float) -> Relaxation | None:
        return relax(self.programme, self.objective.terms, self.cuts, self._cutoff(), margin)

    def _round(self, again: bool) -> bool:
        """Solve once, and say whether that led anywhere."""
        relaxation = self._relaxation(MARGIN)
        if relaxation is None:
            self.bound = math.inf
            return True
        self.step = relaxation.step
        least = relaxation.constant + relaxation.unit * np.minimum(relaxation.costs, 0).sum()
        self.bound = max(self.bound, float(least))
        if self._closed():
            return True
        if self.clock.expired():
            return False
        size = FLOW_COST if relaxation.flow_costs else BINARY_COST
        verdict = self.backend(relaxation, size * relaxation.costs, self.clock, again)
        if verdict.values is None:
            # Back ends are at times wrong about "infeasible", so it takes two runs that agree.
            if verdict.finished and again:
                self.bound = math.inf
            return verdict.finished and again
        self.bound = max(self.bound, _believed(verdict, relaxation, size))
        return self._take(verdict)

    def _take(self, verdict: Verdict) -> bool:
        """Score the back end's design and cut it off. False if it was cut off already."""
        values = verdict.values
        assert values is not None
        row = [max(picks, key=lambda at: values[picks[at]]) for picks in self.programme.picks]
        self.latest = np.array(row)
        return self._cut(row)

    def _cut(self, row: list[int]) -> bool:
        design = self.problem.design_at(row)
        columns = set(range(len(row)))
        if self.formulation.deciding is not None:
            columns = set(self.formulation.deciding(design))
            columns.update(column for ban in self.problem.bans for column in ban.positions)
        # The cut takes the design's twins with it, so list as many of them as could be wanted.
        options = [
            [at] if column in columns else list(self.programme.picks[column])
            for column, at in enumerate(row)
        ]
        for twin in islice(product(*options), self.shortlist.size):
            self.shortlist.offer(self.problem.design_at(twin))
        cut = self.programme.excluding("cut", {column: [row[column]] for column in columns})
        if cut in self.cuts:
            return False
        self.cuts.append(cut)
        return True

    def _look_inside_the_limits(self) -> None:
        """Many designs may miss a limit by a hair. Narrower limits get past them to a good one."""
        relaxation = self._relaxation(-10 * MARGIN) if self.programme.limits else None
        if relaxation is not None and not self.clock.expired():
            verdict = self.backend(relaxation, FLOW_COST * relaxation.costs, self.clock, False)
            if verdict.values is not None:
                self._take(verdict)

    def _descend(self) -> None:
        designs = self.shortlist.designs
        start = self.problem.positions(designs[0]) if designs else self.latest
        descend(self.shortlist, start, self.clock)

    def _survives_descent(self) -> bool:
        """Let the evaluator look for a design that the proof says does not exist."""
        before, last, cutoff = self.shortlist.designs, self.shortlist.to_beat, self._cutoff()
        self._descend()
        if self.shortlist.designs == before:
            return True
        if last is not None and self._cutoff() >= cutoff - self.objective.gap(last):
            new = next(design for design in self.shortlist.designs if design not in before)
            total = self.objective.total(self.problem.score(new).values)
            if total >= cutoff - self.objective.gap(last):
                return True
        self.bound = -math.inf
        return False


def _believed(verdict: Verdict, relaxation: Relaxation, size: float) -> float:
    """The back end's bound in the programme's units, less what its tolerances may have added."""
    assert verdict.values is not None
    bound = verdict.bound / size
    precise = verdict.finished and not relaxation.flow_costs
    if precise:
        bound = min(bound, float(relaxation.costs @ np.rint(verdict.values)))
    error = (BINARY_PRECISION if precise else FLOW_PRECISION) * max(1.0, abs(bound))
    return relaxation.constant + relaxation.unit * (bound - error)
