"""From tables of checkers' verdicts to a `Fit`."""

from collections.abc import Iterator, Sequence
from functools import partial

from optimizer.core.notation import counted
from optimizer.fitting.looks import presentation
from optimizer.fitting.looks.caveats import caveats
from optimizer.fitting.looks.findings import MAJORITIES, Findings
from optimizer.fitting.looks.presentation import MODEL_NAMES, with_interval
from optimizer.fitting.looks.process import fitted_process
from optimizer.fitting.looks.reading import Looks, read_looks
from optimizer.fitting.records import Records, Verdicts, file_names
from optimizer.fitting.result import Estimate, Fit


def fit_looks(tables: Sequence[Records], verdicts: Verdicts, seed: int) -> Fit:
    """Records that do not identify the rates give no model."""
    looks, row_warnings = read_looks(tables, verdicts)
    findings = Findings.of(looks, seed)
    warnings = caveats(findings)
    fitted = None
    if findings.is_identified:
        fitted = partial(fitted_process, findings.better, file_names(tables), warnings)
    return Fit(
        kind="looks",
        headline=_headline(looks),
        estimates=findings.estimates,
        log_likelihood=findings.log_likelihoods,
        majority_error={str(size): error for size, error in findings.majority_errors.items()},
        warnings=[*row_warnings, *warnings],
        notes=list(_notes(findings)),
        details=presentation.details(findings),
        tables=presentation.tables(findings),
        charts=presentation.charts(findings),
        _fitted=fitted,
    )


def _headline(looks: Looks) -> str:
    audited = int(looks.audited.sum())
    truths = {0: "none", len(looks.truth): "all"}.get(audited, f"{audited:,}")
    return (
        f"{counted(len(looks.item), 'look')} by {counted(len(looks.checkers), 'checker')} at "
        f"{counted(len(looks.truth), 'item')}. The truth is known for {truths} of them."
    )


def _notes(findings: Findings) -> Iterator[str]:
    most_looks = findings.looks.looks_by_item.max()
    if findings.is_identified:
        yield (
            f"The prevalence of defects is {with_interval(findings.estimates['prevalence'])}. "
            "The errors of majorities hold for such items and such checkers."
        )
        lead = abs(findings.mixture.bic - findings.independent.bic)
        yield (
            f"Predictions come from the model of {MODEL_NAMES[findings.better_name]}, whose BIC "
            f"is lower by {lead:,.1f}."
        )
        if not findings.lacks_repeats and most_looks < MAJORITIES[-1]:
            yield f"No item has more than {most_looks} looks. Larger majorities are extrapolated."
    if most_looks > 1:
        disagreement = Estimate.of(findings.better.draws.disagreement())
        yield f"Two looks at an item are predicted to differ in {with_interval(disagreement)}."
