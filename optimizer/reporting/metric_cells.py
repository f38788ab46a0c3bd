"""A metric in a table: its heading, and its cells."""

from optimizer.core.labels import Labels
from optimizer.core.notation import CHANCE_DIGITS, DIGITS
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
