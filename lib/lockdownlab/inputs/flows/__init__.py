"""The file of flows, long or square."""

import pandas as pd

from lockdownlab.arrays import Array
from lockdownlab.inputs.flows.checks import without_region
from lockdownlab.inputs.flows.long import read_long
from lockdownlab.inputs.flows.square import read_square
from lockdownlab.inputs.names import Roll
from lockdownlab.inputs.sheet import Sheet


def read_flows(sheet: Sheet, roll: Roll | None, population: Array | None = None) -> pd.DataFrame:
    """Commuters, homes by workplaces. A pair that is not listed has none."""
    square = None if sheet.asked("destination") else read_square(sheet, roll, population)
    table, found = square or read_long(sheet, roll, population)
    flows = pd.DataFrame(table, found.labels, found.labels)
    return without_region(sheet, flows) if roll is None else flows
