"""Plain functions of numbers: those of the manual, and those that several kinds share."""
