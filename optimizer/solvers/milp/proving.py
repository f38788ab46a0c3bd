"""Prove the best designs with a back end that works in floating point, by no-good cuts.

Each round asks the back end, scores its design, and cuts that design off (Balas and Jeroslow
1972). So the evaluator has judged every design that is cut off. The back end is believed in one
thing only: its bound on the designs that remain, less an allowance for its tolerances. The proof
stands when that bound reaches the designs on the shortlist.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import islice, product
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.choices import Design
from optimizer.core.clock import OutOfTimeError
from optimizer.core.goal import Goal
from optimizer.core.problem import Problem
from optimizer.core.protocol import Answer, Request
from optimizer.solvers.exhaustive import FEW_DESIGNS, prove_by_scoring_all
from optimizer.solvers.local_search import LocalSearchParams, descend, descend_until_stopped
from optimizer.solvers.milp.backends import BackendAnswer, backend_named
from optimizer.solvers.milp.formulation import Formulation, Objective
from optimizer.solvers.milp.programme import Constraint
from optimizer.solvers.milp.relaxation import RelaxedProgramme, relax
from optimizer.solvers.shortlist import Shortlist
from optimizer.solvers.whole_numbers import least_gain

MARGIN = 1e-7
"""By how much rows are widened: a hundred times the back ends' tolerance."""
INNER_MARGIN = -10 * MARGIN
"""By how much limits are narrowed, for a design that surely meets them."""
BINARY_PRECISION = 1e-10
FLOW_PRECISION = 1e-7
"""The share of the objective's range by which a back end's bound may be too high."""
BINARY_COST = 1e6
FLOW_COST = 1e3
"""The largest cost, as the back end sees it. Its tolerances on costs are absolute."""
GAP_FOR_BOUND = 0.9
GAP_FOR_FLOOR = 0.5
"""The share of the gap that a bound may use up; the rest covers rounding. The back end's bound
needs less cover than a kind's floor, because its precision is already taken off."""

_TOO_CLOSE = "The back end's tolerances cannot tell the best designs, or the limits, apart"
_FAILED = "The back end failed on this programme, or the evaluator contradicted it"


@dataclass(frozen=True)
class MilpParams:
    """The tuning of the method `milp`. A round is idle if it finds no better design."""

    few_designs: int = FEW_DESIGNS
    """If the proof fails on a model with no more designs than this, they are all scored."""
    idle_rounds_if_few: int = 12
    idle_rounds: int = 100
    """After so many in a row, the designs count as too close to tell apart."""
    idle_seconds: float = 60.0
    """The same in time, for a run without a time limit."""
    idle_rounds_to_narrow: int = 3
    """After so many, one round tries narrower limits."""
    descend_first: bool = True
    """Whether a local search supplies the first incumbent, whose value scales the programme."""
    descend_last: bool = True
    """Whether a local search tries to refute the proof."""


def build_and_solve(
    problem: Problem[Any],
    request: Request,
    build: Callable[[], Formulation],
    starts: Iterable[Design] = (),
) -> Answer:
    """The best designs, proved only where the back end's tolerances can support that.

    `build` may raise OutOfTimeError. The answer is then the best of `current` and the `starts`.
    """
    backend_named(request.backend)  # A wrong name is refused before any work.
    shortlist = Shortlist(problem, request.top)
    for design in starts:
        shortlist.offer(design)
    shortlist.offer_current()
    try:
        formulation = build()
    except OutOfTimeError:
        return Answer(shortlist.designs, proved=False, bound=problem.quick_bound())
    proof = _CutLoop(formulation, request, shortlist)
    try:
        obstacle = proof.run()
    except OutOfTimeError:
        # Some time may be left, though too little to load the back end.
        descend_until_stopped(shortlist, request.clock, proof.descent)
        obstacle = "The time ran out"
    if obstacle is None:
        return Answer(shortlist.designs, proved=True)
    bound = tightest(shortlist.goal, [proof.goal_bound(), problem.quick_bound()])
    unproved = Answer(shortlist.designs, proved=False, bound=bound)
    return prove_by_scoring_all(problem, request, unproved, obstacle, proof.params.few_designs)


def tightest(goal: Goal, bounds: Iterable[float | None]) -> float | None:
    """The best of several valid bounds on a goal."""
    known = [bound for bound in bounds if bound is not None]
    best = min if goal.maximize else max
    return best(known, default=None)


class _CutLoop:
    def __init__(self, formulation: Formulation, request: Request, shortlist: Shortlist) -> None:
        self.formulation = formulation
        self.problem = formulation.problem
        self.programme = formulation.programme
        self.clock = request.clock
        self.params = request.tuning(MilpParams)
        self.descent = request.tuning(LocalSearchParams)
        self.backend = backend_named(request.backend)
        self.shortlist = shortlist
        self.cuts: list[Constraint] = []
        self.objective: Objective = formulation.objective(None)
        self.bound = -math.inf
        """On the objective of the designs that are not cut off and could join the shortlist."""
        self.step = 0.0
        """The least by which the objective can change, or 0 if that is not known."""
        self.latest: Ints = np.zeros(len(self.programme.picks), dtype=np.intp)
        """The positions in the back end's last design."""

    def run(self) -> str | None:
        """Search until the proof stands. Returns what stood in its way, if anything did."""
        if self.params.descend_first:
            self._descend()
        if not all(self.programme.binary):
            # Flows are too rough to prove a design by its own value, so go straight for the rest.
            for design in self.shortlist.designs:
                self._cut_off(self.problem.positions(design).tolist())
        idle_rounds = 0
        idle_since = math.inf
        while not self._is_proved():
            self._report()
            self.clock.check()
            if self._is_out_of_patience(idle_rounds, idle_since):
                return _TOO_CLOSE
            before = self.shortlist.designs
            if not self._round(second_try=False) and not self._round(second_try=True):
                return _FAILED
            if idle_rounds == self.params.idle_rounds_to_narrow:
                self._try_narrower_limits()
            if self.shortlist.designs == before:
                idle_rounds += 1
                idle_since = min(idle_since, self.clock.elapsed())
            else:
                idle_rounds = 0
                idle_since = math.inf
        if self.params.descend_last and self._is_refuted():
            self.bound = -math.inf
            return _FAILED
        return None

    def goal_bound(self) -> float | None:
        """A value of the goal that no feasible design beats, cut off or not."""
        bound = max(self.bound, self.objective.floor)
        if self.shortlist.best is not None:
            bound = min(bound, self.objective.total(self.shortlist.best))
        return self.objective.goal_value(bound) if math.isfinite(bound) else None

    def _report(self) -> None:
        best = self.shortlist.best
        value = None if best is None else float(self.shortlist.goal.value(best))
        self.clock.report(value, self.goal_bound())

    def _is_out_of_patience(self, idle_rounds: int, idle_since: float) -> bool:
        params = self.params
        has_few_designs = (self.problem.design_count() or math.inf) <= params.few_designs
        if idle_rounds >= (params.idle_rounds_if_few if has_few_designs else params.idle_rounds):
            return True
        has_no_limit = self.clock.remaining() == math.inf
        return has_no_limit and self.clock.elapsed() > idle_since + params.idle_seconds

    def _total_to_beat(self) -> float:
        to_beat = self.shortlist.to_beat
        return math.inf if to_beat is None else self.objective.total(to_beat)

    def _is_proved(self) -> bool:
        """Whether no design that remains can matter. Moves to the objective with the digits."""
        to_beat = self.shortlist.to_beat
        if to_beat is None:
            return self.bound == math.inf
        objective = self.formulation.objective(to_beat)
        if objective.meaning != self.objective.meaning:
            # A bound on a probability near 1 says little of its complement.
            self.bound = -math.inf
            self.step = 0.0
        self.objective = objective
        total = objective.total(to_beat)
        gap = objective.gap(to_beat)
        if objective.floor >= total - GAP_FOR_FLOOR * gap:
            return True
        return self.bound >= total - max(GAP_FOR_BOUND * gap, least_gain(total, self.step))

    def _relaxation(self, margin: float) -> RelaxedProgramme | None:
        terms = self.objective.terms
        return relax(self.programme, terms, self.cuts, self._total_to_beat(), margin, self.clock)

    def _round(self, second_try: bool) -> bool:
        """Solve once, and say whether that led anywhere."""
        relaxation = self._relaxation(MARGIN)
        if relaxation is None:
            self.bound = math.inf
            return True
        self.step = relaxation.step
        self.bound = max(self.bound, relaxation.least_objective)
        if self._is_proved():
            return True
        self.clock.check()
        scale = FLOW_COST if relaxation.has_flow_costs else BINARY_COST
        answer = self.backend(relaxation, scale * relaxation.costs, self.clock, second_try)
        if answer.values is None:
            # Back ends are at times wrong about "infeasible", so it takes a second run.
            nothing_is_left = answer.finished and second_try
            if nothing_is_left:
                self.bound = math.inf
            return nothing_is_left
        self.bound = max(self.bound, _safe_bound(answer, relaxation, scale))
        return self._take(answer.values)

    def _take(self, values: Floats) -> bool:
        """Score the back end's design and cut it off. False if it was cut off already."""
        positions = [max(picks, key=lambda at: values[picks[at]]) for picks in self.programme.picks]
        self.latest = np.array(positions)
        return self._cut_off(positions)

    def _cut_off(self, positions: list[int]) -> bool:
        """Cut off a design, and all that differ from it only in choices that decide nothing."""
        deciding = set(range(len(positions)))
        if self.formulation.deciding is not None:
            deciding = set(self.formulation.deciding(self.problem.design_at(positions)))
            deciding.update(column for ban in self.problem.bans for column in ban.positions)
        # Those designs all score alike, so offer as many of them as the shortlist could want.
        options = [
            [position] if column in deciding else list(self.programme.picks[column])
            for column, position in enumerate(positions)
        ]
        for alike in islice(product(*options), self.shortlist.size):
            self.shortlist.offer(self.problem.design_at(alike))
        cut = self.programme.excluding("cut", {column: [positions[column]] for column in deciding})
        if cut in self.cuts:
            return False
        self.cuts.append(cut)
        return True

    def _try_narrower_limits(self) -> None:
        """Many designs may miss a limit by a hair. Narrower limits get past them to a good one."""
        relaxation = self._relaxation(INNER_MARGIN) if self.programme.limits else None
        if relaxation is None or self.clock.expired():
            return
        answer = self.backend(relaxation, FLOW_COST * relaxation.costs, self.clock, False)
        if answer.values is not None:
            self._take(answer.values)

    def _descend(self) -> None:
        designs = self.shortlist.designs
        start = self.problem.positions(designs[0]) if designs else self.latest
        descend(self.shortlist, start, self.clock, self.descent)

    def _is_refuted(self) -> bool:
        """Let the evaluator look for a design that the proof says does not exist."""
        before = self.shortlist.designs
        to_beat = self.shortlist.to_beat
        self._descend()
        new = [design for design in self.shortlist.designs if design not in before]
        if not new:
            return False
        if to_beat is None:
            return True
        least_possible = self.objective.total(to_beat) - self.objective.gap(to_beat)
        return not self.objective.total(self.problem.score(new[0]).values) >= least_possible


def _safe_bound(answer: BackendAnswer, relaxation: RelaxedProgramme, scale: float) -> float:
    """The back end's bound in the programme's units, less what its tolerances may have added."""
    assert answer.values is not None
    bound = answer.bound / scale
    precision = FLOW_PRECISION
    if answer.finished and not relaxation.has_flow_costs:
        bound = min(bound, float(relaxation.costs @ np.rint(answer.values)))
        precision = BINARY_PRECISION
    error = precision * max(1.0, abs(bound))
    return relaxation.constant + relaxation.unit * (bound - error)
