"""Cohorts in the manner of the Escalator Boxcar Train: one time step, and merging.

Arrays hold one row for each cohort. For a batch of runs they have one column for each run, and
cover and the environment are rows; for one run these are plain numbers.
"""

from typing import Any

import numpy as np

from coralrepro.structured.model import Array, SizeStructuredModel


class Cohorts:
    """Sizes and numbers: founders first, then recruits, then empty rows for those to come."""

    def __init__(self, model: SizeStructuredModel, sizes: Array, numbers: Array) -> None:
        self.model = model
        self._total = np.dot if sizes.ndim == 1 else _column_totals
        self._arrange([(sizes, numbers), (sizes[:0], numbers[:0])])

    @property
    def full(self) -> bool:
        """Whether the next step has no rows for its recruits."""
        return self.newest + 2 >= len(self.sizes)

    def attempt(self, h: float, start: Any, middle: Any, end: Any) -> tuple[Any, Any]:
        """Try a step of Kutta's third-order method, under the multipliers at three times.

        Recruits enter at the three stages with Simpson's weights, and numbers fall by the
        exponential of the mortality, so no death rate can make them negative.

        Returns the state to `accept`, and the change in cover between the last stage and the end.
        That defect is of order h², and is large wherever the step is too long.
        """
        model, exp, first = self.model, np.exp, self.newest
        growth, mortality, x0, second = model.growth, model.mortality, model.birth_size, first + 1
        x, n, cover = self.sizes, self.numbers, self.cover
        a1, a2, a3 = h * start[0], h * middle[0], h * end[0]
        d1, d2, d3 = -h * start[1], -h * middle[1], -h * end[1]

        g1, m1 = growth(x, cover), mortality(x, cover)
        born1 = h * start[2] * self._births(x, n, cover)
        x2 = x + a1 / 2 * g1
        alive = exp(d1 / 2 * m1)
        n2 = n * alive
        x2[second], n2[first] = x0, (n[first] + born1 / 2) * _row(alive, first, x)
        cover = self._cover(x2, n2)

        g2, m2 = growth(x2, cover), mortality(x2, cover)
        born2 = h * middle[2] * self._births(x2, n2, cover)
        young_growth, young_loss = a2 * _row(g2, second, x), d2 * _row(m2, second, x)
        x3 = x + (2 * a2 * g2 - a1 * g1)
        alive = exp(2 * d2 * m2 - d1 * m1)
        n3 = n * alive
        n3[first] = (n[first] - born1) * _row(alive, first, x)
        x3[second], n3[second] = x0 + young_growth / 2, 2 * born2 * exp(young_loss / 2)
        cover = self._cover(x3, n3)

        g3, m3 = growth(x3, cover), mortality(x3, cover)
        born3 = h * end[2] * self._births(x3, n3, cover)
        x4 = x + (a1 / 6 * g1 + a2 / 1.5 * g2 + a3 / 6 * g3)
        alive = exp(d1 / 6 * m1 + d2 / 1.5 * m2 + d3 / 6 * m3)
        n4 = n * alive
        n4[first] = (n[first] + born1 / 6) * _row(alive, first, x)
        x4[second] = x0 + (young_growth + a3 * _row(g3, second, x)) / 4
        n4[second] = born2 / 1.5 * exp((young_loss + d3 * _row(m3, second, x)) / 4)
        x4[second + 1], n4[second + 1] = x0, born3 / 6
        final = self._cover(x4, n4)
        return (x4, n4, final), final - cover

    def accept(self, state: Any) -> None:
        self.sizes, self.numbers, self.cover = state
        self.newest += 2

    def groups(self) -> list[tuple[Array, Array]]:
        """Sizes and numbers of the founders, and of the recruits."""
        parts = slice(self.founders), slice(self.founders, self.newest + 1)
        return [(self.sizes[part], self.numbers[part]) for part in parts]

    def merge(self, width: float, apart: bool = False) -> None:
        """Merge within bins of relative `width`, and make room for more steps.

        With `apart`, founders are not merged with recruits.
        """
        used = self.sizes[: self.newest + 1], self.numbers[: self.newest + 1]
        groups = self.groups() if apart else [(used[0][:0], used[1][:0]), used]
        self._arrange([_merged(self.model, *group, width) for group in groups])

    def _arrange(self, groups: list[tuple[Array, Array]]) -> None:
        sizes, numbers = zip(*groups, strict=True)
        self.founders, self.newest = len(sizes[0]), len(sizes[0]) + len(sizes[1])
        empty = np.zeros((49 + self.newest // 8, *sizes[0].shape[1:]))
        self.sizes = np.concatenate([*sizes, empty + self.model.birth_size])
        self.numbers = np.concatenate([*numbers, empty])
        self.cover = self._cover(self.sizes, self.numbers)

    def _cover(self, sizes: Array, numbers: Array) -> Any:
        return self._sum(self.model.area(sizes), numbers)

    def _births(self, sizes: Array, numbers: Array, cover: Any) -> Any:
        settlement, fecundity = self.model.settlement, self.model.fecundity
        births = 0.0 if settlement is None else settlement(cover)
        return births if fecundity is None else births + self._sum(fecundity(sizes, cover), numbers)

    def _sum(self, values: Any, numbers: Array) -> Any:
        if getattr(values, "ndim", 0) < numbers.ndim:
            return values * numbers.sum(axis=0)
        return self._total(values, numbers)


def _column_totals(values: Array, numbers: Array) -> Array:
    return np.einsum("ij,ij->j", values, numbers)


def _row(values: Any, index: int, like: Array) -> Any:
    """One cohort's value of a rate that may not depend on size."""
    return values[index] if getattr(values, "ndim", 0) == like.ndim else values


def _merged(
    model: SizeStructuredModel, sizes: Array, numbers: Array, width: float
) -> tuple[Array, Array]:
    """Two cohorts for each size bin, with the bin's number, mean, variance and skewness.

    They are the nodes of a Gauss rule, so they lie within the bin and merging is of fourth order.
    """
    shape, runs = sizes.shape[1:], sizes[:1].size
    amounts = abs(numbers)
    held = amounts * abs(model.area(sizes))
    kept = (amounts > 1e-13 * amounts.sum(axis=0)) | (held > 1e-13 * held.sum(axis=0))
    if not kept.any():
        return sizes[:0], numbers[:0]
    where = np.flatnonzero(kept)
    x, n = sizes.ravel()[where], numbers.ravel()[where]
    place = np.arcsinh(x * (4 / model.birth_size))  # log size, but defined at zero and below
    lowest, extent = place.min(), np.ptp(place)
    bins = ((place - lowest) / (width * np.clip(extent / 5, 1e-9, 1))).astype(np.intp)
    if n.min() < 0:  # Settlement on an overfull reef is negative; a Gauss rule needs one sign.
        bins = 2 * bins + (n < 0)
    bins = (np.cumsum(np.bincount(bins) > 0) - 1)[bins]
    key, cells = bins * runs + where % runs, (bins.max() + 1) * runs

    total = np.bincount(key, n, cells)
    share = n / total[key]
    mean = np.bincount(key, share * x, cells)
    offset = x / np.where(mean == 0, 1, mean)[key] - 1
    squares = share * offset**2
    variance = np.bincount(key, squares, cells) + 1e-300
    skew = np.bincount(key, squares * offset, cells) / (2 * variance)
    spread = np.sqrt(skew**2 + variance)
    # The far node comes without cancellation, and the near one from their product, −variance.
    far = skew + np.copysign(spread, skew)
    near = -variance / far
    far_share = near / (near - far)
    new_sizes = np.clip(mean * (1 + np.array([near, far])), x.min(), x.max())
    new_numbers = total * np.array([1 - far_share, far_share])
    return new_sizes.reshape(-1, *shape), new_numbers.reshape(-1, *shape)
