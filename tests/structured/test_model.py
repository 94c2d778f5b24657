import math
from dataclasses import replace

import numpy as np
import pytest

import coralrepro as cr
from coralrepro.sources import hall

SOLVERS = {
    "equilibrium": cr.equilibrium,
    "eigenvalues": cr.eigenvalues,
    "transfer_functions": lambda reef: cr.transfer_functions(reef, [0.1]),
    "simulate": lambda reef: cr.simulate(reef, [50]),
}


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"birth_size": 0}, "birth_size must be a positive"),
        ({"birth_size": np.nan}, "birth_size must be a positive"),
        ({"growth": 0.1}, "growth must be a function"),
        ({"growth": lambda x, c: -0.1}, "growth is negative"),
        ({"growth": lambda x, c: np.where(x < 0.1, 0.02, np.nan)}, "growth is NaN"),
        ({"growth": lambda x: x}, r"growth.*\(size, cover\)"),
        ({"mortality": lambda x, c: -0.1}, "mortality is negative"),
        ({"mortality": lambda x, c: 0.2 - x}, "mortality is negative"),
        ({"mortality": lambda x, c: 0.2 - c}, "mortality is negative"),
        ({"mortality": lambda x, c: np.sqrt(0.2 - x)}, "mortality is NaN"),
        ({"mortality": lambda x, c: np.sqrt(0.01 - c / 30)}, "mortality is NaN"),
        ({"mortality": lambda x, c: math.exp(-x)}, "mortality failed on an array"),
        ({"fecundity": lambda x, c: 0.1 - x}, "fecundity is negative"),
        ({"settlement": lambda x, c: 1}, "settlement failed"),
        ({"mortality": lambda x, c: -0.01 if 0.1 < c < 0.2 else 0.2}, "mortality is negative"),
        ({"area": lambda x: -x}, "area is negative"),
        ({"settlement": lambda c: 0.9 - c}, "settlement is negative"),
        ({"settlement": lambda c: np.nan}, "settlement is NaN"),
    ],
)
def test_bad_rates_are_named(solver, change, message):
    with pytest.raises(ValueError, match=message):
        SOLVERS[solver](replace(hall.reef(), **change))


def test_a_rate_may_be_invalid_at_sizes_that_no_colony_reaches():
    reef = hall.reef()
    bounded = replace(reef, mortality=lambda x, c: np.where(x < 0.51, reef.mortality(x, c), np.nan))
    assert cr.equilibrium(bounded).cover == cr.equilibrium(reef).cover
