"""Tables as HTML. Every text goes through the templates, which escape it."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from numbers import Real
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from optimizer.core.protocol import Table
from optimizer.reporting.text import harmless
from optimizer.reporting.wording import cell

MOST_ROWS = 400
OPEN_ROWS = 16
"""A longer table is folded on a screen."""
SHORT = 18
"""A column of texts up to this long is not wrapped to make room for prose."""
PROSE = 30
"""A column with a longer text is set as prose."""
CELL_PADDING = 2
THIN = frozenset(" .,:;-()fijlrt")
THIN_WIDTH = 0.6
BROAD_WIDTH = 1.4
IDEOGRAPH_WIDTH = 1.8
"""In the widths of a digit."""
BOLD = 1.15
HEADING_SIZE = 0.9
"""How much wider bold text is, and a heading's size against that of the cells."""
FLAG_WIDTH = 2
"""The characters that the mark before a good or a bad verdict takes."""
NARROW = 64
"""A table of more characters across gets the whole width of the page."""
NARROWEST_BESIDE_OTHERS = 48
"""So does one that cannot be squeezed into this many."""
PROSE_WIDTH = 16
"""The least that a column of prose takes, as the style sheet has it."""
LEAST_WIDTHS = (*range(24, 32, 4), *range(32, 48, 2), *range(48, 129, 8), 1000)
"""The style sheet has a rule for each. With less room, a table's rows are set as small blocks."""
Cell = tuple[str, str]
"""A text and its CSS class."""
_FLAGS = {
    "verdict": {"holds": "good", "BROKEN": "bad", "better": "good", "worse": "bad"},
    "action": {"change": "change", "keep": "quiet"},
}


@dataclass(frozen=True)
class HtmlTable:
    """A table as texts, each with its CSS class."""

    title: str
    head: Sequence[Cell]
    rows: Sequence[Sequence[Cell]]
    left_out: int
    wide: bool
    least_width: int
    """In characters: one of `LEAST_WIDTHS`."""


def html_table(table: Table, most: int | None = MOST_ROWS) -> HtmlTable:
    """Columns with nothing in them are dropped."""
    rows = table.rows[:most]
    columns = []
    for index, name in enumerate(table.columns):
        values = [row[index] for row in rows]
        if any(value is not None for value in values):
            columns.append(_column(name, values))
    width = sum(max(map(_width, column)) + CELL_PADDING for column in columns)
    lines = list(zip(*columns, strict=True))
    head = lines[0] if lines else ()
    has_prose = any(css_class == "prose" for column in columns for _, css_class in column)
    needed = sum(_least_width(column, has_prose) for column in columns) + CELL_PADDING * (
        len(columns) - 1
    )
    least = next((each for each in LEAST_WIDTHS if each >= needed), LEAST_WIDTHS[-1])
    wide = width > NARROW or least > NARROWEST_BESIDE_OTHERS
    return HtmlTable(table.title, head, lines[1:], len(table.rows) - len(rows), wide, least)


def _column(name: str, values: Sequence[Any]) -> list[Cell]:
    """The heading, and then the cells."""
    texts = [cell(value) for value in values]
    longest = max(map(len, texts))
    if all(_is_number(value) for value in values if value is not None):
        heading_class = usual_class = "number"
    elif longest <= SHORT:
        heading_class = ""
        usual_class = "short"
    else:
        heading_class = ""
        usual_class = "prose" if longest > PROSE else ""
    flags = _FLAGS.get(name, {})
    return [(name, heading_class), *((text, flags.get(text, usual_class)) for text in texts)]


def _width(entry: Cell) -> int:
    text, css_class = entry
    return len(text) + FLAG_WIDTH if css_class in ("good", "bad") else len(text)


def _least_width(column: Sequence[Cell], beside_prose: bool) -> float:
    """The digits' widths that a column takes once all that may wrap has wrapped."""
    (heading, _), *cells = column
    widths = [BOLD * HEADING_SIZE * _text_width(word) for word in heading.split()]
    for text, css_class in cells:
        if css_class == "prose":
            widths.append(PROSE_WIDTH)
        elif css_class and (beside_prose or css_class != "short"):
            weight = BOLD if css_class in ("bad", "change") else 1
            widths.append(weight * _text_width(text) + FLAG_WIDTH * (css_class in ("good", "bad")))
        else:
            widths += map(_text_width, text.split())
    return max(widths, default=0)


def _text_width(text: str) -> float:
    def width(char: str) -> float:
        if unicodedata.east_asian_width(char) in "WF":
            return IDEOGRAPH_WIDTH
        if char in "mw%" or char.isupper():
            return BROAD_WIDTH
        return THIN_WIDTH if char in THIN else 1

    return sum(map(width, text))


def _is_number(value: Any) -> bool:
    percent = isinstance(value, str) and bool(re.fullmatch(r"[^a-zA-Z]*\d%", value))
    return percent or (isinstance(value, Real) and not isinstance(value, bool))


def render(template: str, **values: Any) -> str:
    """One of the templates, filled in."""
    filled = _templates().get_template(template)
    return filled.render(values, open_rows=OPEN_ROWS, least_widths=LEAST_WIDTHS)


@cache
def _templates() -> Environment:
    def printable(value: Any) -> Any:
        return value if isinstance(value, Markup) else harmless(str(value))

    return Environment(
        loader=PackageLoader("optimizer.reporting.report"),
        autoescape=True,
        finalize=printable,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
