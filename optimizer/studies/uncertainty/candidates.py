"""The designs among which information helps to choose: those that meet the limits as stated.

If they are few, all are compared. Otherwise they are sought at scenarios, in which one parameter
is low or high and the others are as stated, or in which all are drawn. Designs that can be listed
are all scored at the scenarios, and a linear fit to those scores tells which are likely to win
other draws. Where they cannot be listed, the model is solved at the scenarios.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from optimizer.core.arrays import Bools, Floats, Ints
from optimizer.core.choices import Design
from optimizer.core.clock import Clock
from optimizer.core.errors import ModelError, UnsupportedError
from optimizer.core.numbers import LARGEST
from optimizer.core.problem import Problem
from optimizer.core.protocol import Request
from optimizer.core.solving import require_goal, run
from optimizer.studies.designs import by_frequency, design_key
from optimizer.studies.points import Points
from optimizer.studies.scoring import score_one_by_one
from optimizer.studies.uncertainty.draws import with_clipped_inputs
from optimizer.studies.uncertainty.regret import MOST_LISTED
from optimizer.studies.uncertainty.sampling import Optimum, Sampler

QUANTILES = ((0.02, 0.98), (0.2, 0.8))
"""Those that a parameter takes in its scenarios, the more telling pair first."""
LEAST_GAIN = 0.01
"""A design is not worth scoring if it adds less than this share to what those before it gain."""


@dataclass(frozen=True)
class CandidateParams:
    """How much the search may cost. The bounds are counts, so that the seed decides the result."""

    most_designs: int = 32
    """That are scored at every draw, unless the comparison of designs has scored them all."""
    most_table_scores: int = 200_000
    """Listed designs times scenarios."""
    fewest_scenarios: int = 8
    most_scenarios: int = 64
    predicted_draws: int = 512
    most_solves: int = 24
    """At scenarios, where the designs are not listed."""
    runners_up: int = 4


@dataclass(frozen=True)
class Candidates:
    designs: list[Design]
    feasible: int | None
    """How many designs meet the limits as stated, if they were counted."""


def find_candidates(
    sampler: Sampler,
    own: Design,
    in_arrays: bool,
    optima: Sequence[Optimum],
    solve_limit: float | None,
    clock: Clock,
    params: CandidateParams,
) -> Candidates:
    """`own` is the design that is studied, and `optima` are those of some draws. Where draws
    are not scored `in_arrays`, the evaluator is too slow to score all designs many times.

    Raises OutOfTimeError if the clock expires.
    """
    problem = sampler.problem
    count = problem.design_count() or math.inf
    affordable = int(min(params.most_table_scores / count, params.most_scenarios))
    can_screen = problem.scores_arrays and in_arrays and affordable >= params.fewest_scenarios
    if (can_screen or count <= MOST_LISTED) and count <= problem.most_to_list():
        rows, stated, feasible = _listed(problem, clock)
        rows = rows[feasible]
        if len(rows) <= params.most_designs:
            return Candidates([problem.design_at(row) for row in rows], len(rows))
        if can_screen:
            scenarios = _scenarios(sampler.points, affordable, with_draws=True)
            scored = {index: row[feasible] for index, row in _losses(scenarios, clock)}
            known = scenarios.part(list(scored))
            losses = np.vstack([stated[feasible], *scored.values()])
            picked = _promising(losses, known, sampler.points, params)
            return Candidates([problem.design_at(row) for row in rows[picked]], len(rows))
    scenarios = _scenarios(sampler.points, params.most_solves, with_draws=not optima)
    solved = Sampler(scenarios, sampler.parallelism).optima(scenarios.count, solve_limit, clock)
    clock.check()
    winners = _by_wins(solved.values()) + _by_wins(optima)
    if not problem.is_continuous(own):
        # A scenario moves the limited metrics too, and so may rule out a close rival.
        winners += _runners_up(problem, params.runners_up, clock.child(solve_limit))
    distinct = list({design_key(design): design for design in (own, *winners)}.values())
    allowed = feasible_as_stated(sampler.points, distinct, clock)
    return Candidates(allowed[: params.most_designs], None)


def feasible_as_stated(points: Points, designs: Sequence[Design], clock: Clock) -> list[Design]:
    """Those of some designs that meet the limits at the model's own values."""
    stated = {place: np.array([points.problem.inputs[place].value]) for place in points.values}
    scores = score_one_by_one(Points(points.problem, stated), designs, [], clock)
    clock.check()
    return [design for design, scored in zip(designs, scores, strict=True) if scored.feasible[0]]


def _listed(problem: Problem[Any], clock: Clock) -> tuple[Ints, Floats, Bools]:
    """Every design, its goal with the sign that makes lower better, and whether it is feasible."""
    loss = require_goal(problem).linear()
    batches = []
    for rows, values in problem.score_all():
        losses = np.zeros(len(rows)) + loss.total(values)
        batches.append((rows, losses, problem.feasible(rows, values)))
        clock.check()
    all_rows, all_losses, feasible = map(np.concatenate, zip(*batches, strict=True))
    return all_rows, all_losses, feasible


def _promising(losses: Floats, known: Points, draws: Points, params: CandidateParams) -> list[int]:
    """Which designs to compare, from their losses as stated and then at the `known` scenarios."""
    stated = losses[0]
    wanted = _moves(draws.part(slice(params.predicted_draws)), draws)
    with np.errstate(invalid="ignore"):
        predicted = stated + wanted @ (np.linalg.pinv(_moves(known, draws)) @ (losses[1:] - stated))
    winners = list(dict.fromkeys(_finite(losses).argmin(axis=1).tolist()))
    return _covering(
        _finite(predicted), winners[: params.most_designs * 2 // 3], params.most_designs
    )


def _moves(points: Points, draws: Points) -> Floats:
    """(point, parameter): the distance from the stated value, in standard deviations."""
    inputs = points.problem.inputs
    return np.column_stack(
        [
            (values - inputs[place].value) / (draws.values[place].std() or np.inf)
            for place, values in points.values.items()
        ]
    )


def _scenarios(points: Points, most: int, with_draws: bool) -> Points:
    """Each parameter alone at its quantiles, as far as there is room, and then some draws."""
    spare = most - 2 * len(points.values)
    # Where not every parameter can have its own scenarios, draws move them all.
    drawn = spare // 2 if spare >= 0 else most
    first = points.part(slice(drawn if with_draws else 0))
    moves = [
        (place, value)
        for pair in QUANTILES
        for place, draws in points.values.items()
        for value in np.quantile(draws, pair)
    ][: most - first.count]
    values = {}
    for place, draws in first.values.items():
        stated = points.problem.inputs[place].value
        values[place] = np.r_[[value if at == place else stated for at, value in moves], draws]
    return Points(points.problem, values)


def _losses(scenarios: Points, clock: Clock) -> Iterator[tuple[int, Floats]]:
    """Each scenario that the model allows, with the loss of each design."""
    clipped = Points(with_clipped_inputs(scenarios.problem), scenarios.values)
    for index in range(scenarios.count):
        try:
            model = clipped.model_at(index)
        except ModelError:
            continue
        yield index, _listed(model, clock)[1]


def _finite(losses: Floats) -> Floats:
    """A design whose loss is no number is never picked."""
    return np.where(np.isfinite(losses), losses, LARGEST)


def _covering(losses: Floats, first: Sequence[int], most: int) -> list[int]:
    """From (draw, design): the `first` ones and the best on average, and then greedily the design
    that takes most off the regret that is left.
    """
    picked = [*first, int(losses.sum(axis=0).argmin())]
    gained = 0.0
    while len(picked) < most:
        reached = losses[:, picked].min(axis=1, keepdims=True)
        gains = np.maximum(reached - losses, 0).sum(axis=0)
        if gains.max() <= LEAST_GAIN * gained:
            break
        gained += gains.max()
        picked.append(int(gains.argmax()))
    return list(dict.fromkeys(picked))


def _runners_up(problem: Problem[Any], count: int, clock: Clock) -> list[Design]:
    try:
        return [design.choices for design in run(problem, Request(clock, top=count + 1)).top]
    except UnsupportedError:
        return []


def _by_wins(optima: Iterable[Optimum]) -> list[Design]:
    """The winners, the most frequent first."""
    return by_frequency(optimum.design for optimum in optima if optimum.design is not None)
