"""The figures of `optimizer.core.charts`, drawn with Matplotlib."""
