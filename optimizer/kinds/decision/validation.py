"""What can be wrong with a watched signal."""

import math
from collections.abc import Iterator
from itertools import combinations, pairwise

from optimizer.core.errors import Fault, listed, quoted, suggest
from optimizer.core.numbers import SUM_TOLERANCE
from optimizer.kinds.decision.spec import DecisionSpec, Signal, Span

LEAST_GAP = 1e-30
"""Between neighbouring means. Its square must not vanish."""

NO_CHANNEL = (
    "only a decision between two states can stand inside another model. "
    "Give it a normal and an abnormal state, and no panel."
)


def single_faults(spec: DecisionSpec) -> Iterator[Fault]:
    """The faults of a model with one signal."""
    yield from _signal_faults(spec)
    for key, loss in spec.panel_losses.items():
        if loss:
            yield Fault((key,), "belongs to a panel. Remove it, or put the signal in one.")


def _signal_faults(signal: Signal) -> Iterator[Fault]:
    yield from _noise_faults(signal)
    yield from _time_faults(signal)
    if len(signal.states) not in (2, 3):
        yield Fault(
            ("states",),
            f"got {len(signal.states)} states; give two (normal, abnormal) "
            "or three (low, normal, high).",
        )
        return
    yield from _mean_faults(signal)
    yield from _prior_faults(signal)
    yield from _loss_faults(signal)


def _noise_faults(signal: Signal) -> Iterator[Fault]:
    noise = signal.noise
    given = [key for key, value in noise or () if value is not None]
    if given not in (["intensity"], ["deviation", "correlation_time"]):
        yield Fault(
            ("noise",),
            f"got {listed(given) or 'nothing'}; give an intensity for white noise, "
            "or a deviation and a correlation_time.",
        )
    elif signal.readings and given != ["intensity"]:
        yield Fault(
            ("noise",),
            "readings need white noise. Give an intensity (2 × deviation² × correlation_time, "
            "if the interval is much longer than the correlation time), or a time in place of "
            "readings.",
        )


def _time_faults(signal: Signal) -> Iterator[Fault]:
    if (signal.time is None) == (signal.readings is None):
        yield Fault(
            ("time",),
            "give either a time to watch (a number, or {min, max} to have it chosen), "
            "or readings: {interval, max} to stop as soon as the signal is clear.",
        )
    for key, span in (("time", signal.time), ("gap", signal.gap)):
        if isinstance(span, Span) and span.min > span.max:
            yield Fault((key,), f"min {span.min:g} is above max {span.max:g}. Swap them.")
    if signal.gap and (signal.readings or len(signal.states) == 3):
        yield Fault(("gap",), "is chosen only for two states and a time. Give every state a mean.")


def _mean_faults(signal: Signal) -> Iterator[Fault]:
    for index, (name, state) in enumerate(signal.states.items()):
        chosen = signal.gap is not None and index == 1
        if chosen and state.mean is not None:
            yield Fault(("states", name, "mean"), "follows from the gap. Remove one of the two.")
        elif not chosen and state.mean is None:
            yield Fault(("states", name), 'has no signal level. Add the key "mean".')
    for (before, lower), (name, upper) in pairwise(signal.states.items()):
        if lower.mean is None or upper.mean is None:
            continue
        if upper.mean - lower.mean < LEAST_GAP:
            yield Fault(
                ("states", name, "mean"),
                f"got {upper.mean:g}, which is not above the {lower.mean:g} of {before}. List the "
                "states by rising mean; if a fault lowers the signal, negate the means.",
            )


def _prior_faults(signal: Signal) -> Iterator[Fault]:
    priors = [state.prior for state in signal.states.values() if state.prior is not None]
    missing = len(signal.states) - len(priors)
    total = sum(priors)
    if missing == 0 and abs(total - 1) > SUM_TOLERANCE:
        message = f"the priors add up to {total:.12g}. Make it 1, or leave one out for the rest."
    elif missing == 1 and total >= 1:
        message = f"the priors add up to {total:.12g}, with none left for a state. Lower them."
    elif missing > 1 and (signal.readings or len(signal.states) == 3):
        message = "give each state a prior. Only two states with a time can do without."
    else:
        return
    yield Fault(("states",), message)


def _loss_faults(signal: Signal) -> Iterator[Fault]:
    states = signal.states
    unknown = [(name, key) for name in states for key in states[name].loss if key not in states]
    for name, verdict in unknown:
        message = f"{quoted(verdict)} is not a state. {suggest(verdict, states)}"
        yield Fault(("states", name, "loss", verdict), message)
    if unknown or any(math.isnan(x) for state in states.values() for x in state.loss.values()):
        return
    for lower, upper in combinations(states, 2):
        extra = {
            name: state.loss.get(upper, 0.0) - state.loss.get(lower, 0.0)
            for name, state in states.items()
        }
        # The best rule is a threshold if this changes its sign just once, from plus to minus.
        signs = [amount > 0 for amount in extra.values() if amount != 0]
        if len(set(signs)) < 2 or signs != sorted(signs, reverse=True):
            changes = ", ".join(f"{amount:+g} in {name}" for name, amount in extra.items())
            yield Fault(
                ("states",),
                f"no threshold suits these losses: saying {upper} in place of {lower} changes "
                f"the loss by {changes}. It must raise the loss in the lower states and lower it "
                "in the higher ones. Make a verdict lose more the further it is from the truth.",
            )
