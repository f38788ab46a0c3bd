"""When a deadline cannot be met: the deadline that could be, and the steps that take the time."""

import math
from dataclasses import replace
from typing import Any

from optimizer.core.choices import Design
from optimizer.core.clock import Clock
from optimizer.core.goal import Limit
from optimizer.core.notation import number
from optimizer.core.problem import Problem
from optimizer.core.protocol import Remarks, Request, Table
from optimizer.core.results import Status
from optimizer.core.solving import run
from optimizer.kinds.process.choices import ResolvedStep
from optimizer.kinds.process.evaluation.time_metrics import percentile_name, percentile_share
from optimizer.kinds.process.evaluator import ProcessEvaluator
from optimizer.kinds.process.setting import Setting
from optimizer.kinds.process.spec import ProcessSpec
from optimizer.kinds.process.timing.distribution import TimeDistribution
from optimizer.kinds.process.timing.laws import Duration, duration
from optimizer.kinds.process.timing.refinement import LatticeParams, TransformCache

SECONDS_FOR_DEADLINE = 10.0
SECONDS_FOR_STEPS = 5.0
"""The answer is already proved, so explaining it must not take without end."""
STEP_ERROR = 1e-3
"""The relative error of the deadlines that rank the steps."""
MOST_STEPS_SHOWN = 8


def promised_share(limit: Limit) -> float | None:
    """The share of the items that a limit wants delivered in time, if it is such a limit."""
    if limit.metric == "on_time" and limit.side == "min":
        # A percentile's name has four decimals. Rounding up keeps the promise.
        share = math.ceil(limit.bound * 1e6 - 1e-6) / 1e6
        return share if 0.01 <= share < 1 else None
    return percentile_share(limit.metric) if limit.side == "max" else None


def lateness_remarks(
    problem: Problem[ProcessSpec], evaluator: ProcessEvaluator, limit: Limit, clock: Clock
) -> Remarks:
    """For a limit with a `promised_share` that cannot hold together with the others."""
    share = promised_share(limit)
    assert share is not None
    metric = percentile_name(100 * share)
    others = [other for other in problem.limits if other != limit]
    asked = problem.asking(replace(problem.goal_of("time"), weights={metric: 1.0}), others)
    quickest = run(asked, Request(clock.child(SECONDS_FOR_DEADLINE)))
    if quickest.best is None:
        return Remarks()
    deadline = quickest.best.metrics[metric]
    per_cent = f"{number(100 * share)}%"
    within = " within the other limits" if others else ""
    is_proved = quickest.status is Status.OPTIMAL
    details: dict[str, Any] = {"share": share, "deadline": deadline, "proved": is_proved}
    if not math.isfinite(deadline):
        note = f"No later deadline would do{within}: too many items are scrapped for {per_cent}."
        return Remarks([note] if is_proved else [], details={"lateness": details})

    design = quickest.best.choices
    steps = _savings(evaluator, design, share, clock.child(SECONDS_FOR_STEPS))
    details |= {"choices": design, "steps": [{"step": s, "saving": t} for s, t in steps.items()]}
    which = "The shortest deadline" if is_proved else "The shortest deadline found"
    notes = [f"{which} that {per_cent} of the items can meet{within} is {_rounded_up(deadline)}."]
    rows = [
        (step, _mean_duration(evaluator.setting(design), step).mean, saving)
        for step, saving in list(steps.items())[:MOST_STEPS_SHOWN]
    ]
    table = Table(
        "The steps that take the time, in the design with the shortest deadline",
        ["step", "mean time of one run", "deadline saved if it took no time"],
        rows,
    )
    return Remarks(notes, [table] if rows else [], {"lateness": details})


def _mean_duration(setting: Setting, step: str) -> Duration:
    """The mean and the variance of one run, each averaged over the products."""
    times = [(share, duration(own, step)) for share, own in setting.products()]
    mean = sum(share * time.mean for share, time in times)
    return Duration(mean, sum(share * time.variance for share, time in times))


def _rounded_up(deadline: float) -> str:
    """To six digits, so that the deadline can be met as it is printed."""
    if deadline <= 0:
        return "0"
    unit = 10.0 ** (math.floor(math.log10(deadline)) - 5)
    return number(math.ceil(deadline / unit - 1e-7) * unit)


def _savings(
    evaluator: ProcessEvaluator, design: Design, share: float, clock: Clock
) -> dict[str, float]:
    """By how much the deadline falls if a step takes no time, reruns included; the most first."""

    def deadline(setting: Setting) -> float:
        # Each needs a cache of its own, since the picks are the same and the times are not.
        distribution = TimeDistribution(
            setting, TransformCache(), STEP_ERROR, {}, LatticeParams(), clock
        )
        return distribution.percentiles({"deadline": share})["deadline"].value

    setting = evaluator.setting(design)
    used, _ = evaluator.space.usage([setting.spec.process], setting.picks)
    times = {step: _mean_duration(setting, step) for step in used}
    # The longest go first, in case the clock expires.
    longest = sorted(
        times, key=lambda step: -times[step].mean - 3 * math.sqrt(times[step].variance)
    )
    whole = deadline(setting)
    savings = {}
    for step in longest:
        if times[step].mean and not clock.expired():
            saving = whole - deadline(_WithoutTimeOf(setting, step))
            if saving > 0:
                savings[step] = float(f"{saving:.4g}")
    return dict(sorted(savings.items(), key=lambda entry: -entry[1]))


class _WithoutTimeOf(Setting):
    """A design in which one step takes no time."""

    def __init__(self, setting: Setting, step: str) -> None:
        super().__init__(setting.space, setting.picks)
        self._step = step

    def products(self) -> list[tuple[Any, Setting]]:
        return [(share, _WithoutTimeOf(own, self._step)) for share, own in super().products()]

    def variants(self, step: str) -> tuple[list[ResolvedStep], Any]:
        variants, pick = super().variants(step)
        if step == self._step:
            variants = [replace(variant, time=None) for variant in variants]
        return variants, pick
