"""The answer with one limit, input or choice changed, for the controls of a report."""
