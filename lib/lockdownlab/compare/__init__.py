"""The five models put to the same questions, through their public functions."""

from lockdownlab.compare import forecasts, judges

__all__ = ["forecasts", "judges"]
