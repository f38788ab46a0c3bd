"""The controls of a report's what-ifs with their answers, as the page takes them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from optimizer.core.protocol import Table, Written


@dataclass(frozen=True)
class Figure:
    """One figure of an answer."""

    metric: str
    label: str
    value: Written
    change: str
    """Against the model as it stands."""


@dataclass(frozen=True)
class Case:
    """One position of a control, and the answer there."""

    condition: str
    value: str
    status: str
    tone: str
    """The `Status` of a solve, or `evaluated` for a design that keeps the limits."""
    mark: Literal["same", "other", "none"]
    """Whether the design is the recommended one, another one, or none that fits."""
    advice: str
    figures: Sequence[Figure]
    command: str


@dataclass(frozen=True)
class ShownControl:
    """A slider, or a switch among named picks."""

    name: str
    label: str
    is_slider: bool
    cases: Sequence[Case]
    own: int
    """The position at which nothing is changed."""


@dataclass(frozen=True)
class Group:
    """The controls for the limits, for the inputs or for the choices."""

    title: str
    caption: str
    controls: Sequence[ShownControl]
    table: Table
    """The same answers, for paper and for a page without script."""
    first_command: str
    """That of the table's first row."""


@dataclass(frozen=True)
class Board:
    """All controls of a report."""

    unchanged: Case
    groups: Sequence[Group]
    reference: str
    """Says what the changes are measured against."""
    legend: Mapping[str, str]
    """The meaning of each `Case.mark`."""
