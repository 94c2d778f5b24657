"""The red coral paper's closed forms, against the general solvers and direct integration."""

import numpy as np
import pytest
from scipy.integrate import quad, trapezoid

import coralrepro as cr
from coralrepro.sources import jabin


@pytest.mark.parametrize(
    ("slope", "mode", "height", "large", "share"),
    [(1, 0.9, 6.0957, 4, 2.2e-4), (0.1, 2.162, 2.0164, 10, 2.5e-3)],
)
def test_the_permanent_regimes_of_figure_1(slope, mode, height, large, share):
    regime, sizes = cr.permanent_regime(jabin.coral(slope)), np.linspace(0, 30, 30001)
    density = regime.density(sizes)
    assert regime.growth_rate == pytest.approx(0, abs=1e-9)
    assert density == pytest.approx(jabin.exact_density(sizes, slope), abs=1e-5)
    assert sizes[density.argmax()] == pytest.approx(mode, abs=1e-3)
    assert density.max() == pytest.approx(height, abs=1e-4)
    assert regime.share_above(large) == pytest.approx(share, rel=0.03)
    assert regime.reproductive_value([0, 1, large]) == pytest.approx(1, abs=1e-8)


@pytest.mark.parametrize("protection", [(np.inf, np.inf), (5, np.inf), (5, 15)])
def test_the_runs_of_figures_2_to_4_match_the_exact_solution(protection):
    scenario = jabin.Scenario(0.1, protection=protection)
    run = scenario.run([2, 5, 9.9, 15, 16.1, 20])
    assert scenario.error(run, np.linspace(0, 25, 333)) < 1e-4


def test_recovery_time_matches_its_closed_form():
    # From the permanent regime, the share above l is exp(-c (l - t)² / 2) of its limit.
    scenario = jabin.Scenario(1, protection=(10, np.inf))
    run = scenario.run(np.linspace(0, 16, 161), step=0.05)
    assert jabin.recovery_time(scenario, run, 4) == pytest.approx(
        4 - np.sqrt(-2 * np.log(0.9)), abs=5e-3
    )
    assert jabin.recovery_time(scenario, run, 9) == np.inf


BRANCH = jabin.Branch(speed=2, thickening=0.7, fragility=1.5, tip_diameter=0.02)


@pytest.mark.parametrize("length", [1e-6, 0.05, 3, 80])
def test_the_mechanical_law_is_the_double_integral_of_equation_2_19(length):
    def diameter(place):
        return 0.02 + 0.7 * (length - place) / 2

    def breaks(place):
        return 1.5 * quad(lambda x: diameter(x) * x, place, length)[0] / diameter(place) ** 2

    assert BRANCH.breaks_at(length / 3, length) == pytest.approx(breaks(length / 3), rel=1e-9)
    total = quad(breaks, 0, length, epsabs=0, epsrel=1e-10, limit=200)[0]
    assert BRANCH.breakage(length) == pytest.approx(total, rel=1e-8, abs=0)


def test_a_thin_tip_gives_equation_2_14_and_its_first_break():
    thin, places = jabin.Branch(2, 0.7, 1.5, 1e-9), np.array([0, 1, 2.5])
    assert thin.breaks_at(places, 3) == pytest.approx(thin.thin_tip_limit(places, 3), rel=1e-6)
    assert thin.first_break() == pytest.approx((9 * np.log(2) * 0.7 / 1.5) ** (1 / 3), rel=1e-4)


def test_both_solvers_agree_on_the_mechanical_model():
    model, sizes = BRANCH.model(birth=lambda l: 0.2 * l), np.linspace(0, 8, 801)
    regime = cr.permanent_regime(model)
    run = cr.simulate_fragmentation(model, [10, 11], lambda l: 1.0 * (l < 1), step=0.01)
    assert np.log(run.total[1] / run.total[0]) == pytest.approx(regime.growth_rate, abs=2e-5)
    assert jabin.shares_above(run, sizes)[1] == pytest.approx(regime.share_above(sizes), abs=1e-4)
    assert trapezoid(regime.density(sizes), sizes) == pytest.approx(regime.total, rel=1e-4)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: jabin.Scenario(1, protection=(15, 5)), "end after it starts"),
        (lambda: jabin.Scenario(1, start_sizes=(2, 1)), "two rising sizes"),
        (lambda: jabin.Scenario(1, birth=lambda l: l).exact_above([1], [1]), "constant birth"),
        (lambda: jabin.Branch(tip_diameter=0), "tip_diameter must be"),
    ],
)
def test_bad_input_is_refused_by_name(make, message):
    with pytest.raises(ValueError, match=message):
        make()
