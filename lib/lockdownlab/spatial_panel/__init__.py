"""Fingleton's model: log cases that depend on last week's, and on the neighbours'."""

from lockdownlab.spatial_panel.estimate import Estimate, estimate
from lockdownlab.spatial_panel.process import Parameters, Process
from lockdownlab.spatial_panel.start import start_values
from lockdownlab.spatial_panel.weights import contiguity, row_standardised

__all__ = [
    "Estimate",
    "Parameters",
    "Process",
    "contiguity",
    "estimate",
    "row_standardised",
    "start_values",
]
