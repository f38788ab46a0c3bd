"""A fit on a terminal."""

from optimizer.fitting.result import Fit
from optimizer.reporting.terminal.screen import say, say_wrapped, show_table


def show_fit(fit: Fit) -> None:
    """The warnings come last, where a long table cannot push them off the screen."""
    say_wrapped(fit.headline, "bold")
    for table in fit.tables:
        show_table(table)
    say("")
    for note in fit.notes:
        say_wrapped(note)
    for warning in fit.warnings:
        say_wrapped(f"Warning: {warning}", "yellow")
