"""The figures of `optimizer.core.figures`, drawn with Matplotlib."""
