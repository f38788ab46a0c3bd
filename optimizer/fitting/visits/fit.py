"""From a test log to a fit."""

from dataclasses import asdict
from typing import Any

import numpy as np

from optimizer.core.arguments import require
from optimizer.core.arrays import Floats
from optimizer.core.errors import ModelError
from optimizer.core.notation import counted
from optimizer.core.numbers import Range
from optimizer.core.problem import Problem
from optimizer.files.joint_draws import read_joint_draws
from optimizer.fitting.records import RecordSet, Verdicts, file_names
from optimizer.fitting.result import Fit
from optimizer.fitting.visits import caveats, presentation
from optimizer.fitting.visits.fitted import fitted_model
from optimizer.fitting.visits.goodness import Comparison, compare
from optimizer.fitting.visits.identifiability import Identifiability, identifiability
from optimizer.fitting.visits.line import Line
from optimizer.fitting.visits.log import Log, read_log
from optimizer.fitting.visits.posterior import Posterior
from optimizer.fitting.visits.rows import LogRows
from optimizer.fitting.visits.unknowns import Unknowns

RETURN_RATE = Range(0, 1, open_low=True)
MOST_UNKNOWNS = 1500


def fit_visits(
    records: RecordSet,
    verdicts: Verdicts,
    problem: Problem[Any] | None,
    return_rate: float | str | None,
    seed: int,
    skip_faulty: bool,
) -> Fit:
    """Fit the rates of a model's current design to its test log and any field returns."""
    if not records.of("visits"):
        raise ModelError(
            "holds field returns, which need the test log of those units beside them. A log has "
            "the columns unit, step, attempt, result and defect.",
            records.tables[0].file,
        )
    if problem is None:
        message = "is a test log. Name the process that made it, with --model FILE."
        raise ModelError(message, records.of("visits")[0].file)
    comes_back = _return_rate(return_rate, bool(records.of("returns")))
    line = Line(problem)
    earlier = read_joint_draws(problem).columns
    unknowns = Unknowns(line, frozenset(earlier))
    _require_some(unknowns)
    rows = LogRows(line, records.of("visits"), records.of("returns"), verdicts)
    verdicts.require_used()
    log = read_log(rows, unknowns.typed_rates, comes_back, skip_faulty)

    rng = np.random.default_rng(seed)
    draws = Posterior(unknowns, log, comes_back).draws(rng)
    estimates = {u.name: u.estimate(own) for u, own in zip(unknowns.all, draws.values, strict=True)}
    found = identifiability(unknowns, draws, log.tally, comes_back is not None)
    comparisons = compare(line, log.tally, unknowns.rates(draws.values), comes_back, rng)
    warnings = [
        *caveats.misfit(comparisons),
        *caveats.limits_of_records(unknowns, estimates, found),
        *caveats.of_method(unknowns, draws, log.tally, comes_back is not None),
    ]
    units = int(log.tally.counts.sum())
    files = file_names(records.tables)
    source = f"fitted to {units:,} units in {files}, with seed {seed}"
    fitted = np.array([[estimate.value] for estimate in estimates.values()])
    return Fit(
        "visits",
        f"Fitted {counted(len(unknowns), 'rate')} of {problem.name} to "
        f"{counted(units, 'unit')} in {files}.",
        estimates,
        {
            "fitted": _log_likelihood(log, unknowns.rates(fitted)),
            "typed": _log_likelihood(log, unknowns.typed_rates[..., None]),
        },
        warnings=[*log.warnings, *warnings],
        notes=[*rows.notes, *caveats.notes(unknowns, log.tally, comes_back)],
        details={
            "units": units,
            "histories": len(log.tally.histories),
            "return_rate": comes_back,
            "effective_draws": round(float(draws.effective.min())),
            "diverged": draws.diverged,
            **_details(list(estimates), found, comparisons),
        },
        tables=[
            presentation.rates_table(unknowns, estimates, found),
            presentation.yields_table(comparisons),
        ],
        charts=presentation.charts(unknowns, estimates, found, comparisons),
        _fitted=fitted_model(unknowns, draws.values, earlier, source, warnings),
    )


def _return_rate(given: float | str | None, has_returns: bool) -> float | None:
    """None stands for escapes that are not observed."""
    if given is None:
        return 1.0 if has_returns else None
    require(return_rate=(given, RETURN_RATE))
    if not has_returns:
        raise ModelError(
            "--return-rate needs a table of field returns, with the columns unit and defect. If "
            "none came back, give one that has only its header."
        )
    return RETURN_RATE.read(given).value


def _require_some(unknowns: Unknowns) -> None:
    file = unknowns.line.problem.origin.file
    if not len(unknowns):
        raise ModelError(
            "The current design has no rate to fit. Rates of 0 and 1 stay fixed, and so do "
            "expressions whose parameters have no law. Write a guess, or give a parameter a law.",
            file,
        )
    if len(unknowns) > MOST_UNKNOWNS:
        raise ModelError(
            f"The current design has {len(unknowns):,} rates to fit; the most is "
            f"{MOST_UNKNOWNS:,}. Let some share a parameter.",
            file,
        )


def _log_likelihood(log: Log, rates: Floats) -> float:
    with np.errstate(all="ignore"):
        return float(log.likelihood(rates)[0][0])


def _details(
    names: list[str], found: Identifiability, comparisons: list[Comparison]
) -> dict[str, Any]:
    return {
        "not_told_apart": [[names[index] for index in group] for group in found.groups],
        "on_prior": [names[index] for index in np.flatnonzero(found.on_prior)],
        "prior_share": dict(zip(names, found.prior_shares.tolist(), strict=True)),
        "fits": all(own.fits for own in comparisons),
        "stations": [
            {**asdict(own), "station": own.figure.station, "figure": own.figure.name}
            for own in comparisons
        ],
    }
