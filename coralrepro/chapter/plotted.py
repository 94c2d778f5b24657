"""The data that a figure really draws, read back from its artists."""

import csv
import io
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection, QuadMesh
from matplotlib.container import BarContainer
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from matplotlib.patches import StepPatch
from numpy.typing import NDArray

from coralrepro.chapter.numbers import to_scale


@dataclass(frozen=True)
class Series:
    """One curve, set of points, histogram or band. `points` has columns x and y."""

    panel: str
    name: str
    points: NDArray[np.float64]


def plotted(figure: Figure) -> list[Series]:
    """Every series in a figure, named by its label or, failing that, its `gid`."""
    every = [inner for axes in figure.axes for inner in (axes, *axes.child_axes)]
    found = []
    for number, axes in enumerate(every, 1):
        if axes.get_label() == "<colorbar>" or not isinstance(axes, Axes):
            continue
        panel = axes.get_title(loc="left") or f"panel {number}"
        for index, (name, points) in enumerate(_contents(axes), 1):
            points = np.asarray(points, dtype=float).reshape(-1, 2)
            points = points[np.isfinite(points).all(axis=1)]
            if len(points):
                found.append(Series(" ".join(panel.split()), name or f"series {index}", points))
    return found


def _name(artist: Any) -> str:
    label = artist.get_label() or "_"
    return getattr(artist, "get_gid", str)() or "" if label.startswith("_") else label


def _contents(axes: Axes) -> Iterator[tuple[str, Any]]:
    for line in axes.lines:
        yield _name(line), line.get_xydata()
    for bars in axes.containers:
        if isinstance(bars, BarContainer):
            upright = bars.orientation != "horizontal"
            places = [bar.get_center()[0 if upright else 1] for bar in bars]
            yield _name(bars), np.column_stack([places, np.asarray(bars.datavalues)])
    for patch in axes.patches:
        if isinstance(patch, StepPatch):
            heights, edges, _ = patch.get_data()
            yield _name(patch), np.column_stack([(edges[1:] + edges[:-1]) / 2, heights])
    for group in axes.collections:
        if isinstance(group, QuadMesh):
            raise ValueError("A mesh cannot be stored as curves: draw contours instead.")
        if isinstance(group, ContourSet):
            for level, path in zip(group.levels, group.get_paths(), strict=False):
                yield f"{'band' if group.filled else 'contour'} {level:g}", path.vertices
        elif isinstance(group, PathCollection):
            yield _name(group), group.get_offsets()
        elif paths := group.get_paths():
            yield _name(group), np.vstack([path.vertices for path in paths])


def as_csv(series: list[Series]) -> str:
    """The series as one long table with columns panel, series, x and y."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["panel", "series", "x", "y"])
    for one in series:
        writer.writerows((one.panel, one.name, f"{x:.8g}", f"{y:.8g}") for x, y in one.points)
    return text.getvalue()


def summary(series: list[Series], digits: int) -> str:
    """A line of numbers for each series, which a notebook stores.

    `late` is the mean weighted toward the last points: it moves when a curve is shifted or
    reversed, which the range and the mean may not.
    """
    lines = []
    for one in series:
        x, y = one.points.T
        (centre,) = to_scale([x.mean()], abs(x).max(), digits)
        late = np.average(y, weights=np.arange(1, len(y) + 1))
        low, mean, tail, high = to_scale([y.min(), y.mean(), late, y.max()], abs(y).max(), digits)
        lines.append(
            f"{one.panel} | {one.name}: x {centre}, y {low} to {high}, mean {mean}, late {tail}"
        )
    return "\n".join(lines)
