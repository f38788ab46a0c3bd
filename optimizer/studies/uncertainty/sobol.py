"""Sobol indices: the share of a metric's variance that each parameter causes.

The estimators are those of Saltelli et al. (2010), as SALib computes them, with bootstrap errors.
The sample doubles until every error is small enough. A metric whose errors stay large gets no
indices, and a note says why.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from optimizer.core.arrays import Floats
from optimizer.core.choices import Design
from optimizer.core.clock import Clock, OutOfTimeError
from optimizer.core.errors import listed
from optimizer.core.goal import complement
from optimizer.core.problem import Problem
from optimizer.studies.running import STOP_CAUSES, metrics_asked
from optimizer.studies.scoring import Scored, concatenated
from optimizer.studies.tables import joined
from optimizer.studies.uncertainty.draws import Distributions
from optimizer.studies.uncertainty.sampling import Sampler

COLUMNS = ["metric", "parameter", "first_order", "total", "first_order_error", "total_error"]
LARGEST_ERROR = 0.1
"""Indices with a larger error would mislead, and are withheld."""
ROUNDING = 1e-12
"""A metric that varies by less than this share of its size does not vary."""


@dataclass(frozen=True)
class SobolParams:
    """How much the indices may cost. The bounds are counts, so that the seed decides the result."""

    first_base: int = 512
    """The first size of the base sample. With fewer, the bootstrap misses long tails."""
    most_draws_in_arrays: int = 2**21
    most_draws_one_by_one: int = 2**15
    """Either takes some seconds on a small model."""
    most_draws_per_sample: int = 16
    """A user who asks for many samples allows this many times more draws here."""
    resamples: int = 50
    """Of the bootstrap. They give an error to within about a tenth of itself."""


@dataclass(frozen=True)
class SobolResult:
    table: pd.DataFrame
    notes: list[str]
    """Why indices are missing."""
    stopped: str | None = None


@dataclass(frozen=True)
class _Indices:
    """The indices of one metric."""

    values: Floats
    """(parameter, 2): first-order and total."""
    errors: Floats
    """(parameter, 2)"""

    @property
    def largest_error(self) -> float:
        return float(np.nan_to_num(self.errors, nan=math.inf).max())


def sobol_indices(
    sampler: Sampler,
    distributions: Distributions,
    design: Design,
    seed: int,
    clock: Clock,
    params: SobolParams,
) -> SobolResult:
    """The indices of the goal and of the limited metrics, as far as they can be trusted."""
    names = distributions.groups
    if not names:
        return SobolResult(_table({}, names), ["No Sobol indices: no parameter is uncertain."])
    sample = _SaltelliSample(sampler, distributions, design, seed)
    most_base = max(_most_draws(sampler, design, params) // (len(names) + 2), params.first_base)
    found: dict[str, _Indices] = {}
    reasons: dict[str, str] = {}
    base = params.first_base
    try:
        while True:
            for metric, figures in sample.grown_to(base, clock).items():
                if metric in found or metric in reasons:
                    continue
                if obstacle := _obstacle(figures):
                    reasons[metric] = obstacle
                    continue
                indices = _estimate(figures, seed, clock, params)
                if indices.largest_error < LARGEST_ERROR:
                    found[metric] = indices
                elif _is_out_of_reach(indices.largest_error, base, most_base):
                    reasons[metric] = (
                        f"after {figures.size:,} draws the errors are up to "
                        f"{indices.largest_error:.2f}, and should be under {LARGEST_ERROR}. "
                        "A larger --samples allows more draws."
                    )
            if len(found) + len(reasons) == len(sample.metrics):
                break
            base *= 2
        stopped = None
    except OutOfTimeError:
        stopped = clock.stop_reason() or "time_limit"
        why = f"stopped {STOP_CAUSES[stopped]}, before the errors were under {LARGEST_ERROR}."
        reasons = {m: reasons.get(m, why) for m in sample.metrics if m not in found}
    in_order = {metric: found[metric] for metric in sample.metrics if metric in found}
    return SobolResult(_table(in_order, names), _notes(reasons), stopped)


class _SaltelliSample:
    """The figures of a design at a sample that can grow, and keeps the draws that it has.

    Each row of the base sample has two independent draws, A and B. It is scored at A, at A with
    each parameter in turn taken from B, and at B.
    """

    def __init__(
        self, sampler: Sampler, distributions: Distributions, design: Design, seed: int
    ) -> None:
        from scipy.stats import qmc

        self._problem = sampler.problem
        self._parallelism = sampler.parallelism
        self._distributions = distributions
        self._design = design
        self._size = len(distributions.groups)
        # Another seed than that of the study's own draws, so that the two are independent.
        self._sequence = qmc.Sobol(2 * self._size, seed=np.random.default_rng(seed + 1))
        self._parts: list[Scored] = []
        self.metrics = list(_with_objective(self._problem, dict.fromkeys(self._asked), None))

    @property
    def _asked(self) -> list[str]:
        return metrics_asked(self._problem)

    def grown_to(self, base: int, clock: Clock) -> dict[str, Floats]:
        """(row, 2 + parameter) for each metric. Raises OutOfTimeError if the clock expires."""
        a, b = np.hsplit(self._sequence.random(base - self._sequence.num_generated), 2)
        mixed = [np.where(np.arange(self._size) == index, b, a) for index in range(self._size)]
        cube = np.stack([a, *mixed, b], axis=1).reshape(-1, self._size)
        sampler = Sampler(self._distributions.at(cube), self._parallelism)
        (new,) = sampler.scores([self._design], self._asked, clock)
        if new.count < len(cube):
            raise OutOfTimeError
        self._parts.append(new)
        scored = concatenated(self._parts)
        figures = {name: self._with_most_digits(name, scored) for name in self._asked}
        figures = _with_objective(self._problem, figures, scored.objective)
        return {name: array.reshape(base, -1) for name, array in figures.items()}

    def _with_most_digits(self, metric: str, scored: Scored) -> Floats:
        """A metric, or for a probability near 1 its complement, which has the same variance."""
        figures = scored.values[metric]
        if self._problem.metrics[metric].probability and figures.mean() > 0.5:
            return scored.values[complement(metric)]
        return figures


def _with_objective(
    problem: Problem[Any], metrics: dict[str, Any], objective: Any
) -> dict[str, Any]:
    """A goal that is a sum of metrics gets indices of its own."""
    if problem.goal is None or len(problem.goal.written) == 1:
        return metrics
    return joined(own={"objective": objective}, metric=metrics)


def _most_draws(sampler: Sampler, design: Design, params: SobolParams) -> int:
    in_arrays = sampler.takes_arrays(design)
    usual = params.most_draws_in_arrays if in_arrays else params.most_draws_one_by_one
    return max(usual, params.most_draws_per_sample * sampler.points.count)


def _is_out_of_reach(error: float, base: int, most_base: int) -> bool:
    """Whether to give up. Errors fall with the root of the sample's size, and are rough."""
    at_largest_sample = error * math.sqrt(base / most_base)
    return 2 * base > most_base or at_largest_sample > 2 * LARGEST_ERROR


def _obstacle(figures: Floats) -> str | None:
    """Why a metric has no indices at any size of the sample, if it has none."""
    if np.isnan(figures).any():
        return (
            "the model does not allow some of the draws, and the indices need them all. "
            "Narrow the distributions."
        )
    if np.isinf(figures).any():
        return "some draws are infinite, so there is no variance to share out."
    if np.ptp(figures) <= ROUNDING * np.abs(figures).max():
        return "no uncertain parameter has an effect."
    return None


def _estimate(figures: Floats, seed: int, clock: Clock, params: SobolParams) -> _Indices:
    """The indices from the figures of a Saltelli sample, (row, 2 + parameter)."""
    from SALib.analyze.sobol import analyze

    scaled = figures / np.abs(figures).max()  # The squares of tiny figures would underflow.
    if np.ptp(scaled[:, [0, -1]]) == 0:
        # So rare an effect that only the mixed draws have met it.
        unknown = np.full((figures.shape[1] - 2, 2), np.nan)
        return _Indices(unknown, unknown)
    values = []
    errors = []
    # One parameter at a time, so that the clock is heard in between.
    for column in range(1, figures.shape[1] - 1):
        clock.check()
        found = analyze(
            {"num_vars": 1, "names": ["parameter"]},
            scaled[:, [0, column, -1]].ravel(),
            calc_second_order=False,
            num_resamples=params.resamples,
            seed=seed + 1,  # SALib takes 0 for no seed.
        )
        values.append([found["S1"][0], found["ST"][0]])
        errors.append([found["S1_conf"][0], found["ST_conf"][0]])
    return _Indices(np.array(values), np.array(errors))


def _table(found: dict[str, _Indices], names: list[str]) -> pd.DataFrame:
    """For each metric, the parameters in the order of their total indices."""
    rows = [
        (metric, names[index], *indices.values[index], *indices.errors[index])
        for metric, indices in found.items()
        for index in np.argsort(-indices.values[:, 1], kind="stable")
    ]
    return pd.DataFrame(rows, columns=COLUMNS)


def _notes(reasons: dict[str, str]) -> list[str]:
    metrics_by_reason: dict[str, list[str]] = {}
    for metric, reason in reasons.items():
        metrics_by_reason.setdefault(reason, []).append(metric)
    return [
        f"No Sobol indices for {listed(metrics)}: {reason}"
        for reason, metrics in metrics_by_reason.items()
    ]
