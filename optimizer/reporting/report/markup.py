"""Tables as HTML. Every text goes through the templates, which escape it."""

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
"""A longer table is folded on a screen, and cut in print."""
SHORT = 18
"""A column of texts up to this long is not wrapped."""
NARROW = 64
"""A table of more characters across gets the whole width of the page."""
_FLAGS = {
    **{column: {"holds": "good", "BROKEN": "bad"} for column in ("verdict", "today")},
    "action": {"change": "change", "keep": "quiet"},
}


@dataclass(frozen=True)
class Grid:
    """A table as texts, each with its CSS class."""

    title: str
    head: Sequence[tuple[str, str]]
    rows: Sequence[Sequence[tuple[str, str]]]
    left_out: int
    wide: bool


def grid(table: Table, most: int | None = MOST_ROWS) -> Grid:
    """Columns with nothing in them are dropped."""
    rows = table.rows[:most]
    kept = [i for i in range(len(table.columns)) if any(row[i] is not None for row in rows)]
    head, columns = [], []
    for index in kept:
        name, values = table.columns[index], [row[index] for row in rows]
        numeric = all(_is_number(value) for value in values if value is not None)
        texts, flags = [cell(value) for value in values], _FLAGS.get(name, {})
        head.append((name, "number" * numeric))
        longest = max(map(len, texts))
        plain = "number" if numeric else "short" if longest <= SHORT else "prose" * (longest > 30)
        columns.append([(text, flags.get(text, plain)) for text in texts])
    across = sum(
        max(len(text) + 2 * (kind in ("good", "bad")) for text, kind in (title, *column)) + 2
        for title, column in zip(head, columns, strict=True)
    )
    lines = list(zip(*columns, strict=True))
    return Grid(table.title, head, lines, len(table.rows) - len(rows), across > NARROW)


def _is_number(value: Any) -> bool:
    percent = isinstance(value, str) and value.endswith("%") and value[-2:-1].isdigit()
    return percent or (isinstance(value, Real) and not isinstance(value, bool))


def render(template: str, **values: Any) -> str:
    return _templates().get_template(template).render(values, open_rows=OPEN_ROWS)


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
