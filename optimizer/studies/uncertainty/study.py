"""How far a design's figures can be trusted, given the distributions of the parameters."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from optimizer.core.arrays import Bools, Floats
from optimizer.core.choices import Design
from optimizer.core.clock import Clock, OutOfTimeError
from optimizer.core.errors import ModelError, quoted
from optimizer.core.goal import complement
from optimizer.core.judge import judge
from optimizer.core.problem import Problem
from optimizer.core.registry import renderer
from optimizer.core.results import Evaluation, strict_json
from optimizer.loading import Source, as_problem
from optimizer.studies.parallel.pool import Where
from optimizer.studies.running import (
    Watcher,
    design_to_study,
    metrics_asked,
    require_amount,
    require_count,
    require_goal,
)
from optimizer.studies.scoring import Scored
from optimizer.studies.tables import joined
from optimizer.studies.uncertainty.draws import Laws
from optimizer.studies.uncertainty.regret import Contest, contest
from optimizer.studies.uncertainty.sampling import Sampler

MOST_SAMPLES = 10_000_000
LEAST_SOBOL_BASE = 256
MOST_SOBOL_DRAWS = 32_768
"""Each base sample of the indices costs two draws more than there are parameters."""
SOBOL_COLUMNS = ["metric", "parameter", "first_order", "total", "first_order_error", "total_error"]
DESIGN_COLUMNS = ["choices", "p_best", "p_feasible", "mean_objective", "mean_regret", "max_regret"]


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """The answer of `uncertainty`."""

    model: Problem[Any]
    design: Evaluation
    """The design that is studied, at the parameters' stated values."""
    basis: str
    """Which design this is: `best`, `best found`, `current` or `picked`."""
    seed: int
    draws: pd.DataFrame = field(repr=False)
    """One row per sample: the parameters, the design's metrics, and whether it is `feasible`."""
    percentiles: pd.DataFrame
    """By metric: `nominal`, `mean`, `sd`, `p5`, `p50` and `p95`."""
    limits: pd.DataFrame
    """`metric`, `side`, `limit`, and the chance `p_holds`."""
    p_feasible: float
    cut_off: int
    """The draws in which an input left its range, as a probability above 1, and was cut off."""
    invalid: int
    """The draws that the model does not allow. They are left out of every figure."""
    sobol: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=SOBOL_COLUMNS))
    """The share of each metric's variance that each parameter causes, with 95% errors."""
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

    def _repr_html_(self) -> str:
        return renderer("uncertainty")(self)

    def to_data(self) -> dict[str, Any]:
        """What `uncertainty --json` prints."""
        facts = ("basis", "seed", "p_feasible", "cut_off", "invalid", "compared_on", "confidence")
        return strict_json(
            {
                "choices": self.design.choices,
                "samples": len(self.draws),
                "metrics": self.percentiles.to_dict("index"),
                **{n: getattr(self, n).to_dict("records") for n in ("limits", "sobol", "designs")},
                **{n: getattr(self, n) for n in (*facts, "robust", "stopped", "notes", "seconds")},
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
        Whether to find how often each design is best. By default, unless `choices` are given.
    solves
        At how many draws to solve a model whose designs are too many to score them all.
    confidence
        Also pick the design with the best mean goal, of those that meet all limits this often.
    time_limit
        Seconds for each solve.
    workers, scheduler
        As for `sweep`. They serve the draws that need a solve or an evaluation each.
    """
    for name, value, least in (("samples", samples, 2), ("seed", seed, 0), ("solves", solves, 1)):
        require_count(name, value, least)
    require_amount("The time limit", time_limit)
    if samples > MOST_SAMPLES:
        raise ModelError(f"samples is {samples:,}; the most is {MOST_SAMPLES:,}.")
    if confidence is not None and not (isinstance(confidence, Real) and 0 < confidence <= 1):
        raise ModelError(f"The confidence is {quoted(confidence)}; give a share, such as 0.95.")
    where, problem = Where(workers, scheduler), as_problem(model)
    laws, clock = Laws(problem), Clock(watcher=progress)
    if confidence is not None or compare:
        require_goal(problem)
    elif compare is None:
        compare = choices is None and bool(problem.choices) and problem.goal is not None
    design, basis = design_to_study(problem, choices, Clock(time_limit and 2 * time_limit))
    sampler = Sampler(laws.points(laws.cube(samples, seed)), where, clock)
    # Until the design's own figures are in, there is nothing for Ctrl-C to keep.
    (scored,) = sampler.scores([design], list(problem.metrics))
    usable = ~np.isnan(scored.values[next(iter(problem.metrics))])
    found = _spread(sampler, laws, judge(problem, design), basis, seed, scored, usable)
    with clock.catching_interrupt():
        try:
            if sobol:
                found = replace(found, sobol=_sobol(sampler, laws, design, seed))
            if compare or confidence is not None:
                result = contest(sampler, design, usable, solves, confidence, time_limit)
                found = _with_contest(found, result, confidence)
        except OutOfTimeError:
            found = replace(found, stopped=clock.stop_reason())
    return replace(found, seconds=clock.elapsed())


def _spread(
    sampler: Sampler,
    laws: Laws,
    design: Evaluation,
    basis: str,
    seed: int,
    scored: Scored,
    usable: Bools,
) -> Uncertainty:
    problem, points = sampler.problem, sampler.points
    notes = []
    if invalid := int((~usable).sum()):
        why = sampler.complaint(int(np.argmin(usable)), design.choices)
        if not usable.any():
            raise ModelError(f"The model allows none of the draws. The first: {why}")
        notes.append(f"Left out {invalid:,} draws that the model does not allow. The first: {why}")
    figures = {name: scored.values[name] for name in problem.metrics}
    summary = {
        name: {"nominal": design.metrics[name], **_summary(values[usable])}
        for name, values in figures.items()
    }
    limits = [
        (limit.metric, limit.side, limit.bound, float(holds[usable].mean()))
        for limit, holds in zip(problem.limits, scored.holds.T, strict=True)
    ]
    drawn = dict(zip(laws.names, points.values.values(), strict=True))
    return Uncertainty(
        problem,
        design,
        basis,
        seed,
        pd.DataFrame(joined(parameter=drawn, metric=figures, own={"feasible": scored.feasible})),
        pd.DataFrame.from_dict(summary, orient="index").rename_axis("metric"),
        pd.DataFrame(limits, columns=["metric", "side", "limit", "p_holds"]),
        float(scored.feasible[usable].mean()),
        int(points.inputs(design.choices)[1].sum()),
        invalid,
        notes=notes,
    )


def _summary(values: Floats) -> dict[str, float]:
    if values.min() == values.max():
        return dict.fromkeys(("mean", "sd", "p5", "p50", "p95"), float(values[0])) | {"sd": 0.0}
    # Interpolating next to an infinite value would give no number at all.
    method: Any = "linear" if np.isfinite(values).all() else "nearest"
    low, median, high = np.percentile(values, [5, 50, 95], method=method).tolist()
    with np.errstate(invalid="ignore", over="ignore"):
        mean, deviation = float(values.mean()), float(values.std(ddof=1))
    return {"mean": mean, "sd": deviation, "p5": low, "p50": median, "p95": high}


def _sobol(sampler: Sampler, laws: Laws, design: Design, seed: int) -> pd.DataFrame:
    """Indices for the metrics of the goal and the limits, where they vary and always exist."""
    from SALib.analyze.sobol import analyze
    from SALib.sample.sobol import sample

    problem, count = sampler.problem, len(laws.names)
    draws = min(sampler.points.count, MOST_SOBOL_DRAWS)
    base = 2 ** int(math.log2(max(draws / (count + 2), LEAST_SOBOL_BASE)))
    unit = {"num_vars": count, "names": laws.names, "bounds": [[0.0, 1.0]] * count}
    cube = sample(unit, base, calc_second_order=False, seed=seed + 1)
    metrics = metrics_asked(problem)
    (scored,) = Sampler(laws.points(cube), sampler.where, sampler.clock).scores([design], metrics)
    figures = {name: scored.values[name] for name in metrics}
    for name in metrics:
        if problem.metrics[name].probability and figures[name].mean() > 0.5:
            figures[name] = scored.values[complement(name)]  # The same variance, with its digits.
    if problem.goal is not None and len(problem.goal.weights) > 1:
        figures = joined(own={"objective": scored.objective}, metric=figures)
    rows = []
    for name, values in figures.items():
        if np.isfinite(values).all() and np.ptp(values) > 1e-12 * np.abs(values).max():
            scaled = values / np.abs(values).max()
            found = analyze(unit, scaled, calc_second_order=False, num_resamples=50, seed=seed + 1)
            shares = zip(
                laws.names, *(found[k] for k in ("S1", "ST", "S1_conf", "ST_conf")), strict=True
            )
            rows += [(name, *row) for row in sorted(shares, key=lambda row: -row[2])]
    return pd.DataFrame(rows, columns=SOBOL_COLUMNS)


def _with_contest(found: Uncertainty, result: Contest, confidence: float | None) -> Uncertainty:
    notes = list(found.notes)
    if not result.proved:
        notes.append("Some solves ended without a proof, so a better design may have been missed.")
    if confidence is not None and not result.listed:
        notes.append(
            "The robust design is chosen from the winners of the draws and the optima under "
            "tighter limits. It is not proved the best of all designs."
        )
    return replace(
        found,
        designs=pd.DataFrame(result.standings, columns=DESIGN_COLUMNS),
        compared_on=result.draws,
        confidence=confidence,
        robust=result.robust and result.robust | {"proved": result.listed},
        notes=notes,
    )
