"""Results as a notebook shows them. The notebook's own styles apply."""

from collections.abc import Iterable

from markupsafe import Markup

from optimizer.core.protocol import Table
from optimizer.core.results import Evaluation, Result
from optimizer.reporting import tables, wording
from optimizer.reporting.report.markup import html_table, render
from optimizer.reporting.report.summary import status_text

MOST_ROWS = 40


def result_html(result: Result) -> str:
    figures = {
        "objective": result.objective,
        "bound": result.bound if result.gap != 0 else None,
        "gain over current": result.gain,
    }
    facts = [f"{name} {wording.number(x)}" for name, x in figures.items() if x is not None]
    shown = _design_tables(result.best, result.current) if result.best else []
    if len(result.top) > 1:
        shown.append(tables.ranking_table(result.top))
    status = status_text(result, bool(result.choices))
    return fragment(
        f"{status}: {', '.join(facts)}" if facts else status,
        [*shown, *result.tables],
        [*map(wording.conflict_sentence, result.conflict), *result.notes],
    )


def evaluation_html(design: Evaluation) -> str:
    verdict = "Feasible" if design.feasible else f"Infeasible ({'; '.join(design.violations)})"
    value = "" if design.objective is None else f": objective {wording.number(design.objective)}"
    return fragment(verdict + value, [*_design_tables(design, None), *design.tables], design.notes)


def fragment(
    headline: str, shown: Iterable[Table], notes: Iterable[str], picture: Markup | None = None
) -> str:
    """The HTML of one cell of a notebook."""
    laid_out = [html_table(table, MOST_ROWS) for table in shown if table.rows]
    return render(
        "notebook.html.j2", headline=headline, tables=laid_out, notes=notes, picture=picture
    )


def _design_tables(design: Evaluation, current: Evaluation | None) -> list[Table]:
    return [
        tables.choices_table(design, current),
        tables.limits_table(design),
        tables.metrics_table(design, current),
        tables.outcomes_table(design, tables.MOST_OUTCOMES),
    ]
