"""A decision after watching for a set time."""
