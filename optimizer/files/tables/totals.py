"""Rows of totals and subtotals.

A row is one if it has no name of its own, and its numbers are the sums of other rows. Either alone
is not enough: a variant may be called "total", and a row may equal a sum by chance.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.expressions import plain_number
from optimizer.core.numbers import LARGEST

MOST_ROUNDING = 0.005
"""The share by which a total may differ from its sum, where the cells show rounded numbers."""

_WORD_FOR_TOTAL = re.compile(
    r"\b(?:(?:grand|sub)[- ]?)?(?:totals?|sums?|overall|totale|totales|totaal|totalt|summa|suma"
    r"|soma|somme|sous-total|(?:gesamt|zwischen)?summe|(?:gesamt|teil)?ergebnis|(?:ins)?gesamt"
    r"|razem|celkem|toplam|yhteensä|összesen|итого?|всего|сумма|разом|усього|всього|σ)\b"
    r"|∑|合計|合计|小計|小计|総計|总计|합계"
)
_FILLER = re.compile(r"\b(?:all|of|for|général|general|общий|по|operations|classes|rows)\b|\W|_")


@dataclass
class Totals:
    """Rows by their positions."""

    found: list[int] = field(default_factory=list)
    unmatched: list[int] = field(default_factory=list)
    """Rows that have a word for total as their name, but not the sums."""


def is_word_for_total(text: str) -> bool:
    """Whether a text says "total", in one of the common languages, and no more."""
    return _mentions_total(text) and not _own_name(text)


def find_totals(
    names: Sequence[Sequence[str]],
    figures: Sequence[Sequence[str]],
    others: Sequence[Sequence[str]] = (),
) -> Totals:
    """Find the rows of totals. Each argument is a list of columns.

    Parameters
    ----------
    names
        The columns that name a row. The first also names its group, and holds until it changes.
    figures
        The columns that a total must match, in plain notation.
    others
        Further columns in which a word for total may stand.
    """
    candidates = _candidates(names, others)
    totals = Totals()
    if not candidates:
        return totals
    sums = _Sums(names, figures, candidates)
    for row in sorted(candidates):
        own_names = {_own_name(column[row]) for column in names} - {""}
        # A row with no name at all that repeats a single row is that row again.
        fewest_rows = 1 if candidates[row] else 2
        spans = (span for span in sums.spans(row, own_names) if span.count >= fewest_rows)
        if any(sums.matches(row, span) for span in spans):
            totals.found.append(row)
        elif candidates[row] and any(is_word_for_total(column[row]) for column in names):
            totals.unmatched.append(row)
    return totals


def _mentions_total(text: str) -> bool:
    return _WORD_FOR_TOTAL.search(text.casefold()) is not None


def _own_name(text: str) -> str:
    """A name without the words that a total's may have: "Total for weld:" gives "weld"."""
    if plain_number(text) is not None:
        return text
    return _FILLER.sub("", _WORD_FOR_TOTAL.sub(" ", text.casefold()))


def _candidates(names: Sequence[Sequence[str]], others: Sequence[Sequence[str]]) -> dict[int, bool]:
    """The rows that may be totals, and whether each has a word for total."""
    found = {}
    was_named = False
    for row, is_named in enumerate(map(any, zip(*names, strict=True))):
        # In a run of rows with no name, the name above holds for them all.
        if was_named and not is_named:
            found[row] = False
        was_named = is_named
    for column in (*names, *others):
        labels = {cell for cell in set(column) if not cell.isdigit() and _mentions_total(cell)}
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
        self._candidates = np.array(sorted(candidates))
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
        """Whether each number of a row is the span's sum, or the product of its probabilities."""
        has_a_sum = False
        for column in np.flatnonzero(np.isfinite(self._values[row])).tolist():
            value = self._values[row, column]
            # Each cell, the total too, may be off by half a unit of its last digit.
            rounding = (span.count + 1) / 2 * _last_digit(self._figures[column][row])
            tolerance = min(rounding, MOST_ROUNDING * abs(value)) + 1e-9 * abs(value)
            if abs(value - span.sums[column]) <= tolerance:
                has_a_sum = has_a_sum or value != 0
            elif not abs(value - math.exp(span.log_products[column])) <= tolerance:
                return False
        return has_a_sum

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
    return 10.0 ** -(decimals + 2 if number.endswith("%") else decimals)
