"""Results on a terminal. The studies' modules need pandas, so a command imports them by itself."""

from optimizer.reporting.terminal.results import show_evaluation, show_result
from optimizer.reporting.terminal.screen import fitting_columns, say, show_frame, show_table, write
from optimizer.reporting.text import one_line

__all__ = [
    "fitting_columns",
    "one_line",
    "say",
    "show_evaluation",
    "show_frame",
    "show_result",
    "show_table",
    "write",
]
