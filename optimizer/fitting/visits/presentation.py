"""The tables and pictures of a fit to a test log."""

from collections.abc import Mapping, Sequence

import numpy as np

from optimizer.core.charts import Axis, Intervals
from optimizer.core.protocol import Table
from optimizer.fitting.fitted import rounded
from optimizer.fitting.result import Estimate
from optimizer.fitting.visits.goodness import (
    FALSE_CALLS,
    FIELD,
    FIRST_PASS,
    RETEST,
    Comparison,
)
from optimizer.fitting.visits.identifiability import Identifiability
from optimizer.fitting.visits.unknowns import Unknown, Unknowns

DIGITS = 3
MOST_ROWS = 24
"""Of one picture."""
SHOWN = (FIRST_PASS, RETEST, FALSE_CALLS)
"""The figures that every station shows. The others are shown where they do not fit."""


def rates_table(
    unknowns: Unknowns, estimates: Mapping[str, Estimate], found: Identifiability
) -> Table:
    groups = {index: number for number, group in enumerate(found.groups, 1) for index in group}
    rows = []
    for index, unknown in enumerate(unknowns.all):
        own = estimates[unknown.name]
        basis = "the prior" if found.on_prior[index] else "the records"
        basis += f", in group {groups[index]}" if index in groups else ""
        numbers = (rounded(number, DIGITS) for number in (own.value, own.low, own.high))
        rows.append([unknown.name, unknown.typed, *numbers, basis])
    columns = ["rate", "in the model", "fitted", "low", "high", "rests on"]
    return Table("Rates, with 90% intervals", columns, rows)


def yields_table(comparisons: Sequence[Comparison]) -> Table:
    rows = [
        [
            *own.figure,
            own.trials,
            *(rounded(share, DIGITS) for share in (own.observed, own.predicted)),
            "fits" if own.fits else "DOES NOT FIT",
        ]
        for own in comparisons
        if not own.fits
        or own.figure.station == FIELD
        or (own.figure.name in SHOWN and own.observed + own.predicted > 0)
    ]
    columns = ["station", "figure", "out of", "observed", "predicted", "verdict"]
    return Table("Observed against predicted", columns, rows)


def charts(
    unknowns: Unknowns,
    estimates: Mapping[str, Estimate],
    found: Identifiability,
    comparisons: Sequence[Comparison],
) -> list[Intervals]:
    made: list[Intervals] = [
        _yields_chart(title, name, own)
        for title, name in (("First-pass yields", FIRST_PASS), ("Yields of retests", RETEST))
        if (own := [own for own in comparisons if own.figure.name == name])
    ]
    keys = {
        index: unknowns.line.rates[row].key
        for row, indices in unknowns.of_rate.items()
        for index in indices
    }
    for title, log, own_keys in (
        ("Errors and false alarms", True, ("errors", "incoming", "false_alarm")),
        ("Detection and repair", False, ("detects", "detects_hard", "fixes", "hard")),
    ):
        if indices := [index for index, key in keys.items() if key in own_keys]:
            made.append(_rates_chart(title, log, indices, unknowns, estimates, found))
    return made


def _yields_chart(title: str, name: str, comparisons: Sequence[Comparison]) -> Intervals:
    worst = sorted(comparisons, key=lambda own: own.p_value)[:MOST_ROWS]
    shown = [own for own in comparisons if own in worst]
    caption = (
        "Observed against predicted. If the fitted model is right, the observed yield lies on the "
        "line in at least 9 of 10 cases."
    )
    if len(shown) < len(comparisons):
        caption += f" These are the {len(shown)} stations that fit worst."
    return Intervals(
        title,
        caption,
        Axis(name),
        [own.figure.station for own in shown],
        {
            "predicted": [own.predicted for own in shown],
            "observed": [own.observed for own in shown],
        },
        {"predicted": ([own.low for own in shown], [own.high for own in shown])},
    )


def _rates_chart(
    title: str,
    log: bool,
    indices: list[int],
    unknowns: Unknowns,
    estimates: Mapping[str, Estimate],
    found: Identifiability,
) -> Intervals:
    best = np.argsort(found.prior_shares[indices], kind="stable")[:MOST_ROWS]
    shown = sorted(indices[position] for position in best)
    fitted = [estimates[unknowns.all[index].name] for index in shown]
    caption = "The fitted rates with their 90% intervals, and those that the model had."
    if found.on_prior[shown].any():
        caption += " A star marks one that rests on the prior."
    if len(shown) < len(indices):
        caption += f" Of {len(indices)}, these are the {len(shown)} that the records tell best."
    return Intervals(
        title,
        caption,
        Axis("rate", log=log and all(own.low > 0 for own in fitted)),
        [_label(unknowns.all[index]) + " *" * bool(found.on_prior[index]) for index in shown],
        {
            "fitted": [own.value for own in fitted],
            "in the model": [unknowns.all[index].typed for index in shown],
        },
        {"fitted": ([own.low for own in fitted], [own.high for own in fitted])},
    )


def _label(unknown: Unknown) -> str:
    """A short form of its name: the step, and the type or else the key."""
    place = unknown.place
    if place[0] not in ("steps", "library"):
        return unknown.name
    rest = place[4:] if place[2] == "variants" else place[2:]
    is_plain = len(rest) > 1 and rest[0] in ("errors", "detects")
    return " ".join(map(str, (place[1], *rest[is_plain:])))
