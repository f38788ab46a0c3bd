"""A table as lines of text that fit a width. Words may move down; a number is never split."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest

from rich.cells import cell_len, chop_cells

GAP = "  "
LONGEST_WORD = 30
"""A longer one may be broken."""
NARROWEST_TEXT = 16
"""Text is not folded into a narrower column than this."""


@dataclass
class Column:
    """The texts of one column, with the `width` that they want and the `narrowest` they bear."""

    heading: str
    cells: Sequence[str]
    numeric: bool

    def __post_init__(self) -> None:
        widest = max(map(cell_len, self.cells), default=0)
        self.width = max(widest, cell_len(self.heading), 1)
        words = self.heading.split()
        if not self.numeric:
            words += [word for cell in set(self.cells) for word in cell.split()]
        longest = min(max(map(cell_len, words), default=1), LONGEST_WORD)
        self.narrowest = max(longest, widest if self.numeric else min(widest, NARROWEST_TEXT))


def blocks(columns: Sequence[Column], width: int) -> Iterator[tuple[list[str], list[str]]]:
    """The heading lines and the body lines of each block.

    Columns that do not fit go into a further block, which repeats the first column, or
    numbers the rows if that column does not tell them apart.
    """
    keys = columns[0].cells
    if len(set(keys)) < len(keys) and _span([column.narrowest for column in columns]) > width:
        columns = [Column("row", [str(row + 1) for row in range(len(keys))], True), *columns]
    block = [columns[0]]
    for column in columns[1:]:
        if len(block) > 1 and _span([c.narrowest for c in (*block, column)]) > width:
            yield _laid_out(block, width)
            block = [columns[0]]
        block.append(column)
    yield _laid_out(block, width)


def _span(widths: Sequence[int]) -> int:
    return sum(widths) + len(GAP) * (len(widths) - 1)


def _laid_out(columns: Sequence[Column], width: int) -> tuple[list[str], list[str]]:
    widths = [max(min(column.width, width), column.narrowest) for column in columns]
    while _span(widths) > width:
        spare = [size - column.narrowest for size, column in zip(widths, columns, strict=True)]
        if not any(spare):
            break
        widths[spare.index(max(spare))] -= 1

    def lines(row: Sequence[str]) -> Iterator[str]:
        for parts in zip_longest(*map(_wrapped, row, widths), fillvalue=""):
            yield GAP.join(map(_padded, parts, widths, columns)).rstrip()

    rows = zip(*(column.cells for column in columns), strict=True)
    heading = list(lines([column.heading for column in columns]))
    return heading, [line for row in rows for line in lines(row)]


def _padded(text: str, width: int, column: Column) -> str:
    padding = " " * (width - cell_len(text))
    return padding + text if column.numeric else text + padding


def _wrapped(text: str, width: int) -> list[str]:
    if cell_len(text) <= width:
        return [text]
    # A list breaks between its entries where it can, so that "K1 = v2" stays together.
    entries = re.split("(?<=,) ", text)
    words = [word for e in entries for word in ([e] if cell_len(e) <= width else e.split())]
    lines: list[str] = []
    for word in words:
        if lines and cell_len(f"{lines[-1]} {word}") <= width:
            lines[-1] += f" {word}"
        else:
            lines += chop_cells(word, width)
    return lines
