"""The words in which a system with spares is told."""

from collections.abc import Mapping
from typing import Any

from optimizer.core.phrases import Phrases, joined


def _units(counts: Mapping[str, Any]) -> str:
    return joined([f"{count:,} × {name}" for name, count in counts.items() if count]) or "nothing"


PHRASES = Phrases(
    metrics={
        "p_failure": "chance of failure",
    },
    keys={
        "need": "units needed",
        "max": "at most",
        "min": "at least",
    },
    parts=_units,
)
