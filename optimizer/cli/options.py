"""The options that every command on a model shares."""

import inspect
import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from optimizer.api import check
from optimizer.core.errors import ModelError, quoted
from optimizer.core.problem import Problem
from optimizer.core.results import strict_json
from optimizer.loading import as_problem, load
from optimizer.reporting.spreadsheets import write_table
from optimizer.reporting.terminal import say, write

if TYPE_CHECKING:
    import pandas as pd


def option(metavar: str, help: str, *names: str) -> Any:
    """An option that takes a value. Without `names`, it has that of its argument."""
    return typer.Option(*names, metavar=metavar, help=help)


def _change_option(name: str, metavar: str, help: str) -> Any:
    return typer.Option(name, metavar=metavar, help=help, rich_help_panel="Change the model")


File = Annotated[
    str,
    typer.Argument(
        metavar="FILE",
        help="A YAML, JSON, CSV or xlsx model, a folder of CSV files, or example:NAME.",
    ),
]
Picks = Annotated[
    list[str] | None,
    typer.Option("--pick", metavar="CHOICE=VARIANT", help="The rest come from current."),
]
Held = Annotated[
    list[str] | None,
    typer.Option("--pick", metavar="CHOICE=VARIANT", help="Hold this pick, and choose the rest."),
]
TimeLimit = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="Then return the best design so far.")
]
Gap = Annotated[
    float | None,
    typer.Option(metavar="SHARE", help="End a solve once it is proved this near the best: 0.01."),
]
Seed = Annotated[int, typer.Option(metavar="N", help="The same seed gives the same figures.")]


@dataclass(frozen=True)
class Shared:
    """Each field is an option of every command that is wrapped in `with_shared_options`."""

    json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False
    set: Annotated[
        list[str] | None,
        _change_option("--set", "NAME=VALUE", "Set a parameter, or an input by its path."),
    ] = None
    minimize: Annotated[
        list[str] | None,
        _change_option("--minimize", "METRIC", "The goal. Repeat it, as METRIC=WEIGHT, for a sum."),
    ] = None
    maximize: Annotated[
        list[str] | None, _change_option("--maximize", "METRIC", "Or this goal.")
    ] = None
    max: Annotated[list[str] | None, _change_option("--max", "METRIC=VALUE", "An upper limit.")] = (
        None
    )
    min: Annotated[list[str] | None, _change_option("--min", "METRIC=VALUE", "A lower limit.")] = (
        None
    )
    multiply: Annotated[
        list[str] | None,
        _change_option("--multiply", "METRIC", "A column of a table that multiplies."),
    ] = None
    encoding: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Of files that are not Unicode, as windows-1251."),
    ] = None

    def load(self, file: str, quietly: bool = False) -> Problem[Any]:
        """Read a model with these changes, and print its warnings unless `quietly`."""
        limits: dict[str, dict[str, float | str]] = {}
        for side, entries in (("max", self.max), ("min", self.min)):
            for metric, bound in pairs(f"--{side}", entries).items():
                limits.setdefault(metric, {})[side] = bound
        problem = load(
            file,
            values=pairs("--set", self.set),
            minimize=_weights("--minimize", self.minimize),
            maximize=_weights("--maximize", self.maximize),
            limits=limits,
            multiply=self.multiply,
            encoding=self.encoding,
        )
        for warning in () if quietly else check(problem):
            say(f"Warning: {warning}", "yellow", stderr=True)
        return as_problem(problem)


def with_shared_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the fields of Shared as options. It receives them as `shared`."""
    added = inspect.signature(Shared).parameters
    own = [p for p in inspect.signature(command).parameters.values() if p.name != "shared"]
    parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in (*own, *added.values())]

    @wraps(command)
    def wrapper(**arguments: Any) -> None:
        shared = Shared(**{name: arguments.pop(name) for name in added})
        command(shared=shared, **arguments)

    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {p.name: p.annotation for p in parameters}
    return wrapper


def pairs(flag: str, entries: Iterable[str] | None) -> dict[str, str]:
    """Options of the form NAME=VALUE."""
    found: dict[str, str] = {}
    for entry in entries or ():
        name, _, value = (part.strip() for part in entry.partition("="))
        if not name or not value:
            raise ModelError(f"{flag} got {quoted(entry)}; write it as {flag} NAME=VALUE.")
        if found.setdefault(name, value) != value:
            raise ModelError(f"{flag} names {name} twice, with different values. Keep one.")
    return found


def _weights(flag: str, entries: list[str] | None) -> dict[str, str] | None:
    """The weights of a goal's metrics. One that is named alone has the weight 1."""
    weighted = [entry if "=" in entry else f"{entry}=1" for entry in entries or ()]
    return pairs(flag, weighted) or None


def save_table(frame: "pd.DataFrame", out: Path) -> None:
    """Write a table, and say what did not fit in it."""
    for note in write_table(frame, out):
        say(f"Note: {note}", "yellow", stderr=True)


def print_json(data: Any) -> None:
    """Print data as strict JSON, with null for what is not finite."""
    write(json.dumps(strict_json(data), indent=2, allow_nan=False) + "\n")
