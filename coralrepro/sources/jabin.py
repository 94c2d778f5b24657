"""Jabin, Lemesle and Aurelle: red coral that grows at a constant speed and breaks.

The paper has no units. A colony gains one unit of size in one unit of time.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from coralrepro.arguments import Array, require_positive
from coralrepro.fragmentation import (
    FragmentationHistory,
    FragmentationModel,
    PermanentRegime,
    permanent_regime,
    simulate_fragmentation,
)
from coralrepro.fragmentation.model import Rate

#: d, section 4.1.
DEATH = 0.1
#: b. The paper gives none; b = d is the one constant rate at which the population is steady.
BIRTH = 0.1
#: The sizes below which section 4.1 says that most colonies lie, for S = l and S = l/10.
LARGE = (4, 10)

#: Other choices for the birth rate, which the paper leaves out.
OTHER_BIRTHS: dict[str, dict[str, Any]] = {
    "b = 0.05": {"birth": 0.05},
    "b = 0.3": {"birth": 0.3},
    "b = 0.1 l": {"birth": lambda l: 0.1 * l},
    "b = 0.3 above size 2": {"birth": lambda l: 0.3 * (l > 2)},
}
#: Other choices for the starting population, which the paper leaves out too.
OTHER_STARTS: dict[str, dict[str, Any]] = {
    "start at sizes 0 to 0.5": {"start_sizes": (0, 0.5)},
    "start at sizes 6 to 8": {"start_sizes": (6, 8)},
}
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(32)


def coral(slope: float, birth: float | Rate = BIRTH, death: float = DEATH) -> FragmentationModel:
    """The model of section 4: breakage S = `slope` × l, and the uniform kernel K = 1/l′."""
    return FragmentationModel(
        death=death,
        birth=birth if callable(birth) else lambda l: birth,
        breakage=lambda l: slope * l,
        kernel=lambda l, parent: 1 / parent,
    )


@lru_cache(maxsize=32)
def _regime(slope: float, birth: float | Rate, death: float) -> PermanentRegime:
    return permanent_regime(coral(slope, birth, death))


def exact_density(sizes: ArrayLike, slope: float, birth: float = BIRTH) -> Array:
    """The permanent regime of `coral` for a constant birth rate, at which d + γ = b."""
    l = np.asarray(sizes, dtype=float)
    return (1 + slope * l / birth) * np.exp(-birth * l - slope * l**2 / 2)


@dataclass(frozen=True)
class Scenario:
    """A run of section 4.2: `coral`, with no breakage between the two times of `protection`.

    It starts with one colony in all, spread evenly between the two `start_sizes`.
    """

    slope: float
    birth: float | Rate = BIRTH
    death: float = DEATH
    start_sizes: tuple[float, float] = (0, 2)
    protection: tuple[float, float] = (np.inf, np.inf)

    def __post_init__(self) -> None:
        if len(self.start_sizes) != 2 or not 0 <= self.start_sizes[0] < self.start_sizes[1]:
            raise ValueError(f"start_sizes must be two rising sizes, not {self.start_sizes}.")
        if not 0 <= self.protection[0] <= self.protection[1]:
            raise ValueError(
                f"Protection must start at time 0 or later, and end after it starts, but it runs "
                f"from {self.protection[0]} to {self.protection[1]}."
            )

    def variants(self) -> dict[str, "Scenario"]:
        """This scenario with each of the other birth rates and starting populations."""
        return {name: replace(self, **new) for name, new in (OTHER_BIRTHS | OTHER_STARTS).items()}

    def run(self, times: ArrayLike, step: float | None = None) -> FragmentationHistory:
        """Solve it with the general solver."""
        (low, high), (begin, end) = self.start_sizes, self.protection
        return simulate_fragmentation(
            coral(self.slope, self.birth, self.death),
            times,
            start=lambda l: ((low <= l) & (l < high)) / (high - low),
            breakage=None
            if begin == np.inf
            else lambda t, l: self.slope * l * (not begin <= t < end),
            switches=[time for time in self.protection if time < np.inf],
            step=step,
        )

    def limit_above(self, sizes: ArrayLike, protected: bool = False) -> Array:
        """The share of colonies above each size in the regime with breakage, or without it."""
        return _regime(0 if protected else self.slope, self.birth, self.death).share_above(sizes)

    def exact_above(self, times: ArrayLike, sizes: ArrayLike) -> Array:
        """N(t, l), the colonies above each size, with a row for each time.

        For this S and K it obeys N_t + N_l = −(d + S) N, which is solved along characteristics.
        """
        if callable(self.birth):
            raise ValueError("The exact solution needs a constant birth rate. Use `run`.")
        t, l = np.asarray(times, dtype=float)[:, None], np.asarray(sizes, dtype=float)
        origin, (low, high) = np.maximum(t - l, 0), self.start_sizes

        def size_integral(first: ArrayLike, last: ArrayLike) -> Array:
            begin, end = (l - t + np.clip(time, origin, t) for time in (first, last))
            return (end**2 - begin**2) / 2

        breaks = self.slope * (size_integral(origin, t) - size_integral(*self.protection))
        at_origin = np.clip((high - (l - t)) / (high - low), 0, 1) * np.exp(self.birth * origin)
        return at_origin * np.exp(-self.death * t - breaks)

    def error(self, run: FragmentationHistory, sizes: ArrayLike) -> float:
        """A run's largest error in the colonies above the sizes, as a share of all colonies."""
        gap = run.colonies_above(sizes) - self.exact_above(run.times, sizes)
        return float(abs(gap / run.total[:, None]).max())


def shares_above(run: FragmentationHistory, sizes: ArrayLike) -> Array:
    """The share of colonies above each size, with a row for each time."""
    return (run.colonies_above(sizes).T / run.total).T


def class_shares(run: FragmentationHistory, edges: list[float]) -> dict[str, Array]:
    """The share of colonies through time in each named size class. The last has no upper edge."""
    names = [*(f"{low:g} to {high:g}" for low, high in pairwise(edges)), f"above {edges[-1]:g}"]
    return dict(zip(names, run.colonies_by_size([*edges, np.inf]).T / run.total, strict=True))


def distance_to_limit(
    scenario: Scenario, run: FragmentationHistory, sizes: ArrayLike, protected: bool = False
) -> float:
    """The largest gap, in the share above any of the sizes, from the run's end to the regime."""
    return float(abs(shares_above(run, sizes)[-1] - scenario.limit_above(sizes, protected)).max())


def recovery_time(
    scenario: Scenario, run: FragmentationHistory, size: float, level: float = 0.9
) -> float:
    """How long protection takes to lift the share above `size` to `level` of its limit for good.

    It is infinite if the run ends first.
    """
    shortfall = level * scenario.limit_above(size, protected=True) - shares_above(run, size)
    short = np.flatnonzero(shortfall > 0)
    if not len(short):
        return 0.0
    if short[-1] == len(shortfall) - 1:
        return np.inf
    last = slice(short[-1], short[-1] + 2)
    return max(0.0, float(np.interp(0, -shortfall[last], run.times[last])) - scenario.protection[0])


@dataclass(frozen=True)
class Branch:
    """The mechanics of section 2, in constant conditions. The paper gives no values for them.

    `speed` is σ, `thickening` is I, `fragility` is α and `tip_diameter` is δ0.
    """

    speed: float = 1.0
    thickening: float = 1.0
    fragility: float = 1.0
    tip_diameter: float = 0.01

    def __post_init__(self) -> None:
        require_positive(**vars(self))

    @property
    def taper(self) -> float:
        """I/σ, the diameter gained per unit of distance from the tip."""
        return self.thickening / self.speed

    def breaks_at(self, place: ArrayLike, length: ArrayLike) -> Array:
        """p of eq. 2.4: breaks per unit time and length, at `place` on a branch of `length`."""
        whole = np.asarray(length, dtype=float)
        arm = whole - place
        drag = self.tip_diameter * arm * (whole - arm / 2)
        drag = drag + self.taper * arm**2 * (whole / 2 - arm / 3)
        return self.fragility * drag / (self.tip_diameter + self.taper * arm) ** 2

    def breakage(self, length: ArrayLike) -> Array:
        """S of eq. 2.19, the integral of `breaks_at` along the branch."""
        # The closed form cancels badly for short branches. In log diameter the integrand is a
        # few exponentials, which a Gauss rule sums to rounding error.
        lengths, inverse = np.unique(length, return_inverse=True)
        tip, whole = self.tip_diameter / self.taper, lengths[:, None]
        span = np.log1p(whole / tip) / 2
        arm = tip * np.expm1(span * (_POINTS + 1))
        rates = (span * (tip + arm) * self.breaks_at(whole - arm, whole)) @ _WEIGHTS
        return rates[inverse].reshape(np.shape(length))

    def thin_tip_limit(self, place: ArrayLike, length: float) -> Array:
        """Eq. 2.14, with I in place of the printed I²."""
        return self.fragility / (3 * self.taper) * (np.asarray(place) + length / 2)

    def first_break(self) -> float:
        """The median length at which a new branch first breaks, if it does not die."""
        scale = (self.thickening / self.fragility) ** (1 / 3)
        lengths = scale * np.geomspace(1e-4, 1e4, 4001)
        rates = self.breakage(lengths) / self.speed
        hazard = np.cumsum(np.diff(lengths) * (rates[1:] + rates[:-1]) / 2)
        return float(np.interp(np.log(2), hazard, lengths[1:]))

    def model(self, birth: float | Rate = BIRTH, death: float = DEATH) -> FragmentationModel:
        """Eq. 2.19, with the inner integral of its gain term from l to l′ as in eq. 2.17.

        Examples
        --------
        >>> import coralrepro as cr
        >>> from coralrepro.sources import jabin
        >>> regime = cr.permanent_regime(jabin.Branch().model())
        >>> print(f"{regime.share_above(2.0):.2f}")
        0.26
        """
        return replace(
            coral(0, birth, death),
            breakage=self.breakage,
            kernel=lambda l, parent: self.breaks_at(l, parent) / self.breakage(parent),
            speed=self.speed,
        )
