"""What passes between a kind and the code that serves all kinds."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from optimizer.core.choices import Design
from optimizer.core.clock import Clock
from optimizer.core.errors import ModelError
from optimizer.core.goal import GAP, Values

P = TypeVar("P")

BARRED = "\0barred"
"""In `Values` for many designs: true where one is infeasible whatever the limits. Optional."""


class Share(float):
    """In a table: a fraction that people read as a percentage."""


class Chance(float):
    """In a table: a probability, which people read in per cent or in ppm."""


class Written(float):
    """In a table: a number that comes with its text. A workbook keeps the number."""

    text: str
    is_chance: bool

    def __new__(cls, value: float, text: str = "", is_chance: bool = False) -> "Written":
        written = super().__new__(cls, value)
        written.text = text
        written.is_chance = is_chance
        return written


class CostNote(str):
    """A note on what a design costs against today's. The first screen puts it forward."""


@dataclass(frozen=True)
class Table:
    """Rows for people to read. A cell is text, a number or None."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]


@dataclass(frozen=True)
class Score:
    """What the evaluator says of one design."""

    values: Values
    outcomes: Sequence[Mapping[str, Any]] | None = None
    """Each has a `probability`, and one other key that says what it is the probability of."""
    barred: str | None = None
    """Why the design is infeasible whatever the limits, if it is."""
    is_rough: bool = False
    """Whether the time ran out before the values were good enough to prove anything."""


@dataclass(frozen=True)
class Remarks:
    """What a kind has to say of a design, beyond its metrics."""

    notes: Sequence[str] = ()
    """Whole sentences."""
    tables: Sequence[Table] = ()
    details: Mapping[str, Any] = field(default_factory=dict)
    """The same facts for programs: plain data, printed under `details` in JSON."""

    def __add__(self, other: "Remarks") -> "Remarks":
        return Remarks(
            (*self.notes, *other.notes),
            (*self.tables, *other.tables),
            {**self.details, **other.details},
        )


@dataclass(frozen=True)
class Request:
    """What a method is asked for."""

    clock: Clock = field(default_factory=Clock)
    top: int = 1
    backend: str | None = None
    gap: float = GAP
    """A proof may leave out designs that are better by less than this share. A method gets the
    wider of this and `Problem.gap`."""
    params: tuple[object, ...] = ()
    """Tuning in place of the defaults: at most one object of each solver's `...Params` class."""

    def tuning(self, params_type: type[P]) -> P:
        """A solver's tuning. It changes how long a proof takes, and never what is proved."""
        return next((p for p in self.params if isinstance(p, params_type)), None) or params_type()


@dataclass(frozen=True)
class Answer:
    """What a method found. The evaluator scores and checks it before anyone sees it."""

    designs: Sequence[Design]
    proved: bool
    """True only if these are the `top` best designs, to within `Request.gap`, or all the feasible
    ones: perhaps none."""
    bound: float | None = None
    """A value of the goal that no feasible design beats."""
    remarks: Remarks = field(default_factory=Remarks)
    exact: bool = False
    """Whether the proof holds to `GAP`, however wide a gap the request allowed."""


Method = Callable[[Any, Request], Answer]
"""Solves a Problem. Raises UnsupportedError, naming a method that fits, if it cannot."""


@dataclass(frozen=True)
class Channel:
    """A model seen from outside, as something that acts when it should and at times when not.

    Both complements are computed directly, so that a miss of 1e-15 keeps its digits.
    """

    acts: float
    misses: float
    acts_falsely: float
    stays_quiet: float
    time: float = 0.0
    cost: float = 0.0
    fixed_cost: float | None = None
    capital: float | None = None
    uses: Mapping[str, float] | None = None
    max_copies: int | None = None
    """These four are for a model that stands as a step of a process."""
    degree: int | None = None
    """Set if the design is on offer whatever its operators' numbers are, and each figure is a sum
    of polynomials in single ones of those, of at most this degree."""
    offered: float = 1.0
    """0 where the outer design gives the model values at which it does not offer this design."""


class NothingOnOfferError(ModelError):
    """No design of a model inside another meets its own limits."""
