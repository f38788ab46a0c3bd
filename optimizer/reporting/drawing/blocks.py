"""The layout of nested blocks. A row that is too long goes on in the next line, like text.

Each part becomes a scene of its own, from the inside out. `room` is the width that it may take.
"""

from optimizer.core.charts import Blocks, DiagramBox, Frame, Loop, Part, Row, Stack
from optimizer.reporting.drawing.scene import Label, Point, Scene, Shape, Wire, box_size, label_text
from optimizer.reporting.drawing.style import DIAGRAM_WIDTH, Panel

LEAD = 18.0
"""The arrow into each box."""
SIDE = 12.0
"""The room beside a part for the wires that go round it."""
GAP = 12.0
"""Between parts that stand one under the other."""
LABEL = 16.0
"""The height of a label."""
STUB = 6.0
"""The straight piece of wire between a turn and a part."""
EDGE = 2.0
"""How far a wire keeps from the edge of its room."""
FRAME_PADDING = 8.0


def blocks_panel(blocks: Blocks) -> Panel:
    inner = _scene(blocks.part, DIAGRAM_WIDTH - LEAD - SIDE)
    scene = Scene(inner.width + LEAD)
    scene.add(inner, 0, 0)
    scene.wires.append(Wire([(inner.width, inner.exit), (scene.width, inner.exit)], arrow=True))
    return scene.panel()


def _scene(part: Part, room: float) -> Scene:
    match part:
        case DiagramBox():
            return _box(part)
        case Row():
            return _row([_scene(inner, room - 2 * SIDE) for inner in part.parts], room)
        case Stack():
            return _stack(part, room)
        case Frame():
            return _frame(part, room)
    return _loop(part, room)


def _box(box: DiagramBox) -> Scene:
    width, height = box_size(box)
    middle = height / 2
    shape = Shape(LEAD + width / 2, middle, width, height, box)
    lead = Wire([(0, middle), (LEAD, middle)], arrow=True)
    return Scene(LEAD + width, height, middle, middle, [shape], [lead])


def _row(scenes: list[Scene], room: float) -> Scene:
    if sum(scene.width for scene in scenes) <= room:
        return _line(scenes)
    lines = [_line(group) for group in _broken_into_lines(scenes, room - 2 * SIDE)]
    row = Scene(max(line.width for line in lines) + 2 * SIDE, entry=lines[0].entry)
    way_in = [(0.0, row.entry)]
    top = 0.0
    for line in lines:
        row.add(line, SIDE, top)
        entry = top + line.entry
        row.wires.append(Wire([*way_in, (way_in[-1][0], entry), (SIDE, entry)]))
        row.exit = top + line.exit
        # The way into the next line runs back underneath this one.
        end = SIDE + line.width
        turn = end + SIDE - EDGE
        under = top + line.height + GAP
        way_in = [(end, row.exit), (turn, row.exit), (turn, under), (EDGE, under)]
        top = under + GAP
    row.wires.append(Wire([way_in[0], (row.width, row.exit)]))
    return row


def _broken_into_lines(scenes: list[Scene], width: float) -> list[list[Scene]]:
    groups: list[list[Scene]] = [[]]
    for scene in scenes:
        if groups[-1] and sum(other.width for other in groups[-1]) + scene.width > width:
            groups.append([])
        groups[-1].append(scene)
    return groups


def _line(scenes: list[Scene]) -> Scene:
    """Scenes side by side, each raised or lowered so that its entry meets the exit before it."""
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


def _stack(stack: Stack, room: float) -> Scene:
    """Arms one under the other, between a fork and a join."""
    arms = [(*label_text(label), _scene(part, room - 4 * SIDE)) for label, part in stack.arms]
    widest = max(max(text_width + SIDE, arm.width) for _, text_width, arm in arms)
    scene = Scene(widest + 3 * SIDE)
    left = SIDE + STUB
    top = 0.0
    entries = []
    exits = []
    for text, text_width, arm in arms:
        if text:
            scene.labels.append(Label(left + text_width / 2, top + LABEL / 2 - EDGE, text))
            top += LABEL
        scene.add(arm, left, top)
        entries.append(top + arm.entry)
        exits.append((left + arm.width, top + arm.exit))
        top = scene.height + GAP
    scene.entry = scene.exit = middle = (entries[0] + entries[-1]) / 2
    join = scene.width - STUB
    for entry, (end, level) in zip(entries, exits, strict=True):
        scene.wires += [
            Wire([(0, middle), (SIDE, middle), (SIDE, entry), (left, entry)]),
            Wire([(end, level), (join, level), (join, middle), (scene.width, middle)]),
        ]
    return scene


def _frame(frame: Frame, room: float) -> Scene:
    """A part within a dashed frame, under its label."""
    inner = _scene(frame.part, room - 2 * SIDE)
    text, text_width = label_text(frame.label)
    top = LABEL + FRAME_PADDING
    scene = Scene(
        width=max(inner.width, text_width + FRAME_PADDING) + 2 * SIDE,
        height=top + inner.height + FRAME_PADDING + EDGE,
        entry=top + inner.entry,
        exit=top + inner.exit,
    )
    scene.shapes.append(
        Shape((scene.width + SIDE) / 2, scene.height / 2, scene.width - SIDE, scene.height)
    )
    scene.labels.append(Label(SIDE + FRAME_PADDING + text_width / 2, top / 2, text))
    scene.add(inner, SIDE, top)
    scene.wires += [
        Wire([(0, scene.entry), (SIDE, scene.entry)]),
        Wire([(SIDE + inner.width, scene.exit), (scene.width, scene.exit)]),
    ]
    return scene


def _loop(loop: Loop, room: float) -> Scene:
    """A body and its check in a line. The detour starts at the foot of the check."""
    check = _box(loop.check)
    body = _scene(loop.body, room - check.width - 2 * SIDE)
    detour = _rejected(_scene(loop.detour, max(room / 2, body.width)))
    half_box = (check.width - LEAD) / 2
    # A detour that runs back needs room left of the foot. A longer wire makes that.
    needed = max(detour.width, label_text(loop.label)[1]) + SIDE - (LEAD + half_box)
    before_body = before_check = 0.0
    if loop.to == "body":
        before_body = SIDE
        before_check = max(needed - body.width - SIDE / 2, 0.0)
    elif loop.to == "check":
        before_check = max(needed, 0.0) + SIDE
    scene = _line([_wire(before_body), body, _wire(before_check), check])
    foot = (scene.width - half_box, scene.exit + check.height / 2)
    top = (scene.height if loop.to == "body" else foot[1]) + LABEL + STUB
    if loop.to == "body":
        _add_detour_back(scene, detour, loop.label, foot, top, (SIDE - EDGE, scene.entry))
    elif loop.to == "check":
        _add_detour_back(scene, detour, loop.label, foot, top, (body.width + SIDE, scene.exit))
    else:
        _add_detour_ahead(scene, detour, loop.label, foot, top, rejoins=loop.to == "onwards")
    return scene


def _add_detour_back(
    scene: Scene, detour: Scene, label: str, foot: Point, top: float, join: Point
) -> None:
    """A detour that runs from right to left, and up to the main line at `join`."""
    x, _ = foot
    start = top + detour.entry
    end = top + detour.exit
    left = x - STUB - detour.width
    scene.wires += [
        Wire([foot, (x, start), (x - STUB, start)], back=True),
        Wire([(left, end), (join[0], end), join], arrow=True, back=True),
    ]
    text, text_width = label_text(label)
    scene.labels.append(Label(x - 2 * EDGE - text_width / 2, top - LABEL + STUB, text, back=True))
    scene.add(detour, left, top, mirrored=True)


def _add_detour_ahead(
    scene: Scene, detour: Scene, label: str, foot: Point, top: float, rejoins: bool
) -> None:
    """A detour that runs to the right, and ends there or goes up to the main line."""
    x, y = foot
    start = top + detour.entry
    end = top + detour.exit
    left = x + STUB
    right = left + detour.width
    text, text_width = label_text(label)
    scene.wires.append(Wire([foot, (x, start), (left, start)], back=True))
    scene.labels.append(Label(left + text_width / 2, y + LABEL - STUB, text, back=True))
    join = max(right, scene.width, left + text_width) + SIDE
    width = join + 2 * EDGE
    scene.wires.append(Wire([(scene.width, scene.exit), (width, scene.exit)]))
    if rejoins:
        points = [(right, end), (join, end), (join, scene.exit)]
        scene.wires.append(Wire(points, arrow=True, back=True))
    scene.width = width
    scene.add(detour, left, top)


def _wire(length: float) -> Scene:
    return Scene(length, wires=[Wire([(0, 0), (length, 0)])] if length else [])


def _rejected(scene: Scene) -> Scene:
    """The scene with its wires drawn as those of rejected items."""
    scene.wires = [Wire(wire.points, wire.arrow, back=True) for wire in scene.wires]
    return scene
