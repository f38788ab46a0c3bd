"""Designs compared over the draws: how often each is best, its regret, and the robust pick."""

import json
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from optimizer.core.arrays import Bools, Floats
from optimizer.core.choices import Design
from optimizer.core.errors import ModelError
from optimizer.core.goal import Limit
from optimizer.core.judge import design_from
from optimizer.studies.running import (
    clearly_below,
    every_design,
    is_continuous,
    metrics_asked,
    require_goal,
    solve_within,
)
from optimizer.studies.scoring import Scored
from optimizer.studies.uncertainty.sampling import Sampler, Winner

MOST_LISTED = 256
MOST_SCORES = 10_000_000
"""Designs times draws."""
MOST_RIVALS = 24
MOST_TIGHTENINGS = 6


@dataclass(frozen=True)
class Contest:
    standings: list[dict[str, Any]]
    draws: int
    """At how many draws the best design is known."""
    listed: bool
    """Whether every design of the model took part."""
    proved: bool
    robust: dict[str, Any] | None


def contest(
    sampler: Sampler,
    design: Design,
    usable: Bools,
    solves: int,
    confidence: float | None,
    time_limit: float | None,
) -> Contest:
    problem, count = sampler.problem, sampler.points.count
    goal, total = require_goal(problem), problem.design_count()
    listed = total is not None and total <= min(MOST_LISTED, max(MOST_SCORES // count, 32))
    known = [design]
    with suppress(ModelError):
        known += [design_from(problem, {})] if problem.spec.current else []
    winners: Mapping[int, Winner] = {}
    if listed:
        rivals = every_design(problem)
    else:
        winners = sampler.winners(min(solves, count), time_limit)
        rivals = _rivals([w.design for w in winners.values() if w.design is not None])
        rivals += _cautious(sampler, design, confidence, time_limit) if confidence else []
    designs = list({_key(each): each for each in (*known, *rivals)}.values())
    scores = sampler.scores(designs, [])
    if listed:
        draws = np.flatnonzero(usable)
        best_rank, best_value = _best_of(scores, draws)
    else:
        draws = np.array([index for index in winners if usable[index]], dtype=np.intp)
        best_rank = np.array([winners[index].rank for index in draws.tolist()])
        best_value = np.array([winners[index].objective for index in draws.tolist()])
    sign = -1.0 if goal.maximize else 1.0
    standings: list[dict[str, Any]] = []
    for each, scored in zip(designs, scores, strict=True):
        fits = scored.feasible[draws]
        with np.errstate(invalid="ignore"):
            regret = np.maximum(sign * (scored.objective[draws] - best_value), 0)[fits]
        standings.append(
            {
                "choices": each,
                "p_best": _mean(fits & ~clearly_below(best_rank, scored.rank[draws])),
                "p_feasible": _mean(scored.feasible[usable]),
                "mean_objective": _mean(scored.objective[usable]),
                "mean_regret": _mean(regret),
                "max_regret": float(regret.max()) if len(regret) else math.nan,
            }
        )
    safe = [s for s in standings if confidence is not None and s["p_feasible"] >= confidence]
    robust = min(safe, key=lambda standing: sign * standing["mean_objective"], default=None)
    kept = [s for s in standings if s["p_best"] > 0 or s is robust or s["choices"] in known]
    kept.sort(key=lambda standing: (-standing["p_best"], -standing["p_feasible"]))
    return Contest(kept, len(draws), listed, all(w.proved for w in winners.values()), robust)


def _best_of(scores: Sequence[Scored], draws: Any) -> tuple[Floats, Floats]:
    rank, value = np.full(len(draws), np.inf), np.full(len(draws), np.nan)
    for scored in scores:
        better = scored.feasible[draws] & (scored.rank[draws] <= rank)
        rank[better], value[better] = scored.rank[draws][better], scored.objective[draws][better]
    return rank, value


def _rivals(winners: Sequence[Design]) -> list[Design]:
    """The designs that won most often. A continuous one wins only its own draw."""
    by_key = {_key(design): design for design in winners if not is_continuous(design)}
    counts = Counter(key for key in map(_key, winners) if key in by_key)
    return [by_key[key] for key, _ in counts.most_common(MOST_RIVALS)]


def _cautious(
    sampler: Sampler, design: Design, confidence: float, time_limit: float | None
) -> list[Design]:
    """The best designs under limits that are moved in by the spread that the draws give."""
    problem, found = sampler.problem, list[Design]()
    limits, aim = list(problem.limits), confidence
    for _ in range(MOST_TIGHTENINGS if limits else 0):
        (scored,) = sampler.scores([design], metrics_asked(problem))
        if found and scored.feasible.mean() < confidence:
            # Several limits may each hold often enough, and yet not all together.
            aim += (1 - aim) / 2 if (scored.holds.mean(axis=0) >= confidence).all() else 0
        try:
            nominal = problem.score(design).values
            for at, limit in enumerate(problem.limits):
                sign, value = 1 if limit.side == "max" else -1, float(nominal[limit.metric])
                draws = sign * scored.values[limit.metric]
                share = aim + 0.02 * (1 - aim)
                bad = sign * float(np.nanquantile(draws, share, method="higher"))
                limits[at] = replace(limit, bound=_moved(limit, value, bad))
            result = solve_within(problem.asking(problem.goal, limits), sampler.clock, time_limit)
        except ModelError:
            break
        if result.choices is None:
            break
        design = result.choices
        found.append(design)
    return found


def _moved(limit: Limit, nominal: float, bad: float) -> float:
    """The bound on the nominal value that leaves room for a bad draw, in proportion."""
    bound = float(limit.bound)
    if limit.probability and bound > 0.5:
        return max(1 - (1 - bound) * (1 - nominal) / (1 - bad), 0.0) if bad < 1 else bound
    moved = bound * nominal / bad if nominal * bad > 0 else bound + nominal - bad
    return (
        (min(max(moved, 0.0), 1.0) if limit.probability else moved)
        if math.isfinite(moved)
        else bound
    )


def _key(design: Design) -> str:
    return json.dumps(design, sort_keys=True, default=str)


def _mean(values: Any) -> float:
    return float(values.mean()) if len(values) else math.nan
