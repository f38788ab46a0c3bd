"""What a spec class says of its keys: for `help()`, the JSON Schema and the key reference.

A key's meaning is written once, as the string on the line after its field. Its range and its
default come from its type. Python drops such strings, so they are read from the source. That
happens only when someone asks, and costs nothing when a model is loaded.
"""

import ast
import inspect
import json
import sys
import textwrap
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from types import NoneType, SimpleNamespace, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

from pydantic import BaseModel
from typing_extensions import TypeAliasType, is_typeddict

from optimizer.core.numbers import Given, Range

REQUIRED: Any = inspect.Parameter.empty
"""The default of a key that must be given."""
HELP_WIDTH = 88

_PLAIN_FORMS = {str: "text", bool: "true or false", int: "a whole number", float: "a number"}

Labeller = Callable[[Any], str]
"""Gives the words that stand for a spec class, or for a named type such as `Block`."""


def _own_name(named: Any) -> str:
    return named.__name__


@dataclass(frozen=True)
class Key:
    """One key of a model file, which is also one argument of a typed class."""

    name: str
    argument: str
    """Its name in Python, such as `from_` for `from`."""
    description: str
    annotation: Any
    default: Any

    def takes(self, label: Labeller = _own_name) -> str:
        """The forms and the range of its value, in words."""
        return forms_in_words(self.annotation, label)

    @property
    def written_default(self) -> str | None:
        """The default as a file would have it, or None if it is to give nothing."""
        if self.default is REQUIRED or isinstance(self.default, BaseModel):
            return None
        if self.default in (None, [], {}):
            return None
        if isinstance(self.default, Given) and self.default.text:
            return self.default.text
        if isinstance(self.default, float):
            return f"{self.default:.15g}"
        return json.dumps(self.default, default=str).replace('"', "")

    @property
    def full_description(self) -> str:
        """The description, followed by the range and the default."""
        sentences = [self.description, f"Takes {self.takes()}."]
        if self.default is REQUIRED:
            sentences.append("Required.")
        elif self.written_default is not None:
            sentences.append(f"Default: {self.written_default}.")
        return " ".join(filter(None, sentences))


@cache
def keys_of(spec_type: type[BaseModel]) -> tuple[Key, ...]:
    """Every key of a class. One that is redefined without a description inherits its base's."""
    keys = []
    for argument, field in spec_type.model_fields.items():
        definers = [base for base in spec_type.__mro__ if argument in inspect.get_annotations(base)]
        owner = next((base for base in definers if argument in _descriptions(base)), definers[0])
        annotation = inspect.get_annotations(definers[0])[argument]
        default = REQUIRED if field.is_required() else field.get_default(call_default_factory=True)
        key = Key(
            name=field.alias or argument,
            argument=argument,
            description=_descriptions(owner).get(argument, ""),
            annotation=_resolved(annotation, definers[0].__module__),
            default=default,
        )
        keys.append(key)
    return tuple(keys)


def summary_of(spec_type: type[BaseModel]) -> str:
    """The docstring of a class as it was written, without its keys."""
    return inspect.cleandoc(vars(spec_type).get("__doc__") or "")


def help_text(spec_type: type[BaseModel], width: int = HELP_WIDTH) -> str:
    """The docstring of a class, with a section in NumPy's style that lists its keys."""
    lines = [summary_of(spec_type)]
    if keys_of(spec_type):
        lines += ["", "Parameters", "----------"]
    for key in keys_of(spec_type):
        lines.append(key.argument)
        wrapped = textwrap.wrap(key.full_description, width - 4, break_on_hyphens=False)
        lines += [f"    {line}" for line in wrapped]
    return "\n".join(lines).strip()


def signature_of(spec_type: type[BaseModel]) -> inspect.Signature:
    """The keys of a class as keyword arguments, with their defaults."""
    return inspect.Signature(
        [
            inspect.Parameter(key.argument, inspect.Parameter.KEYWORD_ONLY, default=key.default)
            for key in keys_of(spec_type)
        ]
    )


def forms_of(annotation: Any) -> Iterator[Any]:
    """The alternatives that a type allows, besides None. A number appears as its `Range`."""
    origin = get_origin(annotation)
    if origin is Annotated:
        inner, *marks = get_args(annotation)
        ranges = [mark for mark in marks if isinstance(mark, Range)]
        yield from ranges[-1:] or forms_of(inner)
    elif origin in (Union, UnionType):
        for member in get_args(annotation):
            yield from forms_of(member)
    elif annotation is not NoneType:
        yield annotation


def is_spec_class(form: Any) -> bool:
    """Whether a form is a class with keys of its own."""
    return get_origin(form) is None and isinstance(form, type) and issubclass(form, BaseModel)


def is_embedded_model(form: Any) -> bool:
    """Whether a form stands for a whole model of a kind that is not fixed."""
    return is_spec_class(form) and any(
        key.name == "kind" and key.default is REQUIRED for key in keys_of(form)
    )


def meaning_of(alias: TypeAliasType) -> Any:
    """The type that a named type stands for."""
    return _resolved(alias.__value__, alias.__module__ or "builtins")


def forms_in_words(annotation: Any, label: Labeller = _own_name) -> str:
    """What a type allows, as in "a number from 0 to 1, or Span". Mappings and lists are
    shown as in YAML: "{name: text}" and "[text, ...]"."""
    phrases = dict.fromkeys(_form_in_words(form, label) for form in forms_of(annotation))
    return ", or ".join(phrases)


def _form_in_words(form: Any, label: Labeller) -> str:
    if isinstance(form, Range):
        return str(form)
    if is_embedded_model(form):
        return "an embedded model"
    if is_spec_class(form) or isinstance(form, TypeAliasType):
        return label(form)
    if is_typeddict(form):
        return f"a mapping with the keys {', '.join(form.__annotations__)}"
    origin = get_origin(form)
    arguments = get_args(form)
    if origin is Literal:
        *others, last = (f"`{word}`" for word in arguments)
        return f"{', '.join(others)} or {last}" if others else last
    if origin in (dict, Mapping):
        name = "name" if str in forms_of(arguments[0]) else forms_in_words(arguments[0])
        return f"{{{name}: {forms_in_words(arguments[1], label)}}}"
    if origin is tuple and Ellipsis not in arguments:
        return f"[{', '.join(forms_in_words(entry, label) for entry in arguments)}]"
    if origin in (list, tuple):
        return f"[{forms_in_words(arguments[0], label)}, ...]"
    return _PLAIN_FORMS.get(form, "any value")


def _resolved(annotation: Any, module: str) -> Any:
    """A type with each name that was written in quotes looked up in its module."""
    holder = SimpleNamespace(__annotations__={"value": annotation})
    # With locals of its own, a quoted name is never taken from the cache of another module.
    return get_type_hints(holder, vars(sys.modules[module]), {}, include_extras=True)["value"]


def _descriptions(spec_type: type) -> Mapping[str, str]:
    return _module_descriptions(spec_type.__module__).get(spec_type.__name__, {})


@cache
def _module_descriptions(module: str) -> Mapping[str, Mapping[str, str]]:
    """For each class of a module, the string that follows each of its fields."""
    try:
        tree = ast.parse(inspect.getsource(sys.modules[module]))
    except (OSError, TypeError):
        return {}  # A class that was typed at a prompt, or frozen into a program, has no source.
    classes = (node for node in tree.body if isinstance(node, ast.ClassDef))
    return {node.name: dict(_described_fields(node)) for node in classes}


def _described_fields(node: ast.ClassDef) -> Iterator[tuple[str, str]]:
    for statements in pairwise(node.body):
        match statements:
            case ast.AnnAssign(target=ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                yield name, " ".join(text.split())
