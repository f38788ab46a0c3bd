"""How often a report's answer stays the best, from a smaller study than `uncertainty` makes."""

from typing import Any

import numpy as np

from optimizer.core.choices import Design
from optimizer.core.clock import Clock, OutOfTimeError
from optimizer.core.errors import ModelError
from optimizer.core.problem import Problem
from optimizer.core.results import Result
from optimizer.reporting.first_screen.certainty import Robustness, ShareOfDraws, is_uncertain
from optimizer.reporting.report.allowance import Allowance
from optimizer.studies.parallel.pool import Parallelism
from optimizer.studies.uncertainty import estimates
from optimizer.studies.uncertainty.draws import Distributions
from optimizer.studies.uncertainty.regret import ALWAYS_LISTED, compare_designs
from optimizer.studies.uncertainty.sampling import Sampler

DRAWS_IN_ARRAYS = 1024
DRAWS_ONE_BY_ONE = 128
FEWEST_DRAWS = 64
DRAWING_SHARE = 0.2
"""If all draws would take more than this share of the time, the fewest must do."""
SOLVES = (128, 64, 32)
"""The most of these that the time allows. With fewer, the error would say more than the share."""
SHARES_OF_TIME = 3


def robustness_of(problem: Problem[Any], result: Result, allowance: Allowance) -> Robustness | None:
    """None if no input is uncertain, if there is nothing to choose, or if the time runs out."""
    if not is_uncertain(problem) or problem.goal is None or not result.choices:
        return None
    allowance = allowance.times(SHARES_OF_TIME)
    clock = allowance.start("how often the design stays the best")
    try:
        with clock.activated():
            return _drawn(problem, result.choices, allowance, clock)
    except (OutOfTimeError, ModelError):
        return None  # The first screen then names the command that takes longer, or says why not.


def _drawn(
    problem: Problem[Any], design: Design, allowance: Allowance, clock: Clock
) -> Robustness | None:
    clock.check()
    sampler = Sampler(Distributions(problem).draw(DRAWS_IN_ARRAYS, seed=0), Parallelism(1, None))
    in_arrays = sampler.takes_arrays(design)
    metric = next(iter(problem.metrics))
    first_draws = FEWEST_DRAWS if in_arrays else DRAWS_ONE_BY_ONE
    started = clock.elapsed()
    (scored,) = sampler.first(first_draws).scores([design], [metric], clock)
    # A kind that takes arrays may still go draw by draw for a slow metric, such as a deadline's.
    seconds_for_all = (clock.elapsed() - started) * DRAWS_IN_ARRAYS / first_draws
    if in_arrays and seconds_for_all <= DRAWING_SHARE * allowance.seconds:
        (scored,) = sampler.scores([design], [metric], clock)
    valid = ~np.isnan(scored.values[metric])
    if valid.sum() < min(SOLVES):
        return None
    kept = estimates.share(scored.feasible[valid])
    feasible = ShareOfDraws(kept.value, kept.error, int(valid.sum()))
    solves = next((count for count in SOLVES if count <= allowance.planned_solves), 0)
    is_listed = in_arrays and (problem.design_count() or np.inf) <= ALWAYS_LISTED
    if problem.is_continuous(design) or not (solves or is_listed):
        return Robustness(feasible)
    count = scored.count if is_listed else min(solves, scored.count)
    try:
        found = compare_designs(
            sampler.first(count), design, valid[:count], count, None, None, clock
        )
    except OutOfTimeError:
        return Robustness(feasible)
    if found.draws < min(SOLVES) // 2:
        return Robustness(feasible)
    own = next(row for row in found.rows if row["choices"] == design)
    best = ShareOfDraws(own["p_best"], own["p_best_error"], found.draws)
    return Robustness(feasible, best, found.proved)
