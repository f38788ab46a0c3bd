"""The result of a solve, and the evaluation of a design, on a terminal."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from optimizer.core.choices import variant_name
from optimizer.core.clock import Clock, working_time
from optimizer.core.labels import Label
from optimizer.core.notation import DIGITS
from optimizer.core.problem import Problem
from optimizer.core.protocol import Table, Written
from optimizer.core.results import Evaluation, Result, Status, shown_figures
from optimizer.reporting import tables, wording
from optimizer.reporting.changes import changes
from optimizer.reporting.first_screen.certainty import inputs_sentence
from optimizer.reporting.first_screen.figures import WORSE, key_metrics, movement
from optimizer.reporting.first_screen.points import (
    CERTAINTY,
    Point,
    comparison_points,
    other_design,
    other_notes,
    rounding_matters,
)
from optimizer.reporting.first_screen.single_changes import (
    MOST_CHANGES,
    each_alone,
    single_changes_table,
)
from optimizer.reporting.labelling import labelled_evaluation, labelled_result, labelled_table
from optimizer.reporting.terminal.screen import say, say_wrapped, show_table
from optimizer.reporting.text import one_line

FEW_CHOICES = 12
"""With more, a solve leaves the outcomes to `evaluate`, so that the answer is short."""
MOST_SINGLE_CHOICES = 24
"""A longer design is grouped by its picks, if that halves its rows."""
LEAST_SECONDS = 0.5
SHARE_OF_TIME = 0.1
"""Trying each change alone may take so many seconds of work, or this share of the solve's."""
_STYLES = {Status.OPTIMAL: "bold green", Status.INFEASIBLE: "bold red"}


def show_result(problem: Problem[Any], result: Result) -> None:
    """What `solve` prints."""
    labels = problem.labels
    _show_heading(problem)
    verdict = wording.verdict(result, problem.goal, labels)
    say_wrapped(verdict, _STYLES.get(result.status, "bold yellow"))
    if result.conflict:
        say("\nThese limits conflict:" if len(result.conflict) > 1 else "\nOut of reach:", "bold")
        for reach in result.conflict:
            say_wrapped(wording.conflict_sentence(reach, labels), indent="  ")
    if result.best is not None:
        _show_answer(problem, result, result.best)
    if len(result.top) > 1:
        _show(problem, tables.ranking_table(labelled_result(result, labels).top))
    _show_remarks(problem, result.tables, other_notes(problem, result))
    say(f"\nMethod: {result.method}, {wording.seconds(result.seconds)}.", "dim")


def show_evaluation(problem: Problem[Any], evaluation: Evaluation) -> None:
    """What `evaluate` and `simulate` print."""
    labels = problem.labels
    _show_heading(problem)
    verdict = wording.evaluation_verdict(evaluation, problem.goal, labels)
    say_wrapped(verdict, "" if evaluation.feasible else "bold red")
    labelled = labelled_evaluation(evaluation, labels)
    _show_choices(labelled, None)
    show_table(tables.limits_table(evaluation, labels))
    _show_metrics(problem, evaluation, _used_metrics(problem, evaluation))
    show_table(tables.outcomes_table(labelled, tables.MOST_OUTCOMES))
    _show_remarks(problem, evaluation.tables, evaluation.notes)


def _show_heading(problem: Problem[Any]) -> None:
    say(one_line(problem.name), "bold")
    if description := (problem.spec.description or "").strip():
        say_wrapped(description, "dim")


def _show_answer(problem: Problem[Any], result: Result, best: Evaluation) -> None:
    labels = problem.labels
    today = other_design(result)
    labelled = labelled_evaluation(best, labels)
    if today is not None:
        _show_changes(problem, result, best, today)
    else:
        if result.current is not None and best.choices:
            say("The current design is this one.")
        _show_choices(labelled, None)
    points = list(comparison_points(problem, result))
    if certainty := inputs_sentence(problem, result):
        stated = "Proved for the stated values. " * bool(result.choices and result.gap == 0)
        points.append(Point(CERTAINTY, stated + certainty))
    if points:
        say_wrapped("".join(f"\n{label}: {text}" for label, text in points))
    used = _used_metrics(problem, best)
    # With nothing to choose, the metrics are the whole answer.
    shown = key_metrics(problem, best, today) if best.choices else used
    _show_metrics(problem, best, shown, today)
    if left_out := len(set(used) - set(shown)):
        say(f"  and {left_out} more, which --json lists.", "dim")
    show_table(tables.limits_table(best, labels))
    if len(best.choices) <= FEW_CHOICES:
        show_table(tables.outcomes_table(labelled, tables.MOST_OUTCOMES))


def _show_changes(
    problem: Problem[Any], result: Result, best: Evaluation, today: Evaluation
) -> None:
    """Each change in words, and then the picks that --pick and `current` take."""
    labels = problem.labels
    found = changes(problem, today.choices, best.choices)
    if not 0 < len(found) <= MOST_CHANGES:
        _show_choices(labelled_evaluation(best, labels), labelled_evaluation(today, labels))
        return
    hints = []
    if len(found) == 1:
        say_wrapped(f"\nWhat to do: {found[0].words}.", "bold")
    else:
        clock = Clock(max(LEAST_SECONDS, SHARE_OF_TIME * result.seconds), now=working_time())
        alone = each_alone(problem, found, best, today, clock)
        show_table(single_changes_table(problem, found, alone, brief=True))
        if alone is None:
            hints.append("A report gives each one's gain alone.")
    picks = {name: pick for change in found for name, pick in change.picks.items()}
    in_full = rounding_matters(problem, result)
    if len(best.choices) <= FEW_CHOICES:
        say_wrapped(f"The design: {_as_typed(best.choices, in_full)}", indent="  ")
    elif len(picks) <= FEW_CHOICES // 2:
        say_wrapped(f"The new picks: {_as_typed(picks, in_full)}", indent="  ")
    else:
        hints.append("--json has the names for --pick.")
    if hints:
        say_wrapped(" ".join(hints), "dim", indent="  ")


def _as_typed(picks: Mapping[str, Any], in_full: bool, prefix: str = "") -> str:
    """The picks as --pick takes them, perhaps with all their digits."""
    return ", ".join(
        _as_typed(pick, in_full, f"{name}.")
        if isinstance(pick, Mapping)
        else f"{prefix}{name}={_typed_pick(pick, in_full)}"
        for name, pick in picks.items()
    )


def _typed_pick(pick: Any, in_full: bool) -> str:
    if isinstance(pick, list | tuple):
        return ",".join(_typed_pick(entry, in_full) for entry in pick)
    if not isinstance(pick, float):
        return str(pick)
    return variant_name(pick) if in_full else f"{pick:.{DIGITS}g}"


def _used_metrics(problem: Problem[Any], design: Evaluation) -> list[str]:
    """Metrics that the model never touches only lengthen the answer."""
    named = {*(problem.goal.written if problem.goal else ()), *problem.sums}
    errors = design.standard_errors or {}
    figures = shown_figures(design)
    used = [name for name, value in figures.items() if value or errors.get(name) or name in named]
    return used or list(figures)


def _show_metrics(
    problem: Problem[Any], design: Evaluation, names: Sequence[str], today: Evaluation | None = None
) -> None:
    labels = problem.labels

    def column(values: Mapping[str, float]) -> list[Written | None]:
        return [
            Written(values[n], labels.figure(n, values[n], DIGITS)) if n in values else None
            for n in names
        ]

    columns: dict[str, Sequence[Any]] = {
        "metric": [_with_name(labels.metric(name)) for name in names]
    }
    if today is None:
        columns["value"] = column(design.metrics)
    else:
        moved = [movement(problem, name, design, today) for name in names]
        figures = [(each, *each.figures(labels)) for each in moved]
        columns["today"] = [Written(each.today, old) for each, old, _ in figures]
        columns["proposed"] = [Written(each.proposed, new) for each, _, new in figures]
        columns["change"] = [
            _marked(each.change_words(labels), each.verdict == WORSE) for each in moved
        ]
    if design.standard_errors is not None:
        columns["standard error"] = column(design.standard_errors)
    show_table(Table("Metrics", list(columns), list(zip(*columns.values(), strict=True))))


def _with_name(metric: Label) -> str:
    return metric.name if metric.title == metric.name else f"{metric.title} ({metric.name})"


def _marked(change: str, is_worse: bool) -> str:
    if not is_worse:
        return change
    return f"{change.removesuffix(' higher').removesuffix(' lower')} {WORSE}".strip()


def _show_choices(design: Evaluation, current: Evaluation | None) -> None:
    grouped = tables.picks_table(design)
    if len(design.choices) <= MOST_SINGLE_CHOICES or 2 * len(grouped.rows) > len(design.choices):
        show_table(tables.choices_table(design, current))
        return
    show_table(grouped)
    if current is not None:
        show_table(tables.changes_table(design, current))


def _show(problem: Problem[Any], table: Table) -> None:
    show_table(labelled_table(table, problem.labels, DIGITS))


def _show_remarks(problem: Problem[Any], extra: Iterable[Table], notes: Iterable[str]) -> None:
    for table in extra:
        _show(problem, table)
    if text := "\n".join(notes):
        say_wrapped("\n" + text)
