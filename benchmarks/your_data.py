"""The own-data functions on large inputs, reading included. This takes about ten minutes."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import best_time, peak_memory
from lockdownlab import your_data
from lockdownlab.synthetic import synthetic_region


def on_region(analysis: str, places: int) -> float:
    region = synthetic_region(places, population=places * 2e5, radius_km=4 * places**0.5)
    tables = region.cases, region.flows, region.areas.drop(columns="name").rename_axis("place")
    return best_time(lambda: getattr(your_data, analysis)(*tables, "2020-03-23"), 1)


def on_edges(path: Path) -> float:
    return best_time(lambda: your_data.simulate(path, runs=2), 1)


def run() -> Iterator[str]:
    for analysis, places in (("fit", 500), ("plan", 150)):
        seconds, memory = peak_memory(on_region, analysis, places)
        yield f"{analysis}, {places} places: {seconds:.0f} s, {memory:.0f} MB in the main process"
    with tempfile.TemporaryDirectory() as folder:
        ends = np.random.default_rng(0).integers(2_000_000, size=(20_000_000, 2))
        pd.DataFrame(ends, columns=["source", "target"]).to_csv(
            Path(folder, "edges.csv"), index=False
        )
        seconds, memory = peak_memory(on_edges, Path(folder, "edges.csv"))
    yield f"simulate, 20 million edges, 2 runs: {seconds:.0f} s, {memory:.0f} MB"
