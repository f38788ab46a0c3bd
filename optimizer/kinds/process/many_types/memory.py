"""What the designs of a process share: operators, and the items after their first blocks."""

from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterable
from typing import Any, TypeVar

from optimizer.kinds.process.choices import DesignSpace
from optimizer.kinds.process.many_types.layout import STATES_PER_CORE, Layout
from optimizer.kinds.process.many_types.tally import Counters

MOST_CELLS = 24_000_000
CELLS_OF_OVERHEAD = 1000

Value = TypeVar("Value")


class Memory:
    """Remembers values up to a number of cells, and forgets first what was used longest ago.

    `further` names what its tallies count besides runs and scrap.
    """

    def __init__(
        self,
        space: DesignSpace,
        states_per_core: int = STATES_PER_CORE,
        further: Iterable[Hashable] = (),
    ) -> None:
        self.layout = Layout(space, states_per_core)
        self.counters = Counters(space, further)
        self._room = MOST_CELLS
        self._values: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()

    def get(self, key: Hashable) -> Any:
        """The value, or None."""
        if key not in self._values:
            return None
        self._values.move_to_end(key)
        return self._values[key][0]

    def keep(self, key: Hashable, value: object, cells: int) -> None:
        _, replaced = self._values.pop(key, (None, 0))
        self._values[key] = (value, cells + CELLS_OF_OVERHEAD)
        self._room += replaced - cells - CELLS_OF_OVERHEAD
        while self._room < 0:
            _, (_, freed) = self._values.popitem(last=False)
            self._room += freed

    def operator(self, key: Hashable, build: Callable[[], Value]) -> Value:
        """An operator, which is built only if it is not remembered."""
        if (value := self.get(key)) is None:
            value = build()
            self.keep(key, value, 6 * self.layout.cores * self.layout.size**2)
        return value
