"""The chart of a network: its routes, with the chosen variants."""

from collections.abc import Iterator, Mapping

from optimizer.core.charts import Chart, DiagramBox, Edge, Graph, Subject
from optimizer.core.notation import chance
from optimizer.core.protocol import Channel
from optimizer.kinds.network.spec import Link, NetworkSpec
from optimizer.kinds.network.wiring import Wiring

MOST_NODES = 24
MOST_LINKS = 60
"""More would be unreadable on a page."""


def charts(spec: NetworkSpec, parts: Mapping[str, Channel], subject: Subject) -> Iterator[Chart]:
    """`parts` has every node, link and piece of equipment under the subject's design."""
    wiring = Wiring.of(spec)
    picks = subject.design.choices
    nearest = list(dict.fromkeys([*wiring.arriving, *spec.nodes]))[:MOST_NODES]
    names = [name for name in dict.fromkeys([*wiring.inputs, *spec.nodes]) if name in nearest]
    boxes = [_box(name, wiring, parts[name], subject) for name in names]
    edges: list[Edge] = []
    for name, link in spec.links.items():
        if link.from_ in names and link.to in names and len(edges) < MOST_LINKS:
            label = _label(name, link, parts[name], subject)
            edges.append(Edge(names.index(link.from_), names.index(link.to), label, link.two_way))
    caption = "Each link shows how often it works, and the equipment that it needs."
    if picks:
        caption += f" {subject.key}"
    if chosen := [
        f"{subject.labels.words(name)} {_pick_words(name, subject)}"
        for name in spec.equipment
        if name in picks
    ]:
        caption += f" Equipment: {'; '.join(chosen)}."
    if len(names) < len(spec.nodes) or len(edges) < len(spec.links):
        caption += " Only the part nearest to the target is drawn."
    yield Graph("The network", caption, boxes, edges)


def _box(name: str, wiring: Wiring, node: Channel, subject: Subject) -> DiagramBox:
    roles = []
    if name in wiring.inputs:
        roles.append("input")
    if name == wiring.target:
        roles.append("target")
    lines = [*roles, f"acts {chance(node.acts)}"]
    pick = subject.design.choices.get(name)
    return DiagramBox(name, lines, "end" if roles else "work", pick, subject.change(name))


def _label(name: str, link: Link, part: Channel, subject: Subject) -> str:
    words = []
    if name in subject.design.choices:
        words.append(_pick_words(name, subject))
    if part.misses:
        words.append(chance(part.acts))
    own = [" ".join(words)] if words else []
    return " + ".join([*own, *map(subject.labels.words, link.needs)])


def _pick_words(name: str, subject: Subject) -> str:
    """For a choice that has no box to show its change."""
    pick = subject.labels.pick(name, subject.design.choices[name]).title
    return f"✓ {pick} (CHANGED)" if subject.change(name) else f"✓ {pick}"
