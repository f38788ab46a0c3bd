"""The commands that study a model. Each imports its study when it runs, to keep the start quick."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from optimizer.cli.exits import BAD_INPUT, NO_ANSWER, NOT_MET
from optimizer.cli.guard import InputFile
from optimizer.cli.options import (
    File,
    Gap,
    Held,
    Picks,
    Seed,
    Shared,
    option,
    pairs,
    print_json,
    save_table,
)
from optimizer.cli.progress import progress_line
from optimizer.core.errors import ModelError
from optimizer.files.output import replacing
from optimizer.reporting.pictures import require_picture_suffix
from optimizer.reporting.spreadsheets import require_table_suffix
from optimizer.reporting.terminal import say, write

if TYPE_CHECKING:
    import pandas as pd

Out = Annotated[Path | None, option("TABLE", "Write a .csv, .xlsx or .json table.")]
Plot = Annotated[Path | None, option("FILE", "Draw it into an .svg, .png or .pdf file.")]
Current = Annotated[bool, typer.Option("--current", help="Take the model's current design.")]
StudyLimit = Annotated[float | None, option("SECONDS", "Then return what is done so far.")]
SolveLimit = Annotated[float | None, option("SECONDS", "For each solve.")]
TotalLimit = Annotated[float | None, option("SECONDS", "For the whole study.")]
Workers = Annotated[int | None, option("N", "Local Dask workers. 1 stays in this process.")]
Scheduler = Annotated[str | None, option("ADDRESS", "Run on this Dask scheduler.")]


def frontier(
    shared: Shared,
    file: File,
    across: Annotated[str, option("METRIC", "The metric to trade the goal against.")],
    direction: Annotated[str | None, option("min|max", "Which way that metric is better.")] = None,
    points: Annotated[int | None, option("N", "At most this many points.")] = None,
    resolution: Annotated[float | None, option("STEP", "Skip points closer than this.")] = None,
    pick: Held = None,
    gap: Gap = None,
    time_limit: StudyLimit = None,
    out: Out = None,
    plot: Plot = None,
) -> None:
    """List every best trade between the goal and another metric."""
    from optimizer.reporting.terminal.studies import show_frontier
    from optimizer.studies.frontier.study import frontier

    _require_files(out, plot)
    problem = shared.load(file)
    with progress_line("Tracing the front") as watcher:
        front = frontier(
            problem,
            across,
            direction=cast(Any, direction),
            points=points,
            resolution=resolution,
            choices=pairs("--pick", pick),
            gap=gap,
            time_limit=time_limit,
            progress=watcher,
        )
    if front.points:
        _write(front, out, "points")
    if shared.json:
        _print_long_json(front.to_data())
    else:
        show_frontier(front)
    _draw(front, plot)
    if not front.points:
        raise typer.Exit(NOT_MET if front.complete else NO_ANSWER)


def sweep(
    shared: Shared,
    file: File,
    vary: Annotated[
        list[str] | None,
        option("NAME=START:STOP:COUNT", "Add :log for equal ratios, or list a,b,c."),
    ] = None,
    scenarios: Annotated[
        str | None, option("TABLE", "In place of --vary: a column for each input, a row each.")
    ] = None,
    pick: Picks = None,
    current: Current = False,
    break_even: Annotated[
        bool | None,
        typer.Option(help="Find where the design changes along the first axis. Default: if alone."),
    ] = None,
    method: Annotated[str, option("NAME", "As for solve.")] = "auto",
    gap: Gap = None,
    time_limit: SolveLimit = None,
    total_time_limit: TotalLimit = None,
    out: Out = None,
    plot: Plot = None,
    resume: Annotated[
        bool, typer.Option("--resume", help="Go on from the rows saved beside --out.")
    ] = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Solve, or follow one design, over a grid of inputs or a table of scenarios."""
    from optimizer.reporting.charts.sweep import require_plottable
    from optimizer.reporting.terminal.studies import show_sweep
    from optimizer.studies.sweep.axes import Grid
    from optimizer.studies.sweep.study import sweep

    _require_files(out, plot)
    if resume and out is None:
        raise ModelError("--resume goes on from the rows saved beside a table. Add --out TABLE.")
    if vary and scenarios is not None:
        raise ModelError("Give --vary or --scenarios, not both. Add the input to the table.")
    if plot is not None and scenarios is None:
        require_plottable(Grid.of(pairs("--vary", vary)).axes)
    journal = out and out.with_name(f"{out.name}.journal")
    problem = shared.load(file)
    with progress_line("Sweeping") as watcher:
        table = sweep(
            problem,
            pairs("--vary", vary) if scenarios is None else scenarios,
            _design(pick, current),
            break_even=break_even,
            method=method,
            gap=gap,
            time_limit=time_limit,
            total_time_limit=total_time_limit,
            workers=workers,
            scheduler=scheduler,
            journal=journal,
            resume=resume,
            progress=watcher,
        )
    if resume:
        say(f"Resumed with {table.resumed:,} saved rows.", stderr=True)
    failed = not table.stopped and all(row["error"] for row in table.rows)
    if journal and table.stopped:
        say(f"The rows so far are in {journal}. Go on with --resume.", stderr=True)
    elif journal:
        _write(table, None if failed else out, "rows")
        journal.unlink(missing_ok=True)
    if shared.json:
        _print_long_json(table.to_data())
    elif not failed:
        show_sweep(table, with_rows=out is None)
    if failed:
        raise ModelError(f"Every point failed. The first: {table.rows[0]['error']}")
    if table.stopped:
        raise typer.Exit(NO_ANSWER)
    _draw(table, plot)


def sensitivity(
    shared: Shared,
    file: File,
    pick: Picks = None,
    current: Current = False,
    metric: Annotated[
        str | None, option("METRIC", "Rank by this, not the goal.", "--metric")
    ] = None,
    named: Annotated[
        list[str] | None, option("NAME", "Find the range of this input or parameter.", "--range")
    ] = None,
    ranges: Annotated[bool, typer.Option(help="Find where the design stays best.")] = True,
    time_limit: StudyLimit = None,
    out: Out = None,
    plot: Plot = None,
) -> None:
    """Rank the inputs by their effect, and find how far each parameter may move."""
    from optimizer.reporting.terminal.studies import show_sensitivity
    from optimizer.studies.sensitivity.study import sensitivity

    _require_files(out, plot)
    problem = shared.load(file)
    with progress_line("Varying the inputs") as watcher:
        study = sensitivity(
            problem,
            _design(pick, current),
            metric=metric,
            metrics=None if shared.json or out else [],
            ranges=named or ranges,
            time_limit=time_limit,
            progress=watcher,
        )
    _write(study.elasticities, out, "inputs")
    if shared.json:
        print_json(study.to_data())
    else:
        show_sensitivity(study, metric)
    _draw(study, plot, metric)
    if study.stopped and study.elasticities.empty:
        raise typer.Exit(NO_ANSWER)


def uncertainty(
    shared: Shared,
    file: File,
    samples: Annotated[int, option("N", "How many draws.")] = 2048,
    seed: Seed = 0,
    pick: Picks = None,
    current: Current = False,
    confidence: Annotated[
        float | None, option("SHARE", "Pick the best design that meets the limits this often.")
    ] = None,
    sobol: Annotated[bool, typer.Option(help="Find where the variance comes from.")] = True,
    compare: Annotated[
        bool | None,
        typer.Option(help="Find how often each design is best. Default: unless picked."),
    ] = None,
    solves: Annotated[int, option("N", "Draws to solve, where designs are many.")] = 128,
    time_limit: SolveLimit = None,
    total_time_limit: TotalLimit = None,
    out: Out = None,
    plot: Plot = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Draw the uncertain parameters, and see how far the figures and the choice hold."""
    from optimizer.reporting.terminal.studies import show_uncertainty
    from optimizer.studies.uncertainty.study import uncertainty

    _require_files(out, plot)
    problem = shared.load(file)
    with stopping_without_answer(), progress_line("Drawing") as watcher:
        study = uncertainty(
            problem,
            _design(pick, current),
            samples=samples,
            seed=seed,
            sobol=sobol,
            compare=compare,
            solves=solves,
            confidence=confidence,
            time_limit=time_limit,
            total_time_limit=total_time_limit,
            workers=workers,
            scheduler=scheduler,
            progress=watcher,
        )
    _write(study.draws, out, "draws")
    if shared.json:
        print_json(study.to_data())
    else:
        show_uncertainty(study)
    _draw(study, plot)
    if confidence is not None and study.robust is None:
        raise typer.Exit(NO_ANSWER if study.stopped else NOT_MET)


def review(
    shared: Shared,
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="Models with a current.")],
    baseline: Annotated[
        Path | None,
        option("IN.json", "Fail if worse than this review."),
        InputFile(updated_by="save"),
    ] = None,
    tolerance: Annotated[float, option("SHARE", "By how much it may be worse.")] = 1e-9,
    strict: Annotated[
        bool, typer.Option("--strict", help="Also fail a file that is new, or saved and missing.")
    ] = False,
    save: Annotated[Path | None, option("OUT.json", "Save this review as a baseline.")] = None,
    markdown: Annotated[Path | None, option("OUT.md", "Write it as Markdown.")] = None,
    junit: Annotated[Path | None, option("OUT.xml", "Write it as JUnit XML.")] = None,
    time_limit: Annotated[float, option("SECONDS", "To seek each best design in.")] = 60,
    gap: Gap = None,
    total_time_limit: TotalLimit = None,
) -> None:
    """Hold each model's current design against its limits, as a check for CI."""
    from optimizer.reporting.review import review_junit, review_markdown
    from optimizer.reporting.terminal.studies import show_review
    from optimizer.studies.review.study import review

    for output in filter(None, (save, markdown, junit)):
        refuse_table_name(output)
    with progress_line("Reviewing") as watcher:
        found = review(
            files,
            baseline=baseline,
            tolerance=tolerance,
            strict=strict,
            gap=gap,
            time_limit=time_limit,
            total_time_limit=total_time_limit,
            loader=shared.load,
            progress=watcher,
        )
    if not found.stopped:
        if save is not None:
            write_text(save, json.dumps(found.to_data(save.resolve().parent), indent=2) + "\n")
        if markdown is not None:
            write_text(markdown, review_markdown(found))
        if junit is not None:
            write_text(junit, review_junit(found))
    if shared.json:
        print_json(found.to_data())
    else:
        show_review(found)
    errors = [file.error for file in found.files if file.error]
    if errors and (shared.json or not sys.stdout.isatty()):
        say("\n".join(errors), "red", stderr=True)
    if found.stopped:
        raise typer.Exit(NO_ANSWER)
    if errors:
        raise typer.Exit(BAD_INPUT)
    if not found.passed:
        raise typer.Exit(NOT_MET)


COMMANDS = (frontier, sweep, sensitivity, uncertainty, review)


@contextmanager
def stopping_without_answer() -> Iterator[None]:
    """End with the status of a stopped run, if a study has nothing to show."""
    from optimizer.studies.running import NoAnswerError

    try:
        yield
    except NoAnswerError as error:
        say(f"{error} Nothing was written.", "red", stderr=True)
        raise typer.Exit(NO_ANSWER) from None


def _design(pick: list[str] | None, current: bool) -> dict[str, str] | None:
    return pairs("--pick", pick) if pick or current else None


def _require_files(out: Path | None, plot: Path | None) -> None:
    if out is not None:
        require_table_suffix(out)
    if plot is not None:
        require_picture_suffix(plot)


def _draw(study: Any, path: Path | None, metric: str | None = None) -> None:
    if path is not None:
        from optimizer.reporting.plot import NothingToPlotError, plot

        try:
            plot(study, path, metric=metric)
        except NothingToPlotError as error:
            say(f"{error} {path} was not written.", "yellow", stderr=True)
        else:
            say(f"Wrote {path}.", stderr=True)


def _write(frame: "pd.DataFrame", out: Path | None, what: str) -> None:
    if out is not None:
        save_table(frame, out)
        say(f"Wrote {len(frame):,} {what} to {out}.", stderr=True)


def refuse_table_name(path: Path) -> None:
    """A forgotten value, as in `--junit records.xlsx model.yaml`, must not cost a table."""
    from optimizer.files.recognition import TABLE_SUFFIXES

    if path.suffix.lower() in TABLE_SUFFIXES:
        message = "is the name of a table, and this output is none. End it in .json, .md or .xml."
        raise ModelError(message, str(path))


def write_text(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8")


def _print_long_json(data: dict[str, Any]) -> None:
    """One line for each item of a list. Indenting thousands of rows takes longer than solving."""
    encode = json.JSONEncoder(allow_nan=False).encode
    entries = []
    for key, value in data.items():
        if isinstance(value, list) and value:
            text = "[\n    " + ",\n    ".join(map(encode, value)) + "\n  ]"
        else:
            text = encode(value)
        entries.append(f"  {encode(key)}: {text}")
    write("{\n" + ",\n".join(entries) + "\n}\n")
