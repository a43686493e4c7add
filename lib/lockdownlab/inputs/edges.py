"""The file of contacts."""

import numpy as np
import pandas as pd

from lockdownlab.inputs.numbers import numbers
from lockdownlab.inputs.sheet import Sheet
from lockdownlab.inputs.text import key


def read_edges(sheet: Sheet) -> tuple[pd.DataFrame, pd.Index]:
    """Edges between numbered people, and each number's name, in an order that the rows' is not."""
    coded = [pd.factorize(sheet.column(end)) for end in ("source", "target")]
    spellings = pd.unique(np.concatenate([found.to_numpy(object) for _, found in coded]))
    number, names = pd.factorize(pd.Index([key(name) for name in spellings], dtype=str), sort=True)
    if len(names) < len(spellings):
        sheet.note("names that differ only in case are read as one person")
    known = pd.Index(spellings, dtype=object)
    source, target = (
        number[known.get_indexer(found.to_numpy(object))].astype(np.int32)[codes]
        for codes, found in coded
    )
    edges = pd.DataFrame({"source": source, "target": target})
    used = [sheet.find(column) for column in ("source", "target", "weight")]
    if used[2] is not None:
        edges["weight"] = numbers(sheet, [sheet.column("weight")], kind="amount")[:, 0]
    if unused := [str(name) for at, name in enumerate(sheet.header) if at not in used]:
        sheet.note(f"did not use {', '.join(unused)}. Weights go in a column named 'weight'")
    if loops := int((source == target).sum()):
        sheet.note(f"{loops:,} rows join a person to themselves, and are no contact")
    return edges, names
