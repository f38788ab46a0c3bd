"""The command that fits rates to records."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from optimizer.cli.options import Seed, Shared, option, print_json
from optimizer.cli.progress import progress_line, showing_progress
from optimizer.cli.studies import stopping_without_answer
from optimizer.reporting.pictures import require_picture_suffix
from optimizer.reporting.terminal import say


def fit(
    records: Annotated[
        list[str],
        typer.Argument(
            metavar="RECORDS...",
            help="CSV files or workbooks: checkers' verdicts, or a test log and field returns.",
        ),
    ],
    model: Annotated[
        str | None, option("FILE", "For a test log: the process whose current design made it.")
    ] = None,
    out: Annotated[
        Path | None, option("FITTED.yaml", "Write the fitted model, and its draws beside it.")
    ] = None,
    plot: Annotated[Path | None, option("FILE", "Draw it into an .svg, .png or .pdf file.")] = None,
    report: Annotated[
        Path | None, option("PAGE", "Write the fit and its best design as .html or .xlsx.")
    ] = None,
    defective: Annotated[
        str | None, option("VALUE", "The verdict for a defect, if not 1, fail, bad, yes or NG.")
    ] = None,
    return_rate: Annotated[
        str | None, option("SHARE", "The share of delivered defects that come back; 1 by default.")
    ] = None,
    skip_faulty: Annotated[
        bool,
        typer.Option(
            "--skip-faulty", help="Name and leave out the units that cannot have happened."
        ),
    ] = False,
    seed: Seed = 0,
    json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    set: Annotated[
        list[str] | None, option("NAME=VALUE", "Set a parameter or an input of the model.")
    ] = None,
    encoding: Annotated[
        str | None, option("NAME", "Of files that are not Unicode, as windows-1251.")
    ] = None,
) -> None:
    """Estimate error rates from records, and write a model that has them."""
    from optimizer.fitting import api
    from optimizer.reporting.terminal.fits import show_fit

    if plot is not None:
        require_picture_suffix(plot)
    if report is not None:
        from optimizer.reporting.report.document import require_report_path

        require_report_path(report)
    problem = None if model is None else Shared(set=set, encoding=encoding).load(model)
    with showing_progress("Fitting"):
        result = api.fit(
            records,
            problem,
            out=out,
            defective=defective,
            return_rate=return_rate,
            skip_faulty=skip_faulty,
            seed=seed,
            encoding=encoding,
        )
    if json:
        print_json(result.to_dict())
    else:
        show_fit(result)
    if out is not None:
        say(f"Wrote {', '.join(map(str, result.files))}.", stderr=True)
    if result.kind == "looks" and (out or report):
        say(
            "Looks cost nothing in the fitted model, since the records hold no costs. Set "
            "look_cost, escape_loss and false_reject_loss before you go by its best design.",
            stderr=True,
        )
    if plot is not None:
        from optimizer.reporting.plot import plot as draw

        draw(result, plot)
        say(f"Wrote {plot}.", stderr=True)
    if report is not None:
        from optimizer.reporting.report import build

        options = {
            "--model": model,
            "--out": out,
            "--report": report,
            "--defective": defective,
            "--return-rate": return_rate,
            "--seed": seed,
            "--encoding": encoding,
        }
        pairs = [*options.items(), *(("--set", entry) for entry in set or ())]
        words = [str(word) for pair in pairs if pair[1] is not None for word in pair]
        command = shlex.join(
            ["optimizer", "fit", *records, *words, *["--skip-faulty"] * skip_faulty]
        )
        with stopping_without_answer(), progress_line("Reporting") as watcher:
            build.report(result, report, command=command, progress=watcher)
        say(f"Wrote {report}.", stderr=True)
