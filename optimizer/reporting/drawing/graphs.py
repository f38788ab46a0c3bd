"""The layout of a graph in layers (Sugiyama, Tagawa and Toda 1981).

Each edge passes every layer between its ends in a slot of its own, so that no wire crosses a box.
Nodes take every second layer, which leaves a slot for the label of even the shortest edge.
"""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from graphlib import TopologicalSorter
from itertools import accumulate, pairwise

import numpy as np

from optimizer.core.charts import DiagramBox, Edge, Graph
from optimizer.reporting.drawing.scene import (
    Label,
    Point,
    Scene,
    Shape,
    Way,
    Wire,
    box_size,
    label_text,
)
from optimizer.reporting.drawing.style import Panel

LAYER_GAP = 24.0
SLOT_GAP = 14.0
SWEEPS = 8
"""Passes to the right and to the left, which settle the heights. More change little."""
WIRE_SLOT_HEIGHT = 2.0
LABEL_SLOT_HEIGHT = 26.0
LABEL_RISE = 8.0
STRAIGHT_END = 4.0
"""A wire runs straight for this long beyond its layer, to carry its arrow."""
PORT_GAP = 12.0


@dataclass(eq=False)
class _Slot:
    """The room in one layer for a node, or for an edge that passes."""

    layer: int
    width: float
    height: float
    box: DiagramBox | None = None
    label: str = ""
    y: float = 0.0
    before: list["_Slot"] = field(default_factory=list)
    after: list["_Slot"] = field(default_factory=list)


def graph_panel(graph: Graph) -> Panel:
    return graph_scene(graph).panel()


def graph_scene(graph: Graph) -> Scene:
    """The boxes, wires and labels of a graph, at their places."""
    edges = [edge for edge in graph.edges if edge.start != edge.end]
    boxes = _boxes_with_own_loops(graph)
    depths = _depths(len(boxes), edges)
    nodes = [_Slot(2 * d, *box_size(box), box) for d, box in zip(depths, boxes, strict=True)]
    chains = [_chain(edge, nodes) for edge in edges]
    layers: list[list[_Slot]] = [[] for _ in range(2 * max(depths) + 1)]
    for slot in (*nodes, *(slot for chain in chains for slot in chain[1:-1])):
        layers[slot.layer].append(slot)
    _arrange(layers)
    widths = [max(slot.width for slot in layer) for layer in layers]
    lefts = list(accumulate((width + LAYER_GAP for width in widths), initial=0.0))
    xs = [left + width / 2 for left, width in zip(lefts, widths, strict=False)]
    height = max(slot.y + slot.height / 2 for layer in layers for slot in layer)
    scene = Scene(lefts[-1] - LAYER_GAP, height)
    scene.shapes = [Shape(xs[s.layer], s.y, s.width, s.height, s.box) for s in nodes]
    for edge, chain in zip(edges, chains, strict=True):
        points = _route(chain, xs, widths)
        leftwards = depths[edge.start] > depths[edge.end]
        if leftwards:
            points.reverse()
        way: Way = "back" if leftwards and not edge.two_way else "main"
        scene.wires.append(Wire(points, arrow=True, way=way, curved=True, tail=edge.two_way))
        scene.labels += [
            Label(xs[s.layer], s.y - LABEL_RISE, s.label, way) for s in chain if s.label
        ]
    return scene


def _boxes_with_own_loops(graph: Graph) -> list[DiagramBox]:
    """An edge from a node to itself is a line in its box."""
    boxes = list(graph.nodes)
    for edge in graph.edges:
        if edge.start == edge.end:
            box = boxes[edge.start]
            boxes[edge.start] = replace(box, lines=[*box.lines, f"↻ again {edge.label}"])
    return boxes


def _route(chain: list[_Slot], xs: list[float], widths: list[float]) -> list[Point]:
    """The points of a wire from left to right. `xs` are the middles of the layers."""
    first, *between, last = chain
    x = xs[first.layer]
    y = first.y + _port(first, first.after, chain[1])
    points = [(x + first.width / 2, y), (x + widths[first.layer] / 2 + STRAIGHT_END, y)]
    for slot in between:
        half = widths[slot.layer] / 2
        points += [(xs[slot.layer] - half, slot.y), (xs[slot.layer] + half, slot.y)]
    x = xs[last.layer]
    y = last.y + _port(last, last.before, chain[-2])
    return [*points, (x - widths[last.layer] / 2 - STRAIGHT_END, y), (x - last.width / 2, y)]


def _depths(count: int, edges: list[Edge]) -> list[int]:
    """The longest way to each node, without the edges that close a cycle."""
    onwards = defaultdict(list)
    for edge in edges:
        onwards[edge.start].append(edge.end)
    earlier: dict[int, set[int]] = {}
    path: set[int] = set()

    def visit(node: int) -> None:
        earlier[node] = set()
        path.add(node)
        for other in onwards[node]:
            if other not in earlier:
                visit(other)
            if other not in path:
                earlier[other].add(node)
        path.remove(node)

    for node in range(count):
        if node not in earlier:
            visit(node)
    depths = [0] * count
    for node in TopologicalSorter(earlier).static_order():
        depths[node] = max((depths[other] + 1 for other in earlier[node]), default=0)
    return depths


def _chain(edge: Edge, nodes: list[_Slot]) -> list[_Slot]:
    """The slots of an edge from left to right. Its label stands next to its start."""
    first, last = sorted((nodes[edge.start], nodes[edge.end]), key=lambda slot: slot.layer)
    between = [_Slot(layer, 0, WIRE_SLOT_HEIGHT) for layer in range(first.layer + 1, last.layer)]
    if edge.label:
        slot = between[0 if first is nodes[edge.start] else -1]
        slot.label, slot.width = label_text(edge.label)
        slot.height = LABEL_SLOT_HEIGHT
    chain = [first, *between, last]
    for left, right in pairwise(chain):
        left.after.append(right)
        right.before.append(left)
    return chain


def _arrange(layers: list[list[_Slot]]) -> None:
    """Move each slot as near to the mean height of its neighbours as its layer has room for."""
    for sweep in range(SWEEPS + 1):
        rightwards = sweep % 2 == 0
        for layer in layers if rightwards else reversed(layers):
            for slot in layer:
                if neighbours := slot.before if rightwards else slot.after:
                    slot.y = sum(other.y for other in neighbours) / len(neighbours)
            _spread(layer)
    top = min(slot.y - slot.height / 2 for layer in layers for slot in layer)
    for slot in (slot for layer in layers for slot in layer):
        slot.y -= top


def _spread(layer: list[_Slot]) -> None:
    """Part the slots that overlap: each goes halfway between being pushed down and pushed up."""
    layer.sort(key=lambda slot: slot.y)
    steps = [(a.height + b.height) / 2 + SLOT_GAP for a, b in pairwise(layer)]
    packed = np.cumsum([0, *steps])
    # Without the packed heights, slots are apart exactly if their offsets never fall.
    offsets = np.array([slot.y for slot in layer]) - packed
    pushed_down = np.maximum.accumulate(offsets)
    pushed_up = np.minimum.accumulate(offsets[::-1])[::-1]
    for slot, y in zip(layer, (pushed_down + pushed_up) / 2 + packed, strict=True):
        slot.y = float(y)


def _port(node: _Slot, neighbours: list[_Slot], own: _Slot) -> float:
    """How far from the middle of a box's side an edge meets it, so that arrows stay apart."""
    order = sorted(neighbours, key=lambda slot: slot.y)
    rounded = node.box is not None and node.box.shape == "end"
    straight_side = node.height * (0.35 if rounded else 0.7)
    gap = min(PORT_GAP, straight_side / max(len(order) - 1, 1))
    return (order.index(own) - (len(order) - 1) / 2) * gap
