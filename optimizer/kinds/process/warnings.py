"""What a process may say, but its author probably did not mean."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from optimizer.core.errors import Fault, Place, dotted
from optimizer.core.expressions import parse
from optimizer.core.human_error import spar_h
from optimizer.core.inputs import entries_of, find_inputs
from optimizer.core.notation import number
from optimizer.core.numbers import Given
from optimizer.core.problem import Problem
from optimizer.kinds.process.blocks import own_step, steps_in, walk
from optimizer.kinds.process.choices import DesignSpace, ResolvedStep
from optimizer.kinds.process.idle_keys import has_check_keys, hiding_remedy, idle_keys
from optimizer.kinds.process.incentives import perverse_incentives
from optimizer.kinds.process.library import is_inherited, library_warnings
from optimizer.kinds.process.reaching import ReachingDefects
from optimizer.kinds.process.setting import Setting, value_range
from optimizer.kinds.process.spec import Choose, Gate, ProcessSpec, Step
from optimizer.kinds.process.states import SEVERAL, has_hard_share


def process_warnings(problem: Problem[ProcessSpec], space: DesignSpace) -> Iterator[Fault]:
    """Keys with no effect, defaults that may surprise, and goals that reward the wrong thing."""
    # A library's entry is meant for many places, and need not fit each one in every key.
    idle = idle_keys(space, problem.spec.process)
    yield from (fault for fault in idle if not is_inherited(problem.spec, fault.place))
    yield from library_warnings(problem.spec)
    yield from _lumped_defaults(space)
    yield from _hard_defaults(space)
    yield from _partly_hidden_dependence(space)
    yield from _paid_without_rejects(space)
    yield from perverse_incentives(problem, space)


def _lumped_defaults(space: DesignSpace) -> Iterator[Fault]:
    spec = space.spec
    if spec.combine != "lumped" or len(spec.defects) == 1:
        return
    if spec.several_loss is None:
        yield Fault(("combine",), "there is no several_loss, so it is the sum of all losses.")
    for name in space.steps:
        rates = (variant.detects for variant in space.resolved(name))
        if any(isinstance(rate, dict) and rate and SEVERAL not in rate for rate in rates):
            message = "this check never sees several. Add a rate for it to detects, even if 0."
            yield Fault(("steps", name), message)


def _hard_defaults(space: DesignSpace) -> Iterator[Fault]:
    variants = [variant for step in space.steps for variant in space.resolved(step)]
    detects_some = any(v.detects or v.passes or v.channel for v in variants)
    if not detects_some or any(variant.detects_hard is not None for variant in variants):
        return
    for name, defect in space.spec.defects.items():
        if has_hard_share(defect):
            message = "no check ever finds these. Give the checks detects_hard, even if 0."
            yield Fault(("defects", name, "hard"), message)


def _partly_hidden_dependence(space: DesignSpace) -> Iterator[Fault]:
    """Where the type can arise in sight of the step too. If it cannot, the key is idle."""
    depending = {
        (name, variant.work_dependence.on): None
        for name in space.steps
        for variant in space.resolved(name)
        if variant.work_dependence is not None and variant.work_dependence.level != "zero"
    }
    if not depending:
        return
    reaching = ReachingDefects(space)
    for name, defect in depending:
        is_in_sight = defect in reaching.as_work.get(name, ())
        if is_in_sight and (remedy := hiding_remedy(reaching, name, defect)):
            yield Fault(("steps", name), f"its dependence follows only some errors: {remedy}")


def _paid_without_rejects(space: DesignSpace) -> Iterator[Fault]:
    """A step that only reworks is still paid for where its check is one that rejects nothing."""
    blocks = list(walk(space.spec.process))
    uses = Counter(own_step(block) for _, block in blocks)
    idle_uses: dict[str, set[Place]] = {}
    gate_of: dict[str, tuple[Place, Gate, str]] = {}
    for place, gate in blocks:
        if not isinstance(gate, Gate) or gate.rework is None or gate.check not in space.step_choice:
            continue
        labels = space.choices[space.step_choice[gate.check]]
        variants = zip(labels, space.resolved(gate.check), strict=True)
        blind = next((label for label, variant in variants if not has_check_keys(variant)), None)
        for inner, block in walk(gate.rework, (*place, "rework")) if blind is not None else ():
            if (step := own_step(block)) is not None:
                idle_uses.setdefault(step, set()).add(inner)
                gate_of.setdefault(step, (place, gate, str(blind)))
    for step, (place, gate, blind) in gate_of.items():
        paid = [_paid_keys(space, variant) for variant in space.resolved(step)]
        if len(idle_uses[step]) == uses[step] and all(paid) and not _can_be_left_out(gate, step):
            yield Fault(
                (*place, "rework"),
                f"the design pays the {' and '.join(paid[0])} of {step} even where {gate.check} is "
                f"{blind}, and nothing is rejected. To drop both, put the gate in a choose, beside "
                "an option [].",
            )


def _paid_keys(space: DesignSpace, variant: ResolvedStep) -> list[str]:
    amounts = {"fixed_cost": variant.fixed_cost, "capital": variant.capital}
    return [key for key, amount in amounts.items() if value_range(space, amount)[1] > 0]


def _can_be_left_out(gate: Gate, step: str) -> bool:
    """Whether a `choose` in the rework has an option without the step."""
    chooses = (block for _, block in walk(gate.rework or []) if isinstance(block, Choose))
    return any(
        len({step in steps_in(option) for option in block.options.values()}) > 1
        for block in chooses
    )


def spar_h_notes(setting: Setting, spec: ProcessSpec) -> Iterator[str]:
    """Where a design's error rate is lower than it would be with one adverse condition fewer.

    `spec` has its counts as they were written, and the library's keys filled in.
    """
    for place, given in _inputs_of_design(setting, spec):
        if given.text is None or "spar_h" not in given.text:
            continue
        scopes = (own.scope for _, own in setting.products())
        for rate, milder in dict.fromkeys(a for s in scopes for a in _anomalies(given.text, s)):
            yield (
                f"Warning: this design profits from a flaw of SPAR-H at {dotted(place)}. Its rule "
                "for three or more adverse conditions gives "
                f"{number(rate, 3)}, but only two of them "
                f"would give {number(milder, 3)}."
            )


def _inputs_of_design(setting: Setting, spec: ProcessSpec) -> Iterator[tuple[Place, Given]]:
    """All inputs, but for those of the steps and the variants that a design does not use."""
    used = setting.used_steps()
    steps: dict[str, object] = {}
    for name, step in spec.steps.items():
        if name in used and isinstance(step, Step) and step.variants:
            picked = setting.picked(setting.space.step_choice[name])
            own = {picked: step.variants.get(picked)}
            steps[name] = {**vars(step), "variants": own}
        elif name in used:
            steps[name] = step
    return find_inputs(dict(entries_of(spec)) | {"steps": steps})


def _anomalies(text: str, scope: Mapping[str, Any]) -> list[tuple[float, float]]:
    """Each `spar_h` in an expression that is below the rate of its two worst conditions alone."""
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
