"""A design subsystem by subsystem: the split of its money, and when its training pays."""

from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.choices import Design
from optimizer.core.notation import number
from optimizer.core.protocol import Remarks, Table
from optimizer.kinds.budget import thresholds
from optimizer.kinds.budget.evaluator import BudgetEvaluator
from optimizer.kinds.budget.totals import RISK, values_of

MOST_IN_WORDS = 3
"""With more trained subsystems, a table replaces the sentences."""
COLUMNS = ("hardware", "operation", "training", "cost", "probability")
REGIMES = {
    (False, False): "baseline",
    (False, True): "no_hardware_improvement",
    (True, False): "no_training",
    (True, True): "interior",
}
"""By whether a subsystem buys better hardware, and whether it buys training."""
TRAINING_COLUMNS = {
    "training_level": "level",
    "training_scale": "scale",
    "training_pays_below_scale": "pays below a scale of",
    "training_pays_from": "pays from a cost of",
}


def breakdown(evaluator: BudgetEvaluator, design: Design, for_target: bool) -> Remarks:
    """`for_target` holds each subsystem's probability fixed, not its money, to value training."""
    bought = evaluator.table.picked(evaluator.picks(design))
    rows = dict(zip(evaluator.catalogues, _rows(_figures(bought)), strict=True))
    details: dict[str, Any] = {}
    if evaluator.continuous:
        with np.errstate(all="ignore"):
            figures = _continuous_figures(evaluator, design, for_target)
        rows |= zip(evaluator.continuous, _rows(figures), strict=True)
        details["least_cost"] = float(figures["least_cost"].sum()) + evaluator.table.least_cost()
    rows = {name: rows[name] for name in evaluator.names}
    details["subsystems"] = rows
    split = [[name, *(row[key] for key in COLUMNS)] for name, row in rows.items()]
    tables = [Table("Split", ["subsystem", *COLUMNS], split)] if len(rows) > 1 else []
    trained = {name: rows[name] for name in evaluator.scales}
    return Remarks(tables=tables, details=details) + _training_remarks(trained, for_target)


def _training_remarks(rows: dict[str, dict[str, Any]], for_target: bool) -> Remarks:
    if len(rows) <= MOST_IN_WORDS:
        return Remarks([_training_sentence(name, row, for_target) for name, row in rows.items()])
    cells = [[name, *(row[key] for key in TRAINING_COLUMNS)] for name, row in rows.items()]
    return Remarks(tables=[Table("Training", ["subsystem", *TRAINING_COLUMNS.values()], cells)])


def _figures(totals: Floats) -> dict[str, Any]:
    values = values_of(totals, None)
    return {key: values[key] for key in COLUMNS}


def _rows(columns: dict[str, Any]) -> list[dict[str, Any]]:
    lists = [column.tolist() for column in columns.values()]
    return [dict(zip(columns, row, strict=True)) for row in zip(*lists, strict=True)]


def _continuous_figures(
    evaluator: BudgetEvaluator, design: Design, for_target: bool
) -> dict[str, Any]:
    curves = evaluator.curves
    hardware, training = evaluator.money(design)
    totals = curves.totals(hardware, training)
    figures = _figures(totals)
    cheapest = curves.cheapest_upgrade()
    if for_target:
        scale = thresholds.paying_scale_for_failure(curves, -np.expm1(-totals[:, RISK]))
    else:
        scale = thresholds.paying_scale_for_money(curves, figures["cost"])
    trainable = np.array([name in evaluator.scales for name in evaluator.continuous])
    buys = zip((hardware > curves.hardware_cost).tolist(), (training > 0).tolist(), strict=True)
    return figures | {
        "regime": np.array([REGIMES[both] for both in buys]),
        "equipment_failure": np.minimum(curves.equipment(curves.upgrade(hardware))[0], 1),
        "least_cost": curves.hardware(cheapest) + curves.operation(cheapest),
        "training_level": -np.expm1(-training / curves.scale),
        "training_scale": np.where(trainable, curves.scale.astype(object), np.array(None)),
        "training_pays_below_scale": scale,
        "training_pays_from": thresholds.paying_budget(curves),
    }


def _training_sentence(name: str, row: dict[str, Any], for_target: bool) -> str:
    start = row["training_pays_from"]
    scale = row["training_pays_below_scale"]
    if start == np.inf:
        return f"Training for {name} never pays: no failure is noticed."
    text = f"Training pays once {name} has more than {number(start)} to spend."
    if scale > 0:
        text += (
            f" For this {'probability' if for_target else 'money'} it pays at any scale below "
            f"{number(scale)}; the scale is {number(row['training_scale'])}."
        )
    return text
