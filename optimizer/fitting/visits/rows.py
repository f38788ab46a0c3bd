"""The rows of a test log and of its field returns, with the model's names as numbers."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from optimizer.core.arrays import Bools, Floats, Ints
from optimizer.core.errors import Fault, ModelError, describe, quoted, suggest
from optimizer.fitting.records import BLANK, Records, Verdicts
from optimizer.fitting.records.layouts import plain_heading
from optimizer.fitting.visits.line import Line
from optimizer.fitting.visits.paths import FALSE_CALL, PASS

UNKNOWN = -9
"""The number of a name that the model does not have."""
NOT_GIVEN = -8
"""That of an empty cell."""
IDLE = -7
"""That of a step at which the current design rejects nothing."""
MOST_ATTEMPTS = 10_000
MOST_NAMES = 20
"""How many unknown names of one column get a fault each."""
NO_DEFECT = frozenset(
    ("", "none", "nff", "ndf", "ntf", "false_call", "false_alarm", "no_fault_found", "no_defect")
)


class LogRows:
    """All tables of one run together. An array has an entry for each row, returns included.

    Reading never stops at a faulty row. It adds to `faults`, and marks the row or its unit.
    """

    def __init__(
        self, line: Line, visits: Sequence[Records], returns: Sequence[Records], verdicts: Verdicts
    ) -> None:
        self.line = line
        self.tables = [*visits, *returns]
        self._starts = np.cumsum([0, *map(len, self.tables)])
        self.is_return = np.arange(self._starts[-1]) >= self._starts[len(visits)]
        self.faults: list[Fault] = []
        self.warnings: list[str] = []
        self.notes: list[str] = []
        for table in visits:
            _require_defects(table)

        self.unit, self.unit_names = self._texts("unit")
        self.is_faulty = np.zeros(len(self.unit_names), dtype=bool)
        """For each unit: whether one of its rows cannot be used."""
        self.is_logged = np.zeros(len(self.unit_names), dtype=bool)
        self.is_logged[self.unit[~self.is_return]] = True
        if "" in self.unit_names:
            self._refuse(self.unit == self.unit_names.index(""), "this row names no unit.")
        self.station = self._stations()
        self.is_visit = ~self.is_return & (self.station >= 0)
        results = [verdicts.read(table, "result") for table in self.tables]
        self._failed = np.concatenate(results)
        self._defects, self._types = self._read_defects()
        self._check_results()
        self.attempt = self._attempts()
        self.product = self._products()
        """For each unit: its product's position, or NOT_GIVEN."""

    def numbers(self) -> tuple[Ints, Ints]:
        """The visits and the returns as `group_histories` takes them: a row for each defect."""
        sizes = np.array([len(types) for types in self._types], dtype=np.intp)
        has_types = sizes[self._defects] > 0
        bare = np.flatnonzero(self.is_visit & ~has_types)
        rows = [bare]
        outcomes = [np.where(self._failed[bare] == 1, FALSE_CALL, PASS)]
        for position in range(sizes.max()):
            own = np.flatnonzero(
                (self.is_visit | self.is_return) & (sizes > position)[self._defects]
            )
            types = np.array([(*types, *[0] * (position + 1))[position] for types in self._types])
            rows.append(own)
            outcomes.append(types[self._defects[own]])
        every = np.concatenate(rows)
        columns = [self.unit[every], self.station[every], self.attempt[every]]
        table = np.column_stack([*columns, np.concatenate(outcomes)])
        is_return = self.is_return[every]
        return table[~is_return], table[is_return][:, [0, 3]]

    def repeats(self, units: Bools) -> Ints:
        """The rows of these units that equal another: first the copies, then the originals."""
        rows = np.flatnonzero(units[self.unit] & (self.is_visit | self.is_return))
        types = pd.factorize(pd.Series(self._types))[0][self._defects]
        columns = (self.unit, self.station, self.attempt, self._failed, types)
        frame = pd.DataFrame(np.column_stack([column[rows] for column in columns]))
        is_copy = frame.duplicated().to_numpy()
        originals = rows[frame.duplicated(keep=False).to_numpy() & ~is_copy]
        return np.concatenate([rows[is_copy], originals]) if is_copy.any() else rows

    def fault(self, rows: Iterable[int] | Bools, message: str) -> Fault:
        """A fault that names these rows, as far as they stand in the table of the first."""
        positions = np.asarray(rows)
        positions = np.flatnonzero(positions) if positions.dtype == bool else positions
        table = np.searchsorted(self._starts, positions[0], side="right") - 1
        start, stop = self._starts[table : table + 2]
        own = positions[(positions >= start) & (positions < stop)]
        return self.tables[table].fault(own - start, message)

    def warn(self, rows: Iterable[int] | Bools, message: str) -> None:
        self.warnings.append(describe(self.fault(rows, message), None))

    def _refuse(self, rows: Bools, message: str) -> None:
        if rows.any():
            self.faults.append(self.fault(rows, message))
            self.is_faulty[self.unit[rows]] = True

    def _texts(self, column: str) -> tuple[Ints, list[str]]:
        """As `Records.codes`, over all tables."""
        seen: dict[str, int] = {}
        parts = []
        for table in self.tables:
            codes, texts = table.codes(column)
            merged = [seen.setdefault(text, len(seen)) for text in texts]
            parts.append(np.array(merged, dtype=np.intp)[codes])
        return np.concatenate(parts), list(seen)

    def _stations(self) -> Ints:
        line = self.line
        codes, texts = self._texts("step")
        step_of = _matcher(
            {name: getattr(step, "title", None) for name, step in line.spec.steps.items()}
        )
        positions = {
            step: line.stations.index(step) if step in line.stations else IDLE
            for step in line.spec.steps
        }
        numbers = [positions.get(step_of(text) or "", UNKNOWN) for text in texts]
        for code in [code for code, number in enumerate(numbers) if number == UNKNOWN][:MOST_NAMES]:
            if (rows := (codes == code) & ~self.is_return).any():
                remedy = suggest(texts[code], line.stations)
                message = f"the model has no station {quoted(texts[code])}. {remedy}"
                self.faults.append(
                    self.fault(rows, message if texts[code] else "this row names no station.")
                )
        self._steps = codes, texts
        return np.array(numbers)[codes]

    def _read_defects(self) -> tuple[Ints, list[tuple[int, ...]]]:
        """The code of each row's cell, and the types that each such cell names."""
        line = self.line
        codes, texts = self._texts("defect")
        titles = {name: getattr(own, "title", None) for name, own in line.spec.defects.items()}
        type_of = _matcher(titles)
        found = []
        unknown = 0
        for code, text in enumerate(texts):
            parts = [text] if type_of(text) else re.split("[;,|+]", text)
            parts = [
                p.strip() for p in parts if type_of(p.strip()) or plain_heading(p) not in NO_DEFECT
            ]
            names = [type_of(part) for part in parts]
            found.append(tuple({line.types.index(name) for name in names if name}))
            if None in names:
                name = parts[names.index(None)]
                message = f"the model has no defect {quoted(name)}. {suggest(name, line.types)}"
                self._refuse(codes == code, message)
                unknown += 1
                if unknown > MOST_NAMES:
                    raise ModelError(self.faults, self.tables[0].file)
        return codes, found

    def _check_results(self) -> None:
        names_defect = np.array([bool(types) for types in self._types])[self._defects]
        self._refuse(self.is_visit & (self._failed == BLANK), "this visit has no result.")
        self._refuse(
            self.is_visit & (self._failed == 0) & names_defect,
            "this visit passes, and names a defect. Name one only where the unit failed for it.",
        )
        idle = ~self.is_return & (self.station == IDLE)
        codes, texts = self._steps
        for code in np.unique(codes[idle]):
            self._refuse(
                (codes == code) & ((self._failed == 1) | names_defect),
                f"{quoted(texts[code])} rejects nothing in the model's current design, but a unit "
                "fails there. Name the design that made the log under current.",
            )
        if (passing := idle & (self._failed != 1)).any():
            message = "rows at steps that check nothing in the current design tell of no rate."
            self.notes.append(describe(self.fault(passing, message), None))
        unlogged = self.is_return & ~self.is_logged[self.unit]
        self._refuse(unlogged, "this unit came back, but is not in the log. Add its visits.")
        if (empty := self.is_return & ~names_defect & ~self.is_faulty[self.unit]).any():
            self.warn(empty, "this return names no defect, and counts as none.")

    def _attempts(self) -> Ints:
        codes, texts = self._texts("attempt")
        attempts = np.array([_attempt(text) for text in texts])[codes]
        self._refuse(
            self.is_visit & (attempts == UNKNOWN),
            f"this attempt is no whole number up to {MOST_ATTEMPTS:,}. Count each unit's visits "
            "to a station as 1, 2, 3.",
        )
        if 2 * len(np.unique(self.unit[self.is_visit & (attempts == 0)])) > self.is_logged.sum():
            attempts[attempts >= 0] += 1
            self.notes.append("Attempts are counted from 0.")
        if (blank := self.is_visit & (attempts == NOT_GIVEN)).any():
            visit = self.unit * len(self.line.stations) + self.station
            rows = np.flatnonzero(self.is_visit & np.isin(visit, visit[blank]))
            attempts[rows] = self._implied_attempts(rows, visit[rows])
        return attempts

    def _implied_attempts(self, rows: Ints, groups: Ints) -> Ints:
        """From the times of a unit's rows at a station, or else with the fail before the pass."""
        codes, texts = self._texts("time")
        times = _times(texts)[codes[rows]]
        failed = self._failed[rows] == 1
        frame = pd.DataFrame({"time": times, "passed": ~failed, "failed": failed}).groupby(groups)
        is_timed = (frame["time"].transform("count") == frame["time"].transform("size")).to_numpy()
        unclear = np.zeros(len(self.unit), dtype=bool)
        unclear[rows] = ~is_timed & (frame["failed"].transform("sum") > 1).to_numpy()
        self._refuse(
            unclear,
            "a unit has several fails at one station, which may be one visit or more. Add a column "
            "attempt, or a column timestamp with times such as 2026-03-01 14:05:30.",
        )
        ranks = np.where(is_timed, frame["time"].rank("dense"), frame["passed"].rank("dense"))
        return ranks.astype(np.intp)

    def _products(self) -> Ints:
        products = np.full(len(self.unit_names), NOT_GIVEN)
        if not self.line.products:
            return products
        codes, texts = self._texts("product")
        product_of = _matcher(dict.fromkeys(self.line.products))
        numbers = np.full(len(texts), NOT_GIVEN)
        for code, text in enumerate(texts):
            if name := product_of(text):
                numbers[code] = self.line.products.index(name)
            elif text:
                remedy = suggest(text, self.line.products)
                self._refuse(codes == code, f"the model has no product {quoted(text)}. {remedy}")
                if len(self.faults) > 2 * MOST_NAMES:
                    raise ModelError(self.faults, self.tables[0].file)
        by_row = numbers[codes]
        np.maximum.at(products, self.unit, by_row)
        of_several = self.unit[(by_row >= 0) & (by_row != products[self.unit])]
        self._refuse(np.isin(self.unit, of_several), "this unit is of two products. Give it one.")
        return products


def _require_defects(table: Records) -> None:
    if "defect" not in table.cells:
        message = (
            'has no column "defect", so every fail would count as a false call. Add it, with the '
            "type that was confirmed at each fail."
        )
        raise ModelError(message, table.file)


def _matcher(titles: Mapping[str, str | None]) -> Callable[[str], str | None]:
    """Finds the name that a cell stands for: itself, or the one alike but for case and spaces."""
    alike: dict[str, set[str]] = {}
    for name, title in titles.items():
        for text in filter(None, (name, title)):
            alike.setdefault(_folded(text), set()).add(name)

    def match(text: str) -> str | None:
        names = {text} if text in titles else alike.get(_folded(text), set())
        return next(iter(names)) if len(names) == 1 else None

    return match


def _folded(text: str) -> str:
    return re.sub(r"[\s_-]+", " ", text.casefold())


def _attempt(text: str) -> int:
    if not text:
        return NOT_GIVEN
    found = re.fullmatch(r"([0-9]{1,5})(?:[.,]0+)?", text)
    return int(found[1]) if found and int(found[1]) <= MOST_ATTEMPTS else UNKNOWN


def _times(texts: list[str]) -> Floats:
    """In any unit. NaN stands for what is no number, and no date that starts with its year."""
    cells: Any = pd.Series(texts, dtype=object).str.removesuffix(" (a date or time)")
    dates = pd.to_datetime(cells, format="ISO8601", errors="coerce", utc=True)
    seconds = (dates - pd.Timestamp(0, tz="UTC")).dt.total_seconds()
    return pd.to_numeric(cells, errors="coerce").fillna(seconds).to_numpy(dtype=float)
