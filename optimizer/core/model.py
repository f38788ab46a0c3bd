"""A loaded model, as users see it. `Problem` adds what the solvers and the studies need."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, Generic

from typing_extensions import TypeVar

from optimizer.core.choices import Choices
from optimizer.core.goal import Metric
from optimizer.core.spec import ModelSpec

S = TypeVar("S", bound=ModelSpec, default=Any)


class Model(ABC, Generic[S]):
    """A checked, immutable model. Make one with `optimizer.load`, and pass it to any function."""

    spec: S
    """The model's keys as a typed object, with the values of their expressions."""

    @property
    @abstractmethod
    def name(self) -> str:
        """The model's `name`, or else its file."""

    @property
    @abstractmethod
    def choices(self) -> Choices:
        """The variants of each choice, or None where it is a number, a mix or an order."""

    @property
    @abstractmethod
    def metrics(self) -> Mapping[str, Metric]:
        """Every metric that a design has, in the order in which to show them."""

    @abstractmethod
    def design_count(self) -> int | None:
        """The number of combinations of variants, or None if they cannot be listed."""
