"""A sweep along each control, with all else as the model has it.

Every position is a solve or an evaluation of its own. Nothing is interpolated.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from optimizer.core.choices import Design
from optimizer.core.clock import Clock, OutOfTimeError
from optimizer.core.errors import ModelError, UnsupportedError
from optimizer.core.holding import holding, released
from optimizer.core.judge import checked_picks, current_design
from optimizer.core.problem import Problem
from optimizer.core.rebinding import with_values
from optimizer.core.results import Result, Status
from optimizer.studies.sensitivity.swings import Swing, Swings
from optimizer.studies.sweep.rows import point_result
from optimizer.studies.what_ifs.controls import (
    Control,
    choice_controls,
    input_control,
    limit_control,
)

MOST_LIMITS = 6
MOST_CHOICE_CONTROLS = 24
SPAN_SOLVES = 2
EVEN_SHARES = 2
"""A solve may take this many even shares of the time that is left, since most take far less."""
SPAN_SHARE = 0.1
"""Of the time limit, for the span of one limit."""


@dataclass(frozen=True)
class Detail:
    """How much a study of what-ifs computes."""

    steps: int
    """The positions on each side of a slider's own value."""
    inputs: int
    solves_choices: bool
    """Whether the other choices are made anew for each pick. If not, they stay as they are."""
    finds_spans: bool


DETAILS = (
    Detail(steps=4, inputs=4, solves_choices=True, finds_spans=True),
    Detail(steps=3, inputs=3, solves_choices=True, finds_spans=True),
    Detail(steps=2, inputs=3, solves_choices=True, finds_spans=True),
    Detail(steps=2, inputs=3, solves_choices=False, finds_spans=True),
    Detail(steps=2, inputs=2, solves_choices=False, finds_spans=False),
    Detail(steps=1, inputs=2, solves_choices=False, finds_spans=False),
)
"""From the most to the least. A study takes the first whose solves it can afford."""


@dataclass(frozen=True)
class Position:
    """The answer with one control at one value."""

    value: float | str | None
    result: Result
    evaluated: Design | None = None
    """The design, if it was held and evaluated. It is then in `result` even if it is infeasible."""


@dataclass(frozen=True)
class WhatIf:
    """A control with its answers, in order."""

    control: Control
    positions: Sequence[Position]
    own: int
    """The position at which nothing is changed."""


@dataclass(frozen=True)
class WhatIfs:
    """The answer of `find_what_ifs`."""

    found: Sequence[WhatIf]
    missing: Sequence[Control]
    """Those that the clock left no time for."""


def find_what_ifs(
    problem: Problem[Any], result: Result, swings: Swings | None, solves: float, clock: Clock
) -> WhatIfs:
    """The what-ifs around the `result` of a solve, in about so many further solves.

    The inputs are the weightiest of `swings`.
    """
    detail = next((d for d in DETAILS if _solves(problem, result, d) <= solves), DETAILS[-1])
    controls = []
    for limit in problem.limits[:MOST_LIMITS] if problem.choices else ():
        has_span = detail.finds_spans and not clock.expired()
        span_clock = clock.child(SPAN_SHARE * clock.remaining()) if has_span else None
        controls.append(limit_control(problem, limit, detail.steps, span_clock))
    weightiest = islice(_weightiest(problem, swings), detail.inputs) if swings else ()
    controls += [input_control(problem, swing, detail.steps) for swing in weightiest]
    controls += _choice_controls(problem, result, detail.steps)
    sweeper = _Sweeper(problem, result, detail, clock)
    found: list[WhatIf] = []
    for done, control in enumerate(controls):
        clock.report(done=done / len(controls))
        try:
            what_if = sweeper.along(control)
        except OutOfTimeError:
            return WhatIfs(found, controls[done:])
        if len(what_if.positions) > 1:
            found.append(what_if)
    return WhatIfs(found, ())


def _solves(problem: Problem[Any], result: Result, detail: Detail) -> int:
    """How many solves a study in this detail takes, at most."""
    limits = min(len(problem.limits), MOST_LIMITS)
    count = 2 * detail.steps * (limits + detail.inputs) + detail.finds_spans * SPAN_SOLVES * limits
    if detail.solves_choices:
        controls = _choice_controls(problem, result, detail.steps)
        count += sum(len(control.below) + len(control.above) for control in controls)
    return count


def _weightiest(problem: Problem[Any], swings: Swings) -> Iterator[Swing]:
    """The inputs that `--set` can move alone. The goal and each limited metric name one in turn."""
    figures = [figure for figure in swings.stated if figure is not None or problem.goal]
    rankings = [[s for s in swings.weightiest(figure) if s.alone] for figure in figures]
    seen = set()
    for rank in range(max(map(len, rankings), default=0)):
        for swing in (ranking[rank] for ranking in rankings if rank < len(ranking)):
            if swing.input not in seen:
                seen.add(swing.input)
                yield swing


def _choice_controls(problem: Problem[Any], result: Result, steps: int) -> list[Control]:
    """Those of the open choices. If there are too many, those that change from today come first."""
    best = result.choices
    if best is None:
        return []
    today = current_design(problem) or best
    controls = [
        control
        for name in problem.choices
        if name not in problem.held
        for control in choice_controls(problem, name, best, steps)
    ]
    unchanged = {name for name in problem.choices if today.get(name) == best.get(name)}
    by_interest = sorted(controls, key=lambda control: control.choice in unchanged)
    kept = {control.name for control in by_interest[:MOST_CHOICE_CONTROLS]}
    return [control for control in controls if control.name in kept]


class _Sweeper:
    """Finds the answers along controls. Raises OutOfTimeError once the clock has expired."""

    def __init__(self, problem: Problem[Any], result: Result, detail: Detail, clock: Clock) -> None:
        self._problem = problem
        self._result = result
        self._detail = detail
        self._clock = clock
        self._solves_left = _solves(problem, result, detail)

    def along(self, control: Control) -> WhatIf:
        below = list(self._outwards(control, control.below))
        above = list(self._outwards(control, control.above))
        own = Position(control.own, self._result)
        return WhatIf(control, [*reversed(below), own, *above], len(below))

    def _outwards(self, control: Control, values: Sequence[float | str]) -> Iterator[Position]:
        for value in values:
            self._clock.check()
            try:
                position = self._at(control, value)
            except ModelError:
                continue  # The model does not allow this value.
            self._clock.check()
            yield position
            if position.result.status is Status.INFEASIBLE and _tightens(control, value):
                return  # A tighter limit would only say the same.

    def _at(self, control: Control, value: float | str) -> Position:
        problem = self._problem
        if control.sort != "choice":
            changed = with_values(problem, {control.name: value})
            return self._position(value, changed, None if problem.choices else {})
        if self._detail.solves_choices:
            try:
                held = holding(problem, {**problem.held, control.name: value})
                return self._position(value, held, None)
            except UnsupportedError:
                pass  # The kind cannot choose the rest around this pick.
        # Today's picks fill in the choices that only the new pick brings into use.
        others = {**(current_design(problem) or {}), **self._result.choices}
        design = problem.complete(checked_picks(problem, {control.name: value}, others))
        if control.choice not in design:
            raise ModelError(f"The design does not use {control.choice}.")
        return self._position(value, released(problem), design)

    def _position(self, value: float | str, problem: Problem[Any], held: Design | None) -> Position:
        shares = max(self._solves_left, 0) + EVEN_SHARES + 1
        clock = self._clock.child(EVEN_SHARES * self._clock.remaining() / shares)
        self._solves_left -= held is None
        with clock.activated():
            return Position(value, point_result(problem, held, clock, as_advice=True), held)


def _tightens(control: Control, value: Any) -> bool:
    limit = control.limit
    return limit is not None and (value < limit.bound) == (limit.side == "max")
