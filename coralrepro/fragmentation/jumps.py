"""Find the thresholds of a function, so that no quadrature rule has to straddle one."""

import numpy as np
from numpy.polynomial import legendre

from coralrepro.arguments import Array
from coralrepro.fragmentation.model import Rate, evaluate

_POINTS, _WEIGHTS = legendre.leggauss(3)


def jumps(name: str, function: Rate, grid: Array) -> Array:
    """The sizes at which the function jumps, at most one between neighbours of the grid."""
    values = evaluate(name, function, grid)
    left, right, low, high = grid[:-1], grid[1:], values[:-1], values[1:]
    for _ in range(52):
        middle = (left + right) / 2
        centre, before = evaluate(name, function, middle), abs(high - low)
        in_left = abs(centre - low) > abs(high - centre)
        left, low = np.where(in_left, left, middle), np.where(in_left, low, centre)
        right, high = np.where(in_left, middle, right), np.where(in_left, centre, high)
        # Halving an interval halves a smooth change, but leaves a jump whole.
        keep = abs(high - low) > np.maximum(0.7 * before, 1e-9 * (high + low))
        left, right, low, high = left[keep], right[keep], low[keep], high[keep]
        if not keep.any():
            break
    return right


def cell_integrals(name: str, function: Rate, edges: Array) -> Array:
    """The integral of a piecewise smooth function between each pair of edges."""
    # The function need not be defined at size 0.
    grid = np.maximum(edges, 1e-9 * edges[1])
    found = jumps(name, function, grid)
    cuts = np.union1d(edges, found) if len(found) else edges
    half = np.diff(cuts) / 2
    values = evaluate(name, function, cuts[:-1, None] + half[:, None] * (_POINTS + 1))
    return np.add.reduceat(half * (values @ _WEIGHTS), np.searchsorted(cuts, edges[:-1]))
