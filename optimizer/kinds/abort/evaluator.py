"""The outcomes of a command with an abort control (Kuzmin et al. 1975, chapter 5).

The command responds first, and then the abort control, so each outcome is a product of two rates.
It is linear in each, so where rates are ranges its extremes lie at their corners.
"""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple

from optimizer.core.goal import AMOUNT, BENEFIT, FAILURE, SUCCESS, Metric, complement
from optimizer.core.protocol import Channel
from optimizer.core.slots import slot_entries
from optimizer.formulas.channels import channel
from optimizer.formulas.step_tolerances import widest_box
from optimizer.kinds.abort.spec import AbortSpec, Control, Span


class ScenarioRates(NamedTuple):
    """Which of a channel's two rates applies."""

    command: str
    """The rate at which the action starts."""
    abort: str
    """The rate at which a started one is aborted."""


SCENARIOS = {
    "execute": ScenarioRates(command="acts", abort="acts_falsely"),
    "recall": ScenarioRates(command="acts", abort="acts"),
    "idle": ScenarioRates(command="acts_falsely", abort="acts"),
}
OUTCOMES = ("acts", "aborted", "abort_only", "nothing")
WANTED = {"execute.acts", "recall.aborted", "idle.nothing"}
FAILURES = ("p_miss", "p_unrecalled", "p_false")
NO_CONTROL = channel(0.0, 0.0)


class OutcomeChance(NamedTuple):
    """A probability and its complement, each computed directly."""

    of: float
    against: float


Outcomes = Mapping[str, OutcomeChance]
"""By `scenario.outcome`."""


def metrics_of(spec: AbortSpec) -> dict[str, Metric]:
    """If any rate is a range, each outcome has a `min` and a `max` in place of one value."""
    metrics = dict.fromkeys([*FAILURES, *(f"no_abort.{name}" for name in FAILURES)], FAILURE)
    metrics["cost"] = AMOUNT
    suffixes = (".min", ".max") if _has_ranges(spec) else ("",)
    for scenario, outcome, suffix in product(SCENARIOS, OUTCOMES, suffixes):
        name = f"{scenario}.{outcome}"
        metrics[name + suffix] = SUCCESS if name in WANTED else FAILURE
    for scenario in spec.tolerances:
        # A wider tolerance is better: a lower min, a higher max and a larger area.
        for name in _tolerance_metrics(scenario):
            metrics[name] = AMOUNT if name.endswith(".min") else BENEFIT
    return metrics


def _has_ranges(spec: AbortSpec) -> bool:
    entries = [*slot_entries(spec.command, ()).values(), *slot_entries(spec.abort, ()).values()]
    controls = [entry for entry in entries if isinstance(entry, Control)]
    return any(isinstance(c.acts, Span) or isinstance(c.acts_falsely, Span) for c in controls)


def _tolerance_metrics(scenario: str) -> list[str]:
    rates = SCENARIOS[scenario]
    ranges = (f"command.{rates.command}", f"abort.{rates.abort}")
    ends = [f"{name}.{end}" for name, end in product(ranges, ("min", "max"))]
    return [f"tolerance.{scenario}.{name}" for name in (*ends, "area")]


def tolerance_values(spec: AbortSpec) -> dict[str, float]:
    """The widest ranges of the two rates of each scenario under `tolerances`."""
    values: dict[str, float] = {}
    for scenario, limits in spec.tolerances.items():
        aborted = (limits.aborted.min, limits.aborted.max)
        box = widest_box(aborted, (limits.acts.min, limits.acts.max))
        assert box is not None
        figures = (*box.first, *box.second, box.area)
        values.update(zip(_tolerance_metrics(scenario), figures, strict=True))
    return values


def range_corners(control: Control) -> list[Channel]:
    """A channel for each corner of the control's ranges; one if it has none."""
    ends = [
        (rate.min, rate.max) if isinstance(rate, Span) else (rate or 0.0,)
        for rate in (control.acts, control.acts_falsely)
    ]
    return [channel(acts, falsely, cost=control.cost) for acts, falsely in product(*ends)]


def outcomes_of(command: Channel, abort: Channel) -> Outcomes:
    """The exact chances. With nothing started, the abort control can only act falsely."""
    found = {}
    for scenario, rates in SCENARIOS.items():
        starts = _rate(command, rates.command)
        stops = _rate(abort, rates.abort)
        chances = {
            "acts": starts.of * stops.against,
            "aborted": starts.of * stops.of,
            "abort_only": starts.against * abort.acts_falsely,
            "nothing": starts.against * abort.stays_quiet,
        }
        for outcome, chance in chances.items():
            others = math.fsum(other for name, other in chances.items() if name != outcome)
            found[f"{scenario}.{outcome}"] = OutcomeChance(chance, min(others, 1.0))
    return found


def _rate(one: Channel, rate: str) -> OutcomeChance:
    if rate == "acts":
        return OutcomeChance(one.acts, one.misses)
    return OutcomeChance(one.acts_falsely, one.stays_quiet)


def probability_values(
    with_abort: Sequence[Outcomes], without_abort: Sequence[Outcomes]
) -> dict[str, float]:
    """Every probability and its complement, from the outcomes at each corner of the ranges."""
    chances = {}
    for name in with_abort[0]:
        chances[name] = chances[f"{name}.min"] = _least(with_abort, name)
        chances[f"{name}.max"] = _most(with_abort, name)
    for prefix, corners in (("", with_abort), ("no_abort.", without_abort)):
        # The three failures are the worst case.
        executes = _least(corners, "execute.acts")
        chances[f"{prefix}p_miss"] = OutcomeChance(of=executes.against, against=executes.of)
        chances[f"{prefix}p_unrecalled"] = _most(corners, "recall.acts")
        chances[f"{prefix}p_false"] = _most(corners, "idle.acts")
    values = {name: chance.of for name, chance in chances.items()}
    return values | {complement(name): chance.against for name, chance in chances.items()}


def _least(corners: Sequence[Outcomes], name: str) -> OutcomeChance:
    chances = [corner[name] for corner in corners]
    return OutcomeChance(min(c.of for c in chances), max(c.against for c in chances))


def _most(corners: Sequence[Outcomes], name: str) -> OutcomeChance:
    chances = [corner[name] for corner in corners]
    return OutcomeChance(max(c.of for c in chances), min(c.against for c in chances))
