"""How far a design's figures swing when one input is low, or high: the data of a tornado chart.

Every figure is an evaluation at that value, with the design and all other inputs held.
"""

import time
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pydantic import BaseModel

from optimizer.core.arrays import Floats
from optimizer.core.choices import Design
from optimizer.core.clock import Clock, OutOfTimeError
from optimizer.core.errors import ModelError, Place
from optimizer.core.problem import Problem
from optimizer.studies.sensitivity.ends import Ends, ends_of_inputs
from optimizer.studies.sensitivity.moves import Move, Moves
from optimizer.studies.sensitivity.screening import Screening

ROUNDING = 1e-12
"""A figure that changes by less than this share has not moved."""
PACING_BATCHES = (2, 8, 32)
PACING_SHARE = 0.05
"""A batch that takes more than this share of the processor time shows the pace well enough."""

Figures = Mapping[str | None, float]
"""Some metrics by name, and the goal under None."""


@dataclass(frozen=True)
class SwingParams:
    """How much work the swings may take. Processor time does not grow on a busy machine."""

    processor_seconds: float = 3.0
    """Every input is tried on its own if that takes no longer. If not, they are screened."""
    screenings: int = 60
    """The evaluations of groups. Inputs that take fewer are all tried on their own."""
    wanted: int = 6
    """After screening, so many inputs are tried on their own for each figure."""
    screening_share: float = 0.6
    """Of the time limit. The rest is for the inputs that were found."""
    batch: int = 32
    """The inputs in one call of a kind that takes arrays."""


@dataclass(frozen=True)
class Swing:
    """One input, with the figures at its `low` and its `high` value. See `ends_of_inputs`."""

    input: str
    value: float
    low: float
    high: float
    by_law: bool
    is_chance: bool
    alone: bool
    """Whether `--set` of this one input to those values gives these figures.

    It does not where other chances give way, or where the value is a mean over products.
    """
    at_low: Figures
    at_high: Figures
    """NaN where the model does not allow that value."""


@dataclass(frozen=True)
class Swings:
    """The answer of `find_swings`."""

    stated: Figures
    """With every input as it is stated."""
    swings: Sequence[Swing]
    input_count: int
    """Of the independent inputs that can move."""
    hidden: Figures | None
    """If most inputs were tried only in groups: a guess at how far one of those moves a figure."""
    stopped: bool
    failure: str | None = None
    """Why the work ended early, if the model could not be evaluated at some value."""

    def weightiest(self, metric: str | None = None) -> list[Swing]:
        """The inputs that move a metric, or else the goal; the widest swing first."""
        least = ROUNDING * abs(self.stated[metric])
        moving = [swing for swing in self.swings if self.width(swing, metric) > least]
        return sorted(moving, key=lambda swing: -self.width(swing, metric))

    def width(self, swing: Swing, metric: str | None = None) -> float:
        """The distance between the lowest and the highest value that the figure takes."""
        values = np.array([self.stated[metric], swing.at_low[metric], swing.at_high[metric]])
        return float(np.ptp(values[np.isfinite(values)])) if np.isfinite(values[0]) else 0.0


def find_swings(
    problem: Problem[Any],
    design: Design,
    metrics: Sequence[str],
    clock: Clock,
    params: SwingParams | None = None,
) -> Swings:
    """The swings of the goal and of some metrics. If the clock expires, those found so far."""
    search = _Search(Moves(problem, design, metrics, clock), params or SwingParams())
    try:
        search.run()
    except OutOfTimeError:
        return search.swings(stopped=True)
    except ModelError as error:
        return replace(search.swings(stopped=True), failure=str(error))
    return search.swings(stopped=False)


class _Search:
    """Evaluates the ends of inputs. Its arrays of figures have the goal, and then each metric."""

    def __init__(self, moves: Moves, params: SwingParams) -> None:
        self._moves = moves
        self._params = params
        self._ends: dict[Place, Ends] = {}
        self._stated = np.full(1 + len(moves.metrics), np.nan)
        self._known: dict[tuple[Place, float], Floats] = {}
        """The figures with one input at one of its ends."""
        self._worse_ends: dict[Place, float] = {}
        self._hidden: Floats | None = None

    def run(self) -> None:
        """Try every input on its own if that is quick, or else the weightiest."""
        moves = self._moves
        self._ends = ends_of_inputs(moves)
        if not self._ends:
            return
        moves.clock.check()
        first = next(iter(self._ends))
        (self._stated,) = self._figures([{first: moves.values[first]}])
        idle = set(moves.without_effect())
        waiting = [place for place in self._ends if place not in idle]
        seconds_each = self._pace(waiting)
        seconds = min(self._params.processor_seconds, moves.clock.remaining())
        if 2 * len(waiting) > self._params.screenings and 2 * len(waiting) * seconds_each > seconds:
            waiting = self._screen(waiting)
        for batch in self._batches(waiting):
            self._try(batch)

    def _pace(self, waiting: list[Place]) -> float:
        """Try the first inputs and take them off the list. Returns the seconds of one evaluation.

        Arrays get quicker as they grow, so the batches grow while they are quick.
        """
        seconds_each = 0.0
        for size in PACING_BATCHES if self._moves.in_arrays else (1,):
            batch = waiting[:size]
            del waiting[:size]
            started = time.process_time()
            for part in self._batches(batch):
                self._try(part)
            seconds = time.process_time() - started
            seconds_each = seconds / (2 * len(batch)) if batch else seconds_each
            if seconds > PACING_SHARE * self._params.processor_seconds:
                break
        return seconds_each

    def swings(self, stopped: bool) -> Swings:
        """Those of the inputs that were tried at both ends."""
        moves = self._moves

        def named(figures: Floats) -> Figures:
            return dict(zip([None, *moves.metrics], figures.tolist(), strict=True))

        swings = [
            Swing(
                moves.name(place),
                moves.values[place],
                *ends,
                alone=place not in moves.tied and place not in moves.spread,
                at_low=named(self._known[place, ends.low]),
                at_high=named(self._known[place, ends.high]),
            )
            for place, ends in self._ends.items()
            if (place, ends.low) in self._known and (place, ends.high) in self._known
        ]
        hidden = None if self._hidden is None else named(self._hidden)
        return Swings(named(self._stated), swings, len(self._ends), hidden, stopped)

    def _batches(self, places: Sequence[Place]) -> Iterator[Sequence[Place]]:
        """A batch holds its other inputs at their values, so one that is computed goes alone."""
        moves = self._moves
        size = self._params.batch if moves.in_arrays else 1
        batch: list[Place] = []
        for place in places:
            is_computed = bool(moves.problem.inputs[place].text) and place not in moves.spread
            if batch and (is_computed or len(batch) == size):
                yield batch
                batch = []
            batch.append(place)
            if is_computed:
                yield batch
                batch = []
        if batch:
            yield batch

    def _try(self, places: Sequence[Place]) -> None:
        ends = [(place, end) for place in places for end in self._ends[place][:2]]
        if new := [each for each in ends if each not in self._known]:
            figures = self._figures([self._move({place: end}) for place, end in new])
            self._known.update(zip(new, figures, strict=True))

    def _screen(self, places: Sequence[Place]) -> list[Place]:
        """The inputs that seem to weigh most. Those under the same key start as one group."""
        moves = self._moves
        groups: defaultdict[str, list[Place]] = defaultdict(list)
        for place in places:
            groups[_key_of(moves.problem.spec, place)].append(place)
        for group in groups.values():
            self._worse_ends |= self._ends_that_harm(group)
        steps = {place: abs(end - moves.values[place]) for place, end in self._worse_ends.items()}
        clock = moves.clock.child(self._params.screening_share * moves.clock.remaining())
        screening = Screening([*groups.values()], steps, self._effect, self._params.wanted)
        for _ in range(max(self._params.screenings - len(groups), self._params.screenings // 2)):
            if clock.expired() or not screening.split():
                break
        self._hidden = screening.likely_hidden()
        return screening.weightiest()

    def _ends_that_harm(self, group: Sequence[Place]) -> dict[Place, float]:
        """The ends that most likely do harm, so that the effects in a group do not cancel.

        Chances that are mostly high are those of success. Each parameter has its own meaning.
        """
        values = self._moves.values
        usual = np.median([values[place] for place in group])
        found = {}
        for place in group:
            ends = self._ends[place]
            level = values[place] if place in self._moves.parameter_places else usual
            is_success = ends.is_chance and level > 0.5
            found[place] = ends.low if is_success or ends.high == values[place] else ends.high
        return found

    def _effect(self, places: Sequence[Place]) -> Floats:
        """The change of each figure, but for a metric that is the goal itself."""
        ends = {place: self._worse_ends[place] for place in places}
        (figures,) = self._figures([self._move(ends)])
        if len(ends) == 1:
            self._known[ends.popitem()] = figures
        with np.errstate(invalid="ignore"):
            change = figures - self._stated
        has_moved = ~(np.abs(change) <= ROUNDING * np.abs(self._stated))
        is_goal = [False, *(name == str(self._moves.problem.goal) for name in self._moves.metrics)]
        return np.where(has_moved & np.isfinite(self._stated) & ~np.array(is_goal), change, 0.0)

    def _move(self, ends: Mapping[Place, float]) -> Move:
        """Some inputs at their ends, with the chances that give way to them."""
        values = self._moves.values
        moved: dict[Place, float] = {}
        for place, end in ends.items():
            if place not in self._moves.tied:
                moved[place] = end
                continue
            for other, value in self._moves.move(place, end - values[place]).items():
                moved[other] = moved.get(other, values[other]) + value - values[other]
        return moved

    def _figures(self, moves: Sequence[Move]) -> Floats:
        """(move, figure), with NaN for a move that the model does not allow."""
        scored, valid = self._moves.score(moves)
        figures = np.column_stack(
            [scored.objective, *(scored.values[name] for name in self._moves.metrics)]
        )
        points = self._moves.points(moves)
        if self._moves.in_arrays and not points.pass_checks(self._moves.design):
            # Arrays pass by the checks that span several inputs.
            valid &= [points.valid_at(index) for index in range(points.count)]
        return np.where(valid[:, None], figures, np.nan)


def _key_of(spec: BaseModel, place: Place) -> str:
    """The last key of a place that is ours and no name of the user's, such as `detects`."""
    node: Any = spec
    key = ""
    for part in place:
        if isinstance(node, BaseModel):
            key = str(part)
            fields = type(node).__pydantic_fields__
            node = getattr(node, next(n for n, f in fields.items() if (f.alias or n) == key))
        else:
            node = node[part]
    return key
