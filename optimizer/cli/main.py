"""The entry point: the list of commands, and errors as messages with an exit status."""

import io
import sys
import traceback
from collections.abc import Callable
from typing import Annotated

import typer

from optimizer.cli import comparing, designs, fitting, models, report, studies
from optimizer.cli.exits import BAD_INPUT, NO_ANSWER
from optimizer.cli.guard import guarded
from optimizer.cli.options import with_shared_options
from optimizer.core.errors import ModelError
from optimizer.reporting.terminal import say

UNCAUGHT_CTRL_C = 130
"""Typer's exit status for a Ctrl-C that no solver caught."""

app = typer.Typer(
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="Start with: optimizer solve example:two-operations",
)
COMMANDS_ON_MODELS: tuple[Callable[..., None], ...] = (
    designs.solve,
    designs.evaluate,
    designs.simulate,
    models.check,
    models.export,
    *studies.COMMANDS,
    comparing.compare,
    report.report,
)
OTHER_COMMANDS: tuple[Callable[..., None], ...] = (fitting.fit, models.example, models.schema)
for command in (*map(with_shared_options, COMMANDS_ON_MODELS), *OTHER_COMMANDS):
    app.command()(guarded(command))


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"optimizer {version('variant-optimizer')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
    debug: Annotated[
        bool, typer.Option("--debug", help="Show the traceback of an internal error.")
    ] = False,
) -> None:
    """Design work that people can get wrong: exact damage and time, and the proved best design."""


def _failure(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "Out of memory. Try a smaller model, or another --method."
    if isinstance(error, OSError):
        return f"Stopped by the system: {error}."
    return (
        f"Internal error: {type(error).__name__}: {error}\n"
        'This is a bug. Please report it, with what "optimizer --debug ..." prints.'
    )


def main(arguments: list[str] | None = None) -> None:
    """Run a command, by default that of `sys.argv`, and exit with its status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Names may be in any script, whatever the code page of a pipe.
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        app(arguments, prog_name="optimizer")
    except ModelError as error:
        say(str(error), "red", stderr=True)
        sys.exit(BAD_INPUT)
    except Exception as error:
        # Left alone, Python would exit with 1, which scripts take for a proof of infeasibility.
        if "--debug" in (sys.argv if arguments is None else arguments):
            traceback.print_exc()
        say(_failure(error), "red", stderr=True)
        sys.exit(NO_ANSWER)
    except SystemExit as stop:
        if stop.code != UNCAUGHT_CTRL_C:
            raise
        say("\nStopped by Ctrl-C, with no answer.", "yellow", stderr=True)
        sys.exit(NO_ANSWER)
