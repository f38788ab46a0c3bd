"""What can be wrong with a subsystem, beyond its single numbers."""

from collections.abc import Iterator

from optimizer.core.errors import Fault
from optimizer.core.goal import TOLERANCE
from optimizer.core.spec import ModelSpec
from optimizer.kinds.budget.spec import Catalogue, Subsystem


def catalogue_faults(part: Catalogue) -> Iterator[Fault]:
    """A catalogue needs an option, and an option costs at least its parts."""
    if not part.options:
        yield Fault(("options",), "is empty. Add one, as in basic: {cost: 100, probability: 0.9}.")
    for name, option in part.options.items():
        parts = option.operation + option.training
        if parts > option.cost * (1 + TOLERANCE):
            yield Fault(
                ("options", name, "cost"),
                f"got {option.cost:g}; with its operation and training it is {parts:g} or more.",
            )


def subsystem_faults(part: Subsystem) -> Iterator[Fault]:
    """Hardware has a price, and training and detection come together."""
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
