"""Type stubs for the public modules, so that a type checker accepts what the classes accept.

A field's type says what the key holds once it is read: a float. Its argument takes more: "4%", an
expression, or a dict in place of a typed object. So each stub declares a subclass whose
constructor has the wider types, while its attributes keep theirs. Code inside the package imports
the classes from `optimizer.kinds`, and never sees the stubs.
"""

import subprocess
import sys
import textwrap
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from typing_extensions import TypeAliasType, is_typeddict

from optimizer import _KIND_MODULES
from optimizer.core.keys import (
    REQUIRED,
    Key,
    forms_of,
    help_text,
    is_spec_class,
    keys_of,
    meaning_of,
)
from optimizer.core.numbers import Range
from scripts import ROOT

HEADER = "# Written by `python -m scripts.generate` from the spec classes. Edit those."
ANY_KEYS = "Mapping[str, Any]"


def stub_files() -> dict[Path, str]:
    paths = {name: ROOT / "optimizer" / f"{name}.pyi" for name in _KIND_MODULES}
    return {
        path: _formatted(StubWriter(import_module(f"optimizer.{name}")).text(), path)
        for name, path in paths.items()
    }


class StubWriter:
    """Writes the stub of one public module, and gathers the imports and aliases that it needs."""

    def __init__(self, module: ModuleType) -> None:
        self.module = module
        self.imports = [
            "from collections.abc import Mapping, Sequence",
            "from typing import Any, Literal, SupportsFloat, SupportsIndex, TypeAlias",
        ]
        self.aliases: dict[str, str] = {}

    def text(self) -> str:
        members = {name: getattr(self.module, name) for name in self.module.__all__}
        classes = []
        for name, member in members.items():
            if is_spec_class(member):
                classes.append(self._class(member, members))
            else:
                self.imports.append(f"from {member.__module__} import {name}")
        aliases = [f"{name}: TypeAlias = {meaning}" for name, meaning in self.aliases.items()]
        head = [HEADER, f'"""{self.module.__doc__}"""', "", *self.imports]
        return "\n".join([*head, "", f"__all__ = {self.module.__all__}", "", *aliases, *classes])

    def _class(self, spec_type: type[BaseModel], members: Mapping[str, Any]) -> str:
        public_bases = [base.__name__ for base in spec_type.__bases__ if base in members.values()]
        bases = ", ".join([self._imported(spec_type), *public_bases])
        arguments = ", ".join(self._argument(key) for key in keys_of(spec_type))
        docstring = help_text(spec_type).replace("\\", "\\\\")
        body = f'"""{docstring}\n"""\n\ndef __init__(self, *, {arguments}) -> None: ...'
        return f"\nclass {spec_type.__name__}({bases}):\n{textwrap.indent(body, '    ')}"

    def _argument(self, key: Key) -> str:
        accepted = self._accepted(key.annotation)
        if key.default is REQUIRED:
            return f"{key.argument}: {accepted}"
        if key.default is None:
            return f"{key.argument}: {accepted} | None = None"
        default = repr(key.default) if isinstance(key.default, str | int | float) else "..."
        return f"{key.argument}: {accepted} = {default}"

    def _accepted(self, annotation: Any) -> str:
        """The type of all that may be passed for a field of this type."""
        members = (member for form in forms_of(annotation) for member in self._members(form))
        return " | ".join(dict.fromkeys(members))

    def _members(self, form: Any) -> list[str]:
        if isinstance(form, Range):
            # These protocols also cover NumPy's numbers. Text is a percentage or an expression.
            return ["SupportsIndex" if form.whole else "SupportsFloat", "str"]
        if is_spec_class(form):
            return [self._imported(form), ANY_KEYS]
        if is_typeddict(form):
            return [ANY_KEYS]
        if isinstance(form, TypeAliasType):
            return [self._alias(form)]
        origin = get_origin(form)
        arguments = get_args(form)
        if origin is Literal:
            return [f"Literal{list(arguments)}"]
        # Unlike dict and list, these are covariant: a dict[str, Variant] fits a wider mapping.
        if origin in (dict, Mapping):
            return [f"Mapping[str, {self._accepted(arguments[1])}]"]
        if origin in (list, tuple):
            return [f"Sequence[{self._accepted(arguments[0])}]"]
        if form in (str, bool, int, float, Any):
            return [form.__name__]
        raise NotImplementedError(f"{self.module.__name__}: no rule for a key of the type {form}")

    def _alias(self, alias: TypeAliasType) -> str:
        name = f"_{alias.__name__}"
        if name not in self.aliases:
            self.aliases[name] = ""  # It may hold itself.
            self.aliases[name] = self._accepted(meaning_of(alias))
        return name

    def _imported(self, spec_type: type[BaseModel]) -> str:
        package, _, module = spec_type.__module__.rpartition(".")
        short = f"_{package.rpartition('.')[2]}_{module}"
        self.imports.append(f"from {package} import {module} as {short}")
        return f"{short}.{spec_type.__name__}"


def _formatted(text: str, path: Path) -> str:
    """The text with its imports tidied, and laid out like all other code."""
    for step in (["check", "--quiet", "--fix-only", "--select", "I,F401,F811"], ["format"]):
        command = [sys.executable, "-m", "ruff", *step, "--stdin-filename", str(path)]
        text = subprocess.check_output(command, input=text, encoding="utf-8", cwd=ROOT)
    return text
