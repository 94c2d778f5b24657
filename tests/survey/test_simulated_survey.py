import numpy as np
import pytest

import coralrepro as cr
from coralrepro.sources import hall
from coralrepro.sources.data import simulated_survey as simulated


def test_the_seeded_function_makes_the_files_that_ship_and_labels_them():
    for path, text in simulated.file_texts().items():
        assert path.read_text(encoding="utf-8") == text
        assert "SIMULATED" in text.splitlines()[0]


def test_the_files_read_back_as_the_survey():
    pairs, fates = simulated.simulated_survey()
    options = {"size": "diameter_cm", "measure": "diameter", "unit": "cm", "interval": "years"}
    read = cr.read_growth(
        simulated.GROWTH_FILE, next_size="next_diameter_cm", cover="cover", **options
    )
    assert read.increment == pytest.approx(pairs.increment)
    read = cr.read_survival(simulated.SURVIVAL_FILE, survived="fate", **options)
    assert np.array_equal(read.survived, fates.survived)


def test_a_large_survey_recovers_the_curves_it_was_drawn_from():
    pairs, fates = simulated.simulated_survey(colonies=30_000)
    # Slow growers stay small, which ties vigour to size. At the first visit they are independent.
    first = pairs.cover == simulated.COVERS[0]
    pairs = cr.GrowthSurvey(pairs.size[first], pairs.next_size[first], cover=simulated.COVERS[0])
    assert cr.fit_growth(pairs, 0.5).coefficients == pytest.approx(hall.GROWTH, rel=0.03)
    fit = cr.fit_mortality(fates)
    assert (abs(np.subtract(fit.coefficients, hall.MORTALITY)) < 3 * fit.standard_errors).all()
