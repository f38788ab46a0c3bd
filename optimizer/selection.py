"""One variant per operation, from a table of figures that add or multiply."""

from optimizer.kinds.selection.spec import SelectionSpec

__all__ = ["SelectionSpec"]
