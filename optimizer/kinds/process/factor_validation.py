"""What can be wrong with factors, and with the numbers that depend on them."""

from collections.abc import Iterable, Iterator

import numpy as np

from optimizer.core.building import is_parameter_name
from optimizer.core.errors import Fault, Place, listed, quoted
from optimizer.core.inputs import names_in
from optimizer.core.numbers import Given
from optimizer.core.spec import Spec
from optimizer.kinds.process.choices import DesignSpace
from optimizer.kinds.process.evaluation.stages import option_count
from optimizer.kinds.process.setting import Setting, grid
from optimizer.kinds.process.spec import Variant

MOST_LEVEL_COMBINATIONS = 100_000
_SET_BY_FACTORS = ("steps", "process", "incoming", "defects", "damage", "volume", "parameters")


def factor_faults(space: DesignSpace, inputs: Iterable[tuple[Place, Given]]) -> Iterator[Fault]:
    """Each factor must be whole, and every input must be in range under every level."""
    yield from _level_faults(space)
    for place, given in inputs if space.setters else ():
        if given.text is None or space.setters.keys().isdisjoint(names_in(given)):
            continue
        if complaint := _dependence_complaint(space, place, given):
            yield Fault(place, complaint)


def _level_faults(space: DesignSpace) -> Iterator[Fault]:
    spec, owner = space.spec, dict[str, str]()
    for factor, levels in spec.factors.items():
        if not levels:
            yield Fault(("factors", factor), "has no levels. Add some, or remove the factor.")
        for name in {name: None for values in levels.values() for name in values}:
            for level, values in levels.items():
                place = ("factors", factor, level, name)
                if name == "fixed_cost":
                    if values.get(name, 0) < 0:
                        yield Fault(place, f"got {values[name]:g}; expected at least 0.")
                elif name not in values:
                    if name not in spec.parameters:
                        yield Fault(place[:-1], f"does not set {name}, as other levels do. Set it.")
                elif not is_parameter_name(name):
                    yield Fault(place, "no expression could name this. Use letters, digits and _.")
                elif owner.setdefault(name, factor) != factor:
                    yield Fault(place, f"the factor {owner[name]} sets this too. Use two names.")


def _dependence_complaint(space: DesignSpace, place: Place, given: Given) -> str | None:
    embedded = place[0] == "steps" and not _is_own_figure(space, place)
    allowed = place[0] in _SET_BY_FACTORS or place in (("scrap_loss",), ("several_loss",))
    if not allowed or embedded or given.range.whole or place[::2] == ("defects", "hard"):
        return f"{quoted(given.text)} depends on a factor, which this key may not. Give a number."
    setting = all_levels(space, given)
    if setting is None:
        return f"depends on over {MOST_LEVEL_COMBINATIONS:,} combinations of levels. Use fewer."
    values = np.atleast_1d(setting.number(given))
    wrong = np.flatnonzero(~given.range.holds(values))
    if not given.range.holds(given.value) or not len(wrong):
        return None
    levels = (f"{f} = {space.choices[f][at[wrong[0]]]}" for f, at in sorted(setting.picks.items()))
    return f"with {listed(levels)}: {given.range.complaint(values[wrong[0]], given.text)}"


def _is_own_figure(space: DesignSpace, place: Place) -> bool:
    holder: Spec = space.spec.steps[str(place[1])]
    if place[2] == "variants" and isinstance(holder, Variant):
        holder = (space.steps[str(place[1])].variants or {})[str(place[3])]
    return isinstance(holder, Variant)


def all_levels(space: DesignSpace, node: object) -> Setting | None:
    """The setting with every combination of the factors that some numbers depend on."""
    factors = space.factors_of(node)
    if not 0 < option_count(space, factors, {}) <= MOST_LEVEL_COMBINATIONS:
        return None
    return Setting(space, grid(space, factors) if factors else {})
