"""How the operator's competence moves the availability of a repairable system."""

from optimizer.kinds.availability.spec import AvailabilitySpec

__all__ = ["AvailabilitySpec"]
