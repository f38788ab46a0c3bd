"""The notes that come with a workbook to start from. They must be enough to fill it in."""

from collections.abc import Iterator
from typing import NamedTuple

from optimizer.kinds.process.workbook.layout import LAYOUTS, LIMITS, SETTINGS, Column, Layout

SETTING_NOTES = {
    "name": "A title for the reports.",
    "description": "The question, the assumptions, and where the figures are from.",
    "minimize": "The figure to make lowest. total_cost needs a volume, here or in Products.",
    "volume": "The items started in a year. Leave it empty if Products has volumes.",
    "takt": "The time between two items started. A step that takes longer needs copies: see Max "
    "copies in Routing. Empty means that capacity is no concern.",
    "years": "The years over which capital is written off. Empty is 1.",
    "scrap_loss": "The money lost with a scrapped item, where Routing gives no Scrap loss.",
    "time unit": "The unit of all times: s, min or h. A cell such as 5 min is converted to it.",
    "money unit": "The unit of all money, such as EUR. Nothing is converted.",
}
METRIC_NOTES = {
    "total_cost": "For a year: all costs and losses, fixed costs, and capital divided by years.",
    "capital": "The investment in all stations of the plan, those that you have already included.",
    "per_delivered.p_defective": "The share of delivered items that have a defect, such as 0.5%.",
    "p_scrap": "The share of items that are scrapped, not counting parts on joined lines.",
    "damage": "The loss from defects that escape and from scrap, for each item started.",
    "cost": "The cost of work, checks and repairs, for each item started.",
    "time": "The time of work, checks and repairs, for each item started.",
}
ROW_NOTES = {SETTINGS.name: SETTING_NOTES, LIMITS.name: METRIC_NOTES}
"""For the sheets whose rows need explaining, and not their columns."""

_HOW_TO = {
    "1. Fill in": "Put your own line in place of the example, whose figures are illustrative. "
    "Keep the headings, and delete the rows that you do not need, on every sheet. "
    "Settings and Limits hold the example's values too: change or clear them.",
    "2. Check": "optimizer check {file}    names the sheet and the cell of every fault.",
    "3. Solve": "optimizer report {file} --out plan.html    shows the best plan beside today's. "
    "With --out result.xlsx, you get the control plan as a sheet.",
    "Names": "A step, a defect or a method has the same name on every sheet. Letter case does not "
    "count.",
    "Numbers": "Write a share as 4% or 0.04. An empty time or cost is 0. You may add columns of "
    "your own, titles above the headings, and totals.",
}


class Section(NamedTuple):
    """A part of the notes."""

    title: str
    about: str
    entries: dict[str, str]


def usual_columns(layout: Layout) -> list[Column]:
    """Without those that only offer another way to say the same."""
    return [column for column in layout.columns if column.name not in ("unit", "share")]


def sections(file: str) -> Iterator[Section]:
    """How to go about it, and then each sheet with its columns."""
    how_to = {topic: text.format(file=file) for topic, text in _HOW_TO.items()}
    yield Section("How to use this", "Find the best plan of checks for a line.", how_to)
    for layout in LAYOUTS:
        entries = {column.heading: column.note for column in usual_columns(layout)}
        yield Section(layout.name, layout.about, ROW_NOTES.get(layout.name, entries))


def notes_text(file: str) -> str:
    """The notes for a folder of CSV files."""
    parts = (
        "\n".join([f"{title}: {about}", *(f"  {key}: {text}" for key, text in entries.items())])
        for title, about, entries in sections(file)
    )
    return "\n\n".join(parts) + "\n"
