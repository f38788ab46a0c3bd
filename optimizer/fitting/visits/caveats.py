"""The warnings and the notes of a fit to a test log, in words."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from optimizer.core.errors import dotted, listed
from optimizer.core.notation import exact, number, percent
from optimizer.fitting.result import Estimate
from optimizer.fitting.visits.goodness import FIELD, Comparison
from optimizer.fitting.visits.identifiability import Identifiability
from optimizer.fitting.visits.log import Tally
from optimizer.fitting.visits.paths import PASS
from optimizer.fitting.visits.posterior import Draws
from optimizer.fitting.visits.unknowns import Unknowns

MOST_GROUPS = 12
MOST_MISFITS = 3
FEW_EFFECTIVE = 100
MANY_DIVERGED = 0.03


def misfit(comparisons: Sequence[Comparison]) -> Iterator[str]:
    worst = sorted((own for own in comparisons if not own.fits), key=lambda own: own.p_value)
    if not worst:
        return
    cases = [
        f"{'in the' if own.figure.station == FIELD else 'at'} {own.figure.station}, the "
        f"{own.figure.name} is {percent(own.observed, 2)} where it predicts "
        f"{percent(own.predicted, 2)}"
        for own in worst[:MOST_MISFITS]
    ]
    cases += [f"and {len(worst) - len(cases)} more figures"] if len(worst) > len(cases) else []
    yield (
        f"The model fits the records badly: {'; '.join(cases)}. Do not trust the rates or their "
        "intervals. Look for a defect that is hard to see, a repair that adds defects, a mix of "
        "products, a shared or fixed rate, or rows that the log lacks."
    )


def limits_of_records(
    unknowns: Unknowns, estimates: Mapping[str, Estimate], found: Identifiability
) -> Iterator[str]:
    names = [unknown.name for unknown in unknowns.all]
    for group in found.groups[:MOST_GROUPS]:
        *others, last = (names[index] for index in group)
        yield (
            f"The records cannot tell apart {', '.join(others)} and {last}. Only a combination is "
            "identified, and each alone rests on the prior."
        )
    if found.groups:
        count = len(found.groups)
        yield (
            f"The table of rates marks all {count} such groups. "
            * (count > MOST_GROUPS)
            + "To part such rates, add field returns or a later check, seed known defects, or give "
            "one of them a law from a study."
        )
    named = {index for group in found.groups for index in group}
    named.update(np.flatnonzero(found.conflicts).tolist())
    if alone := [names[index] for index in np.flatnonzero(found.on_prior) if index not in named]:
        yield f"The records say little of these, which rest on the prior: {listed(alone, 8)}."
    conflicts = [
        f"{unknown.name} ({number(estimates[unknown.name].value, 3)}, not {exact(unknown.typed)})"
        for unknown, is_far in zip(unknowns.all, found.conflicts, strict=True)
        if is_far
    ]
    if conflicts:
        yield (
            f"The records contradict the prior of {listed(conflicts, 8)}. The prior still pulls on "
            "the fit: correct it, and fit again."
        )


def of_method(unknowns: Unknowns, draws: Draws, tally: Tally, has_returns: bool) -> Iterator[str]:
    if not has_returns:
        yield (
            "There is no table of field returns, so escapes are unobserved, not zero. What the "
            "fitted model says of delivered defects rests on the prior of the last checks."
        )
    outcomes = {row[2] for history in tally.histories for row in history.rows}
    if len(outcomes) > 1 and max(outcomes) < 0:
        yield (
            "No fail names a defect, so each counts as a false call. If the log just leaves the "
            "defects out, these rates are wrong."
        )
    if all(any(row[2] != PASS for row in history.rows) for history in tally.histories):
        yield (
            "Every unit in the log has a fail. If it leaves out the units that passed at once, "
            "these rates are far too high: add their rows."
        )
    if fixed := [dotted(rate.place) for rate in unknowns.fixed]:
        yield (
            f"These rates are expressions with no law in them, and stay fixed: {listed(fixed, 8)}. "
            "To fit one, give a parameter in it a law, or write it as a plain number."
        )
    if draws.diverged > MANY_DIVERGED:
        yield (
            "The sampler could not follow the posterior in "
            f"{percent(draws.diverged, 0)} of its moves, so "
            "the intervals may be too narrow. Give the rates that rest on the prior narrower laws."
        )
    if rough := [unknowns.all[i].name for i in np.flatnonzero(draws.effective < FEW_EFFECTIVE)]:
        yield (
            f"The sampler has not settled on {listed(rough, 8)}, so their intervals may be too "
            "narrow. Compare another --seed, or give one of them a narrower law."
        )


def notes(unknowns: Unknowns, tally: Tally, return_rate: float | None) -> Iterator[str]:
    line = unknowns.line
    if return_rate is not None:
        yield (
            f"{exact(100 * return_rate)}% of the delivered defects are taken to be in the table of "
            "returns. If it is another share, give --return-rate."
        )
    if len(line.products) > 1 and tally.counts[:, -1].any():
        yield "A unit whose product the log does not name is of each with the model's share."
    if any(unknown.multipliers for unknown in unknowns.all):
        yield "Where a rate is a number times a product's multiplier, that number is shown."
    if any(variants is None or len(variants) > 1 for variants in line.problem.choices.values()):
        yield (
            "The log tells only of the current design. Rates that only other designs have stay as "
            "they were typed, and may be as far off as these were."
        )
