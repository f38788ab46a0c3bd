"""Current designs held against their limits and against a saved review."""
