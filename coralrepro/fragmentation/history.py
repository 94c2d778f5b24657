"""The result of a simulation: the number of colonies in each size cell, at each time."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from coralrepro.arguments import Array
from coralrepro.fragmentation.model import checked_sizes


@dataclass(frozen=True)
class Census:
    """The colonies between each pair of edges at one time, and the density of recruits."""

    edges: Array
    numbers: Array
    recruits: float

    def with_jump(self, size: float, drop: float) -> "Census":
        """Split the cell in which the density is known to fall by `drop` at `size`."""
        cell = int(self.edges.searchsorted(size)) - 1
        if not 0 <= cell < len(self.numbers):
            return self
        width, whole = self.edges[cell + 1] - self.edges[cell], self.numbers[cell]
        part = (size - self.edges[cell]) / width
        if not 1e-6 < part < 1 - 1e-6:
            return self
        below = np.clip(part * (whole + (1 - part) * width * drop), 0, whole)
        numbers = np.hstack([self.numbers[:cell], below, whole - below, self.numbers[cell + 1 :]])
        return Census(np.insert(self.edges, cell + 1, size), numbers, self.recruits)

    def above(self, sizes: Array) -> Array:
        """The number of colonies larger than each size."""
        return np.interp(sizes, self.edges, np.append(np.cumsum(self.numbers[::-1])[::-1], 0))

    def density(self, sizes: Array) -> Array:
        """The density, linear between the centres of the cells."""
        # The first cell is still filling, so the density of recruits stands in for it.
        centres = (self.edges[1:-1] + self.edges[2:]) / 2
        heights = np.append(self.recruits, self.numbers[1:] / np.diff(self.edges[1:]))
        return np.interp(sizes, np.append(0, centres), heights) * (sizes <= self.edges[-1])


@dataclass(frozen=True, eq=False)
class FragmentationHistory:
    """The population at the times asked of `simulate_fragmentation`.

    Each method returns one row for each time.

    Attributes
    ----------
    times
        The times asked for.
    step
        The time step that was used. A size cell is `speed * step` wide.
    """

    times: Array
    step: float
    _censuses: list[Census] = field(repr=False)

    @property
    def total(self) -> Array:
        """The number of colonies at each time."""
        return self.colonies_above(0.0)

    def density(self, sizes: ArrayLike) -> Array:
        """n(t, l), the colonies per unit size. A jump in it is spread over one cell."""
        l = checked_sizes(sizes)
        return np.array([census.density(l) for census in self._censuses])

    def colonies_above(self, sizes: ArrayLike) -> Array:
        """The number of colonies that are larger than each size."""
        l = checked_sizes(sizes)
        return np.array([census.above(l) for census in self._censuses])

    def colonies_by_size(self, edges: ArrayLike) -> Array:
        """The number of colonies between each pair of class edges. The last may be infinite."""
        l = checked_sizes(edges)
        if l.ndim != 1 or len(l) < 2 or not np.all(l[1:] > l[:-1]):
            raise ValueError(f"edges must be two or more sizes in increasing order, not {l}.")
        above = self.colonies_above(l)
        return above[:, :-1] - above[:, 1:]
