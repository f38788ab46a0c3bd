"""The sensitivity study within a report's few seconds, even where one evaluation takes one."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import pandas as pd

from optimizer.core.arrays import Floats
from optimizer.core.clock import Clock, OutOfTimeError
from optimizer.core.errors import Place
from optimizer.core.figures import Subject
from optimizer.core.problem import Problem
from optimizer.studies.elasticity import Elasticities
from optimizer.studies.running import metrics_asked
from optimizer.studies.sensitivity import ENDS, Sensitivity, _ranges, _ranked


def bounded_sensitivity(problem: Problem[Any], subject: Subject, clock: Clock) -> Sensitivity:
    """For the goal and the limits alone, since other metrics may be far slower."""
    design, notes = subject.design.choices, list[str]()
    table = _ranked(_Paced(problem, design, metrics_asked(problem)), None, clock, notes)
    names = list(problem.spec.parameters) if subject.name == "recommended" else []
    ranges = _ranges(problem, design, names, clock, notes)
    frame = pd.DataFrame(ranges, columns=["input", "value", *ENDS, "proved"])
    stopped, seconds = clock.stop_reason() if notes else None, clock.elapsed()
    return Sensitivity(problem, subject.design, "best", table, frame, stopped, notes, seconds)


class _Paced(Elasticities):
    """Takes as many inputs at once as the pace so far leaves time for."""

    def __call__(self, clock: Clock) -> Iterator[tuple[Place, Floats]]:
        self._clock, self._size = clock, 1
        with suppress(OutOfTimeError):
            yield from super().__call__(clock)

    def _of(self, places: Sequence[Place]) -> Any:
        while places:
            self._clock.check()
            start, batch, places = self._clock.elapsed(), places[: self._size], places[self._size :]
            yield from super()._of(batch)
            pace = (self._clock.elapsed() - start) / len(batch)
            self._size = max(int(min(self._clock.remaining() / pace, 1e6)), 1)
