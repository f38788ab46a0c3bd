"""The results of studies on a terminal."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from optimizer.core.problem import Problem
from optimizer.core.protocol import Table
from optimizer.reporting.charts.scales import metric_column
from optimizer.reporting.terminal.screen import say, show_frame, show_table
from optimizer.reporting.wording import (
    MOST_CHOICES,
    cell,
    change_words,
    design_words,
    limit_name,
    number,
)
from optimizer.studies.running import changes, metrics_asked

if TYPE_CHECKING:
    from optimizer.studies.frontier.study import Frontier
    from optimizer.studies.sensitivity.study import Sensitivity
    from optimizer.studies.sweep.study import Sweep
    from optimizer.studies.uncertainty.study import Uncertainty

MOST_ROWS = 200
MOST_INPUTS = 20
MOST_DESIGNS = 10
_STOPPED = {"interrupt": "Stopped by Ctrl-C. ", "time_limit": "Stopped at the time limit. "}
_ENDS = {"range": "the end of its range", "open": "not searched further"}


def frontier_verdict(front: "Frontier") -> str:
    count = f"{len(front.points):,} point{'s' * (len(front.points) != 1)}"
    stopped = _STOPPED.get(front.stopped or "", "")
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


def show_frontier(front: "Frontier") -> None:
    problem = front.model
    say(f"{problem.name}: {problem.goal} against {front.across}", "bold")
    say(frontier_verdict(front), "bold green" if front.complete and front.points else "bold yellow")
    metrics = list(dict.fromkeys([front.across, *metrics_asked(problem)]))
    _show_rows(problem, [], metrics, front.to_data()["points"])
    if (current := front.current) is not None:
        figures = f"{front.across} {number(current.metrics[front.across])}"
        broken = "" if current.feasible else f" It {'; '.join(current.violations)}."
        say(f"\nThe current design: {figures}, {problem.goal} {cell(current.objective)}.{broken}")
    _show_notes(front.notes, front.seconds)


def show_sweep(table: "Sweep", with_rows: bool = True) -> None:
    problem, rows = table.model, table.rows
    counts = Counter("failed" if row["error"] else row["status"] for row in rows)
    tally = ", ".join(f"{count:,} {status}" for status, count in counts.items())
    say(problem.name, "bold")
    held = f" of {design_words(next((r['choices'] for r in rows if r['choices']), None))}"
    say(f"{_STOPPED.get(table.stopped or '', '')}{len(rows):,} rows{held * table.held}: {tally}.")
    if with_rows:
        _show_rows(problem, list(table.vary), metrics_asked(problem), rows, not table.held)
    found = [
        [*each["at"].values(), each["value"], _switch_words(each)] for each in table.break_evens
    ]
    first, *others = table.vary
    show_table(Table("Break-even values", [*others, first, "from there on"], found[:MOST_ROWS]))
    errors = [row for row in rows if row["error"]]
    notes = [f"At {design_words(row['values'], None)}: {row['error']}" for row in errors[:3]]
    _show_notes([*notes, *table.notes], table.seconds)


def show_sensitivity(study: "Sensitivity", metric: str | None = None) -> None:
    problem, table = study.model, study.elasticities
    say(problem.name, "bold")
    say(f"The {study.basis} design: {design_words(study.design.choices)}.")
    names = dict.fromkeys([*filter(None, [metric]), *metrics_asked(problem)])
    shown = [metric_column(table.columns, name) for name in names]
    shown = ["objective"] * _is_sum(problem) + shown
    moving = table[(table[shown].abs() > 0).any(axis=1)]
    rows = [
        [name, value, *(float(f"{each:.3g}") for each in rest)]
        for name, value, *rest in moving[["input", "value", *shown]].itertuples(index=False)
    ]
    title = "Elasticities: the % change of a metric when an input grows by 1%"
    show_table(Table(title, ["input", "value", *shown], rows[:MOST_INPUTS]))
    if len(rows) > MOST_INPUTS:
        say(f"  and {len(rows) - MOST_INPUTS:,} more; --out TABLE.csv writes them all.", "dim")
    if not rows:
        say("No small change of an input moves the goal or a limited metric.")
    ranges = [
        [
            r["input"],
            r["value"],
            r["low"],
            r["high"],
            _end(r, "low", "below"),
            _end(r, "high", "above"),
        ]
        for r in study.ranges.to_dict("records")
    ]
    columns = ["input", "value", "from", "to", "below that", "above that"]
    show_table(Table("Where the design stays best", columns, ranges))
    _show_notes(study.notes, study.seconds)


def show_uncertainty(study: "Uncertainty") -> None:
    say(study.model.name, "bold")
    say(f"The {study.basis} design: {design_words(study.design.choices)}.")
    say(f"{_STOPPED.get(study.stopped or '', '')}{len(study.draws):,} draws, seed {study.seed}.")
    if len(study.limits):
        say(f"It meets all limits in {_percent(study.p_feasible)} of the draws.")
    if study.cut_off:
        say(f"In {study.cut_off:,} draws an input was cut off at the end of its range.", "yellow")
    spread = study.percentiles
    show_frame(spread[(spread != 0).any(axis=1)].reset_index(), "Metrics")
    limits = [[limit_name(*row[:3]), _percent(row[3])] for row in study.limits.to_numpy().tolist()]
    show_table(Table("Limits", ["limit", "holds in"], limits))
    shares = [
        [metric, name, _percent(max(alone, 0), 0), _percent(total, 0)]
        for metric, name, alone, total, *_ in study.sobol.itertuples(index=False)
        if total >= 0.005
    ]
    columns = ["metric", "parameter", "alone", "with interactions"]
    show_table(Table("Where the variance comes from (Sobol indices)", columns, shares))
    rows = [
        [
            *map(_percent, (row["p_best"], row["p_feasible"])),
            row["mean_objective"],
            row["mean_regret"],
            change_words(changes(study.design.choices, row["choices"])) or "this design",
        ]
        for row in study.designs.head(MOST_DESIGNS).to_dict("records")
    ]
    columns = ["best in", "feasible in", "mean goal", "mean regret", "changes"]
    show_table(Table(f"Designs, compared on {study.compared_on:,} draws", columns, rows))
    if study.confidence is not None:
        say("\n" + _robust_words(study, study.confidence), "bold")
    _show_notes(study.notes, study.seconds)


def _robust_words(study: "Uncertainty", confidence: float) -> str:
    wanted = f"meets the limits in {100 * confidence:g}% of the draws"
    if (robust := study.robust) is None:
        return f"No design was found that {wanted}."
    return (
        f"The best design that {wanted}: {design_words(robust['choices'], None)}. Its mean "
        f"{study.model.goal} is {number(robust['mean_objective'])}, "
        f"and it is feasible in {_percent(robust['p_feasible'])}."
    )


def _show_rows(
    problem: Problem[Any],
    axes: Sequence[str],
    metrics: Sequence[str],
    rows: Sequence[Mapping[str, Any]],
    with_designs: bool = True,
) -> None:
    """A long design is told by how it differs from that of the row above."""
    lines, last = [], None
    with_status = any(row["status"] != "optimal" for row in rows)
    for row in rows[:MOST_ROWS]:
        design, figures = row["choices"], row["metrics"] or {}
        words = design_words(design)
        if design and last and len(design) > MOST_CHOICES:
            words = change_words(changes(last, design)) or "the same"
        last = design or last
        lines.append(
            [
                *(row["values"][name] for name in axes),
                *(math.inf if name in row["infinite"] else figures.get(name) for name in metrics),
                *[row["objective"]] * _is_sum(problem),
                *["error" if row.get("error") else row["status"]] * with_status,
                *[words] * with_designs,
            ]
        )
    extra = ["goal"] * _is_sum(problem) + ["status"] * with_status + ["design"] * with_designs
    show_table(Table("", [*axes, *metrics, *extra], lines))
    if len(rows) > MOST_ROWS:
        say(f"  and {len(rows) - MOST_ROWS:,} more; --out TABLE.csv writes them all.", "dim")


def _is_sum(problem: Problem[Any]) -> bool:
    return problem.goal is not None and len(problem.goal.weights) > 1


def _switch_words(switch: Mapping[str, Any]) -> str:
    if switch["above"] is None:
        words = "infeasible"
    elif switch["below"] is None:
        words = f"feasible: {design_words(switch['above'])}"
    else:
        words = change_words(switch["changes"])
    return words if switch["proved"] else f"{words} (not proved)"


def _end(row: Mapping[Any, Any], end: str, side: str) -> str:
    reason = row[f"{end}_reason"]
    words = change_words(row[side]) if reason == "design" else _ENDS.get(reason, reason)
    return words if row["proved"] else f"{words} (not proved)"


def _percent(share: float, decimals: int = 1) -> str:
    """Never 100% for a share that is less, nor 0% for one that is more."""
    if math.isnan(share):
        return "-"
    while decimals and 0 < share < 1 and round(100 * share, decimals) in (0, 100):
        decimals += 1
    return f"{100 * share:.{decimals}f}%"


def _show_notes(notes: Iterable[str], seconds: float) -> None:
    if text := "\n".join(notes):
        say("\n" + text)
    say(f"\n{number(seconds, 2)} s.", "dim")
