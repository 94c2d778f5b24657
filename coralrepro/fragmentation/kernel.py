"""The cumulative distribution of a kernel that is known only as a function.

It is integrated in z = logit(size / parent). A power law at either end, singular or vanishing,
is a plain exponential in z, so the same adaptive rule serves for every kernel.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import expit

from coralrepro.arguments import Array
from coralrepro.fragmentation.model import Kernel, evaluate

# Beyond this z, rounding spoils `parent - size`, and the kernel is continued as a power law.
_END = 20.0
_HALF = np.array([0.5, 1, 1.5, 2.25, 3, 4, 5, 6.5, 8, 11, 15, _END])
_FIRST_EDGES = np.concatenate([-_HALF[::-1], [0], _HALF])
# The points include both ends of an interval, so a jump cannot hide outside them.
_POINTS = chebyshev.chebpts2(9)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_POINTS, 8)).T
_TO_INTEGRAL = chebyshev.chebint(_TO_SERIES, lbnd=-1, axis=1)
_TOLERANCE = 2e-8
_MASS_TOLERANCE = 1e-4
_MAX_INTERVALS = 4000  # for each parent


@dataclass(frozen=True)
class Remainders:
    """F(l, parent), the chance that a break leaves at most size l, for a fixed set of parents.

    Each row of `series` is the Chebyshev series of F on one interval of z. `keys` sorts the
    intervals by parent and then by their left end. `end_powers` are the exponents of the power
    laws at the two ends, and `end_masses` the probabilities that these hold. No break leaves
    less than `smallest`.
    """

    parents: Array
    keys: Array
    widths: Array
    series: Array
    end_masses: Array
    end_powers: Array
    smallest: Array

    def share_below(self, sizes: Array) -> Array:
        """F, with a row for each size and a column for each parent."""
        shares = (sizes >= self.parents[:, None]).astype(float)
        owner, column = np.nonzero((sizes > self.smallest[:, None]) & (shares == 0))
        z = np.log(sizes[column] / (self.parents[owner] - sizes[column]))
        key = _key(owner, np.clip(z, -_END, _END))
        interval = np.searchsorted(self.keys, key, side="right") - 1
        place = np.clip(2 * (key - self.keys[interval]) / self.widths[interval] - 1, -1, 1)
        values = chebyshev.chebval(place, self.series.T[:, interval], tensor=False)
        for end, beyond in enumerate([z < -_END, z > _END]):
            decay = np.exp(self.end_powers[owner[beyond], end] * (_END - abs(z[beyond])))
            mass = self.end_masses[owner[beyond], end] * decay
            values[beyond] = 1 - mass if end else mass
        shares[owner, column] = np.clip(values, 0, 1)
        return shares.T


def remainders(kernel: Kernel, parents: Array) -> Remainders:
    """Integrate the kernel for each parent, and refuse it unless it integrates to 1."""
    outer, inner = (_in_logit(kernel, parents[:, None], np.array([-z, z])) for z in (_END, 19))
    with np.errstate(all="ignore"):
        powers = np.where(outer > 1e-14, np.log(inner / outer) / (_END - 19), 1.0)
        ends = np.where(powers > 1e-6, outer / powers, np.inf)
    # Missing probability may be a peak between the first points, so look closer before refusing.
    for parts in (1, 8, 64):
        owner, left, width, series = _intervals(kernel, parents, parts)
        masses = series.sum(axis=1)
        inside = np.bincount(owner, masses, len(parents))
        totals = inside + ends.sum(axis=1)
        if np.all(totals > 1 - 1e-6):
            break
    if np.any(abs(totals - 1) > _MASS_TOLERANCE):
        worst = abs(totals - 1).argmax()
        raise ValueError(
            f"kernel must integrate to 1 over 0 < l < parent, but for a parent of size "
            f"{parents[worst]:.6g} it integrates to {totals[worst]:.6g}. Divide it by its "
            "integral. If it is a spike narrower than 1e-4 of the parent, widen it."
        )
    earlier_parents = np.cumsum(inside) - inside
    series[:, 0] += np.cumsum(masses) - masses - earlier_parents[owner] + ends[owner, 0]
    empty = (series.sum(axis=1) < 1e-13) & (ends[owner, 0] < 1e-13)
    smallest = np.zeros(len(parents))
    np.maximum.at(smallest, owner[empty], (parents[owner] * expit(left + width))[empty])
    return Remainders(
        parents, _key(owner, left), width, series / totals[owner, None],
        ends / totals[:, None], powers, smallest,
    )  # fmt: skip


def _key(owner: np.ndarray, z: Array) -> Array:
    return 4 * _END * owner + z


def _in_logit(kernel: Kernel, parents: Array, z: Array) -> Array:
    """The kernel as a probability density of z."""
    sizes = parents * expit(z)
    return evaluate("kernel", kernel, sizes, parents) * sizes * (1 - sizes / parents)


def _intervals(kernel: Kernel, parents: Array, parts: int) -> tuple[np.ndarray, ...]:
    """Halve intervals of z until a polynomial fits on each, for all parents at once."""
    count = len(_FIRST_EDGES)
    edges = np.interp(np.arange((count - 1) * parts + 1) / parts, np.arange(count), _FIRST_EDGES)
    owner = np.repeat(np.arange(len(parents)), len(edges) - 1)
    left, width = np.tile(edges[:-1], len(parents)), np.tile(np.diff(edges), len(parents))
    done = []
    while len(owner):
        if len(owner) > _MAX_INTERVALS * len(parents):
            raise ValueError("kernel is too rough to integrate. Make it piecewise smooth.")
        z = left[:, None] + width[:, None] * (_POINTS + 1) / 2
        values = _in_logit(kernel, parents[owner, None], z) * width[:, None] / 2
        rough = (abs(values @ _TO_SERIES[:, -2:]).sum(axis=1) > _TOLERANCE) & (width > 1e-10)
        done.append((owner[~rough], left[~rough], width[~rough], values[~rough] @ _TO_INTEGRAL))
        half = width[rough] / 2
        owner, width = np.tile(owner[rough], 2), np.tile(half, 2)
        left = np.concatenate([left[rough], left[rough] + half])
    owner, left, width, series = (np.concatenate(part) for part in zip(*done, strict=True))
    order = np.lexsort((left, owner))
    return owner[order], left[order], width[order], series[order]
