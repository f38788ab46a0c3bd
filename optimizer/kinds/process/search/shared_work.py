"""What the builders for one set of fixed choices need to work out only once.

There is a builder for each product, and again for each bound on a ratio. They differ in their rows,
but most blocks give all of them the same stage.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from optimizer.kinds.process.evaluation.stages import Stage

Value = TypeVar("Value")


@dataclass(frozen=True)
class SharedWork:
    stages: dict[Hashable, Stage] = field(default_factory=dict)
    """By `ChainBuilder._stage_key`."""
    _others: dict[Hashable, Any] = field(default_factory=dict)

    def once(self, key: Hashable, work_out: Callable[[], Value]) -> Value:
        """The value that was first worked out under this key."""
        if key not in self._others:
            self._others[key] = work_out()
        return self._others[key]
