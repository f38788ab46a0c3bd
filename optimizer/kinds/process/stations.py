"""The table of stations: what each check of a design finds, what it takes, and what it is worth."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from optimizer.core.clock import active_clock
from optimizer.core.errors import UnsupportedError
from optimizer.core.goal import Goal
from optimizer.core.protocol import Remarks, Table
from optimizer.kinds.process.blocks import own_step, used_blocks
from optimizer.kinds.process.enumeration import batch_size
from optimizer.kinds.process.evaluation.check_matrices import alarm_rates
from optimizer.kinds.process.evaluation.metrics import NEVER_ENDS
from optimizer.kinds.process.evaluator import ProcessEvaluator
from optimizer.kinds.process.setting import Setting
from optimizer.kinds.process.spec import Gate, Route
from optimizer.kinds.process.station_counts import Count, StationCounts, dense_counts, no_counts
from optimizer.kinds.process.without_checks import WITHOUT, choice_for, with_optional_checks

MILLION = 1e6
DESIGNS_AT_ONCE = 32


@dataclass(frozen=True)
class Station:
    """One check, wherever the design uses it. `Count` says what the numbers per item are."""

    check: str
    checked: float
    first_pass_yield: float | None
    arriving: float
    caught: float
    escaping: float
    false_calls: float
    repairs: float
    scrap: float
    load: float | None
    """The check's time as a multiple of the takt."""
    copies: int | None
    worth: float | None
    """How much worse the goal would be without the check, and without its rework."""


def stations(evaluator: ProcessEvaluator, setting: Setting, goal: Goal | None) -> Remarks:
    """The tables, with `stations` and `rolled_throughput_yield` as details."""
    rows = station_rows(evaluator, setting, goal)
    yields = [row.first_pass_yield for row in rows if row.first_pass_yield is not None]
    rolled = math.prod(yields, start=1.0)
    details = {"stations": [asdict(row) for row in rows], "rolled_throughput_yield": rolled}
    if not rows:
        return Remarks(details=details)
    note = (
        "A station's yield, caught defects and false calls are those of an item's first check. The "
        "rolled throughput yield is the product of the yields. A station's worth is how much worse "
        "the goal would be without its check and its rework, whatever the limits."
    )
    return Remarks([note], _tables(rows, rolled, setting.spec.takt is not None), details)


def station_rows(evaluator: ProcessEvaluator, setting: Setting, goal: Goal | None) -> list[Station]:
    """A row for each check that can reject an item, in the order of the process."""
    checks = _checks_in_use(setting)
    if not checks:
        return []
    counts = no_counts(checks)
    for share, own in setting.products():
        if share:
            for check, of_product in _counts(evaluator, own, checks).items():
                counts[check] += share * of_product
    values = evaluator.values(setting.picks)
    has_takt = setting.spec.takt is not None
    rows = []
    for check, worth in zip(checks, _worths(evaluator, setting, checks, goal), strict=True):
        numbers = {count.name.lower(): float(counts[check][count]) for count in Count}
        rejected = numbers.pop("rejected")
        first_pass = max(1 - rejected / numbers["checked"], 0.0) if numbers["checked"] else None
        load = float(values.load(check)[0]) if has_takt else None
        copies = int(values.copies[check]) if has_takt else None
        rows.append(
            Station(
                check, first_pass_yield=first_pass, load=load, copies=copies, worth=worth, **numbers
            )
        )
    return rows


def _checks_in_use(setting: Setting) -> list[str]:
    """Those that can reject an item. A variant such as `none` is no check."""
    blocks = used_blocks(setting.spec.process, setting.picked)
    named = (own_step(block) for _, block in blocks if isinstance(block, Gate | Route))
    products = [own for _, own in setting.products()]

    def can_reject(step: str) -> bool:
        variant = setting.variant(step)
        return bool(variant.passes) or any(alarm_rates(own, step)[0].any() for own in products)

    return [step for step in dict.fromkeys(named) if step is not None and can_reject(step)]


def _counts(evaluator: ProcessEvaluator, setting: Setting, checks: list[str]) -> StationCounts:
    if setting.space.is_dense:
        return dense_counts(setting, checks)
    from optimizer.kinds.process.many_types.breakdown import station_counts

    return station_counts(evaluator.many_types, setting, checks)


def _worths(
    evaluator: ProcessEvaluator, setting: Setting, checks: list[str], goal: Goal | None
) -> list[float | None]:
    """None where the design without a check has no figures, or the time ran out."""
    if goal is None:
        return [None] * len(checks)
    optional = ProcessEvaluator(with_optional_checks(evaluator.space, checks))
    tolerance = None if evaluator.space.is_dense else evaluator.many_types.coarse_tolerance
    with_all = {**setting.picks, **{choice_for(check): 1 - WITHOUT for check in checks}}
    by_deadline = any(map(optional.catalogue.needs_distribution, goal.weights))
    at_once = min(DESIGNS_AT_ONCE, batch_size(optional.space, by_deadline))
    with_them = float(goal.value(optional.values(with_all, tolerance)))
    without = np.full(len(checks), np.nan)
    for start in range(0, len(checks), at_once):
        if active_clock().expired():
            break
        some = checks[start : start + at_once]
        # Each design of the batch lacks one check.
        lacking = np.where(np.eye(len(some)), WITHOUT, 1 - WITHOUT) if len(some) > 1 else [WITHOUT]
        picks = with_all | dict(zip(map(choice_for, some), lacking, strict=True))
        try:
            values = optional.values(picks, tolerance)
            goals = np.where(values[NEVER_ENDS], np.nan, goal.value(values))
        except UnsupportedError:
            continue  # Without this check, a later loop is too long to work out.
        without[start : start + at_once] = goals
    with np.errstate(invalid="ignore"):
        worths = with_them - without if goal.maximize else without - with_them
    return [worth if math.isfinite(worth) else None for worth in worths.tolist()]


def _tables(rows: Sequence[Station], rolled: float, has_takt: bool) -> list[Table]:
    """Two of them, so that each fits a narrow screen."""
    found: list[list[Any]] = []
    taken: list[list[Any]] = []
    for row in rows:
        counts = (row.arriving, row.caught, row.escaping, row.false_calls)
        checked = _ppm(row.checked)
        found.append([row.check, checked, _per_cent(row.first_pass_yield), *map(_ppm, counts)])
        capacity = [_shown(row.load), row.copies] if has_takt else []
        taken.append([row.check, _ppm(row.repairs), _ppm(row.scrap), *capacity, _shown(row.worth)])
    found.append(["(rolled)", None, _per_cent(rolled), None, None, None, None])
    found_columns = ["check", "checked", "yield %", "arriving", "caught", "escaping", "false calls"]
    of_takt = ["load", "copies"] if has_takt else []
    taken_columns = ["check", "repairs ppm", "scrap ppm", *of_takt, "worth"]
    return [
        Table("Stations, per million started", found_columns, found),
        Table("Stations, effort and worth", taken_columns, taken),
    ]


def _shown(number: float | None) -> float | None:
    """To four digits, but with all of those before the point."""
    if number is None or not math.isfinite(number):
        return number
    return float(round(number)) if abs(number) >= 1000 else float(f"{number:.4g}")


def _ppm(count: float) -> float | None:
    return _shown(MILLION * count)


def _per_cent(share: float | None) -> float | None:
    """A yield, with three digits of what it lacks."""
    return None if share is None else 100 - float(f"{100 * (1 - share):.3g}")
