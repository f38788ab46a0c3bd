"""The headings of a table with a column for each checker, or for each of a checker's trials."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from optimizer.files.tables import CellGrid
from optimizer.files.tables.grids import GridRow
from optimizer.fitting.records.layouts import WIDE_LOOKS, plain_heading

_TRIAL_WORD = "trial|try|run|round|rep|replicate|look"
_TRIAL = re.compile(rf"(?:{_TRIAL_WORD}|t)?[\s#]*([0-9]{{1,3}})", re.IGNORECASE)
_TRIAL_AFTER_NAME = re.compile(rf"[\s_,/(-](?:{_TRIAL_WORD})[\s_#]*[0-9]+\)?$", re.IGNORECASE)
_NO_CHECKER = re.compile(
    r"shift|batch|lot|line|day|cavity|total|sum|count|match|correct"
    r"|(?:.*_)?(?:agree[sd]?|agreement|majority|consensus)(?:_.*)?"
)


def checker_name(heading: str) -> str:
    """`Ann trial 2` is Ann. A bare number stays, since `rater 2` is not `rater 1`."""
    return _TRIAL_AFTER_NAME.sub("", heading).rstrip(" _,/-") or heading


def may_be_checker(heading: str) -> bool:
    """A shift of 1, or a yes under "All agree", only looks like a verdict."""
    return bool(heading) and not _NO_CHECKER.fullmatch(plain_heading(heading))


def with_one_header_row(grid: CellGrid) -> CellGrid:
    """Forms for agreement studies have each checker's name above the numbers of their trials.

    Here those two rows become one, in which each trial's column has its checker's name.
    """
    for upper, lower in pairwise(grid.head):
        if header := _joined(upper[1], lower[1]):
            break
    else:
        return grid

    def rows() -> Iterator[GridRow]:
        yield lower[0], header
        yield from (row for row in grid.rows() if row[0] > lower[0])

    return replace(grid, rows=rows)


def _joined(upper: Sequence[str], lower: Sequence[str]) -> list[str] | None:
    """None unless the lower row counts 1, 2 and so on under each name, and holds no item."""
    width = max(len(upper), len(lower))
    has_headings = "item" in WIDE_LOOKS.positions(lower)
    trials: Counter[str] = Counter()
    header: list[str] = []
    name = ""
    for above, below in zip(_padded(upper, width), _padded(lower, width), strict=True):
        name = above or name
        if number := _TRIAL.fullmatch(below):
            trials[name] += 1
            if not name or not header or int(number[1]) != trials[name]:
                return None
            header.append(name)
        elif below and below != above and not has_headings:
            return None
        else:
            header.append(below or above)
            name = ""
    if len(trials) == 1 and not any(_TRIAL_AFTER_NAME.search(f" {cell}") for cell in lower):
        return None  # One heading above 1, 2 and 3 may well be "Appraiser".
    return header if any(count > 1 for count in trials.values()) else None


def _padded(cells: Sequence[str], width: int) -> list[str]:
    return [*cells, *[""] * (width - len(cells))]
