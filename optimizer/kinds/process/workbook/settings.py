"""The sheets Settings, Products and Limits: what holds for the whole line."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import get_origin

from optimizer.core.errors import quoted, suggest
from optimizer.core.keys import forms_of, is_spec_class
from optimizer.core.numbers import Range
from optimizer.files.tables import Unreadable, Vocabulary, column_name
from optimizer.files.tables.units import is_unit, standard_unit
from optimizer.kinds.process.spec import ProcessSpec
from optimizer.kinds.process.workbook.layout import Content
from optimizer.kinds.process.workbook.located import Keys, Located, given
from optimizer.kinds.process.workbook.numbers import Numbers
from optimizer.kinds.process.workbook.sheets import (
    Cell,
    Findings,
    Heading,
    Names,
    Row,
    Sheet,
    first_rows,
    has_only,
    passed_over,
)

ERROR_MULTIPLIER = "error_multiplier"
TIME_MULTIPLIER = "time_multiplier"

_UNITS = {"time_unit": ("time", Content.TIME), "money_unit": ("money", Content.MONEY)}
_SYNONYMS = {
    "name": ["title", "line name"],
    "minimize": ["minimise"],
    "maximize": ["maximise"],
    "takt": ["takt time"],
    "volume": ["annual volume", "yearly volume"],
    "scrap_loss": ["scrap cost"],
    "time_unit": ["units.time", "unit of time", "time units"],
    "money_unit": ["units.money", "unit of money", "currency"],
}
_NOT_SETTINGS = ("process", "include")
_GOALS = ("minimize", "maximize")
_WITH_UNIT = re.compile(r"(?P<name>.*?)\s*[(\[](?P<unit>[^()\[\]]+)[)\]]")
_CONTENT_OF_KEY = {
    **dict.fromkeys(("takt", "deadline"), Content.TIME),
    **dict.fromkeys(("scrap_loss", "several_loss"), Content.MONEY),
    **dict.fromkeys(("years", "volume", "volume_delivered"), Content.COUNT),
}
_TIME_METRIC = re.compile(r"(?:per_delivered\.|product\..+?\.)*time(?:_p[0-9.]+|\..*)?")
_MONEY_METRIC = re.compile(r"(?:.*\.)?(?:damage|capital|(?:fixed_|total_)?cost|cost_per_delivered)")


def read_settings(sheet: Sheet, numbers: Numbers, findings: Findings) -> Keys:
    """The top-level keys. It tells `numbers` the units, so it comes before the other sheets."""
    rows = _settings_by_key(sheet, findings)
    keys: Keys = {}
    for setting, (key, content) in _UNITS.items():
        if (row := rows.pop(setting, None)) and (unit := _text(row["value"], findings)):
            numbers.declared[content] = standard_unit(unit.value)
            keys.setdefault("units", Located({}, unit.location)).value[key] = unit
    for key, row in rows.items():
        cell = row["value"]
        if _takes_number(key):
            value = numbers.read(cell, _CONTENT_OF_KEY.get(key))
        else:
            value = _text(cell, findings)
        keys |= given(**{key: value})
    if (kind := keys.pop("kind", None)) and kind.value.lower() != "process":
        findings.faults.append(kind.location.fault("a line is a process. Remove this row."))
    return keys


def _takes_number(key: str) -> bool:
    forms = forms_of(ProcessSpec.model_fields[key].annotation)
    return any(isinstance(form, Range) or form in (int, float) for form in forms)


def _fits_in_a_cell(key: str) -> bool:
    forms = forms_of(ProcessSpec.model_fields[key].annotation)
    return any(get_origin(form) not in (dict, list) and not is_spec_class(form) for form in forms)


def _vocabulary() -> Vocabulary:
    keys = filter(_fits_in_a_cell, ProcessSpec.model_fields)
    names = [key for key in (*keys, *_UNITS) if key not in _NOT_SETTINGS]
    return Vocabulary({name: _SYNONYMS.get(name, ()) for name in names})


def _settings_by_key(sheet: Sheet, findings: Findings) -> dict[str, Row]:
    vocabulary = _vocabulary()
    rows: list[Row] = []
    for row in sheet.rows:
        cell = row["setting"]
        meaning = vocabulary.meanings([cell.text]).get(0)
        if meaning and row["value"]:
            value = _headed_by(row["value"], cell, meaning.unit or row["unit"].text)
            rows.append({"setting": replace(cell, text=meaning.name), "value": value})
        elif not cell:
            rows.append(row)
        elif not meaning and not row["value"]:
            findings.warnings.append(passed_over(cell))
        elif not meaning:
            known = [name.replace("_unit", " unit") for name in vocabulary.synonyms]
            message = f"there is no setting {quoted(cell.text)}. {suggest(cell.text, known)}"
            findings.faults.append(cell.fault(message))
    return {row["setting"].text: row for row in first_rows(rows, "setting", findings)}


def _headed_by(cell: Cell, label: Cell, unit: str) -> Cell:
    """A cell of a mixed column. The label of its row says what it is, as a heading would."""
    return replace(cell, heading=Heading(label.text, label.location, unit or cell.heading.unit))


def _text(cell: Cell, findings: Findings) -> Located | None:
    """What was typed, even if it looks like a number with a unit."""
    if isinstance(cell.text, Unreadable):
        findings.faults.append(cell.fault(cell.text.complaint))
        return None
    return cell.holding(str(cell.written))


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
        stated = settings.get("volume") or settings.get("volume_delivered")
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


class MetricNames:
    """Spells a metric as the model does: `Total cost` is `total_cost`."""

    def __init__(self, steps: Names, defects: Names, products: Names) -> None:
        self._names: Mapping[str, Names] = {"time": steps, "p_defect": defects}
        self._products = products

    def spelt(self, written: str) -> str:
        """The names of steps, defects and products in it keep the spelling of their sheets."""
        prefixes: list[str] = []
        while True:
            head, dot, rest = written.partition(".")
            head = column_name(head)
            if dot and head in self._names:
                return ".".join([*prefixes, head, self._names[head].get(rest) or rest.strip()])
            if not dot or head not in ("per_delivered", "product"):
                return ".".join([*prefixes, column_name(written)])
            prefixes.append(head)
            if head == "product":
                parts = rest.split(".")
                ends = range(1, len(parts))
                end = next((n for n in ends if self._products.get(".".join(parts[:n]))), 1)
                product = ".".join(parts[:end])
                prefixes.append(self._products.get(product) or product)
                rest = ".".join(parts[end:])
            written = rest

    def goal(self, settings: Keys) -> Keys:
        """The goal of the settings, spelt so."""
        goals = {key: settings[key] for key in _GOALS if key in settings}
        return {key: Located(self.spelt(goal.value), goal.location) for key, goal in goals.items()}


def read_limits(sheet: Sheet, metrics: MetricNames, numbers: Numbers, findings: Findings) -> Keys:
    """The bounds by metric."""
    rows: list[Row] = []
    for row in sheet.rows:
        if row["min"] or row["max"]:
            cell = row["metric"]
            found = _WITH_UNIT.fullmatch(cell.text)
            has_unit = found is not None and is_unit(found["unit"])
            name, unit = found.groups() if found and has_unit else (cell.text, row["unit"].text)
            sides = {side: _headed_by(row[side], cell, unit) for side in ("min", "max")}
            rows.append({**sides, "metric": replace(cell, text=metrics.spelt(name))})
    limits = {}
    for row in first_rows(rows, "metric", findings):
        metric = row["metric"].text
        content = _content_of_metric(metric)
        bounds = given(min=numbers.read(row["min"], content), max=numbers.read(row["max"], content))
        # A stand-in for a cell at fault lets the name of the metric be checked too.
        limits[metric] = row["metric"].holding(bounds or {"min": 0})
    return limits


def _content_of_metric(metric: str) -> Content:
    if _TIME_METRIC.fullmatch(metric):
        return Content.TIME
    return Content.MONEY if _MONEY_METRIC.fullmatch(metric) else Content.MIXED
