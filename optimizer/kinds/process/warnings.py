"""What a process may say, but its author probably did not mean."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from optimizer.core.errors import Fault, Place, dotted
from optimizer.core.expressions import parse
from optimizer.core.human_error import spar_h
from optimizer.core.numbers import Given
from optimizer.kinds.process.blocks import own_step, walk
from optimizer.kinds.process.choices import DesignSpace
from optimizer.kinds.process.setting import Setting
from optimizer.kinds.process.spec import Gate
from optimizer.kinds.process.states import SEVERAL


def process_warnings(space: DesignSpace) -> Iterator[Fault]:
    spec = space.spec
    blocks = list(walk(spec.process))
    workers = {block for _, block in blocks if isinstance(block, str)}
    checks = {own_step(block) for _, block in blocks if not isinstance(block, str)}
    for name in space.steps:
        if name in checks and name not in workers:
            keys, why = ["errors", "fixes", "matrix"], "a check changes nothing on the item"
        elif name in workers and name not in checks:
            keys, why = ["detects", "false_alarm", "passes"], "only the check of a gate rejects"
        else:
            continue
        for key in keys:
            if any(getattr(figures, key) for figures in space.resolved(name)):
                yield Fault(("steps", name), f"its {key} has no effect: {why}.")
    for place, gate in blocks:
        if isinstance(gate, Gate):
            if "when_exhausted" in gate.model_fields_set and gate.max_checks is None:
                yield Fault((*place, "when_exhausted"), "has no effect without max_checks.")
            if gate.sees_own and gate.do is None:
                yield Fault((*place, "sees"), "with no do, the gate has no own work to see.")
            if gate.on_reject == "redo" and gate.do is None and gate.rework is None:
                message = "has nothing to redo, so it only looks again. Add do, or set on_reject."
                yield Fault(place, message)
    if spec.combine == "lumped" and spec.several_loss is None and len(spec.defects) > 1:
        yield Fault(("combine",), "there is no several_loss, so it is the sum of all losses.")
    for name in space.steps if spec.combine == "lumped" and len(spec.defects) > 1 else ():
        rates = (figures.detects for figures in space.resolved(name))
        if any(isinstance(rate, dict) and rate and SEVERAL not in rate for rate in rates):
            message = "this check never sees several. Add a rate for it to detects, even if 0."
            yield Fault(("steps", name), message)


def spar_h_notes(setting: Setting, inputs: Mapping[Place, Given]) -> Iterator[str]:
    """Where a design's error rate is lower than it would be with one adverse condition fewer."""
    space = setting.space
    steps, _ = space.usage([space.spec.process], setting.picks)
    for place, given in inputs.items():
        if given.text is None or "spar_h" not in given.text:
            continue
        if place[0] == "steps" and not _in_design(setting, steps, place):
            continue
        for rate, milder in _anomalies(given.text, setting.scope):
            yield (
                f"Warning: this design profits from a flaw of SPAR-H at {dotted(place)}. Its rule "
                f"for three or more adverse conditions gives {rate:.3g}, but only two of them "
                f"would give {milder:.3g}."
            )


def _in_design(setting: Setting, steps: Mapping[str, Any], place: Place) -> bool:
    name, space = str(place[1]), setting.space
    if name not in steps or place[2] != "variants":
        return name in steps
    choice = space.step_choice[name]
    return space.choices[choice][setting.picks[choice]] == place[3]


def _anomalies(text: str, scope: Mapping[str, Any]) -> list[tuple[float, float]]:
    found = []

    def watched(nominal: float, *multipliers: float) -> Any:
        rate = spar_h(nominal, *multipliers)
        adverse = [multiplier for multiplier in multipliers if multiplier > 1]
        benign = math.prod(multiplier for multiplier in multipliers if multiplier <= 1)
        milder = spar_h(nominal, benign, *sorted(adverse)[-2:])
        if len(adverse) > 2 and milder > rate:
            found.append((float(rate), float(milder)))
        return rate

    parse(text).value(scope, spar_h=watched)
    return found
