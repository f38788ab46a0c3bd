"""Ratios that a buyer asks for. They are not linear, so they are remarks rather than metrics."""

import math

from optimizer.core.goal import TOLERANCE, Values
from optimizer.core.notation import number
from optimizer.core.protocol import CostNote, Remarks
from optimizer.kinds.process.evaluation.metrics import DELIVERED
from optimizer.kinds.process.setting import Setting
from optimizer.kinds.process.values import Evaluated, total_cost_recipe


def economy(setting: Setting, values: Values, today: Evaluated | None) -> Remarks:
    """The cost of a delivered item, and what the design spends and saves against today's."""
    remarks = _cost_per_delivered(setting, values)
    if today is None:
        return remarks
    if "capital" in values and "capital" not in setting.space.resources:
        remarks += _payback(setting, values, today)
    return remarks + _cost_per_damage_avoided(setting, values, today)


def _cost_per_delivered(setting: Setting, values: Values) -> Remarks:
    delivered = _items_started(setting, values) * float(values[DELIVERED])
    if not (values["p_scrap"] > 0 and delivered > 0):
        return Remarks()
    each = float(values["total_cost"]) / delivered
    note = f"The total cost comes to {_money(setting, each)} for each item delivered."
    return Remarks([note], details={"cost_per_delivered": each})


def _cost_per_damage_avoided(setting: Setting, values: Values, today: Evaluated) -> Remarks:
    avoided = _whole_damage(today.setting, today) - _whole_damage(setting, values)
    extra = _spending(setting, values) - _spending(today.setting, today)
    if not (avoided > 0 and extra > 0):
        return Remarks()
    unit = setting.spec.units.get("damage")
    note = CostNote(
        f"Over the whole volume, it spends {_money(setting, extra)} more than today, and damage "
        f"falls by {_money(setting, avoided, unit)}: "
        f"{_money(setting, extra / avoided)} spent for each {_money(setting, 1, unit)} of damage "
        "avoided."
    )
    return Remarks([note], details={"cost_per_damage_avoided": extra / avoided})


def _payback(setting: Setting, values: Values, today: Evaluated) -> Remarks:
    """The years that the extra capital takes to come back. It is 0 if there is none."""
    saving = _running_cost(today.setting, today) - _running_cost(setting, values)
    # Taking the capital out again leaves rounding. Today's cost is infinite if it delivers nothing.
    rounding = TOLERANCE * max(
        abs(own["fixed_cost"]) + abs(own["total_cost"]) for own in (today, values)
    )
    extra = float(values["capital"] - today["capital"])
    if not saving > rounding:
        note = f"It takes an investment of {_money(setting, extra)}, which never pays back."
        return Remarks([CostNote(note)] if extra > 0 else [], details={"payback": None})
    details = {"payback": max(extra, 0.0) / saving, "yearly_saving": saving}
    saves = f"saves {_money(setting, saving)} a year, damage included"
    if extra <= 0:
        return Remarks([CostNote(f"It takes no further investment, and {saves}.")], details=details)
    note = (
        f"It takes an investment of {_money(setting, extra)} and {saves}: "
        f"it pays back in {number(extra / saving, 3)} years."
    )
    return Remarks([CostNote(note)], details=details)


def _items_started(setting: Setting, values: Values) -> float:
    volume, recipe = total_cost_recipe(setting)
    if not recipe.per_delivered:
        return float(volume)
    return float(volume / values[DELIVERED]) if values[DELIVERED] > 0 else math.nan


def _whole_damage(setting: Setting, values: Values) -> float:
    return _items_started(setting, values) * float(values["damage"])


def _spending(setting: Setting, values: Values) -> float:
    return float(values["fixed_cost"]) + _items_started(setting, values) * float(values["cost"])


def _running_cost(setting: Setting, values: Values) -> float:
    """The yearly `total_cost`, without the capital that is written off."""
    written_off = values["capital"] / setting.number(setting.spec.years, 1.0)
    return float(values["total_cost"] - written_off)


def _money(setting: Setting, amount: float, unit: str | None = None) -> str:
    return " ".join(filter(None, [number(amount, 4), unit or setting.spec.units.get("money")]))
