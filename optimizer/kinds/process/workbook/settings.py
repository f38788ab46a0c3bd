"""The sheet Settings: the top-level keys of the process, and its units."""

from dataclasses import replace
from typing import get_origin

from optimizer.core.errors import quoted, suggest
from optimizer.core.keys import forms_of, is_spec_class
from optimizer.core.numbers import Range
from optimizer.files.tables import Unreadable, Vocabulary
from optimizer.files.tables.units import standard_unit
from optimizer.kinds.process.spec import ProcessSpec
from optimizer.kinds.process.workbook.layout import Content
from optimizer.kinds.process.workbook.located import Keys, Located, given
from optimizer.kinds.process.workbook.numbers import Numbers
from optimizer.kinds.process.workbook.sheets import (
    Cell,
    Findings,
    Row,
    Sheet,
    first_rows,
    passed_over,
)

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
VOLUMES = ("volume", "volume_delivered")
GOALS = ("minimize", "maximize")
_CONTENT_OF_KEY = {
    **dict.fromkeys(("takt", "deadline"), Content.TIME),
    **dict.fromkeys(("scrap_loss", "several_loss"), Content.MONEY),
    **dict.fromkeys(("years", *VOLUMES), Content.COUNT),
}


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
            value = row["value"].labelled(cell, meaning.unit or row["unit"].text)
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


def _text(cell: Cell, findings: Findings) -> Located | None:
    """What was typed, even if it looks like a number with a unit."""
    if isinstance(cell.text, Unreadable):
        findings.faults.append(cell.fault(cell.text.complaint))
        return None
    return cell.holding(str(cell.written))
