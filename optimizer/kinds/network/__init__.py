"""Redundant and cyclic routes for a command, with shared equipment."""
