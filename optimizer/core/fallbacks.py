"""Designs to fall back on when a method ends without a proof.

A method that is stopped may hold a poor design, or none. The current design, and the design that
is best for each limit alone, are then put beside its own. So no solve advises worse than today's,
and a limit that no design can meet is still proved to be so. A method that ends with a proof needs
none of this, and pays nothing for it.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from optimizer.core.choices import Design
from optimizer.core.clock import Clock
from optimizer.core.errors import ModelError
from optimizer.core.goal import Limit
from optimizer.core.judge import current_design, violations
from optimizer.core.problem import Problem
from optimizer.core.protocol import Answer, Request, Score

RESERVED_SHARE = 0.08
"""The share of a time limit that the method leaves for these designs."""
MOST_SECONDS = 2.0
"""They are the easy questions of a model, so they never get more than this."""

Solve = Callable[[Problem[Any], Request], Answer]
Fallback = tuple[Design, Score]
"""A feasible design. Its score is kept, since a large model takes long to evaluate."""


def method_clock(problem: Problem[Any], clock: Clock) -> Clock:
    """The clock of the method itself, which ends early enough for the fallbacks."""
    left = clock.remaining()
    reserved = min(RESERVED_SHARE * left, MOST_SECONDS) if problem.limits else 0.0
    return clock.child(left - reserved, reporting=True)


def with_fallbacks(
    problem: Problem[Any], answer: Answer, stopped: bool, clock: Clock, solve: Solve
) -> tuple[Answer, list[Fallback]]:
    """An answer without proof, with the feasible fallbacks after its designs; and those alone."""
    designs = list(answer.designs)
    fallbacks: list[Fallback] = []

    def add(candidate: Design) -> None:
        if candidate not in designs and (score := _score_if_feasible(problem, candidate)):
            designs.append(candidate)
            fallbacks.append((candidate, score))

    if (current := current_design(problem)) is not None:
        add(current)
    limits = problem.limits if stopped or not answer.designs else ()
    for done, limit in enumerate(limits):
        if designs and clock.expired():
            break  # Even a stopped solve takes time to set up. Only a first design is worth that.
        # Once there is a design, its final evaluation needs a share of the time too.
        shares = len(limits) - done + bool(designs)
        seconds = min(clock.remaining(), MOST_SECONDS) / shares
        goal = problem.goal_of_limit(limit)
        try:
            alone = problem.asking(goal, ())
            best = solve(alone, Request(clock.child(seconds)))
            if not designs and best.proved and _is_hopeless(limit, alone, best.designs):
                return Answer([], proved=True), []
        except ModelError:
            continue  # Not every kind takes every metric as a goal.
        for design in best.designs:
            add(design)
    return replace(answer, designs=designs), fallbacks


def _is_hopeless(limit: Limit, alone: Problem[Any], best: Sequence[Design]) -> bool:
    """Whether even the designs that are proved best for a limit alone break it, or none exists."""
    # The margin is for the gap that a proof leaves, which is wider than a limit's tolerance.
    margin = 2 * alone.gap / (1 - alone.gap) * abs(limit.level)
    for design in best:
        score = alone.score(design)
        if violations(alone, design, score) or not limit.slack(score.values) < -margin:
            return False
    return True


def _score_if_feasible(problem: Problem[Any], design: Design) -> Score | None:
    try:
        score = problem.score(design)
        return None if violations(problem, design, score) else score
    except ModelError:
        return None
