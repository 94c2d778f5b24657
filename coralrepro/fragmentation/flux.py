"""The permanent regime on one mesh, from the balance of colonies that cross each size.

With k = d + γ, those that grow past size l replace the larger ones that die, are diluted by
population growth, or break to below l:

    σ n(l) = ∫_l^∞ [k + S(p) F(l, p)] n(p) dp,    F(l, p) = ∫_0^l K(x, p) dx.

Every term is positive and bounded, whatever the kernel, and n follows panel by panel from the
largest size down. Colonies that reach the end of the mesh wait there, so none is lost.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from coralrepro.arguments import Array
from coralrepro.fragmentation import mesh
from coralrepro.fragmentation.kernel import remainders
from coralrepro.fragmentation.model import FragmentationModel, evaluate

BreaksBelow = Callable[[Array], Array]
Table = Callable[[float, float, int], BreaksBelow]


def breaks_below(model: FragmentationModel, parents: Array) -> BreaksBelow:
    """S(p) F(l, p) for l < p, else 0: a function of sizes l, with a column for each parent p."""
    rates = evaluate("breakage", model.breakage, parents)
    breaks = rates > 0
    table = remainders(model.kernel, parents[breaks]) if breaks.any() else None

    def at(sizes: Array) -> Array:
        values = np.zeros((len(sizes), len(parents)))
        if table is not None:
            values[:, breaks] = table.share_below(sizes) * rates[breaks]
        return values * (sizes[:, None] < parents)

    return at


def panel_table(model: FragmentationModel) -> Table:
    """`breaks_below` for the parents in one panel, remembered from one mesh to the next."""

    @lru_cache(maxsize=256)
    def table(left: float, right: float, points: int) -> BreaksBelow:
        return breaks_below(model, left + (right - left) * mesh.fine_rule(points)[0])

    return table


@dataclass(frozen=True)
class Balance:
    """The flux equation on a mesh.

    `blocks[j]` maps the density on panel j to the colonies that break to below each node up to
    that panel's last, and `from_end` does so for the colonies that wait at the end. `births`
    and `birth_at_end` map the same two to recruits.
    """

    speed: float
    edges: Array
    blocks: list[Array]
    from_end: Array
    births: Array
    birth_at_end: float

    def shape(self, dilution: float) -> tuple[Array, float]:
        """The density at the nodes and the share that waits at the end, for one colony in all."""
        widths, order = np.diff(self.edges), mesh.ORDER
        own = np.array([block[-order:] for block in self.blocks])
        own += dilution * widths[:, None, None] * (mesh.WEIGHTS - mesh.FROM_LEFT)
        inverses = np.linalg.inv(self.speed * np.eye(order) - own)
        density, flux, waiting = np.zeros((len(widths), order)), self.from_end, 1.0
        for panel in reversed(range(len(widths))):
            density[panel] = inverses[panel] @ (dilution + flux[-order:])
            flux = flux[:-order] + self.blocks[panel][:-order] @ density[panel]
            # Rescaling to one colony beyond this panel's left edge keeps every number in range.
            total = 1 + widths[panel] * (mesh.WEIGHTS @ density[panel])
            density[panel:] /= total
            flux, waiting = flux / total, waiting / total
        return density, waiting

    def dilution(self, guess: float) -> float:
        """The k at which the mean birth rate is k (Jabin eq. 3.4), or 0 if there is none.

        If k is too large for this mesh, the answer is one large enough to get the mesh refined.
        """

        def surplus(log_k: float) -> float:
            density, waiting = self.shape(np.exp(log_k))
            births = np.vdot(self.births, density) + self.birth_at_end * waiting
            return np.log(max(births, 1e-300)) - log_k

        ceiling = np.log(2 * mesh.FOLDS * self.speed / np.diff(self.edges).max())
        low = high = min(np.log(guess), ceiling) if guess else ceiling
        stride = 0.01 if guess else 1.0
        while surplus(high) > 0:
            if high >= ceiling:
                return float(np.exp(ceiling))
            low, high, stride = high, min(high + stride, ceiling), 4 * stride
        floor = max(ceiling - 500, -650)
        while surplus(low) <= 0:
            if low <= floor:
                return 0.0
            low, high, stride = max(low - stride, floor), low, 4 * stride
        return float(np.exp(brentq(surplus, low, high, xtol=1e-13)))


def balance(model: FragmentationModel, edges: Array, points: np.ndarray, table: Table) -> Balance:
    """Assemble the flux equation, with `points[j]` parents between two nodes of panel j."""
    nodes, blocks, births = mesh.points_in(edges), [], []
    for panel, (left, right) in enumerate(pairwise(edges)):
        places, weights, interpolation = mesh.fine_rule(points[panel])
        rule = (right - left) * weights[:, None] * interpolation
        blocks.append(table(left, right, points[panel])(nodes[: panel + 1].ravel()) @ rule)
        births.append(evaluate("birth", model.birth, left + (right - left) * places) @ rule)
    return Balance(
        speed=model.speed,
        edges=edges,
        blocks=blocks,
        from_end=breaks_below(model, edges[-1:])(nodes.ravel())[:, 0],
        births=np.array(births),
        birth_at_end=float(evaluate("birth", model.birth, edges[-1])),
    )
