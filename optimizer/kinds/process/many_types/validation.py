"""What cannot be had with too many states for an array."""

from collections.abc import Iterator

from optimizer.core.errors import Fault, Place
from optimizer.kinds.process.blocks import TOP, parts, walk
from optimizer.kinds.process.choices import DesignSpace
from optimizer.kinds.process.evaluation.time_metrics import distribution_metrics
from optimizer.kinds.process.many_types.layout import saved_depth, saves_state
from optimizer.kinds.process.spec import TABLES_AND_RATES, Block, Gate, Parallel, Repeat, Variant

MOST_TYPES = 200
MOST_ROUNDS = 1000
"""The most rounds of a loop, or runs of a repeat. They are worked out one by one."""
MOST_SAVED_STATES = 3
FEW_TYPES = "12 types, or 8 with a hard share each"


def many_type_faults(space: DesignSpace) -> Iterator[Fault]:
    spec = space.spec
    count = len(spec.defects)
    if spec.combine != "independent":
        yield Fault(
            ("defects",),
            f"{count} types make too many states for combine: {spec.combine}; the most is "
            f"{FEW_TYPES}. Write combine: independent or lumped, or merge types.",
        )
        return
    if count > MOST_TYPES:
        yield Fault(("defects",), f"got {count} types; the most is {MOST_TYPES}. Merge some.")
        return
    for place, construct, remedy in _refused(space):
        yield Fault(place, refusal(space, construct, remedy))


def refusal(space: DesignSpace, construct: str, remedy: str) -> str:
    count = len(space.spec.defects)
    return (
        f"{construct} takes at most {FEW_TYPES}, and there are {count}. {remedy}, or merge types."
    )


def _refused(space: DesignSpace) -> Iterator[tuple[Place, str, str]]:
    """Each construct that needs an array of states, with its place and what to do instead."""
    spec = space.spec
    if spec.deadline is not None:
        yield ("deadline",), "a deadline", "Limit the mean time instead"
    if spec.percentiles:
        yield ("percentiles",), "a percentile of time", "Limit the mean time instead"
    timed = distribution_metrics(spec) if spec.deadline is None else ()
    for name in (name for name in spec.named_metrics() if name in timed):
        goal = "minimize" if spec.minimize else "maximize"
        places: list[Place] = [("limits", name)] if name in spec.limits else []
        places += [("metrics", own, name) for own, terms in spec.metrics.items() if name in terms]
        where = places[0] if places else (goal,)
        yield where, f"a percentile such as {name}", "Use the mean time instead"
    for place, entry in spec.steps_and_variants().items():
        for key, rates in TABLES_AND_RATES.items():
            if isinstance(entry, Variant) and getattr(entry, key) is not None:
                yield (*place, key), f"the key {key}", f"Write {' and '.join(rates)} instead"
    for place, block in walk(spec.process):
        if isinstance(block, Parallel):
            yield place, "parallel work", "Use assemble for parts, or a list of blocks"
        elif isinstance(block, Repeat) and block.need is not None:
            yield (*place, "need"), "a vote", "Use a gate"
        elif isinstance(block, Gate) and (block.max_checks or 0) > MOST_ROUNDS:
            yield (*place, "max_checks"), f"a limit above {MOST_ROUNDS:,} checks", "Lower it"
        elif isinstance(block, Gate) and _saves_too_much(block):
            construct = f"a redo with sees: all round {MOST_SAVED_STATES} others"
            yield place, construct, "Let one see its own work"
    for place in _long_repeats(spec.process, TOP, 1):
        yield (*place, "repeat"), f"running a block over {MOST_ROUNDS:,} times", "Repeat it less"


def _saves_too_much(gate: Gate) -> bool:
    return saves_state(gate) and saved_depth(gate) == MOST_SAVED_STATES + 1


def _long_repeats(block: Block, place: Place, times: int) -> Iterator[Place]:
    if isinstance(block, Repeat):
        times *= block.repeat
    if times > MOST_ROUNDS:
        yield place
        return
    for inner, part in parts(block):
        yield from _long_repeats(part, place + inner, times)
