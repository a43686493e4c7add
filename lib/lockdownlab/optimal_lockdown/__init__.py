"""Fajgelbaum and co-authors' model: which commutes a planner should close, and when."""

from lockdownlab.optimal_lockdown.city import City, Parameters, make_city
from lockdownlab.optimal_lockdown.estimate import after_cases, estimate_beta, gravity_elasticity
from lockdownlab.optimal_lockdown.frontier import frontier, saving_at
from lockdownlab.optimal_lockdown.planner import Plan, follow, solve
from lockdownlab.optimal_lockdown.trade import Trade, calibrate_trade

__all__ = [
    "City",
    "Parameters",
    "Plan",
    "Trade",
    "after_cases",
    "calibrate_trade",
    "estimate_beta",
    "follow",
    "frontier",
    "gravity_elasticity",
    "make_city",
    "saving_at",
    "solve",
]
