"""Eigenvalues of an equilibrium: the roots of its characteristic equation."""

from numbers import Integral

import numpy as np

from coralrepro.errors import SolverError
from coralrepro.structured import panels, roots
from coralrepro.structured.final_size import PROBES
from coralrepro.structured.laplace import Complex
from coralrepro.structured.linear import Linearisation, linearise
from coralrepro.structured.model import SizeStructuredModel
from coralrepro.structured.steady import Equilibrium, equilibrium


def eigenvalues(
    model: SizeStructuredModel | Equilibrium, count: int = 1, near: float | None = None
) -> Complex:
    """The rightmost eigenvalues, to 1e-5. A disturbance evolves as a sum of e^{λt} over them.

    Parameters
    ----------
    model : SizeStructuredModel or Equilibrium
    count : int
        The most to return. Only those right of `eigenvalue_limit` can be found, so there may be
        fewer, or none. The equilibrium is stable unless one has a positive real part.
    near : float, optional
        Chooses among several equilibria, as in `equilibrium`.

    Returns
    -------
    numpy.ndarray
        Complex, per unit time, rightmost first, and of each pair the one with imag ≥ 0.

    Examples
    --------
    >>> import coralrepro as cr
    >>> from coralrepro.sources import hall
    >>> cr.eigenvalues(hall.reef()).round(5)
    array([-0.01039+0.17293j])
    """
    if not isinstance(count, Integral) or count < 1:
        raise ValueError(f"count must be a whole number, 1 or more, not {count!r}.")
    steady = equilibrium(model, near)
    limit = eigenvalue_limit(steady)
    linear = linearise(steady, steady.deep_life)
    scale, reach = 1 / linear.mean_age, _reach(linear, limit)
    if reach >= 0:
        raise SolverError(
            "Area × survival falls more slowly than any exponential, so no eigenvalue decides "
            "stability. Keep mortality above zero at large sizes."
        )
    pole = limit if limit > 1.2 * reach else 1.05 * reach
    # Move a line to the left until enough roots lie beyond it.
    line = max(-0.713 * scale, reach / 2)
    while True:
        found = roots.roots_right(linear.characteristic, line, pole, scale)
        if len(found) >= count or line == reach:
            break
        line = max(1.6 * line, reach)
    if len(found) < count and reach > 0.9 * limit:
        raise SolverError(
            f"Only {len(found)} eigenvalues lie right of {reach:.4g}, and further left rounding "
            "error hides them. The equilibrium is stable unless one of those is positive; "
            "ask for no more than that count."
        )
    return found[:count]


def eigenvalue_limit(model: SizeStructuredModel | Equilibrium, near: float | None = None) -> float:
    """The real part left of which `eigenvalues` cannot look.

    It is minus the rate at which area × survival (or fecundity × survival, if slower) decays at
    great ages. Further left, the characteristic integral diverges.

    Examples
    --------
    >>> import coralrepro as cr
    >>> from coralrepro.sources import hall
    >>> round(cr.eigenvalue_limit(hall.reef()), 3)
    -0.149
    """
    steady = equilibrium(model, near)
    reef, cover, end = steady.model, steady.cover, steady.deep_life.final_size
    sizes = np.array([0.5, 1]) * (end if end < np.inf else reef.birth_size * PROBES[-1])
    growth, decay = (reef.rate(name, sizes, cover)[1] for name in ("growth", "mortality"))
    if end == np.inf:
        with np.errstate(all="ignore"):
            weights = np.array([reef.rate(name, sizes, cover) for name in ("area", "fecundity")])
            powers = np.log2(weights[:, 1] / weights[:, 0])
            decay -= growth / sizes[1] * max(powers[np.isfinite(powers)], default=0.0)
    return float(-decay) if decay * steady.life.age[-1, -1] < 1e9 else -np.inf


def is_stable(linear: Linearisation) -> bool:
    """Whether no eigenvalue has a positive real part."""
    _, values = roots.trace(linear.characteristic, 0.0, 1 / linear.mean_age)
    return roots.count_right(values) == 0


def _reach(linear: Linearisation, limit: float) -> float:
    """The leftmost real part at which the computed characteristic function can be trusted."""
    ages, yields = linear.ages, linear.yields
    oldest, decay = ages[-1, -1], linear.output_decay[-len(yields) :].min()
    if abs(decay + limit) < 1e-7 * decay:
        reach = limit * (1 - 1e-6)  # The tail is the exponential that we take it for.
    else:
        # Otherwise e^{−λa} × yield must have died away by the last age.
        with np.errstate(all="ignore"):
            fall = np.log(yields[:, -1:, -1] / yields[:, :-1, -1]) + 18
            slopes = np.where(np.isfinite(fall), fall / (oldest - ages[:-1, -1]), np.inf)
        reach = max(slopes.min(axis=1)[yields[:, -1, -1] > 0].max(initial=-np.inf), limit * 0.999)
    reach = max(reach, -600 / oldest)
    # Far to the left the integrand is huge, and its integral small only by cancellation.
    weights = yields[0] * panels.WEIGHTS * (ages[:, -1:] - ages[:, :1])
    while (weights * np.exp(-reach * ages)).sum() > 1e8 * weights.sum():
        reach *= 0.98
    return float(reach)
