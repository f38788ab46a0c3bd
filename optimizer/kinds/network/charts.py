"""The picture of a network: its routes, with the chosen variants."""

from collections.abc import Iterator, Mapping

from optimizer.core.charts import Box, Chart, Edge, Graph, Subject
from optimizer.core.protocol import Channel
from optimizer.kinds.network.spec import NetworkSpec
from optimizer.kinds.network.wiring import Wiring

MOST_NODES = 24
MOST_LINKS = 60


def charts(spec: NetworkSpec, parts: Mapping[str, Channel], subject: Subject) -> Iterator[Chart]:
    wiring, picks = Wiring.of(spec), subject.design.choices
    near = list(dict.fromkeys([*wiring.arriving, *spec.nodes]))[:MOST_NODES]
    names = [name for name in dict.fromkeys([*wiring.inputs, *spec.nodes]) if name in near]
    boxes = []
    for name in names:
        roles = ["input"] * (name in wiring.inputs) + ["target"] * (name == spec.target)
        lines = [*roles, f"acts {parts[name].acts:.6g}"]
        boxes.append(Box(name, lines, "end" if roles else "work", picks.get(name)))
    edges: list[Edge] = []
    for name, link in spec.links.items():
        if link.from_ in names and link.to in names and len(edges) < MOST_LINKS:
            words = [f"✓ {picks[name]}"] if name in picks else []
            words += [f"{parts[name].acts:.6g}"] if parts[name].misses else []
            label = " + ".join(filter(None, [" ".join(words), *link.needs]))
            edges.append(Edge(names.index(link.from_), names.index(link.to), label, link.two_way))
    caption = "Each link shows how often it works, and the equipment that it needs."
    if picks:
        caption += f" A tick marks each {subject.name} variant."
    if chosen := [f"{name}: {picks[name]}" for name in spec.equipment if name in picks]:
        caption += f" Equipment: {'; '.join(chosen)}."
    if len(names) < len(spec.nodes) or len(edges) < len(spec.links):
        caption += " Only the part nearest to the target is drawn."
    yield Graph("The network", caption, boxes, edges)
