"""What a report holds, whatever it is written as."""

import html
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from optimizer.core.charts import Chart
from optimizer.core.errors import ModelError
from optimizer.core.protocol import Table
from optimizer.core.results import Result
from optimizer.files.output import replacing, require_writable

SUFFIXES = (".html", ".htm", ".xlsx")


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
    tiles: Sequence[Tile]
    tables: Sequence[Table]


@dataclass(frozen=True)
class Section:
    """A part of the report under one heading. `figures` is the released name for its charts."""

    title: str
    figures: Sequence[Chart] = ()
    tables: Sequence[Table] = ()
    notes: Sequence[str] = ()
    cuts: Sequence[str] = ()
    """What is missing from it, and why."""

    @property
    def empty(self) -> bool:
        return not (self.figures or self.notes or self.cuts or any(t.rows for t in self.tables))


@dataclass(frozen=True, repr=False)
class Report:
    """The answer of `optimizer.report`. It shows itself in a notebook."""

    title: str
    kind: str
    result: Result
    summary: Summary
    sections: Sequence[Section]
    parameters: Table
    inputs: Table
    provenance: Mapping[str, str]
    _input_files: Sequence[Path] = ()

    def __repr__(self) -> str:
        return f"<report {self.title!r}>"

    @property
    def figures(self) -> dict[str, Chart]:
        """Every chart and diagram, by its title."""
        return {chart.title: chart for section in self.sections for chart in section.figures}

    def html(self) -> str:
        """The self-contained page."""
        from optimizer.reporting.report.page import page

        return page(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write an .html page or an .xlsx workbook. If that fails, an earlier file is kept."""
        require_writable(path, self._input_files)
        if require_report_path(path) == ".xlsx":
            from optimizer.reporting.report.workbook import write_report

            write_report(self, path)
            return
        with replacing(path) as draft:
            draft.write_text(self.html(), encoding="utf-8")

    def to_dict(self) -> dict[str, Any]:
        """The result of the solve as strict JSON data, with the report's own words."""
        return self.result.to_dict() | {
            "summary": [self.summary.headline, *self.summary.sentences],
            "figures": list(self.figures),
            "left_out": [cut for section in self.sections for cut in section.cuts],
            "provenance": dict(self.provenance),
        }

    def _repr_html_(self) -> str:
        # A frame keeps the page's styles and the notebook's apart.
        return (
            f'<iframe title="Report" srcdoc="{html.escape(self.html())}" '
            'style="width: 100%; height: 48rem; border: 0"></iframe>'
        )


def require_report_path(path: str | os.PathLike[str]) -> str:
    """The ending of the name. Call this before long work, so that a wrong one does not waste it."""
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise ModelError("unknown report format. End the name in .html or .xlsx.", str(path))
    require_writable(path)
    return suffix
