"""A programme in the form in which a floating-point solver can be believed.

Back ends work to absolute tolerances, so a probability of 1e-12 is nothing to them. Here the upper
bounds are first tightened by propagation through the rows (Savelsbergh 1994). Every variable is
then scaled to run from 0 to 1, and every row to a largest coefficient of 1. What is still too small
to see is taken out in the row's favour, and each row is widened by more than the solver's
tolerance. No design is lost in this way. Some that break a limit get in, and the evaluator rejects
those.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import TypeVar

import numpy as np

from optimizer.core.arrays import Bools, Floats
from optimizer.core.clock import Clock
from optimizer.solvers.cutoff import rounded_up
from optimizer.solvers.milp.programme import Constraint, Programme, Terms
from optimizer.solvers.whole_numbers import common_step

T = TypeVar("T")

SMALLEST_COEFFICIENT = 1e-6
"""In a scaled row. A smaller one is too close to the solver's tolerance to be handled well."""
LARGEST_WHOLE_COEFFICIENT = 1e5
"""Up to here, the tolerance on a binary cannot add up to a whole unit of the row."""
SHIFT_ROUNDING = 1e-14
"""More than the relative error of subtracting a choice's least amount from the others."""
MOST_SHIFTS = 4
MOST_PASSES = 100
"""Both tightenings may stop at any time, since the bounds are valid after each pass."""
REAL_GAIN = 0.5
HEADROOM = 1.01
"""A bound is taken only if it falls to that share, and then with this factor to spare: one that
creeps up to a solution would leave the solver no room."""
ITEMS_PER_LOOK = 64


@dataclass(frozen=True)
class ScaledConstraint:
    """`lower` ≤ the sum of the variables times their coefficients ≤ `upper`."""

    variables: list[int]
    coefficients: list[float]
    lower: float
    upper: float


@dataclass(frozen=True)
class RelaxedProgramme:
    """Minimise `costs`, with each variable from 0 to 1. Arrays are by variable."""

    live: Bools
    """The other variables stay at 0."""
    binary: Bools
    rows: list[ScaledConstraint]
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
    def has_flow_costs(self) -> bool:
        return bool(self.costs[~self.binary].any())

    @property
    def least_objective(self) -> float:
        """The programme's objective if every variable took the end of its range that is best."""
        return self.constant + self.unit * float(np.minimum(self.costs, 0).sum())


def watching(clock: Clock, items: Iterable[T]) -> Iterator[T]:
    """The items, for a long loop. Raises OutOfTimeError soon after the clock expires."""
    for count, item in enumerate(items, start=1):
        if count % ITEMS_PER_LOOK == 0:
            clock.check()
        yield item


def relax(
    programme: Programme,
    objective: Terms,
    cuts: Sequence[Constraint],
    cutoff: float,
    margin: float,
    clock: Clock,
) -> RelaxedProgramme | None:
    """A relaxation that holds each uncut design up to `cutoff`, or None if plainly none exists.

    Rows are widened by `margin`. A negative one narrows the limits instead, to find a design
    that surely meets them; that proves nothing. Raises OutOfTimeError.
    """
    binary = np.array(programme.binary)
    structure = [*programme.rows, *cuts]
    goal = Constraint("goal", objective, cutoff)
    uppers = _tight_uppers(programme, structure, [*programme.limits, goal], clock)
    if uppers is None:
        return None

    rows = [_scaled(row, binary, uppers, abs(margin)) for row in watching(clock, structure)]
    for limit in programme.limits:
        shifted, _ = _shifted(limit, programme, uppers)
        rows.append(_scaled(shifted, binary, uppers, margin))
    for flows, switch in watching(clock, programme.switches):
        if live := [flow for flow in flows if uppers[flow] > 0]:
            coefficients = [1.0] * len(live) + [-1.0]
            rows.append(ScaledConstraint([*live, switch], coefficients, -math.inf, 0.0))
    if any(not row.variables and not row.lower <= 0 <= row.upper for row in rows):
        return None

    goal, constant = _shifted(goal, programme, uppers)
    costs = np.zeros(len(uppers))
    costs[list(goal.terms)] = list(goal.terms.values())
    costs *= uppers
    unit = float(np.abs(costs).max(initial=0.0))
    written = np.array([size for variable, size in objective.items() if uppers[variable] > 0])
    return RelaxedProgramme(
        live=uppers > 0,
        binary=binary,
        rows=[row for row in rows if row.variables],
        costs=costs / (unit or 1.0),
        unit=unit,
        constant=constant,
        step=0.0 if costs[~binary].any() else common_step(written),
    )


def _tight_uppers(
    programme: Programme, structure: Sequence[Constraint], sums: Sequence[Constraint], clock: Clock
) -> Floats | None:
    """The upper bound of each variable, or None if a choice has no variant left."""
    binary = np.array(programme.binary)
    uppers = np.array(programme.uppers)
    # Dropping a variant may raise its choice's least amount, which may drop further variants.
    for _ in range(MOST_SHIFTS):
        before = uppers
        shifted = [_shifted(row, programme, uppers)[0] for row in sums]
        uppers = _propagated([*structure, *shifted], programme, uppers, clock)
        if any(not uppers[list(picks.values())].any() for picks in programme.picks):
            return None
        if np.array_equal(before[binary], uppers[binary]):
            break
    return uppers


def _shifted(row: Constraint, programme: Programme, uppers: Floats) -> tuple[Constraint, float]:
    """The row with each choice's least amount taken out, and the sum of those amounts.

    It means the same, since each choice takes exactly one variant.
    """
    terms = dict(row.terms)
    least_amounts = []
    is_live = (uppers > 0).tolist()
    for picks in programme.picks:
        live = [variable for variable in picks.values() if is_live[variable]]
        if least := min((terms.get(variable, 0.0) for variable in live), default=0.0):
            least_amounts.append(least)
            terms.update({variable: terms.get(variable, 0.0) - least for variable in live})
    constant = math.fsum(least_amounts)
    level = rounded_up(row.level - constant, math.fsum(map(abs, least_amounts)), SHIFT_ROUNDING)
    return Constraint(row.name, terms, level), constant


def _propagated(
    rows: Sequence[Constraint], programme: Programme, uppers: Floats, clock: Clock
) -> Floats:
    """The upper bounds that follow from each row alone, again and again; all 0 if one fails.

    A term with a positive coefficient can take no more than the row's level, plus all that the
    terms with negative coefficients can take away.
    """
    # An equation is two inequalities. From here on there is an entry for each coefficient.
    finite = [row for row in rows if math.isfinite(row.level)]
    sides = finite + [row for row in rows if row.equal]
    signs = np.where(np.arange(len(sides)) < len(finite), 1.0, -1.0)
    levels = signs * np.array([row.level for row in sides])
    side_of = np.repeat(np.arange(len(sides)), [len(row.terms) for row in sides])
    variables = np.fromiter(chain.from_iterable(r.terms for r in watching(clock, sides)), np.intp)
    written = chain.from_iterable(row.terms.values() for row in watching(clock, sides))
    coefficients = signs[side_of] * np.fromiter(written, float)
    positive = coefficients > 0

    pairs = [(flow, switch) for flows, switch in programme.switches for flow in flows]
    flows, switches = np.array(pairs, dtype=np.intp).reshape(-1, 2).T
    binary = np.array(programme.binary)
    for _ in range(MOST_PASSES):
        clock.check()
        relief = np.bincount(side_of, np.maximum(-coefficients, 0) * uppers[variables], len(sides))
        room = rounded_up(levels + relief, np.abs(levels) + relief)
        if (room < 0).any():
            return np.zeros(len(uppers))
        tighter = uppers.copy()
        with np.errstate(over="ignore"):
            implied = room[side_of[positive]] / coefficients[positive]
        np.minimum.at(tighter, variables[positive], implied)
        tighter[binary] = np.floor(tighter[binary])
        tighter[flows[tighter[switches] == 0]] = 0.0
        gains = tighter < REAL_GAIN * uppers
        if not gains.any():
            break
        uppers = np.where(gains, HEADROOM * tighter, uppers)
    return uppers


def _scaled(row: Constraint, binary: Bools, uppers: Floats, margin: float) -> ScaledConstraint:
    """The row for variables from 0 to 1, with a largest coefficient of 1, and widened."""
    variables = np.fromiter(row.terms, dtype=np.intp, count=len(row.terms))
    sizes = np.fromiter(row.terms.values(), dtype=float, count=len(variables)) * uppers[variables]
    variables = variables[sizes != 0]
    sizes = sizes[sizes != 0]
    largest = float(np.abs(sizes).max(initial=0.0))

    is_whole = binary[variables].all() and (sizes == np.rint(sizes)).all()
    if is_whole and largest <= LARGEST_WHOLE_COEFFICIENT and math.isfinite(row.level):
        # Whole numbers break a row by 1 or not at all, which no tolerance can blur.
        lower = row.level if row.equal else -math.inf
        upper = row.level if row.equal else math.floor(row.level)
        return ScaledConstraint(variables.tolist(), sizes.tolist(), lower, upper)

    always_holds = not row.equal and np.maximum(sizes, 0).sum() <= row.level
    if always_holds:
        return ScaledConstraint([], [], -math.inf, 0.0)

    sizes = sizes / (largest or 1.0)
    level = row.level / (largest or 1.0)
    kept = np.abs(sizes) >= SMALLEST_COEFFICIENT
    # Each side gives way by the most that the dropped terms could have helped it.
    widening = margin * max(1.0, abs(level))
    upper = level - np.minimum(sizes[~kept], 0).sum() + widening
    lower = level - np.maximum(sizes[~kept], 0).sum() - widening if row.equal else -math.inf
    return ScaledConstraint(
        variables[kept].tolist(), sizes[kept].tolist(), float(lower), float(upper)
    )
