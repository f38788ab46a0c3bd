"""How far a design's figures can be trusted, given the distributions of the parameters."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from optimizer.core.arguments import require_count
from optimizer.core.arrays import Bools
from optimizer.core.clock import Clock, OutOfTimeError
from optimizer.core.errors import ModelError, listed, quoted
from optimizer.core.judge import judge
from optimizer.core.notation import exact
from optimizer.core.problem import Problem
from optimizer.core.registry import renderer
from optimizer.core.results import Evaluation, strict_json
from optimizer.core.solving import require_goal
from optimizer.loading import Source, as_problem
from optimizer.studies.parallel.pool import Parallelism
from optimizer.studies.points import Points
from optimizer.studies.running import (
    STOP_CAUSES,
    NoAnswerError,
    Watcher,
    design_to_study,
    first_half,
    require_amount,
    study_clock,
)
from optimizer.studies.scoring import Scored
from optimizer.studies.tables import joined
from optimizer.studies.uncertainty import estimates
from optimizer.studies.uncertainty.candidates import CandidateParams
from optimizer.studies.uncertainty.draws import Distributions
from optimizer.studies.uncertainty.information import (
    Information,
    NoInformationError,
    worth_of_information,
)
from optimizer.studies.uncertainty.regret import COLUMNS as DESIGN_COLUMNS
from optimizer.studies.uncertainty.regret import Comparison, compare_designs
from optimizer.studies.uncertainty.sampling import Sampler
from optimizer.studies.uncertainty.sobol import COLUMNS as SOBOL_COLUMNS
from optimizer.studies.uncertainty.sobol import SobolParams, sobol_indices

MOST_SAMPLES = 10_000_000
FEWEST_SAMPLES = 2
"""A single draw has no spread, and so no error."""


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """The answer of `uncertainty`.

    Each statistic NAME has its sampling error in `NAME_error`: the true value lies within that
    distance, with 95% confidence.
    """

    model: Problem[Any]
    design: Evaluation
    """The design that is studied, at the parameters' stated values."""
    basis: str
    """Which design this is: `best`, `best found`, `current` or `picked`."""
    seed: int
    draws: pd.DataFrame = field(repr=False)
    """One row per sample: the parameters, the design's metrics, and whether it is `feasible`."""
    percentiles: pd.DataFrame
    """By metric: `nominal`, `mean`, `sd`, `p5`, `p50` and `p95`, and their errors."""
    limits: pd.DataFrame
    """`metric`, `side`, `limit`, and the chance `p_holds` with its error."""
    p_feasible: float
    cut_off: int
    """The draws in which an input left its range, as a probability above 1, and was cut off."""
    invalid: int
    """The draws that the model does not allow. They are left out of every figure."""
    sobol: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=SOBOL_COLUMNS))
    """The share of each metric's variance that each parameter causes, with its error."""
    designs: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=DESIGN_COLUMNS))
    """The designs that are best in some draw. Regret counts the draws where one is feasible."""
    compared_on: int = 0
    """The number of draws behind `p_best` and the regret."""
    confidence: float | None = None
    robust: dict[str, Any] | None = None
    """The row of `designs` with the best mean goal, of those that are feasible often enough."""
    stopped: str | None = None
    notes: Sequence[str] = ()
    seconds: float = 0.0
    p_feasible_error: float = math.nan
    information: Information | None = None
    """What it is worth to know the parameters before choosing, where designs are compared."""

    def _repr_html_(self) -> str:
        return renderer("uncertainty")(self)

    def to_data(self) -> dict[str, Any]:
        """What `uncertainty --json` prints."""
        return strict_json(
            {
                "choices": self.design.choices,
                "samples": len(self.draws),
                "metrics": self.percentiles.to_dict("index"),
                "limits": self.limits.to_dict("records"),
                "sobol": self.sobol.to_dict("records"),
                "designs": self.designs.to_dict("records"),
                "information": self.information and self.information.to_data(),
                "basis": self.basis,
                "seed": self.seed,
                "p_feasible": self.p_feasible,
                "p_feasible_error": self.p_feasible_error,
                "cut_off": self.cut_off,
                "invalid": self.invalid,
                "compared_on": self.compared_on,
                "confidence": self.confidence,
                "robust": self.robust,
                "stopped": self.stopped,
                "notes": self.notes,
                "seconds": self.seconds,
            }
        )


def uncertainty(
    model: Source,
    choices: Mapping[str, Any] | None = None,
    *,
    samples: int = 2048,
    seed: int = 0,
    sobol: bool = True,
    compare: bool | None = None,
    solves: int = 128,
    confidence: float | None = None,
    time_limit: float | None = None,
    total_time_limit: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Watcher = None,
) -> Uncertainty:
    """Draw the uncertain parameters, and report what that does to a design and to the choice.

    Parameters
    ----------
    choices
        The design to study, completed from `current`. By default the best one.
    compare
        Whether to find how often each design is best, and what is worth measuring. By default,
        unless `choices` are given.
    solves
        At how many draws to solve a model whose designs are too many to score them all.
    confidence
        Also pick the design with the best mean goal, of those that meet all limits this often.
    time_limit
        Seconds for each solve.
    total_time_limit
        Seconds for the whole study. It then reports on the draws so far, as after Ctrl-C.
    workers, scheduler
        As for `sweep`. They serve the draws that need a solve or an evaluation each.

    Raises
    ------
    ModelError
        For a faulty model or option, and if the study is stopped before its first draws.
    """
    _require_options(samples, seed, solves, confidence)
    require_amount("The time limit", time_limit)
    require_amount("The total time limit", total_time_limit)
    parallelism = Parallelism(workers, scheduler)
    problem = as_problem(model)
    distributions = Distributions(problem)
    if confidence is not None or compare:
        require_goal(problem)
        compare = True
    elif compare is None:
        compare = choices is None and bool(problem.choices) and problem.goal is not None
    with study_clock(total_time_limit, progress) as clock:
        design, basis = design_to_study(problem, choices, clock, time_limit)
        evaluation = judge(problem, design)
        sampler = Sampler(distributions.draw(samples, seed), parallelism)
        scored = _first_scores(sampler, evaluation, clock)
        valid = ~np.isnan(scored.values[next(iter(problem.metrics))])
        study = _spread(sampler, distributions, evaluation, basis, seed, scored, valid)
        if scored.count < samples:
            study = _stopped(study, clock.stop_reason(), f"{scored.count:,} of {samples:,} draws")
        if sobol:
            own_clock = first_half(clock) if compare else clock
            found = sobol_indices(sampler, distributions, design, seed, own_clock, SobolParams())
            study = replace(
                study,
                sobol=found.table,
                notes=[*study.notes, *found.notes],
                stopped=found.stopped or study.stopped,
            )
        if compare:
            study = replace(study, confidence=confidence)
            try:
                comparison = compare_designs(
                    sampler, design, valid, solves, confidence, time_limit, clock
                )
            except OutOfTimeError:
                study = _stopped(study, clock.stop_reason(), "no comparison of designs")
            else:
                study = _with_comparison(study, comparison)
                if distributions.names:
                    study = _with_information(
                        study, sampler, distributions, comparison, time_limit, clock
                    )
    return replace(study, seconds=clock.elapsed())


def _require_options(samples: int, seed: int, solves: int, confidence: float | None) -> None:
    require_count("samples", samples, FEWEST_SAMPLES)
    require_count("seed", seed, 0)
    require_count("solves", solves, 1)
    if samples > MOST_SAMPLES:
        raise ModelError(f"samples is {samples:,}; the most is {MOST_SAMPLES:,}.")
    if confidence is not None and not (isinstance(confidence, Real) and 0 < confidence <= 1):
        raise ModelError(f"The confidence is {quoted(confidence)}; give a share, such as 0.95.")


def _first_scores(sampler: Sampler, design: Evaluation, clock: Clock) -> Scored:
    """The studied design at the draws. Without a few of these there is nothing to report."""
    with suppress(OutOfTimeError):
        (scored,) = sampler.scores([design.choices], sampler.problem.tabled_metrics(), clock)
        if scored.count >= FEWEST_SAMPLES:
            return scored
    cause = STOP_CAUSES[clock.stop_reason() or "time_limit"]
    raise NoAnswerError(f"Stopped {cause}, before the first draws were scored.")


def _spread(
    sampler: Sampler,
    distributions: Distributions,
    design: Evaluation,
    basis: str,
    seed: int,
    scored: Scored,
    valid: Bools,
) -> Uncertainty:
    """The study as far as the draws of its own design tell it."""
    problem = sampler.problem
    points = (
        sampler.points
        if scored.count == sampler.points.count
        else sampler.points.part(slice(scored.count))
    )
    notes = [f"{name} is fixed at {exact(value)}." for name, value in distributions.fixed.items()]
    invalid = int((~valid).sum())
    if invalid:
        why = sampler.complaint(int(np.argmin(valid)), design.choices)
        if not valid.any():
            raise ModelError(f"The model allows none of the draws. The first: {why}")
        notes.append(f"Left out {invalid:,} draws that the model does not allow. The first: {why}")
    parameters = dict(
        zip([*distributions.names, *distributions.fixed], points.values.values(), strict=True)
    )
    metrics = {name: scored.values[name] for name in problem.tabled_metrics()}
    summaries = {
        name: {"nominal": design.metrics[name], **estimates.summary(draws[valid])}
        for name, draws in metrics.items()
    }
    percentiles = pd.DataFrame.from_dict(summaries, orient="index").rename_axis("metric")
    if distributions.names:
        notes += _notes_on_errors(percentiles, int(valid.sum()))
    if 0 < distributions.joint_rows < scored.count:
        notes.append(
            f"{problem.spec.draws} has only {distributions.joint_rows:,} rows, so draws repeat. "
            "The errors take these rows for the whole distribution."
        )
    notes += _notes_on_barred(points, design, scored, valid)
    feasible = estimates.share(scored.feasible[valid])
    return Uncertainty(
        model=problem,
        design=design,
        basis=basis,
        seed=seed,
        draws=pd.DataFrame(
            joined(parameter=parameters, metric=metrics, own={"feasible": scored.feasible})
        ),
        percentiles=percentiles,
        limits=_limits_table(problem, scored.holds[valid]),
        p_feasible=feasible.value,
        p_feasible_error=feasible.error,
        cut_off=int(points.varied(design.choices).cut_off.sum()),
        invalid=invalid,
        notes=notes,
    )


def _notes_on_barred(points: Points, design: Evaluation, scored: Scored, valid: Bools) -> list[str]:
    """The draws in which the design is infeasible for a reason that no limit shows."""
    barred = valid & scored.holds.all(axis=1) & ~scored.feasible
    if not barred.any():
        return []
    try:
        reason = points.model_at(int(np.argmax(barred))).score(design.choices).barred
    except ModelError:
        reason = None
    if reason is None:
        return []
    return [
        f"In {int(barred.sum()):,} draws the design is infeasible though it breaks no limit. "
        f"The first: {reason}."
    ]


def _limits_table(problem: Problem[Any], holds: Bools) -> pd.DataFrame:
    rows = []
    for limit, column in zip(problem.limits, holds.T, strict=True):
        chance = estimates.share(column)
        rows.append((limit.metric, limit.side, limit.bound, chance.value, chance.error))
    return pd.DataFrame(rows, columns=["metric", "side", "limit", "p_holds", "p_holds_error"])


def _notes_on_errors(percentiles: pd.DataFrame, count: int) -> list[str]:
    notes = []
    if count < estimates.FEWEST_FOR_PERCENTILES:
        notes.append(
            f"With fewer than {estimates.FEWEST_FOR_PERCENTILES} draws, the errors of the 5th and "
            "95th percentiles may be larger than shown."
        )
    unbounded = percentiles.index[~np.isfinite(percentiles["mean_error"])]
    if len(unbounded):
        notes.append(f"No error for the mean of {listed(unbounded)}: some draws are infinite.")
    return notes


def _with_comparison(study: Uncertainty, comparison: Comparison) -> Uncertainty:
    notes = list(study.notes)
    if not comparison.proved:
        notes.append("Some solves ended without a proof, so a better design may have been missed.")
    if comparison.draws == 0:
        notes.append("No solve gave an answer, so no design has a regret or a share as the best.")
    if study.confidence is not None and not comparison.all_designs:
        notes.append(
            "The robust design is chosen from the winners of the draws and the optima under "
            "tighter limits. It is not proved the best of all designs."
        )
    robust = comparison.robust
    study = replace(
        study,
        designs=pd.DataFrame(comparison.rows, columns=DESIGN_COLUMNS),
        compared_on=comparison.draws,
        robust=None if robust is None else robust | {"proved": comparison.all_designs},
        notes=notes,
    )
    if comparison.stopped:
        return _stopped(
            study, comparison.stopped, f"designs compared on {comparison.draws:,} draws"
        )
    return study


def _with_information(
    study: Uncertainty,
    sampler: Sampler,
    distributions: Distributions,
    comparison: Comparison,
    solve_limit: float | None,
    clock: Clock,
) -> Uncertainty:
    design = study.design.choices
    try:
        information = worth_of_information(
            sampler, distributions, design, comparison, solve_limit, clock, CandidateParams()
        )
    except OutOfTimeError:
        return _stopped(study, clock.stop_reason(), "no worth of measuring")
    except NoInformationError as error:
        return replace(study, notes=[*study.notes, f"No worth of measuring: {error}"])
    return replace(study, information=information)


def _stopped(study: Uncertainty, reason: str | None, with_what: str) -> Uncertainty:
    """The study with a part cut short. A worker's clock may end just before the study's."""
    reason = reason or "time_limit"
    note = f"Stopped {STOP_CAUSES[reason]}, with {with_what}."
    return replace(study, stopped=reason, notes=[*study.notes, note])
