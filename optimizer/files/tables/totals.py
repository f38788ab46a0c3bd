"""Rows of totals and subtotals.

A row is one if it has no name of its own, and its numbers are the sums of other rows. Either alone
is not enough: a variant may be called "total", and a row may equal a sum by chance. A row
that only looks like a summary of the others stays, and is pointed out.
"""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.expressions import SHARE_PLACES, plain_number
from optimizer.core.numbers import LARGEST
from optimizer.files.tables.cells import column_name, is_uncomputed
from optimizer.files.tables.units import is_unit

MOST_ROUNDING = 0.005
"""The share by which a total may differ from its sum, where the cells show rounded numbers."""

FEWEST_SUMMARISED = 3
"""Of fewer rows, a sum or a mean turns up among round numbers by chance."""
FEWEST_UNNAMED_TERMS = 9
"""Where no row has a name, the sums alone mark a total. They must add up this many cells."""

_WORD_FOR_TOTAL = re.compile(
    r"\b(?:(?:grand|sub)[- ]?)?(?:totals?|sums?|overall|totale|totales|totaal|totalt|summa|suma"
    r"|soma|somme|sous-total|(?:gesamt|zwischen)?summe|(?:gesamt|teil)?ergebnis|(?:ins)?gesamt"
    r"|razem|celkem|toplam|yhteensä|összesen|итого?|всего|сумма|разом|усього|всього|σ"
    r"|all (?:classes|groups|operations|rows|variants))\b"
    r"|∑|合計|合计|小計|小计|総計|总计|합계"
)
_FILLER = re.compile(r"\b(?:all|of|for|général|general|общий|по|operations|classes|rows)\b|\W|_")
_STATISTICS: dict[str, Callable[..., Floats]] = {
    "average|avg|mean|mittelwert|durchschnitt|moyenne|media|promedio|среднее|ø": np.mean,
    "median": np.median,
    "min|minimum|мин|минимум": np.min,
    "max|maximum|макс|максимум": np.max,
}
"""By the words for each."""


@dataclass
class Totals:
    """Rows by their positions."""

    found: list[int] = field(default_factory=list)
    unmatched: list[int] = field(default_factory=list)
    """Rows that have a word for total as their name, but not the sums."""
    suspects: list[int] = field(default_factory=list)
    """Rows that stay, although they hold the sums or another statistic of the others."""


def is_word_for_total(text: str) -> bool:
    """Whether a text says "total", in one of the common languages, and no more."""
    return mentions_total(text) and not _own_name(text)


def find_totals(
    names: Sequence[Sequence[str]],
    figures: Sequence[Sequence[str]],
    others: Sequence[Sequence[str]] = (),
    headings: Collection[str] = (),
) -> Totals:
    """Find the rows of totals. Each argument is a list of columns.

    Parameters
    ----------
    names
        The columns that name a row. The first also names its group, and holds until it changes.
        If there are none, a name may stand in place of the first figure.
    figures
        The columns that a total must match, in plain notation.
    others
        Further columns in which a word for total may stand.
    headings
        The names of the columns, which may follow a word for total: "Total cost".
    """
    totals = Totals()
    if not figures:
        return totals
    has_names = bool(names)
    names = names or figures[:1]
    candidates = _candidates(names, others)
    sums = _Sums(names, figures, candidates)
    for row in sorted(candidates):
        cells = [_without_heading(column[row], headings) for column in names]
        own_names = _own_names(cells, has_names)
        # A row with no name at all that repeats a single row is that row again.
        fewest_rows = 1 if candidates[row] else 2
        spans = (span for span in sums.spans(row, own_names) if span.count >= fewest_rows)
        if any(sums.matches(row, span) for span in spans):
            totals.found.append(row)
        elif any(map(is_word_for_total, cells)):
            filled = [column[row] for column in figures if column[row] not in ("", *cells)]
            # Formulas that were never computed cannot be data, and under this name they are sums.
            if not own_names and filled and all(map(is_uncomputed, filled)):
                totals.found.append(row)
            else:
                totals.unmatched.append(row)
    last = len(figures[0]) - 1
    if last not in totals.found + totals.unmatched:
        labels = [column[last] for column in (*names, *others) if column[last]]
        is_unnamed = not has_names and None not in map(plain_number, labels)
        _judge_last_row(totals, sums, last, is_unnamed)
    totals.suspects += sums.statistics(totals.found)
    return totals


def _judge_last_row(totals: Totals, sums: "_Sums", last: int, is_unnamed: bool) -> None:
    """A last row may hold the sums with nothing else to mark it."""
    rows = sums.rows_added_in_last()
    if is_unnamed and rows * sums.count_numbers(last) >= FEWEST_UNNAMED_TERMS:
        totals.found.append(last)
    elif rows >= FEWEST_SUMMARISED or (rows and is_unnamed):
        totals.suspects.append(last)


def _without_heading(name: str, headings: Collection[str]) -> str:
    """A name such as "Total cost" or "Total (EUR)", cut down to its word for total."""
    rest = _WORD_FOR_TOTAL.sub("", name.casefold()).strip(" :")
    unit = rest.strip("()[]")
    if mentions_total(name) and (column_name(rest) in headings or is_unit(unit)):
        return "total"
    return name


def _own_names(cells: Sequence[str], has_names: bool) -> set[str]:
    # After "Total", a spreadsheet puts a count or a sum under the other columns of names too.
    if not has_names or is_word_for_total(cells[0]):
        cells = [cell for cell in cells if plain_number(cell) is None]
    return set(map(_own_name, cells)) - {""}


def mentions_total(text: str) -> bool:
    """Whether a text has a word for total in it."""
    return _WORD_FOR_TOTAL.search(text.casefold()) is not None


def _own_name(text: str) -> str:
    """A name without the words that a total's may have: "Total for weld:" gives "weld"."""
    if plain_number(text) is not None:
        return text
    return _FILLER.sub("", _WORD_FOR_TOTAL.sub(" ", text.casefold()))


def _candidates(names: Sequence[Sequence[str]], others: Sequence[Sequence[str]]) -> dict[int, bool]:
    """The rows that may be totals, and whether each has a word for total."""
    found = {}
    # A subtotal may keep the name of its group, and leave only the last name empty.
    for named_rows in (map(any, zip(*names, strict=True)), map(bool, names[-1])):
        was_named = False
        for row, is_named in enumerate(named_rows):
            # In a run of rows with no name, the name above holds for them all.
            if was_named and not is_named:
                found[row] = False
            was_named = is_named
    for column in (*names, *others):
        labels = {cell for cell in set(column) if not cell.isdigit() and mentions_total(cell)}
        if labels:
            found |= {row: True for row, cell in enumerate(column) if cell in labels}
    return found


@dataclass(frozen=True)
class _Span:
    """Some rows, added up. The arrays have one entry for each column of figures."""

    count: int
    sums: Floats
    log_products: Floats
    """NaN where a number is not a probability above 0."""


class _Sums:
    """The sums that a row of totals may hold. Running sums make each one a subtraction."""

    def __init__(
        self,
        names: Sequence[Sequence[str]],
        figures: Sequence[Sequence[str]],
        candidates: dict[int, bool],
    ) -> None:
        self._names = names
        self._figures = figures
        self._height = len(names[0])
        self._candidates = np.array(sorted(candidates), dtype=int)
        self._values = np.array(list(map(_floats, figures))).reshape(-1, self._height).T
        """By row and column; NaN where a cell holds no number."""
        self._has_numbers = np.isfinite(self._values).any(axis=1)
        self._is_data = self._has_numbers.copy()
        self._is_data[self._candidates] = False
        is_probability = (self._values > 0) & (self._values <= 1)
        logs = np.log(np.where(is_probability, self._values, np.nan))
        terms = np.hstack([np.ones((self._height, 1)), np.nan_to_num(self._values), logs])
        self._terms = np.where(self._has_numbers[:, None], terms, 0)
        """By row: 1 for the count, then the numbers, then their logarithms."""
        self._running = _running_sums(self._terms)
        self._running_data = _running_sums(np.where(self._is_data[:, None], self._terms, 0))

    def spans(self, row: int, own_names: set[str]) -> Iterator[_Span]:
        """What a row may be the total of, given the names in it that are no words for total."""
        if own_names:
            if len(own_names) == 1 and (group := min(own_names)) in self._group_sums:
                yield self._span(self._group_sums[group])
            return
        position = int(np.searchsorted(self._candidates, row))
        start = self._candidates[position - 1] + 1 if position else 0
        is_last = position + 1 == len(self._candidates)
        end = self._height if is_last else self._candidates[position + 1]
        data = self._running_data
        yield self._span(data[-1])
        yield self._span(data[row])
        yield self._span(data[row] - data[start])
        yield self._span(data[end] - data[row])  # A total may head its rows.
        # A plain SUM over the column counts the subtotals too, and any row that is called total.
        yield self._span(self._running[row])
        if row and self._groups[row - 1] in self._group_sums:
            yield self._span(self._group_sums[self._groups[row - 1]])

    def matches(self, row: int, span: _Span) -> bool:
        """Whether a row holds the span's sums. Fewer of its numbers may be means instead.

        A column of probabilities may hold their product.
        """
        sums = 0
        means = 0
        for column in np.flatnonzero(np.isfinite(self._values[row])).tolist():
            total = span.sums[column]
            if self._shows(row, column, total, span.count):
                if self._values[row, column] != 0:
                    sums += 1
            elif self._shows(row, column, math.exp(span.log_products[column]), span.count):
                continue
            elif self._shows(row, column, total / span.count, 1):
                means += 1
            else:
                return False
        return sums > means and (not means or span.count >= FEWEST_SUMMARISED)

    def count_numbers(self, row: int) -> int:
        """How many of a row's figures are numbers other than 0."""
        return int(np.count_nonzero(np.nan_to_num(self._values[row])))

    def rows_added_in_last(self) -> int:
        """How many rows the last one adds up, in two or more columns and in all of them; or 0."""
        last = self._height - 1
        span = self._span(self._running_data[last])
        columns = np.flatnonzero(np.isfinite(self._values[last])).tolist()
        if span.count < 2 or self.count_numbers(last) < 2:
            return 0
        is_sum = all(self._shows(last, c, span.sums[c], span.count) for c in columns)
        return span.count if is_sum else 0

    def statistics(self, totals: Collection[int]) -> list[int]:
        """The rows at the foot that are named as a statistic of the data above, and hold it."""
        named = {}
        row = self._height - 1
        while row >= 0 and ((statistic := self._statistic_named(row)) or row in totals):
            if statistic:
                named[row] = statistic
            row -= 1
        data = self._values[: row + 1][self._is_data[: row + 1]]
        if len(data) < FEWEST_SUMMARISED:
            return []
        return [
            row
            for row, statistic in sorted(named.items())
            if all(
                self._shows(row, column, float(statistic(data[:, column])), 1)
                for column in np.flatnonzero(np.isfinite(self._values[row])).tolist()
            )
        ]

    def _statistic_named(self, row: int) -> Callable[..., Floats] | None:
        name = "".join({_own_name(column[row]) for column in self._names})
        return next((f for words, f in _STATISTICS.items() if name in words.split("|")), None)

    def _shows(self, row: int, column: int, exact: float, terms: int) -> bool:
        """Whether a cell holds a result of so many terms, as far as rounding lets one tell."""
        value = self._values[row, column]
        # Each cell, the result too, may be off by half a unit of its last digit.
        rounding = (terms + 1) / 2 * _last_digit(self._figures[column][row])
        tolerance = min(rounding, MOST_ROUNDING * abs(value)) + 1e-9 * abs(value)
        return bool(abs(value - exact) <= tolerance)

    def _span(self, added_terms: Floats) -> _Span:
        sums, log_products = np.split(added_terms[1:], 2)
        return _Span(round(added_terms[0]), sums, log_products)

    @cached_property
    def _groups(self) -> list[str]:
        """For each row, the name of its group."""
        own_names = {cell: _own_name(cell) for cell in set(self._names[0])}
        groups = [""]
        for cell in self._names[0]:
            groups.append(own_names[cell] or groups[-1])
        return groups[1:]

    @cached_property
    def _group_sums(self) -> dict[str, Floats]:
        members = defaultdict(list)
        for row in np.flatnonzero(self._is_data):
            members[self._groups[row]].append(row)
        return {group: self._terms[rows].sum(axis=0) for group, rows in members.items()}


def _floats(column: Sequence[str]) -> list[float]:
    values = {cell: plain_number(cell) for cell in set(column)}
    # No model takes a larger number, and sums of such numbers could overflow.
    usable = {cell: v for cell, v in values.items() if v is not None and abs(v) <= LARGEST}
    return [usable.get(cell, math.nan) for cell in column]


def _running_sums(terms: Floats) -> Floats:
    """Row `i` of the result is the sum of the rows before row `i`."""
    return np.vstack([np.zeros(terms.shape[1]), terms.cumsum(axis=0)])


def _last_digit(number: str) -> float:
    """The value of a unit in the last decimal place that is written."""
    decimals = len(re.sub(r"\D.*", "", number.partition(".")[2]))
    moved = sum(places for sign, places in SHARE_PLACES.items() if number.endswith(sign))
    return 10.0 ** -(decimals + moved)
