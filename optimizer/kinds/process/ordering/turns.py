"""The same process with each `any_order` written as *turns*.

The first turn is the choice of the block that runs first, and so on.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from optimizer.core.errors import Fault, Location, Place, listed, quoted
from optimizer.core.origin import Origin
from optimizer.core.spec import Rule, Spec
from optimizer.kinds.process.blocks import walk
from optimizer.kinds.process.spec import AnyOrder, Choose, ProcessSpec, Turn

THEN = " > "
"""Between the names of an order."""

Orders = Mapping[str, Sequence[str]]
"""The names of the blocks, for each choice of an order."""
Condition = dict[str, str | list[str]]


def orders_in(spec: ProcessSpec) -> dict[Place, AnyOrder]:
    return {place: block for place, block in walk(spec.process) if isinstance(block, AnyOrder)}


def turn_names(choice: str, count: int) -> list[str]:
    return [f"{choice} #{number}" for number in range(1, count + 1)]


def names_in_order(pick: Any) -> list[str]:
    """The names in a pick, which is text with > between them, or a list."""
    entries = pick if isinstance(pick, list | tuple) else str(pick).split(THEN.strip())
    return [str(entry).strip() for entry in entries]


def turn_picks(picks: Mapping[str, Any], orders: Orders) -> dict[str, Any]:
    """The picks, with those of its turns in place of each order."""
    found: dict[str, Any] = {}
    for name, pick in picks.items():
        if name in orders:
            found |= zip(turn_names(name, len(orders[name])), names_in_order(pick), strict=False)
        else:
            found[name] = pick
    return found


def with_turns(spec: ProcessSpec, orders: Orders) -> ProcessSpec:
    """The spec with no `any_order`. Each of its feasible designs stands for one of the model's."""
    rules = [own for rule in spec.rules for own in _on_turns(rule, orders)]
    for name, blocks in orders.items():
        rules.append(Rule.model_construct(distinct=turn_names(name, len(blocks))))
    changes = {"process": _rewritten(spec.process), "current": turn_picks(spec.current, orders)}
    return spec.model_copy(update={**changes, "rules": rules})


def _rewritten(node: Any) -> Any:
    if isinstance(node, AnyOrder):
        options = _rewritten(node.any_order)
        names = turn_names(node.as_, len(options))
        return [Turn.model_construct(choose=name, options=options) for name in names]
    if isinstance(node, list):
        return [_rewritten(part) for part in node]
    if isinstance(node, dict):
        return {key: _rewritten(part) for key, part in node.items()}
    if isinstance(node, Spec):
        given = node.model_fields_set
        return node.model_copy(update={key: _rewritten(getattr(node, key)) for key in given})
    return node


def _on_turns(rule: Rule, orders: Orders) -> Iterator[Rule]:
    """Rules that together say the same, and name turns in place of orders."""
    if rule.distinct:
        yield rule
    for never in _cases(rule.never, orders) if rule.never else ():
        yield Rule.model_construct(never=never)
    for premise, (name, wanted) in product(
        _cases(rule.if_ or {}, orders), (rule.then or {}).items()
    ):
        if name not in orders:
            yield Rule.model_construct(if_=premise, then={name: wanted})
            continue
        # After each start of a wanted order, the next block must be one that goes on with some.
        turns = turn_names(name, len(orders[name]))
        next_blocks: dict[tuple[str, ...], dict[str, None]] = {}
        for blocks in map(names_in_order, _as_list(wanted)):
            for count, block in enumerate(blocks[: len(turns)]):
                next_blocks.setdefault(tuple(blocks[:count]), {})[block] = None
        for start, allowed in next_blocks.items():
            begun: Condition = dict(zip(turns, start, strict=False))
            if all(premise.get(turn, block) == block for turn, block in begun.items()):
                then: Condition = {turns[len(start)]: list(allowed)}
                yield Rule.model_construct(if_=premise | begun, then=then)


def _cases(condition: Condition, orders: Orders) -> list[Condition]:
    """Conditions on turns, of which one holds just if the condition does."""
    each = [_as_list(value) if name in orders else [value] for name, value in condition.items()]
    return [turn_picks(dict(zip(condition, one, strict=True)), orders) for one in product(*each)]


def _as_list(value: str | list[str]) -> list[str]:
    return [value] if isinstance(value, str) else value


@dataclass(frozen=True)
class TurnOrigin(Origin):
    """The origin of a spec with turns. It finds a place in a turn where the file has it."""

    orders_at: frozenset[Place] = frozenset()
    """The place of each `any_order` in the file."""

    def as_written(self, place: Place) -> Place:
        written: Place = ()
        rest = place
        while rest:
            if written in self.orders_at and isinstance(rest[0], int):
                # The number of the turn and "options" come before the name of the block.
                written, rest = (*written, "any_order", *rest[2:3]), rest[3:]
            else:
                written, rest = (*written, rest[0]), rest[1:]
        return written

    def once_each(self, faults: Iterable[Fault]) -> list[Fault]:
        """The faults at their places in the file. Every turn has those of a block."""
        return list(dict.fromkeys(replace(f, place=self.as_written(f.place)) for f in faults))

    def location(self, place: Place) -> Location:
        return super().location(self.as_written(place))

    def locate(self, faults: Iterable[Fault]) -> list[Fault]:
        return super().locate(self.once_each(faults))


def order_faults(
    spec: ProcessSpec, orders: Orders, other_choices: Iterable[str]
) -> Iterator[Fault]:
    """What is wrong with the names of the orders and of their blocks."""
    chosen = [block.choose for _, block in walk(spec.process) if isinstance(block, Choose)]
    taken = {*other_choices, *chosen}
    for place, block in orders_in(spec).items():
        name = block.as_
        if not taken.isdisjoint([name, *turn_names(name, len(block.any_order))]):
            yield Fault((*place, "as"), f"{quoted(name)} names another choice too. Rename one.")
        if block.any_order.keys() != set(orders[name]):
            message = (
                f"{name} orders {listed(orders[name])} elsewhere. Use those names, or another as."
            )
            yield Fault((*place, "any_order"), message)
        for label in block.any_order:
            if names_in_order(label) != [label]:
                message = "could not be told apart in an order. Leave out > and outer spaces."
                yield Fault((*place, "any_order", label), message)
    for index, rule in enumerate(spec.rules):
        for name in orders.keys() & set(rule.distinct or ()):
            yield Fault(("rules", index, "distinct"), f"cannot take the order {name}. Remove it.")
