"""The charts of `optimizer.core.charts`, drawn with Matplotlib."""
