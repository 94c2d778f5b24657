"""One time step on cells that move with the colonies, so that growth is exact.

A step opens a new cell at size 0, and applies half of the births, the breaks, and the other half
of the births, each with the cells where they stand at the middle of the step.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from coralrepro.arguments import Array
from coralrepro.errors import SolverError
from coralrepro.fragmentation.jumps import cell_integrals
from coralrepro.fragmentation.kernel import remainders
from coralrepro.fragmentation.model import FragmentationModel, Rate, evaluate

BreakageInTime = Callable[[float, Array], ArrayLike]
#: The most cells among which colonies may break. The kernel's table then takes 150 MB.
MAX_CELLS = 6144
_BLOCK = 128
_PARENT_PLACES = np.array([0.5, 0.75, 0.25, 0.99, 0.01, 1, 1e-9])


@dataclass(frozen=True)
class Cells:
    """A model on the cells of one step, with what it has computed so far about them."""

    model: FragmentationModel
    step: float
    breakage: BreakageInTime | None
    switches: Array
    _averages: dict[str, Array] = field(default_factory=dict)
    _landings: dict[int, Array] = field(default_factory=dict)
    _tabulated: np.ndarray = field(default_factory=lambda: np.zeros(MAX_CELLS, dtype=bool))

    def advance(self, numbers: Array, time: float, duration: float) -> tuple[Array, Array]:
        """The colonies in each cell, the new one included, up to one step after `time`.

        The second array is the chance that a colony in the cell neither died nor broke.
        """
        numbers = np.append(0.0, numbers)
        births = self._steady("birth", len(numbers))
        # The factor counts the offspring of those that are born within the half step.
        half = duration / 2 * exprel(births[0] * duration / 2)
        numbers[0] += half * (births @ numbers)
        within = self.switches[(self.switches > time) & (self.switches < time + duration)]
        alive, hazard = np.exp(-self.model.death * duration), np.zeros(len(numbers))
        for begin, end in pairwise([time, *within, time + duration]):
            part = (end - begin) * self._breakage((begin + end) / 2, len(numbers))
            numbers, hazard = self._broken(numbers, part), hazard + part
        numbers[0] += half * (births @ numbers)
        return alive * numbers, alive * np.exp(-hazard)

    def _edges(self, count: int) -> Array:
        """The edges of the cells at the middle of a step, when the first is half as wide."""
        return self.model.speed * self.step * np.maximum(np.arange(count + 1) - 0.5, 0)

    def _average(self, name: str, rate: Rate, count: int) -> Array:
        edges = self._edges(count)
        return cell_integrals(name, rate, edges) / np.diff(edges)

    def _steady(self, name: str, count: int) -> Array:
        if len(self._averages.get(name, ())) < count:
            self._averages[name] = self._average(name, getattr(self.model, name), count + 16)
        return self._averages[name][:count]

    def _breakage(self, time: float, count: int) -> Array:
        """The breakage rate of each cell, with its landings made ready."""
        if self.breakage is None:
            rate, rates = self.model.breakage, self._steady("breakage", count)
        else:
            rate = partial(self.breakage, time)
            rates = self._average(f"breakage({time:.6g}, l)", rate, count)
        if rates.any():
            self._tabulate(rate, np.flatnonzero(rates))
        return rates

    def _broken(self, numbers: Array, hazard: Array) -> Array:
        """Apply breaks. Counting second breaks too gives second order, and nothing negative."""
        if not hazard.any():
            return numbers
        landed = self._land(-np.expm1(-hazard) * numbers)
        rests = np.minimum(exprel(-hazard), 1)
        return np.exp(-hazard) * numbers + rests * landed + self._land((1 - rests) * landed)

    def _land(self, breaking: Array) -> Array:
        """Move colonies to the cells in which their breaks leave them."""
        landed = np.zeros(len(breaking))
        for first, block in self._landings.items():
            if (last := min(first + _BLOCK, len(breaking))) > first:
                landed[:last] += breaking[first:last] @ block[: last - first, :last]
        return landed

    def _tabulate(self, rate: Rate, breaking: np.ndarray) -> None:
        """Fill in where the breaks of each cell land, in blocks with a row for each parent."""
        if breaking[-1] >= MAX_CELLS:
            raise SolverError(
                f"With step {self.step:.3g}, sizes up to {self._edges(breaking[-1])[-1]:.3g} need "
                f"more than {MAX_CELLS} cells. Pass a larger `tolerance` or `step`, or a `start` "
                "with a shorter tail."
            )
        new = breaking[~self._tabulated[breaking]]
        for first in np.unique(new // _BLOCK) * _BLOCK:
            # The population reaches one more cell with each step: do the next few as well.
            cells = np.arange(first, min(first + _BLOCK, breaking[-1] + 16))
            edges = self._edges(first + _BLOCK)
            # A parent is the middle of its cell or, if that cannot break, a size in it that can.
            sizes = edges[cells, None] + np.diff(edges)[cells, None] * _PARENT_PLACES
            breaks = evaluate("breakage", rate, sizes) > 0
            wanted = (breaks.any(axis=1) | np.isin(cells, new)) & ~self._tabulated[cells]
            parents = sizes[np.arange(len(cells)), breaks.argmax(axis=1)][wanted]
            below = remainders(self.model.kernel, parents).share_below(edges).T
            block = self._landings.setdefault(first, np.zeros((_BLOCK, first + _BLOCK)))
            block[cells[wanted] - first] = np.diff(np.maximum.accumulate(below, axis=1))
            self._tabulated[cells[wanted]] = True
