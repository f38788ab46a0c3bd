"""What a type checker must accept and refuse. `python -m scripts.check_types` checks this file.

Each `type: ignore` marks a mistake. Strict mypy fails on one that it does not need.
"""

from typing import assert_type

import numpy as np

import optimizer
from optimizer.commands import Link
from optimizer.groups import GroupSpec, Operator
from optimizer.process import Gate, ProcessSpec, Repeat, Route, Step, Time, Variant


def accepted() -> ProcessSpec:
    checks: dict[str, Variant] = {"glance": Variant(detects="60%"), "none": Variant()}
    crew = GroupSpec(operator=Operator(acts=0.9, acts_falsely=0.1))
    Link(from_="desk", to="field", works="97%")
    return ProcessSpec(
        parameters={"stress": 2, "slip": {"value": "1%", "uniform": [0, 0.02]}},
        defects={"typo": np.int64(200)},
        steps={
            "enter": Step(errors="4%", time=Time(mean="2 * stress", variance=1)),
            "copy": {"errors": "slip", "time": 1},
            "check": Step(variants=checks, time={"mean": 1}),
            "vote": crew,
        },
        process=[
            Gate(do="enter", check="check", max_checks=3),
            {"do": "copy", "check": "vote"},
            Route(test="check", pass_=[], fail=Repeat(repeat=2, do="copy")),
        ],
        limits={"time": {"max": 90}},
    )


def read_back() -> None:
    assert_type(Step(cost="2 * 3").cost, float | None)
    assert_type(optimizer.__version__, str)
    assert_type(optimizer.solve(accepted()).best, optimizer.Evaluation | None)
    step: Variant = optimizer.process.Step()
    assert step.errors is None


def refused() -> None:
    Step(tme=3)  # type: ignore[call-arg]
    Step(time=[1])  # type: ignore[arg-type]
    Step(variants={"a": Gate(check="a")})  # type: ignore[dict-item]
    Gate(do="enter")  # type: ignore[call-arg]
    Gate(check="check", on_reject="rework")  # type: ignore[arg-type]
    Repeat(repeat=1.5, do="enter")  # type: ignore[arg-type]
    optimizer.solve(accepted(), timelimit=1)  # type: ignore[call-arg]
