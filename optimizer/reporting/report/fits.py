"""A fit in the report of its model."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from optimizer.core.errors import ModelError, listed
from optimizer.core.problem import Problem
from optimizer.fitting.account import Account, account_path, read_account
from optimizer.fitting.result import Fit
from optimizer.reporting.first_screen.points import Point
from optimizer.reporting.report.contents import Section
from optimizer.reporting.report.document import Report

_TITLE = "Rates from records"


def with_fit(report: Report, fit: Fit | Account, files: Sequence[Path]) -> Report:
    """The fit comes first, since all the rest stands on it. The first screen says so."""
    section = Section(_TITLE, fit.charts, fit.tables, fit.notes, fit.warnings)
    text = fit.headline
    if fit.warnings:
        text += " The answer holds for the fitted rates: read their warnings below."
    summary = replace(
        report.summary,
        points=[*report.summary.points, Point(_TITLE, text)],
        sentences=[*report.summary.sentences, f"{_TITLE}: {text}"],
    )
    return replace(
        report,
        summary=summary,
        sections=[section, *report.sections],
        _input_files=(*report._input_files, *files),
    )


def with_stored_fit(report: Report, problem: Problem[Any]) -> Report:
    """With the fit that wrote the model's draws, if one did."""
    if problem.spec.draws is None:
        return report
    draws = problem.origin.folder / problem.spec.draws
    if not account_path(draws).is_file():
        return report
    try:
        account = read_account(draws)
    except ModelError as error:
        section = Section(_TITLE, cuts=[f"The fit is not shown: {error}"])
        return replace(report, sections=[section, *report.sections])
    if changed := account.changed_rates(problem):
        since = f"The model no longer has the fitted value of {listed(changed, 8)}."
        account = replace(account, headline=f"{account.headline} {since}")
    return with_fit(report, account, [account_path(draws)])
