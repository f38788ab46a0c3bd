"""A selection as an integer programme: a binary for each variant, and a row for each limit."""

import math
from dataclasses import replace
from functools import cache, partial

from optimizer.core.choices import Design
from optimizer.core.errors import UnsupportedError
from optimizer.core.goal import Goal
from optimizer.core.problem import Problem
from optimizer.core.protocol import Answer, Request
from optimizer.kinds.selection.evaluator import FigureTable
from optimizer.kinds.selection.search import good_designs
from optimizer.kinds.selection.spec import SelectionSpec
from optimizer.kinds.selection.standard_form import sum_goal, sum_limit
from optimizer.solvers.milp import (
    Formulation,
    Objective,
    Programme,
    build_and_solve,
    formulation_text,
    tightest,
)

FIRST_TRY_SECONDS = 3.0
"""Most tables are proved by then. On the others, back ends are slow to find the best design."""
BEAM_LABELS = 12_000_000
"""For each beam of the warm start that then follows: a few seconds in all."""
BEAM_SHARE = 0.7
"""The share of the time left that the warm start may take."""


def solve_by_milp(problem: Problem[SelectionSpec], table: FigureTable, request: Request) -> Answer:
    """Solve with a back end. If that is slow under several limits, again from a warm start."""
    assert problem.goal is not None
    build = cache(partial(_formulation, problem, table, request))
    if len(problem.limits) < 2:
        return build_and_solve(problem, request, build)
    clock = request.clock
    first_clock = clock.child(FIRST_TRY_SECONDS)
    first = build_and_solve(problem, replace(request, clock=first_clock), build)
    # Only a lack of time earns a second try: a back end that was refuted must not get to prove.
    if first.proved or not first_clock.expired() or clock.expired():
        return first
    guesses = good_designs(problem, table, BEAM_LABELS, clock.child(BEAM_SHARE * clock.remaining()))
    second = build_and_solve(problem, request, build, [*first.designs, *guesses])
    return replace(second, bound=tightest(problem.goal, [first.bound, second.bound]))


def programme_text(
    problem: Problem[SelectionSpec], table: FigureTable, format: str, design: Design | None
) -> str:
    """The programme as an LP or MPS file."""
    return formulation_text(_formulation(problem, table, Request()), format, design)


def _formulation(
    problem: Problem[SelectionSpec], table: FigureTable, request: Request
) -> Formulation:
    as_sum = sum_goal(problem.goal or Goal({}), table)
    if as_sum is None:
        raise UnsupportedError(
            f"The goal {problem.goal} weighs a product against other metrics, which no integer "
            "programme can express. Use the method search, or make the product a limit."
        )
    # The programme's binaries come in the order of the table's rows.
    programme = Programme(problem.choices, problem.bans, clock=request.clock)
    for limit in problem.limits:
        row = sum_limit(limit, table)
        terms = dict(enumerate(row.amounts.tolist()))
        programme.add_limit(f"{limit.side} {limit.metric}", terms, row.capacity)
    objective = Objective(
        dict(enumerate(as_sum.amounts.tolist())),
        as_sum.meaning,
        as_sum.total,
        # The sum may be a logarithm, in which a step of this size is the share `gap`.
        lambda values: math.log1p(request.gap) * as_sum.scale(values),
        as_sum.goal_value,
        as_sum.floor,
    )
    return Formulation(problem, programme, lambda _: objective)
