"""What is counted on an item's way: the runs of each step, and what each gate scraps."""

from collections.abc import Hashable, Iterable

import numpy as np

from optimizer.kinds.process.blocks import walk
from optimizer.kinds.process.choices import DesignSpace
from optimizer.kinds.process.many_types.bounded import Bounded
from optimizer.kinds.process.spec import Gate


class Counters:
    """The columns of a tally. `further` names any that a caller counts besides."""

    def __init__(self, space: DesignSpace, further: Iterable[Hashable] = ()) -> None:
        blocks = (block for _, block in walk(space.spec.process))
        self.gates = list({id(b): b for b in blocks if isinstance(b, Gate) and b.scraps}.values())
        self.of_step = {step: column for column, step in enumerate(space.steps)}
        self.runs = slice(0, len(self.of_step))
        self.scrapped_items = slice(self.runs.stop, self.runs.stop + len(self.gates))
        self.scrapped_parts = slice(
            self.scrapped_items.stop, self.scrapped_items.stop + len(self.gates)
        )
        self.of_gate = {id(gate): c for c, gate in enumerate(self.gates, self.scrapped_items.start)}
        self.further = {key: c for c, key in enumerate(further, self.scrapped_parts.stop)}
        self.count = self.scrapped_parts.stop + len(self.further)


class Tally:
    """Expected counts, (moment, column). Moment 1 weights each event by the time before it."""

    def __init__(self, counters: Counters, moments: int) -> None:
        self.counters = counters
        shape = (moments, counters.count)
        self.counts = Bounded(np.zeros(shape), np.zeros(shape))
        self.operations = 0
        """How many steps were worked out. Each may cost the chances their last digit."""
        self.rank = 1
        """The highest rank that rounding has left."""

    def count(self, column: int, events: Bounded) -> None:
        self.counts.value[:, column] += events.value
        self.counts.error[:, column] += events.error
        self.operations += 1

    def include(self, other: "Tally", times: Bounded | None = None) -> None:
        """Count all that another tally has counted, after paths of that chance if one is given."""
        self.counts += other.counts if times is None else times * other.counts
        self.operations += other.operations
        self.rank = max(self.rank, other.rank)

    def scrapped_items(self) -> Bounded:
        columns = self.counters.scrapped_items
        return Bounded(
            self.counts.value[:, columns].sum(axis=1), self.counts.error[:, columns].sum(axis=1)
        )

    def scrap_only_parts(self) -> None:
        """What a feeder line scraps is a part, and no item."""
        for counts in (self.counts.value, self.counts.error):
            counts[:, self.counters.scrapped_parts] += counts[:, self.counters.scrapped_items]
            counts[:, self.counters.scrapped_items] = 0.0
