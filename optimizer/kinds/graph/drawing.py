"""A graph for Graphviz and for Mermaid."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Literal

from optimizer.core.choices import Design
from optimizer.kinds.graph.spec import GraphSpec, Variant, probabilities, taken_variants

Shape = Literal["start", "node", "variant", "end"]


@dataclass
class _Picture:
    """Users' names stand only in labels, so that any name is safe."""

    boxes: list[tuple[str, Shape, list[str]]] = field(default_factory=list)
    arrows: list[tuple[str, str, str]] = field(default_factory=list)
    ties: list[tuple[str, str]] = field(default_factory=list)


def _picture(spec: GraphSpec, design: Design | None) -> _Picture:
    picture = _Picture([("start", "start", ["start"])])
    keys = {name: f"n{index}" for index, name in enumerate((*spec.nodes, *spec.ends))}

    def lead(source: str, targets: str | dict[str, float] | None) -> None:
        for target, share in probabilities(targets).items():
            if share > 0:
                picture.arrows.append((source, keys[target], "" if share == 1 else f"{share:.15g}"))

    lead("start", spec.start)
    taken = list(taken_variants(spec, design))
    counts = Counter(name for name, _, _ in taken)
    picture.boxes += [(keys[name], "node", [name]) for name in spec.nodes if counts[name] > 1]
    for index, (name, label, variant) in enumerate(taken):
        if counts[name] == 1:
            title = f"{name}: {label}" if label else name
            picture.boxes.append((keys[name], "node", [title, *_spending(variant)]))
            lead(keys[name], variant.to)
        else:
            picture.boxes.append((f"v{index}", "variant", [label, *_spending(variant)]))
            picture.arrows.append((keys[name], f"v{index}", ""))
            lead(f"v{index}", variant.to)
    for name, loss in spec.ends.items():
        picture.boxes.append((keys[name], "end", [name, f"loss {loss:g}"]))
    picture.ties = [(keys[n], keys[node.same_as]) for n, node in spec.nodes.items() if node.same_as]
    return picture


def _spending(variant: Variant) -> list[str]:
    amounts = {"time": variant.time, "cost": variant.cost, **(variant.uses or {})}
    spent = ", ".join(f"{name} {amount:g}" for name, amount in amounts.items() if amount)
    return [spent] if spent else []


def dot_text(spec: GraphSpec, design: Design | None) -> str:
    styles = {
        "start": "shape=plaintext",
        "node": "shape=box",
        "variant": "shape=box, style=rounded",
        "end": "shape=ellipse, peripheries=2",
    }

    def escaped(text: str) -> str:
        plain = " ".join(text.split()).replace("&", "&amp;")
        return plain.replace("\\", "\\\\").replace('"', '\\"')

    picture = _picture(spec, design)
    lines = ["digraph model {", "  rankdir=LR;"]
    for key, shape, texts in picture.boxes:
        label = "\\n".join(map(escaped, texts))
        lines.append(f'  {key} [label="{label}", {styles[shape]}];')
    for source, target, label in picture.arrows:
        lines.append(f"  {source} -> {target}" + (f' [label="{label}"];' if label else ";"))
    for source, target in picture.ties:
        lines.append(f'  {source} -> {target} [label="same as", style=dashed, constraint=false];')
    return "\n".join([*lines, "}", ""])


def mermaid_text(spec: GraphSpec, design: Design | None) -> str:
    brackets = {"start": (">", "]"), "node": ("[", "]"), "variant": ("(", ")"), "end": ("([", "])")}

    def escaped(text: str) -> str:
        return "".join(c if c.isalnum() or c in " .,-_" else f"#{ord(c)};" for c in text)

    picture = _picture(spec, design)
    lines = ["flowchart LR"]
    for key, shape, texts in picture.boxes:
        left, right = brackets[shape]
        lines.append(f'  {key}{left}"{"<br>".join(map(escaped, texts))}"{right}')
    for source, target, label in picture.arrows:
        lines.append(f"  {source} -->{f'|{label}|' if label else ''} {target}")
    lines += [f"  {source} -.->|same as| {target}" for source, target in picture.ties]
    return "\n".join([*lines, ""])
