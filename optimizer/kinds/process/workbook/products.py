"""The sheet Products: the shares, the volume and the multipliers."""

import math

from optimizer.kinds.process.workbook.located import Keys, Located
from optimizer.kinds.process.workbook.numbers import Numbers
from optimizer.kinds.process.workbook.settings import VOLUMES
from optimizer.kinds.process.workbook.sheets import (
    Cell,
    Findings,
    Names,
    Row,
    Sheet,
    first_rows,
    has_only,
    passed_over,
)

ERROR_MULTIPLIER = "error_multiplier"
TIME_MULTIPLIER = "time_multiplier"


class Products:
    """The products of the line, and the multipliers that any of them has."""

    def __init__(self, sheet: Sheet, numbers: Numbers, findings: Findings) -> None:
        self.names = Names("product", sheet, findings)
        self._sheet = sheet
        self._numbers = numbers
        self._findings = findings
        self._rows: dict[str, Row] = {}
        for row in first_rows(sheet.rows, "product", findings):
            if has_only(row, "product"):
                findings.warnings.append(passed_over(row["product"]))
            else:
                self._rows[self.names.add(row["product"].text)] = row
        self._multipliers = [
            name
            for name in (ERROR_MULTIPLIER, TIME_MULTIPLIER)
            if any(row[name] for row in self._rows.values())
        ]

    def scaled(self, number: Located | None, multiplier: str) -> Located | None:
        """A number times a multiplier, as an expression, if the products have that multiplier."""
        if number is None or multiplier not in self._multipliers:
            return number
        return Located(f"{number.value!r} * {multiplier}", number.location)

    def keys(self, settings: Keys) -> Keys:
        """`products`, and `volume` unless the settings have it."""
        if not self._rows:
            return {}
        by_volume = any(row["volume"] for row in self._rows.values())
        column = "volume" if by_volume or "share" not in self._sheet.headings else "share"
        weights = [self._weight(row[column]) for row in self._rows.values()]
        total = math.fsum(weight or 0 for weight in weights)
        heading = self._sheet.headings[column]
        is_sound = None not in weights
        if is_sound and not total:
            self._findings.faults.append(heading.fault("all are 0. Give one of them more."))
            is_sound = False
        products = {}
        for (name, row), weight in zip(self._rows.items(), weights, strict=True):
            share = (weight or 0) / (total if by_volume else 1) if is_sound else 1 / len(weights)
            keys = {"share": row[column].holding(share)}
            for multiplier in self._multipliers:
                keys[multiplier] = self._numbers.read(row[multiplier]) or row[multiplier].holding(1)
            products[name] = row["product"].holding(keys)
        found = {"products": Located(products, heading.location)}
        stated = next(filter(None, map(settings.get, VOLUMES)), None)
        if by_volume and stated is None:
            found["volume"] = Located(total, heading.location)
        elif by_volume and stated and is_sound and not math.isclose(stated.value, total):
            message = (
                f"got {stated.value:.15g}, but the volumes in Products add up to {total:.15g}. "
                "Clear this cell."
            )
            self._findings.faults.append(stated.location.fault(message, ("volume",)))
        return found

    def _weight(self, cell: Cell) -> float | None:
        if not cell:
            message = f"the cell is empty. Give every product its {cell.column.name}."
            self._findings.faults.append(cell.fault(message))
        number = self._numbers.read(cell)
        return number.value if number else None
