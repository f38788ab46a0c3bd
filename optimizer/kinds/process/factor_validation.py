"""What can be wrong with factors, and with the numbers that depend on them."""

from collections.abc import Iterable, Iterator

import numpy as np

from optimizer.core.building import is_parameter_name
from optimizer.core.errors import Fault, Place, listed, quoted
from optimizer.core.inputs import names_in
from optimizer.core.numbers import Given
from optimizer.core.spec import Spec
from optimizer.kinds.process.choices import DesignSpace
from optimizer.kinds.process.setting import MOST_LEVEL_COMBINATIONS, all_levels
from optimizer.kinds.process.spec import Variant

_SET_BY_FACTORS = (
    "steps",
    "process",
    "incoming",
    "defects",
    "damage",
    "scrap_loss",
    "several_loss",
    "volume",
    "parameters",
)
"""The top-level keys whose numbers may depend on a factor."""


def factor_faults(space: DesignSpace, inputs: Iterable[tuple[Place, Given]]) -> Iterator[Fault]:
    """Each factor must be whole, and every input must be in range under every level."""
    yield from _level_faults(space)
    for place, given in inputs if space.setters else ():
        if given.text is None or space.setters.keys().isdisjoint(names_in(given)):
            continue
        if complaint := _dependence_complaint(space, place, given):
            yield Fault(place, complaint)


def _level_faults(space: DesignSpace) -> Iterator[Fault]:
    spec = space.spec
    owner: dict[str, str] = {}
    for factor, levels in spec.factors.items():
        if not levels:
            yield Fault(("factors", factor), "has no levels. Add some, or remove the factor.")
        for name in spec.parameters_set_by(factor):
            for level, values in levels.items():
                place = ("factors", factor, level, name)
                if name not in values:
                    if name not in spec.parameters:
                        yield Fault(place[:-1], f"does not set {name}, as other levels do. Set it.")
                elif not is_parameter_name(name):
                    yield Fault(place, "no expression could name this. Use letters, digits and _.")
                elif owner.setdefault(name, factor) != factor:
                    yield Fault(place, f"the factor {owner[name]} sets this too. Use two names.")


def _dependence_complaint(space: DesignSpace, place: Place, given: Given) -> str | None:
    if not _may_depend_on_factors(space, place, given):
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


def _may_depend_on_factors(space: DesignSpace, place: Place, given: Given) -> bool:
    # Whole numbers and hard shares decide the shape of the computation, which designs share.
    is_hard_share = place[0] == "defects" and place[2:] == ("hard",)
    if given.range.whole or is_hard_share or place[0] not in _SET_BY_FACTORS:
        return False
    return place[0] != "steps" or _is_outside_embedded_models(space, place)


def _is_outside_embedded_models(space: DesignSpace, place: Place) -> bool:
    holder: Spec = space.spec.steps[str(place[1])]
    if place[2] == "variants" and isinstance(holder, Variant):
        holder = (space.steps[str(place[1])].variants or {})[str(place[3])]
    return isinstance(holder, Variant)
