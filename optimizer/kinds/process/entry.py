"""The kind's entry in the registry."""

from typing import Any

from optimizer.core.origin import Origin
from optimizer.kinds.process.blocks import walk
from optimizer.kinds.process.problem import ProcessProblem
from optimizer.kinds.process.spec import AnyOrder, ProcessSpec


class AnyProcess(ProcessProblem):
    """Calling it gives a plain process, or one that reduces its `any_order` blocks to that."""

    def __new__(cls, spec: ProcessSpec, origin: Origin) -> Any:
        if any(isinstance(block, AnyOrder) for _, block in walk(spec.process)):
            from optimizer.kinds.process.ordering.problem import OrderedProcess

            return OrderedProcess(spec, origin)
        return ProcessProblem(spec, origin)
