"""The checks on arguments that every solver shares. Each error names the argument."""

from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating[Any]]


def require_positive(**arguments: Any) -> None:
    """Raise `ValueError`, naming the argument, unless each is a finite number above zero."""
    for name, value in arguments.items():
        if not (isinstance(value, Real) and 0 < float(value) < np.inf):
            raise ValueError(f"{name} must be a positive number, not {value!r}.")


def require_count(**arguments: Any) -> None:
    """Raise `ValueError`, naming the argument, unless each is a whole number from 1 up."""
    for name, value in arguments.items():
        if not isinstance(value, Integral) or value < 1:
            raise ValueError(f"{name} must be a whole number of at least 1, not {value!r}.")


def finite_array(name: str, values: Any) -> Array:
    """`values` as an array of finite floats, or a `ValueError` that names the argument."""
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold numbers: {error}.") from error
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite, but holds NaN or infinity.")
    return array


def increasing(name: str, values: Any) -> Array:
    """`values` as a list of finite floats in strictly increasing order."""
    array = np.atleast_1d(finite_array(name, values))
    if array.ndim != 1:
        raise ValueError(f"{name} must be a flat list of numbers, not of shape {array.shape}.")
    if (falls := np.diff(array) <= 0).any():
        first = falls.argmax()
        raise ValueError(
            f"{name} must be sorted in increasing order, without repeats, "
            f"but {array[first + 1]:g} follows {array[first]:g}."
        )
    return array


def from_zero(name: str, values: Any, may_be_empty: bool = False) -> Array:
    """`values` as increasing floats from zero up, as the times of a run are."""
    array = increasing(name, values)
    if not (array.size or may_be_empty):
        raise ValueError(f"{name} is empty.")
    if (array < 0).any():
        raise ValueError(f"{name} must be zero or more, but starts at {array[0]:g}.")
    return array
