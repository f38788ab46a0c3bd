"""An item passes through work, checks and rework."""
