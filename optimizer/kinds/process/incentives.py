"""Warnings for a goal that rewards what nobody wants: scrapping good items, or redoing work.

Metrics count per item started. So a scrapped item does no damage and skips the rest of the
process, and unless scrap has its price, the check with the most false alarms wins.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from optimizer.core.errors import Fault, Place
from optimizer.core.goal import Goal, Limit
from optimizer.core.problem import Problem
from optimizer.kinds.process.blocks import copies, in_sequence, parts, scrapping_gates, walk
from optimizer.kinds.process.choices import DesignSpace, ResolvedStep
from optimizer.kinds.process.evaluation.time_metrics import (
    BY_DEADLINE,
    needs_distribution,
    prefix_of,
)
from optimizer.kinds.process.setting import value_range
from optimizer.kinds.process.spec import (
    Assemble,
    Block,
    Branch,
    Choose,
    Gate,
    Parallel,
    ProcessSpec,
    Repeat,
    Route,
)

LOST_WITH_SCRAP = ("p_clean", *BY_DEADLINE)
"""The metrics that count a good item, and no longer once it is scrapped."""

PER_DELIVERED = "per_delivered."

Prices = Mapping[str, float]
"""What one unit of each metric adds to the goal, as a sum to minimise."""


def perverse_incentives(problem: Problem[ProcessSpec], space: DesignSpace) -> Iterator[Fault]:
    """Where the goal and the limits invite a design that is best only on paper."""
    if problem.goal is None or not space.choices:
        return
    prices = _prices(space, problem.goal)
    is_curbed = any(_curbs_scrap(space.spec, limit) for limit in problem.limits)
    if not is_curbed and not any(_is_per_delivered(space.spec, m) for m in problem.goal.weights):
        yield from _cheap_scrap(space, prices)
    if prices.get("cost", 0) > 0:
        yield from _repeated_revenue(space)


def _prices(space: DesignSpace, goal: Goal) -> Prices:
    sign = -1 if goal.maximize else 1
    spec = space.spec
    prices: dict[str, float] = defaultdict(float)
    for name, weight in goal.weights.items():
        prices[_without_product(spec, name).removeprefix(PER_DELIVERED)] += sign * weight
    if "total_cost" in prices:
        volume = spec.volume_delivered if spec.volume is None else spec.volume
        per_item = prices["total_cost"] * value_range(space, volume)[0]
        for name in ("damage", "cost"):
            prices[name] = prices.get(name, 0) + per_item
    return prices


def _without_product(spec: ProcessSpec, metric: str) -> str:
    return min((metric.removeprefix(prefix_of(p)) for p in (None, *spec.products)), key=len)


def _is_per_delivered(spec: ProcessSpec, metric: str) -> bool:
    """Such a metric gains nothing from scrapping a good item, since another must be made."""
    if metric == "total_cost":
        return spec.volume_delivered is not None
    return _without_product(spec, metric).startswith(PER_DELIVERED)


def _curbs_scrap(spec: ProcessSpec, limit: Limit) -> bool:
    return any(_side_curbs_scrap(spec, metric, side) for metric, side in limit.sides.items())


def _side_curbs_scrap(spec: ProcessSpec, metric: str, side: str) -> bool:
    figure = _without_product(spec, metric)
    if side == "min":
        return figure in LOST_WITH_SCRAP
    if _is_per_delivered(spec, metric):
        return not figure.startswith(f"{PER_DELIVERED}p_defect")
    has_loss = any(_scrap_loss(spec, gate) for _, gate in scrapping_gates(spec.process))
    priced = has_loss and figure in ("damage", "total_cost")
    return priced or figure == "p_scrap" or needs_distribution(figure)


def _scrap_loss(spec: ProcessSpec, gate: Gate) -> float | None:
    return spec.scrap_loss if gate.scrap_loss is None else gate.scrap_loss


def _cheap_scrap(space: DesignSpace, prices: Prices) -> Iterator[Fault]:
    """The first gate at which scrapping a good item costs the goal no more than it saves.

    A part that a feeder line scraps is made again, so that saves nothing.
    """
    spec = space.spec
    gates = {id(gate): place for place, gate in scrapping_gates(spec.process)}
    if not gates:
        return
    at_any_gate = prices.get("p_scrap", 0) - sum(prices.get(name, 0) for name in LOST_WITH_SCRAP)
    for gate, saved in _savings(space, prices, spec.process, 0.0):
        scrap_loss = value_range(space, _scrap_loss(spec, gate))[1]
        price = at_any_gate + prices.get("damage", 0) * scrap_loss
        if id(gate) in gates and price <= max(saved, 0):
            how = "costs the goal nothing" if price <= 0 else "saves more later work than it costs"
            yield Fault(
                gates[id(gate)],
                f"scrapping a good item here {how}, so false alarms look like a gain. Set "
                "scrap_loss to what an item is worth, with damage in the goal, or limit p_scrap.",
            )
            return


def _savings(
    space: DesignSpace, prices: Prices, block: Block, after: float
) -> list[tuple[Gate, float]]:
    """Each gate in a block, with the least that an item still adds to the goal once past it."""
    if isinstance(block, list):
        found: list[tuple[Gate, float]] = []
        for part in reversed(in_sequence(block)):
            found += reversed(_savings(space, prices, part, after))
            after += _least_spent(space, prices, part)
        return found[::-1]
    found = [entry for _, part in parts(block) for entry in _savings(space, prices, part, after)]
    return [*found, (block, after)] if isinstance(block, Gate) else found


def _least_spent(space: DesignSpace, prices: Prices, block: Block | None) -> float:
    """What a block adds to the goal at least, for a good item that is not rejected."""

    def least(part: Block | None) -> float:
        return _least_spent(space, prices, part)

    match block:
        case str():
            return min(_spent(space, prices, variant) for variant in space.resolved(block))
        case list():
            return sum(map(least, block))
        case Gate():
            return least(block.do) + (least(block.check) if block.sample is None else 0.0)
        case Repeat():
            return block.repeat * least(block.do)
        case Parallel():
            without_time = {**prices, "time": 0.0}
            return sum(_least_spent(space, without_time, copy) for copy in copies(block))
        case Assemble():
            return least(block.assemble)
        case Branch():
            return sum(value_range(space, a.probability)[0] * least(a.do) for a in block.branch)
        case Route():
            return least(block.test) + least(block.pass_)
        case Choose():
            return min(map(least, block.options.values()))
    return 0.0


def _spent(space: DesignSpace, prices: Prices, variant: ResolvedStep) -> float:
    amounts: dict[str, Any] = {
        "time": variant.mean_time,
        "cost": variant.cost,
        **(variant.uses or {}),
    }
    priced = (name for name in amounts if prices.get(name))
    return sum(prices[name] * value_range(space, amounts[name])[0] for name in priced)


def _repeated_revenue(space: DesignSpace) -> Iterator[Fault]:
    """The gates and the feeder lines that earn a revenue again with every reject."""
    for place, block in walk(space.spec.process):
        for inner, again in _run_again(block):
            if sum(_least_spent(space, {"cost": 1.0}, part) for part in again) < 0:
                what = "assembly" if isinstance(block, Assemble) else "gate"
                yield Fault(
                    place + inner,
                    "every reject here earns a revenue again, so more rejects look better. "
                    f"Move the negative cost to a step after the {what}.",
                )


def _run_again(block: Block) -> Iterator[tuple[Place, list[Block | None]]]:
    """What a reject makes a block run once more, with its place within the block."""
    if isinstance(block, Gate) and block.retries:
        redone = block.do if block.on_reject == "redo" else None
        yield (), [block.rework, redone, block.check if block.recheck else None]
    elif isinstance(block, Assemble):
        for place, line in parts(block):
            blocks = in_sequence(line)
            scrapping = [at for at, part in enumerate(blocks) if any(scrapping_gates(part))]
            if scrapping:
                yield place, [blocks[: scrapping[-1] + 1]]
