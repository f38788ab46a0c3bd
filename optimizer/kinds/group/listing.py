"""Every design that meets a group model's limits, as a table."""

from typing import TYPE_CHECKING, Any

from optimizer.core.errors import ModelError, quoted
from optimizer.core.model import Model
from optimizer.core.problem import Problem
from optimizer.core.sums import with_sums
from optimizer.kinds.group.evaluator import GroupEvaluator
from optimizer.kinds.group.feasibility import GroupLimits
from optimizer.kinds.group.spec import LARGEST_GROUP, GroupSpec
from optimizer.kinds.group.wiring import NUMBERS, name_of

if TYPE_CHECKING:
    import pandas as pd


def feasible_designs(model: Model[Any]) -> "pd.DataFrame":
    """A table of all designs that meet the limits: name, choices and metrics, smallest first.

    `model` is a group from `optimizer.load`, with a limit that caps its size.
    """
    import pandas as pd

    if not isinstance(model, Problem) or not isinstance(model.spec, GroupSpec):
        raise ModelError(f"Got {quoted(model)}; expected a group model from optimizer.load.")
    limits = GroupLimits(GroupEvaluator(model.spec), model.limits)
    if limits.largest is None:
        raise ModelError(f"The list has no end. Add a limit on size, at most {LARGEST_GROUP:,}.")
    rows = [
        {"name": name_of(design), **design, **with_sums(values, model.sums)}
        for design, values in limits.feasible_groups(limits.largest)
    ]
    frame = pd.DataFrame(rows, columns=["name", *model.choices, *model.metrics])
    frame = frame.astype(dict.fromkeys(NUMBERS, "Int64"))
    return frame.sort_values("size", kind="stable", ignore_index=True)
