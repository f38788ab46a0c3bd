"""What a result says of the errors in its figures of time."""

import math
from collections.abc import Collection, Iterator

from optimizer.core.goal import Values
from optimizer.core.notation import number
from optimizer.core.protocol import Remarks
from optimizer.kinds.process.evaluation.time_metrics import BY_DEADLINE, prefix_of
from optimizer.kinds.process.setting import Setting
from optimizer.kinds.process.timing.timer import Timer

PLATEAU = 0.01
"""If rounding in the chances may move a percentile by this share, the curve is flat there."""


def time_remarks(timer: Timer, setting: Setting, values: Values, asked: Collection[str]) -> Remarks:
    """Notes, and the error of each metric under `errors`. `asked` are in the goal or a limit."""
    notes: list[str] = []
    errors: dict[str, float] = {}
    for product in (None, *setting.spec.products):
        groups: list[tuple[str, ...]] = [(name,) for name in timer.shares]
        if setting.spec.deadline is not None:
            groups.insert(0, BY_DEADLINE)
        for figures in groups:
            names = tuple(prefix_of(product) + figure for figure in figures)
            error = max(timer.estimate(setting, name).error for name in names)
            errors |= dict.fromkeys(names, error)
            if product is None or any(name in asked for name in names):
                notes += _notes(timer, setting, names, error)
    if share := timer.parallel_error(setting):
        for prefix in map(prefix_of, (None, *setting.spec.products)):
            time = float(values[f"{prefix}time"])
            mean_square = float(values[f"{prefix}time_variance"]) + time**2
            errors[f"{prefix}time"] = share * time
            errors[f"{prefix}time_variance"] = 4 * share * mean_square
            ratio = f"{prefix}per_delivered.time"
            errors[ratio] = share * float(values[ratio])
        notes.append(f"The time of parallel work is right to within a share of {number(share, 1)}.")
    if any(errors.get(name) for name in asked):
        notes.append("Limits, and any proof, hold up to that error.")
    return Remarks(notes, details={"errors": errors} if errors else {})


def _notes(timer: Timer, setting: Setting, names: tuple[str, ...], error: float) -> Iterator[str]:
    subject = f"{' and '.join(names)} {'is' if len(names) == 1 else 'are'}"
    if math.isnan(timer.estimate(setting, names[0]).value):
        yield f"{subject} left out, as there was no time for the distribution. Allow more time."
        return
    if error:
        yield f"{subject} right to within {rounded_up(error)}."
    if timer.was_cut_short(setting, names[0]):
        yield "Time ran out before that error could be made smaller."
    for name in names:
        estimate = timer.estimate(setting, name)
        if timer.is_percentile(name) and estimate.rounding > PLATEAU * estimate.value:
            yield (
                f"{name} lies where next to no items are delivered. It is the first time at which "
                "the share is reached to nine places, and a share just above takes far longer."
            )
        if timer.is_unsettled(name, estimate):
            yield (
                f"Whether {name} meets its limit is not settled: it lies between "
                f"{estimate.low:.10g} and {estimate.high:.10g}."
            )


def rounded_up(error: float) -> str:
    """To one digit, since a bound that was rounded down would be none."""
    if not math.isfinite(error):
        return "any amount"
    unit = 10.0 ** math.floor(math.log10(error))
    return number(math.ceil(error / unit - 1e-6) * unit, 1)
