"""A clock that a test drives: each look at it takes one second."""

import itertools

from optimizer.core.clock import Clock


def ticking_clock(looks, watcher=None):
    """A clock that expires after about this many looks, on any machine."""
    return Clock(looks, watcher, now=itertools.count().__next__)
