"""A population as cohorts: what a simulation starts from, and what it reports."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import PchipInterpolator

from coralrepro.arguments import Array, finite_array, increasing
from coralrepro.structured.model import SizeStructuredModel


@dataclass(frozen=True, eq=False)
class Colonies:
    """`numbers[i]` colonies per unit area, of size `sizes[i]`.

    With `continuous`, they are quadrature points of a density, and are spread between their
    neighbours when they are counted into size classes.

    Examples
    --------
    >>> import coralrepro as cr
    >>> from coralrepro.sources import hall
    >>> transplants = cr.Colonies(sizes=[0.05, 0.1], numbers=[10, 4])
    >>> cr.simulate(hall.reef(), [0, 5], start=transplants).cover.round(3)
    array([0.051, 0.359])
    """

    sizes: Array
    numbers: Array
    continuous: bool = False

    def __post_init__(self) -> None:
        for name in ("sizes", "numbers"):
            object.__setattr__(self, name, np.atleast_1d(finite_array(name, getattr(self, name))))
        if self.sizes.shape != self.numbers.shape or self.sizes.ndim != 1:
            raise ValueError(
                "sizes and numbers must be flat lists of one length, not of shapes "
                f"{self.sizes.shape} and {self.numbers.shape}."
            )

    @classmethod
    def from_density(
        cls, density: Callable[[Any], Any], edges: ArrayLike, intervals: int = 1000
    ) -> "Colonies":
        """Colonies with `density(size)` per unit area and size, from the first edge to the last.

        Simpson's rule takes `intervals`, an even number, between each pair of edges.
        """
        edges = increasing("edges", edges)
        if len(edges) < 2 or intervals < 2 or intervals % 2:
            raise ValueError("A density needs at least two edges and an even number of intervals.")
        sizes = np.linspace(edges[:-1], edges[1:], intervals + 1, axis=1).ravel()
        rule = np.r_[1, np.tile([4, 2], intervals // 2)[:-1], 1] / (3 * intervals)
        weights = np.outer(np.diff(edges), rule).ravel()
        return cls(sizes, finite_array("density", density(sizes)) * weights, continuous=True)


@dataclass(frozen=True)
class SizeDistribution:
    """The population of a simulation at one time. A simulation can start from it."""

    time: float
    model: SizeStructuredModel = field(repr=False)
    #: The survivors of the starting population, and the colonies that have recruited since.
    founders: Colonies = field(repr=False)
    recruits: Colonies = field(repr=False)

    def colonies(self) -> Colonies:
        """Founders and recruits together."""
        first, second = self.founders, self.recruits
        smooth = first.continuous or not first.sizes.size
        return Colonies(
            np.r_[first.sizes, second.sizes], np.r_[first.numbers, second.numbers], smooth
        )

    def colonies_by_size(self, edges: ArrayLike) -> Array:
        """The number of colonies per unit area between each pair of neighbouring `edges`."""
        return np.diff(self._below(increasing("edges", edges), np.ones_like))

    def cover_by_size(self, edges: ArrayLike) -> Array:
        """The cover held by the colonies between each pair of neighbouring `edges`."""
        edges = increasing("edges", edges)
        return np.diff(self._below(edges, lambda sizes: self.model.rate("area", sizes, 0.0)))

    def _below(self, edges: Array, weight: Callable[[Array], Array]) -> Array:
        below = np.zeros(len(edges))
        for part in (self.founders, self.recruits):
            order = np.argsort(part.sizes)
            sizes = part.sizes[order]
            totals = np.r_[0, (part.numbers * weight(part.sizes))[order].cumsum()]
            # Cohorts that only rounding tells apart are one, or they would make a step.
            first = np.flatnonzero(np.diff(sizes, prepend=-np.inf) > 1e-10 * abs(sizes))
            if part.continuous and len(first) > 1:
                below += _spread(sizes[first], np.r_[totals[first], totals[-1]], edges)
            else:
                below += totals[np.searchsorted(sizes, edges)]
        return below


def _spread(sizes: Array, totals: Array, edges: Array) -> Array:
    """A smooth running total at `edges`, where `totals` is the amount before each cohort, and all.

    Counting whole cohorts would draw a comb. Each is shared between the gaps on its two sides, in
    proportion to their widths.
    """
    gaps = np.r_[0, np.diff(sizes), 0]
    running = totals[:-1] + np.diff(totals) * gaps[:-1] / (gaps[:-1] + gaps[1:])
    if len(sizes) > 4:
        # The stepping rule moves a twelfth of a cohort from each end to its neighbour, so the
        # total is wrong there and right again one cohort further in.
        sizes, running = np.delete([sizes, running], [1, -2], axis=1)
    with np.errstate(all="ignore"):
        return PchipInterpolator(sizes, running)(np.clip(edges, sizes[0], sizes[-1]))
