"""The command that writes a report."""

import shlex
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from optimizer.cli.exits import EXIT_STATUS
from optimizer.cli.options import File, Gap, Held, Shared, pairs, print_json
from optimizer.cli.progress import progress_line
from optimizer.cli.studies import stopping_without_answer
from optimizer.reporting.terminal import say


def report(
    shared: Shared,
    file: File,
    out: Annotated[Path, typer.Option(metavar="PAGE", help="An .html page or an .xlsx workbook.")],
    brief: Annotated[
        bool, typer.Option("--brief", help="One sheet to print, with none of the studies.")
    ] = False,
    time_limit: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="For the solve. The studies get shares of it."),
    ] = None,
    total_time_limit: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="For the solve and the studies together."),
    ] = None,
    gap: Gap = None,
    pick: Held = None,
) -> None:
    """Write a self-contained page, or a workbook, for a design review."""
    from optimizer.reporting.report import build

    limits = {"--time-limit": time_limit, "--total-time-limit": total_time_limit, "--gap": gap}
    command = _command(shared, file, out, limits, pick or [], brief)
    problem = shared.load(file)
    with stopping_without_answer(), progress_line("Reporting") as watcher:
        made = build.report(
            problem,
            out,
            time_limit=time_limit,
            total_time_limit=total_time_limit,
            gap=gap,
            choices=pairs("--pick", pick),
            brief=brief,
            command=command,
            progress=watcher,
        )
    if shared.json:
        print_json(made.to_dict() | {"out": str(out)})
    else:
        say(made.title, "bold")
        say("\n".join([made.summary.headline, *made.summary.sentences]))
    for cut in (cut for section in made.sections for cut in section.cuts):
        say(cut, "yellow", stderr=True)
    say(f"Wrote {out}.", stderr=True)
    raise typer.Exit(EXIT_STATUS[made.result.status])


def _command(
    shared: Shared,
    file: str,
    out: Path,
    limits: dict[str, float | None],
    picks: list[str],
    brief: bool,
) -> str:
    """The command line that makes this report again."""
    words = ["optimizer", "report", file, "--out", str(out), *["--brief"] * brief]
    for name, given in asdict(shared).items():
        for value in given if isinstance(given, list) else [given]:
            if isinstance(value, str):
                words += [f"--{name}", value]
    for pick in picks:
        words += ["--pick", pick]
    for flag, limit in limits.items():
        if limit is not None:
            words += [flag, f"{limit:g}"]
    return shlex.join(words)
