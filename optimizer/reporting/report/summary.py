"""The first screen: what to do, what it costs, what gets worse, and how sure that is."""

from collections.abc import Iterator, Mapping, Sequence
from numbers import Real
from typing import Any

from optimizer.core.charts import limit_label
from optimizer.core.clock import Clock
from optimizer.core.labels import Labels
from optimizer.core.notation import SHORT_DIGITS, difference, gap_percent, number
from optimizer.core.phrases import capitalised, joined
from optimizer.core.problem import Problem
from optimizer.core.protocol import Table
from optimizer.core.results import Evaluation, Result, Status
from optimizer.reporting import tables, wording
from optimizer.reporting.changes import Change, changes, in_one_line
from optimizer.reporting.first_screen.certainty import (
    Robustness,
    inputs_sentence,
    is_uncertain,
    proof_sentence,
)
from optimizer.reporting.first_screen.figures import comparison_table, goal_movement, key_metrics
from optimizer.reporting.first_screen.points import (
    CERTAINTY,
    Point,
    comparison_points,
    other_design,
    other_notes,
)
from optimizer.reporting.first_screen.single_changes import (
    MOST_CHANGES,
    NOT_ADDITIVE,
    each_alone,
    single_changes_table,
)
from optimizer.reporting.labelling import labelled_evaluation
from optimizer.reporting.report.contents import NO_TABLE, Summary, Tile
from optimizer.reporting.wording import cell

MOST_CHANGES_IN_HEADLINE = 5
LONGEST_HEADLINE = 170
MOST_TILES = 4


def summary_of(
    problem: Problem[Any],
    result: Result,
    clock: Clock | None = None,
    robustness: Robustness | None = None,
    command: str = "“optimizer {}”",
) -> Summary:
    """The first screen. `clock` limits the trying of each change alone, and `command` is the
    form in which a study is named.
    """
    labels = problem.labels
    best = result.best
    current = result.current
    today = other_design(result)
    shown = best or current
    found = changes(problem, current.choices if current else None, best.choices) if best else []
    headline = _headline(problem, result, found)
    points = _points(problem, result, robustness, command)
    alone = None
    if best and today:
        alone = each_alone(problem, found, best, today, clock or Clock())
    is_listed = alone or (today and len(found) <= MOST_CHANGES and not _fit_a_headline(found))
    single_changes = single_changes_table(problem, found if is_listed else [], alone)
    comparison = comparison_table(problem, shown, today) if shown else NO_TABLE
    choices = []
    if shown is not None:
        other = labelled_evaluation(current, labels) if best and current else None
        name = "recommended" if best else "current"
        choices = [_choices_table(labelled_evaluation(shown, labels), name, other)]
    first = [comparison, single_changes]
    if not _fit_a_headline(found):  # The headline then points to the changes.
        first.reverse()
    is_conditional = result.status is Status.OPTIMAL and is_uncertain(problem)
    return Summary(
        status_text(result, bool(problem.choices)) + " for the stated values" * is_conditional,
        headline,
        [f"{point.label}: {point.text}" for point in points],
        list(_tiles(problem, result, robustness))[:MOST_TILES],
        [table for table in (*first, *choices) if table.rows],
        description=(problem.spec.description or "").strip(),
        actions=[change.words for change in found],
        points=points,
        comparison=comparison,
        single_changes=single_changes,
        notes=[NOT_ADDITIVE] * bool(alone) + other_notes(problem, result),
    )


def _points(
    problem: Problem[Any], result: Result, robustness: Robustness | None, command: str
) -> list[Point]:
    labels = problem.labels
    points = list(comparison_points(problem, result))
    if result.conflict:
        conflicts = (wording.conflict_sentence(reach, labels) for reach in result.conflict)
        points.append(Point("What is out of reach", " ".join(map(capitalised, conflicts))))
    if result.best is None and result.current is not None:
        broken = "; ".join(wording.violation_words(result.current, labels))
        points += [Point("Today", f"The current design {broken}.")] * bool(broken)
    certainty = [
        proof_sentence(problem, result),
        inputs_sentence(problem, result, robustness, command),
    ]
    if any(certainty):
        points.append(Point(CERTAINTY, " ".join(filter(None, certainty))))
    return points


def status_text(result: Result, choosing: bool) -> str:
    return _status_words(result, choosing) + (" with the held picks" if result.held else "")


def _status_words(result: Result, choosing: bool) -> str:
    if result.within_gap and result.gap is not None:
        return f"Proved {wording.gap_words(result.gap)}"
    return {
        Status.OPTIMAL: "Proved best" if choosing else "Evaluated",
        Status.FEASIBLE: "Not proved best",
        Status.INFEASIBLE: "Proved infeasible",
        Status.UNKNOWN: "No answer",
    }[result.status]


def _headline(problem: Problem[Any], result: Result, found: Sequence[Change]) -> str:
    best = result.best
    if result.status is Status.UNKNOWN:
        return wording.NOTHING_FOUND
    if best is None and result.held:
        held = wording.design_words(result.held, labels=problem.labels)
        return f"No design with {held} meets the limits."
    if best is None:
        return wording.NOTHING_FITS if problem.choices else "This design is infeasible."
    if not problem.choices:
        return "There is nothing to choose. These are the figures of the model as it stands."
    if not found:
        return "Keep the current design."
    if _fit_a_headline(found):
        return f"{in_one_line(found)}."
    if result.current:
        return f"Change {len(found):,} of the {len(best.choices):,} choices, as listed below."
    return f"Take the design whose {len(found):,} choices are listed below."


def _fit_a_headline(found: Sequence[Change]) -> bool:
    return len(found) <= MOST_CHANGES_IN_HEADLINE and len(in_one_line(found)) <= LONGEST_HEADLINE


def _tiles(problem: Problem[Any], result: Result, robustness: Robustness | None) -> Iterator[Tile]:
    best = result.best
    if best is None:
        return
    labels = problem.labels
    goal = str(problem.goal)
    if problem.goal is not None and best.objective is not None:
        detail = "goal: the " + ("highest" if problem.goal.maximize else "lowest")
        value = labels.figure(goal, best.objective)
        today = other_design(result)
        if today and (moved := goal_movement(problem, best, today)):
            before, value = moved.figures(labels)
            detail = f"today {before}: {moved.change_words(labels)}"
        yield Tile(capitalised(labels.metric(goal).title), value, detail)
        if result.status is Status.FEASIBLE and result.bound is not None:
            gap = "" if result.gap is None else f"a gap of {gap_percent(result.gap)}"
            bound = wording.bound_words(problem.goal, result.bound, labels, SHORT_DIGITS)
            yield Tile("No design beats", bound, gap)
    yield from _payback_tiles(labels, result)
    if robustness and (share := robustness.best):
        label = "Stays the best in" if robustness.is_proved else "Stays the best found in"
        yield Tile(label, share.estimate, f"of {share.draws:,} draws of the inputs")
    for name in key_metrics(problem, best):
        if name == goal:
            continue
        limits = [
            limit_label(labels, name, c.side, c.limit) for c in best.limits if c.metric == name
        ]
        detail = f"limit: {joined(limits)}" if limits else ""
        title = capitalised(labels.metric(name).title)
        yield Tile(title, labels.figure(name, best.metrics[name]), detail)


def _payback_tiles(labels: Labels, result: Result) -> Iterator[Tile]:
    best = result.best
    today = other_design(result)
    if best is None or today is None or "yearly_saving" not in result.details:
        return
    extra = difference(best.metrics["capital"], today.metrics["capital"])
    if extra > 0:
        yield Tile("Investment", wording.amount(labels, "capital", extra), "more than today")
    saving = wording.amount(labels, "total_cost", result.details["yearly_saving"])
    yield Tile("Yearly saving", saving, "in running costs and damage")
    if extra > 0:
        yield Tile("Payback", f"{number(result.details['payback'], 2)} years")


def _choices_table(design: Evaluation, name: str, current: Evaluation | None) -> Table:
    """A row for each part of a choice, so that numbers stay numbers."""
    picks = dict(_leaves(design.choices))
    if current is None:
        return Table("Choices", ["choice", name], list(picks.items()))
    today = dict(_leaves(current.choices))
    unused = dict(_leaves({n: p for n, p in current.choices.items() if n not in design.choices}))

    def action(key: str) -> str:
        if key in unused:
            return tables.NOT_USED
        return "keep" if picks.get(key) == today.get(key) else "change"

    rows = [[key, picks.get(key), today.get(key), action(key)] for key in picks | today]
    return Table("Choices", ["choice", name, "current", "action"], rows)


def _leaves(choices: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, pick in choices.items():
        if isinstance(pick, Mapping):
            yield from _leaves(pick, f"{prefix}{name}.")
        else:
            yield prefix + name, pick if isinstance(pick, Real) else cell(pick)
