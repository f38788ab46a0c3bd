"""The layout of a check with its detour, which starts at the foot of the check.

Back to the body          Back to the check        Onwards, or out
──┬─[body]──<check>──     ──[body]─┬────<check>──  ──[body]──<check>────────┬──
  ╰──[detour]──╯                   ╰─[detour]─╯                 ╰─[detour]──╯
"""

from dataclasses import dataclass

from optimizer.core.charts import Loop
from optimizer.reporting.drawing.scene import Label, Point, Scene, Way, Wire, label_text
from optimizer.reporting.drawing.wiring import (
    EDGE,
    LABEL,
    LEAD,
    SIDE,
    STUB,
    plain_wire,
    side_by_side,
)


@dataclass(frozen=True)
class _Detour:
    """What rejected items go through, and the label that stands above it."""

    scene: Scene
    way: Way
    text: str
    text_width: float

    @property
    def width(self) -> float:
        return max(self.scene.width, self.text_width)


def loop_scene(loop: Loop, body: Scene, check: Scene, rejected: Scene) -> Scene:
    """A loop, from the scenes of its three parts."""
    way: Way = "skipped" if loop.check.skipped else "back"
    detour = _Detour(rejected.as_way(way), way, *label_text(loop.label))
    if loop.to == "body":
        return _back_to_body(body, check, detour)
    if loop.to == "check":
        return _back_to_check(body, check, detour)
    return _ahead(body, check, detour, rejoins=loop.to == "onwards")


def _back_to_body(body: Scene, check: Scene, detour: _Detour) -> Scene:
    spacing = max(_overhang(check, detour) - body.width - STUB, 0.0)
    line = side_by_side([plain_wire(SIDE), body, plain_wire(spacing), check])
    join = (SIDE - EDGE, line.entry)
    _add_way_back(line, detour, _foot(line, check), join, below=line.height)
    return line


def _back_to_check(body: Scene, check: Scene, detour: _Detour) -> Scene:
    spacing = max(_overhang(check, detour), 0.0) + SIDE
    line = side_by_side([body, plain_wire(spacing), check])
    foot = _foot(line, check)
    _add_way_back(line, detour, foot, (body.width + SIDE, line.exit), below=foot[1])
    return line


def _overhang(check: Scene, detour: _Detour) -> float:
    """How far a detour that runs back from the foot reaches beyond the check's own scene."""
    left_of_foot = (check.width + LEAD) / 2
    return detour.width + SIDE - left_of_foot


def _foot(line: Scene, check: Scene) -> Point:
    """The middle of the lower side of the check that ends a line."""
    return line.width - (check.width - LEAD) / 2, line.exit + check.height / 2


def _add_way_back(line: Scene, detour: _Detour, foot: Point, join: Point, below: float) -> None:
    """A detour `below` some height, which runs from right to left, and up to the line at `join`."""
    x, _ = foot
    top = below + LABEL + STUB
    start = top + detour.scene.entry
    end = top + detour.scene.exit
    right = x - STUB
    left = right - detour.scene.width
    line.add(detour.scene, left, top, mirrored=True)
    line.wires += [
        Wire([foot, (x, start), (right, start)], way=detour.way),
        Wire([(left, end), (join[0], end), join], arrow=True, way=detour.way),
    ]
    middle = x - 2 * EDGE - detour.text_width / 2
    line.labels.append(Label(middle, below + 2 * STUB, detour.text, detour.way))


def _ahead(body: Scene, check: Scene, detour: _Detour, rejoins: bool) -> Scene:
    """A detour that runs to the right, and ends there or goes up to the line."""
    line = side_by_side([body, check])
    x, below = foot = _foot(line, check)
    top = below + LABEL + STUB
    start = top + detour.scene.entry
    end = top + detour.scene.exit
    left = x + STUB
    join = max(left + detour.width, line.width) + SIDE
    line.wires.append(Wire([(line.width, line.exit), (join + 2 * EDGE, line.exit)]))
    line.width = join + 2 * EDGE
    line.add(detour.scene, left, top)
    line.wires.append(Wire([foot, (x, start), (left, start)], way=detour.way))
    if rejoins:
        points = [(left + detour.scene.width, end), (join, end), (join, line.exit)]
        line.wires.append(Wire(points, arrow=True, way=detour.way))
    middle = left + detour.text_width / 2
    line.labels.append(Label(middle, below + LABEL - STUB, detour.text, detour.way))
    return line
