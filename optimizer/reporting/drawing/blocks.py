"""The layout of nested blocks. A row that is too long goes on in the next line, like text."""

from optimizer.core.charts import Blocks, Box, Frame, Loop, Part, Row, Stack
from optimizer.reporting.drawing.scene import Label, Scene, Shape, Wire, box_size, label_text
from optimizer.reporting.drawing.style import DIAGRAM_WIDTH, Panel

LEAD = 18.0
"""The arrow into each box."""
SIDE = 12.0
GAP = 12.0
LABEL = 16.0


def blocks_panel(blocks: Blocks) -> Panel:
    inner = _scene(blocks.part, DIAGRAM_WIDTH - LEAD - SIDE)
    scene = Scene(inner.width + LEAD)
    scene.add(inner, 0, 0)
    scene.wires.append(Wire([(inner.width, inner.exit), (scene.width, inner.exit)], arrow=True))
    return scene.panel()


def _scene(part: Part, room: float) -> Scene:
    match part:
        case Box():
            return _box(part)
        case Row():
            return _row([_scene(inner, room - 2 * SIDE) for inner in part.parts], room)
        case Stack():
            return _stack(part, room)
        case Frame():
            return _frame(part, room)
    return _loop(part, room)


def _box(box: Box) -> Scene:
    width, height = box_size(box)
    middle = height / 2
    shape = Shape(LEAD + width / 2, middle, width, height, box)
    lead = Wire([(0, middle), (LEAD, middle)], arrow=True)
    return Scene(LEAD + width, height, middle, middle, [shape], [lead])


def _row(scenes: list[Scene], room: float) -> Scene:
    if sum(scene.width for scene in scenes) <= room:
        return _line(scenes)
    groups: list[list[Scene]] = [[]]
    for scene in scenes:
        if groups[-1] and sum(s.width for s in groups[-1]) + scene.width > room - 2 * SIDE:
            groups.append([])
        groups[-1].append(scene)
    lines = [_line(group) for group in groups]
    row = Scene(max(line.width for line in lines) + 2 * SIDE, entry=lines[0].entry)
    way, top = [(0.0, row.entry)], 0.0
    for line in lines:
        row.add(line, SIDE, top)
        row.wires.append(Wire([*way, (way[-1][0], top + line.entry), (SIDE, top + line.entry)]))
        end, row.exit, under = SIDE + line.width, top + line.exit, top + line.height + GAP
        way = [(end, row.exit), (end + SIDE - 2, row.exit), (end + SIDE - 2, under), (2, under)]
        top = under + GAP
    row.wires.append(Wire([way[0], (row.width, row.exit)]))
    return row


def _line(scenes: list[Scene]) -> Scene:
    tops, level = [], 0.0
    for scene in scenes:
        tops.append(level - scene.entry)
        level += scene.exit - scene.entry
    highest = min(tops, default=0.0)
    line = Scene(entry=-highest, exit=level - highest)
    for scene, top in zip(scenes, tops, strict=True):
        line.add(scene, line.width, top - highest)
    return line


def _stack(stack: Stack, room: float) -> Scene:
    arms = [(*label_text(label), _scene(part, room - 4 * SIDE)) for label, part in stack.arms]
    inner = max(max(width + SIDE, arm.width) for _, width, arm in arms)
    scene, top, levels = Scene(inner + 3 * SIDE), 0.0, []
    for text, width, arm in arms:
        if text:
            scene.labels.append(Label(SIDE + 6 + width / 2, top + 6, text))
            top += LABEL
        scene.add(arm, SIDE + 6, top)
        levels.append((top + arm.entry, SIDE + 6 + arm.width, top + arm.exit))
        top = scene.height + GAP
    scene.entry = scene.exit = middle = (levels[0][0] + levels[-1][0]) / 2
    join = scene.width - 6
    for entry, end, level in levels:
        scene.wires += [
            Wire([(0, middle), (SIDE, middle), (SIDE, entry), (SIDE + 6, entry)]),
            Wire([(end, level), (join, level), (join, middle), (scene.width, middle)]),
        ]
    return scene


def _frame(frame: Frame, room: float) -> Scene:
    inner, (text, width) = _scene(frame.part, room - 2 * SIDE), label_text(frame.label)
    top = LABEL + 8
    scene = Scene(
        max(inner.width, width + 8) + 2 * SIDE,
        top + inner.height + 10,
        top + inner.entry,
        top + inner.exit,
    )
    scene.shapes.append(
        Shape((scene.width + SIDE) / 2, scene.height / 2, scene.width - SIDE, scene.height)
    )
    scene.labels.append(Label(SIDE + 8 + width / 2, 12, text))
    scene.add(inner, SIDE, top)
    scene.wires += [
        Wire([(0, scene.entry), (SIDE, scene.entry)]),
        Wire([(SIDE + inner.width, scene.exit), (scene.width, scene.exit)]),
    ]
    return scene


def _loop(loop: Loop, room: float) -> Scene:
    """The detour lies under the body, and runs back from the check unless it leads on or out."""
    check, (text, text_width) = _box(loop.check), label_text(loop.label)
    body = _scene(loop.body, room - check.width - 2 * SIDE)
    detour = _scene(loop.detour, max(room / 2, body.width))
    to_middle = check.width - (check.width - LEAD) / 2
    # The wire back needs room for the detour and the label, which a longer lead-in makes.
    needed = max(detour.width + SIDE, text_width + SIDE) - to_middle
    before = SIDE if loop.to == "body" else 0.0
    lacking = {"body": needed - body.width - SIDE / 2, "check": max(needed, 0) + SIDE}
    spacer = _wire(max(lacking.get(loop.to, 0.0), 0.0))
    scene = _line([_wire(before), body, spacer, check])
    x, foot = scene.width - check.width + to_middle, scene.exit + check.height / 2
    top = (scene.height if loop.to == "body" else foot) + LABEL + 6
    start, end = top + detour.entry, top + detour.exit
    if loop.to in ("onwards", "out"):
        right = x + 6 + detour.width
        scene.wires.append(Wire([(x, foot), (x, start), (x + 6, start)], back=True))
        scene.labels.append(Label(x + 6 + text_width / 2, foot + 10, text, back=True))
        join = max(right, scene.width, x + 6 + text_width) + SIDE
        scene.wires.append(Wire([(scene.width, scene.exit), (join + 4, scene.exit)]))
        if loop.to == "onwards":
            scene.wires.append(Wire([(right, end), (join, end), (join, scene.exit)], True, True))
        scene.width = join + 4
        scene.add(_rejected(detour), x + 6, top)
    else:
        join, level = (
            (SIDE - 2, scene.entry) if loop.to == "body" else (body.width + SIDE, scene.exit)
        )
        left = x - 6 - detour.width
        scene.wires += [
            Wire([(x, foot), (x, start), (x - 6, start)], back=True),
            Wire([(left, end), (join, end), (join, level)], arrow=True, back=True),
        ]
        scene.labels.append(Label(x - 4 - text_width / 2, top - 10, text, back=True))
        scene.add(_rejected(detour), left, top, mirrored=True)
    return scene


def _wire(length: float) -> Scene:
    return Scene(length, wires=[Wire([(0, 0), (length, 0)])] if length else [])


def _rejected(scene: Scene) -> Scene:
    scene.wires = [Wire(wire.points, wire.arrow, back=True) for wire in scene.wires]
    return scene
