"""What is worth measuring, as a table, sentences and a chart."""

from typing import Any

from optimizer.core.charts import MOST_BARS, Axis, Bars, Chart, Numbers
from optimizer.core.notation import counted
from optimizer.core.problem import Problem
from optimizer.core.protocol import Table
from optimizer.reporting.input_words import input_label
from optimizer.reporting.metric_cells import metric_heading
from optimizer.reporting.scales import goal_axis
from optimizer.reporting.wording import ERRORS_EXPLAINED, estimate
from optimizer.studies.uncertainty.estimates import STANDARD_ERRORS
from optimizer.studies.uncertainty.information import MORE_TRIALS, Information
from optimizer.studies.uncertainty.worth import Worth

TITLE = "What is worth measuring"
MOST_ROWS = 20
EVERYTHING = "all together"


def information_table(information: Information, problem: Problem[Any]) -> Table:
    """It has no rows if nothing is worth anything."""
    sizes = MORE_TRIALS if information.trials else ()
    rows: list[list[str | None]] = []
    if information.all.value:
        rows.append([EVERYTHING, _with_error(information.all), *(None for _ in sizes)])
        for name, worth in list(information.parameters.items())[:MOST_ROWS]:
            trials = information.trials.get(name)
            counts = [_with_error(trials[size]) if trials else None for size in sizes]
            rows.append([str(input_label(problem, name)), _with_error(worth), *counts])
    columns = ["parameter", "known exactly", *(f"{size:,} more trials" for size in sizes)]
    goal = metric_heading(problem.labels, str(problem.goal))
    return Table(f"{TITLE}: the expected gain in {goal}", columns, rows)


def information_sentences(information: Information, problem: Problem[Any]) -> list[str]:
    """What the figures mean, and what they leave out."""
    sentences = [_among(information, problem)]
    if not information.all.value:
        sentences.append("Among these, no measurement would change the choice.")
    elif len(information.parameters) > MOST_ROWS:
        sentences.append(f"The table has the {MOST_ROWS} parameters that are worth most.")
    if problem.limits:
        sentences.append("What a measurement tells about meeting a limit is not counted.")
    return sentences


def information_charts(information: Information, problem: Problem[Any]) -> list[Chart]:
    valuable = [name for name, worth in information.parameters.items() if worth.value]
    names = valuable[: MOST_BARS - 1]
    if not information.all.value:
        return []
    worths = [information.all, *map(information.parameters.__getitem__, names)]
    caption = "The expected gain from knowing each parameter before choosing."
    if rest := len(information.parameters) - len(names):
        worth = "nothing" if len(names) == len(valuable) else "less"
        caption += f" The {'other is' if rest == 1 else f'{rest:,} others are'} worth {worth}."
    charts = [_bars(TITLE, caption, [EVERYTHING, *names], {"known exactly": worths}, problem)]
    if rates := [name for name in names if name in information.trials][: MOST_BARS // 2]:
        by_size = {
            f"{size:,} more trials": [information.trials[name][size] for name in rates]
            for size in MORE_TRIALS
        }
        caption = "The expected gain from counting each rate further before choosing."
        charts.append(_bars("What more trials are worth", caption, rates, by_size, problem))
    return charts


def _bars(
    title: str,
    caption: str,
    labels: list[str],
    worths: dict[str, list[Worth]],
    problem: Problem[Any],
) -> Chart:
    values: dict[str, Numbers] = {name: [w.value for w in row] for name, row in worths.items()}
    errors: dict[str, Numbers] = {name: list(map(_error, row)) for name, row in worths.items()}
    caption += f" {ERRORS_EXPLAINED}"
    goal = goal_axis(problem)
    words = metric_heading(problem.labels, str(problem.goal))
    axis = Axis(f"gain in {problem.goal}", chance=goal.chance, words=f"gain in {words}")
    return Bars(title, caption, axis, labels, values, errors=errors)


def _among(information: Information, problem: Problem[Any]) -> str:
    start = "The worth of measuring is that of choosing better among"
    designs = counted(information.designs, "design")
    within = " within the limits as stated" if problem.limits else ""
    if information.all_designs:
        return f"{start} the {designs}{within}."
    feasible = information.feasible_designs
    total = "" if feasible is None else f" of the {feasible:,}"
    return (
        f"{start} {designs}{total}{within}: those that do best as stated, with a parameter low or "
        "high, or in some draws. With all designs it may be higher."
    )


def _error(worth: Worth) -> float:
    return STANDARD_ERRORS * worth.standard_error


def _with_error(worth: Worth) -> str:
    return estimate(worth.value, _error(worth))
