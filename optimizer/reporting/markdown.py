"""Text and tables as Markdown, in which users' text stays text."""

import re
from collections.abc import Iterable
from numbers import Real

from optimizer.core.protocol import Table
from optimizer.reporting.text import harmless
from optimizer.reporting.wording import cell


def escaped(text: str) -> str:
    """Text that Markdown shows as it is, on one line."""
    plain = re.sub(r"([\\`*_\[\]|#~$@!])", r"\\\1", harmless(" ".join(text.split())))
    return plain.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def table_lines(table: Table) -> list[str]:
    """A table without its title. Columns of numbers are set to the right."""

    def line(cells: Iterable[str]) -> str:
        return f"| {' | '.join(cells)} |"

    columns = zip(*table.rows, strict=True)
    rules = ("---:" if any(isinstance(v, Real) for v in column) else "---" for column in columns)
    rows = [line(escaped(cell(value)) for value in row) for row in table.rows]
    return [line(map(escaped, table.columns)), line(rules), *rows]
