"""The results of studies on a terminal."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from optimizer.core.notation import DIGITS, counted, exact, number, share_estimate
from optimizer.core.problem import Problem
from optimizer.core.protocol import Table, Written
from optimizer.reporting import review as review_words
from optimizer.reporting import study_tables
from optimizer.reporting.changes import changes_in_words
from optimizer.reporting.input_words import input_label
from optimizer.reporting.metric_cells import metric_cell, metric_heading
from optimizer.reporting.scales import metric_column
from optimizer.reporting.terminal.screen import say, show_table
from optimizer.reporting.wording import (
    ERRORS_EXPLAINED,
    MOST_CHOICES,
    NOTHING_FOUND,
    PROVED_INFEASIBLE,
    amount,
    design_words,
    estimate,
    held_words,
    seconds,
    stop_words,
    violation_words,
)
from optimizer.studies.frontier.study import Frontier
from optimizer.studies.review.study import Review
from optimizer.studies.running import metrics_asked
from optimizer.studies.sensitivity.study import Sensitivity
from optimizer.studies.sweep.study import Sweep
from optimizer.studies.tables import SCENARIO, ResultRow, metric_of, row_of
from optimizer.studies.uncertainty.study import Uncertainty

MOST_ROWS = 200
MOST_INPUTS = 20
MOST_ERRORS = 3
_RANGE_ENDS = {
    "infeasible": "infeasible",
    "range": "the end of its range",
    "open": "not searched further",
}


def show_frontier(front: Frontier) -> None:
    problem = front.model
    labels = problem.labels
    goal, across = str(problem.goal), front.across
    say(
        f"{problem.name}: {labels.metric(goal).title} against {labels.metric(across).title}", "bold"
    )
    style = "bold green" if front.complete and front.points else "bold yellow"
    say(_frontier_verdict(front) + held_words(problem.held, labels), style)
    metrics = list(dict.fromkeys([front.across, *metrics_asked(problem)]))
    _show_rows(problem, [], metrics, [row_of(point) for point in front.points])
    if (current := front.current) is not None:
        values = {across: current.metrics[across], goal: current.objective}
        figures = ", ".join(
            f"{labels.metric(name).title} {labels.figure(name, value, DIGITS)}"
            for name, value in values.items()
            if value is not None
        )
        broken = "" if current.feasible else f" It {'; '.join(violation_words(current, labels))}."
        say(f"\nThe current design: {figures}.{broken}")
    _show_notes(front.notes, front.seconds)


def _frontier_verdict(front: Frontier) -> str:
    count = counted(len(front.points), "point")
    stopped = stop_words(front.stopped)
    if not front.points:
        return PROVED_INFEASIBLE if front.complete else stopped + NOTHING_FOUND
    if front.complete:
        return f"The complete front: {count}, proved."
    if front.resolution is None:
        return f"{stopped}{count}, not proved to be the whole front."
    labels = front.model.labels
    step = (
        f"{amount(labels, front.across, front.resolution)} in {labels.metric(front.across).title}"
    )
    if front.curve:
        return f"{stopped}A curve: {count}, at most {step} apart."
    return f"{stopped}{count} of the front. Any other lies within {step} of one of these."


def show_sweep(table: Sweep, with_rows: bool = True) -> None:
    problem = table.model
    say(problem.name, "bold")
    say(_sweep_verdict(table))
    if with_rows:
        _show_rows(problem, list(table.vary), metrics_asked(problem), table.rows, not table.held)
    switches = [
        [*each["at"].values(), each["value"], _switch_words(problem, each)]
        for each in table.break_evens[:MOST_ROWS]
    ]
    first, *others = (_axis_heading(problem, name) for name in table.vary)
    show_table(Table("Break-even values", [*others, first, "from there on"], switches))
    failed = [row for row in table.rows if row["error"]][:MOST_ERRORS]
    errors = [f"At {design_words(row['values'], None)}: {row['error']}" for row in failed]
    _show_notes([*errors, *table.notes], table.seconds)


def _sweep_verdict(table: Sweep) -> str:
    words = f"{stop_words(table.stopped)}{len(table.rows):,} rows"
    if not table.rows:
        return f"{words}."
    if table.held:
        design = next((row["choices"] for row in table.rows if row["choices"]), None)
        words += f" of {design_words(design, labels=table.model.labels)}"
    counts = Counter("failed" if row["error"] else row["status"] for row in table.rows)
    return f"{words}: {', '.join(f'{count:,} {status}' for status, count in counts.items())}."


def _axis_heading(problem: Problem[Any], path: str) -> str:
    return input_label(problem, path).title if path in problem.input_places else path


def _switch_words(problem: Problem[Any], switch: Mapping[str, Any]) -> str:
    if switch["above"] is None:
        words = "infeasible"
    elif switch["below"] is None:
        words = f"feasible: {design_words(switch['above'], labels=problem.labels)}"
    else:
        words = changes_in_words(problem, switch["below"], switch["above"])
    return words if switch["proved"] else f"{words} (not proved)"


def show_sensitivity(study: Sensitivity, metric: str | None = None) -> None:
    """The inputs that move the goal, a limited metric or `metric`, and the ranges."""
    problem = study.model
    table = study.elasticities
    say(problem.name, "bold")
    say(f"The {study.basis} design: {design_words(study.design.choices, labels=problem.labels)}.")
    names = metrics_asked(problem) if metric is None else [metric, *metrics_asked(problem)]
    shown = [metric_column(table.columns, name) for name in dict.fromkeys(names)]
    if _goal_is_a_sum(problem):
        shown.insert(0, "objective")
    moving = table[(table[shown].abs() > 0).any(axis=1)]
    rows = [
        [str(input_label(problem, name)), value, *(Written(x, number(x, 3)) for x in rest)]
        for name, value, *rest in moving[["input", "value", *shown]].itertuples(index=False)
    ]
    title = "Elasticities: the % change of a metric when an input grows by 1%"
    headings = [problem.labels.metric(name).title for name in shown]
    show_table(Table(title, ["input", "value", *headings], rows[:MOST_INPUTS]))
    _say_left_out(len(rows) - MOST_INPUTS)
    if not rows and not study.stopped:
        say("No small change of an input moves the goal or a limited metric.")
    columns = ["input", "value", "from", "to", "below that", "above that"]
    ranges = study_tables.range_rows(study, _RANGE_ENDS, with_paths=True)
    show_table(Table("Where the design stays best", columns, ranges))
    _show_notes(study.notes, study.seconds)


def show_uncertainty(study: Uncertainty) -> None:
    labels = study.model.labels
    say(study.model.name, "bold")
    say(f"The {study.basis} design: {design_words(study.design.choices, labels=labels)}.")
    draws = f"{len(study.draws):,} draws, seed {study.seed}."
    say(f"{stop_words(study.stopped)}{draws} {ERRORS_EXPLAINED}")
    if len(study.limits):
        say(study_tables.feasibility_sentence(study))
    if study.cut_off:
        draws = counted(study.cut_off, "draw")
        say(f"In {draws} an input was cut off at the end of its range.", "yellow")
    for table in study_tables.uncertainty_tables(study):
        show_table(table)
    if study.confidence is not None:
        say("\n" + _robust_words(study, study.confidence), "bold")
    _show_notes(study_tables.uncertainty_notes(study), study.seconds)


def _robust_words(study: Uncertainty, confidence: float) -> str:
    wanted = f"meets the limits in {exact(confidence, is_chance=True)} of the draws"
    labels = study.model.labels
    robust = study.robust
    if robust is None:
        return f"No design was found that {wanted}."
    mean = estimate(robust["mean_objective"], robust["mean_objective_error"])
    feasible = share_estimate(robust["p_feasible"], robust["p_feasible_error"])
    return (
        f"The best design that {wanted}: {design_words(robust['choices'], None, labels)}. "
        f"Its mean {labels.metric(str(study.model.goal)).title} is {mean}, and "
        f"it is feasible in {feasible}."
    )


def show_review(review: Review) -> None:
    indent = " " * len("ERROR ")
    for file in review.files:
        verdict = review_words.verdict(file).ljust(len(indent))
        say(verdict + file.file, "bold green" if file.passed else "bold red")
        for line in (*review_words.failures(file), *review_words.advice(file)):
            say(indent + line.replace("\n", f"\n{indent}"))
    say("\n".join(["", *review.notes, review_words.summary(review)]))


def _show_rows(
    problem: Problem[Any],
    axes: Sequence[str],
    metrics: Sequence[str],
    rows: Sequence[ResultRow],
    with_designs: bool = True,
) -> None:
    """The points of a front or a sweep."""
    shown = rows[:MOST_ROWS]
    columns: list[tuple[str, list[Any]]] = []
    if shown and SCENARIO in shown[0]:
        columns.append((SCENARIO, [row[SCENARIO] for row in shown]))
    labels = problem.labels
    for path in axes:
        columns.append((_axis_heading(problem, path), [row["values"][path] for row in shown]))
    for name in metrics:
        cells = [metric_cell(labels, name, metric_of(row, name), DIGITS) for row in shown]
        columns.append((metric_heading(labels, name), cells))
    if _goal_is_a_sum(problem):
        columns.append(("goal", [row["objective"] for row in shown]))
    if any(row["status"] != "optimal" for row in rows):
        columns.append(("status", ["error" if r.get("error") else r["status"] for r in shown]))
    if with_designs:
        columns.append(("design", _design_texts(problem, shown)))
    lines = list(zip(*(cells for _, cells in columns), strict=True))
    show_table(Table("", [name for name, _ in columns], lines))
    _say_left_out(len(rows) - MOST_ROWS)


def _design_texts(problem: Problem[Any], rows: Sequence[ResultRow]) -> list[str]:
    """A long design is told by how it differs from that of the row above."""
    texts = []
    previous = None
    for design in (row["choices"] for row in rows):
        if design and previous and len(design) > MOST_CHOICES:
            texts.append(changes_in_words(problem, previous, design) or "the same")
        else:
            texts.append(design_words(design, labels=problem.labels))
        previous = design or previous
    return texts


def _goal_is_a_sum(problem: Problem[Any]) -> bool:
    return problem.goal is not None and len(problem.goal.written) > 1


def _say_left_out(count: int) -> None:
    if count > 0:
        say(f"  and {count:,} more; --out TABLE.csv writes them all.", "dim")


def _show_notes(notes: Iterable[str], time: float) -> None:
    if text := "\n".join(notes):
        say("\n" + text)
    say(f"\n{seconds(time)}.", "dim")
