"""The expected values come from a separate implementation. None is a published value."""

import numpy as np
import pytest

import coralrepro as cr
from benchmarks.baselines import transfer_by_ode
from coralrepro.sources import gross, hall


@pytest.mark.parametrize(
    ("settlement", "cover"), [(10, 0.3753955863), (50, 0.5257217927), (100, 0.5760790487)]
)
def test_equilibrium_cover(settlement, cover):
    assert cr.equilibrium(hall.reef(settlement)).cover == pytest.approx(cover, abs=1e-9)


def test_recovery_and_its_rightmost_eigenvalue():
    expected = [0.130620, 0.564126, 0.784565, 0.712317, 0.413749, 0.600641]
    run = cr.simulate(hall.reef(), [5, 10, 20, 30, 50, 100])
    assert run.cover == pytest.approx(expected, abs=1e-4)
    assert cr.eigenvalues(hall.reef()) == pytest.approx([-0.0103852 + 0.1729306j], abs=1e-7)


def test_transfer_functions_agree_with_the_method_of_the_appendix():
    frequencies = [0, 0.0273, 0.3]
    found = cr.transfer_functions(hall.reef(), frequencies)
    stacked = np.array([found.growth, found.mortality, found.recruitment])
    assert stacked == pytest.approx(transfer_by_ode(frequencies), abs=1e-6)


@pytest.mark.parametrize(
    ("rate", "settlement", "frequency", "modulus"),
    [
        ("growth", [2412, 6.298], [0.014857, 0.038699], [0.9451, 0.9021]),
        ("mortality", [3.149, 4825], [0.018091, 0.028884], [0.9736, 0.9752]),
        ("recruitment", [25, 100], [0.027980, 0.026522], [0.7265, 1.2946]),
    ],
)
def test_the_ends_of_figure_4(rate, settlement, frequency, modulus):
    sweep = gross.multiplier_sweep(hall.reef(), rate, [0.5, 2])
    assert sweep.settlement == pytest.approx(settlement, rel=3e-4)
    assert sweep.frequency == pytest.approx(frequency, abs=1e-6)
    assert sweep.modulus == pytest.approx(modulus, abs=1e-4)


def test_crowding_and_self_seeding_keep_the_equilibrium_and_move_the_peak():
    reef = hall.reef()
    crowded = [gross.with_crowding(reef, exponent) for exponent in (0.5, 2)]
    sweep = gross.sweep([*crowded, gross.with_self_seeding(reef, 1)])
    assert sweep.cover == pytest.approx(0.5257217927, abs=1e-8)
    assert sweep.frequency == pytest.approx([0.024010, 0.030719, 0.026851], abs=1e-6)
    assert sweep.modulus == pytest.approx([3.3608, 1.6742, 1.4375], abs=1e-4)


def test_weak_noise_on_the_published_reef_agrees_with_linear_theory():
    noise, times = cr.AR1(variation=0.02), np.arange(200.0, 2200)
    seeds = [[0, run] for run in range(8)]
    covers = gross.forced_runs(hall.reef(), noise, times, seeds, pooled=5)
    transfer = cr.transfer_functions(hall.reef(), np.linspace(0, 0.5, 2001))
    theory = [
        cr.linear_spectrum(transfer, **dict.fromkeys(rates, noise)).variance ** 0.5
        for rates in gross.FORCINGS.values()
    ]
    # 16,000 years hold some 160 decay times, so a standard deviation is known to about 4%.
    assert covers.std(axis=(1, 2)) == pytest.approx(theory, rel=0.1)
