"""The words in which a kind speaks of its metrics, choices and inputs."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from optimizer.core.choices import Design


@dataclass(frozen=True)
class Phrases:
    """A kind's own words, in lower case. What it leaves out is its name, with spaces.

    A `*` in a name stands for a name of the user's, whose title goes where the words have `{}`.
    """

    metrics: Mapping[str, str] = field(default_factory=dict)
    choices: Mapping[str, str] = field(default_factory=dict)
    variants: Mapping[str, str] = field(default_factory=dict)
    """By `choice.variant`."""
    keys: Mapping[str, str] = field(default_factory=dict)
    """For the keys in the path of an input."""
    minor: Sequence[str] = ()
    """Metrics that only restate or explain others. The first screen leaves them out."""
    spending: Sequence[str] = ()
    """Metrics that are money spent, besides `SPENDING`."""
    rates_metrics: bool = True
    """False if `Metric.better` is only a guess, as the metrics are the user's own."""
    parts: Callable[[Mapping[str, Any]], str] | None = None
    """Says a pick that has parts, given by their titles, as in "2 standard and 1 sealed"."""
    design: Callable[[Design], str] | None = None
    """Says what to do to get a whole design, if its choices cannot be changed one by one."""


SPENDING = ("cost", "fixed_cost", "total_cost", "capital")
SHARED_METRICS = {
    "damage": "expected damage",
    "time_variance": "variance of time",
    "p_miss": "missed commands",
    "p_false": "false actions",
}
SHARED_KEYS = {
    "acts": "chance of acting on a command",
    "acts_falsely": "chance of acting without one",
    "p_command": "chance of a command",
    "miss_loss": "loss from a miss",
    "false_loss": "loss from a false action",
    "failure_loss": "loss from a failure",
    "sd": "standard deviation",
    "max": "upper limit",
    "min": "lower limit",
    "current": "today",
}


def spaced(name: str) -> str:
    """A name as words."""
    return name.replace("_", " ").strip() or name


def capitalised(words: str) -> str:
    """Words that start a sentence or a cell. A name such as `pH` or `k1` stays as it is."""
    first = words.partition(" ")[0].rstrip(",:").replace("-", "")
    return words[0].upper() + words[1:] if first.isalpha() and first.islower() else words


def joined(words: Sequence[str], conjunction: str = "and") -> str:
    """As in "a, b and c"."""
    return f" {conjunction} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
