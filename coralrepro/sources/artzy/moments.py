"""Models V and VI with d = 1 as three ordinary differential equations.

With R = √xmax, the number N = ∫n, the moment M = ∫√x n and the cover C = ∫x n obey, exactly,

    N' = s (1 - C) - u N
    M' = s (1 - C) √x0 + (λ/2) (R N - M) - u M
    C' = s (1 - C) x0 + λ (R M - C) - u C

They need no size classes or cohorts, so they check the general solvers independently.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import odeint

from coralrepro.arguments import Array, from_zero, require_positive
from coralrepro.errors import SolverError
from coralrepro.sources.artzy.bounded import ModelV, ModelVI, require_exponent_one, steady_moments


def free_space_by_moments(
    reef: ModelV | ModelVI, times: ArrayLike, start: ModelV | ModelVI | None = None
) -> Array:
    """F/A at each time, from an empty reef or from the steady state of the reef `start`.

    Examples
    --------
    >>> reef = ModelV(settlement=200, growth_rate=2, mortality=2.5)
    >>> free_space_by_moments(reef, [0.412, 20]).round(4).tolist()
    [-0.3217, 0.0707]
    """
    times, rates = from_zero("times", times), _moment_rates(reef)
    states, report = odeint(
        lambda state, _: rates(*state.tolist()),
        (0, 0, 0) if start is None else steady_moments(start),
        np.append(0, times),
        rtol=1e-11,
        atol=1e-13,
        mxstep=10**6,
        full_output=True,
    )
    if times[-1] > 0 and report["message"] != "Integration successful.":
        raise SolverError(f"The moment equations could not be solved: {report['message']}")
    return 1 - states[1:, 2]


def free_space_by_euler(
    reef: ModelV | ModelVI, duration: float, step: float
) -> tuple[Array, Array]:
    """Times and F/A from an empty reef by fixed Euler steps, to show what such steps do.

    Examples
    --------
    >>> times, free = free_space_by_euler(ModelVI(settlement=200), duration=10, step=0.01)
    >>> round(float(np.ptp(free[times > 8])), 3)
    0.008
    """
    require_positive(duration=duration, step=step)
    rates, count = _moment_rates(reef), round(duration / step)
    number = radii = cover = 0.0
    covers = [cover]
    for _ in range(count):
        d_number, d_radii, d_cover = rates(number, radii, cover)
        number += step * d_number
        radii += step * d_radii
        cover += step * d_cover
        covers.append(cover)
    if not np.isfinite(cover):
        raise SolverError(f"Euler steps of {step:g} overflow on this reef. Take a shorter step.")
    return step * np.arange(count + 1.0), 1 - np.array(covers)


def _moment_rates(reef: ModelV | ModelVI) -> Callable[[float, float, float], Sequence[float]]:
    require_exponent_one(reef.exponent)
    s, u, small = reef.settlement, reef.mortality, reef.birth_size
    small_root, root = small**0.5, reef.max_size**0.5

    def rates(number: float, radii: float, cover: float) -> Sequence[float]:
        births, rate = s * (1 - cover), float(reef.growth_rate_at(1 - cover))
        return (
            births - u * number,
            births * small_root + rate / 2 * (root * number - radii) - u * radii,
            births * small + rate * (root * radii - cover) - u * cover,
        )

    return rates
