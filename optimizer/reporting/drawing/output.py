"""Charts as SVG text, or as an SVG, PNG or PDF file."""

import io
import os
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas
from matplotlib.font_manager import fontManager

from optimizer.core.charts import Bars, Blocks, Chart, Graph, Intervals, Plot, Regions
from optimizer.files.output import replacing
from optimizer.reporting.drawing import style
from optimizer.reporting.drawing.bars import bars_panel
from optimizer.reporting.drawing.blocks import blocks_panel
from optimizer.reporting.drawing.graphs import graph_panel
from optimizer.reporting.drawing.intervals import intervals_panel
from optimizer.reporting.drawing.maps import regions_panel
from optimizer.reporting.drawing.plots import plot_panel
from optimizer.reporting.drawing.style import MUTED, SMALL, Panel
from optimizer.reporting.pictures import require_picture_suffix

SVG = "http://www.w3.org/2000/svg"
LINK = "{http://www.w3.org/1999/xlink}href"
FONTS = "system-ui, -apple-system, 'Segoe UI', Roboto, 'Helvetica Neue', Arial, sans-serif"
CJK_FONTS = ("Noto Sans CJK JP", "Microsoft YaHei", "Hiragino Sans", "Arial Unicode MS")
PADDING = 16.0
HEADING_LINE = 16.0
HEADING_GAP = 14.0
TITLE_SIZE = 14.0
POINTS_PER_INCH = 72
DOTS_PER_POINT = 2.5
MOST_DOTS = 16_000
"""Along the longer side of a PNG file."""
LONGEST_DESCRIPTION = 2000
"""Of an SVG picture, for screen readers: in points, as `style.fitted` measures."""

_HeadingLine = tuple[str, bool]
"""A text, and whether it belongs to the title."""


def save(charts: Sequence[Chart], path: str | os.PathLike[str]) -> None:
    """Write charts, each with its title and caption, side by side into one file."""
    suffix = require_picture_suffix(path)
    with replacing(path) as draft:
        if suffix == ".svg":
            draft.write_text(svg(charts, titled=True), encoding="utf-8")
            return
        with _canvas(charts, titled=True) as canvas, Path(draft).open("wb") as file:
            dpi = min(POINTS_PER_INCH * DOTS_PER_POINT, MOST_DOTS / max(canvas.get_size_inches()))
            canvas.savefig(file, format=suffix[1:], dpi=dpi, facecolor="white")


def svg(charts: Sequence[Chart], titled: bool = False, prefix: str = "") -> str:
    """An `<svg>` element whose words are text. Its ids start with `prefix`."""
    raw = io.StringIO()
    with _canvas(charts, titled) as canvas:
        nothing = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        canvas.savefig(raw, format="svg", metadata=nothing, facecolor="white" if titled else "none")
    root = ElementTree.fromstring(raw.getvalue())
    _tidy(root, prefix)
    width, height = root.attrib["viewBox"].split()[2:]
    root.attrib |= {"xmlns": SVG, "width": width, "height": height, "role": "img"}
    root.attrib |= {"font-family": FONTS, "stroke-linejoin": "round"}
    root.set(
        "aria-label",
        style.fitted("; ".join(chart.heading for chart in charts), LONGEST_DESCRIPTION),
    )
    return ElementTree.tostring(root, encoding="unicode")


def panel(chart: Chart) -> Panel:
    """A chart of any type, laid out."""
    match chart:
        case Plot():
            return plot_panel(chart)
        case Bars():
            return bars_panel(chart)
        case Intervals():
            return intervals_panel(chart)
        case Regions():
            return regions_panel(chart)
        case Blocks():
            return blocks_panel(chart)
        case Graph():
            return graph_panel(chart)
    raise TypeError(f"{chart!r} is no chart or diagram")


@contextmanager
def _canvas(charts: Sequence[Chart], titled: bool) -> Iterator[Canvas]:
    """The charts in rows, drawn without regard to the user's own Matplotlib settings."""
    panels = [panel(chart) for chart in charts]
    headings = [_heading(c, p) if titled else [] for c, p in zip(charts, panels, strict=True)]
    corners, width, height = _arranged(panels, headings, titled)
    settings: dict[Any, Any] = {
        k: v for k, v in matplotlib.rcParamsDefault.items() if k != "backend"
    }
    settings |= style.SETTINGS | {"font.family": _families()}
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        # Whoever shows an SVG file picks fonts for the glyphs that Matplotlib lacks.
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        canvas = Canvas((width / POINTS_PER_INCH, height / POINTS_PER_INCH), dpi=POINTS_PER_INCH)
        for each, heading, (left, top) in zip(panels, headings, corners, strict=True):
            sheet = _sheet(canvas, (-left, width - left), (height - top, -top))
            _write_heading(sheet, heading)
            each.paint(sheet)
        yield canvas


def _arranged(
    panels: Sequence[Panel], headings: Sequence[Sequence[_HeadingLine]], titled: bool
) -> tuple[list[tuple[float, float]], float, float]:
    """The top left corner of each panel, in rows like words; and the width and height of all."""
    padding = PADDING if titled else 0.0
    least_width = style.CHART_WIDTH if titled else 0.0
    corners = []
    x = y = width = height = 0.0
    for each, heading in zip(panels, headings, strict=True):
        own_width = max(each.width, least_width) + 2 * padding
        if x and x + own_width > style.DIAGRAM_WIDTH + 2 * padding:
            x = 0.0
            y = height
        above = padding + (HEADING_LINE * len(heading) + HEADING_GAP if heading else 0)
        corners.append((x + padding, y + above))
        x += own_width
        width = max(width, x)
        height = max(height, y + above + each.height + padding)
    return corners, width, height


def _write_heading(sheet: Axes, heading: Sequence[_HeadingLine]) -> None:
    """Above the panel."""
    for index, (text, is_title) in enumerate(heading):
        y = HEADING_LINE * (index - len(heading))
        if is_title:
            style.write(sheet, 0, y - HEADING_LINE / 2, text, TITLE_SIZE, weight="bold")
        else:
            style.write(sheet, 0, y - HEADING_LINE / 4, text, SMALL, color=MUTED)


def _heading(chart: Chart, drawn: Panel) -> list[_HeadingLine]:
    """The lines of the title, and then those of the caption."""
    width = max(drawn.width, style.CHART_WIDTH)
    return [
        *((text, True) for text in style.in_few_lines(chart.heading, width, TITLE_SIZE + 1)),
        *((text, False) for text in style.wrapped(chart.caption, width, SMALL)),
    ]


def _sheet(canvas: Canvas, xs: tuple[float, float], ys: tuple[float, float]) -> Axes:
    """Unseen axes over the whole canvas, whose origin is one panel's top left corner."""
    sheet = canvas.add_axes((0, 0, 1, 1))
    sheet.set_axis_off()
    sheet.set(xlim=xs, ylim=ys)
    return sheet


@cache
def _families() -> list[str]:
    installed = {font.name for font in fontManager.ttflist}
    return ["DejaVu Sans", *(name for name in CJK_FONTS if name in installed)]


def _tidy(root: ElementTree.Element, prefix: str) -> None:
    """Make Matplotlib's SVG small, and fit to stand beside others in one page."""
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        element.tail = None
        element.text = element.text if element.tag == "text" else None
        if LINK in element.attrib:
            element.set("href", element.attrib.pop(LINK).replace("#", f"#{prefix}"))
        if (name := element.attrib.pop("id", None)) and element.tag != "g":
            element.set("id", prefix + name)
        for key, value in element.attrib.items():
            if key in ("style", "clip-path"):
                value = re.sub(r"font-family:[^;]*;? ?", "", value).replace("(#", f"(#{prefix}")
                element.set(key, value.replace(": ", ":").replace("; ", ";"))
            elif key not in ("id", "href"):
                element.set(key, " ".join(re.sub(r"(\.\d\d)\d+", r"\1", value).split()))
        if element.get("transform", "").startswith("rotate(-0 "):
            del element.attrib["transform"]
    _unwrap(root)


def _unwrap(parent: ElementTree.Element) -> None:
    """Drop the groups that do nothing, and the style sheet, which would reach the whole page."""
    children = []
    for child in parent:
        _unwrap(child)
        if child.tag != "style":
            children += list(child) if child.tag == "g" and not child.attrib else [child]
    parent[:] = children
