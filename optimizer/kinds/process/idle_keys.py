"""Warnings for the keys that have no effect in a process as it is written.

Such a key nearly always means that the author believes the model says something that it does not.
Each warning says why the key is idle, and what to write instead.
"""

from collections.abc import Iterator
from typing import Any

from optimizer.core.errors import Fault, Place, listed
from optimizer.core.inputs import find_inputs, names_in
from optimizer.core.numbers import Given
from optimizer.core.protocol import Channel
from optimizer.kinds.process.blocks import copies, has_parallel, walk
from optimizer.kinds.process.choices import STEP_KEYS, DesignSpace, ResolvedStep
from optimizer.kinds.process.evaluation.time_metrics import percentiles_of
from optimizer.kinds.process.exposure import Exposure
from optimizer.kinds.process.spec import Gate, Parallel, ProcessSpec, Repeat, Route, Variant
from optimizer.kinds.process.states import has_hard_share

WORK_KEYS = ("errors", "fixes", "matrix")
CHECK_KEYS = ("detects", "detects_hard", "false_alarm", "passes", "dependence")


def idle_keys(space: DesignSpace) -> Iterator[Fault]:
    """Every key that changes no figure of any design."""
    exposure = Exposure(space)
    yield from _idle_item_keys(space, exposure)
    yield from _idle_time_keys(space)
    yield from _idle_factors(space)
    for name in space.steps:
        yield from _idle_step_keys(space, exposure, name)
    for place, block in walk(space.spec.process):
        if isinstance(block, Gate):
            yield from _idle_gate_keys(space, block, place)
        elif isinstance(block, Route):
            yield from _idle_route_keys(space, block, place)
        elif isinstance(block, Repeat | Parallel):
            yield from _idle_vote_keys(block, place)


def _idle(place: Place, reason_and_remedy: str) -> Fault:
    return Fault(place, f"has no effect: {reason_and_remedy}")


def _says_something(value: Any) -> bool:
    """Whether a key is more than a way of writing its default. An expression may be anything."""
    if isinstance(value, dict):
        return any(isinstance(entry, dict) or _says_something(entry) for entry in value.values())
    if isinstance(value, Given) and value.text is not None:
        return True
    return bool(value) and value != "zero"


# The item.


def _idle_item_keys(space: DesignSpace, exposure: Exposure) -> Iterator[Fault]:
    spec = space.spec
    can_detect = any(_can_detect(v) for step in exposure.as_check for v in space.resolved(step))
    for name, defect in spec.defects.items():
        if name not in exposure.anywhere:
            yield _idle(
                ("defects", name),
                "this type never arises. Name it in the errors of some work, or under incoming.",
            )
        elif has_hard_share(defect) and not can_detect:
            yield _idle(
                ("defects", name, "hard"),
                "it only hides defects from checks, and none detects any. For copies that fail "
                "together, put the vote in each arm of a branch, with rates of its own.",
            )
    for index, entry in enumerate(spec.damage):
        if missing := [name for name in entry.defects if name not in exposure.anywhere]:
            yield _idle(("damage", index), f"no item gets {listed(missing)}. Remove the entry.")
    if spec.several_loss is not None and "several" not in exposure.anywhere:
        yield _idle(("several_loss",), "no item gets two defect types. Remove it.")
    if _says_something(spec.scrap_loss) and not scrapping_gates(spec):
        yield _idle(
            ("scrap_loss",),
            "no gate scraps. Give one on_reject: scrap or max_checks, or remove it.",
        )


def scrapping_gates(spec: ProcessSpec) -> list[tuple[Place, Gate]]:
    """The gates at which an item can end as scrap."""
    return [(place, b) for place, b in walk(spec.process) if isinstance(b, Gate) and b.scraps]


def _idle_time_keys(space: DesignSpace) -> Iterator[Fault]:
    spec = space.spec
    if spec.time_error is not None and not (
        spec.deadline is not None or percentiles_of(spec) or has_parallel(spec.process)
    ):
        yield _idle(
            ("time_error",),
            "without a deadline, a percentile or parallel work, times are exact. Remove it.",
        )
    if spec.deadline is not None:
        times = (variant.time for step in space.steps for variant in space.resolved(step))
        if not any(map(_says_something, times)):
            yield _idle(("deadline",), "no step takes any time. Give the steps a time.")


def _idle_factors(space: DesignSpace) -> Iterator[Fault]:
    spec = space.spec
    used = {n for _, given in find_inputs(spec) for n in names_in(given)} if spec.factors else set()
    for factor in spec.factors:
        for name in spec.parameters_set_by(factor):
            # A name that is also under `parameters` has a warning there.
            if name not in used and name not in spec.parameters:
                yield Fault(
                    ("factors", factor),
                    f"its {name} has no effect: no expression uses it. Write it into a number, "
                    f"as in errors: 0.01 * {name}.",
                )


# Steps.


def _idle_step_keys(space: DesignSpace, exposure: Exposure, name: str) -> Iterator[Fault]:
    step = space.steps[name]
    variants = space.variants[name]
    written: dict[Place, Variant] = {("steps", name): step}
    for label, variant in variants.items():
        if isinstance(variant, Variant):
            written["steps", name, "variants", label] = variant
    if name not in exposure.as_check and any(isinstance(v, Channel) for v in variants.values()):
        yield Fault(
            ("steps", name),
            "the model in this step rejects nothing, as the step is no check. "
            f"Use it as one, as in {{do: WORK, check: {name}}}.",
        )
    reported = set()
    for place, keys in written.items():
        for key in STEP_KEYS:
            value = getattr(keys, key)
            if value is None or key in reported:
                continue
            if key != "passes" and not _says_something(value):
                continue
            if keys is step and all(getattr(v, key) is not value for v in space.resolved(name)):
                remedy = "Remove it, or write it into each variant."
                yield _idle((*place, key), f"every variant replaces it as a whole. {remedy}")
            elif why := _why_idle(space, exposure, name, key, value):
                reported.add(key)  # The other variants would only repeat it.
                yield _idle((*place, key), why)


def _why_idle(
    space: DesignSpace, exposure: Exposure, name: str, key: str, value: Any
) -> str | None:
    """Why a key of a step changes nothing, with the remedy; None if it may."""
    works = name in exposure.as_work
    checks = name in exposure.as_check
    if not works and not checks:
        return "the process never runs this step, and only takes its variants' names. Run it."
    if key in WORK_KEYS and not works:
        return (
            "a check changes nothing on the item. Move it to a step that runs as work, "
            "such as the gate's do or rework."
        )
    if key == "dependence" and not checks:
        return (
            "it only makes a check miss more, and this step is work. Make the step a check, as in "
            f"{{do: WORK, check: {name}}}. For copies that fail together, put the vote in each "
            "arm of a branch, with rates of its own."
        )
    if key in CHECK_KEYS and not checks:
        return (
            "only the check of a gate or a test rejects, and this step is work. "
            f"Use it as one, as in {{do: WORK, check: {name}}}."
        )
    if key == "dependence" and not any(map(_can_detect, space.resolved(name))):
        return "this check detects nothing. Give it detects."
    if key == "detects_hard":
        hard = frozenset(n for n, defect in space.spec.defects.items() if has_hard_share(defect))
        if unmet := _unmet(space, key, value, hard):
            return f"no item has {unmet} that is hard. Write a share, as in {{loss: 9, hard: 0.1}}."
    if key in ("fixes", "matrix") and (unmet := _unmet(space, key, value, exposure.as_work[name])):
        return (
            f"no item has {unmet} when this step starts. A redo first undoes the gate's work, and "
            "a gate with do hides earlier defects: write on_reject: repair, or sees: all."
        )
    detecting = key in ("detects", "detects_hard", "passes")
    if detecting and (unmet := _unmet(space, key, value, exposure.as_check[name])):
        return (
            f"no item shows {unmet} to this check. A gate with do hides earlier defects, and a "
            "copy in a vote starts clean: write sees: all, or check after the work that errs."
        )
    return None


def _unmet(space: DesignSpace, key: str, value: Any, present: frozenset[str]) -> str:
    """In words, the types or states that a key speaks of but cannot meet; empty if none."""
    if not isinstance(value, dict):
        return "" if present else "a defect"
    if key in ("matrix", "passes"):
        unmet = [label for label in value if not present.issuperset(space.states.named(label))]
    else:
        unmet = [n for n, rate in value.items() if n not in present and _says_something(rate)]
    return " or ".join(unmet)


def _can_detect(variant: ResolvedStep) -> bool:
    keys = (variant.detects, variant.detects_hard, variant.passes, variant.channel)
    return any(key is not None for key in keys)


def _never_rejects(space: DesignSpace, check: str) -> bool:
    return not any(_can_detect(v) or v.false_alarm is not None for v in space.resolved(check))


# Blocks.


def _idle_gate_keys(space: DesignSpace, gate: Gate, place: Place) -> Iterator[Fault]:
    if _never_rejects(space, gate.check):
        yield Fault((*place, "check"), f"{gate.check} never rejects an item. Give it detects.")
    for key, why in _unreached_keys(gate).items():
        if key in gate.model_fields_set and getattr(gate, key) is not None:
            yield _idle((*place, key), why)
    if gate.max_checks == 1 and not gate.scraps:
        yield Fault(
            (*place, "max_checks"),
            "one check allows no rework, and a rejected item passes, so the check changes nothing. "
            "For one try without a second check, write recheck: false in its place.",
        )
    if gate.sample is not None and not _says_something(gate.sample):
        yield Fault((*place, "sample"), "is 0, so the check has no effect. Raise it.")
    if gate.sees_own and gate.do is None:
        message = "with no do, the gate has no own work to see. Add do, or remove sees."
        yield Fault((*place, "sees"), message)
    if gate.on_reject == "redo" and gate.retries and gate.do is None and gate.rework is None:
        yield Fault(place, "has nothing to redo, so it only looks again. Add do, or set on_reject.")


def _unreached_keys(gate: Gate) -> dict[str, str]:
    """The keys for stages that no item of this gate gets to, each with the reason and remedy."""
    if gate.on_reject == "scrap":
        why = "the first reject scraps the item. Write on_reject: redo or repair, or remove it."
        return dict.fromkeys(("recheck", "max_checks", "when_exhausted"), why)
    if gate.max_checks == 1:
        why = "max_checks: 1 allows no second try. Raise max_checks, or remove it."
        return dict.fromkeys(("rework", "recheck"), why)
    if gate.max_checks is None:
        return {"when_exhausted": "without max_checks, the checks never run out. Add max_checks."}
    if not gate.recheck:
        why = "with recheck: false, there is only one check. Remove one of the two."
        return dict.fromkeys(("max_checks", "when_exhausted"), why)
    return {}


def _idle_route_keys(space: DesignSpace, route: Route, place: Place) -> Iterator[Fault]:
    if _never_rejects(space, route.test):
        yield Fault((*place, "test"), f"{route.test} never rejects an item. Give it detects.")
    elif (route.pass_ or None) == (route.fail or None):
        yield _idle(
            (*place, "test"), "items go the same way whatever it finds. Give fail its own block."
        )


def _idle_vote_keys(block: Repeat | Parallel, place: Place) -> Iterator[Fault]:
    if (isinstance(block, Repeat) and block.need is None) or len(copies(block)) > 1:
        return
    for key in ("need", "wait"):
        if key in block.model_fields_set:
            yield _idle((*place, key), "there is only one copy. Add more, or remove it.")
