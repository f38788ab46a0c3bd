"""A report as one page that needs no font and no network, and reads whole without its script."""

import base64
import hashlib
import re
from dataclasses import dataclass
from itertools import count, groupby

from markupsafe import Markup

from optimizer.core.charts import Blocks, Chart, Graph
from optimizer.core.notation import exact
from optimizer.core.protocol import Table
from optimizer.reporting.drawing.output import svg
from optimizer.reporting.report.contents import ReportContents
from optimizer.reporting.report.markup import html_table, render

SCALES = (0.72, 1.3)
"""How far a diagram may shrink and grow. One that is still too wide scrolls sideways."""
WIDEST_BESIDE_OTHERS = 400


@dataclass(frozen=True)
class Drawn:
    """A chart as the template takes it."""

    chart: Chart
    svg: Markup
    diagram: bool
    width: float
    height: float

    @property
    def wide(self) -> bool:
        return self.diagram and self.width > WIDEST_BESIDE_OTHERS

    @property
    def widths(self) -> list[int]:
        """The least and the most that it may be scaled to, in pixels."""
        return [round(scale * self.width) for scale in SCALES]


def drawn(chart: Chart, number: int) -> Drawn:
    """`number` keeps the names within its SVG apart from those of the page's other charts."""
    # The XML writer has escaped every text in it.
    text = svg([chart], prefix=f"f{number}-")
    width, height = map(float, re.findall(r'viewBox="0 0 (\S+) ([^"]+)', text)[0])
    return Drawn(chart, Markup(text), isinstance(chart, Blocks | Graph), width, height)


def page(report: ReportContents) -> str:
    """The whole HTML document."""
    numbers = count(1)
    sections = [
        (
            section,
            [drawn(chart, next(numbers)) for chart in section.figures],
            [html_table(table) for table in section.tables if table.rows],
        )
        for section in report.sections
    ]
    has_controls = any(section.board for section in report.sections)
    # The script is ours alone: no text of the user's is in it.
    script = Markup(render("what_ifs.js") if has_controls else "")
    return render(
        "page.html.j2",
        report=report,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        first_tables=[html_table(table, most=None) for table in report.summary.tables],
        sections=sections,
        inputs=[
            html_table(table)
            for table in (report.parameters, _by_place(report.inputs))
            if table.rows
        ],
    )


def _by_place(inputs: Table) -> Table:
    """One row for all the inputs that stand together in the file."""
    rows = []
    for place, group in groupby(inputs.rows, key=lambda row: row[0]):
        entries = list(group)
        texts = [
            f"{name} {exact(value)}" + (f" (= {written})" if written else "")
            for _, name, value, written, _ in entries
        ]
        rows.append([place or "(model)", "; ".join(texts), entries[0][-1]])
    return Table("Numbers in the model", ["place", "inputs", "line"], rows)
