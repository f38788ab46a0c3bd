"""Processes: an item passes through work, checks and rework. These are the typed model objects."""

from optimizer.kinds.process.spec import (
    AnyOrder,
    Arm,
    Assemble,
    Branch,
    Choose,
    Defect,
    Dependence,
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
    "AnyOrder",
    "Arm",
    "Assemble",
    "Branch",
    "Choose",
    "Defect",
    "Dependence",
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
