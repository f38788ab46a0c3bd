"""A design's outcomes as rows, which are listed only when someone reads them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

from optimizer.core.goal import Values
from optimizer.kinds.process.evaluation.metrics import OUTCOMES
from optimizer.kinds.process.states import States


class OutcomeRows(Sequence[Mapping[str, Any]]):
    """The chance of delivery with each set of defects. Solvers read none of its many rows."""

    def __init__(self, states: States, values: Values) -> None:
        self._states = states
        self._values = values

    @cached_property
    def _rows(self) -> list[dict[str, Any]]:
        pairs = zip(self._states.outcomes, self._values[OUTCOMES].tolist(), strict=True)
        return [{"defects": list(names), "probability": chance} for names, chance in pairs]

    def __len__(self) -> int:
        return self._states.outcome_count

    def __getitem__(self, index: Any) -> Any:
        return self._rows[index]

    def __iter__(self) -> Iterator[Mapping[str, Any]]:
        return iter(self._rows)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and self._rows == list(other)

    def __reduce__(self) -> tuple[Callable[..., Any], tuple[Any, ...]]:
        return list, (self._rows,)
