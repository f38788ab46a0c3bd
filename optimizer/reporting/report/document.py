"""A finished report, and the forms that it can take.

The writers are imported on use, since each loads a large library that the other does not need.
"""

import html
import logging
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from optimizer.core.charts import Chart
from optimizer.core.errors import ModelError
from optimizer.files.output import replacing, require_writable
from optimizer.reporting.report.contents import ReportContents

SUFFIXES = (".html", ".htm", ".xlsx")


@dataclass(frozen=True, repr=False)
class Report(ReportContents):
    """The answer of `optimizer.report`. It shows itself in a notebook."""

    def __repr__(self) -> str:
        return f"<report {self.title!r}>"

    @property
    def figures(self) -> dict[str, Chart]:
        """Every chart and diagram, by its title."""
        return {chart.title: chart for section in self.sections for chart in section.figures}

    def html(self) -> str:
        """The self-contained page."""
        from optimizer.reporting.report.brief import brief_page
        from optimizer.reporting.report.page import page

        return brief_page(self) if self.brief else page(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write an .html page or an .xlsx workbook. If that fails, an earlier file is kept.

        Text that a cell cannot hold is cut, with a warning of the logger `optimizer`.
        """
        require_writable(path, self._input_files)
        if require_report_path(path, self.brief) == ".xlsx":
            from optimizer.reporting.report.workbook import write_report

            for note in write_report(self, path):
                logging.getLogger("optimizer").warning(note)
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


def require_report_path(path: str | os.PathLike[str], brief: bool = False) -> str:
    """The ending of the name. Call this before long work, so that a wrong one does not waste it."""
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise ModelError("unknown report format. End the name in .html or .xlsx.", str(path))
    if brief and suffix == ".xlsx":
        raise ModelError("a brief is a page to print. End the name in .html.", str(path))
    require_writable(path)
    return suffix
