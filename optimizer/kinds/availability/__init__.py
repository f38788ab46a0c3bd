"""How the operator's competence moves the availability of a repairable system."""
