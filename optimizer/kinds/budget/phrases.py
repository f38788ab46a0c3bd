"""The words in which a budget is told."""

from collections.abc import Mapping
from typing import Any

from optimizer.core.notation import number
from optimizer.core.phrases import Phrases, joined


def _spending(parts: Mapping[str, Any]) -> str:
    return joined([f"{number(money, 4)} on {purpose}" for purpose, money in parts.items()])


PHRASES = Phrases(
    metrics={
        "probability": "chance of success",
        "hardware": "spent on hardware",
        "operation": "spent on operation",
        "training": "spent on training",
    },
    keys={
        "baseline": "chance of success of the basic equipment",
        "detection": "chance that a failure is noticed",
        "probability": "chance of success",
        "scale": "mean cost of mastery",
    },
    spending=("hardware", "operation", "training"),
    parts=_spending,
)
