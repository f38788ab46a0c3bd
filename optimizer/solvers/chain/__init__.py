"""The search over a chain of matrices."""
