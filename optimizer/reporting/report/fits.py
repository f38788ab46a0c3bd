"""A fit in the report of its model."""

from dataclasses import replace

from optimizer.fitting.result import Fit
from optimizer.reporting.report.contents import Section
from optimizer.reporting.report.document import Report


def with_fit(report: Report, fit: Fit) -> Report:
    """The fit comes first, since all the rest stands on it. The first screen says so."""
    section = Section("Rates from records", fit.charts, fit.tables, fit.notes, fit.warnings)
    sentences = [*report.summary.sentences, fit.headline]
    if fit.warnings:
        sentences.append("The answer holds for the fitted rates: read their warnings below.")
    return replace(
        report,
        summary=replace(report.summary, sentences=sentences),
        sections=[section, *report.sections],
        _input_files=(*report._input_files, *fit._input_files),
    )
