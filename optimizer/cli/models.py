"""The commands about model files themselves."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from optimizer import api
from optimizer.cli.exits import NOT_MET
from optimizer.cli.options import File, Picks, Shared, pairs, print_json
from optimizer.core.errors import ModelError
from optimizer.core.notation import counted
from optimizer.core.protocol import Table
from optimizer.files.documents import read_yaml
from optimizer.files.examples import record_files
from optimizer.files.output import replacing
from optimizer.reporting.terminal import say, show_table, write

_FORMAT_BY_SUFFIX = {
    ".yml": "yaml",
    ".pm": "prism",
    ".nm": "prism",
    ".gv": "dot",
    ".mmd": "mermaid",
}
"""The endings that are not the name of their format."""


def example(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Print this one.")] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Write it as .yaml. A line can be an .xlsx workbook, or a folder of CSV files.",
        ),
    ] = None,
) -> None:
    """List the models that ship with the package, or print or write one."""
    if out is not None:
        if name is None:
            raise ModelError("Name the example to write, such as motor-drive.")
        api.example(name, out=out)
        command = f"optimizer solve {shlex.quote(str(out))}"
        say(f"Wrote {out}. Put your own figures in it, then run: {command}", stderr=True)
        return
    if name is not None:
        records = record_files().get(name.removeprefix("example:"))
        write(api.example(name) if records is None else records.read_text("utf-8"))
        return
    models = {name: read_yaml(api.example(name), name).data for name in api.example()}
    rows = [[name, data["kind"], data.get("name")] for name, data in models.items()]
    show_table(Table("Examples", ["name", "kind", "about"], rows))
    say(f"\nSimulated records, for optimizer fit example:NAME: {', '.join(record_files())}.")
    say("\nSolve one: optimizer solve example:NAME\nCopy one:  optimizer example NAME > mine.yaml")
    say("Or start from a workbook: optimizer example motor-drive --out plan.xlsx")


def check(shared: Shared, file: File) -> None:
    """Check a model without solving it."""
    problem = shared.load(file)
    if shared.json:
        print_json(
            {
                "kind": problem.spec.kind,
                "choices": problem.choices,
                "metrics": list(problem.metrics),
                "warnings": api.check(problem),
            }
        )
    else:
        choices = counted(len(problem.choices), "choice")
        say(f"{file} is a valid {problem.spec.kind} model with {choices}.")


def schema(
    kind: Annotated[str | None, typer.Argument(metavar="[KIND]", help="Only this kind.")] = None,
) -> None:
    """Print the JSON Schema of model files, for editors."""
    print_json(api.schema(kind))


def export(
    shared: Shared,
    file: File,
    format: Annotated[
        str | None, typer.Option(metavar="NAME", help="yaml, lp, mps, prism, dot or mermaid.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Its ending can stand for --format.")
    ] = None,
    pick: Picks = None,
    best: Annotated[bool, typer.Option("--best", help="Solve, and export that design.")] = False,
) -> None:
    """Write the model as one YAML file, or for a solver, a model checker or a graph drawer."""
    if format is None:
        if out is None:
            raise ModelError("Say what to write: --format yaml, lp, mps, prism, dot or mermaid.")
        suffix = out.suffix.lower()
        format = _FORMAT_BY_SUFFIX.get(suffix, suffix.lstrip("."))
    problem = shared.load(file)
    picks = pairs("--pick", pick) or None
    if best:
        chosen = api.solve(problem).choices
        if chosen is None:
            say("No design meets the limits, so there is no best one to export.", stderr=True)
            raise typer.Exit(NOT_MET)
        picks = chosen | (picks or {})
    text = api.exported(problem, format, picks, None if out is None else out.parent)
    if out is not None:
        with replacing(out) as draft:
            draft.write_text(text, encoding="utf-8")
        say(f"Wrote {out}.", stderr=True)
    if shared.json:
        print_json({"format": format, "text": text})
    elif out is None:
        write(text)
