"""Model V on a first-order upwind size grid, to measure how far a grid moves its stability."""

from dataclasses import dataclass
from numbers import Integral

import numpy as np
from scipy.optimize import brentq

from coralrepro.arguments import Array
from coralrepro.sources.artzy.bounded import ModelV


@dataclass(frozen=True)
class SizeGrid:
    """Model V cut into equal size classes, each of which passes colonies on to the next.

    Parameters
    ----------
    reef
        The model.
    classes
        The number of classes.
    scheme
        "nodes" puts the colonies on evenly spaced sizes from x0 to xmax, and moves them on at the
        growth rate there. "cells" puts them at the midpoints of intervals, and moves them on at
        the growth rate of the upper edge.

    Examples
    --------
    >>> SizeGrid(ModelV(settlement=200), 500, "cells").stability_boundaries.round(1).tolist()
    [134.5, 829.5]
    """

    reef: ModelV
    classes: int
    scheme: str

    def __post_init__(self) -> None:
        if self.scheme not in ("cells", "nodes"):
            raise ValueError(f'`scheme` must be "cells" or "nodes", not {self.scheme!r}.')
        if not isinstance(self.classes, Integral) or self.classes < 2:
            raise ValueError(f"`classes` must be a whole number from 2 up, not {self.classes!r}.")

    @property
    def matrix(self) -> Array:
        """The matrix that a disturbance of the classes' numbers obeys."""
        leaving, areas = self._classes()
        matrix = np.diag(-leaving - self.reef.mortality) + np.diag(leaving[:-1], -1)
        matrix[0] -= self.reef.settlement * areas
        return matrix

    @property
    def stability_boundaries(self) -> Array:
        """The settlement rates at which `matrix` has an imaginary pair of eigenvalues.

        There are none if the grid is always stable, and one if it never regains stability.
        """
        leaving, areas = self._classes()
        entering = np.append(1, leaving[:-1])

        def response(frequency: float) -> complex:
            """Cover per unit of recruitment that oscillates at this angular frequency."""
            numbers = np.cumprod(entering / (1j * frequency + leaving + self.reef.mortality))
            return numbers @ areas

        # An eigenvalue iω needs 1 + s × response(ω) = 0, so a response that is real and negative.
        scan = np.geomspace(self.reef.mortality / 10, 10 * leaving.max(), 120)
        signs = np.sign([response(frequency).imag for frequency in scan])
        crossings = [
            response(brentq(lambda frequency: response(frequency).imag, *scan[at : at + 2])).real
            for at in np.flatnonzero(np.diff(signs))
        ]
        return np.sort([-1 / crossing for crossing in crossings if crossing < 0])

    def _classes(self) -> tuple[Array, Array]:
        """The rate at which colonies leave each class for the next, and their area in it."""
        points = self.classes + (self.scheme == "cells")
        sizes, width = np.linspace(self.reef.birth_size, self.reef.max_size, points, retstep=True)
        leaving = self.reef.growth(sizes) / width
        return (leaving, sizes) if self.scheme == "nodes" else (leaving[1:], sizes[1:] - width / 2)
