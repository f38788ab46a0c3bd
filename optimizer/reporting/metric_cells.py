"""A metric in a table: its heading, and its cells."""

from collections.abc import Sequence
from itertools import combinations

from optimizer.core.labels import Labels
from optimizer.core.notation import ALL_DIGITS, CHANCE_DIGITS, DIGITS, SHORT_DIGITS, difference
from optimizer.core.protocol import Written


def metric_heading(labels: Labels, metric: str) -> str:
    """Its words, with its unit in brackets."""
    title = labels.metric(metric).title
    unit = labels.unit(metric)
    return f"{title} ({unit})" if unit else title


def metric_cell(
    labels: Labels, metric: str, value: float | None, digits: int | None = None
) -> Written | None:
    """A value under that heading."""
    if value is None:
        return None
    is_chance = labels.is_chance(metric)
    digits = digits or (CHANCE_DIGITS if is_chance else DIGITS)
    return Written(value, labels.bare_figure(metric, value, digits), is_chance)


def cells_told_apart(
    labels: Labels, metric: str, values: Sequence[float], most_digits: int = ALL_DIGITS
) -> list[Written]:
    """Values that are compared: all with the fewest digits at which those that differ read so."""

    def cells(digits: int) -> list[Written]:
        return [
            Written(value, labels.bare_figure(metric, value, digits), labels.is_chance(metric))
            for value in values
        ]

    def are_apart(written: Sequence[Written]) -> bool:
        pairs = combinations(written, 2)
        return not any(a.text == b.text and abs(difference(a, b)) > 0 for a, b in pairs)

    tried = map(cells, range(SHORT_DIGITS, most_digits))
    return next(filter(are_apart, tried), None) or cells(most_digits)
