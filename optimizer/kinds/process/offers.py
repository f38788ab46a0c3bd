"""The designs that each embedded model offers a process, over all its levels and products."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from optimizer.core.building import embedded_faults, under
from optimizer.core.errors import Fault, ModelError, Place, listed
from optimizer.core.problem import Problem
from optimizer.core.protocol import Channel
from optimizer.core.spec import ModelSpec
from optimizer.kinds.process.choices import DesignSpace
from optimizer.kinds.process.embedded import EmbeddedModel
from optimizer.kinds.process.setting import Setting, all_levels, select

MOST_COMBINATIONS = 2000
"""The most combinations of levels that an embedded model may depend on: it is built for each."""


class Offers:
    """`space` needs only to have the parameters, the factors and the products of `outer`."""

    def __init__(self, outer: Problem[Any], space: DesignSpace) -> None:
        self._outer = outer
        self._space = space
        self._channels: dict[int, tuple[ModelSpec, Mapping[str, Channel]]] = {}
        """By the identity of a spec, which is kept so that no other can take that."""
        self._models: dict[int, EmbeddedModel] = {}
        self._checked: dict[int, Problem[Any]] = {}
        """In the same way. What was built for `faults` also gives the channels."""

    def channels(self, spec: ModelSpec) -> Mapping[str, Channel]:
        if not self._space.setters_of(spec):
            return self._channels_of(spec)
        if id(spec) not in self._channels:
            self._channels[id(spec)] = spec, self._model(spec).channels(self._scopes(spec))
        return self._channels[id(spec)][1]

    def faults(self, spec: ModelSpec, place: Place) -> Iterator[Fault]:
        """What is wrong with the model at any of its values, or that it never offers a design."""
        if not self._space.setters_of(spec):
            yield from self._faults_of(spec, place)
            return
        factors = self._space.factors_of(spec)
        if math.prod(len(self._space.spec.factors[name]) for name in factors) > MOST_COMBINATIONS:
            message = f"depends on over {MOST_COMBINATIONS:,} combinations of levels. Use fewer."
            yield Fault(place, message)
            return
        model = self._model(spec)
        for scope in self._scopes(spec):
            for values in model.distinct_values(scope)[0]:
                faults = self._faults_of(model.spec_at(values), place, must_offer=False)
                causes = listed(
                    f"{n} = {v:g}" for n, v in zip(model.parameters, values, strict=True)
                )
                yield from (replace(f, message=f"with {causes}: {f.message}") for f in faults)
                if faults:
                    return
        try:
            offers_some = bool(self.channels(spec))
        except ModelError as error:
            yield from under(place, error.faults)
            return
        if not offers_some:
            yield from self._faults_of(spec, place)

    def _model(self, spec: ModelSpec) -> EmbeddedModel:
        if id(spec) not in self._models:
            self._models[id(spec)] = EmbeddedModel(spec, self._space.setters, self._channels_of)
        return self._models[id(spec)]

    def _scopes(self, spec: ModelSpec) -> list[Mapping[str, Any]]:
        setting = all_levels(self._space, spec)
        assert setting is not None
        return [own.scope for _, own in setting.products()]

    def _faults_of(self, spec: ModelSpec, place: Place, must_offer: bool = True) -> list[Fault]:
        self._checked[id(spec)] = self._built(spec)
        return embedded_faults(self._checked[id(spec)], place, must_offer)

    def _channels_of(self, spec: ModelSpec) -> Mapping[str, Channel]:
        return self._built(spec).channels()

    def _built(self, spec: ModelSpec) -> Problem[Any]:
        return self._checked.get(id(spec)) or self._outer.embedded(spec)


def withheld_designs(setting: Setting) -> dict[str, Any]:
    """For the steps where that can be: whether a design takes a variant that is not on offer."""
    withheld = {}
    for step in setting.space.steps_not_always_offered:
        variants, pick = setting.variants(step)
        offered = [
            1.0 if variant.channel is None else variant.channel.offered for variant in variants
        ]
        lacking = (
            select([own.number(n) for n in offered], pick) == 0 for _, own in setting.products()
        )
        withheld[step] = (sum(lacking) > 0) & setting.used_steps().get(step, False)
    return withheld
