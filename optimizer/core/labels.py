"""The titles and units that a model gives for display. No figure and no JSON depends on them."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from optimizer.core import notation
from optimizer.core.goal import TOLERANCE, Goal, Limit, Metric
from optimizer.core.notation import SHORT_DIGITS
from optimizer.core.phrases import SHARED_METRICS, SPENDING, Phrases, spaced

DISPLAY_KEYS = ("name", "description", "units", "titles")
"""The keys of a model that hold only words."""
QUANTITIES = ("time", "money")
"""The keys of `units` that are no single metric."""

_OF_ANOTHER_METRIC = re.compile(r"(?:product\..+?\.)?(?:per_delivered\.)?")
_OF_A_PRODUCT = re.compile(r"product\.(.+?)\.(.+)")
_TIME = re.compile(r"time(?:_p[0-9.]+|\..+)?")
_MONEY = (*SPENDING, "damage")


class Label(NamedTuple):
    """A name, and the words that people know it by: the name again, if it has no title."""

    name: str
    title: str

    def __str__(self) -> str:
        """The name stays in sight, as it is what options and files take."""
        is_own_title = self.title in (self.name, spaced(self.name))
        return self.name if is_own_title else f"{self.title} ({self.name})"


def distinct_titles(labels: Sequence[Label]) -> list[str]:
    """The titles alone, but with the name where two are the same."""
    counts = Counter(label.title for label in labels)
    return [label.title if counts[label.title] == 1 else str(label) for label in labels]


@dataclass(frozen=True)
class Labels:
    """All of one model's titles, by name, its `units`, and the words of its kind."""

    units: Mapping[str, str] = field(default_factory=dict)
    steps: Mapping[str, str] = field(default_factory=dict)
    variants: Mapping[tuple[str, str], str] = field(default_factory=dict)
    """By the step and the variant."""
    defects: Mapping[str, str] = field(default_factory=dict)
    titles: Mapping[str, str] = field(default_factory=dict)
    """For any name, and for `choice.variant`."""
    metrics: Mapping[str, Metric] = field(default_factory=dict)
    phrases: Phrases = field(default_factory=Phrases)
    goal: Goal | None = None
    """If it is a weighted sum, its formula may stand for a metric."""
    limits: Sequence[Limit] = ()

    def step(self, name: str) -> Label:
        """That of a step, or of the choice among its variants."""
        return Label(name, self.steps.get(name) or self.titles.get(name, name))

    def variant(self, step: str, name: str) -> Label:
        """That of one of a step's variants."""
        whole_name = f"{step}.{name}"
        title = self.variants.get((step, name)) or self.titles.get(whole_name)
        title = title or self.titles.get(name) or self.phrases.variants.get(whole_name)
        return Label(name, title or name)

    def defect(self, name: str) -> Label:
        """That of a defect type."""
        return Label(name, self.defects.get(name) or self.titles.get(name, name))

    def words(self, name: str) -> str:
        """Any name of the user's as words: its title, or else the name with spaces."""
        title = self.steps.get(name) or self.defects.get(name) or self.titles.get(name)
        return title or spaced(name)

    def choice(self, name: str) -> Label:
        """That of any choice, always in words."""
        title = self.steps.get(name) or self.titles.get(name)
        return Label(name, title or self._phrase(name, self.phrases.choices))

    def pick(self, choice: str, name: str) -> Label:
        """That of a variant or a part of any choice, always in words."""
        title = self.variant(choice, name).title
        return Label(name, spaced(name) if title == name else title)

    def metric(self, name: str) -> Label:
        """That of a metric, always in words."""
        if name in self.titles:
            return Label(name, self.titles[name])
        if terms := self._terms_of_goal(name):
            titles = {self.metric(term).title: weight for term, weight in terms.items()}
            return Label(name, str(Goal(titles)))
        if (of_product := _OF_A_PRODUCT.fullmatch(name)) and of_product[2] in self.metrics:
            whole = self.metric(of_product[2]).title
            return Label(name, f"{whole}, for {self.words(of_product[1])}")
        return Label(name, self._phrase(name, {**SHARED_METRICS, **self.phrases.metrics}))

    def _terms_of_goal(self, name: str) -> Mapping[str, float]:
        goal = self.goal
        return goal.written if goal and name not in goal.written and name == str(goal) else {}

    def _phrase(self, name: str, phrases: Mapping[str, str]) -> str:
        if name in phrases:
            return phrases[name]
        for pattern, words in phrases.items():
            start, star, end = pattern.partition("*")
            if star and name.startswith(start) and name.endswith(end):
                return words.replace("{}", self.words(name.removeprefix(start).removesuffix(end)))
        return spaced(name)

    def unit(self, metric: str) -> str | None:
        """The unit of a metric. One per product or per delivered item has that of the whole."""
        if terms := self._terms_of_goal(metric):
            units = {
                self.unit(term) if abs(weight) == 1 else None for term, weight in terms.items()
            }
            return units.pop() if len(units) == 1 else None
        whole = _OF_ANOTHER_METRIC.sub("", metric, count=1)
        if own := self.units.get(metric) or self.units.get(whole):
            return own
        time = self.units.get("time")
        if whole == "time_variance":
            return time and f"{time}²"
        if _TIME.fullmatch(whole):
            return time
        return self.units.get("money") if whole in _MONEY else None

    def is_chance(self, metric: str) -> bool:
        """Whether a metric is written in per cent or in ppm."""
        return metric in self.metrics and self.metrics[metric].probability

    def figure(
        self, metric: str, value: float, digits: int = SHORT_DIGITS, bounds: Iterable[float] = ()
    ) -> str:
        """A value of a metric, as in "340 ppm" or "1,250 EUR"."""
        text = self.bare_figure(metric, value, digits, bounds)
        return text if self.is_chance(metric) else self.amount(metric, text)

    def bare_figure(
        self, metric: str, value: float, digits: int = SHORT_DIGITS, bounds: Iterable[float] = ()
    ) -> str:
        """The same without the unit. It stays on its side of the limits and of `bounds`."""
        is_chance = self.is_chance(metric)
        every = [*(limit.bound for limit in self.limits if limit.metric == metric), *bounds]

        def is_apart(bound: float) -> bool:
            """Within its tolerance a limit holds, and must not look broken."""
            level = min(bound, 1 - bound) if is_chance else bound
            return abs(value - bound) > TOLERANCE * abs(level)

        write = notation.chance if is_chance else notation.number
        return write(value, digits, list(filter(is_apart, every)))

    def bound(self, metric: str, value: float) -> str:
        """The bound of a limit, with all its digits."""
        if self.is_chance(metric):
            return notation.exact(value, is_chance=True)
        return self.amount(metric, notation.exact(value))

    def amount(self, metric: str, text: str) -> str:
        """A number that is already written, with the metric's unit."""
        unit = self.unit(metric)
        return f"{text} {unit}" if unit and text[-1].isdigit() else text
