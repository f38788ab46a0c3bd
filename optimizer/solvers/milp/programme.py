"""An integer programme in a model's own units, with nothing of any back end in it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from optimizer.core.choices import UNUSED, Ban, Choices

Terms = Mapping[int, float]
"""A linear sum: the coefficient of each variable."""


@dataclass(frozen=True)
class Row:
    """`terms` ≤ `level`, or = `level`."""

    name: str
    terms: Terms
    level: float
    equal: bool = False


class Programme:
    """Variables from 0 to a proved upper bound, and rows that every feasible design meets.

    It starts with a binary for each variant of each choice, of which exactly one is 1, and with
    a row for each ban. An `optional` choice has one more binary, for not being used.
    """

    def __init__(
        self, choices: Choices, bans: Iterable[Ban] = (), optional: Iterable[str] = ()
    ) -> None:
        self.names: list[str] = []
        self.uppers: list[float] = []
        self.binary: list[bool] = []
        self.rows: list[Row] = []
        self.limits: list[Row] = []
        """The rows that stand for the model's limits, apart from those of its structure."""
        self.switches: list[tuple[Sequence[int], int]] = []
        self.picks: list[dict[int, int]] = []
        """For each choice, the binary of each position."""
        may_be_unused = set(optional)
        for name, variants in choices.items():
            labels = dict(enumerate(variants or ()))
            if name in may_be_unused:
                labels[UNUSED] = "unused"
            picks = {at: self.add_binary(f"pick {name} {label}") for at, label in labels.items()}
            self.picks.append(picks)
            self.add_row(f"one {name}", dict.fromkeys(picks.values(), 1.0), 1.0, equal=True)
        for ban in bans:
            self.rows.append(self.excluding(f"rule {ban.rule + 1}", ban.positions))

    def add_binary(self, name: str) -> int:
        return self._add(name, 1.0, True)

    def add_flow(self, name: str, upper: float) -> int:
        """A continuous variable. The nearer `upper` is to its true range, the better it scales."""
        assert 0 <= upper < math.inf
        return self._add(name, upper, False)

    def _add(self, name: str, upper: float, binary: bool) -> int:
        self.names.append(name)
        self.uppers.append(float(upper))
        self.binary.append(binary)
        return len(self.names) - 1

    def add_row(self, name: str, terms: Terms, level: float, equal: bool = False) -> None:
        self.rows.append(Row(name, terms, float(level), equal))

    def add_limit(self, name: str, terms: Terms, level: float) -> None:
        self.limits.append(Row(name, terms, float(level)))

    def add_switch(self, flows: Sequence[int], binary: int) -> None:
        """At most one of these flows is above 0, and none is unless the binary is 1."""
        self.switches.append((flows, binary))

    def excluding(self, name: str, positions: Mapping[int, Iterable[int]]) -> Row:
        """The row that forbids all of these choices to be at these positions at once."""
        terms = {
            self.picks[column][at]: 1.0
            for column, wanted in positions.items()
            for at in wanted
            if at in self.picks[column]
        }
        return Row(name, terms, len(positions) - 1.0)
