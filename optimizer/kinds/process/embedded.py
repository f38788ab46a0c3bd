"""Groups and decisions inside a process, whose numbers may depend on the design or the product.

Such a model is built again for each set of values that its parameters take. Its channels then hold
`EmbeddedNumber`s, which a `Setting` turns into numbers as it does expressions.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from optimizer.core.enclosures import Enclosure, enclosure, polynomial_of
from optimizer.core.errors import Place
from optimizer.core.expressions import parse
from optimizer.core.inputs import find_inputs, names_in, with_inputs
from optimizer.core.numbers import Given, Range
from optimizer.core.protocol import Channel, NothingOnOfferError
from optimizer.core.spec import ModelSpec

ChannelsOf = Callable[[ModelSpec], Mapping[str, Channel]]

MOST_REMEMBERED = 4096
THE_ONLY_ONE = "\0the only one"
"""The name of the design of a model that always offers one, though not always the same."""
_SMOOTH_KEYS = ("operator", "fixed_cost", "capital", "uses")
_MAY_BE_NEGATIVE = ("fixed_cost", "capital")
_SOURCE_OF = {
    "acts": "acts",
    "misses": "acts",
    "acts_falsely": "acts_falsely",
    "stays_quiet": "acts_falsely",
}
"""The operator's key on which each chance of a plain group depends. Its amounts are linear."""


class EmbeddedModel:
    """A model inside a process, as a function of some of the process's `parameters`."""

    def __init__(self, spec: ModelSpec, varying: Iterable[str], channels_of: ChannelsOf) -> None:
        self.spec = spec
        self._channels_of = channels_of
        varying = frozenset(varying)
        self._inputs = {
            place: given
            for place, given in find_inputs(spec)
            if not varying.isdisjoint(names_in(given))
        }
        self.parameters = sorted({n for given in self._inputs.values() for n in names_in(given)})
        """All that its varying inputs name."""
        self._last_scope: Mapping[str, Any] | None = None
        self._last_values: tuple[list[tuple[float, ...]], Any] = ([], None)
        self.spec_at = lru_cache(MOST_REMEMBERED)(self._spec_at)
        self.offer_at = lru_cache(MOST_REMEMBERED)(self._offer_at)
        self._offer_with = lru_cache(MOST_REMEMBERED)(lambda at, value: self.bound({at: value}))

    def _spec_at(self, values: tuple[float, ...]) -> ModelSpec:
        """The spec for these values of `parameters`."""
        scope = dict(zip(self.parameters, values, strict=True))
        numbers = {p: parse(given.text or "").value(scope) for p, given in self._inputs.items()}
        return self._with(numbers)

    def bound(self, numbers: Mapping[Place, float]) -> Mapping[str, Channel]:
        """The designs on offer with other numbers at some places."""
        return self._offer_of(self._with(numbers))

    def distinct_values(self, scope: Mapping[str, Any]) -> tuple[list[tuple[float, ...]], Any]:
        """The distinct values of `parameters` in a scope, and which holds for each design."""
        # Every figure of every design asks this of the same scope.
        if self._last_scope is not scope:
            columns = np.broadcast_arrays(*(scope[name] for name in self.parameters))
            rows = np.stack(columns, axis=-1, dtype=float).reshape(-1, len(columns))
            distinct, which = np.unique(rows, axis=0, return_inverse=True)
            self._last_values = list(map(tuple, distinct.tolist())), which.reshape(columns[0].shape)
            self._last_scope = scope
        return self._last_values

    def channels(self, scopes: Iterable[Mapping[str, Any]]) -> dict[str, Channel]:
        """Every design that is on offer in any of these scopes."""
        offers = [self.offer_at(row) for scope in scopes for row in self.distinct_values(scope)[0]]
        designs: dict[str, Channel] = {}
        for offer in offers:
            designs |= {name: own for name, own in offer.items() if name not in designs}
        if len(designs) > 1 and all(len(offer) <= 1 for offer in offers):
            designs = {THE_ONLY_ONE: next(iter(designs.values()))}
        always = [all(_find(offer, name) for offer in offers) for name in designs]
        return {
            name: self._varying(name, example, is_always_offered)
            for (name, example), is_always_offered in zip(designs.items(), always, strict=True)
        }

    def _varying(self, design: str, example: Channel, is_always_offered: bool) -> Channel:
        def number(key: str, resource: str | None = None) -> EmbeddedNumber:
            return EmbeddedNumber.of(self, design, example, key, resource)

        numbers: dict[str, Any] = {
            field.name: None if getattr(example, field.name) is None else number(field.name)
            for field in fields(Channel)
            if field.name not in ("uses", "max_copies", "degree")
        }
        uses = example.uses and {name: number("uses", name) for name in example.uses}
        if is_always_offered:
            numbers["offered"] = 1.0
        degree = self.degree_of(example)
        return Channel(**numbers, uses=uses, max_copies=example.max_copies, degree=degree)

    def degree_of(self, example: Channel) -> int | None:
        """`Channel.degree`, unless the varying inputs decide what is on offer."""
        decides = any(
            place[0] not in _SMOOTH_KEYS or place[-1] == "max_copies" for place in self._inputs
        )
        return None if decides else example.degree

    def enclosed(self, number: "EmbeddedNumber", scope: Mapping[str, Any]) -> Any:
        """A figure where some parameters are enclosures.

        It is a sum of polynomials, each in one input, so each input is moved on its own.
        """
        if number.degree is None:
            return Enclosure.between(-np.inf, np.inf)
        as_written = number.in_offer(self._offer_as_written)
        terms = []
        for place, given in self._inputs.items():
            if number.key in _SOURCE_OF and place[-1] != _SOURCE_OF[number.key]:
                continue
            if (
                number.key not in _SOURCE_OF
                and place[-1] in _SOURCE_OF.values()
                and place[0] != "uses"
            ):
                continue

            def figure(value: float, place: Place = place) -> float:
                return number.in_offer(self._offer_with(place, value))

            inner = enclosure(parse(given.text or "").value(scope))
            degree = number.degree if number.key in _SOURCE_OF else 1
            term = polynomial_of(inner.within(given.range.low, given.range.high), figure, degree)
            if np.any((term.low != as_written) | (term.high != as_written)):
                terms.append(term)
        return sum((term - as_written for term in terms[1:]), terms[0]) if terms else as_written

    @cached_property
    def _offer_as_written(self) -> Mapping[str, Channel]:
        return self._offer_of(self.spec)

    def _with(self, numbers: Mapping[Place, Any]) -> ModelSpec:
        given = {p: self._inputs[p].range.given(float(value)) for p, value in numbers.items()}
        return with_inputs(self.spec, given)

    def _offer_at(self, values: tuple[float, ...]) -> Mapping[str, Channel]:
        return self._offer_of(self.spec_at(values))

    def _offer_of(self, spec: ModelSpec) -> Mapping[str, Channel]:
        try:
            return self._channels_of(spec)
        except NothingOnOfferError:
            return {}


class EmbeddedNumber(Given, float):
    """One figure of one design of an `EmbeddedModel`. As a float, it is only an example."""

    model: EmbeddedModel
    design: str
    key: str
    """The field of `Channel`."""
    resource: str | None
    degree: int | None

    @classmethod
    def of(
        cls, model: EmbeddedModel, design: str, example: Channel, key: str, resource: str | None
    ) -> "EmbeddedNumber":
        number = cls(_figure(example, key, resource))
        number.value = float(number)
        number.text = number.fault = None
        number.range = Range() if key in _MAY_BE_NEGATIVE else Range(0)
        number.model = model
        number.design = design
        number.key = key
        number.resource = resource
        number.degree = model.degree_of(example)
        return number

    @property
    def parameters(self) -> list[str]:
        return self.model.parameters

    def under(self, scope: Mapping[str, Any]) -> Any:
        """The figure for these values of the parameters, which may be arrays."""
        if any(isinstance(scope[name], Enclosure) for name in self.parameters):
            return self.model.enclosed(self, scope)
        distinct, which = self.model.distinct_values(scope)
        figures = np.array([self.in_offer(self.model.offer_at(values)) for values in distinct])
        return figures[which] if which.ndim else float(figures[0])

    def in_offer(self, offer: Mapping[str, Channel]) -> float:
        """Where the design is not on offer, the example stands in. Such a design is infeasible."""
        if (channel := _find(offer, self.design)) is None:
            return 0.0 if self.key == "offered" else self.value
        return _figure(channel, self.key, self.resource)


def _find(offer: Mapping[str, Channel], design: str) -> Channel | None:
    return next(iter(offer.values()), None) if design == THE_ONLY_ONE else offer.get(design)


def _figure(channel: Channel, key: str, resource: str | None) -> float:
    figure = getattr(channel, key)
    return float(figure if resource is None else figure.get(resource, math.nan))


def parameters_in(given: Given) -> Iterable[str]:
    """The parameters that a number depends on directly."""
    return given.parameters if isinstance(given, EmbeddedNumber) else names_in(given)
