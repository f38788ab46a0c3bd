"""A report cut down to one sheet of A4 or Letter. It says what it leaves to the full report."""

import textwrap
from collections.abc import Sequence
from dataclasses import replace

from optimizer.reporting.first_screen.single_changes import NOT_ADDITIVE
from optimizer.reporting.report.contents import BRIEF_PICTURES, WARNINGS, ReportContents
from optimizer.reporting.report.markup import html_table, render
from optimizer.reporting.report.page import SCALES, drawn

LONGEST_TITLE = 120
LONGEST_DESCRIPTION = 600
MOST_FIGURES = 10
MOST_SINGLE_CHANGES = 6
MOST_ACTIONS = 20
"""In two columns."""
NOTE_CHARACTERS = 500
"""For the warnings and the notes together."""


def brief_page(report: ReportContents) -> str:
    """The whole HTML document. The pictures take the room that the words leave."""
    summary = report.summary
    tables = [html_table(summary.comparison, MOST_FIGURES)]
    actions: Sequence[str] = ()
    has_gains = 0 < len(summary.single_changes.rows) <= MOST_SINGLE_CHANGES
    if has_gains:
        tables.append(html_table(summary.single_changes))
    elif not all(action[1:] in summary.headline for action in summary.actions):
        actions = summary.actions
    warnings = [
        f"Warning: {text}"
        for section in report.sections
        for text in (section.notes if section.title == WARNINGS else section.cuts)
    ]
    notes = [*warnings, *(note for note in summary.notes if has_gains or note != NOT_ADDITIVE)]
    shown_notes = _first_of(notes, NOTE_CHARACTERS)
    charts = [chart for section in report.sections for chart in section.figures][-BRIEF_PICTURES:]
    return render(
        "brief.html.j2",
        report=report,
        title=_shortened(report.title, LONGEST_TITLE),
        summary=replace(summary, description=_shortened(summary.description, LONGEST_DESCRIPTION)),
        tables=[table for table in tables if table.rows],
        actions=actions[:MOST_ACTIONS],
        more_actions=len(actions[MOST_ACTIONS:]),
        notes=shown_notes,
        more_notes=len(notes) - len(shown_notes),
        pictures=[drawn(chart, number) for number, chart in enumerate(charts)],
        least_scale=SCALES[0],
    )


def _shortened(text: str, most: int) -> str:
    """In one paragraph, cut between two words if it has any."""
    cut = textwrap.shorten(text, most, placeholder=" …")
    return cut if len(cut) > most / 2 or len(text) <= most else text[:most] + "…"


def _first_of(texts: Sequence[str], characters: int) -> list[str]:
    """As many whole texts as fit."""
    shown = []
    for text in texts:
        characters -= len(text)
        if characters < 0:
            break
        shown.append(text)
    return shown
