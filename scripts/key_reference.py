"""The key reference in docs/keys/: a page for each kind, with a table for each of its parts."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, get_args

from typing_extensions import TypeAliasType

from optimizer.core import registry
from optimizer.core.keys import (
    REQUIRED,
    Key,
    forms_in_words,
    forms_of,
    is_spec_class,
    keys_of,
    meaning_of,
    summary_of,
)
from optimizer.core.spec import ModelSpec
from scripts import ROOT

FOLDER = ROOT / "docs" / "keys"
HEADER = "<!-- Written by `python -m scripts.generate` from the spec classes. Edit those. -->"

INTRODUCTION = """\
Each kind has its own keys: {kinds}. The keys on this page belong to every kind.

Under "Takes", `{{name: ...}}` is a mapping whose names you choose, and `[...]` is a list.
Wherever a key takes a number, it also takes a percentage or an
[expression](../files.md#numbers-and-expressions). Time and money have no fixed unit: choose one of
each, and keep to it throughout a model. A key that is neither required nor has a default may be
left out. In [Python](../python.md#dicts-and-typed-objects), `from`, `if` and `pass` end in `_`."""


def reference_pages() -> dict[Path, str]:
    kinds = ", ".join(f"[{kind}]({kind}.md)" for kind in registry.KINDS)
    pages = {FOLDER / "README.md": _page("Keys", INTRODUCTION.format(kinds=kinds), ModelSpec)}
    for kind in registry.KINDS:
        introduction = (
            f"A model with `kind: {kind}` has these keys, and the [shared ones](README.md). "
            f"[The manual](../kinds/{kind}.md) explains the kind, with examples."
        )
        spec_type = registry.problem_type(kind).spec_type
        pages[FOLDER / f"{kind}.md"] = _page(f"Keys: {kind}", introduction, spec_type)
    return pages


def parts_of(root: type[ModelSpec]) -> list[Any]:
    """A model's class, and every class and named type that its own keys lead to."""
    found: list[Any] = [root]

    def visit(annotations: Iterable[Any]) -> None:
        for form in (form for annotation in annotations for form in forms_of(annotation)):
            if form in found or form is ModelSpec:
                continue
            if isinstance(form, TypeAliasType):
                found.append(form)
                visit([meaning_of(form)])
            elif is_spec_class(form):
                found.append(form)
                visit(key.annotation for key in _own_keys(form))
            else:
                visit(get_args(form))

    visit(key.annotation for key in _own_keys(root))
    return found


def _own_keys(spec_type: Any) -> list[Key]:
    """The keys of a class, without those that a kind takes over from the shared ones."""
    if spec_type is ModelSpec or not issubclass(spec_type, ModelSpec):
        return list(keys_of(spec_type))
    shared = keys_of(ModelSpec)
    own = [key for key in keys_of(spec_type) if key not in shared and key.name != "kind"]
    # A shared key that the kind narrows, such as `current`, comes last.
    return sorted(own, key=lambda key: key.argument in ModelSpec.model_fields)


def _page(title: str, introduction: str, root: type[ModelSpec]) -> str:
    sections = [_section(part) for part in parts_of(root)]
    return "\n\n".join([f"# {title}", HEADER, introduction, *sections]) + "\n"


def _section(part: Any) -> str:
    heading = f"## {part.__name__}"
    if isinstance(part, TypeAliasType):
        return f"{heading}\n\nIt is {forms_in_words(meaning_of(part), _link)}."
    rows = ["| Key | Meaning | Takes | Default |", "|---|---|---|---|"]
    rows += [_row(key) for key in _own_keys(part)]
    return "\n\n".join([heading, summary_of(part), "\n".join(rows)])


def _row(key: Key) -> str:
    default = ""
    if key.default is REQUIRED:
        default = "Required"
    elif key.written_default is not None:
        default = f"`{key.written_default}`"
    cells = (f"`{key.name}`", key.description, key.takes(_link), default)
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


def _link(part: Any) -> str:
    return f"[{part.__name__}](#{part.__name__.lower()})"
