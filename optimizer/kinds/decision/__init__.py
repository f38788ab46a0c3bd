"""Decisions under noise: where to put a threshold, and how long to watch."""
