"""A graph for Graphviz and for Mermaid."""

from collections import Counter

from optimizer.core.choices import Design
from optimizer.files.flowcharts import Arrow, Box, Flowchart
from optimizer.kinds.graph.spec import (
    GraphSpec,
    Variant,
    probabilities,
    taken_variants,
    time_moments,
)


class _Outline:
    """The boxes and arrows of a graph, under keys such as `n0`."""

    def __init__(self, spec: GraphSpec, design: Design | None) -> None:
        self._keys = {name: f"n{number}" for number, name in enumerate((*spec.nodes, *spec.ends))}
        self.chart = Flowchart([Box("start", "start", ["start"])])
        self._add_arrows("start", spec.start)
        self._add_nodes(list(taken_variants(spec, design)))
        for name, loss in spec.ends.items():
            self.chart.members.append(Box(self._keys[name], "end", [name, f"loss {loss:g}"]))
        self.chart.arrows += [
            Arrow(self._keys[name], self._keys[node.same_as], "same as", "tie")
            for name, node in spec.nodes.items()
            if node.same_as
        ]

    def _add_nodes(self, variants: list[tuple[str, str, Variant]]) -> None:
        """A node with several variants has a box for each. One with a single variant is one box."""
        counts = Counter(name for name, _, _ in variants)
        boxes = self.chart.members
        boxes += [Box(self._keys[name], "work", [name]) for name in counts if counts[name] > 1]
        for number, (name, label, variant) in enumerate(variants):
            if counts[name] == 1:
                key = self._keys[name]
                title = f"{name}: {label}" if label else name
                boxes.append(Box(key, "work", [title, *_spending(variant)]))
            else:
                key = f"v{number}"
                boxes.append(Box(key, "variant", [label, *_spending(variant)]))
                self.chart.arrows.append(Arrow(self._keys[name], key))
            self._add_arrows(key, variant.to)

    def _add_arrows(self, source: str, targets: str | dict[str, float] | None) -> None:
        for target, share in probabilities(targets).items():
            if share > 0:
                label = "" if share == 1 else f"{share:.15g}"
                self.chart.arrows.append(Arrow(source, self._keys[target], label))


def _spending(variant: Variant) -> list[str]:
    """A line with what a visit spends, or no line."""
    mean_time, _ = time_moments(variant.time)
    amounts = {"time": mean_time, "cost": variant.cost, **(variant.uses or {})}
    spent = ", ".join(f"{name} {amount:g}" for name, amount in amounts.items() if amount)
    return [spent] if spent else []


def dot_text(spec: GraphSpec, design: Design | None) -> str:
    """The graph in Graphviz's language. With a design, only its variants."""
    return _Outline(spec, design).chart.dot()


def mermaid_text(spec: GraphSpec, design: Design | None) -> str:
    """The graph as a Mermaid flowchart. With a design, only its variants."""
    return _Outline(spec, design).chart.mermaid()
