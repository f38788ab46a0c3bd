"""What can be wrong with a subsystem, or with a pick for it, beyond single numbers."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from optimizer.core.errors import Fault, quoted, suggest
from optimizer.core.goal import TOLERANCE
from optimizer.core.numbers import Given, Range
from optimizer.core.spec import ModelSpec
from optimizer.kinds.budget.spec import Catalogue, Subsystem

SPENT_ON = ("hardware", "training")
SPEND = Range(0)


def catalogue_faults(part: Catalogue) -> Iterator[Fault]:
    if not part.options:
        yield Fault(("options",), "is empty. Add one, as in basic: {cost: 100, probability: 0.9}.")
    for name, option in part.options.items():
        if (parts := option.operation + option.training) > option.cost * (1 + TOLERANCE):
            yield Fault(
                ("options", name, "cost"),
                f"got {option.cost:g}; with its operation and training it is {parts:g} or more.",
            )


def subsystem_faults(part: Subsystem) -> Iterator[Fault]:
    if part.hardware.cost == 0:
        yield Fault(("hardware", "cost"), "got 0; expected more than 0, the baseline's price.")
    if part.training is not None and part.detection is None:
        yield Fault(("detection",), "missing. Add the probability that a failure is noticed.")
    if part.training is None and part.detection is not None:
        yield Fault(
            ("training",), "missing, so detection has no effect. Add it, as in {scale: 200}."
        )
    if isinstance(part.training, ModelSpec):
        for key in sorted(part.training.model_fields_set - {"kind", "format", "results"}):
            yield Fault(("training", key), 'a budget reads only "results". Remove this key.')


def spend_faults(name: str, pick: Any) -> Iterator[Fault]:
    if not isinstance(pick, Mapping):
        message = f"got {quoted(pick)}; expected money, as {name}.hardware and {name}.training."
        yield Fault((name,), message)
        return
    for key, value in pick.items():
        if key not in SPENT_ON:
            yield Fault((name, key), f"unknown key. {suggest(str(key), SPENT_ON)}")
        elif not isinstance(value, Given) and not 0 <= SPEND.read(value).value < math.inf:
            yield Fault((name, key), f"got {quoted(value)}; expected {SPEND}.")
