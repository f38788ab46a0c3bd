"""The titles and units that a model gives for display. No figure and no JSON depends on them."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

QUANTITIES = ("time", "money")
"""The keys of `units` that are no single metric."""

_OF_ANOTHER_METRIC = re.compile(r"(?:product\..+?\.)?(?:per_delivered\.)?")
_TIME = re.compile(r"time(?:_p[0-9.]+|\..+)?")
_MONEY = ("cost", "fixed_cost", "total_cost", "capital", "damage")


class Label(NamedTuple):
    """A name, and the words that people know it by: the name again, if it has no title."""

    name: str
    title: str

    def __str__(self) -> str:
        """The name stays in sight, as it is what options and files take."""
        return self.name if self.title == self.name else f"{self.title} ({self.name})"


def distinct_titles(labels: Sequence[Label]) -> list[str]:
    """The titles alone, but with the name where two are the same."""
    counts = Counter(label.title for label in labels)
    return [label.title if counts[label.title] == 1 else str(label) for label in labels]


@dataclass(frozen=True)
class Labels:
    """All of one model's titles, by name, and its `units`."""

    units: Mapping[str, str] = field(default_factory=dict)
    steps: Mapping[str, str] = field(default_factory=dict)
    variants: Mapping[tuple[str, str], str] = field(default_factory=dict)
    """By the step and the variant."""
    defects: Mapping[str, str] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.units or self.steps or self.variants or self.defects)

    def step(self, name: str) -> Label:
        """That of a step, or of the choice among its variants."""
        return Label(name, self.steps.get(name, name))

    def variant(self, step: str, name: str) -> Label:
        """That of one of a step's variants."""
        return Label(name, self.variants.get((step, name), name))

    def defect(self, name: str) -> Label:
        """That of a defect type."""
        return Label(name, self.defects.get(name, name))

    def unit(self, metric: str) -> str | None:
        """The unit of a metric. One per product or per delivered item has that of the whole."""
        whole = _OF_ANOTHER_METRIC.sub("", metric, count=1)
        if own := self.units.get(metric) or self.units.get(whole):
            return own
        time = self.units.get("time")
        if whole == "time_variance":
            return time and f"{time}²"
        if _TIME.fullmatch(whole):
            return time
        return self.units.get("money") if whole in _MONEY else None
