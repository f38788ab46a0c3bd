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
from optimizer.kinds.process.blocks import copies, steps_in, walk
from optimizer.kinds.process.choices import STEP_KEYS, DesignSpace, ResolvedStep
from optimizer.kinds.process.evaluation.metrics import is_a_line
from optimizer.kinds.process.evaluation.time_metrics import percentiles_of
from optimizer.kinds.process.reaching import ReachingDefects
from optimizer.kinds.process.spec import Block, Dependence, Gate, Parallel, Repeat, Route, Variant
from optimizer.kinds.process.states import has_hard_share

WORK_KEYS = ("errors", "fixes", "matrix")
CHECK_KEYS = ("detects", "detects_hard", "false_alarm", "passes", "dependence")


def idle_keys(space: DesignSpace, written: Block) -> Iterator[Fault]:
    """Every key that changes no figure of any design.

    The process as it is `written` has the expressions of the counts, which `space` has lost.
    """
    reaching = ReachingDefects(space)
    yield from _idle_item_keys(space, reaching)
    yield from _idle_time_keys(space)
    yield from _idle_parameters(space, written)
    # On a line, a method's rates list all that it can find, at whichever station it stands.
    has_shared_rates = is_a_line(space)
    for name in space.steps:
        yield from _idle_step_keys(space, reaching, name, has_shared_rates)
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
    if isinstance(value, Dependence):
        return value.level != "zero"
    if isinstance(value, Given) and value.text is not None:
        return True
    return bool(value) and value != "zero"


# The item.


def _idle_item_keys(space: DesignSpace, reaching: ReachingDefects) -> Iterator[Fault]:
    spec = space.spec
    can_detect = any(_can_detect(v) for step in reaching.as_check for v in space.resolved(step))
    for name, defect in spec.defects.items():
        if name not in reaching.anywhere:
            yield _idle(
                ("defects", name),
                "this type never arises. Name it in the errors of some work, or under incoming.",
            )
        elif has_hard_share(defect) and not can_detect:
            yield _idle(
                ("defects", name, "hard"),
                "it only hides defects from checks, and none detects any. For copies that fail "
                "together, write dependence on the vote.",
            )
    for index, entry in enumerate(spec.damage):
        if missing := [name for name in entry.defects if name not in reaching.anywhere]:
            yield _idle(("damage", index), f"no item gets {listed(missing)}. Remove the entry.")
    if spec.several_loss is not None and "several" not in reaching.anywhere:
        yield _idle(("several_loss",), "no item gets two defect types. Remove it.")
    if _says_something(spec.scrap_loss):
        gates = [gate for _, gate in walk(spec.process) if isinstance(gate, Gate) and gate.scraps]
        if not gates:
            why = "no gate scraps. Give one on_reject: scrap or max_checks, or remove it."
            yield _idle(("scrap_loss",), why)
        elif all(gate.scrap_loss is not None for gate in gates):
            yield _idle(("scrap_loss",), "every gate that scraps has its own. Remove it.")
    if spec.years is not None and not space.has_capital:
        yield _idle(("years",), "nothing has capital to write off. Give a step some, or remove it.")


def _idle_time_keys(space: DesignSpace) -> Iterator[Fault]:
    spec = space.spec
    if spec.time_error is not None and not (
        spec.deadline is not None or percentiles_of(spec) or space.has_parallel_work
    ):
        yield _idle(
            ("time_error",),
            "without a deadline, a percentile or parallel work, times are exact. Remove it.",
        )
    for key in ("deadline", "takt"):
        if getattr(spec, key) is not None:
            times = (variant.time for step in space.steps for variant in space.resolved(step))
            if not any(map(_says_something, times)):
                yield _idle((key,), "no step takes any time. Give the steps a time.")


def _idle_parameters(space: DesignSpace, written: Block) -> Iterator[Fault]:
    """Those that a factor or a product sets."""
    spec = space.spec
    setters: list[tuple[Place, str]] = [
        (("ranges" if factor in space.ranges else "factors", factor), name)
        for factor in spec.factors
        for name in spec.parameters_set_by(factor)
    ]
    by_products = (name for product in spec.products for name in spec.product_places(product))
    setters += [(("products",), name) for name in dict.fromkeys(by_products)]
    inputs = find_inputs([spec, written]) if setters else ()
    used = {name for _, given in inputs for name in names_in(given)}
    for place, name in setters:
        # A name that is also under `parameters` has a warning there.
        if name not in used and name not in spec.parameters:
            yield Fault(
                place,
                f"{'its ' if place[0] == 'factors' else ''}{name} has no effect: no expression "
                f"uses it. Write it into a number, as in errors: 0.01 * {name}.",
            )


# Steps.


def _idle_step_keys(
    space: DesignSpace, reaching: ReachingDefects, name: str, has_shared_rates: bool
) -> Iterator[Fault]:
    step = space.steps[name]
    variants = space.variants[name]
    written: dict[Place, Variant] = {("steps", name): step}
    for label, variant in variants.items():
        if isinstance(variant, Variant):
            written["steps", name, "variants", label] = variant
    if name not in reaching.as_check and any(isinstance(v, Channel) for v in variants.values()):
        yield Fault(
            ("steps", name),
            "the model in this step rejects nothing, as the step is no check. "
            f"Use it as one, as in {{do: WORK, check: {name}}}.",
        )
    reported = {"title"}  # It is only shown, for the step and for its variant alike.
    for place, keys in written.items():
        for key in STEP_KEYS:
            value = getattr(keys, key)
            if value is None or key in reported:
                continue
            if key != "passes" and not _says_something(value):
                continue
            if keys is step and not any(_holds(v, key, value) for v in space.resolved(name)):
                remedy = "Remove it, or write it into each variant."
                yield _idle((*place, key), f"every variant replaces it as a whole. {remedy}")
            elif why := _why_idle(space, reaching, name, key, value, has_shared_rates):
                reported.add(key)  # The other variants would only repeat it.
                yield _idle((*place, key), why)


def _holds(variant: ResolvedStep, key: str, value: Any) -> bool:
    """Whether a key's value, as the step writes it, is still there under a variant."""
    return getattr(variant, "work_dependence" if isinstance(value, Dependence) else key) is value


def _why_idle(
    space: DesignSpace,
    reaching: ReachingDefects,
    name: str,
    key: str,
    value: Any,
    has_shared_rates: bool,
) -> str | None:
    """Why a key of a step changes nothing, with the remedy; None if it may."""
    works = name in reaching.as_work
    checks = name in reaching.as_check
    if not works and not checks:
        return "the process never runs this step, and only takes its variants' names. Run it."
    if key == "max_copies" and space.spec.takt is None:
        return "without a takt, every step has one copy. Add takt, or remove it."
    if isinstance(value, Dependence):
        return _why_independent(space, reaching, name, value)
    if key in WORK_KEYS and not works:
        return (
            "a check changes nothing on the item. Move it to a step that runs as work, "
            "such as the gate's do or rework."
        )
    if key == "dependence" and not checks:
        return (
            "a level alone only makes a check miss more, and this step is work. Make the step a "
            f"check, as in {{do: WORK, check: {name}}}. For copies that fail together, write "
            f"dependence on the vote. For work that follows an error, {{on: TYPE, level: {value}}}."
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

    def unmet_among(present: frozenset[str]) -> str:
        if has_shared_rates and isinstance(value, dict) and not present.isdisjoint(value):
            # What is not made yet, or is made on another line, is then no mistake.
            present |= frozenset(space.states.names) - reaching.hidden[name]
        return _unmet(space, key, value, present)

    if key in ("fixes", "matrix") and (unmet := unmet_among(reaching.as_work[name])):
        return (
            f"no item has {unmet} when this step starts. A redo first undoes the gate's work, and "
            "a gate with do hides earlier defects: write on_reject: repair, or sees: all."
        )
    detecting = key in ("detects", "detects_hard", "passes")
    if detecting and (unmet := unmet_among(reaching.as_check[name])):
        return (
            f"no item shows {unmet} to this check. A gate with do hides earlier defects, and a "
            "copy or a part starts clean: write sees: all, or check after the work that errs."
        )
    return None


def _why_independent(
    space: DesignSpace, reaching: ReachingDefects, name: str, dependence: Dependence
) -> str | None:
    """The same for the dependence of work on a defect."""
    if name not in reaching.as_work:
        return (
            "it raises the errors of work, and this step is a check. For a check that misses "
            f"more, write dependence: {dependence.level}."
        )
    depending = (v for v in space.resolved(name) if v.work_dependence is dependence)
    if not any(_says_something(variant.errors) for variant in depending):
        return "it raises the step's errors that are above 0, and there are none. Give it errors."
    if dependence.on in reaching.as_work[name]:
        return None
    if remedy := hiding_remedy(reaching, name, dependence.on):
        return remedy
    return f"no item has {dependence.on} yet when this step starts. Move it after that work."


def hiding_remedy(reaching: ReachingDefects, step: str, defect: str) -> str | None:
    """If a defect that the item came with may not show at a step: why, and what to do."""
    if defect in reaching.hidden[step]:
        return (
            f"a gate that sees its own work, or a vote, hides an earlier {defect} from this step. "
            "Write sees: all on the gate, or dependence on the vote."
        )
    if defect in reaching.beyond_part[step]:
        return (
            f"a feeder line starts a clean part, so this step never sees the item's {defect}. "
            "Move the step out of the feeder."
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


def has_check_keys(variant: ResolvedStep) -> bool:
    """Whether it is written as a check. A rate of 0 counts, since a study may vary it."""
    return _can_detect(variant) or variant.false_alarm is not None


def _never_rejects(space: DesignSpace, check: str) -> bool:
    return not any(map(has_check_keys, space.resolved(check)))


# Blocks.


def _idle_gate_keys(space: DesignSpace, gate: Gate, place: Place) -> Iterator[Fault]:
    if _never_rejects(space, gate.check):
        yield Fault((*place, "check"), f"{gate.check} never rejects an item. Give it detects.")
    for key, why in _unreached_keys(gate).items():
        if key in gate.model_fields_set and getattr(gate, key) is not None:
            yield _idle((*place, key), why)
    if _says_something(gate.scrap_loss) and not gate.scraps:
        why = "this gate never scraps. Write on_reject: scrap or max_checks, or remove it."
        yield _idle((*place, "scrap_loss"), why)
    if gate.repairs == "found" and gate.retries and (why_alike := _why_found_is_all(space, gate)):
        yield _idle((*place, "repairs"), why_alike)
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


def _why_found_is_all(space: DesignSpace, gate: Gate) -> str | None:
    variants = (v for step in steps_in(gate.rework or []) for v in space.resolved(step))
    if all(variant.fixes is None for variant in variants):
        return "the rework fixes nothing. Give it fixes."
    if not space.states.sets:
        return (
            f"under combine: {space.spec.combine}, a check cannot find one defect of an item and "
            "miss another. Write combine: independent, or remove it."
        )
    return None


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
    for key in ("need", "wait", "dependence"):
        if key in block.model_fields_set:
            yield _idle((*place, key), "there is only one copy. Add more, or remove it.")
