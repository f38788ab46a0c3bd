"""What users get back: the evaluation of a design, and the result of a solve."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from enum import StrEnum
from typing import Any, TypeAlias

import numpy as np

from optimizer.core.choices import Design
from optimizer.core.goal import Values
from optimizer.core.protocol import Table
from optimizer.core.registry import renderer

MaybeNone: TypeAlias = Any
"""In a union: may be None, but a type checker does not demand a test for it, as in typeshed."""

BRIEF_KEYS = ("objective", "feasible", "choices", "metrics", "infinite", "violations")
"""What the JSON of a result says of `current`, and of each design in `top`."""


class Status(StrEnum):
    """What a solve has established. Each member equals its text."""

    OPTIMAL = "optimal"
    """Proved best, to a relative gap of 1e-9."""
    FEASIBLE = "feasible"
    """Meets every limit, but is not proved best. It may be proved to be within a gap."""
    INFEASIBLE = "infeasible"
    """Proved: no design meets the limits."""
    UNKNOWN = "unknown"
    """Stopped with neither a design nor a proof."""


@dataclass(frozen=True)
class LimitCheck:
    """One limit, held against one design. `slack` is negative if it is broken."""

    metric: str
    side: str
    limit: float
    value: float
    slack: float
    holds: bool


@dataclass(frozen=True)
class Evaluation:
    """The exact figures of one design."""

    choices: Design
    """The pick for each choice that the design uses."""
    metrics: dict[str, float]
    """The value of each metric. It may be `math.inf`, and a ratio may be NaN."""
    outcomes: list[dict[str, Any]] | None
    """Each way in which the work can end, with its `probability`; None if the kind has none."""
    objective: float | None
    """The value of the goal; None if the model has no goal."""
    limits: Sequence[LimitCheck]
    """Each limit, with the design's `value`, its `slack` and whether it `holds`."""
    violations: Sequence[str]
    """Each limit or rule that the design breaks, in words."""
    notes: Sequence[str] = ()
    """What else there is to say of the design, in sentences."""
    details: Mapping[str, Any] = field(default_factory=dict)
    """Further figures of the kind, as plain data."""
    standard_errors: Mapping[str, float] | None = None
    """Only where the figures come from a simulation."""
    tables: Sequence[Table] = field(default=(), repr=False)
    """The details, laid out for people."""
    _values: Values = field(default_factory=dict, repr=False, compare=False)
    _hidden: frozenset[str] = field(default=frozenset(), repr=False, compare=False)
    _model: Any = field(default=None, repr=False, compare=False)

    @property
    def feasible(self) -> bool:
        """Whether the design meets every limit and rule."""
        return not self.violations

    def _repr_html_(self) -> str:
        return renderer("evaluation")(self)

    def to_dict(self) -> dict[str, Any]:
        """The figures as strict JSON data."""
        data = {
            "objective": self.objective,
            "feasible": self.feasible,
            "choices": self.choices,
            "metrics": self.metrics,
            "infinite": [name for name, value in self.metrics.items() if math.isinf(value)],
            "outcomes": self.outcomes,
            "limits": [asdict(check) for check in self.limits],
            "violations": self.violations,
            "notes": self.notes,
            "details": self.details,
        }
        if self.standard_errors is not None:
            data["standard_errors"] = self.standard_errors
        return strict_json(data)


def shown_figures(design: Evaluation) -> dict[str, float]:
    """The metrics of a design that tables for people show. See `Problem.shown_metrics`."""
    return {name: value for name, value in design.metrics.items() if name not in design._hidden}


@dataclass(frozen=True)
class Reach:
    """A limit in a conflict, and the nearest values that its metric can take."""

    metric: str
    side: str
    limit: float
    alone: float | None
    """The best value with no other limit."""
    with_others: float | None
    """The best value while all other limits hold; None if they cannot, or if it is not known."""
    proved: bool
    """False if a value is only the best that was found in the time."""


@dataclass(frozen=True)
class Result:
    """The answer of `solve`. What does not exist is None."""

    status: Status
    """Whether there is a design, and whether it is proved best."""
    method: str
    """The method that gave the answer."""
    seconds: float
    """How long the solve took."""
    bound: float | None = None
    """A value of the goal that no feasible design beats."""
    gap: float | None = None
    """How much better than this design the best one may be, as a share."""
    top: Sequence[Evaluation] = ()
    """The best designs, best first."""
    current: Evaluation | None = None
    """Today's design, if the model names one."""
    gain: float | None = None
    """By how much the goal is better than with `current`."""
    conflict: Sequence[Reach] = ()
    """If infeasible: limits that cannot all hold."""
    stopped: str | None = None
    """`time_limit` or `interrupt`, if that ended the run before the proof."""
    notes: Sequence[str] = ()
    """What else there is to say of the answer, in sentences."""
    details: Mapping[str, Any] = field(default_factory=dict)
    """Further figures of the kind and the method, as plain data."""
    tables: Sequence[Table] = field(default=(), repr=False)
    """The details, laid out for people."""
    within_gap: bool = False
    """Whether a `feasible` solve ended because it had proved the gap that it aimed at."""
    held: Design = field(default_factory=dict)
    """The picks that the user asked for. All else in the result is about the designs with them."""
    _model: Any = field(default=None, repr=False, compare=False)

    @property
    def best(self) -> Evaluation | None:
        """The best design that was found, or None."""
        return self.top[0] if self.top else None

    @property
    def objective(self) -> float | None:
        """The best design's value of the goal, or None."""
        return self.best.objective if self.best else None

    @property
    def choices(self) -> Design | MaybeNone:
        """The best design's picks, or None."""
        return self.best.choices if self.best else None

    @property
    def metrics(self) -> dict[str, float] | MaybeNone:
        """The best design's metrics, or None."""
        return self.best.metrics if self.best else None

    @property
    def outcomes(self) -> list[dict[str, Any]] | MaybeNone:
        """The best design's outcomes, or None."""
        return self.best.outcomes if self.best else None

    def _repr_html_(self) -> str:
        return renderer("result")(self)

    def to_dict(self) -> dict[str, Any]:
        """The result as strict JSON data."""
        top = [evaluation.to_dict() for evaluation in self.top]
        best = top[0] if top else {"infinite": []}
        current = self.current and self.current.to_dict()
        return strict_json(
            {
                "status": self.status.value,
                "objective": self.objective,
                "bound": self.bound,
                "gap": self.gap,
                "method": self.method,
                "seconds": self.seconds,
                "stopped": self.stopped,
                "choices": best.get("choices"),
                "metrics": best.get("metrics"),
                "infinite": best.get("infinite"),
                "outcomes": best.get("outcomes"),
                "limits": best.get("limits"),
                "current": current and {key: current[key] for key in BRIEF_KEYS},
                "gain": self.gain,
                "held": self.held,
                "top": [{key: design[key] for key in BRIEF_KEYS} for design in top],
                "conflict": [asdict(reach) for reach in self.conflict],
                "notes": self.notes,
                "details": self.details,
            }
        )


def strict_json(data: Any) -> Any:
    """Plain data with null for every number that JSON does not have."""
    if isinstance(data, np.ndarray | np.generic):
        data = data.tolist()
    if isinstance(data, float):
        return float(data) if math.isfinite(data) else None
    if isinstance(data, Mapping):
        return {str(key): strict_json(value) for key, value in data.items()}
    return [strict_json(item) for item in data] if isinstance(data, list | tuple) else data
