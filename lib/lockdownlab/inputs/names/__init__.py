"""Finding the places in a table, by name or by code."""

from lockdownlab.inputs.names.columns import finest, is_code, is_geography, is_level, whole_code
from lockdownlab.inputs.names.matching import Match, as_asked, heading_positions, matches
from lockdownlab.inputs.names.namesakes import without_namesakes
from lockdownlab.inputs.names.roll import Roll, count_found, renames, roll_of
from lockdownlab.inputs.names.slips import no_places, refuse_misspelt, renamings

__all__ = [
    "Match",
    "Roll",
    "as_asked",
    "count_found",
    "finest",
    "heading_positions",
    "is_code",
    "is_geography",
    "is_level",
    "matches",
    "no_places",
    "refuse_misspelt",
    "renames",
    "renamings",
    "roll_of",
    "whole_code",
    "without_namesakes",
]
