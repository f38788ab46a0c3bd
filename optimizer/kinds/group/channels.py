"""The designs that a group offers where it stands inside another model."""

import math
from collections.abc import Mapping
from itertools import islice

from optimizer.core.choices import Design
from optimizer.core.errors import Fault, ModelError
from optimizer.core.goal import Values, complement
from optimizer.core.problem import Problem
from optimizer.core.protocol import Channel, NothingOnOfferError
from optimizer.kinds.group.feasibility import GroupLimits
from optimizer.kinds.group.spec import LARGEST_GROUP, GroupSpec
from optimizer.kinds.group.wiring import name_of

CHANNEL_SIZE = 5
"""The largest group on offer, unless a limit caps the size."""
MOST_CHANNELS = 2000


def group_channels(problem: Problem[GroupSpec], limits: GroupLimits) -> dict[str, Channel]:
    """The current design alone, or else every design that meets the limits, smallest first."""
    spec = problem.spec
    if spec.operator.delay and limits.evaluator.ready_miss is None:
        message = "missing; with a delay, this says when the group counts as ready."
        raise ModelError([Fault(("ready_miss",), message)])
    offered = sorted(_on_offer(problem, limits), key=lambda entry: entry[1]["size"])
    is_plain = not (spec.most_faulty or spec.operator.delay) and spec.limits.keys() <= {"size"}
    channels = {
        name_of(design): Channel(
            acts=values["p_required"],
            misses=values["p_miss"],
            acts_falsely=values["p_false"],
            stays_quiet=values[complement("p_false")],
            time=float(values.get("time", 0.0)),
            cost=float(values.get("cost", 0.0)),
            fixed_cost=_fixed_cost(spec, values["size"]),
            capital=spec.capital,
            uses=spec.uses,
            max_copies=spec.max_copies,
            degree=int(values["size"]) if is_plain else None,
        )
        for design, values in offered
        if values.get("time") != math.inf
    }
    if not channels:
        raise NothingOnOfferError([_nothing_on_offer(spec)])
    return channels


def channels_by_operator(groups: Mapping[str, Problem[GroupSpec]]) -> dict[str, Channel]:
    """The designs of the group with each sort of operator. One sort may offer none."""
    channels: dict[str, Channel] = {}
    refusals = []
    for sort, group in groups.items():
        try:
            channels |= {f"{sort}/{name}": own for name, own in group.channels().items()}
        except NothingOnOfferError as refusal:
            refusals.append(refusal)
    if not channels:
        raise refusals[0]
    return channels


def _fixed_cost(spec: GroupSpec, size: float) -> float | None:
    if spec.operator.fixed_cost is None:
        return spec.fixed_cost
    return float((spec.fixed_cost or 0.0) + size * spec.operator.fixed_cost)


def _on_offer(problem: Problem[GroupSpec], limits: GroupLimits) -> list[tuple[Design, Values]]:
    spec = problem.spec
    if spec.current:
        design = problem.complete(spec.current)
        return [(design, problem.score(design).values)]
    capped = "size" in spec.limits and spec.limits["size"].max is not None
    largest = LARGEST_GROUP if capped else CHANNEL_SIZE
    if limits.largest is not None:
        largest = min(largest, limits.largest)
    groups = limits.feasible_groups(largest)
    offered: list[tuple[Design, Values]] = list(islice(groups, MOST_CHANNELS + 1))
    if len(offered) > MOST_CHANNELS:
        message = f"this offers more than {MOST_CHANNELS:,} designs. Lower it."
        raise ModelError([Fault(("limits", "size", "max"), message)])
    return offered


def _nothing_on_offer(spec: GroupSpec) -> Fault:
    if spec.current:
        return Fault(("current",), "this group is never ready. Raise ready_miss.")
    if "size" in spec.limits:
        return Fault(("limits",), "no group meets these. Loosen them.")
    return Fault(
        ("limits",),
        f"no group of up to {CHANNEL_SIZE} operators meets these. "
        "Loosen them, or allow more with a max on size.",
    )
