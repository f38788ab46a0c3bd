"""How faithful a simulator is, and how far its features may stray."""

from optimizer.training.simulator.problem import SimulatorProblem
from optimizer.training.simulator.spec import Feature, SimulatorSpec

__all__ = ["Feature", "SimulatorProblem", "SimulatorSpec"]
