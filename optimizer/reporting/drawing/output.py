"""Figures as SVG text, or as an SVG, PNG or PDF file."""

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

from optimizer.core.charts import Bars, Blocks, Chart, Graph, Plot, Regions
from optimizer.files.output import replacing
from optimizer.reporting.drawing import style
from optimizer.reporting.drawing.bars import bars_panel
from optimizer.reporting.drawing.blocks import blocks_panel
from optimizer.reporting.drawing.graphs import graph_panel
from optimizer.reporting.drawing.maps import regions_panel
from optimizer.reporting.drawing.plots import plot_panel
from optimizer.reporting.drawing.style import MUTED, SMALL, Panel
from optimizer.reporting.pictures import require_picture_suffix

SVG = "http://www.w3.org/2000/svg"
LINK = "{http://www.w3.org/1999/xlink}href"
FONTS = "system-ui, -apple-system, 'Segoe UI', Roboto, 'Helvetica Neue', Arial, sans-serif"
CJK_FONTS = ("Noto Sans CJK JP", "Microsoft YaHei", "Hiragino Sans", "Arial Unicode MS")
PADDING = 16.0
DOTS_PER_POINT = 2.5
MOST_DOTS = 16_000


def save(figures: Sequence[Chart], path: str | os.PathLike[str]) -> None:
    """Write figures, each with its title and caption, side by side into one file."""
    suffix = require_picture_suffix(path)
    with replacing(path) as draft:
        if suffix == ".svg":
            draft.write_text(svg(figures, titled=True), encoding="utf-8")
            return
        with _canvas(figures, titled=True) as canvas, Path(draft).open("wb") as file:
            dpi = min(72 * DOTS_PER_POINT, MOST_DOTS / max(canvas.get_size_inches()))
            canvas.savefig(file, format=suffix[1:], dpi=dpi, facecolor="white")


def svg(figures: Sequence[Chart], titled: bool = False, prefix: str = "") -> str:
    """An `<svg>` element whose words are text. Its ids start with `prefix`."""
    raw = io.StringIO()
    with _canvas(figures, titled) as canvas:
        nothing = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        canvas.savefig(raw, format="svg", metadata=nothing, facecolor="white" if titled else "none")
    root = ElementTree.fromstring(raw.getvalue())
    _tidy(root, prefix)
    width, height = root.attrib["viewBox"].split()[2:]
    root.attrib |= {"xmlns": SVG, "width": width, "height": height, "role": "img"}
    root.attrib |= {"font-family": FONTS, "stroke-linejoin": "round"}
    root.set("aria-label", style.fitted("; ".join(figure.title for figure in figures), 2000))
    return ElementTree.tostring(root, encoding="unicode")


def panel(figure: Chart) -> Panel:
    match figure:
        case Plot():
            return plot_panel(figure)
        case Bars():
            return bars_panel(figure)
        case Regions():
            return regions_panel(figure)
        case Blocks():
            return blocks_panel(figure)
        case Graph():
            return graph_panel(figure)
    raise TypeError(f"{figure!r} is no chart or diagram")


@contextmanager
def _canvas(figures: Sequence[Chart], titled: bool) -> Iterator[Canvas]:
    """The figures in rows, drawn without regard to the user's own Matplotlib settings."""
    panels = [panel(figure) for figure in figures]
    texts = [_heading(f, p) if titled else [] for f, p in zip(figures, panels, strict=True)]
    padding = PADDING if titled else 0.0
    spots, x, y, width, height = [], 0.0, 0.0, 0.0, 0.0
    for each, lines in zip(panels, texts, strict=True):
        room = max(each.width, style.CHART_WIDTH * titled) + 2 * padding
        if x and x + room > style.DIAGRAM_WIDTH + 2 * padding:
            x, y = 0.0, height
        above = padding + (16 * len(lines) + 14 if lines else 0)
        spots.append((x + padding, y + above))
        x += room
        width, height = max(width, x), max(height, y + above + each.height + padding)
    settings: dict[Any, Any] = {
        k: v for k, v in matplotlib.rcParamsDefault.items() if k != "backend"
    }
    settings |= style.SETTINGS | {"font.family": _families()}
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        # Whoever shows an SVG file picks fonts for the glyphs that Matplotlib lacks.
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        canvas = Canvas((width / 72, height / 72), dpi=72)
        for each, lines, (left, top) in zip(panels, texts, spots, strict=True):
            sheet = _sheet(canvas, (-left, width - left), (height - top, -top))
            for index, line in enumerate(lines):
                y = 16 * (index - len(lines)) - 4
                if index:
                    style.write(sheet, 0, y, line, SMALL, color=MUTED)
                else:
                    style.write(sheet, 0, y - 4, line, 14, weight="bold")
            each.paint(sheet)
        yield canvas


def _heading(figure: Chart, drawn: Panel) -> list[str]:
    width = max(drawn.width, style.CHART_WIDTH)
    return [style.fitted(figure.title, width, 15), *style.wrapped(figure.caption, width, SMALL)]


def _sheet(canvas: Canvas, xs: tuple[float, float], ys: tuple[float, float]) -> Axes:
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
