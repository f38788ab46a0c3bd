"""A graph for Graphviz and for Mermaid. Users' names stand only in labels, escaped, as text."""

import re
from collections import Counter
from typing import Literal

from optimizer.core.choices import Design
from optimizer.kinds.graph.spec import GraphSpec, Variant, probabilities, taken_variants

_Shape = Literal["start", "node", "variant", "end"]

_DOT_STYLES = {
    "start": "shape=plaintext",
    "node": "shape=box",
    "variant": "shape=box, style=rounded",
    "end": "shape=ellipse, peripheries=2",
}
_MERMAID_BRACKETS = {
    "start": (">", "]"),
    "node": ("[", "]"),
    "variant": ("(", ")"),
    "end": ("([", "])"),
}
_PLAIN_IN_MERMAID = re.compile(
    r"""
      [^\W_] | ,                      # A letter, a digit or a comma.
    | (?<=\d) \. (?=\d)               # A decimal point. Others can make a list or a link.
    | (?<=[^\W_]) [-_] (?=[^\W_])     # Within a word. Elsewhere: a list, a rule or emphasis.
    | (?<=\S) (?<!direction) [ ]      # Not an indent, nor in "direction TB", which is a statement.
    """,
    re.VERBOSE,
)


class _Outline:
    """The boxes and arrows of a graph, under keys such as `n0`."""

    def __init__(self, spec: GraphSpec, design: Design | None) -> None:
        self._keys = {name: f"n{number}" for number, name in enumerate((*spec.nodes, *spec.ends))}
        self.boxes: list[tuple[str, _Shape, list[str]]] = [("start", "start", ["start"])]
        """The key, the shape and the lines of text."""
        self.arrows: list[tuple[str, str, str]] = []
        """From, to and the label."""
        self.ties = [
            (self._keys[name], self._keys[node.same_as])
            for name, node in spec.nodes.items()
            if node.same_as
        ]
        self._add_arrows("start", spec.start)
        self._add_nodes(list(taken_variants(spec, design)))
        for name, loss in spec.ends.items():
            self.boxes.append((self._keys[name], "end", [name, f"loss {loss:g}"]))

    def _add_nodes(self, variants: list[tuple[str, str, Variant]]) -> None:
        """A node with several variants has a box for each. One with a single variant is one box."""
        counts = Counter(name for name, _, _ in variants)
        self.boxes += [(self._keys[name], "node", [name]) for name in counts if counts[name] > 1]
        for number, (name, label, variant) in enumerate(variants):
            if counts[name] == 1:
                key = self._keys[name]
                title = f"{name}: {label}" if label else name
                self.boxes.append((key, "node", [title, *_spending(variant)]))
            else:
                key = f"v{number}"
                self.boxes.append((key, "variant", [label, *_spending(variant)]))
                self.arrows.append((self._keys[name], key, ""))
            self._add_arrows(key, variant.to)

    def _add_arrows(self, source: str, targets: str | dict[str, float] | None) -> None:
        for target, share in probabilities(targets).items():
            if share > 0:
                label = "" if share == 1 else f"{share:.15g}"
                self.arrows.append((source, self._keys[target], label))


def _spending(variant: Variant) -> list[str]:
    """A line with what a visit spends, or no line."""
    amounts = {"time": variant.time, "cost": variant.cost, **(variant.uses or {})}
    spent = ", ".join(f"{name} {amount:g}" for name, amount in amounts.items() if amount)
    return [spent] if spent else []


def dot_text(spec: GraphSpec, design: Design | None) -> str:
    """The graph in Graphviz's language. With a design, only its variants."""
    outline = _Outline(spec, design)
    lines = ["digraph model {", "  rankdir=LR;"]
    for key, shape, texts in outline.boxes:
        label = "\\n".join(map(_dot_escaped, texts))
        lines.append(f'  {key} [label="{label}", {_DOT_STYLES[shape]}];')
    for source, target, label in outline.arrows:
        attributes = f' [label="{label}"]' if label else ""
        lines.append(f"  {source} -> {target}{attributes};")
    for source, target in outline.ties:
        lines.append(f'  {source} -> {target} [label="same as", style=dashed, constraint=false];')
    return "\n".join([*lines, "}", ""])


def _dot_escaped(text: str) -> str:
    plain = " ".join(text.split()).replace("&", "&amp;")
    return plain.replace("\\", "\\\\").replace('"', '\\"')


def mermaid_text(spec: GraphSpec, design: Design | None) -> str:
    """The graph as a Mermaid flowchart. With a design, only its variants."""
    outline = _Outline(spec, design)
    lines = ["flowchart LR"]
    for key, shape, texts in outline.boxes:
        left, right = _MERMAID_BRACKETS[shape]
        # With any tag in a label, even <br>, Mermaid 11 decodes the entities before it reads them.
        label = "\n".join(map(_mermaid_escaped, texts))
        lines.append(f'  {key}{left}"{label}"{right}')
    for source, target, label in outline.arrows:
        arrow = f"-->|{label}|" if label else "-->"
        lines.append(f"  {source} {arrow} {target}")
    lines += [f"  {source} -.->|same as| {target}" for source, target in outline.ties]
    return "\n".join([*lines, ""])


def _mermaid_escaped(text: str) -> str:
    """Mermaid reads a label as Markdown and as HTML, but an entity such as `#46;` only as text."""
    return "".join(
        character if _PLAIN_IN_MERMAID.match(text, index) else f"#{ord(character)};"
        for index, character in enumerate(text)
    )
