"""Redundancy allocation: how many of which component."""
