"""The dual function H of the permanent regime, which is the reproductive value of a colony.

With k = d + γ, and the kernel integrated by parts, its slope G = H′ obeys

    σ G(p) = k H(p) + S(p) ∫_0^p F(x, p) G(x) dx − b(p),    H(p) = 1 + ∫_0^p G.

Integrating up from H(0) = 1 would amplify every error as fast as the density falls. So the
equation is solved on the whole mesh at once, with G = 0 at its far end.
"""

import numpy as np
from scipy.linalg import qr_multiply, solve_triangular

from coralrepro.arguments import Array
from coralrepro.errors import SolverError
from coralrepro.fragmentation import mesh
from coralrepro.fragmentation.flux import breaks_below
from coralrepro.fragmentation.model import FragmentationModel, evaluate

_TOLERANCE = 2e-6


def reproductive_value(
    model: FragmentationModel, dilution: float, edges: Array, sizes: Array
) -> Array:
    """H at the sizes, on a mesh that is refined and extended until they stop changing."""
    reach = sizes.max(initial=0.0)
    if reach == np.inf:
        raise ValueError("The reproductive value needs finite sizes.")
    while edges[-1] < reach:
        edges = mesh.extended(model, dilution, edges, mesh.FOLDS)
    previous, points = np.full(sizes.shape, np.inf), 8
    for _ in range(30):
        slopes = _slopes(model, dilution, edges, points)
        values = 1 + mesh.interpolate(edges, slopes, sizes, integrate=True)
        allowed = _TOLERANCE * values.max(initial=1.0)
        missed = mesh.roughness(slopes) + mesh.rate_roughness(model, "birth", edges) / model.speed
        rough = (missed * np.diff(edges) > 4 * allowed) & (edges[:-1] < reach)
        if not rough.any() and np.all(abs(values - previous) <= allowed):
            return np.maximum(values, 0)
        previous, points = values, min(points + 8, 64)
        edges = mesh.split(model, edges, rough)
        if mesh.folds(model, dilution, edges)[edges[:-1] >= reach].sum() < 40 or not rough.any():
            edges = mesh.extended(model, dilution, edges, 20)
    raise SolverError("The reproductive value does not converge. Smooth the rates or the kernel.")


def _slopes(model: FragmentationModel, dilution: float, edges: Array, points: int) -> Array:
    """G at the nodes."""
    places, weights, interpolation = mesh.fine_rule(points)
    widths, order = np.diff(edges), mesh.ORDER
    parents = np.append(mesh.points_in(edges), edges[-1])
    matrix = np.zeros((len(parents), len(parents)))
    for panel in range(len(widths) + 1):
        rows, known = slice(order * panel, order * (panel + 1)), widths[: panel + 1]
        sizes = mesh.points_in(edges[: panel + 2], places)
        breaks = breaks_below(model, parents[rows])(sizes.ravel()).T.reshape(-1, *sizes.shape)
        below = sizes < parents[rows, None, None]
        block = ((breaks + dilution * below) * weights * known[:, None]) @ interpolation
        matrix[rows, : order * len(known)] = block.reshape(len(block), -1)
    matrix -= model.speed * np.eye(len(parents))
    # The far condition is one equation too many, and holds only if k is exact. A factor on the
    # birth rate, the last unknown, takes up the difference.
    matrix[:, -1] = -evaluate("birth", model.birth, parents)
    # Gaussian elimination would amplify errors just as integrating upward does. QR does not.
    rotated, triangle = qr_multiply(matrix, np.full(len(parents), -dilution), overwrite_a=True)
    return solve_triangular(triangle, rotated)[:-1].reshape(-1, order)
