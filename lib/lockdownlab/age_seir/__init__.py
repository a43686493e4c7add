"""Goscé and co-authors' model: compartments in groups that mix, under a schedule of policies."""

from lockdownlab.age_seir.calibrate import Calibration, calibrate
from lockdownlab.age_seir.commuters import Commuters, fit_commuters
from lockdownlab.age_seir.model import COMPARTMENTS, SPRING_2020, Model, Phase, Rates, Run
from lockdownlab.age_seir.populations import by_age, by_zone, homogeneous, reciprocal

__all__ = [
    "COMPARTMENTS",
    "SPRING_2020",
    "Calibration",
    "Commuters",
    "Model",
    "Phase",
    "Rates",
    "Run",
    "by_age",
    "by_zone",
    "calibrate",
    "fit_commuters",
    "homogeneous",
    "reciprocal",
]
