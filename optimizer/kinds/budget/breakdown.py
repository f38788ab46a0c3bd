"""A design subsystem by subsystem: the split of its money, and when its training pays."""

from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.choices import Design
from optimizer.core.protocol import Remarks, Table
from optimizer.kinds.budget import thresholds
from optimizer.kinds.budget.evaluator import System
from optimizer.kinds.budget.explain import figure
from optimizer.kinds.budget.totals import RISK, values_of

MOST_IN_WORDS = 3
COLUMNS = ("hardware", "operation", "training", "cost", "probability")
REGIMES = ("baseline", "no_hardware_improvement", "no_training", "interior")


def breakdown(system: System, design: Design, for_target: bool) -> Remarks:
    """`for_target` holds each subsystem's probability fixed, not its money, to value training."""
    bought = system.options.table[np.arange(len(system.catalogues)), system.picks(design)]
    rows = dict(zip(system.catalogues, _rows(_figures(bought)), strict=True))
    details: dict[str, Any] = {}
    if system.continuous:
        with np.errstate(all="ignore"):
            figures = _continuous_figures(system, design, for_target)
        rows |= zip(system.continuous, _rows(figures), strict=True)
        cheapest_options = system.options.table[..., :RISK].sum(axis=2).min(axis=1).sum()
        details["least_cost"] = float(figures["least_cost"].sum() + cheapest_options)
    details["subsystems"] = rows = {name: rows[name] for name in system.names}
    split = [[name, *(row[key] for key in COLUMNS)] for name, row in rows.items()]
    tables = [Table("Split", ["subsystem", *COLUMNS], split)] if len(rows) > 1 else []
    trained = {name: rows[name] for name in system.scales}
    if len(trained) <= MOST_IN_WORDS:
        notes = [_training_sentence(name, row, for_target) for name, row in trained.items()]
        return Remarks(notes, tables, details)
    keys = ("training_level", "training_scale", "training_pays_below_scale", "training_pays_from")
    columns = ["subsystem", "level", "scale", "pays below a scale of", "pays from a cost of"]
    cells = [[name, *(row[key] for key in keys)] for name, row in trained.items()]
    return Remarks([], [*tables, Table("Training", columns, cells)], details)


def _figures(parts: Floats) -> dict[str, Any]:
    values = values_of(parts, None)
    return {key: values[key] for key in COLUMNS}


def _rows(columns: dict[str, Any]) -> list[dict[str, Any]]:
    lists = [column.tolist() for column in columns.values()]
    return [dict(zip(columns, row, strict=True)) for row in zip(*lists, strict=True)]


def _continuous_figures(system: System, design: Design, for_target: bool) -> dict[str, Any]:
    curves = system.curves
    hardware, training = system.money(design)
    parts = curves.parts(hardware, training)
    figures, cheapest = _figures(parts), curves.cheapest_upgrade()
    if for_target:
        scale = thresholds.paying_scale_for_failure(curves, -np.expm1(-parts[:, RISK]))
    else:
        scale = thresholds.paying_scale_for_money(curves, figures["cost"])
    trainable = np.array([name in system.scales for name in system.continuous])
    return figures | {
        "regime": np.array(REGIMES)[2 * (hardware > curves.hardware_cost) + (training > 0)],
        "equipment_failure": np.minimum(curves.equipment(curves.upgrade(hardware))[0], 1),
        "least_cost": curves.hardware(cheapest) + curves.operation(cheapest),
        "training_level": -np.expm1(-training / curves.scale),
        "training_scale": np.where(trainable, curves.scale.astype(object), np.array(None)),
        "training_pays_below_scale": scale,
        "training_pays_from": thresholds.paying_budget(curves),
    }


def _training_sentence(name: str, row: dict[str, Any], for_target: bool) -> str:
    start, scale = row["training_pays_from"], row["training_pays_below_scale"]
    if start == np.inf:
        return f"Training for {name} never pays: no failure is noticed."
    text = f"Training pays once {name} has more than {figure(start)} to spend."
    if scale > 0:
        text += (
            f" For this {'probability' if for_target else 'money'} it pays at any scale below "
            f"{figure(scale)}; the scale is {figure(row['training_scale'])}."
        )
    return text
