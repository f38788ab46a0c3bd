"""The measures that all layouts of blocks share, and the joining of scenes into a line."""

from collections.abc import Sequence

from optimizer.reporting.drawing.scene import Scene, Wire

LEAD = 18.0
"""The arrow into each box."""
SIDE = 12.0
"""The room beside a part for the wires that go round it."""
LABEL = 16.0
"""The height of a label."""
STUB = 6.0
"""The straight piece of wire between a turn and a part."""
EDGE = 2.0
"""How far a wire keeps from the edge of its room."""


def side_by_side(scenes: Sequence[Scene]) -> Scene:
    """Scenes in a line, each raised or lowered so that its entry meets the exit before it."""
    tops = []
    level = 0.0
    for scene in scenes:
        tops.append(level - scene.entry)
        level += scene.exit - scene.entry
    highest = min(tops, default=0.0)
    line = Scene(entry=-highest, exit=level - highest)
    for scene, top in zip(scenes, tops, strict=True):
        line.add(scene, line.width, top - highest)
    return line


def plain_wire(length: float) -> Scene:
    """A scene that only makes room in a line."""
    return Scene(length, wires=[Wire([(0, 0), (length, 0)])] if length else [])
