"""What the six models share: eq. 1, the checks on parameters, and the order of eigenvalues."""

from __future__ import annotations

import math
from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

import coralrepro as cr

Floats = NDArray[np.float64]
Roots = NDArray[np.complex128]


def open_reef(
    settlement: float,
    birth_size: float,
    growth: Callable[[Any, Any], Any],
    mortality: Callable[[Any], Any],
) -> cr.SizeStructuredModel:
    """Eq. 1 for the general solvers, given `growth(size, free_space)` and `mortality(size)`."""
    return cr.SizeStructuredModel(
        birth_size=birth_size,
        area=lambda size: size,
        growth=lambda size, cover: growth(size, 1 - cover),
        mortality=lambda size, cover: mortality(size),
        settlement=lambda cover: settlement * (1 - cover),
    )


def require_positive(**parameters: float) -> None:
    """Refuse a parameter that is not a positive, finite number."""
    for name, value in parameters.items():
        if not (isinstance(value, Real) and 0 < value < math.inf):
            raise ValueError(f"`{name}` must be a positive, finite number, not {value!r}.")


def require_below(**pair: float) -> None:
    """Refuse two parameters unless the first is below the second."""
    (low_name, low), (high_name, high) = pair.items()
    if low >= high:
        raise ValueError(f"`{low_name}` ({low:g}) must be below `{high_name}` ({high:g}).")


def checked_times(times: ArrayLike) -> Floats:
    """Times as an array, refused unless they are finite and rise from 0 or later."""
    array = np.atleast_1d(np.asarray(times, dtype=float))
    rising = array.ndim == 1 and array.size and array[0] >= 0 and (np.diff(array) > 0).all()
    if not (rising and np.isfinite(array).all()):
        raise ValueError("`times` must be finite, increasing and not negative.")
    return array


def rightmost_first(roots: ArrayLike) -> Roots:
    """Roots in the order of `coralrepro.eigenvalues`: one of each pair, rightmost first."""
    upper = np.array([root for root in np.atleast_1d(roots) if root.imag >= 0], dtype=complex)
    return upper[np.argsort(-upper.real)]
