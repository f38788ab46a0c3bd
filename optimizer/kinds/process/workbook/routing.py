"""The rows of Routing as steps, gates and today's design."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from optimizer.core.errors import quoted, suggest
from optimizer.core.expressions import plain_number
from optimizer.files.tables import truth_value
from optimizer.kinds.process.library import NONE
from optimizer.kinds.process.workbook.catalogue import Cause, Methods
from optimizer.kinds.process.workbook.layout import DEFAULT_FIXES, DEFAULT_MAX_CHECKS
from optimizer.kinds.process.workbook.lines import Line, Stop, joined
from optimizer.kinds.process.workbook.located import Keys, Located, given
from optimizer.kinds.process.workbook.numbers import Numbers
from optimizer.kinds.process.workbook.products import ERROR_MULTIPLIER, TIME_MULTIPLIER, Products
from optimizer.kinds.process.workbook.sheets import (
    Cell,
    Findings,
    Names,
    Row,
    Sheet,
    first_rows,
    folded,
    has_only,
    passed_over,
)

_WORK_COLUMNS = ("time", "cost", "fixed_cost", "capital")
_CHECK_COLUMNS = ("sample", "repair_time", "repair_cost", "fixes", "max_checks", "scrap_loss")
_YES = ("yes", "y", "true", "1", "x", "✓", "✔", "required", "mandatory")
_NO = ("", "no", "n", "false", "0", "optional")


@dataclass
class _Work:
    """A step that may make defects: work, or a repair."""

    keys: Keys
    variants: dict[str, Keys] = field(default_factory=dict)
    causes: dict[tuple[str, str], Cause] = field(default_factory=dict)
    """By the variant, or an empty text for all of them, and the defect."""


class Routing:
    """The steps of a line, and the order that they come in."""

    def __init__(
        self,
        sheet: Sheet,
        methods: Methods,
        products: Products,
        numbers: Numbers,
        findings: Findings,
    ) -> None:
        self.steps: Keys = {}
        self.names = Names("step", sheet, findings)
        self.used_methods: set[str] = set()
        self._sheet = sheet
        self._methods = methods
        self._products = products
        self._numbers = numbers
        self._findings = findings
        self._work: dict[str, _Work] = {}
        self._current: Keys = {}
        self._implied: Keys = {}
        """The pick for each check whose cell under Current is empty."""
        self._lines: dict[str, Line] = {}
        self._line_names = Names("line", sheet, findings)

    def read(self, causes: Sequence[Cause]) -> None:
        """Make the steps, with the errors that `causes` give them."""
        for line, rows in self._groups({folded(cause.step.text) for cause in causes}):
            cell = rows[0]["step"]
            if (name := self._define(cell.text, cell)) is None:
                continue
            is_check = any(row["methods"] for row in rows)
            block = self._add_check(name, rows) if is_check else self._add_work(name, rows)
            stops = self._lines.setdefault(
                self._line_names.add(line.text) if line else "", Line(line)
            ).stops
            stops.append(Stop(block, self._shared(rows, "joins")))
        for cause in causes:
            self._add_cause(cause)
        for work in self._work.values():
            self._add_errors(work)

    def process(self) -> Located:
        """The block that every item goes through."""
        return joined(self._lines, self._line_names, self._findings)

    def current(self) -> Keys:
        """Today's design, if any cell under Current is filled."""
        picks = self._implied | self._current if self._current else {}
        return {name: picks[name] for name in self.steps if name in picks}

    def _groups(self, makers: set[str]) -> Iterator[tuple[Cell, list[Row]]]:
        """The rows of each step, with the cell that names its line."""
        groups: list[tuple[Cell, list[Row]]] = []
        line = None
        for row in self._sheet.rows:
            step = row["step"]
            line = row["line"] if row["line"] or line is None else line
            if has_only(row, "line"):
                continue
            if has_only(row, "step") and folded(step.text) not in makers:
                self._findings.warnings.append(passed_over(step))
            elif groups and _continues(row, line, *groups[-1]):
                groups[-1][1].append(row)
            elif step:
                groups.append((line, [row]))
            elif not has_only(row, "title"):
                self._fault(step, "the cell is empty. Name the step.")
        return iter(groups)

    def _define(self, name: str, cell: Cell) -> str | None:
        if other := self.names.get(name):
            where = self.steps[other].location.cell
            remedy = "Rename one. For two ways to do one step, fill in Variant on both rows."
            self._fault(cell, f"the step {quoted(name)} comes from {where} too. {remedy}")
            return None
        return self.names.add(name)

    def _shared(self, rows: Sequence[Row], column: str) -> Cell:
        """The cell that holds for all variants of a step."""
        first, *others = [row[column] for row in rows if row[column]] or [rows[0][column]]
        for cell in others:
            if folded(cell.text) != folded(first.text):
                self._fault(
                    cell,
                    f"got {quoted(cell.written)}, but {first.address} has {quoted(first.written)}. "
                    "It holds for the whole step, so fill in one of its rows.",
                )
        return first

    # Work.

    def _add_work(self, name: str, rows: Sequence[Row]) -> Located:
        cell = rows[0]["step"]
        for row in rows:
            self._warn_of_idle(row, _CHECK_COLUMNS, "the row names no Methods, and so is work.")
        if len(rows) == 1 and not rows[0]["variant"]:
            work = _Work(self._work_keys(rows[0]))
            self._refuse_pick(rows[0])
        else:
            work = self._with_variants(name, rows)
        self._work[name] = work
        self.steps[name] = cell.holding(work.keys)
        return cell.holding(name)

    def _work_keys(self, row: Row) -> Keys:
        figures = {key: self._numbers.read(row[key]) for key in (*_WORK_COLUMNS, "max_copies")}
        figures["time"] = self._products.scaled(figures["time"], TIME_MULTIPLIER)
        return given(title=row["title"].located(), **figures)

    def _refuse_pick(self, row: Row) -> None:
        """A method under Current shows that a row was meant to be a check."""
        method = self._methods.names.get(row["current"].text)
        if method not in (None, NONE):
            message = f"the cell is empty, but Current has {method}. List the check's methods here."
            self._fault(row["methods"], message)
        elif method is None and _truth(row["current"]) is None:
            self._warn_of_idle(row, ["current"], "the step has neither Methods nor a Variant.")

    def _with_variants(self, name: str, rows: Sequence[Row]) -> _Work:
        work = _Work({})
        variants = {}
        for row in first_rows(rows, "variant", self._findings):
            label = str(row["variant"].text)
            work.variants[label] = self._work_keys(row)
            variants[label] = row["variant"].holding(work.variants[label])
        # What only one row gives, or all alike, is said of the step.
        for key in ("title", "max_copies"):
            holders = [keys for keys in work.variants.values() if key in keys]
            if len({keys[key].value for keys in holders}) == 1:
                work.keys[key], *_ = [keys.pop(key) for keys in holders]
        work.keys["variants"] = rows[0]["variant"].holding(variants)
        for row in rows:
            cell = row["current"]
            is_mark = folded(cell.text) not in map(folded, variants) and _truth(cell) is not None
            if not is_mark:
                self._pick(name, cell.text, cell, list(variants))
            elif _truth(cell) and row["variant"]:
                self._pick(name, row["variant"].text, cell, list(variants))
        return work

    def _pick(self, step: str, written: str, cell: Cell, variants: Sequence[str]) -> None:
        pick = next((name for name in variants if folded(name) == folded(written)), None)
        if pick is None:
            self._fault(cell, f"{step} has no {quoted(written)}. {suggest(written, variants)}")
        elif (first := self._current.setdefault(step, cell.holding(pick))).value != pick:
            message = f"{first.location.cell} makes {first.value} the current one. Keep one."
            self._fault(cell, message)

    # Checks.

    def _add_check(self, name: str, rows: Sequence[Row]) -> Located:
        if variant := next((row["variant"] for row in rows if row["variant"]), None):
            self._fault(variant, "a check has no variants. Give it one row, with all its Methods.")
        row = next(row for row in rows if row["methods"])
        self._warn_of_idle(row, _WORK_COLUMNS, "a check takes it from the sheet Methods.")
        cell = rows[0]["step"]
        copies = self._numbers.read(row["max_copies"])
        variants = row["methods"].holding(
            {label: {"like": label} for label in self._choices(name, row)}
        )
        keys = given(title=row["title"].located(), max_copies=copies, variants=variants)
        self.steps[name] = cell.holding(keys)
        gate = given(
            check=cell.holding(name),
            sample=self._numbers.read(row["sample"]),
            scrap_loss=self._numbers.read(row["scrap_loss"]),
        )
        if row["repair_time"] or row["repair_cost"]:
            return cell.holding(gate | self._add_repair(name, row, copies))
        why = "with no Repair time or Repair cost, a rejected item is scrapped."
        self._warn_of_idle(row, ("fixes", "max_checks"), why)
        return cell.holding(gate | {"on_reject": "scrap"})

    def _choices(self, name: str, row: Row) -> list[str]:
        """The variants of a check. Today's is noted too."""
        found = self._methods.names.find_all(row["methods"])
        listed = [method for method in found if method]
        self.used_methods.update(listed)
        is_required = _truth(row["required"])
        if is_required is None:
            self._fault(row["required"], f"got {quoted(row['required'].text)}; write yes or no.")
        elif is_required and NONE in listed:
            self._fault(row["required"], "Methods lists none too. Remove one of the two.")
        choices = list(dict.fromkeys(listed if is_required and listed else [NONE, *listed]))
        cell = row["current"]
        method = self._methods.names.get(cell.text)
        if not method and _truth(cell) is False:
            if cell and NONE in choices:
                self._current[name] = cell.holding(NONE)
            elif cell:
                self._pick(name, NONE, cell, choices)
            elif NONE in choices or len(choices) == 1:
                self._implied[name] = cell.holding(choices[0])
        elif not method and _truth(cell) and len(listed) == 1:
            self._pick(name, listed[0], cell, choices)
        elif all(found):  # Otherwise it may be the very method that is misspelt.
            self._pick(name, cell.text, cell, choices)
        return choices

    def _add_repair(self, check: str, row: Row, copies: Located | None) -> Keys:
        """Add the step that repairs a check's rejects. Returns the keys of its gate."""
        cell = row["repair_time"] or row["repair_cost"]
        name = self._define(f"{check} repair", row["step"])
        if name is None:
            return {"on_reject": cell.holding("scrap")}
        keys = given(
            time=self._numbers.read(row["repair_time"]),
            cost=self._numbers.read(row["repair_cost"]),
            fixes=self._numbers.read(row["fixes"]) or row["fixes"].holding(DEFAULT_FIXES),
            max_copies=copies,
        )
        self._work[name] = _Work(keys)
        self.steps[name] = cell.holding(keys)
        checks = row["max_checks"]
        return {
            "on_reject": cell.holding("repair"),
            "rework": cell.holding(name),
            "repairs": cell.holding("found"),
            "max_checks": self._numbers.read(checks) or checks.holding(DEFAULT_MAX_CHECKS),
        }

    # Errors.

    def _add_cause(self, cause: Cause) -> None:
        name = self.names.find(cause.step.text, cause.step)
        if name is None:
            return
        if name not in self._work:
            repair = self.names.get(f"{name} repair")
            remedy = f" For its repair, write {quoted(repair)}." if repair else ""
            message = f"{name} is a check. Name the work that makes the defect.{remedy}"
            self._fault(cause.step, message)
            return
        work = self._work[name]
        written = cause.variant.text
        label = next((own for own in work.variants if folded(own) == folded(written)), "")
        if written and not label:
            remedy = suggest(written, work.variants) if work.variants else "Clear the cell."
            self._fault(cause.variant, f"{name} has no variant {quoted(written)}. {remedy}")
        elif (first := work.causes.setdefault((label, cause.defect), cause)) is not cause:
            message = (
                f"{first.step.address} has {cause.defect} at {name} too. Keep one of the rows."
            )
            self._fault(cause.step, message)

    def _add_errors(self, work: _Work) -> None:
        for label, keys in (work.variants or {"": work.keys}).items():
            causes = {d: cause for (own, d), cause in work.causes.items() if not own}
            causes |= {d: cause for (own, d), cause in work.causes.items() if own == label}
            rates = {d: self._products.scaled(c.rate, ERROR_MULTIPLIER) for d, c in causes.items()}
            if errors := {defect: rate for defect, rate in rates.items() if rate}:
                keys["errors"] = Located(errors, next(iter(errors.values())).location)

    def _warn_of_idle(self, row: Row, columns: Sequence[str], why: str) -> None:
        self._findings.warnings += [
            row[column].fault(f"has no effect: {why}")
            for column in columns
            if row[column] and plain_number(row[column].text) != 0
        ]

    def _fault(self, cell: Cell, message: str) -> None:
        self._findings.faults.append(cell.fault(message))


def _continues(row: Row, line: Cell, line_above: Cell, above: Sequence[Row]) -> bool:
    """Whether a row is one more variant of the step above it."""
    if folded(line.text) != folded(line_above.text):
        return False
    if not row["step"]:
        return bool(row["variant"])
    is_same = folded(row["step"].text) == folded(above[0]["step"].text)
    return is_same and bool(row["variant"] or above[0]["variant"])


def _truth(cell: Cell) -> bool | None:
    """Yes or no, where an empty cell is no. None for any other text."""
    word = truth_value(cell.text).lower()
    return True if word in _YES else False if word in _NO else None
