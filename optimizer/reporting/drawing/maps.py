"""Maps of what wins where."""

from dataclasses import replace
from string import ascii_uppercase
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from optimizer.core.arrays import Floats
from optimizer.core.charts import Axis, Regions
from optimizer.reporting.drawing import frames, style
from optimizer.reporting.drawing.style import CHART_WIDTH, Panel

BOTTOM = 296.0
MOST_REGIONS = 16


def regions_panel(regions: Regions) -> Panel:
    """Each winner has a letter and a hatching, besides its colour."""
    grid = np.array(regions.winners, dtype=object)
    names = [name for name in dict.fromkeys(grid.ravel()) if name is not None]
    names.sort(key=lambda name: -np.count_nonzero(grid == name))
    cells = {ascii_uppercase[i]: grid == name for i, name in enumerate(names[:MOST_REGIONS])}
    texts = [f"{letter}: {name}" for letter, name in zip(cells, names, strict=False)]
    if rest := names[MOST_REGIONS:]:
        cells["…"] = np.vectorize(set(rest).__contains__)(grid)
        texts.append(f"{len(rest)} other designs")
    looks = [_look(index) for index in range(len(cells))]
    if (empty := np.equal(grid, np.array(None))).any():
        cells[""] = empty
        texts.append("no design")
        looks.append({"facecolor": "white", "edgecolor": "#aab2bd", "hatch": "xxx", "linewidth": 0})
    legend = frames.Legend(list(zip(texts, looks, strict=True)))

    def paint(sheet: Axes) -> None:
        axes = frames.inner_axes(sheet)
        xs = _edges(regions.xs, regions.x)
        ys = _edges(regions.ys, regions.y)
        frames.set_scales(axes, regions.x, regions.y)
        for (letter, inside), look in zip(cells.items(), looks, strict=True):
            axes.add_artist(PathPatch(_outline(inside, xs, ys), **look))
            row, column = _deepest(inside)
            middle = xs[column : column + 2].mean(), ys[row : row + 2].mean()
            axes.text(*middle, letter, ha="center", va="center", weight="bold")
        axes.add_artist(PathPatch(_borders(grid, xs, ys), fill=False, color=style.MUTED, lw=0.6))
        axes.set(xlim=(xs[0], xs[-1]), ylim=(ys[0], ys[-1]))
        frames.frame(axes, sheet, regions.x, regions.y, BOTTOM)
        legend.paint(sheet, BOTTOM + frames.UNDER_AXIS)

    return Panel(CHART_WIDTH, BOTTOM + frames.UNDER_AXIS + legend.height, paint)


def _look(index: int) -> dict[str, Any]:
    # Each time the tints begin again, the hatchings shift by one, so that no pair repeats.
    hatch = style.cycled(style.HATCHES, index + index // len(style.TINTS))
    return {
        "facecolor": style.cycled(style.TINTS, index),
        "edgecolor": "white",
        "hatch": hatch[:2],  # Half as dense as on a bar.
        "linewidth": 0,
    }


def _edges(centres: Any, axis: Axis) -> Floats:
    """The borders of the cells along one axis: halfway between their centres."""
    values = np.asarray(centres, dtype=float)
    if axis.log:
        return np.exp(_edges(np.log(values), replace(axis, log=False)))
    if len(values) == 1:
        return values[0] + np.array([-0.5, 0.5]) * (abs(values[0]) or 1)
    padded = np.concatenate([[2 * values[0] - values[1]], values, [2 * values[-1] - values[-2]]])
    return (padded[1:] + padded[:-1]) / 2


def _deepest(inside: Any) -> tuple[int, int]:
    """A cell as far inside a region as any, and of those the nearest to their middle."""
    from scipy.ndimage import distance_transform_edt

    depth = distance_transform_edt(np.pad(inside, 1), 1 / np.array(inside.shape))[1:-1, 1:-1]
    spots = np.argwhere(depth == depth.max())
    row, column = spots[np.square(spots - spots.mean(axis=0)).sum(axis=1).argmin()]
    return row, column


def _borders(grid: Any, xs: Floats, ys: Floats) -> Path:
    """The sides that cells with different winners share."""
    lines = [
        [(xs[column + 1], ys[row]), (xs[column + 1], ys[row + 1])]
        for row, column in np.argwhere(grid[:, 1:] != grid[:, :-1])
    ] + [
        [(xs[column], ys[row + 1]), (xs[column + 1], ys[row + 1])]
        for row, column in np.argwhere(grid[1:] != grid[:-1])
    ]
    return Path.make_compound_path(*map(Path, lines or [[(xs[0], ys[0])] * 2]))


def _outline(inside: Any, xs: Floats, ys: Floats) -> Path:
    """One rectangle for each run of cells in a row."""
    rows, columns = np.nonzero(np.diff(np.pad(inside, ((0, 0), (1, 1))), axis=1))
    # The changes along a row come in pairs: where a run starts, and where it ends.
    left = xs[columns[::2]]
    right = xs[columns[1::2]]
    low = ys[rows[::2]]
    high = ys[rows[::2] + 1]
    corners = np.array([[left, low], [right, low], [right, high], [left, high]])
    return Path.make_compound_path_from_polys(corners.transpose(2, 0, 1))
