"""What programs can rely on, as plain data: names, arguments, flags, JSON keys and answers.

`python -m tests.stored.interface FOLDER` records it for a release. The tests then ask that all of
it still holds; additions are free.
"""

import contextlib
import dataclasses
import enum
import inspect
import io
import json
import sys
import tempfile
from importlib import import_module
from pathlib import Path

import pydantic
import typer

import optimizer
from optimizer.cli.main import app, main
from optimizer.core.problem import Problem

MODULES = [
    line.partition(":")[0]
    for line in Path(__file__).with_name("public_names.txt").read_text("utf-8").splitlines()
]
COMMAND_LINES = [
    "solve example:medication --top 2",
    "solve example:two-operations --max time=20",
    "evaluate example:medication --explain",
    "evaluate example:two-operations --all",
    "simulate example:medication --items 100",
    "check example:two-operations",
    "frontier example:two-operations --across time",
    "sweep example:redundancy --vary pump_reliability=0.8:0.99:4",
    "sweep example:redundancy --vary pump_reliability=0.8:0.99:2 --current",
    "sensitivity example:redundancy",
    "uncertainty example:redundancy --samples 256 --solves 8 --confidence 0.5 --workers 1",
    "review example:medication",
    "report example:selection --out page.html",
]


def arguments(function):
    """Each argument in order, with its kind and its default."""
    return [
        [p.name, p.kind.name, "required" if p.default is p.empty else _shown(p.default)]
        for p in inspect.signature(function).parameters.values()
        if not p.name.startswith("_") and p.name not in ("self", "cls")
    ]


def _shown(default):
    return default.__name__ if inspect.isfunction(default) else repr(default)


def members(cls):
    """The public members that this project gave a class, with the arguments of its methods."""
    ours = [base for base in reversed(cls.__mro__) if base.__module__.startswith("optimizer")]
    return {
        name: arguments(member) if inspect.isfunction(member) else []
        for base in ours
        for name, member in (dict.fromkeys(inspect.get_annotations(base)) | vars(base)).items()
        if not name.startswith(("_", "model_"))
    }


def keys(spec):
    return [
        [name, "KEYWORD_ONLY", "required" if field.is_required() else repr(_default(field))]
        for name, field in spec.model_fields.items()
    ]


def _default(field):
    return field.get_default(call_default_factory=True)


def signatures():
    """The arguments of every public function, class and method, by its full name."""
    found = {}
    for module in map(import_module, MODULES):
        for name in module.__all__:
            item, path = getattr(module, name), f"{module.__name__}.{name}"
            if not inspect.isclass(item):
                found[path] = arguments(item)
            elif issubclass(item, pydantic.BaseModel):
                found[path] = keys(item)
            elif issubclass(item, enum.Enum):
                found |= {f"{path}.{member.name}={member.value}": [] for member in item}
            else:
                built = dataclasses.is_dataclass(item) or issubclass(item, tuple | Exception)
                found[path] = arguments(item) if built else []
                # Users meet a model only as `load` returns it, and that is a Problem.
                shown = Problem if name == "Model" else item
                found |= {f"{path}.{key}": value for key, value in members(shown).items()}
    return found


def flags():
    """Every option and argument of every command, with what it takes and its default."""
    root = typer.main.get_command(app)
    return {
        f"{name} {flag}": [option.required, option.multiple, option.nargs, repr(option.default)]
        for name, command in {"optimizer": root, **root.commands}.items()
        for option in command.params
        for flag in (*option.opts, *option.secondary_opts)
    }


def printed_json(command_line):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
        main([*command_line.split(), "--json"])
    return json.loads(out.getvalue())


def key_paths(data, path=""):
    if isinstance(data, list):
        return {found for item in data for found in key_paths(item, f"{path}[]")}
    if not isinstance(data, dict):
        return set()
    paths = {f"{path}.{key}": value for key, value in data.items()}
    return set(paths).union(*(key_paths(value, inner) for inner, value in paths.items()))


def answer(source):
    result = optimizer.solve(source).to_dict()
    kept = {key: result[key] for key in ("status", "objective", "choices", "metrics")}
    return kept | {"details": sorted(key_paths(result["details"]))}


def record(folder):
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        json_keys = {line: sorted(key_paths(printed_json(line))) for line in COMMAND_LINES}
    folder.mkdir()
    recorded = {
        "signatures": signatures(),
        "flags": flags(),
        "json_keys": json_keys,
        "examples": {name: answer(f"example:{name}") for name in optimizer.example()},
    }
    for name, data in recorded.items():
        lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in data.items())
        (folder / f"{name}.json").write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")


if __name__ == "__main__":
    record(Path(sys.argv[1]))
