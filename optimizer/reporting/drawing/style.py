"""The look that all charts share. Lengths are in points, which are pixels on a page."""

import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from matplotlib.axes import Axes

from optimizer.core import notation
from optimizer.core.charts import Axis
from optimizer.reporting.text import harmless

T = TypeVar("T")

INK = "#1b2430"
MUTED = "#586474"
RULE = "#dfe4ea"
WASH = "#f4f6f9"
BLUE = "#1f5fa8"
ORANGE = "#c8641b"
RED = "#a8261e"
PALE_BLUE = "#e8f0fa"
PALE_YELLOW = "#fff2cc"
FAINT = "#8b96a5"
COLOURS = (BLUE, ORANGE, "#2a8572", "#7a55a3", "#8a7415", "#b0466e", "#586474", "#2f93c0")
TINTS = ("#bcd4ef", "#f6cfae", "#b5ded4", "#d8c9ea", "#e9dfa6", "#efc3d3", "#d3d8df", "#c4e6f4")
# Colour is never the only signal: each series also has its own dashes, marker or hatching.
DASHES: tuple[Any, ...] = ("-", (0, (4, 2)), (0, (1, 1.5)), (0, (6, 2, 1, 2)))
MARKERS = ("o", "s", "^", "v", "P", "X")
HATCHES = ("", "////", "||||", "\\\\\\\\", "xxxx", "----", "++++", "//||")

TEXT = 12.0
SMALL = 11.0
BASELINE = 0.35
"""How far a text's base line lies under its middle, as a share of its size."""
MOST_LINES = 3
CHART_WIDTH = 440.0
DIAGRAM_WIDTH = 940.0

SETTINGS: dict[Any, Any] = {
    "font.size": TEXT,
    "text.color": INK,
    "text.parse_math": False,
    "text.usetex": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "optimizer",
    "pdf.fonttype": 42,
    "axes.edgecolor": MUTED,
    "axes.axisbelow": True,
    "axes.facecolor": "none",
    "grid.color": RULE,
    "hatch.linewidth": 0.6,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "xtick.labelsize": SMALL,
    "ytick.labelsize": SMALL,
}


@dataclass(frozen=True)
class Panel:
    """A chart whose size is known. `paint` gets axes in points, with y running downwards."""

    width: float
    height: float
    paint: Callable[[Axes], None]


def cycled(styles: Sequence[T], index: int) -> T:
    """The style of a series. Beyond the last they begin again."""
    return styles[index % len(styles)]


def text_width(text: str, size: float = TEXT) -> float:
    """On the generous side, since the reader's browser picks the font."""

    def em(char: str) -> float:
        if unicodedata.east_asian_width(char) in "WF" or char in "MWmw@%":
            return 1.0
        if char in " .,:;'|!iljtfr()[]-":
            return 0.37
        return 0.72 if char.isupper() or char in "<>=+≤≥×−" else 0.63

    return size * sum(map(em, text))


def fitted(text: str, width: float, size: float = TEXT) -> str:
    """A user's text on one line, without its middle if it is too long."""
    text = harmless(" ".join(text.split()))
    short = text
    kept = min(len(text), int(width)) // 2  # At each end. No character is narrower than a point.
    while kept > 0 and text_width(short, size) > width:
        short = f"{text[:kept]}…{text[-kept:]}"
        kept -= 1
    return short


def wrapped(text: str, width: float, size: float = TEXT) -> list[str]:
    """A text in lines that fit a width."""
    lines: list[str] = []
    for word in (fitted(word, width, size) for word in text.split()):
        if lines and text_width(f"{lines[-1]} {word}", size) <= width:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines


def in_few_lines(text: str, width: float, size: float = TEXT) -> list[str]:
    """A name in one line or a few, of which the last may lose its middle."""
    lines = wrapped(text, width, size)
    if len(lines) > MOST_LINES:
        lines[MOST_LINES - 1 :] = [fitted(" ".join(lines[MOST_LINES - 1 :]), width, size)]
    return lines or [""]


def write(axes: Axes, x: float, y: float, text: str, size: float = TEXT, **style: Any) -> None:
    """One line of text, whose middle is at the height y."""
    axes.text(x, y + BASELINE * size, text, fontsize=size, **style)


def figure_text(value: float, axis: Axis, digits: int = 3, apart_from: Sequence[float] = ()) -> str:
    """A number beside a bar or a tick, with the digits that keep it apart from some others."""
    written = notation.chance if axis.chance else notation.number
    return written(value, digits, apart_from).replace("-", "−")
