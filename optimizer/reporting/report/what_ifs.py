"""The what-ifs of a report in words and figures: for the page's controls, and as tables."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any

from optimizer.core import notation
from optimizer.core.choices import Design
from optimizer.core.errors import listed
from optimizer.core.phrases import capitalised, joined
from optimizer.core.problem import Problem
from optimizer.core.protocol import Table, Written
from optimizer.core.results import Evaluation, Result, Status
from optimizer.reporting.changes import changes, pick_words
from optimizer.reporting.first_screen.figures import goal_movement, key_metrics, movement
from optimizer.reporting.first_screen.points import other_design
from optimizer.reporting.input_words import input_words
from optimizer.reporting.report.allowance import Allowance
from optimizer.reporting.report.board import Board, Case, Figure, Group, ShownControl
from optimizer.reporting.report.commands import Question, command_for
from optimizer.reporting.report.contents import Section
from optimizer.reporting.tables import NOT_USED
from optimizer.reporting.wording import NOTHING_FITS, NOTHING_FOUND, gap_words, violation_words
from optimizer.studies.sensitivity.swings import Swings
from optimizer.studies.what_ifs.controls import Control
from optimizer.studies.what_ifs.study import Position, WhatIf, find_what_ifs

TITLE = "What if"
SHARES = 2
"""The what-ifs take many solves, so they get this many times the seconds of another part."""
MOST_FIGURES = 7
MOST_FIGURES_IN_A_TABLE = 3
MOST_CHANGES = 5
MOST_NAMED = 6
SAME_AMOUNT = 1e-5
"""Continuous picks that differ by less than this share read the same."""


def what_if_section(
    problem: Problem[Any],
    result: Result,
    swings: Swings | None,
    command: str | None,
    allowance: Allowance,
) -> Section:
    """`swings` name the weightiest inputs, and `command` is the report's own."""
    allowance = allowance.times(SHARES)
    clock = allowance.start("the what-ifs")
    with clock.activated():
        study = find_what_ifs(problem, result, swings, allowance.planned_solves, clock)
    writer = _Writer(problem, result, command)
    cuts = []
    if study.missing:
        names = listed((f"“{writer.label(control)}”" for control in study.missing), MOST_NAMED)
        cuts.append(allowance.cut(f"The what-ifs for {names} are missing"))
    others = [each.result for what_if in study.found for each in what_if.positions]
    if stopped := sum(other is not result and other.stopped is not None for other in others):
        cuts.append(
            f"{capitalised(notation.counted(stopped, 'what-if'))} ran out of time before the "
            "proof, as the status says. A longer time limit gives more."
        )
    if not study.found:
        return Section(TITLE, cuts=cuts)
    groups = [
        writer.group(what_ifs)
        for sort in ("limit", "input", "choice")
        if (what_ifs := [each for each in study.found if each.control.sort == sort])
    ]
    board = writer.board(groups)
    return Section(TITLE, tables=[group.table for group in groups], cuts=cuts, board=board)


@dataclass(frozen=True)
class _Writer:
    """Words for what-ifs, against the `result` of the model as it stands."""

    problem: Problem[Any]
    result: Result
    command: str | None

    def board(self, groups: Sequence[Group]) -> Board:
        if not self.problem.choices:
            reference = "Changes are against the model as it stands."
            legend = (
                {"same": "keeps the limits", "none": "breaks one"} if self.problem.limits else {}
            )
        elif self.result.best is None:
            reference = "As the model stands, nothing fits."
            legend = {"other": "a design fits", "none": "none fits"}
        else:
            reference = "Changes are against the recommended design."
            legend = {"same": "as recommended", "other": "another design", "none": "does not fit"}
        return Board(self._unchanged(), groups, reference, legend)

    def _unchanged(self) -> Case:
        design: Design | None = None if self.problem.choices else {}
        advice = "This is the recommended design." if self.problem.choices else ""
        return Case(
            "As the model stands",
            "",
            _status_words(self.result, self.problem) if self.problem.choices else "Evaluated",
            self.result.status.value,
            "same" if self.result.best else "none",
            advice if self.result.best else NOTHING_FITS,
            self._figures(self.result.best),
            command_for(self.problem, self.command, Question({}, {}, design)),
        )

    def group(self, what_ifs: Sequence[WhatIf]) -> Group:
        """The controls of one sort."""
        controls = [self._control(what_if) for what_if in what_ifs]
        title, caption = self._heading(what_ifs)
        first = controls[0]
        first_command = first.cases[int(first.own == 0)].command
        return Group(
            title, caption, controls, self._table(title, what_ifs, controls), first_command
        )

    def label(self, control: Control) -> str:
        labels = self.problem.labels
        if control.limit:
            side = "at most" if control.limit.side == "max" else "at least"
            return capitalised(f"{labels.metric(control.limit.metric).title}, {side}")
        if control.choice is None:
            return input_words(self.problem, control.name)
        words = labels.choice(control.choice).title
        if part := control.name.removeprefix(control.choice).removeprefix("."):
            words += f": {labels.pick(control.choice, part).title}"
        return capitalised(words)

    def _heading(self, what_ifs: Sequence[WhatIf]) -> tuple[str, str]:
        sort = what_ifs[0].control.sort
        how = "solved anew" if self.problem.choices else "evaluated anew"
        if sort == "limit":
            return "If a limit were different", "The model is solved anew at each value."
        if sort == "input":
            caption = f"The weightiest inputs, within their tornado bars. The model is {how}."
            return "If an input were different", caption
        evaluated = {
            position.evaluated is not None
            for what_if in what_ifs
            for position in what_if.positions
            if position.result is not self.result
        }
        caption = "The pick is held, and the other choices are solved anew."
        if all(evaluated):
            caption = "Only that pick changes, so the design may break a limit."
        elif any(evaluated):
            caption += " Where it says evaluated, they stay as recommended."
        return "If you chose otherwise", caption

    def _control(self, what_if: WhatIf) -> ShownControl:
        control = what_if.control
        cases = [self._case(control, position) for position in what_if.positions]
        is_slider = all(isinstance(each.value, int | float) for each in what_if.positions)
        return ShownControl(control.name, self.label(control), is_slider, cases, what_if.own)

    def _case(self, control: Control, position: Position) -> Case:
        result = position.result
        value = self._value_words(control, position.value)
        change = {control.name: position.value}
        values, picks = ({}, change) if control.choice else (change, {})
        is_evaluated = position.evaluated is not None
        fits = result.best is not None and result.best.feasible
        return Case(
            self._condition(control, [value]),
            value,
            self._evaluated_words(result) if is_evaluated else _status_words(result, self.problem),
            "evaluated" if is_evaluated and fits else result.status.value,
            ("other" if self._changes(result.choices) else "same") if fits else "none",
            "" if is_evaluated else self._advice(result),
            self._figures(result.best),
            command_for(self.problem, self.command, Question(values, picks, position.evaluated)),
        )

    def _condition(self, control: Control, values: Sequence[str]) -> str:
        either = joined(values, "or")
        return f"{self.label(control)}{' ' if control.limit else ': '}{either}"

    def _value_words(self, control: Control, value: Any) -> str:
        labels = self.problem.labels
        if control.limit:
            return labels.bound(control.limit.metric, value)
        if control.choice:
            return NOT_USED if value is None else pick_words(labels, control.choice, value)
        write = notation.chance if control.is_chance else notation.number
        # The digits must tell each position from the others.
        return write(value, bounds=map(float, (*control.below, *control.above)))

    def _evaluated_words(self, result: Result) -> str:
        (design,) = result.top
        if broken := violation_words(design, self.problem.labels):
            return f"Evaluated: {'; '.join(broken)}"
        return "Evaluated: keeps the limits" if design.limits else "Evaluated"

    def _changes(self, design: Design) -> list[str]:
        """What to do otherwise than recommended. A search leaves noise in the last digits."""
        own = self.result.choices
        alike = {name: own[name] for name in own or () if _is_alike(own[name], design.get(name))}
        return [change.words for change in changes(self.problem, own, design | alike)]

    def _advice(self, result: Result) -> str:
        if result.status is Status.UNKNOWN:
            return NOTHING_FOUND
        if result.choices is None:
            return NOTHING_FITS
        words = self._changes(result.choices)
        if not words:
            return "As recommended."
        if len(words) > MOST_CHANGES + 1:
            words[MOST_CHANGES:] = [f"And {len(words) - MOST_CHANGES:,} more"]
        return ". ".join(words) + "."

    def _figures(self, design: Evaluation | None) -> list[Figure]:
        """The goal, the limited metrics, and then those that the first screen compares."""
        if design is None:
            return []
        labels = self.problem.labels
        own = self.result.best
        goal = {} if design.objective is None else {str(self.problem.goal): design.objective}
        values = goal | {name: design.metrics[name] for name in self._metrics}
        return [
            Figure(
                name,
                capitalised(labels.metric(name).title),
                Written(value, self._figure_words(design, name, value), labels.is_chance(name)),
                "" if own is None or own is design else self._change_words(name, design, own),
            )
            for name, value in list(values.items())[:MOST_FIGURES]
        ]

    def _figure_words(self, design: Evaluation, metric: str, value: float) -> str:
        """It stays on its side of the limits that hold at this position."""
        bounds = [check.limit for check in design.limits if check.metric == metric]
        return self.problem.labels.figure(metric, value, bounds=bounds)

    def _change_words(self, metric: str, design: Evaluation, own: Evaluation) -> str:
        """How a figure differs from that of the model as it stands, as the first screen puts it."""
        if metric in self.problem.metrics:
            return movement(self.problem, metric, design, own).change_words(self.problem.labels)
        moved = goal_movement(self.problem, design, own)
        return moved.change_words(self.problem.labels) if moved else ""

    @cached_property
    def _metrics(self) -> list[str]:
        own = self.result.best or self.result.current
        if own is None:
            return list(self.problem.stated_metrics)
        return key_metrics(self.problem, own, other_design(self.result))

    def _table(
        self, title: str, what_ifs: Sequence[WhatIf], controls: Sequence[ShownControl]
    ) -> Table:
        """Neighbouring positions with the same answer share a row."""
        all_figures = (case.figures for control in controls for case in control.cases)
        first_figures = next(filter(None, all_figures), ())
        headings = [figure.label for figure in first_figures[:MOST_FIGURES_IN_A_TABLE]]

        def answer(case: Case) -> list[Any]:
            figures: list[Any] = [figure.value for figure in case.figures[: len(headings)]]
            return [case.advice or None, *(figures or [None] * len(headings)), case.status]

        rows = []
        for what_if, control in zip(what_ifs, controls, strict=True):
            others = [case for place, case in enumerate(control.cases) if place != control.own]
            for cells, cases in groupby(others, key=answer):
                values = [case.value for case in cases]
                rows.append([self._condition(what_if.control, values), *cells])
        return Table(title, ["if", "then", *headings, "status"], rows)


def _is_alike(pick: Any, other: Any) -> bool:
    if isinstance(pick, Mapping) and isinstance(other, Mapping) and pick.keys() == other.keys():
        return all(_is_alike(pick[part], other[part]) for part in pick)
    if isinstance(pick, float) and isinstance(other, float):
        return math.isclose(pick, other, rel_tol=SAME_AMOUNT)
    return bool(pick == other)


def _status_words(result: Result, problem: Problem[Any]) -> str:
    if result.status is Status.INFEASIBLE:
        return "Nothing fits, proved"
    if result.status is Status.UNKNOWN:
        return "No answer in the time"
    if result.status is Status.OPTIMAL:
        return "Proved best" if result.held == problem.held else "Proved best with this pick"
    if result.gap is None:
        return "Not proved best"
    if result.within_gap:
        return f"Proved {gap_words(result.gap)}"
    return f"Not proved best: gap {notation.gap_percent(result.gap)}"
