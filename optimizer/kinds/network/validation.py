"""What can be wrong with a network."""

from collections.abc import Iterable, Iterator, Mapping

from optimizer.core.errors import Fault, Place, quoted, suggest
from optimizer.core.numbers import SUM_TOLERANCE
from optimizer.core.problem import Problem
from optimizer.core.protocol import Channel
from optimizer.core.slots import rate_faults, slot_faults
from optimizer.formulas.channels import fidelity, stake_faults
from optimizer.kinds.network.spec import Equipment, NetworkSpec

_WIRING_KEYS = ("from_", "to", "two_way", "needs")


def network_faults(problem: Problem[NetworkSpec]) -> Iterator[Fault]:
    """Every fault of the parts, their names and the inputs."""
    spec = problem.spec
    yield from stake_faults(spec)
    for name, node in spec.nodes.items():
        yield from slot_faults(problem, node, ("nodes", name), rate_faults)
    for section, parts in (("equipment", spec.equipment), ("links", spec.links)):
        for name, part in parts.items():
            if name in spec.nodes or (section == "links" and name in spec.equipment):
                message = "has the name of another node or piece of equipment. Rename one."
                yield Fault((section, name), message)
            if isinstance(part, Equipment):
                place = (section, name)
                yield from slot_faults(problem, part, place, lambda *_: iter(()), _WIRING_KEYS)
    yield from _name_faults(spec)
    yield from _input_faults(spec)


def inverting_nodes(
    spec: NetworkSpec, options: Mapping[str, Mapping[str, Channel]]
) -> Iterator[Fault]:
    """A fault for each node that a command would make less likely to act."""
    for name in spec.nodes:
        for variant, node in options[name].items():
            if fidelity(node) < 0:
                yield Fault(
                    ("nodes", name),
                    f"{variant or 'it'} acts falsely ({node.acts_falsely:g}) more often than "
                    f"it acts when told ({node.acts:g}). Raise acts, or lower acts_falsely.",
                )


def _input_faults(spec: NetworkSpec) -> Iterator[Fault]:
    if bool(spec.inputs) == bool(spec.patterns):
        message = "name the nodes that get the command: give either inputs or patterns."
        yield Fault(("inputs",), message)
    for scenario in ("commanded", "idle") if spec.patterns else ():
        total = sum(getattr(pattern, scenario) for pattern in spec.patterns)
        if abs(total - 1) > SUM_TOLERANCE:
            yield Fault(
                ("patterns",),
                f"the {scenario} probabilities add up to {total:.12g}. Make it 1; "
                "the pattern in which nobody is told is told: [].",
            )


def _name_faults(spec: NetworkSpec) -> Iterator[Fault]:
    def unknown(place: Place, name: str, noun: str, known: Iterable[str]) -> Iterator[Fault]:
        if name not in known:
            yield Fault(place, f"{quoted(name)} is not among the {noun}. {suggest(name, known)}")

    yield from unknown(("target",), spec.target, "nodes", spec.nodes)
    for index, name in enumerate(spec.inputs):
        key = index if isinstance(spec.inputs, list) else name
        yield from unknown(("inputs", key), name, "nodes", spec.nodes)
    for index, pattern in enumerate(spec.patterns):
        for name in pattern.told:
            yield from unknown(("patterns", index, "told"), name, "nodes", spec.nodes)
    for name, link in spec.links.items():
        yield from unknown(("links", name, "from"), link.from_, "nodes", spec.nodes)
        yield from unknown(("links", name, "to"), link.to, "nodes", spec.nodes)
        for need in link.needs:
            yield from unknown(("links", name, "needs"), need, "equipment", spec.equipment)
