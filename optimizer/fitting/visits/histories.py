"""Units with alike rows, counted together."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from optimizer.core.arrays import Ints
from optimizer.fitting.visits.paths import Rows

RETURNED = 2**30
"""Stands for the station of a field return, which comes after all others."""


@dataclass(frozen=True, order=True)
class History:
    """All that the records say of one unit."""

    rows: Rows
    returned: tuple[int, ...]
    """The types that came back from the field."""


def group_histories(rows: Ints, returns: Ints, units: int) -> tuple[list[History], Ints]:
    """The distinct histories in their own order, and the position of each unit's among them.

    `rows` has the unit and the three numbers of a `Row`, and `returns` the unit and the type.
    """
    as_rows = np.zeros((len(returns), 4), dtype=np.int32)
    as_rows[:, [0, 3]] = returns
    as_rows[:, 1] = RETURNED
    table = np.concatenate([rows.astype(np.int32), as_rows])
    table = table[np.lexsort(table.T[::-1])]
    packed = table[:, 1:].tobytes()
    starts = np.searchsorted(table[:, 0], np.arange(units + 1)) * 3 * table.itemsize
    seen: dict[bytes, int] = {}
    found = [seen.setdefault(packed[a:b], len(seen)) for a, b in pairwise(starts.tolist())]
    histories = [_unpacked(key) for key in seen]
    order = sorted(range(len(histories)), key=histories.__getitem__)
    return [histories[index] for index in order], np.argsort(order)[found]


def _unpacked(key: bytes) -> History:
    rows = np.frombuffer(key, dtype=np.int32).reshape(-1, 3).tolist()
    return History(
        tuple(
            (station, attempt, outcome) for station, attempt, outcome in rows if station != RETURNED
        ),
        tuple(outcome for station, _, outcome in rows if station == RETURNED),
    )
