"""The layout of nested blocks. A row that is too long goes on in the next line, like text.

Each part becomes a scene of its own, from the inside out. `room` is the width that it may take.
"""

from itertools import accumulate

from optimizer.core.charts import Blocks, DiagramBox, Frame, Loop, Part, Row, Stack
from optimizer.reporting.drawing.loops import loop_scene
from optimizer.reporting.drawing.scene import (
    Label,
    Point,
    Scene,
    Shape,
    Wire,
    box_size,
    change_texts,
    label_text,
)
from optimizer.reporting.drawing.style import DIAGRAM_WIDTH, Panel
from optimizer.reporting.drawing.wiring import EDGE, LABEL, LEAD, SIDE, STUB, side_by_side

GAP = 12.0
"""Between parts that stand one under the other."""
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
    """Scenes side by side, or else in lines that are joined like this:

    ──[a]──[b]──[c]─╮
    ╭───────────────╯
    ╰─[d]──[e]─────────
    """
    if sum(scene.width for scene in scenes) <= room:
        return side_by_side(scenes)
    lines = [side_by_side(group) for group in _broken_into_lines(scenes, room - 2 * SIDE)]
    row = Scene(width=max(line.width for line in lines) + 2 * SIDE)
    tops = _one_under_another([line.height for line in lines], 2 * GAP)
    starts = [(SIDE, top + line.entry) for line, top in zip(lines, tops, strict=True)]
    ends = [(SIDE + line.width, top + line.exit) for line, top in zip(lines, tops, strict=True)]
    for line, top in zip(lines, tops, strict=True):
        row.add(line, SIDE, top)
    for end, start, top in zip(ends, starts[1:], tops[1:], strict=False):
        row.wires.append(_line_break(end, start, between=top - GAP))
    row.entry = starts[0][1]
    row.exit = ends[-1][1]
    row.wires += [Wire([(0, row.entry), starts[0]]), Wire([ends[-1], (row.width, row.exit)])]
    return row


def _one_under_another(heights: list[float], gap: float) -> list[float]:
    """The top of each."""
    return list(accumulate((height + gap for height in heights[:-1]), initial=0.0))


def _line_break(end: Point, start: Point, between: float) -> Wire:
    """From the end of a line, back at a height `between` the lines, to the start of the next."""
    right = end[0] + SIDE - EDGE
    turns = [(right, end[1]), (right, between), (EDGE, between), (EDGE, start[1])]
    return Wire([end, *turns, start])


def _broken_into_lines(scenes: list[Scene], width: float) -> list[list[Scene]]:
    groups: list[list[Scene]] = [[]]
    for scene in scenes:
        if groups[-1] and sum(other.width for other in groups[-1]) + scene.width > width:
            groups.append([])
        groups[-1].append(scene)
    return groups


def _stack(stack: Stack, room: float) -> Scene:
    """Arms one under the other, between a fork and a join:

      ╭─[a]──[b]─╮
    ──┤          ├──
      ╰─[c]──────╯
    """
    arms = [_arm(label, _scene(part, room - 4 * SIDE)) for label, part in stack.arms]
    tops = _one_under_another([arm.height for arm in arms], GAP)
    middle = (tops[0] + arms[0].entry + tops[-1] + arms[-1].entry) / 2
    scene = Scene(width=max(arm.width for arm in arms) + 3 * SIDE, entry=middle, exit=middle)
    fork = SIDE
    join = scene.width - STUB
    left = fork + STUB
    for arm, top in zip(arms, tops, strict=True):
        scene.add(arm, left, top)
        start = top + arm.entry
        end = top + arm.exit
        scene.wires += [
            Wire([(0, middle), (fork, middle), (fork, start), (left, start)]),
            Wire([(left + arm.width, end), (join, end), (join, middle), (scene.width, middle)]),
        ]
    return scene


def _arm(label: str, inner: Scene) -> Scene:
    """A scene under its label, if it has one."""
    text, text_width = label_text(label)
    if not text:
        return inner
    arm = Scene(
        width=max(inner.width, text_width + SIDE),
        entry=LABEL + inner.entry,
        exit=LABEL + inner.exit,
        labels=[Label(text_width / 2, LABEL / 2 - EDGE, text)],
    )
    arm.add(inner, 0, LABEL)
    arm.wires.append(Wire([(inner.width, arm.exit), (arm.width, arm.exit)]))
    return arm


def _frame(frame: Frame, room: float) -> Scene:
    """A part within a dashed frame, under its label."""
    inner = _scene(frame.part, room - 2 * SIDE - STUB)
    text, text_width = label_text(frame.label)
    if frame.change:
        change, change_width = label_text("· " + ", ".join(change_texts(frame.change)))
        text = f"{text} {change}"
        text_width += change_width + STUB
    top = LABEL + FRAME_PADDING
    scene = Scene(
        width=max(STUB + inner.width, text_width + FRAME_PADDING) + 2 * SIDE,
        height=top + inner.height + FRAME_PADDING + EDGE,
        entry=top + inner.entry,
        exit=top + inner.exit,
    )
    width = scene.width - SIDE
    border = Shape(
        SIDE + width / 2, scene.height / 2, width, scene.height, heavy=bool(frame.change)
    )
    scene.shapes.append(border)
    scene.labels.append(Label(SIDE + FRAME_PADDING + text_width / 2, top / 2, text))
    left = SIDE + STUB
    scene.add(inner, left, top)
    scene.wires += [
        Wire([(0, scene.entry), (left, scene.entry)]),
        Wire([(left + inner.width, scene.exit), (scene.width, scene.exit)]),
    ]
    return scene


def _loop(loop: Loop, room: float) -> Scene:
    check = _box(loop.check)
    body = _scene(loop.body, room - check.width - 2 * SIDE)
    detour = _scene(loop.detour, max(room / 2, body.width))
    return loop_scene(loop, body, check, detour)
