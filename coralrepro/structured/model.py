"""The size-structured model, and the checks on its rates."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from coralrepro.arguments import Array, require_positive

Rate = Callable[[Any, Any], Any]
#: The cover that stands for an empty reef, so that a rate may divide by cover.
EMPTY = 1e-30


@dataclass(frozen=True)
class SizeStructuredModel:
    """Colonies that grow, die and recruit at rates that depend on their size and on total cover.

    The density n(t, x) obeys n_t + (g n)_x = −μ n. Cover is C = ∫ A n dx, and colonies enter at
    the birth size at the rate S(C) + ∫ β n dx. Rates take an array of sizes and may return a
    scalar. Any consistent units will do.

    Parameters
    ----------
    birth_size : float
        x₀, the size of a recruit.
    area : callable
        A(x), the share of a unit of substrate that one colony covers.
    growth : callable
        g(x, cover), the change in size per unit time. It may be negative above the birth size.
    mortality : callable
        μ(x, cover), deaths per colony and unit time.
    settlement : callable, optional
        S(cover), recruits from elsewhere per unit area and time.
    fecundity : callable, optional
        β(x, cover), recruits per colony and unit time.

    Examples
    --------
    >>> import coralrepro as cr
    >>> reef = cr.SizeStructuredModel(
    ...     birth_size=0.01,
    ...     area=lambda x: x,
    ...     growth=lambda x, cover: 0.2 * (1 - x),
    ...     mortality=lambda x, cover: 0.5,
    ...     settlement=lambda cover: 3 * (1 - cover),
    ... )
    >>> round(cr.equilibrium(reef).cover, 4)
    0.6373
    """

    birth_size: float
    area: Callable[[Any], Any]
    growth: Rate
    mortality: Rate
    settlement: Callable[[Any], Any] | None = None
    fecundity: Rate | None = None

    def __post_init__(self) -> None:
        require_positive(birth_size=self.birth_size)
        for name, arguments in _ARGUMENTS.items():
            function = getattr(self, name)
            if not (callable(function) or (function is None and name in _OPTIONAL)):
                raise ValueError(f"{name} must be a function of {arguments}, not {function!r}.")
        at_birth = np.full(2, float(self.birth_size))
        self.check(at_birth, EMPTY)
        if (growth := self.rate("growth", at_birth, EMPTY)[0]) < 0:
            raise ValueError(
                f"growth is negative ({growth:g}) at the birth size {self.birth_size:g} on an "
                "empty reef. Recruits must be able to grow: check its sign and its units."
            )
        for cover in [*np.linspace(0, 0.98, 50), 0.999]:
            self.settlers(float(cover))

    def rate(self, name: str, sizes: Array, cover: float) -> Array:
        """Area, growth, mortality or fecundity at each size, unchecked."""
        function = getattr(self, name)
        values = np.zeros(sizes.shape)
        if function is None:
            return values
        try:
            with np.errstate(all="ignore"):
                flat, cover = sizes.ravel(), np.float64(cover)
                values.ravel()[:] = function(flat) if name == "area" else function(flat, cover)
        except (TypeError, ValueError) as error:
            raise ValueError(
                f"{name} failed on an array of sizes at cover {round(cover, 12):g}: {error}. It "
                f"must be a function of {_ARGUMENTS[name]} that works at any cover from 0 to 1 and "
                "takes arrays: use np.exp for math.exp, and np.where for if."
            ) from error
        return values

    def settlers(self, cover: float) -> float:
        """S(cover), checked. It may be negative only where the reef is more than full."""
        if self.settlement is None:
            return 0.0
        try:
            with np.errstate(all="ignore"):
                value = float(self.settlement(np.float64(cover)))
        except (TypeError, ValueError) as error:
            raise ValueError(
                f"settlement failed at cover {cover:g}: {error}. It must be a function of cover "
                "alone that returns one number."
            ) from error
        if not np.isfinite(value) or (value < 0 and cover < 1):
            raise ValueError(
                f"settlement is {_describe(value)} at cover {cover:g}. "
                "It must be finite, and zero or more at any cover below 1."
            )
        return value

    def check(self, sizes: Array, cover: float) -> None:
        """Raise `ValueError` if a rate is not valid at one of these sizes."""
        for name in ("area", "growth", "mortality", "fecundity"):
            values = self.rate(name, sizes, cover)
            signed = name == "growth" or (name == "fecundity" and cover > 1)
            invalid = ~np.isfinite(values) | ((values < 0) & (not signed))
            if invalid.any():
                first = invalid.argmax()
                rule = "finite" if signed else "finite, and zero or more,"
                raise ValueError(
                    f"{name} is {_describe(values[first])} at size {sizes[first]:g} and cover "
                    f"{round(cover, 12):g}. It must be {rule} at every size that colonies reach."
                )


_ARGUMENTS = {
    "area": "size",
    "growth": "(size, cover)",
    "mortality": "(size, cover)",
    "settlement": "cover",
    "fecundity": "(size, cover)",
}
_OPTIONAL = ("settlement", "fecundity")


def _describe(value: float) -> str:
    if np.isnan(value):
        return "NaN"
    return "infinite" if np.isinf(value) else f"negative ({value:g})"
