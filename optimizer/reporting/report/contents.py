"""What a report holds, whatever it is written as."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from optimizer.core.charts import Chart
from optimizer.core.protocol import Table
from optimizer.core.results import Result
from optimizer.reporting.first_screen.points import Point
from optimizer.reporting.report.board import Board

NO_TABLE = Table("", (), ())
WARNINGS = "Warnings"
"""The title of the section with those of `check`."""
BRIEF_PICTURES = 2


@dataclass(frozen=True)
class Tile:
    """A key figure."""

    label: str
    value: str
    detail: str = ""


@dataclass(frozen=True)
class Summary:
    """All that a reader of the first screen learns."""

    status: str
    headline: str
    sentences: Sequence[str]
    """The `points`, each as one text."""
    tiles: Sequence[Tile]
    tables: Sequence[Table]
    """Those of `comparison`, `single_changes` and the choices that have rows."""
    description: str = ""
    actions: Sequence[str] = ()
    """Each thing to do, in words."""
    points: Sequence[Point] = ()
    """What the answer gains and costs, what gets worse, and how sure that is."""
    comparison: Table = NO_TABLE
    """The metrics that matter: today, as proposed, and the change."""
    single_changes: Table = NO_TABLE
    """What each of several changes gains alone, and whether it alone keeps the limits."""
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Section:
    """A part of the report under one heading. `figures` is the released name for its charts."""

    title: str
    figures: Sequence[Chart] = ()
    tables: Sequence[Table] = ()
    notes: Sequence[str] = ()
    cuts: Sequence[str] = ()
    """What is missing from it, and why."""
    board: Board | None = None
    """Controls that a page shows in place of the tables, where it can."""

    @property
    def empty(self) -> bool:
        return not (self.figures or self.notes or self.cuts or any(t.rows for t in self.tables))


@dataclass(frozen=True, repr=False)
class ReportContents:
    """All that the page and the workbook are made from."""

    title: str
    kind: str
    result: Result
    summary: Summary
    sections: Sequence[Section]
    parameters: Table
    inputs: Table
    provenance: Mapping[str, str]
    _input_files: Sequence[Path] = ()
    plan: Table | None = None
    """The design as instructions. Only the workbook has it."""
    brief: bool = False
    """Whether it holds only what one printed page takes."""
