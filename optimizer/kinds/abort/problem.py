"""The abort kind: how much a second control cuts unwanted actions, and what it loses."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import product

import numpy as np

from optimizer.core.charts import Chart, Subject
from optimizer.core.choices import Design
from optimizer.core.domains import Domains
from optimizer.core.errors import Fault, Place, UnsupportedError
from optimizer.core.goal import AMOUNT, BENEFIT, FAILURE, SUCCESS, Metric, complement
from optimizer.core.problem import Problem
from optimizer.core.protocol import Channel, Method, Score
from optimizer.core.slots import options, rate_faults, slot_domains, slot_faults
from optimizer.formulas.channels import channel, trial_sizes
from optimizer.formulas.step_tolerances import widest_box
from optimizer.kinds.abort.spec import AbortSpec, Control, Span
from optimizer.solvers.exhaustive import solve_exhaustively

Chance = tuple[float, float]
"""A probability and its complement."""

OUTCOMES = ("acts", "aborted", "abort_only", "nothing")
SCENARIOS = {
    "execute": ("acts", "acts_falsely"),
    "recall": ("acts", "acts"),
    "idle": ("acts_falsely", "acts"),
}
"""The rate at which the command starts, and the rate at which a started one is aborted."""
WANTED = {"execute.acts", "recall.aborted", "idle.nothing"}
FAILURES = {"p_miss": "execute", "p_unrecalled": "recall", "p_false": "idle"}
NO_CONTROL = channel(0.0, 0.0)


class AbortProblem(Problem[AbortSpec]):
    spec_type = AbortSpec
    takes_rules = True

    @cached_property
    def _options(self) -> dict[str, dict[str, list[Channel]]]:
        """For each variant, the corners of its ranges."""
        slots = {"command": self.spec.command, "abort": self.spec.abort}
        return {name: options(self, slot, _corners, lambda x: [x]) for name, slot in slots.items()}

    @cached_property
    def _ranged(self) -> bool:
        slots = [x for x in (self.spec.command, self.spec.abort) if isinstance(x, Control)]
        entries = [entry for slot in slots for entry in (slot, *slot.variants.values())]
        return any(isinstance(value, Span) for entry in entries for _, value in entry)

    @cached_property
    def domains(self) -> Domains:
        return slot_domains(self._options)

    @cached_property
    def metrics(self) -> Mapping[str, Metric]:
        metrics = dict.fromkeys([*FAILURES, *(f"no_abort.{name}" for name in FAILURES)], FAILURE)
        metrics["cost"] = AMOUNT
        for name in map(".".join, product(SCENARIOS, OUTCOMES)):
            names = (f"{name}.min", f"{name}.max") if self._ranged else (name,)
            metrics |= dict.fromkeys(names, SUCCESS if name in WANTED else FAILURE)
        for scenario in self.spec.tolerances:
            lows = _tolerance_names(scenario)[:-1:2]
            metrics |= {n: AMOUNT if n in lows else BENEFIT for n in _tolerance_names(scenario)}
        return metrics

    @property
    def methods(self) -> Mapping[str, Method]:
        return {"exhaustive": solve_exhaustively}

    def faults(self) -> Iterator[Fault]:
        for name in ("command", "abort"):
            yield from slot_faults(self, getattr(self.spec, name), (name,), _control_faults)
        for scenario, limits in self.spec.tolerances.items():
            yield from _span_faults(dict(limits), ("tolerances", scenario))
            if (least := limits.acts.min + limits.aborted.min) > 1 + 1e-12:
                message = f"the two outcomes need {least:.12g} between them, over 1. Lower a min."
                yield Fault(("tolerances", scenario), message)

    @cached_property
    def _tolerances(self) -> dict[str, float]:
        figures: dict[str, float] = {}
        for scenario, limits in self.spec.tolerances.items():
            box = widest_box(*((span.min, span.max) for span in (limits.aborted, limits.acts)))
            assert box is not None
            ends = (*box.first, *box.second, box.area)
            figures |= zip(_tolerance_names(scenario), ends, strict=True)
        return figures

    def _pair(self, design: Design) -> list[list[Channel]]:
        return [offers[design.get(name, "")] for name, offers in self._options.items()]

    def score(self, design: Design) -> Score:
        commands, aborts = self._pair(design)
        # Each outcome is linear in each rate, so its extremes lie at corners of the ranges.
        return self._score(
            design,
            [_outcomes(*pair) for pair in product(commands, aborts)],
            [_outcomes(command, NO_CONTROL) for command in commands],
        )

    def _score(
        self, design: Design, corners: list[dict[str, Chance]], bare: list[dict[str, Chance]]
    ) -> Score:
        def span(cases: list[dict[str, Chance]], name: str) -> tuple[Chance, Chance]:
            chances, rests = zip(*(case[name] for case in cases), strict=True)
            return (min(chances), max(rests)), (max(chances), min(rests))

        found: dict[str, Chance] = {}
        for name in corners[0]:
            found[name], found[f"{name}.max"] = span(corners, name)
            found[f"{name}.min"] = found[name]
        for (prefix, cases), name in product((("", corners), ("no_abort.", bare)), FAILURES):
            least, most = span(cases, f"{FAILURES[name]}.acts")
            found[prefix + name] = least[::-1] if name == "p_miss" else most
        values = {name: chance for name, (chance, _) in found.items()}
        values |= {complement(name): rest for name, (_, rest) in found.items()}
        cost = sum(ends[0].cost for ends in self._pair(design))
        return Score(values | self._tolerances | {"cost": cost})

    def charts(self, subject: Subject) -> Iterator[Chart]:
        from optimizer.kinds.abort.charts import charts

        return charts(subject)

    def simulate(self, design: Design, items: int, seed: int) -> tuple[Score, Mapping[str, float]]:
        commands, aborts = self._pair(design)
        if len(commands) * len(aborts) > 1:
            raise UnsupportedError("A rate with a range cannot be simulated. Give it one value.")
        random = np.random.default_rng(seed)
        seen = [_drawn(commands[0], abort, items, random) for abort in (aborts[0], NO_CONTROL)]
        score = self._score(design, seen[:1], seen[1:])
        return score, {
            name: math.sqrt(score.values[name] * score.values[complement(name)] / items)
            for name, metric in self.metrics.items()
            if metric.probability
        }


def _tolerance_names(scenario: str) -> list[str]:
    rates = map(".".join, zip(("command", "abort"), SCENARIOS[scenario], strict=True))
    ends = [*map(".".join, product(rates, ("min", "max"))), "area"]
    return [f"tolerance.{scenario}.{end}" for end in ends]


def _chance(one: Channel, rate: str) -> Chance:
    return (one.acts, one.misses) if rate == "acts" else (one.acts_falsely, one.stays_quiet)


def _outcomes(command: Channel, abort: Channel) -> dict[str, Chance]:
    found = {}
    for scenario, (start, stop) in SCENARIOS.items():
        (starts, rests), (stops, lets) = _chance(command, start), _chance(abort, stop)
        chances = (
            starts * lets,
            starts * stops,
            rests * abort.acts_falsely,
            rests * abort.stays_quiet,
        )
        for index, outcome in enumerate(OUTCOMES):
            others = math.fsum(chances[:index] + chances[index + 1 :])
            found[f"{scenario}.{outcome}"] = (chances[index], min(others, 1.0))
    return found


def _drawn(
    command: Channel, abort: Channel, items: int, random: np.random.Generator
) -> dict[str, Chance]:
    found = {}
    for scenario in SCENARIOS:
        counts = np.zeros(4)
        for size in trial_sizes(items, 2):
            started = random.random(size) < (command.acts_falsely, command.acts)[scenario != "idle"]
            ordered = started & (scenario != "execute")
            pressed = random.random(size) < np.where(ordered, abort.acts, abort.acts_falsely)
            counts += np.bincount(np.where(started, pressed, 3 - pressed), minlength=4)
        for outcome, count in zip(OUTCOMES, counts, strict=True):
            found[f"{scenario}.{outcome}"] = (float(count) / items, 1 - float(count) / items)
    return found


def _corners(control: Control) -> list[Channel]:
    rates = (control.acts, control.acts_falsely)
    ends = [(rate.min, rate.max) if isinstance(rate, Span) else (rate or 0.0,) for rate in rates]
    return [channel(acts, falsely, cost=control.cost) for acts, falsely in product(*ends)]


def _control_faults(control: Control, place: Place) -> Iterator[Fault]:
    yield from rate_faults(control, place)
    yield from _span_faults(dict(control), place)


def _span_faults(entries: Mapping[str, object], place: Place) -> Iterator[Fault]:
    for key, span in entries.items():
        if isinstance(span, Span) and span.min > span.max:
            yield Fault((*place, key), f"min {span.min:g} is above max {span.max:g}. Swap them.")
