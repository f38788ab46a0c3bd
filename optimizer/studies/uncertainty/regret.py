"""Designs compared over the draws: how often each is best, its regret, and the robust design.

A design's regret at a draw is how far its goal falls short of the best design's at that draw
(Savage 1951). A model with few designs has them all scored at every draw, so the best is known at
each. Otherwise the model is solved at the first draws, and the designs that win there are the
candidates. All designs meet the same draws, which keeps the noise out of their differences.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from optimizer.core.arrays import Bools, Floats, Ints
from optimizer.core.choices import Design
from optimizer.core.clock import Clock
from optimizer.core.judge import current_design
from optimizer.core.problem import Problem
from optimizer.core.solving import require_goal
from optimizer.studies.designs import by_frequency, clearly_below, design_key, every_design
from optimizer.studies.running import first_half
from optimizer.studies.scoring import Scored
from optimizer.studies.uncertainty import estimates
from optimizer.studies.uncertainty.sampling import Optimum, Sampler
from optimizer.studies.uncertainty.tightening import designs_under_tighter_limits

COLUMNS = [
    *("choices", "p_best", "p_feasible", "mean_objective", "mean_regret", "max_regret"),
    *("p_best_error", "p_feasible_error", "mean_objective_error", "mean_regret_error"),
    "p_above_max_regret",
]
ALWAYS_LISTED = 32
MOST_LISTED = 256
MOST_SCORES = 10_000_000
"""Between those two numbers of designs, all are listed if designs times draws stay under this."""
MOST_WINNERS = 24
"""Of the designs that win a draw, those that win most often are scored at all draws."""


@dataclass(frozen=True)
class Comparison:
    rows: list[dict[str, Any]]
    """Those of `Uncertainty.designs`."""
    robust: dict[str, Any] | None
    draws: int
    """At how many draws the best design is known."""
    all_designs: bool
    """Whether every design of the model took part."""
    proved: bool
    """Whether every solve ended with a proof."""
    stopped: str | None
    """Why fewer draws or candidates took part than were asked for."""
    designs: Sequence[Design]
    """All that took part."""
    objectives: Sequence[Floats]
    """(draw,) for each of those."""
    optima: Mapping[int, Optimum]
    """By draw, where the model was solved."""


@dataclass(frozen=True)
class _BestByDraw:
    """The best that any design reaches, at the draws where that is known."""

    draws: Ints
    rank: Floats
    """Infinite where no design is feasible."""
    objective: Floats


def compare_designs(
    sampler: Sampler,
    design: Design,
    valid: Bools,
    solves: int,
    confidence: float | None,
    solve_limit: float | None,
    clock: Clock,
) -> Comparison:
    """Compare `design` and today's with their rivals, at the draws that are `valid`.

    Raises OutOfTimeError if the clock expires before any draw is scored.
    """
    problem = sampler.problem
    sign = -1.0 if require_goal(problem).maximize else 1.0
    always_shown = [each for each in (design, current_design(problem)) if each is not None]
    all_designs = _can_list(problem, sampler.points.count)
    optima: dict[int, Optimum] = {}
    stopped = None
    if all_designs:
        rivals = every_design(problem)
    else:
        solving = first_half(clock)
        optima = sampler.optima(min(solves, sampler.points.count), solve_limit, solving)
        stopped = solving.stop_reason()
        rivals = _frequent_winners(problem, optima.values())
        if confidence is not None:
            solving = first_half(clock)
            rivals += designs_under_tighter_limits(
                sampler, design, confidence, solve_limit, solving
            )
            stopped = stopped or solving.stop_reason()
    designs = list({design_key(each): each for each in (*always_shown, *rivals)}.values())
    scores = sampler.scores(designs, [], clock)
    if scores[0].count < len(valid):
        stopped = clock.stop_reason() or "time_limit"
    draws = np.flatnonzero(valid[: scores[0].count])
    best = _best_of_scores(scores, draws) if all_designs else _best_of_optima(optima, draws)
    rows: list[dict[str, Any]] = [
        {"choices": each, **_figures(scored, draws, best, sign)}
        for each, scored in zip(designs, scores, strict=True)
    ]
    robust = None if confidence is None else _robust(rows, confidence, sign)
    shown = [r for r in rows if r["p_best"] > 0 or r is robust or r["choices"] in always_shown]
    shown.sort(key=lambda row: (-row["p_best"], -row["p_feasible"]))
    proved = all(optimum.proved for optimum in optima.values())
    objectives = [scored.objective for scored in scores]
    return Comparison(
        shown, robust, len(best.draws), all_designs, proved, stopped, designs, objectives, optima
    )


def _can_list(problem: Problem[Any], draws: int) -> bool:
    count = problem.design_count()
    if count is None:
        return False
    return count <= ALWAYS_LISTED or (count <= MOST_LISTED and count * draws <= MOST_SCORES)


def _frequent_winners(problem: Problem[Any], optima: Iterable[Optimum]) -> list[Design]:
    """The designs that won most often. A continuous one wins only its own draw, and is left out."""
    winners = [optimum.design for optimum in optima if optimum.design is not None]
    return by_frequency(each for each in winners if not problem.is_continuous(each))[:MOST_WINNERS]


def _best_of_scores(scores: Sequence[Scored], draws: Ints) -> _BestByDraw:
    rank = np.full(len(draws), np.inf)
    objective = np.full(len(draws), np.nan)
    for scored in scores:
        own = scored.part(draws)
        better = own.feasible & (own.rank <= rank)
        rank[better] = own.rank[better]
        objective[better] = own.objective[better]
    return _BestByDraw(draws, rank, objective)


def _best_of_optima(optima: Mapping[int, Optimum], draws: Ints) -> _BestByDraw:
    solved = draws[np.isin(draws, list(optima))]
    return _BestByDraw(
        solved,
        np.array([optima[index].rank for index in solved.tolist()]),
        np.array([optima[index].objective for index in solved.tolist()]),
    )


def _figures(scored: Scored, draws: Ints, best: _BestByDraw, sign: float) -> dict[str, float]:
    """The statistics of one design. Its regret counts only the draws where it is feasible."""
    compared = scored.part(best.draws)
    is_best = compared.feasible & ~clearly_below(best.rank, compared.rank)
    with np.errstate(invalid="ignore"):
        # A solve without proof may have found less than this design reaches.
        regret = np.maximum(sign * (compared.objective - best.objective), 0)[compared.feasible]
    figures = estimates.as_columns(
        {
            "p_best": estimates.share(is_best),
            "p_feasible": estimates.share(scored.feasible[draws]),
            "mean_objective": estimates.mean(scored.objective[draws]),
            "mean_regret": estimates.mean(regret),
        }
    )
    figures["max_regret"] = float(regret.max()) if len(regret) else math.nan
    figures["p_above_max_regret"] = estimates.chance_above_maximum(len(regret))
    return figures


def _robust(
    rows: Sequence[dict[str, Any]], confidence: float, sign: float
) -> dict[str, Any] | None:
    """The row with the best mean goal, of those that are feasible often enough."""
    safe = [row for row in rows if row["p_feasible"] >= confidence]
    return min(safe, key=lambda row: sign * row["mean_objective"], default=None)
