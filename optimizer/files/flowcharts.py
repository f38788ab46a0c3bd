"""Boxes and arrows for Graphviz and for Mermaid. Users' names stand only in labels, as text."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

Shape = Literal["start", "work", "variant", "check", "fork", "end"]

_DOT_STYLES = {
    "start": "shape=plaintext",
    "work": "shape=box",
    "variant": "shape=box, style=rounded",
    "check": "shape=hexagon",
    "fork": "shape=diamond",
    "end": "shape=ellipse, peripheries=2",
}
_MERMAID_BRACKETS = {
    "start": (">", "]"),
    "work": ("[", "]"),
    "variant": ("(", ")"),
    "check": ("{{", "}}"),
    "fork": ("{", "}"),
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


class Box(NamedTuple):
    """A box under a key such as `n0`, which is never a user's text."""

    key: str
    shape: Shape
    lines: Sequence[str]


@dataclass
class Group:
    """A labelled border round boxes and other groups."""

    key: str
    label: str
    members: "list[Box | Group]" = field(default_factory=list)


class Arrow(NamedTuple):
    """An arrow between the boxes of two keys. A `tie` is dashed, and has no say in the layout."""

    source: str
    target: str
    label: str = ""
    style: Literal["solid", "dashed", "tie"] = "solid"


@dataclass
class Flowchart:
    """A diagram that is read from left to right."""

    members: list[Box | Group] = field(default_factory=list)
    arrows: list[Arrow] = field(default_factory=list)

    def dot(self) -> str:
        """The diagram in Graphviz's language."""
        lines = ["rankdir=LR;", *_dot_members(self.members), *map(_dot_arrow, self.arrows)]
        return "\n".join(["digraph model {", *_indented(lines), "}", ""])

    def mermaid(self) -> str:
        """The diagram as a Mermaid flowchart."""
        lines = [*_mermaid_members(self.members), *map(_mermaid_arrow, self.arrows)]
        return "\n".join(["flowchart LR", *_indented(lines), ""])


def _indented(lines: Sequence[str]) -> list[str]:
    return [f"  {line}" for line in lines]


def _dot_members(members: Sequence[Box | Group]) -> Iterator[str]:
    for member in members:
        if isinstance(member, Box):
            label = "\\n".join(map(_dot_escaped, member.lines))
            yield f'{member.key} [label="{label}", {_DOT_STYLES[member.shape]}];'
        else:
            inside = [f'label="{_dot_escaped(member.label)}";', *_dot_members(member.members)]
            yield from [f"subgraph cluster_{member.key} {{", *_indented(inside), "}"]


def _dot_arrow(arrow: Arrow) -> str:
    attributes = [f'label="{_dot_escaped(arrow.label)}"'] if arrow.label else []
    if arrow.style != "solid":
        attributes.append("style=dashed")
    if arrow.style == "tie":
        attributes.append("constraint=false")
    listed = f" [{', '.join(attributes)}]" if attributes else ""
    return f"{arrow.source} -> {arrow.target}{listed};"


def _dot_escaped(text: str) -> str:
    plain = " ".join(text.split()).replace("&", "&amp;")
    printable = "".join(char if char.isprintable() else ascii(char)[1:-1] for char in plain)
    return printable.replace("\\", "\\\\").replace('"', '\\"')


def _mermaid_members(members: Sequence[Box | Group]) -> Iterator[str]:
    for member in members:
        if isinstance(member, Box):
            left, right = _MERMAID_BRACKETS[member.shape]
            # With any tag in a label, even <br>, Mermaid 11 decodes the entities before it reads.
            label = "\n".join(map(_mermaid_escaped, member.lines))
            yield f'{member.key}{left}"{label}"{right}'
        else:
            yield f'subgraph {member.key}["{_mermaid_escaped(member.label)}"]'
            yield from [*_indented(list(_mermaid_members(member.members))), "end"]


def _mermaid_arrow(arrow: Arrow) -> str:
    line = "-->" if arrow.style == "solid" else "-.->"
    label = f"|{_mermaid_escaped(arrow.label)}|" if arrow.label else ""
    return f"{arrow.source} {line}{label} {arrow.target}"


def _mermaid_escaped(text: str) -> str:
    """Mermaid reads a label as Markdown and as HTML, but an entity such as `#46;` only as text."""
    return "".join(
        character if _PLAIN_IN_MERMAID.match(text, index) else f"#{ord(character)};"
        for index, character in enumerate(text)
    )
