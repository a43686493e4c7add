"""Who is whose neighbour."""

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from lockdownlab.errors import LockdownLabError

if TYPE_CHECKING:
    from geopandas import GeoSeries


def contiguity(shapes: "GeoSeries", islands: str = "nearest") -> tuple[sparse.csr_array, list]:
    """W for areas that touch, in the order of ``shapes``, and the labels of those that touch none.

    Such an island and its ``nearest`` area become neighbours, or it stays ``alone``.
    """
    from libpysal.graph import Graph

    if islands not in ("nearest", "alone"):
        raise LockdownLabError(f"islands is {islands!r}; choose nearest or alone")
    flat = shapes.reset_index(drop=True)
    if flat.crs is not None and flat.crs.is_geographic:
        flat = flat.to_crs(flat.estimate_utm_crs())
    links = sparse.lil_array(Graph.build_contiguity(flat, rook=False).sparse)
    lonely = np.flatnonzero(links.sum(axis=1) == 0)
    if islands == "nearest" and len(flat) > 1:
        for island in lonely:
            nearest = flat.drop(island).distance(flat[island]).idxmin()
            links[island, nearest] = links[nearest, island] = 1
    return row_standardised(links), list(shapes.index[lonely])


def row_standardised(links: Any) -> sparse.csr_array:
    """Any matrix of links without its diagonal, each row summing to 1. Empty rows stay empty."""
    matrix = sparse.csr_array(links, dtype=float)
    matrix = matrix - sparse.diags_array(matrix.diagonal())
    totals = matrix.sum(axis=1)
    return sparse.csr_array(sparse.diags_array(1 / np.where(totals > 0, totals, 1)) @ matrix)
