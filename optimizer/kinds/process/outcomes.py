"""A design's outcomes as rows, which are listed only when someone reads them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

from optimizer.kinds.process.evaluation.metrics import OUTCOMES
from optimizer.kinds.process.values import Evaluated


class OutcomeRows(Sequence[Mapping[str, Any]]):
    """The chance of delivery with each set of defects. Solvers read none of its many rows.

    Where the states are too many for an array, it has only the likeliest sets.
    """

    def __init__(self, values: Evaluated) -> None:
        self._states = values.setting.states
        self._values = values

    @cached_property
    def _rows(self) -> list[dict[str, Any]]:
        if not self._values.setting.space.is_dense:
            from optimizer.kinds.process.many_types.accuracy import likeliest_outcomes

            return likeliest_outcomes(self._values)
        pairs = zip(self._states.outcomes, self._values[OUTCOMES].tolist(), strict=True)
        return [{"defects": list(names), "probability": chance} for names, chance in pairs]

    def __len__(self) -> int:
        is_dense = self._values.setting.space.is_dense
        return self._states.outcome_count if is_dense else len(self._rows)

    def __getitem__(self, index: Any) -> Any:
        return self._rows[index]

    def __iter__(self) -> Iterator[Mapping[str, Any]]:
        return iter(self._rows)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and self._rows == list(other)

    def __reduce__(self) -> tuple[Callable[..., Any], tuple[Any, ...]]:
        return list, (self._rows,)
