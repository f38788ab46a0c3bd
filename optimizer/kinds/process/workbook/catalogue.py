"""The sheets Defects, Methods and Coverage: what can go wrong, and what can find it."""

from dataclasses import dataclass, replace

from optimizer.core.errors import closest, quoted
from optimizer.files.tables import column_name
from optimizer.kinds.process.library import NONE
from optimizer.kinds.process.workbook.layout import (
    COVERAGE,
    Content,
)
from optimizer.kinds.process.workbook.located import Keys, Located, given
from optimizer.kinds.process.workbook.numbers import Numbers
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
    spare_column_warnings,
)


@dataclass(frozen=True)
class Cause:
    """A row of Defects: a step makes a defect at some rate."""

    defect: str
    step: Cell
    variant: Cell
    rate: Located | None


class Defects:
    """The defect types, and the steps that make them."""

    def __init__(self, sheet: Sheet, numbers: Numbers, findings: Findings) -> None:
        self.names = Names("defect", sheet, findings)
        self.causes: list[Cause] = []
        self._numbers = numbers
        self._findings = findings
        self._rows: dict[str, list[Row]] = {}
        defect = ""
        for row in sheet.rows:
            if has_only(row, "defect"):
                findings.warnings.append(passed_over(row["defect"]))
            elif defect := (self.names.add(row["defect"].text) if row["defect"] else defect):
                self._add(defect, row)
            else:
                findings.faults.append(row["defect"].fault("the cell is empty. Name the defect."))
        self.keys: Keys = {name: self._entry(name, rows) for name, rows in self._rows.items()}

    def _add(self, defect: str, row: Row) -> None:
        earlier = self._rows.setdefault(defect, [])
        step = row["step"]
        if not step and row["variant"] and earlier:
            step = replace(step, text=earlier[-1]["step"].text)
        earlier.append({**row, "step": step})
        rate = self._rate(row)
        if step:
            self.causes.append(Cause(defect, step, row["variant"], rate))
        else:
            message = f"the cell is empty. Name the step that makes {defect}."
            self._findings.faults.append(step.fault(message))

    def _rate(self, row: Row) -> Located | None:
        rate, ppm = self._numbers.read(row["rate"]), self._numbers.read(row["ppm"])
        if not row["rate"] and not row["ppm"]:
            cell = row["rate"] if row["rate"].location.cell else row["ppm"]
            message = "the cell is empty. Say how often the step makes the defect, if only 0."
            self._findings.faults.append(cell.fault(message))
        elif rate and ppm and abs(rate.value - ppm.value) > 1e-9 * rate.value:
            message = (
                f"got {ppm.value * 1e6:g} ppm, but {row['rate'].address} comes to "
                f"{rate.value * 1e6:g} ppm. Keep one of the two."
            )
            self._findings.faults.append(row["ppm"].fault(message))
        return rate or ppm

    def _entry(self, name: str, rows: list[Row]) -> Located:
        cells = [row["loss"] for row in rows if row["loss"]]
        if not cells:
            message = f"the cell is empty. Give the loss if {name} is delivered, if only 0."
            self._findings.faults.append(rows[0]["loss"].fault(message))
        losses = [(cell, loss) for cell in cells if (loss := self._numbers.read(cell))]
        first, loss = losses[0] if losses else (rows[0]["loss"], rows[0]["loss"].holding(0))
        for cell, other in losses[1:]:
            if other.value != loss.value:
                message = (
                    f"got {other.value:.15g}, but {first.address} gives {name} the loss "
                    f"{loss.value:.15g}. A defect has one loss: correct one, or rename a defect."
                )
                self._findings.faults.append(cell.fault(message))
        title = next((row["title"].located() for row in rows if row["title"]), None)
        return rows[0]["defect"].holding(given(title=title, loss=loss))


class Methods:
    """The methods of inspection and test, as the entries of a library."""

    def __init__(self, sheet: Sheet, numbers: Numbers, findings: Findings) -> None:
        self.names = Names("method", sheet, findings)
        self.names.add(NONE)
        self.entries: Keys = {}
        self._numbers = numbers
        self._findings = findings
        self._rows: dict[str, Row] = {}
        for row in first_rows(sheet.rows, "method", findings):
            if folded(row["method"].text) == NONE:
                self._check_none(row)
                continue
            name = self.names.add(row["method"].text)
            figures = ("time", "cost", "fixed_cost", "capital", "false_alarm")
            keys = given(title=row["title"].located(), **{k: numbers.read(row[k]) for k in figures})
            self.entries[name] = row["method"].holding(keys)
            self._rows[name] = row

    def _check_none(self, row: Row) -> None:
        cells = (cell for cell in row.values() if cell.column.content is not Content.TEXT)
        if any(number and number.value for number in map(self._numbers.read, cells)):
            message = "none stands for no check, which takes nothing. Rename the method."
            self._findings.faults.append(row["method"].fault(message))

    def add_coverage(self, sheet: Sheet, defects: Defects, used: set[str]) -> None:
        """Give each method its `detects`. Those that are `used` must have a column."""
        columns = {name: column_name(name) for name in self.entries}
        present = {name: column for name, column in columns.items() if column in sheet.headings}
        detects: dict[str, Keys] = {name: {} for name in present}
        covered = set()
        for row in first_rows(sheet.rows, "defect", self._findings):
            cell = row["defect"]
            if has_only(row, "defect") and not defects.names.get(cell.text):
                self._findings.warnings.append(passed_over(cell))
                continue
            defect = defects.names.find(cell.text, cell)
            covered.add(defect)
            for name, column in present.items():
                chance = self._numbers.read(row[column])
                if defect and chance and chance.value:
                    detects[name][defect] = chance
        for name, chances in detects.items():
            self.entries[name].value["detects"] = Located(
                chances, sheet.headings[present[name]].location
            )
        if sheet.rows:
            message = (
                "has no row in Coverage, so no method finds it. If that is so, add an empty one."
            )
            self._findings.warnings += [
                entry.location.fault(f"{name} {message}")
                for name, entry in defects.keys.items()
                if name not in covered
            ]
        self._check_columns(sheet, [name for name in columns if name not in present], used)

    def _check_columns(self, sheet: Sheet, absent: list[str], used: set[str]) -> None:
        """A method with no column would seem to find nothing, so that is a fault if it is used."""
        absent = [name for name in absent if name in used and sheet.is_readable]
        spare = []
        for heading in sheet.spare:
            if meant := closest(heading.text, absent):
                message = (
                    f"Methods has no method {quoted(heading.text)}. Did you mean {quoted(meant)}?"
                )
                self._findings.faults.append(heading.location.fault(message))
                absent.remove(meant)
            else:
                spare.append(heading)
        for name in absent:
            message = f"{name} has no column in Coverage. Add one, with what the method finds."
            self._findings.faults.append(self._rows[name]["method"].fault(message))
        self._findings.warnings += spare_column_warnings(replace(sheet, spare=spare), COVERAGE)

    def library(self, used: set[str]) -> Keys:
        """The entries that Routing names. The others get a warning."""
        for name, row in self._rows.items():
            if name not in used and not self._findings.faults:
                message = f"passed over {quoted(name)}, as no row of Routing has it under Methods."
                self._findings.warnings.append(row["method"].fault(message))
        return {name: entry for name, entry in self.entries.items() if name in used}
