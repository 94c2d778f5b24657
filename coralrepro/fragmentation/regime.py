"""The permanent regime: find the range of sizes, and refine the mesh until it is resolved."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from coralrepro.arguments import Array
from coralrepro.errors import SolverError
from coralrepro.fragmentation import dual, mesh
from coralrepro.fragmentation.flux import Balance, balance, panel_table
from coralrepro.fragmentation.model import FragmentationModel, checked_sizes, evaluate

_NEGLIGIBLE = 1e-12
_FEW_POINTS, _MANY_POINTS = 8, 24
_NO_REGIME = (
    "No permanent regime: colonies give birth too rarely to keep the small sizes filled. "
    "Either birth is 0 at every size that they reach, or they outgrow the sizes that give birth "
    "and never break back. Raise birth at the sizes that colonies do reach."
)


@dataclass(frozen=True, eq=False)
class PermanentRegime:
    """The solution exp(γt) n(l) that keeps its shape, from `permanent_regime`.

    Attributes
    ----------
    growth_rate
        γ, the Malthus parameter. It is negative for a declining population.
    edges
        The edges of the solver's panels. Beyond the last, the density is below 1e-12 of its
        peak, and is given as 0.
    """

    growth_rate: float
    edges: Array = field(repr=False)
    _model: FragmentationModel = field(repr=False)
    _dilution: float = field(repr=False)
    _shares: Array = field(repr=False)

    @property
    def total(self) -> float:
        """The integral of `density` over all sizes, σ / (d + γ)."""
        return self._model.speed / self._dilution

    def density(self, sizes: ArrayLike) -> Array:
        """n(l), the density of colonies at each size, scaled to 1 at size 0."""
        l, end = checked_sizes(sizes), self.edges[-1]
        inside = self.total * mesh.interpolate(self.edges, self._shares, np.minimum(l, end))
        return np.where(l == 0, 1.0, np.maximum(inside, 0) * (l <= end))[()]

    def share_above(self, sizes: ArrayLike) -> Array:
        """The share of colonies that are larger than each size."""
        l, end = checked_sizes(sizes), self.edges[-1]
        below = mesh.interpolate(self.edges, self._shares, np.minimum(l, end), integrate=True)
        return np.clip(1 - below, 0, 1) * (l < end)

    def reproductive_value(self, sizes: ArrayLike) -> Array:
        """H(l), the dual function: what a colony of size l adds to the future, in recruits.

        It solves σH′ = (d + γ + S) H − S ∫ K H − b with H(0) = 1, to 1e-5 of its largest value.
        Each call solves that equation, so ask for all sizes at once.
        """
        return dual.reproductive_value(
            self._model, self._dilution, self.edges, checked_sizes(sizes)
        )


def permanent_regime(model: FragmentationModel, *, tolerance: float = 2e-6) -> PermanentRegime:
    """The growth rate and the size distribution that a population settles into.

    The range of sizes and the mesh are found from the model, in whatever units it has.

    Parameters
    ----------
    model
        The rates and the kernel.
    tolerance
        The error to aim for in the density, as a share of its peak, and in d + γ, as a share of
        it. From 1e-9 to 1e-2.

    Returns
    -------
    PermanentRegime
        With `growth_rate`, `density(l)`, `share_above(l)` and `reproductive_value(l)`.

    Raises
    ------
    ValueError
        If a rate is negative or not finite, the kernel does not integrate to 1, or the model
        has no permanent regime.
    SolverError
        If the tolerance is out of reach.

    Examples
    --------
    >>> import coralrepro as cr
    >>> coral = cr.FragmentationModel(
    ...     death=0.1, birth=lambda l: 0.15, breakage=lambda l: l,
    ...     kernel=lambda l, parent: 1 / parent,
    ... )
    >>> regime = cr.permanent_regime(coral)
    >>> print(f"{regime.growth_rate:.4f} {regime.density(1.0):.4f}")
    0.0500 4.0024
    """
    if not 1e-9 <= tolerance <= 1e-2:
        raise ValueError(f"tolerance must be from 1e-9 to 1e-2, not {tolerance!r}.")
    scale, table = _first_event(model), panel_table(model)
    edges, points, dilution = np.array([0, scale]), np.array([_FEW_POINTS]), 0.0
    finer = edges
    while True:
        finer = _gentle(model, dilution, finer)
        # A panel that was split hands its points on to its parts.
        points = np.append(points, _FEW_POINTS)[edges.searchsorted(finer[:-1], side="right") - 1]
        edges, equation = finer, balance(model, finer, points, table)
        dilution = equation.dilution(dilution)
        if mesh.folds(model, dilution, edges).max() > 1.5 * mesh.FOLDS:
            continue
        density, waiting = equation.shape(dilution)
        allowed, beyond = _allowance(equation, dilution, density, waiting, tolerance)

        # Each of the next steps is judged only once the ones before it have nothing to add.
        finer = mesh.split(model, edges, _rough_rates(model, edges, dilution, density, allowed))
        barren = dilution == 0 and len(finer) == len(edges)
        if beyond > _NEGLIGIBLE or barren:
            hopeless = barren and (waiting < 1e-200 or _sterile(model, edges[-1], waiting))
            if hopeless or edges[-1] > 1e11 * scale:
                raise ValueError(_NO_REGIME)
            wanted = max(np.log(max(beyond / _NEGLIGIBLE, 1)), len(edges))
            finer = mesh.extended(model, dilution, finer, wanted)
        if len(finer) > len(edges):
            continue
        noisy = _noisy(equation, balance(model, edges, points - 1, table), density, allowed)
        finer = mesh.split(model, edges, noisy & (points == _MANY_POINTS))
        if len(finer) > len(edges) or np.any(points[noisy] < _MANY_POINTS):
            points = np.where(noisy, _MANY_POINTS, points)
            continue
        finer = mesh.split(model, edges, mesh.roughness(density) > allowed)
        if len(finer) == len(edges):
            return PermanentRegime(dilution - model.death, edges, model, dilution, density)


def _allowance(
    equation: Balance, dilution: float, density: Array, waiting: float, tolerance: float
) -> tuple[Array, float]:
    """The error allowed in the density on each panel, and how much the mesh's end still matters.

    A thin tail may be coarse, unless many of the recruits come from it.
    """
    height = np.maximum(np.maximum.accumulate(density.max(axis=1)[::-1])[::-1], 1e-200)
    births = np.append((equation.births * density).sum(axis=1), equation.birth_at_end * waiting)
    births_beyond = np.cumsum(births[::-1])[::-1] / max(dilution, 1e-250)
    weight = np.maximum(height / height[0], births_beyond[:-1])
    return tolerance * height / weight, max(waiting, births_beyond[-1], density[-1, -1] / height[0])


def _rough_rates(
    model: FragmentationModel, edges: Array, dilution: float, density: Array, allowed: Array
) -> np.ndarray:
    """The panels that hide a threshold or a corner of birth or breakage which matters."""
    colonies = np.diff(edges) * (density @ mesh.WEIGHTS)
    births = colonies * mesh.rate_roughness(model, "birth", edges)
    breaks = colonies * mesh.rate_roughness(model, "breakage", edges)
    tolerance = allowed[0] / max(density.max(), 1e-200)
    return (births > tolerance * dilution / 10) | (breaks > allowed * model.speed)


def _noisy(equation: Balance, other: Balance, density: Array, allowed: Array) -> np.ndarray:
    """The panels whose parents two quadrature rules sum differently, as a sharp kernel makes them.

    Left alone, that noise would pass for a rough density at smaller sizes.
    """
    limit = np.repeat(allowed, mesh.ORDER) * equation.speed / 2
    return np.array(
        [
            np.any(abs((one - two) @ values) > limit[: len(one)])
            for one, two, values in zip(equation.blocks, other.blocks, density, strict=True)
        ]
    )


def _first_event(model: FragmentationModel) -> float:
    """The size by which a recruit expects to have broken or given birth: the model's scale."""
    events = 0.0
    for power in range(-100, 100):
        sizes = 2.0**power * np.linspace(1, 2, 256, endpoint=False)
        rates = evaluate("birth", model.birth, sizes) + evaluate("breakage", model.breakage, sizes)
        running = events + np.cumsum(rates) * (sizes[1] - sizes[0]) / model.speed
        if (events := running[-1]) > 0.1:
            return float(sizes[np.argmax(running > 0.1)])
    raise ValueError(_NO_REGIME)


def _sterile(model: FragmentationModel, end: float, waiting: float) -> bool:
    """Whether birth is 0 at all sizes up to 30 times a range that holds the population."""
    sizes = np.linspace(0, 30 * end, 100_001)[1:]
    return waiting < _NEGLIGIBLE and not evaluate("birth", model.birth, sizes).any()


def _gentle(model: FragmentationModel, dilution: float, edges: Array) -> Array:
    """Split panels until the density cannot fall too steeply for a polynomial on any."""
    while (steep := mesh.folds(model, dilution, edges) > 1.5 * mesh.FOLDS).any():
        edges, count = mesh.split(model, edges, steep), len(edges)
        if len(edges) == count:
            raise SolverError(
                f"Breakage near size {edges[steep.argmax()]:.3g} is too fast to resolve. "
                "Give it an upper bound."
            )
    return edges
