"""A test log that has been held against the process: its histories, and their likelihood."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from optimizer.core.arrays import Bools, Floats, Ints
from optimizer.core.errors import Fault, ModelError, describe, quoted
from optimizer.fitting.visits.histories import History, group_histories
from optimizer.fitting.visits.likelihood import Likelihood, Terms
from optimizer.fitting.visits.line import Line
from optimizer.fitting.visits.paths import (
    ImpossibleError,
    Undone,
    Way,
    Ways,
    visits_in,
    ways_of,
    within,
)
from optimizer.fitting.visits.rows import LogRows

MOST_UNITS_NAMED = 20
LEAVE_OUT = "To fit without these rows and their units, give --skip-faulty."


@dataclass(frozen=True)
class Tally:
    """Distinct histories, with how many units have each."""

    histories: list[History]
    ways: list[Way]
    """One way that gives each."""
    counts: Floats
    """(history, label): the units of each product, and last those of an unknown product."""

    def caught(self, line: Line) -> Counter[tuple[str, int]]:
        """How often each station confirmed each type."""
        caught: Counter[tuple[str, int]] = Counter()
        for history, units in zip(self.histories, self.counts.sum(axis=1), strict=True):
            for station, _, outcome in history.rows:
                if outcome >= 0:
                    caught[line.stations[station], outcome] += int(units)
        return caught


@dataclass(frozen=True)
class Log:
    tally: Tally
    likelihood: Likelihood
    warnings: list[str]


def unit_counts(positions: Ints, products: Ints, histories: int, line: Line) -> Floats:
    """`Tally.counts`, from each unit's history and product. A product below 0 is unknown."""
    counts = np.zeros((histories, len(line.shares) + 1))
    np.add.at(counts, (positions, np.maximum(products, -1)), 1)
    return counts


def read_log(rows: LogRows, typed: Floats, return_rate: float | None, skip_faulty: bool) -> Log:
    """Raises ModelError for rows that cannot have happened, unless told to skip their units."""
    line = rows.line
    if rows.faults and not skip_faulty:
        raise _error(rows, rows.faults)
    visits, returns = rows.numbers()
    usable = ~rows.is_faulty
    histories, position = group_histories(
        visits[usable[visits[:, 0]]], returns[usable[returns[:, 0]]], len(usable)
    )
    terms = Terms(line, typed, return_rate)
    kept: dict[History, tuple[int, Way]] = {}
    # For each history as it is written: its position among those that are kept, or why it is not.
    targets = np.full(len(histories), -1)
    reasons: dict[int, str] = {}
    repeating: dict[int, History] = {}
    for index in np.unique(position[usable]).tolist():
        try:
            history, ways = _explained(line, histories[index])
            if history not in kept:
                terms.add(ways, history.returned)
                kept[history] = len(kept), next(iter(ways))
        except ImpossibleError as error:
            reasons[index] = str(error)
            continue
        targets[index] = kept[history][0]
        if history != histories[index]:
            repeating[index] = history
    impossible = usable & np.isin(position, list(reasons))
    faults = [*rows.faults, *_impossible_faults(rows, impossible, position, reasons)]
    usable &= ~impossible
    if (faults and not skip_faulty) or not usable.any():
        raise _error(rows, faults)
    _warn_of_skipped(rows, faults, int(np.sum(~usable & rows.is_logged)))
    _warn_of_duplicates(rows, usable & np.isin(position, list(repeating)))

    first_ways = [way for _, way in kept.values()]
    own = targets[position]
    _warn_of_unfinished(rows, usable & np.array([_is_unfinished(way) for way in first_ways])[own])
    counts = unit_counts(own[usable], rows.product[usable], len(kept), line)
    tally = Tally(list(kept), first_ways, counts)
    return Log(tally, Likelihood(terms, counts), rows.warnings)


def _explained(line: Line, written: History) -> tuple[History, Ways]:
    """The history without its duplicated rows, and the ways that give it.

    Equal rows are no duplicates where they can be those of different parts.
    """
    returned = tuple(dict.fromkeys(written.returned))
    distinct = tuple(dict.fromkeys(written.rows))
    try:
        return History(written.rows, returned), ways_of(line, written.rows)
    except ImpossibleError:
        if distinct == written.rows:
            raise
    return History(distinct, returned), ways_of(line, distinct)


def _impossible_faults(
    rows: LogRows, impossible: Bools, position: Ints, reasons: dict[int, str]
) -> list[Fault]:
    """One for each of the first units, with each reason among them, and one for all the rest."""
    units = np.flatnonzero(impossible).tolist()
    first_by_reason = {reasons[position[unit]]: unit for unit in reversed(units)}
    named = list(dict.fromkeys([*sorted(first_by_reason.values()), *units]))[:MOST_UNITS_NAMED]
    faults = [
        rows.fault(
            rows.unit == unit, f"unit {quoted(rows.unit_names[unit])} {reasons[position[unit]]}."
        )
        for unit in sorted(named)
    ]
    if rest := sorted(set(units).difference(named)):
        message = f"{len(rest):,} more units have histories that the process cannot give."
        faults.append(rows.fault(np.isin(rows.unit, rest), message))
    return faults


def _error(rows: LogRows, faults: list[Fault]) -> ModelError:
    *others, last = faults
    last = last.location.fault(f"{last.message} {LEAVE_OUT}")
    return ModelError([*others, last], rows.tables[0].file)


def _warn_of_skipped(rows: LogRows, faults: list[Fault], units: int) -> None:
    rows.warnings += [f"Left out: {describe(fault, None)}" for fault in faults]
    if units:
        rows.warnings.append(
            f"Units left out for their faulty rows: {units:,}. If those failed more often than "
            "the others, the fitted error rates are too low."
        )


def _warn_of_duplicates(rows: LogRows, units: Bools) -> None:
    if units.any():
        rows.warn(rows.repeats(units), "this row is duplicated, and counts once.")


def _is_unfinished(way: Way) -> bool:
    """Whether rows end in the middle of the line. Those of a scrapped part alone do not."""
    if way.stop is None or way.stop.is_scrap:
        return False
    parts = [e for e in within(way.events) if isinstance(e, Undone) and e.is_scrapped_part]
    return len(parts) != 1 or sum(way.visits) != len(visits_in(parts[0].events))


def _warn_of_unfinished(rows: LogRows, units: Bools) -> None:
    if count := int(units.sum()):
        first = quoted(rows.unit_names[int(np.argmax(units))])
        who = f"unit {first}" + (f" and of {count - 1:,} more" if count > 1 else "")
        rows.warn(
            units[rows.unit],
            f"the rows of {who} end before the process does. They count as far as they go, as "
            "for a unit that is still on the line.",
        )
