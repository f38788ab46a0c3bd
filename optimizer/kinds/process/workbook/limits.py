"""The sheet Limits, and the names of metrics in it and in the goal."""

import re
from collections.abc import Mapping
from dataclasses import replace

from optimizer.core.labels import Labels
from optimizer.files.tables import column_name
from optimizer.files.tables.units import is_unit
from optimizer.kinds.process.workbook.layout import Content
from optimizer.kinds.process.workbook.located import Keys, Located, given
from optimizer.kinds.process.workbook.numbers import Numbers
from optimizer.kinds.process.workbook.settings import GOALS, VOLUMES
from optimizer.kinds.process.workbook.sheets import (
    Findings,
    Names,
    Row,
    Sheet,
    first_rows,
)

_WITH_UNIT = re.compile(r"(?P<name>.*?)\s*[(\[](?P<unit>[^()\[\]]+)[)\]]")
_CONTENTS = {"time": Content.TIME, "money": Content.MONEY}
_QUANTITIES = Labels(units={quantity: quantity for quantity in _CONTENTS})
"""Its `unit` says which of the two a metric is."""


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
        goals = {key: settings[key] for key in GOALS if key in settings}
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
            sides = {side: row[side].labelled(cell, unit) for side in ("min", "max")}
            rows.append({**sides, "metric": replace(cell, text=metrics.spelt(name))})
    limits = {}
    for row in first_rows(rows, "metric", findings):
        metric = row["metric"].text
        content = _CONTENTS.get(_QUANTITIES.unit(metric) or "", Content.MIXED)
        bounds = given(min=numbers.read(row["min"], content), max=numbers.read(row["max"], content))
        # A stand-in for a cell at fault lets the name of the metric be checked too.
        limits[metric] = row["metric"].holding(bounds or {"min": 0})
    return limits


def require_volume(settings: Keys, limits: Keys, findings: Findings) -> None:
    """Without a volume, the model could only say that it has no metric `total_cost`."""
    if not settings.keys().isdisjoint(VOLUMES):
        return
    goals = [key for key in GOALS if key in settings and settings[key].value == "total_cost"]
    asking = [*map(settings.pop, goals), limits.pop("total_cost", None)]
    message = "total_cost needs a volume. Give one in Settings, or one for each product."
    findings.faults += [entry.location.fault(message) for entry in asking if entry]
