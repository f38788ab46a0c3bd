"""Redundancy allocation: how many of which component."""

from optimizer.redundancy.model import Block, Component, RedundancySpec, Subsystem

__all__ = ["Block", "Component", "RedundancySpec", "Subsystem"]
