"""What a network model allows, but probably does not mean."""

from collections.abc import Iterator

from optimizer.core.errors import Fault
from optimizer.core.slots import slot_entries
from optimizer.formulas.channels import stake_warnings
from optimizer.kinds.network.spec import NetworkSpec, Node
from optimizer.kinds.network.wiring import Wiring


def network_warnings(spec: NetworkSpec, wiring: Wiring) -> Iterator[Fault]:
    """For a faultless model."""
    yield from stake_warnings(spec)
    yield from _node_warnings(spec, wiring)
    yield from _link_warnings(spec)
    yield from _input_warnings(spec)


def _node_warnings(spec: NetworkSpec, wiring: Wiring) -> Iterator[Fault]:
    listening = set(wiring.inputs).union(arc.end for arc in wiring.arcs if arc.start != arc.end)
    for name, slot in spec.nodes.items():
        place = ("nodes", name)
        if name not in wiring.arriving:
            yield Fault(place, "has no route to the target. Check the direction of its links.")
        elif name not in listening:
            yield Fault(
                place,
                "never gets a command, so only its false actions count. "
                "Lead a link to it, or name it under inputs.",
            )
        for where, node in slot_entries(slot, place).items():
            if isinstance(node, Node) and node.backup and node.acts == 1:
                yield Fault((*where, "backup"), "has no effect, as acts is 1. Remove it.")


def _link_warnings(spec: NetworkSpec) -> Iterator[Fault]:
    for name, link in spec.links.items():
        if link.from_ == link.to:
            message = "leads from a node to itself, so it carries nothing. Name another under to."
            yield Fault(("links", name), message)
        elif link.from_ == spec.target and not link.two_way:
            message = "leads away from the target, so it changes no rate. Swap from and to."
            yield Fault(("links", name), message)
    needed = {need for link in spec.links.values() for need in link.needs}
    for name in spec.equipment:
        if name not in needed:
            yield Fault(("equipment", name), "no link needs it. Name it under a link's needs.")


def _input_warnings(spec: NetworkSpec) -> Iterator[Fault]:
    message = "has no effect, as commanded and idle are both 0. Give it a chance, or remove it."
    if isinstance(spec.inputs, dict):
        for name, entry in spec.inputs.items():
            if not entry.commanded and not entry.idle:
                yield Fault(("inputs", name), message)
    for index, pattern in enumerate(spec.patterns):
        if not pattern.commanded and not pattern.idle:
            yield Fault(("patterns", index), message)
