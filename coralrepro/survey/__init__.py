"""From a survey of tagged colonies to a size-structured model, by Hall et al.'s recipe."""

from coralrepro.survey.ensemble import ReefEnsemble, ReefOutcome, reef_ensemble
from coralrepro.survey.growth import GrowthFit, fit_growth
from coralrepro.survey.mortality import MortalityFit, fit_mortality
from coralrepro.survey.readers import read_growth, read_survival
from coralrepro.survey.records import GrowthSurvey, SurveyWarning, SurvivalSurvey
from coralrepro.survey.reef import VisibleRecruits, calibrate_settlement, fitted_model

__all__ = [
    "GrowthFit",
    "GrowthSurvey",
    "MortalityFit",
    "ReefEnsemble",
    "ReefOutcome",
    "SurveyWarning",
    "SurvivalSurvey",
    "VisibleRecruits",
    "calibrate_settlement",
    "fit_growth",
    "fit_mortality",
    "fitted_model",
    "read_growth",
    "read_survival",
    "reef_ensemble",
]
