"""An integer programme in a model's own units, with nothing of any back end in it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from optimizer.core.choices import UNUSED, Ban, Choices
from optimizer.core.clock import Clock

Terms = Mapping[int, float]
"""A linear sum: the coefficient of each variable."""

ENTRIES_PER_LOOK = 2_000
"""Variables and coefficients to handle between two looks at the clock: some milliseconds."""


@dataclass(frozen=True)
class Constraint:
    """`terms` ≤ `level`, or = `level`."""

    name: str
    terms: Terms
    level: float
    equal: bool = False


class Programme:
    """Variables from 0 to a proved upper bound, and rows that every feasible design meets.

    It starts with a binary for each variant of each choice, of which exactly one is 1, and with
    a row for each ban. An `optional` choice has one more binary, for not being used.

    With a `clock`, adding to it raises OutOfTimeError once that has expired.
    """

    def __init__(
        self,
        choices: Choices,
        bans: Iterable[Ban] = (),
        optional: Iterable[str] = (),
        clock: Clock | None = None,
    ) -> None:
        self._clock = clock or Clock()
        self._entries_since_look = 0
        self.names: list[str] = []
        self.uppers: list[float] = []
        self.binary: list[bool] = []
        """These three have an entry for each variable."""
        self.rows: list[Constraint] = []
        self.limits: list[Constraint] = []
        """The rows that stand for the model's limits, apart from those of its structure."""
        self.switches: list[tuple[Sequence[int], int]] = []
        """Flows, and the binary that switches them on."""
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
            row = self.excluding(f"rule {ban.rule + 1}", ban.positions)
            self.rows.append(replace(row, level=float(ban.most_hits)))

    def add_binary(self, name: str) -> int:
        """A variable that is 0 or 1. Returns its number."""
        return self._add(name, 1.0, binary=True)

    def add_flow(self, name: str, upper: float) -> int:
        """A continuous variable. The nearer `upper` is to its true range, the better it scales."""
        assert 0 <= upper < math.inf
        return self._add(name, upper, binary=False)

    def _add(self, name: str, upper: float, binary: bool) -> int:
        self._count(1)
        self.names.append(name)
        self.uppers.append(float(upper))
        self.binary.append(binary)
        return len(self.names) - 1

    def _count(self, entries: int) -> None:
        self._entries_since_look += entries
        if self._entries_since_look >= ENTRIES_PER_LOOK:
            self._entries_since_look = 0
            self._clock.check()

    def add_row(self, name: str, terms: Terms, level: float, equal: bool = False) -> None:
        """A row of the structure: `terms` ≤ `level`, or = `level`."""
        self._count(len(terms))
        self.rows.append(Constraint(name, terms, float(level), equal))

    def add_limit(self, name: str, terms: Terms, level: float) -> None:
        """A limit of the model: `terms` ≤ `level`."""
        self._count(len(terms))
        self.limits.append(Constraint(name, terms, float(level)))

    def add_switch(self, flows: Sequence[int], binary: int) -> None:
        """At most one of these flows is above 0, and none is unless the binary is 1."""
        self.switches.append((flows, binary))

    def excluding(self, name: str, positions: Mapping[int, Iterable[int]]) -> Constraint:
        """The row that forbids all of these choices to be at these positions at once."""
        terms = {
            self.picks[column][at]: 1.0
            for column, wanted in positions.items()
            for at in wanted
            if at in self.picks[column]
        }
        return Constraint(name, terms, len(positions) - 1.0)
