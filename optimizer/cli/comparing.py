"""The command `compare`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from optimizer.cli.exits import NO_ANSWER
from optimizer.cli.options import Gap, Shared, option, pairs, print_json
from optimizer.cli.progress import progress_line
from optimizer.cli.studies import SolveLimit, TotalLimit, refuse_table_name, write_text
from optimizer.core.errors import ModelError, quoted, suggest
from optimizer.reporting.terminal import write

FORMATS = ("text", "markdown", "json")


def compare(
    shared: Shared,
    old: Annotated[str, typer.Argument(metavar="OLD", help="The model before the change.")],
    new: Annotated[
        str | None, typer.Argument(metavar="[NEW]", help="The one after it. By default OLD again.")
    ] = None,
    pick: Annotated[
        list[str] | None, option("CHOICE=VARIANT", "Hold this in NEW's best design.", "--pick")
    ] = None,
    old_pick: Annotated[
        list[str] | None, option("CHOICE=VARIANT", "Hold this in OLD's.", "--old-pick")
    ] = None,
    old_set: Annotated[
        list[str] | None, option("NAME=VALUE", "As --set, but for OLD.", "--old-set")
    ] = None,
    format: Annotated[str, typer.Option(metavar="NAME", help="text, markdown or json.")] = "text",
    markdown: Annotated[
        Path | None, typer.Option(metavar="OUT.md", help="Also write it as Markdown.")
    ] = None,
    gap: Gap = None,
    time_limit: SolveLimit = None,
    total_time_limit: TotalLimit = None,
) -> None:
    """Say what differs between two models, and how much each input changes the goal.

    --set and --pick change NEW alone. Options for the goal and the limits hold for both.
    """
    from optimizer.reporting.comparison import show_comparison
    from optimizer.studies.compare.study import compare

    if format not in FORMATS:
        raise ModelError(f"There is no format {quoted(format)}. {suggest(format, FORMATS)}")
    if new is None and not (shared.set or pick or old_set or old_pick):
        raise ModelError("Say what to compare it with: a second model, or --set or --pick.")
    if markdown is not None:
        refuse_table_name(markdown)
    old_model = replace(shared, set=old_set).load(old, quietly=new in (None, old))
    new_model = shared.load(new or old)
    with progress_line("Comparing") as watcher:
        found = compare(
            old_model,
            new_model,
            old_choices=pairs("--old-pick", old_pick),
            new_choices=pairs("--pick", pick),
            gap=gap,
            time_limit=time_limit,
            total_time_limit=total_time_limit,
            progress=watcher,
        )
    if markdown is not None:
        write_text(markdown, found.to_markdown())
    if shared.json or format == "json":
        print_json(found.to_data())
    elif format == "markdown":
        write(found.to_markdown())
    else:
        show_comparison(found)
    if found.stopped:
        raise typer.Exit(NO_ANSWER)
