"""What a decision model allows, but probably does not mean."""

from collections.abc import Iterator
from dataclasses import replace

from optimizer.core.errors import Fault
from optimizer.core.problem import Problem
from optimizer.kinds.decision.spec import DecisionSpec, Signal, Span

_AMOUNTS_OF_WATCHING = {"time", "delay_loss"}


def single_warnings(problem: Problem[DecisionSpec]) -> Iterator[Fault]:
    """The warnings of a model with one signal."""
    spec = problem.spec
    asked = set(problem.asked_metrics)
    if "effort" in spec.model_fields_set and "efficiency" not in problem.own_metrics:
        yield Fault(
            ("effort",),
            "has no effect: it serves only for efficiency, which needs two states, their priors "
            "and a time. Remove it, or put the operator's cost under delay.",
        )
    yield from _delay_warnings(spec, time_counts="time" in asked)
    yield from _one_sided_warnings(problem, asked)
    yield from _unread_picks(spec)


def panel_warnings(problem: Problem[DecisionSpec]) -> Iterator[Fault]:
    """The warnings of each signal of a panel."""
    asked = set(problem.asked_metrics)
    for name, signal in problem.spec.panel.items():
        faults = list(_delay_warnings(signal, bool(asked & {"time", f"time.{name}"})))
        if "effort" in signal.model_fields_set:
            message = "has no effect in a panel. Remove it, or put the operator's cost under delay."
            faults.append(Fault(("effort",), message))
        for fault in faults:
            yield replace(fault, place=("panel", name, *fault.place))


def _delay_warnings(signal: Signal, time_counts: bool) -> Iterator[Fault]:
    delay = signal.delay
    for exponent, cost in (("exponent", "cost"), ("gap_exponent", "gap_cost")):
        if exponent in delay.model_fields_set and not getattr(delay, cost):
            message = f"has no effect while delay.{cost} is 0. Give a {cost}, or remove this."
            yield Fault(("delay", exponent), message)
    time_is_chosen = isinstance(signal.time, Span) or signal.readings is not None
    if time_is_chosen and not (delay.cost or delay.gap_cost or time_counts):
        yield Fault(
            ("readings" if signal.readings else "time",),
            "watching costs nothing, so the longest look always wins. "
            "Give delay: {cost: ...}, or a max on time.",
        )
    if signal.gap is not None and not delay.gap_cost:
        message = "a wider gap costs nothing, so the widest always wins. Give delay.gap_cost."
        yield Fault(("gap",), message)


def _one_sided_warnings(problem: Problem[DecisionSpec], asked: set[str]) -> Iterator[Fault]:
    """A goal and limits that overlook an error are met best by making that error always."""
    errors = asked - _AMOUNTS_OF_WATCHING
    place = ("maximize" if problem.spec.maximize else "minimize",)
    if errors == {"p_miss"}:
        message = "false alarms count for nothing, so always raising the alarm is best."
        yield Fault(place, f"{message} Add a max on p_false, or minimize risk.")
    elif errors == {"p_false"}:
        message = "misses count for nothing, so never raising the alarm is best."
        yield Fault(place, f"{message} Add a max on p_miss, or minimize risk.")
    elif not errors:
        message = "wrong verdicts count for nothing. Add a max on risk, or on p_miss and p_false."
        yield Fault(place, message)


def _unread_picks(spec: DecisionSpec) -> Iterator[Fault]:
    last = spec.current.get("readings")
    if not isinstance(last, int | float):
        return
    for name in spec.current:
        too_late = name.startswith("after_") and int(name.removeprefix("after_")) >= last
        if too_late or (last == 0 and name != "readings"):
            message = (
                f"has no effect while current.readings is {last:g}. Raise that, or remove this."
            )
            yield Fault(("current", name), message)
