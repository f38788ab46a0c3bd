"""Ratios that a buyer asks for. They are not linear, so they are remarks rather than metrics."""

from optimizer.core.goal import Values, complement
from optimizer.core.protocol import Remarks


def economy(volume: float, values: Values, today: Values | None) -> Remarks:
    """The cost of a delivered item, and the price of the damage avoided against today's design."""
    notes = []
    details = {}
    delivered = volume * float(values[complement("p_scrap")])
    if values["p_scrap"] > 0 and delivered > 0:
        each = float(values["total_cost"]) / delivered
        details["cost_per_delivered"] = each
        notes.append(f"total_cost comes to {_rounded(each)} for each item delivered.")
    if today is not None:
        avoided = volume * float(today["damage"] - values["damage"])
        extra = _spending(volume, values) - _spending(volume, today)
        if avoided > 0 and extra > 0:
            details["cost_per_damage_avoided"] = extra / avoided
            notes.append(
                f"Over the whole volume, this spends {_rounded(extra)} more than current and "
                f"avoids {_rounded(avoided)} of damage: {_rounded(extra / avoided)} a unit."
            )
    return Remarks(notes, details=details)


def _spending(volume: float, values: Values) -> float:
    return float(values["fixed_cost"] + volume * values["cost"])


def _rounded(amount: float) -> str:
    return f"{amount:,.0f}" if 1000 <= abs(amount) < 1e15 else f"{amount:.4g}"
