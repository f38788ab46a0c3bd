"""How sure drills make us of an operator."""
