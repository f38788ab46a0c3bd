"""Results as a notebook shows them. The notebook's own styles apply."""

from collections.abc import Iterable

from markupsafe import Markup

from optimizer.core.clock import Clock, working_time
from optimizer.core.labels import Labels
from optimizer.core.notation import number
from optimizer.core.protocol import Table
from optimizer.core.results import Evaluation, Result
from optimizer.reporting import tables, wording
from optimizer.reporting.labelling import labelled_evaluation, labelled_result, labelled_table
from optimizer.reporting.report.markup import html_table, render
from optimizer.reporting.report.summary import status_text, summary_of

MOST_ROWS = 40
SECONDS_FOR_CHANGES = 1.0
"""Showing a result tries each change alone, if that takes no longer."""


def result_html(result: Result) -> str:
    problem = result._model
    if problem is None:  # A point of a study.
        return _without_model(result)
    clock = Clock(SECONDS_FOR_CHANGES, now=working_time())
    summary = summary_of(problem, result, clock, command="optimizer.{}(model)")
    shown = list(summary.tables)
    labelled = labelled_result(result, problem.labels)
    if labelled.best is not None:
        shown.append(tables.outcomes_table(labelled.best, tables.MOST_OUTCOMES))
    more = [tables.ranking_table(labelled.top)] if len(result.top) > 1 else []
    shown += [labelled_table(table, problem.labels) for table in (*more, *result.tables)]
    lead = filter(None, [summary.description, *summary.sentences])
    status = status_text(result, bool(problem.choices))
    return fragment(f"{status}: {summary.headline}", shown, summary.notes, lead=lead)


def _without_model(result: Result) -> str:
    status = status_text(result, bool(result.choices))
    value = "" if result.objective is None else f": objective {number(result.objective)}"
    shown = _design_tables(result.best, wording.NO_LABELS) if result.best else []
    return fragment(status + value, [*shown, *result.tables], result.notes)


def evaluation_html(design: Evaluation) -> str:
    problem = design._model
    labels = wording.NO_LABELS if problem is None else problem.labels
    broken = "; ".join(wording.violation_words(design, labels))
    verdict = "Feasible" if design.feasible else f"Infeasible ({broken})"
    if design.objective is not None and problem is not None:
        verdict += f": {wording.goal_words(problem.goal, design.objective, labels)}"
    elif design.objective is not None:
        verdict += f": objective {number(design.objective)}"
    more = [labelled_table(table, labels) for table in design.tables]
    return fragment(verdict, [*_design_tables(design, labels), *more], design.notes)


def fragment(
    headline: str,
    shown: Iterable[Table],
    notes: Iterable[str],
    picture: Markup | None = None,
    lead: Iterable[str] = (),
) -> str:
    """The HTML of one cell of a notebook. The `lead` comes before the tables."""
    laid_out = [html_table(table, MOST_ROWS) for table in shown if table.rows]
    return render(
        "notebook.html.j2",
        headline=headline,
        lead=lead,
        tables=laid_out,
        notes=notes,
        picture=picture,
    )


def _design_tables(design: Evaluation, labels: Labels) -> list[Table]:
    labelled = labelled_evaluation(design, labels)
    return [
        tables.choices_table(labelled),
        tables.limits_table(design, labels),
        labelled_table(tables.metrics_table(design), labels),
        tables.outcomes_table(labelled, tables.MOST_OUTCOMES),
    ]
