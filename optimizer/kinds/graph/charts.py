"""The charts of an event graph: the graph of one design, and where its time and cost arise."""

from collections import deque
from collections.abc import Iterator, Mapping

from optimizer.core.arrays import Floats
from optimizer.core.charts import Axis, Bars, Chart, DiagramBox, Edge, Graph, Subject, largest
from optimizer.core.notation import chance, number
from optimizer.kinds.graph.spec import GraphSpec, probabilities, taken_variants

LABEL_DIGITS = 6
MOST_NODES = 20
MOST_EDGES = 40
"""More would be unreadable on a page."""


def charts(spec: GraphSpec, spent: Mapping[str, Floats], subject: Subject) -> Iterator[Chart]:
    """`spent` has, for time, cost and each resource, what an item spends at each node."""
    yield _graph(spec, subject)
    for metric, amounts in spent.items():
        by_node = zip(spec.nodes, amounts.tolist(), strict=True)
        rows = [(name, [amount]) for name, amount in by_node if amount]
        if len(rows) > 1 and metric in ("time", "cost", *spec.limits):
            axis = Axis(f"{metric} per item")
            bars = largest(rows, [metric])
            words = f"{subject.labels.metric(metric).title} by node"
            yield Bars(f"{metric} by node", "Every visit counts.", axis, *bars, words=words)


def _graph(spec: GraphSpec, subject: Subject) -> Chart:
    """What the start leads to under the design, nearest first."""
    taken = {name: (label, v.to) for name, label, v in taken_variants(spec, subject.design.choices)}
    boxes = [DiagramBox("start", shape="note")]
    whole = True
    edges: list[Edge] = []
    places: dict[str, int] = {}
    queue = deque([(0, spec.start)])
    while queue:
        source, onwards = queue.popleft()
        for name, share in probabilities(onwards).items():
            if not share:
                continue
            if len(edges) == MOST_EDGES or (name not in places and len(places) == MOST_NODES):
                whole = False
                continue
            if name not in places:
                places[name] = len(boxes)
                if name in spec.ends:
                    reached = subject.design.metrics[f"p_end.{name}"]
                    lines = [f"{chance(reached)} end here", f"loss {number(spec.ends[name])}"]
                    boxes.append(DiagramBox(name, lines, "end"))
                else:
                    pick, targets = taken[name]
                    boxes.append(DiagramBox(name, pick=pick or None, change=subject.change(name)))
                    queue.append((places[name], targets or {}))
            edges.append(
                Edge(source, places[name], "" if share == 1 else chance(share, LABEL_DIGITS))
            )
    caption = "The ways that an item can take, with their chances. Dashed ways lead back."
    if subject.design.choices:
        caption += f" {subject.key}"
    if not whole:
        caption += " Only the part nearest to the start is drawn."
    return Graph("The graph", caption, boxes, edges)
