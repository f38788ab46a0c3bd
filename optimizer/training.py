"""Training: drills, simulators, the choice of operators, and small formulas of perception."""

from optimizer.formulas.answer_codes import Guessing, best_code_weight, guessing
from optimizer.formulas.candidates import Selection, rank_by_slowdown, select_operators
from optimizer.formulas.conveyed import (
    correlation_time,
    information_conveyed,
    information_through_noise,
    information_with_correlation,
)
from optimizer.formulas.equipment import (
    Uptime,
    equipment_effectiveness,
    equipment_reliability,
    seats,
    uptime,
)
from optimizer.formulas.perception import (
    Discrimination,
    ObserverCheck,
    Spread,
    check_observer,
    discrimination,
    reproduction_spread,
)
from optimizer.formulas.propagation import Perceived, perceived
from optimizer.kinds.drills.spec import Cycle, CycleRange, DrillsSpec, ShareRange, Situation, System
from optimizer.kinds.simulator.spec import Feature, SimulatorSpec

__all__ = [
    "Cycle",
    "CycleRange",
    "Discrimination",
    "DrillsSpec",
    "Feature",
    "Guessing",
    "ObserverCheck",
    "Perceived",
    "Selection",
    "ShareRange",
    "SimulatorSpec",
    "Situation",
    "Spread",
    "System",
    "Uptime",
    "best_code_weight",
    "check_observer",
    "correlation_time",
    "discrimination",
    "equipment_effectiveness",
    "equipment_reliability",
    "guessing",
    "information_conveyed",
    "information_through_noise",
    "information_with_correlation",
    "perceived",
    "rank_by_slowdown",
    "reproduction_spread",
    "seats",
    "select_operators",
    "uptime",
]
