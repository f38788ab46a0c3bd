"""A programme in the form in which a floating-point solver can be believed.

Back ends work to absolute tolerances, so a probability of 1e-12 is nothing to them. Here every
variable is scaled to run from 0 to 1 and every row to a largest coefficient of 1. What is still
too small to see is taken out in the row's favour, and each row is widened by more than the
solver's tolerance. No design is lost in this way. Some that break a limit get in, and the
evaluator rejects those.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from optimizer.core.arrays import Bools, Floats, Ints
from optimizer.solvers.milp.programme import Programme, Row, Terms
from optimizer.solvers.whole_numbers import common_step

SMALLEST_COEFFICIENT = 1e-6
LARGEST_WHOLE_COEFFICIENT = 1e5
ROUNDING = 1e-12
"""More than the relative error of any coefficient that a kind computes."""
MOST_PASSES = 100


@dataclass(frozen=True)
class ScaledRow:
    variables: list[int]
    coefficients: list[float]
    lower: float
    upper: float


@dataclass(frozen=True)
class Relaxation:
    """Minimise `costs`, with each variable from 0 to 1. Those that are not `live` stay at 0."""

    live: Bools
    binary: Bools
    rows: list[ScaledRow]
    costs: Floats
    unit: float
    constant: float
    """The programme's objective is `constant + unit * costs`."""
    step: float
    """The least by which that objective can change, or 0 if that is not known."""

    @property
    def has_flows(self) -> bool:
        return not self.binary.all()

    @property
    def flow_costs(self) -> bool:
        return bool(self.costs[~self.binary].any())


def relax(
    programme: Programme, objective: Terms, cuts: Sequence[Row], cutoff: float, margin: float
) -> Relaxation | None:
    """A relaxation that holds each uncut design up to `cutoff`, or None if plainly none exists.

    Rows are widened by `margin`. A negative one narrows the limits instead, to find a design
    that surely meets them; that proves nothing.
    """
    binary, uppers = np.array(programme.binary), np.array(programme.uppers)
    structure = [*programme.rows, *cuts]
    sums = [*programme.limits, Row("goal", objective, cutoff)]
    # Dropping a variant may raise its choice's least amount, which may drop further variants.
    for _ in range(4):
        before = uppers
        shifted = [_shifted(row, programme, uppers)[0] for row in sums]
        uppers = _tightened([*structure, *shifted], programme, uppers)
        if any(not uppers[list(picks.values())].any() for picks in programme.picks):
            return None
        if np.array_equal(before[binary], uppers[binary]):
            break
    rows = [_scaled(row, binary, uppers, abs(margin)) for row in structure]
    rows += [_scaled(_shifted(row, programme, uppers)[0], binary, uppers, margin)
             for row in programme.limits]  # fmt: skip
    for flows, switch in programme.switches:
        if live := [flow for flow in flows if uppers[flow] > 0]:
            rows.append(ScaledRow([*live, switch], [1.0] * len(live) + [-1.0], -math.inf, 0.0))
    if any(not row.variables and not row.lower <= 0 <= row.upper for row in rows):
        return None
    goal, constant = _shifted(sums[-1], programme, uppers)
    costs = np.zeros(len(uppers))
    costs[list(goal.terms)] = list(goal.terms.values())
    costs *= uppers
    unit = float(np.abs(costs).max(initial=0.0))
    written = np.array([size for variable, size in objective.items() if uppers[variable] > 0])
    step = 0.0 if costs[~binary].any() else common_step(written)
    rows = [row for row in rows if row.variables]
    return Relaxation(uppers > 0, binary, rows, costs / (unit or 1.0), unit, constant, step)


def _shifted(row: Row, programme: Programme, uppers: Floats) -> tuple[Row, float]:
    """The row with each choice's least amount taken out, and the sum of those amounts."""
    terms, least = dict(row.terms), []
    alive = (uppers > 0).tolist()
    for picks in programme.picks:
        live = [variable for variable in picks.values() if alive[variable]]
        if lowest := min((terms.get(variable, 0.0) for variable in live), default=0.0):
            least.append(lowest)
            terms.update({variable: terms.get(variable, 0.0) - lowest for variable in live})
    constant = math.fsum(least)
    rounding = 1e-14 * math.fsum(map(abs, least))
    return Row(row.name, terms, row.level - constant + rounding), constant


def _tightened(rows: Sequence[Row], programme: Programme, uppers: Floats) -> Floats:
    """The upper bounds that follow from each row alone, again and again."""
    sides = [(row, 1.0) for row in rows if math.isfinite(row.level)]
    sides += [(row, -1.0) for row in rows if row.equal]
    levels = np.array([sign * row.level for row, sign in sides])
    owners: Ints = np.repeat(np.arange(len(sides)), [len(row.terms) for row, _ in sides])
    columns = np.array([variable for row, _ in sides for variable in row.terms], dtype=np.intp)
    sizes = np.array([sign * size for row, sign in sides for size in row.terms.values()])
    pairs = [(flow, switch) for flows, switch in programme.switches for flow in flows]
    flows, switches = np.array(pairs, dtype=np.intp).reshape(-1, 2).T
    binary, adds = np.array(programme.binary), sizes > 0
    for _ in range(MOST_PASSES):
        relief = np.bincount(owners, np.maximum(-sizes, 0) * uppers[columns], len(sides))
        room = levels + relief + ROUNDING * (np.abs(levels) + relief)
        if (room < 0).any():
            return np.zeros(len(uppers))
        tighter = uppers.copy()
        with np.errstate(over="ignore"):
            np.minimum.at(tighter, columns[adds], room[owners[adds]] / sizes[adds])
        tighter[binary] = np.floor(tighter[binary])
        tighter[flows[tighter[switches] == 0]] = 0.0
        # Only a real gain is taken: a bound that creeps up to a solution leaves it no room.
        gains = tighter < 0.5 * uppers
        if not gains.any():
            break
        uppers = np.where(gains, 1.01 * tighter, uppers)
    return uppers


def _scaled(row: Row, binary: Bools, uppers: Floats, margin: float) -> ScaledRow:
    variables = np.fromiter(row.terms, dtype=np.intp, count=len(row.terms))
    sizes = np.fromiter(row.terms.values(), dtype=float, count=len(variables)) * uppers[variables]
    variables, sizes = variables[sizes != 0], sizes[sizes != 0]
    largest = float(np.abs(sizes).max(initial=0.0))
    whole = binary[variables].all() and (sizes == np.rint(sizes)).all()
    if whole and largest <= LARGEST_WHOLE_COEFFICIENT and math.isfinite(row.level):
        # Whole numbers break a row by 1 or not at all, which no tolerance can blur.
        lower = row.level if row.equal else -math.inf
        upper = row.level if row.equal else math.floor(row.level)
        return ScaledRow(variables.tolist(), sizes.tolist(), lower, upper)
    if not row.equal and np.maximum(sizes, 0).sum() <= row.level:
        return ScaledRow([], [], -math.inf, 0.0)
    sizes, level = sizes / (largest or 1.0), row.level / (largest or 1.0)
    seen = np.abs(sizes) >= SMALLEST_COEFFICIENT
    room = margin * max(1.0, abs(level))
    upper = level - np.minimum(sizes[~seen], 0).sum() + room
    lower = level - np.maximum(sizes[~seen], 0).sum() - room if row.equal else -math.inf
    return ScaledRow(variables[seen].tolist(), sizes[seen].tolist(), float(lower), float(upper))
