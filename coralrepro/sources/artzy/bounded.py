"""Models V and VI, in which growth stops at a maximum size (section 3)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import expit

import coralrepro as cr
from coralrepro.arguments import Array, require_positive
from coralrepro.sources.artzy.open_reef import Roots, open_reef, require_below, rightmost_first


@dataclass(frozen=True)
class ModelV:
    """Growth λ √x (√xmax - √x)^d that ignores crowding (eq. 31). The defaults are Fig. 5's.

    Parameters
    ----------
    settlement
        s, recruits per unit of free area and unit time.
    growth_rate
        λ.
    mortality
        u, per unit time.
    birth_size, max_size
        x0 and xmax, as areas.
    exponent
        d. Eigenvalues and stability boundaries have a closed form for d = 1 only.

    Examples
    --------
    >>> reef = ModelV(settlement=200)
    >>> round(reef.free_space, 4), round(reef.stability_index, 3)
    (0.0203, 0.514)
    >>> reef.stability_boundaries.round(1).tolist()
    [116.5, 1165.6]
    """

    settlement: float
    growth_rate: float = 6.0
    mortality: float = 2.0
    birth_size: float = 0.01
    max_size: float = 1.0
    exponent: float = 1.0

    def __post_init__(self) -> None:
        require_positive(**vars(self))
        require_below(birth_size=self.birth_size, max_size=self.max_size)

    @property
    def model(self) -> cr.SizeStructuredModel:
        """The reef for the general solvers."""
        return open_reef(
            self.settlement, self.birth_size, lambda x, _: self.growth(x), lambda _: self.mortality
        )

    def growth(self, size: ArrayLike) -> Array:
        """g(x) of eq. 31."""
        return self.growth_rate * _size_factor(size, self.max_size, self.exponent)

    def growth_rate_at(self, free_space: Any) -> float:
        """g3(F) of eq. 30, which is constant in this model."""
        return self.growth_rate

    def size_at(self, age: ArrayLike) -> Array:
        """A colony's size at each age: the inverse of eq. 32."""
        power, progress = 1 - self.exponent, self.growth_rate * np.asarray(age) / 2
        if power == 0:
            gap = self._birth_gap * np.exp(-progress)
        else:  # For d < 1 the gap closes at a finite age.
            gap = np.maximum(self._birth_gap**power - power * progress, 0) ** (1 / power)
        return (self.max_size**0.5 - gap) ** 2

    @property
    def lifetime_area(self) -> float:
        """C(λ), the area × time that a recruit can expect to hold: eq. 34, or eq. 9 if d ≠ 1."""
        u, rate, small, large = self.mortality, self.growth_rate, self.birth_size, self.max_size
        if self.exponent != 1:
            mean_size = quad(lambda t: self.size_at(t / u) * np.exp(-t), 0, np.inf, epsabs=0)[0]
            return mean_size / u
        top = u * (2 * u + rate) * small + 2 * u * rate * (small * large) ** 0.5 + rate**2 * large
        return top / (u * (2 * u + rate) * (u + rate))

    @property
    def free_space(self) -> float:
        """F/A at the steady state (eq. 34)."""
        return 1 / (1 + self.settlement * self.lifetime_area)

    def density(self, size: ArrayLike) -> Array:
        """Colonies per unit size and unit area of reef at the steady state (eqs. 8 and 32)."""
        size = np.asarray(size, dtype=float)
        inside = (self.birth_size <= size) & (size < self.max_size)
        size = np.where(inside, size, self.birth_size)
        gap, power = self.max_size**0.5 - np.sqrt(size), 1 - self.exponent
        if power == 0:
            progress = np.log(self._birth_gap / gap)
        else:
            progress = (self._birth_gap**power - gap**power) / power
        survival = np.exp(-2 * self.mortality * progress / self.growth_rate)
        return inside * self.settlement * self.free_space * survival / self.growth(size)

    @property
    def eigenvalues(self) -> Roots:
        """The roots of the cubic to which eq. 14 reduces: one of each pair, rightmost first."""
        fixed, per_recruit = self._cubic()
        return rightmost_first((fixed + self.settlement * per_recruit).roots())

    @property
    def stability_index(self) -> float:
        """p, the real part of the rightmost eigenvalue."""
        return float(self.eigenvalues[0].real)

    @property
    def stability_boundaries(self) -> Array:
        """The two settlement rates between which the reef is unstable, or none if it never is."""
        fixed, per_recruit = self._cubic()
        a0, a1, a2 = map(Polynomial, zip(fixed.coef, per_recruit.coef, strict=False))
        # A monic cubic has an imaginary pair where a2 a1 = a0, which is a quadratic in s.
        roots = (a2 * a1 - a0).roots()
        return np.sort(roots[(roots.imag == 0) & (roots.real > 0)].real)

    @property
    def sensitivity_index(self) -> float:
        """I(s) of eq. 39: the slope of free space in settlement over its slope in mortality."""
        u = self.mortality
        slope = quad(lambda t: t * self.size_at(t / u) * np.exp(-t), 0, np.inf, epsabs=0)[0] / u**2
        return self.lifetime_area / (self.settlement * slope)

    @property
    def _birth_gap(self) -> float:
        return self.max_size**0.5 - self.birth_size**0.5

    def _cubic(self) -> tuple[Polynomial, Polynomial]:
        """Eq. 14 with its fractions cleared: the part without s, and the coefficient of s."""
        require_exponent_one(self.exponent)
        root, gap = self.max_size**0.5, self._birth_gap
        z = Polynomial([self.mortality, 1])
        half, full = z + self.growth_rate / 2, z + self.growth_rate
        return (
            z * half * full,
            root**2 * half * full - 2 * root * gap * z * full + gap**2 * z * half,
        )


@dataclass(frozen=True)
class ModelVI:
    """Model V with a growth rate that drops when space is short (eq. 36a).

    The defaults are those of Fig. 6b, with the mortality that gives its printed equilibria.

    Parameters
    ----------
    settlement, mortality, birth_size, max_size, exponent
        As in `ModelV`.
    low_growth_rate, high_growth_rate
        λ_low on a crowded reef and λ_high on an open one.
    threshold
        F_C/A, the free space at which growth switches.
    steepness
        δ.

    Examples
    --------
    >>> round(ModelVI(settlement=200).free_space, 6)
    0.049992
    """

    settlement: float
    low_growth_rate: float = 2.0
    high_growth_rate: float = 4.0
    threshold: float = 0.05
    steepness: float = 1000.0
    mortality: float = 2.5
    birth_size: float = 0.01
    max_size: float = 1.0
    exponent: float = 1.0

    def __post_init__(self) -> None:
        require_positive(**vars(self))
        require_below(birth_size=self.birth_size, max_size=self.max_size)
        require_below(low_growth_rate=self.low_growth_rate, high_growth_rate=self.high_growth_rate)
        if self.threshold >= 1:
            raise ValueError(
                f"`threshold` is a share of the reef, F_C/A, so below 1, not {self.threshold:g}."
            )

    @property
    def model(self) -> cr.SizeStructuredModel:
        """The reef for the general solvers."""

        def growth(size: Any, free_space: Any) -> Array:
            by_size = _size_factor(size, self.max_size, self.exponent)
            return self.growth_rate_at(free_space) * by_size

        return open_reef(self.settlement, self.birth_size, growth, lambda _: self.mortality)

    def growth_rate_at(self, free_space: Any) -> Any:
        """g3(F) of eq. 36a, through a logistic function that cannot overflow."""
        switch = expit(self.steepness * (free_space / self.threshold - 1))
        return self.low_growth_rate + (self.high_growth_rate - self.low_growth_rate) * switch

    def held_at(self, growth_rate: float) -> ModelV:
        """The same reef with its growth rate held constant."""
        shared = self.mortality, self.birth_size, self.max_size, self.exponent
        return ModelV(self.settlement, growth_rate, *shared)

    @property
    def free_space(self) -> float:
        """F/A at the steady state (eq. 38). There is one, since faster growth leaves less space."""

        def surplus(free: float) -> float:
            return self.held_at(self.growth_rate_at(free)).free_space - free

        return brentq(surplus, 0, 1, xtol=1e-16)

    def density(self, size: ArrayLike) -> Array:
        """Colonies per unit size and unit area of reef at the steady state (eq. 37)."""
        return self.held_at(self.growth_rate_at(self.free_space)).density(size)

    @property
    def eigenvalues(self) -> Roots:
        """The eigenvalues of the three moment equations: one of each pair, rightmost first."""
        s, u, small, root = self.settlement, self.mortality, self.birth_size, self.max_size**0.5
        number, radii, cover = steady_moments(self)
        low, high = self.low_growth_rate, self.high_growth_rate
        rate = self.growth_rate_at(1 - cover)
        slope = self.steepness / self.threshold * (rate - low) * (high - rate) / (high - low)
        jacobian = [
            [-u, 0, -s],
            [rate * root / 2, -rate / 2 - u, -s * small**0.5 - slope * (root * number - radii) / 2],
            [0, rate * root, -s * small - rate - u - slope * (root * radii - cover)],
        ]
        return rightmost_first(np.linalg.eigvals(jacobian))


def steady_moments(reef: ModelV | ModelVI) -> tuple[float, float, float]:
    """The integrals of n, √x n and x n at the steady state."""
    require_exponent_one(reef.exponent)
    free = reef.free_space
    births, half_rate = reef.settlement * free, reef.growth_rate_at(free) / 2
    number = births / reef.mortality
    gain = births * reef.birth_size**0.5 + half_rate * reef.max_size**0.5 * number
    return number, gain / (half_rate + reef.mortality), 1 - free


def require_exponent_one(exponent: float) -> None:
    """Refuse a closed form that holds for d = 1 only."""
    if exponent != 1:
        raise ValueError(
            f"This closed form needs `exponent` = 1, not {exponent:g}. "
            "Pass the reef's `.model` to coralrepro.eigenvalues or coralrepro.simulate."
        )


def _size_factor(size: ArrayLike, max_size: float, exponent: float) -> Array:
    root = np.sqrt(size)
    gap = max_size**0.5 - root
    # A solver may step just past the maximum size, where a fractional power would be NaN.
    return root * (gap if exponent == 1 else np.sign(gap) * abs(gap) ** exponent)
