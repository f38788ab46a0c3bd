"""Redundancy allocation: how many of which component."""

from optimizer.kinds.redundancy.spec import Block, Component, RedundancySpec, Subsystem

__all__ = ["Block", "Component", "RedundancySpec", "Subsystem"]
