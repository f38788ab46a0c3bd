"""Processes: an item passes through work, checks and rework. These are the typed model objects."""

from optimizer.kinds.process.spec import (
    Arm,
    Branch,
    Choose,
    Defect,
    Gate,
    Parallel,
    ProcessSpec,
    Repeat,
    Route,
    SetLoss,
    Step,
    Time,
    Variant,
)

__all__ = [
    "Arm",
    "Branch",
    "Choose",
    "Defect",
    "Gate",
    "Parallel",
    "ProcessSpec",
    "Repeat",
    "Route",
    "SetLoss",
    "Step",
    "Time",
    "Variant",
]
