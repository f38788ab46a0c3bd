"""The results of studies on a terminal."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from optimizer.core.problem import Problem
from optimizer.core.protocol import Table
from optimizer.reporting import review as review_words
from optimizer.reporting import study_tables
from optimizer.reporting.charts.scales import metric_column
from optimizer.reporting.labelling import labelled_table
from optimizer.reporting.terminal.screen import say, show_table
from optimizer.reporting.wording import (
    MOST_CHOICES,
    cell,
    change_words,
    counted,
    design_words,
    estimate,
    held_words,
    number,
    share_estimate,
    stop_words,
)
from optimizer.studies.designs import changes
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
    say(f"{problem.name}: {problem.goal} against {front.across}", "bold")
    style = "bold green" if front.complete and front.points else "bold yellow"
    say(_frontier_verdict(front) + held_words(problem.held), style)
    metrics = list(dict.fromkeys([front.across, *metrics_asked(problem)]))
    _show_rows(problem, [], metrics, [row_of(point) for point in front.points])
    if (current := front.current) is not None:
        figures = f"{front.across} {number(current.metrics[front.across])}"
        broken = "" if current.feasible else f" It {'; '.join(current.violations)}."
        say(f"\nThe current design: {figures}, {problem.goal} {cell(current.objective)}.{broken}")
    _show_notes(front.notes, front.seconds)


def _frontier_verdict(front: Frontier) -> str:
    count = counted(len(front.points), "point")
    stopped = stop_words(front.stopped)
    if not front.points:
        proved = "Infeasible: no design meets the limits, proved."
        return proved if front.complete else f"{stopped}No design was found, and none is ruled out."
    if front.complete:
        return f"The complete front: {count}, proved."
    if front.resolution is None:
        return f"{stopped}{count}, not proved to be the whole front."
    step = f"{number(front.resolution, 3)} in {front.across}"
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
        [*each["at"].values(), each["value"], _switch_words(each)]
        for each in table.break_evens[:MOST_ROWS]
    ]
    first, *others = table.vary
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
        words += f" of {design_words(design)}"
    counts = Counter("failed" if row["error"] else row["status"] for row in table.rows)
    return f"{words}: {', '.join(f'{count:,} {status}' for status, count in counts.items())}."


def _switch_words(switch: Mapping[str, Any]) -> str:
    if switch["above"] is None:
        words = "infeasible"
    elif switch["below"] is None:
        words = f"feasible: {design_words(switch['above'])}"
    else:
        words = change_words(switch["changes"])
    return words if switch["proved"] else f"{words} (not proved)"


def show_sensitivity(study: Sensitivity, metric: str | None = None) -> None:
    """The inputs that move the goal, a limited metric or `metric`, and the ranges."""
    problem = study.model
    table = study.elasticities
    say(problem.name, "bold")
    say(f"The {study.basis} design: {design_words(study.design.choices)}.")
    names = metrics_asked(problem) if metric is None else [metric, *metrics_asked(problem)]
    shown = [metric_column(table.columns, name) for name in dict.fromkeys(names)]
    if _goal_is_a_sum(problem):
        shown.insert(0, "objective")
    moving = table[(table[shown].abs() > 0).any(axis=1)]
    rows = [
        [name, value, *(float(f"{each:.3g}") for each in rest)]
        for name, value, *rest in moving[["input", "value", *shown]].itertuples(index=False)
    ]
    title = "Elasticities: the % change of a metric when an input grows by 1%"
    show_table(Table(title, ["input", "value", *shown], rows[:MOST_INPUTS]))
    _say_left_out(len(rows) - MOST_INPUTS)
    if not rows and not study.stopped:
        say("No small change of an input moves the goal or a limited metric.")
    columns = ["input", "value", "from", "to", "below that", "above that"]
    ranges = study_tables.range_rows(study, _RANGE_ENDS)
    show_table(Table("Where the design stays best", columns, ranges))
    _show_notes(study.notes, study.seconds)


def show_uncertainty(study: Uncertainty) -> None:
    say(study.model.name, "bold")
    say(f"The {study.basis} design: {design_words(study.design.choices)}.")
    draws = f"{len(study.draws):,} draws, seed {study.seed}."
    say(f"{stop_words(study.stopped)}{draws} {study_tables.ERRORS_EXPLAINED}")
    if len(study.limits):
        say(study_tables.feasibility_sentence(study))
    if study.cut_off:
        draws = f"{study.cut_off:,} draw{'s' * (study.cut_off > 1)}"
        say(f"In {draws} an input was cut off at the end of its range.", "yellow")
    for table in study_tables.uncertainty_tables(study):
        show_table(table)
    if study.confidence is not None:
        say("\n" + _robust_words(study, study.confidence), "bold")
    _show_notes(study_tables.uncertainty_notes(study), study.seconds)


def _robust_words(study: Uncertainty, confidence: float) -> str:
    wanted = f"meets the limits in {100 * confidence:g}% of the draws"
    robust = study.robust
    if robust is None:
        return f"No design was found that {wanted}."
    mean = estimate(robust["mean_objective"], robust["mean_objective_error"])
    feasible = share_estimate(robust["p_feasible"], robust["p_feasible_error"])
    return (
        f"The best design that {wanted}: {design_words(robust['choices'], None)}. "
        f"Its mean {study.model.goal} is {mean}, and it is feasible in {feasible}."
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
    columns += [(name, [row["values"][name] for row in shown]) for name in axes]
    columns += [(name, [metric_of(row, name) for row in shown]) for name in metrics]
    if _goal_is_a_sum(problem):
        columns.append(("goal", [row["objective"] for row in shown]))
    if any(row["status"] != "optimal" for row in rows):
        columns.append(("status", ["error" if r.get("error") else r["status"] for r in shown]))
    if with_designs:
        columns.append(("design", _design_texts(shown)))
    lines = list(zip(*(cells for _, cells in columns), strict=True))
    show_table(labelled_table(Table("", [name for name, _ in columns], lines), problem.labels))
    _say_left_out(len(rows) - MOST_ROWS)


def _design_texts(rows: Sequence[ResultRow]) -> list[str]:
    """A long design is told by how it differs from that of the row above."""
    texts = []
    previous = None
    for design in (row["choices"] for row in rows):
        if design and previous and len(design) > MOST_CHOICES:
            texts.append(change_words(changes(previous, design)) or "the same")
        else:
            texts.append(design_words(design))
        previous = design or previous
    return texts


def _goal_is_a_sum(problem: Problem[Any]) -> bool:
    return problem.goal is not None and len(problem.goal.written) > 1


def _say_left_out(count: int) -> None:
    if count > 0:
        say(f"  and {count:,} more; --out TABLE.csv writes them all.", "dim")


def _show_notes(notes: Iterable[str], seconds: float) -> None:
    if text := "\n".join(notes):
        say("\n" + text)
    say(f"\n{number(seconds, 2)} s.", "dim")
