"""The first screen: what to choose, what it gains over today, and whether that is proved."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

from optimizer.core.goal import Goal
from optimizer.core.problem import Problem
from optimizer.core.protocol import Table
from optimizer.core.results import Evaluation, Result, Status, shown_figures
from optimizer.reporting import tables, wording
from optimizer.reporting.labelling import labelled_result, labelled_table, with_unit
from optimizer.reporting.report.contents import Summary, Tile
from optimizer.reporting.wording import cell, number

MOST_CHOICES_IN_WORDS = 5
LONGEST_HEADLINE = 170
MOST_TILES = 4


def summary_of(problem: Problem[Any], result: Result) -> Summary:
    """The first screen, with the model's titles and units."""
    goal = problem.goal
    choosing = bool(problem.choices)
    labels = problem.labels
    result = labelled_result(result, labels)
    best = result.best
    current = result.current
    shown = best or current
    sentences = [wording.conflict_sentence(reach) for reach in result.conflict]
    if best is not None and choosing:
        sentences += [wording.verdict(result, goal, problem.goal_unit)]
    if best is not None and best.limits:
        sentences.append("Every limit holds." if len(best.limits) > 1 else "The limit holds.")
    if choosing and (gain := wording.gain_sentence(result, goal, problem.goal_unit)):
        sentences.append(gain)
    found = []
    if shown is not None:
        name = "recommended" if best else "current"
        other = current if best else None
        found = [_choices_table(shown, name, other), _limits_table(shown, other)]
    tiles = list(_tiles(result, goal))[:MOST_TILES]
    return Summary(
        status_text(result, choosing),
        _headline(result, choosing),
        sentences,
        [replace(tile, label=with_unit(tile.label, labels)) for tile in tiles],
        [labelled_table(table, labels) for table in found if table.rows],
    )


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


def _headline(result: Result, choosing: bool) -> str:
    best = result.best
    current = result.current
    if best is None and result.held:
        return f"No design with {wording.design_words(result.held)} meets the limits."
    if best is None:
        return "No design meets the limits." if choosing else "This design is infeasible."
    if not choosing:
        return "There is nothing to choose. These are the figures of the model as it stands."
    today = current.choices if current else {}
    changes = {name: pick for name, pick in best.choices.items() if today.get(name) != pick}
    if not changes:
        return "Keep the current design."
    words = [f"{name} to {_in_words(pick)}" for name, pick in changes.items()]
    text = f"{'Change' if current else 'Set'} {_joined(words)}."
    if len(changes) <= MOST_CHOICES_IN_WORDS and len(text) <= LONGEST_HEADLINE:
        return text
    if current:
        return f"Change {len(changes):,} of the {len(best.choices):,} choices, as listed below."
    return f"Take the design whose {len(changes):,} choices are listed below."


def _in_words(pick: Any) -> str:
    if isinstance(pick, Mapping):
        parts = [f"{part} {_in_words(value)}" for part, value in pick.items() if value]
        return f"({', '.join(parts)})" if parts else "nothing"
    return cell(pick)


def _joined(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _tiles(result: Result, goal: Goal | None) -> Iterator[Tile]:
    best = result.best
    current = result.current
    if best is None:
        return
    if goal is not None and best.objective is not None:
        aim = "goal: the " + ("highest" if goal.maximize else "lowest")
        yield Tile(str(goal), number(best.objective, 4), aim)
        if current is not None and result.gain is not None and best.choices:
            yield _against_today(result.gain if goal.maximize else -result.gain, current)
        if result.status is Status.FEASIBLE and result.bound is not None:
            gap = "" if result.gap is None else f"a gap of {100 * result.gap:.2g}%"
            yield Tile("no design beats", number(result.bound, 4), gap)
    told = set(goal.written if goal and len(goal.written) == 1 else ())
    for check in best.limits:
        if check.metric not in told:
            told.add(check.metric)
            side = "at most" if check.side == "max" else "at least"
            yield Tile(check.metric, number(check.value, 4), f"limit: {side} {check.limit:,.12g}")
    if not best.limits:
        for name, value in shown_figures(best).items():
            if name not in told and value:
                yield Tile(name, number(value, 4))


def _against_today(change: float, current: Evaluation) -> Tile:
    today = current.objective or 0.0
    detail = f"from {number(today, 4)}" + ("" if current.feasible else ", which is infeasible")
    if not change or math.isnan(change):
        return Tile("against today", "no change", detail)
    if not math.isfinite(change):
        return Tile("against today", "lower" if change < 0 else "higher", detail)
    size = f"{number(100 * abs(change / today), 3)}%" if today else number(abs(change), 3)
    return Tile("against today", ("−" if change < 0 else "+") + size, detail)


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


def _limits_table(design: Evaluation, current: Evaluation | None) -> Table:
    table = tables.limits_table(design)
    if current is None:
        return table
    today = tables.limits_table(current).rows
    rows = [[*row, old[-1]] for row, old in zip(table.rows, today, strict=True)]
    return Table(table.title, [*table.columns, "today"], rows)
