"""The standard tables of a result, for any kind and any medium."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from optimizer.core.labels import Labels
from optimizer.core.notation import DIGITS
from optimizer.core.protocol import Chance, Table, Written
from optimizer.core.results import Evaluation, LimitCheck, shown_figures
from optimizer.core.sampling import OUTCOME_ERRORS
from optimizer.reporting.wording import amount, cell, limit_words, outcome_name

if TYPE_CHECKING:
    import pandas as pd

MOST_OUTCOMES = 8
NOT_USED = "not used"


def frame_table(title: str, frame: "pd.DataFrame") -> Table:
    """A DataFrame as a table, with None for what is missing."""
    rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return Table(title, [str(name) for name in frame.columns], rows)


def choices_table(design: Evaluation, current: Evaluation | None = None) -> Table:
    """Each choice with its pick, and with today's if there is a `current` design."""
    if current is None:
        return Table(
            "Choices", ["choice", "pick"], [[n, cell(v)] for n, v in design.choices.items()]
        )
    rows = []
    for name in design.choices | current.choices:
        chosen = design.choices.get(name)
        today = current.choices.get(name)
        pick = NOT_USED if chosen is None else cell(chosen)
        rows.append([name, pick, "same" if chosen == today else cell(today)])
    return Table("Choices", ["choice", "pick", "current"], rows)


def picks_table(design: Evaluation) -> Table:
    """A long design in few rows: the choices that take each pick."""
    takers: dict[str, list[str]] = {}
    for name, pick in design.choices.items():
        takers.setdefault(cell(pick), []).append(name)
    rows = [[pick, len(names), names] for pick, names in takers.items()]
    return Table("Choices", ["pick", "count", "choices"], rows)


def changes_table(design: Evaluation, current: Evaluation) -> Table:
    """What differs from the current design, with the choices that change alike in one row."""
    changes: dict[tuple[str, str], list[str]] = {}
    for name, chosen in design.choices.items():
        today = current.choices.get(name)
        if chosen != today:
            changes.setdefault((cell(today), cell(chosen)), []).append(name)
    rows = [[*change, names] for change, names in sorted(changes.items())]
    return Table("Changes from the current design", ["from", "to", "choices"], rows)


def limits_table(design: Evaluation, labels: Labels) -> Table:
    """Each limit with the design's value and slack."""

    def row(check: LimitCheck) -> list[Any]:
        # A sum whose terms cancel may hold although its rounding is beyond the bound.
        value = check.limit if check.holds and not check.slack else check.value
        return [
            limit_words(check.metric, check.side, check.limit, labels),
            Written(value, labels.figure(check.metric, value, DIGITS, [check.limit])),
            Written(check.slack, amount(labels, check.metric, check.slack)),
            "holds" if check.holds else "BROKEN",
        ]

    return Table("Limits", ["limit", "value", "slack", "verdict"], [*map(row, design.limits)])


def metrics_table(design: Evaluation, current: Evaluation | None = None) -> Table:
    """Each metric, with its error if it is simulated, and with today's value."""
    shown = shown_figures(design)
    columns = {"value": shown}
    if design.standard_errors is not None:
        columns["standard error"] = dict(design.standard_errors)
    if current is not None:
        columns["current"] = current.metrics
    rows = [[name, *(column.get(name) for column in columns.values())] for name in shown]
    return Table("Metrics", ["metric", *columns], rows)


def outcomes_table(design: Evaluation, most: int | None = None) -> Table:
    """The outcomes. Beyond `most` rows, the least likely are summed up in one."""
    rows: list[list[Any]] = [[outcome_name(o), o["probability"]] for o in design.outcomes or ()]
    errors = design.details.get(OUTCOME_ERRORS)
    if errors is not None:
        rows = [[*row, error] for row, error in zip(rows, errors, strict=True)]
    if most is not None and len(rows) > most:
        rows.sort(key=lambda row: -row[1])
        rest = rows[most - 1 :]
        others: list[Any] = [f"{len(rest)} others", sum(row[1] for row in rest)]
        if errors is not None:
            # Outcomes exclude each other, so the error of their sum is no more than this.
            others.append(math.hypot(*(row[2] for row in rest)))
        rows[most - 1 :] = [others]
    rows = [[name, *map(Chance, chances)] for name, *chances in rows]
    columns = ["outcome", "probability"]
    return Table("Outcomes", columns if errors is None else [*columns, "standard error"], rows)


def differences(design: Evaluation, other: Evaluation) -> list[str]:
    """In words: the picks of a design that another does not share."""
    return [
        f"{name} = {cell(pick)}"
        for name, pick in design.choices.items()
        if other.choices.get(name) != pick
    ]


def ranking_table(top: Sequence[Evaluation]) -> Table:
    """The best designs, each told by how it differs from the first."""
    best = top[0]
    limited = list(dict.fromkeys(check.metric for check in best.limits))
    rows = []
    for rank, design in enumerate(top, start=1):
        changes = differences(design, best)
        figures = [design.metrics[metric] for metric in limited]
        rows.append([rank, design.objective, *figures, ", ".join(changes) or "-"])
    return Table("Best designs", ["rank", "goal", *limited, "differs from the best in"], rows)
