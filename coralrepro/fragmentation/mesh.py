"""A mesh of panels in size, with a polynomial on each, known by its values at Gauss nodes."""

from functools import cache

import numpy as np
from numpy.polynomial import legendre

from coralrepro.arguments import Array
from coralrepro.errors import SolverError
from coralrepro.fragmentation.jumps import jumps
from coralrepro.fragmentation.model import FragmentationModel, evaluate

ORDER = 8
#: The most factors of e by which a density may fall across one panel.
FOLDS = 4.0
MAX_PANELS = 400

_NODES, _WEIGHTS = legendre.leggauss(ORDER)
_TO_SERIES = np.linalg.inv(legendre.legvander(_NODES, ORDER - 1)).T
#: On a panel of width 1: the nodes, and the weights of the integral over the whole panel.
NODES, WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2
#: On a panel of width 1: row i holds the weights of the integral from 0 to node i.
FROM_LEFT = legendre.legval(_NODES, legendre.legint(_TO_SERIES.T, lbnd=-1)).T / 2

# Where the rates are inspected: densely, and up to a hair from each edge.
_PROBES = np.linspace(1e-9, 1 - 1e-9, 257)
_SMOOTH = np.linalg.qr(legendre.legvander(2 * _PROBES - 1, 2 * ORDER))[0]


def points_in(edges: Array, places: Array = NODES) -> Array:
    """The sizes at the same relative places in every panel, a row for each panel."""
    return edges[:-1, None] + np.diff(edges)[:, None] * places


@cache
def fine_rule(points: int) -> tuple[Array, Array, Array]:
    """Places, weights and the matrix that interpolates to them, on a panel of width 1.

    Each gap between nodes gets its own `points`, crowded toward its ends: an integral over the
    kernel starts or stops at a node, and may be singular there.
    """
    gauss, weights = legendre.leggauss(points)
    s, gaps = (gauss + 1) / 2, np.concatenate([[0], NODES, [1]])
    places = points_in(gaps, s**2 * (3 - 2 * s)).ravel()
    stretched = np.outer(np.diff(gaps), 3 * s * (1 - s) * weights).ravel()
    interpolation = legendre.legvander(2 * places - 1, ORDER - 1) @ _TO_SERIES.T
    return places, stretched, interpolation


def interpolate(edges: Array, values: Array, sizes: Array, integrate: bool = False) -> Array:
    """The piecewise polynomial through `values`, or its integral from 0, at sizes on the mesh."""
    widths, series = np.diff(edges), values @ _TO_SERIES
    if integrate:
        whole = widths * series[:, 0]
        series = legendre.legint(series, lbnd=-1, axis=1) * widths[:, None] / 2
        series[1:, 0] += np.cumsum(whole)[:-1]
    panel = np.clip(np.searchsorted(edges, sizes, side="right") - 1, 0, len(widths) - 1)
    place = 2 * (sizes - edges[panel]) / widths[panel] - 1
    return np.asarray(legendre.legval(place, series.T[:, panel], tensor=False), dtype=float)


def roughness(values: Array) -> Array:
    """The size of each panel's last two Legendre coefficients, an estimate of its error."""
    return abs(values @ _TO_SERIES[:, -2:]).sum(axis=1)


def rate_roughness(model: FragmentationModel, name: str, edges: Array) -> Array:
    """How far, on average, the named rate is from a smooth curve on each panel."""
    values = evaluate(name, getattr(model, name), points_in(edges, _PROBES))
    return abs(values - values @ _SMOOTH @ _SMOOTH.T).mean(axis=1)


def folds(model: FragmentationModel, dilution: float, edges: Array) -> Array:
    """∫ (d + γ + S) / σ over each panel, which bounds the fall of log density across it."""
    breakage = evaluate("breakage", model.breakage, points_in(edges, _PROBES))
    return (dilution + breakage.mean(axis=1)) * np.diff(edges) / model.speed


def extended(model: FragmentationModel, dilution: float, edges: Array, wanted: float) -> Array:
    """The mesh with more panels, until they add `wanted` folds or the range is 16 times longer."""
    longer = list(edges)
    while wanted > 0 and longer[-1] < 16 * edges[-1]:
        panel = np.array([longer[-1], 2 * longer[-1]])
        while (added := folds(model, dilution, panel)[0]) > FOLDS:
            panel[1] = _cut(model, panel[0], panel[1], share=max(0.25, 0.9 * FOLDS / added))
        longer.append(panel[1])
        wanted -= added
        _require_room(longer)
    return np.array(longer)


def split(model: FragmentationModel, edges: Array, rough: np.ndarray) -> Array:
    """The mesh with each rough panel cut in two, unless it is already a hair's width."""
    rough = rough & (np.diff(edges) > 1e-13 * edges[-1])
    cuts = [_cut(model, edges[i], edges[i + 1]) for i in np.flatnonzero(rough)]
    if rough[0] and edges[1] < edges[-1] / 200:
        # A power law at size 0 needs many halvings, which are cheaper together.
        cuts.extend(edges[1] / 2.0 ** np.arange(2, 6))
    finer = np.union1d(edges, cuts)
    _require_room(list(finer))
    return finer


def _cut(model: FragmentationModel, left: float, right: float, share: float = 0.5) -> float:
    """Where to cut a panel: at a threshold of birth or breakage if it holds one."""
    grid = left + (right - left) * _PROBES
    found = [*jumps("birth", model.birth, grid), *jumps("breakage", model.breakage, grid)]
    inner = [size for size in found if min(size - left, right - size) > 1e-14 * right]
    return inner[len(inner) // 2] if inner else left + share * (right - left)


def _require_room(edges: list[float]) -> None:
    if len(edges) > MAX_PANELS:
        raise SolverError(
            f"{MAX_PANELS} panels do not resolve the sizes up to {edges[-1]:.3g}. Either the "
            "rates or the kernel are too rough: smooth them, or pass a larger `tolerance`. Or a "
            "colony breaks over a thousand times on its way to that size: fold frequent tiny "
            "breaks into a lower speed."
        )
