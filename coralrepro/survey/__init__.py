"""From a survey of tagged colonies to a size-structured model, by Hall et al.'s recipe."""

from coralrepro.survey.growth import GrowthFit, fit_growth
from coralrepro.survey.mortality import MortalityFit, fit_mortality
from coralrepro.survey.readers import read_growth, read_survival
from coralrepro.survey.records import GrowthSurvey, SurveyWarning, SurvivalSurvey

__all__ = [
    "GrowthFit",
    "GrowthSurvey",
    "MortalityFit",
    "SurveyWarning",
    "SurvivalSurvey",
    "fit_growth",
    "fit_mortality",
    "read_growth",
    "read_survival",
]
