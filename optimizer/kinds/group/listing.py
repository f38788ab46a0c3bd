"""Every design that meets a group model's limits."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from optimizer.core.choices import Design
from optimizer.core.errors import ModelError, quoted
from optimizer.core.problem import Problem
from optimizer.kinds.group.search import feasible_batches
from optimizer.kinds.group.spec import LARGEST_GROUP
from optimizer.kinds.group.wiring import Wirings, name_of, size_ranges

if TYPE_CHECKING:
    import pandas as pd

    from optimizer.kinds.group.problem import GroupProblem


def feasible_designs(model: Problem[Any]) -> "pd.DataFrame":
    """A table of all designs that meet the limits: name, choices and metrics, smallest first.

    `model` is a group from `optimizer.load`, with a limit that caps its size.
    """
    import pandas as pd

    from optimizer.kinds.group.problem import GroupProblem

    if not isinstance(model, GroupProblem):
        raise ModelError(f"Got {quoted(model)}; expected a group model from optimizer.load.")
    if model.largest is None:
        raise ModelError(f"The list has no end. Add a limit on size, at most {LARGEST_GROUP:,}.")
    rows = [
        {"name": name_of(design), **design, **values}
        for design, values in feasible_groups(model, model.largest)
    ]
    frame = pd.DataFrame(rows, columns=["name", *model.choices, *model.metrics])
    frame = frame.astype(dict.fromkeys(("n", "k", "width", "length"), "Int64"))
    return frame.sort_values("size", kind="stable", ignore_index=True)


def feasible_groups(
    problem: "GroupProblem", largest: int
) -> Iterator[tuple[Design, dict[str, Any]]]:
    """Each distinct group up to a size that meets the limits, with its values."""
    for position, scheme in enumerate(problem.schemes):
        for low, high in size_ranges(scheme, largest):
            wirings = Wirings.between(scheme, low, high)
            wirings = wirings[~wirings.plain] if position else wirings
            for kept, values in feasible_batches(problem, wirings, timed=True):
                columns = {key: column.tolist() for key, column in values.items()}
                for row in range(len(kept)):
                    yield kept.design(row), {key: column[row] for key, column in columns.items()}
