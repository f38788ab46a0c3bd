"""The commands that find or judge one design."""

from pathlib import Path
from typing import Annotated, Any

import typer

from optimizer import api
from optimizer.cli.exits import EXIT_STATUS
from optimizer.cli.options import (
    File,
    Gap,
    Held,
    Picks,
    Seed,
    Shared,
    TimeLimit,
    pairs,
    print_json,
    save_table,
)
from optimizer.cli.progress import progress_line, showing_progress
from optimizer.core.errors import ModelError
from optimizer.core.notation import counted
from optimizer.core.problem import Problem
from optimizer.core.results import Evaluation
from optimizer.reporting import terminal
from optimizer.reporting.spreadsheets import require_table_suffix

MOST_ROWS_SHOWN = 1000


def solve(
    shared: Shared,
    file: File,
    method: Annotated[
        str, typer.Option(metavar="NAME", help="For a process: auto, exhaustive, search or milp.")
    ] = "auto",
    backend: Annotated[
        str | None, typer.Option(metavar="NAME", help="For milp: pulp or ortools.")
    ] = None,
    time_limit: TimeLimit = None,
    top: Annotated[int, typer.Option(metavar="N", help="List the N best designs.")] = 1,
    gap: Gap = None,
    pick: Held = None,
) -> None:
    """Find the best design within the limits, with proof."""
    problem = shared.load(file)
    with progress_line("Solving") as watcher:
        result = api.solve(
            problem,
            pairs("--pick", pick),
            method=method,
            backend=backend,
            time_limit=time_limit,
            top=top,
            gap=gap,
            progress=watcher,
        )
    if shared.json:
        print_json(result.to_dict())
    else:
        terminal.show_result(problem, result)
    raise typer.Exit(EXIT_STATUS[result.status])


def evaluate(
    shared: Shared,
    file: File,
    pick: Picks = None,
    every: Annotated[bool, typer.Option("--all", help="Tabulate every combination.")] = False,
    explain: Annotated[
        bool, typer.Option("--explain", help="Show how the figures come about.")
    ] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="TABLE", help="Write a .csv, .xlsx or .json table.")
    ] = None,
) -> None:
    """Compute the exact figures of one design, or of all."""
    if every and explain:
        raise ModelError("--explain is for one design. Leave out --all.")
    if out is not None:
        require_table_suffix(out)
    problem = shared.load(file)
    picks = pairs("--pick", pick)
    if every:
        _tabulate(problem, picks, out, shared)
        return
    evaluation = api.evaluate(problem, picks, explain=explain)
    if out is not None:
        from optimizer.reporting.designs import one_design

        save_table(one_design(evaluation), out)
    _show(problem, evaluation, shared)


def simulate(
    shared: Shared,
    file: File,
    pick: Picks = None,
    items: Annotated[int, typer.Option(metavar="N", help="How many items to follow.")] = 100_000,
    seed: Seed = 0,
) -> None:
    """Check one design by Monte Carlo, independently of the exact evaluator."""
    problem = shared.load(file)
    with showing_progress("Simulating"):
        estimate = api.simulate(problem, pairs("--pick", pick), items=items, seed=seed)
    _show(problem, estimate, shared)


def _tabulate(
    problem: Problem[Any], picks: dict[str, str], out: Path | None, shared: Shared
) -> None:
    with showing_progress("Evaluating"):
        frame = api.evaluate(problem, picks, all=True)
    if out is not None:
        save_table(frame, out)
        terminal.say(f"Wrote {len(frame):,} designs to {out}.", stderr=True)
    if shared.json:
        print_json({"rows": frame.to_dict("records")})
    elif out is None:
        from optimizer.reporting.designs import essentials

        designs = counted(len(frame), "design")
        name = terminal.one_line(problem.name)
        terminal.say(f"{name}: {designs}, {frame['feasible'].sum():,} feasible")
        shown, optional = essentials(problem, frame)
        terminal.show_frame(terminal.fitting_columns(shown.head(MOST_ROWS_SHOWN), optional))
        rows = f"The first {MOST_ROWS_SHOWN:,} rows. " if len(frame) > MOST_ROWS_SHOWN else ""
        terminal.say(f"\n{rows}--out TABLE.csv writes every row and metric.", "dim")


def _show(problem: Problem[Any], evaluation: Evaluation, shared: Shared) -> None:
    if shared.json:
        print_json(evaluation.to_dict())
    else:
        terminal.show_evaluation(problem, evaluation)
