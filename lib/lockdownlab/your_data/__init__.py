"""Four of the book's models on your own data.

Each table is a DataFrame or the path of a file.

Each function takes the flags for reading files as further keywords: ``--cases-sheet UTLAs`` is
``cases_sheet="UTLAs"``. For a flag that may be repeated, give a list or a dict.
"""

from lockdownlab.your_data.analysis import EXAMPLES, Analysis
from lockdownlab.your_data.commuting import fit
from lockdownlab.your_data.contacts import simulate
from lockdownlab.your_data.forecasting import forecast
from lockdownlab.your_data.planning import plan
from lockdownlab.your_data.reading import read

__all__ = ["EXAMPLES", "Analysis", "fit", "forecast", "plan", "read", "simulate"]
