"""Redundancy allocation: how many of which component."""

from optimizer.redundancy.model import Block, Component, Redundancy, Subsystem

__all__ = ["Block", "Component", "Redundancy", "Subsystem"]
