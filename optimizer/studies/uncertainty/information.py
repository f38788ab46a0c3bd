"""What is worth measuring: the expected gain from knowing parameters before choosing."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.choices import Design
from optimizer.core.clock import Clock, OutOfTimeError
from optimizer.core.distributions import BetaLaw
from optimizer.core.solving import require_goal
from optimizer.studies.designs import clearly_below, design_key
from optimizer.studies.points import Points
from optimizer.studies.uncertainty.candidates import (
    CandidateParams,
    feasible_as_stated,
    find_candidates,
)
from optimizer.studies.uncertainty.draws import Distributions
from optimizer.studies.uncertainty.regret import Comparison
from optimizer.studies.uncertainty.sampling import Optimum, Sampler
from optimizer.studies.uncertainty.worth import Gains, Worth

MORE_TRIALS = (100, 1_000, 10_000)
FEWEST_DRAWS = 16
MOST_DRAWS = 65_536
"""More would take much memory, for errors that are already under a hundredth."""
MOST_DRAWS_ONE_BY_ONE = 512
"""For further designs, so that they cost a fraction of what the comparison did."""


@dataclass(frozen=True)
class Information:
    """The expected gain in the goal from knowing parameters before choosing, in the goal's unit."""

    all: Worth
    """Of knowing every parameter."""
    parameters: Mapping[str, Worth]
    """Of knowing each one alone, the most valuable first."""
    trials: Mapping[str, Mapping[int, Worth]]
    """For each rate with a beta law or counts: of so many more trials."""
    designs: int
    """How many designs were compared."""
    feasible_designs: int | None
    """How many meet the limits at the stated values, if they could be counted."""
    best_on_average: Design
    """The pick without information, over which the gains are."""
    draws: int

    @property
    def all_designs(self) -> bool:
        """Whether every design that meets the limits was compared."""
        return self.designs == self.feasible_designs

    def to_data(self) -> dict[str, Any]:
        return self._figures("value") | {
            "errors": self._figures("standard_error"),
            "designs": self.designs,
            "feasible_designs": self.feasible_designs,
            "all_designs": self.all_designs,
            "best_on_average": self.best_on_average,
            "draws": self.draws,
        }

    def _figures(self, field: str) -> dict[str, Any]:
        def of_each(worths: Mapping[Any, Worth]) -> dict[str, float]:
            return {str(key): getattr(worth, field) for key, worth in worths.items()}

        return {
            "all": getattr(self.all, field),
            "parameters": of_each(self.parameters),
            "trials": {name: of_each(worths) for name, worths in self.trials.items()},
        }


class NoInformationError(Exception):
    """The worth of information cannot be told. The message says why."""


def worth_of_information(
    sampler: Sampler,
    distributions: Distributions,
    design: Design,
    comparison: Comparison | None,
    solve_limit: float | None,
    clock: Clock,
    params: CandidateParams,
) -> Information:
    """Among the designs that meet the limits as stated. `comparison` saves work already done.

    Raises NoInformationError, or OutOfTimeError if the clock expires.
    """
    sampler = sampler.first(MOST_DRAWS)
    optima = comparison.optima if comparison else {}
    if comparison and comparison.all_designs:
        params = replace(params, most_designs=max(params.most_designs, len(comparison.designs)))
    in_arrays = sampler.takes_arrays(design)
    candidates = find_candidates(
        sampler, design, in_arrays, [*optima.values()], solve_limit, clock, params
    )
    if not candidates.designs:
        raise NoInformationError("no design was found that meets the limits as stated.")
    known = _known_objectives(comparison, sampler.points.count)
    if not in_arrays and any(design_key(each) not in known for each in candidates.designs):
        sampler = sampler.first(MOST_DRAWS_ONE_BY_ONE)
    sign = -1.0 if require_goal(sampler.problem).maximize else 1.0
    losses = sign * _objectives(sampler, candidates.designs, known, clock)
    draws = np.flatnonzero(~np.isnan(losses).all(axis=1))
    if len(draws) < FEWEST_DRAWS:
        raise NoInformationError(f"that takes at least {FEWEST_DRAWS} draws.")
    if not np.isfinite(losses[draws]).all():
        raise NoInformationError("the goal of some design is infinite or unknown in some draws.")
    gains = Gains(losses[draws], distributions.joint_rows or len(draws))
    places = sampler.problem.input_places
    values = {name: sampler.points.values[places[name]][draws] for name in distributions.names}
    parameters = dict(_each_alone(gains, values, clock))
    of_all = gains.of_everything()
    if candidates.feasible is None:
        wider = _at_solved_draws(sampler, optima, draws, sign, losses, gains.usual, clock)
        of_all = wider if wider and wider.value > of_all.value else of_all
    return Information(
        all=of_all,
        parameters=dict(sorted(parameters.items(), key=lambda item: -item[1].value)),
        trials={
            name: {trials: gains.of_trials(values[name], trials) for trials in MORE_TRIALS}
            for name, law in distributions.laws.items()
            if isinstance(law, BetaLaw)
        },
        designs=len(candidates.designs),
        feasible_designs=candidates.feasible,
        best_on_average=candidates.designs[gains.usual],
        draws=len(draws),
    )


def _known_objectives(comparison: Comparison | None, draws: int) -> dict[str, Floats]:
    """By `design_key`, those that the comparison has found for so many draws."""
    pairs = zip(comparison.designs, comparison.objectives, strict=True) if comparison else ()
    return {design_key(design): row for design, row in pairs if len(row) >= draws}


def _objectives(
    sampler: Sampler, designs: Sequence[Design], known: dict[str, Floats], clock: Clock
) -> Floats:
    """(draw, design), which is NaN at a draw that the model does not allow."""
    count = sampler.points.count
    if new := [design for design in designs if design_key(design) not in known]:
        scores = _for_the_goal(sampler).scores(new, [], clock)
        if scores[0].count < count:
            raise OutOfTimeError
        known = known | {design_key(each): s.objective for each, s in zip(new, scores, strict=True)}
    return np.column_stack([known[design_key(design)][:count] for design in designs])


def _for_the_goal(sampler: Sampler) -> Sampler:
    """Without the limits, whose metrics may be far slower, if the goal does not depend on them."""
    problem = sampler.problem
    values = sampler.points.values
    unlimited = type(problem)(problem.spec.model_copy(update={"limits": {}}), problem.origin)
    # Where designs cannot be listed, a limit may also define a metric.
    if problem.design_count() is None or any(place[0] == "limits" for place in values):
        return sampler
    is_same = unlimited.goal == problem.goal and unlimited.choices == problem.choices
    return replace(sampler, points=Points(unlimited, values)) if is_same else sampler


def _each_alone(
    gains: Gains, values: Mapping[str, Floats], clock: Clock
) -> Iterator[tuple[str, Worth]]:
    for name, drawn in values.items():
        clock.check()
        yield name, gains.of_parameter(drawn)


def _at_solved_draws(
    sampler: Sampler,
    optima: Mapping[int, Optimum],
    draws: Ints,
    sign: float,
    losses: Floats,
    usual: int,
    clock: Clock,
) -> Worth | None:
    """The worth of knowing everything, from the draws at which the model was solved.

    They are few, but their winners need not be candidates. None if no such winner does better.
    """
    solved = draws[np.isin(draws, list(optima))].tolist()
    winners = {index: design for index in solved if (design := optima[index].design) is not None}
    if len(solved) < FEWEST_DRAWS or not winners:
        return None
    allowed = set(map(design_key, feasible_as_stated(sampler.points, [*winners.values()], clock)))
    of_candidates = losses[solved].min(axis=1)
    of_winners = np.array(
        [
            sign * optima[index].objective
            if index in winners and design_key(winners[index]) in allowed
            else math.inf
            for index in solved
        ]
    )
    if not clearly_below(of_winners, of_candidates).any():
        return None
    gains = losses[solved, usual] - np.minimum(of_winners, of_candidates)
    return Worth(float(gains.mean()), float(gains.std(ddof=1)) / math.sqrt(len(gains)))
