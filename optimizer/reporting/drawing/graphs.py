"""The layout of a graph in layers (Sugiyama, Tagawa and Toda 1981).

Each edge passes every layer between its ends in a slot of its own, so that no wire crosses a box.
Nodes take every second layer, which leaves a slot for the label of even the shortest edge.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from graphlib import TopologicalSorter
from itertools import accumulate, pairwise

import numpy as np

from optimizer.core.charts import Box, Edge, Graph
from optimizer.reporting.drawing.scene import Label, Scene, Shape, Wire, box_size, label_text
from optimizer.reporting.drawing.style import Panel

ACROSS, DOWN = 24.0, 14.0
SWEEPS = 8


@dataclass(eq=False)
class _Slot:
    layer: int
    width: float
    height: float
    box: Box | None = None
    label: str = ""
    y: float = 0.0
    before: list["_Slot"] = field(default_factory=list)
    after: list["_Slot"] = field(default_factory=list)


def graph_panel(graph: Graph) -> Panel:
    edges = [edge for edge in graph.edges if edge.start != edge.end]
    boxes = list(graph.nodes)
    for edge in graph.edges:
        if edge.start == edge.end:
            box = boxes[edge.start]
            boxes[edge.start] = Box(
                box.name, [*box.lines, f"↻ again {edge.label}"], box.shape, box.pick
            )
    depths = _depths(len(boxes), edges)
    nodes = [_Slot(2 * d, *box_size(box), box) for d, box in zip(depths, boxes, strict=True)]
    chains = [_chain(edge, nodes) for edge in edges]
    layers: list[list[_Slot]] = [[] for _ in range(2 * max(depths) + 1)]
    for slot in (*nodes, *(slot for chain in chains for slot in chain[1:-1])):
        layers[slot.layer].append(slot)
    _arrange(layers)
    widths = [max(slot.width for slot in layer) for layer in layers]
    ends = list(accumulate(width + ACROSS for width in widths))
    xs = [end - ACROSS - width / 2 for end, width in zip(ends, widths, strict=True)]
    scene = Scene(ends[-1] - ACROSS, max(s.y + s.height / 2 for layer in layers for s in layer))
    scene.shapes = [Shape(xs[s.layer], s.y, s.width, s.height, s.box) for s in nodes]
    for edge, chain in zip(edges, chains, strict=True):
        points = []
        for index, slot in enumerate(chain):
            x, half, y = xs[slot.layer], widths[slot.layer] / 2, slot.y
            if index == 0:
                y += _port(slot, slot.after, chain[1])
                points += [(x + slot.width / 2, y), (x + half + 4, y)]
            elif index == len(chain) - 1:
                y += _port(slot, slot.before, chain[-2])
                points += [(x - half - 4, y), (x - slot.width / 2, y)]
            else:
                points += [(x - half, y), (x + half, y)]
        back = depths[edge.start] > depths[edge.end]
        dashed = back and not edge.two_way
        scene.wires.append(Wire(points[:: -1 if back else 1], True, dashed, True, edge.two_way))
        scene.labels += [Label(xs[s.layer], s.y - 8, s.label, dashed) for s in chain if s.label]
    return scene.panel()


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
    between = [_Slot(layer, 0, 2) for layer in range(first.layer + 1, last.layer)]
    if edge.label:
        slot = between[0 if first is nodes[edge.start] else -1]
        (slot.label, slot.width), slot.height = label_text(edge.label), 26
    chain = [first, *between, last]
    for left, right in pairwise(chain):
        left.after.append(right)
        right.before.append(left)
    return chain


def _arrange(layers: list[list[_Slot]]) -> None:
    """Move each slot as near to the mean height of its neighbours as its layer has room for."""
    for sweep in range(SWEEPS + 1):
        for layer in layers[:: -1 if sweep % 2 else 1]:
            for slot in layer:
                if others := slot.after if sweep % 2 else slot.before:
                    slot.y = sum(other.y for other in others) / len(others)
            layer.sort(key=lambda slot: slot.y)
            steps = [(a.height + b.height) / 2 + DOWN for a, b in pairwise(layer)]
            packed = np.cumsum([0, *steps])
            wanted = np.array([slot.y for slot in layer]) - packed
            pushed = np.maximum.accumulate(wanted) + np.minimum.accumulate(wanted[::-1])[::-1]
            for slot, y in zip(layer, pushed / 2 + packed, strict=True):
                slot.y = float(y)
    top = min(slot.y - slot.height / 2 for layer in layers for slot in layer)
    for slot in (slot for layer in layers for slot in layer):
        slot.y -= top


def _port(node: _Slot, neighbours: list[_Slot], own: _Slot) -> float:
    """How far from the middle of a box's side an edge meets it, so that arrows stay apart."""
    order = sorted(neighbours, key=lambda slot: slot.y)
    room = node.height * (0.35 if node.box and node.box.shape == "end" else 0.7)
    return (order.index(own) - (len(order) - 1) / 2) * min(12, room / max(len(order) - 1, 1))
