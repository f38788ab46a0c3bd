"""A command that a second control can call off."""
