"""Where the starting colonies are, given only their density as a function of size."""

from dataclasses import dataclass

import numpy as np

from coralrepro.arguments import Array
from coralrepro.fragmentation.jumps import cell_integrals, jumps
from coralrepro.fragmentation.model import Rate, evaluate

_NEGLIGIBLE = 1e-12


@dataclass(frozen=True)
class Start:
    """A starting density, with fine `edges` that hold it and the `numbers` between them.

    At each of the sizes `jumps`, the density falls by the matching one of `drops`.
    """

    density: Rate
    edges: Array
    numbers: Array
    jumps: Array
    drops: Array

    def in_cells(self, width: float) -> Array:
        """The number of colonies in cells of equal width."""
        edges = width * np.arange(np.ceil(self.edges[-1] / width) + 1)
        cuts = np.union1d(edges, self.edges)
        parts = cell_integrals("start", self.density, cuts)
        return np.add.reduceat(parts, cuts.searchsorted(edges[:-1]))


def locate(density: Rate) -> Start:
    """Search upward through the powers of ten, until two in a row add no colonies."""
    edges, numbers = np.zeros(1), np.zeros(0)
    for power in range(-20, 20):
        decade = np.logspace(power, power + 1, 1025)[1:]
        widths = np.diff(decade, prepend=edges[-1])
        found = widths * evaluate("start", density, decade - widths / 2)
        edges, numbers = np.append(edges, decade), np.append(numbers, found)
        if numbers[-2048:].sum() < _NEGLIGIBLE * numbers.sum():
            count = occupied(numbers) + 1
            sizes = jumps("start", density, edges[1 : count + 1])
            before, after = evaluate("start", density, np.outer([1 - 1e-12, 1 + 1e-12], sizes))
            return Start(density, edges[: count + 1], numbers[:count], sizes, before - after)
    raise ValueError(
        "start must hold a finite number of colonies: make it fall to 0 at large sizes."
        if numbers.any()
        else "start holds no colonies. Make it positive on a range of sizes, at least 0.3% wide."
    )


def occupied(numbers: Array) -> int:
    """How many cells hold all but a negligible share of the colonies."""
    beyond = np.cumsum(numbers[::-1])
    return max(1, int(np.count_nonzero(beyond > _NEGLIGIBLE * beyond[-1])))
