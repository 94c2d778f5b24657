"""One step for every variant: thin the colonies, move them, cut them at the edges, add settlers.

Every class but the last holds blocks, each an interval of diameters with an even density of
colonies. Eq. 11 of the toy model is the case in which each class is made one block again after
every step. The last class does not grow, so its cover is all there is to know of it.
"""

from dataclasses import dataclass
from numbers import Integral
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from coralrepro.arguments import Array
from coralrepro.size_classes.model import RESPONSES, ROUNDING, SizeClassModel, mean_area


class OvershootError(ValueError):
    """Cover passed `max_cover` in a run of a size-class model. `step` is where it did."""

    step: int


@dataclass(frozen=True, eq=False)
class SizeClassRun:
    """The result of `project_size_classes`.

    Attributes
    ----------
    steps : ndarray
        1, 2, …, where step 1 is the initial state.
    cover, colonies : ndarray
        Area and number of colonies, indexed by step, group and class.
    """

    steps: NDArray[np.int_]
    cover: Array
    colonies: Array

    @property
    def by_group(self) -> Array:
        """Cover of each group, indexed by step and group."""
        return self.cover.sum(axis=2)

    @property
    def total(self) -> Array:
        """Cover of all groups at each step."""
        return self.cover.sum(axis=(1, 2))


class _Blocks(NamedTuple):
    cell: NDArray[np.intp]  # index into a flattened table of groups by classes
    lower: Array
    upper: Array
    density: Array  # colonies per unit of diameter (λ)


def project_size_classes(
    model: SizeClassModel, initial_cover: ArrayLike = 0.0, *, steps: int
) -> SizeClassRun:
    """Run a size-class model.

    Parameters
    ----------
    model : SizeClassModel
    initial_cover : array_like
        Cover by group and class, spread evenly over each class's diameters. Empty by default.
    steps : int
        The last step. Step 1 is the initial state, as in the toy model's plots.

    Returns
    -------
    SizeClassRun

    Raises
    ------
    OvershootError
        If cover passes `max_cover`, beyond which colonies would shrink and settlers be negative.

    Examples
    --------
    >>> import coralrepro as cr
    >>> model = cr.SizeClassModel(
    ...     edges=[0, 0.02, 0.2, 0.5], extension=[0.01, 0.03], mortality=0.1, settlers=0.02
    ... )
    >>> cr.project_size_classes(model, steps=3).total.round(4).tolist()
    [0.0, 0.02, 0.0611]
    """
    if isinstance(steps, bool) or not isinstance(steps, Integral) or steps < 1:
        raise ValueError(f"steps must be a whole number of at least 1, not {steps!r}.")
    cover = np.empty((steps, *model.mortality.shape))
    colonies = np.empty_like(cover)
    cover[0] = model.table("initial_cover", initial_cover, cover.shape[2])
    if cover[0].sum() > model.max_cover * ROUNDING:
        raise ValueError(
            f"initial_cover is above max_cover: {_excess(model, cover[0])}. "
            "Give both as areas in one unit, or both as shares."
        )
    stepper = _Stepper(model)
    blocks = stepper.spread(cover[0])
    colonies[0] = stepper.count(blocks, cover[0])
    for index in range(1, steps):
        blocks, cover[index] = stepper.advance(blocks, cover[index - 1])
        colonies[index] = stepper.count(blocks, cover[index])
        if not cover[index].sum() <= model.max_cover * ROUNDING:
            error = OvershootError(
                f"Cover overshoots max_cover at step {index + 1}: {_excess(model, cover[index])}. "
                "A step's growth and settlers need more than the free space. "
                "Lower the extension or the settlers, or take shorter steps."
            )
            error.step = index + 1
            raise error
    return SizeClassRun(np.arange(1, steps + 1), cover, colonies)


class _Stepper:
    """A model's tables, laid out by group and class for looking up blocks."""

    def __init__(self, model: SizeClassModel) -> None:
        self.model = model
        self.lower, self.upper = model.edges[:, :-1].copy(), model.edges[:, 1:].copy()
        self.extension = np.pad(model.extension, [(0, 0), (0, 1)])
        self.survival = 1 - model.mortality
        self.rank = np.indices(self.lower.shape)[1]
        self.last = self.lower.shape[1] - 1
        self.cover_per_density = (self.upper - self.lower) * mean_area(self.lower, self.upper)
        self.first_area = mean_area(self.lower[:, 0], self.upper[:, 0])
        before, lower, upper = model.edges[:, -3:].T
        self.last_area = {
            "upper edge": mean_area(upper, upper),
            "lower edge": mean_area(lower, lower),
            "squares": mean_area(lower, lower),
        }.get(model.last_class, mean_area(lower, upper))
        self.entrant_area = self.last_area
        if model.last_class == "squares":
            self.entrant_area = self.last_area * (lower**3 - before**3) / (lower**2 - before**2)

    def spread(self, cover: Array) -> _Blocks:
        """One block across each class that grows, with the density that gives its cover (eq. 7)."""
        cell = np.flatnonzero((cover > 0) & (self.rank < self.last))
        density = (cover / self.cover_per_density).take(cell)
        return _Blocks(cell, self.lower.take(cell), self.upper.take(cell), density)

    def advance(self, blocks: _Blocks, cover: Array) -> tuple[_Blocks, Array]:
        """The blocks and the cover one step later."""
        model, cell = self.model, blocks.cell
        free = max(1 - cover.sum() / model.max_cover, 0.0)
        move = self.extension.take(cell) * RESPONSES[model.growth_response](free)
        lower, upper = blocks.lower + move, blocks.upper + move
        density = blocks.density * self.survival.take(cell)
        edge, rank = self.upper.take(cell), self.rank.take(cell)

        below = _Blocks(cell, lower, np.minimum(upper, edge), density)
        above = _Blocks(cell + 1, np.maximum(lower, edge), upper, density)
        stays = (lower < edge) & ((rank > 0) | (model.first_class == "kept"))
        enters_last = (upper > edge) & (rank + 1 == self.last)
        moves_up = (upper > edge) & ~enters_last
        crossed = move if model.last_class == "overcounted" else above.upper - above.lower
        entrants = self._sum(above.cell[enters_last], (density * crossed)[enters_last])[:, -1]

        settlers = np.zeros_like(cover)
        settlers[:, 0] = model.settlers * RESPONSES[model.settlement_response](free)
        pieces = zip(below, above, self.spread(settlers), strict=True)
        blocks = _Blocks._make(np.concatenate([a[stays], b[moves_up], c]) for a, b, c in pieces)

        numbers = blocks.density * (blocks.upper - blocks.lower)
        grown = self._sum(blocks.cell, numbers * mean_area(blocks.lower, blocks.upper))
        grown[:, -1] = cover[:, -1] * self.survival[:, -1] + entrants * self.entrant_area
        if model.within_class == "blocks":
            return blocks, grown
        # The first class is spread again by number. By cover, colonies that stay and grow would
        # turn into many more small ones, as its lower edge has next to no area.
        grown[:, 0] = self._sum(blocks.cell, numbers)[:, 0] * self.first_area
        return self.spread(grown), grown

    def count(self, blocks: _Blocks, cover: Array) -> Array:
        """Colonies by group and class."""
        colonies = self._sum(blocks.cell, blocks.density * (blocks.upper - blocks.lower))
        colonies[:, -1] = cover[:, -1] / self.last_area
        return colonies

    def _sum(self, cell: NDArray[np.intp], values: Array) -> Array:
        # With no blocks at all, bincount returns integers.
        return np.bincount(cell, values, self.lower.size).astype(float).reshape(self.lower.shape)


def _excess(model: SizeClassModel, cover: Array) -> str:
    group, index = np.unravel_index(cover.argmax(), cover.shape)
    return (
        f"{cover.sum():.8g} against {model.max_cover:.8g}, with the most "
        f"({cover.max():g}) in {model.label(int(group))}, class {index + 1}"
    )
