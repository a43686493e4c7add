"""Reading a national file, beside pandas doing no more than parse it."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import best_time, peak_memory
from lockdownlab import your_data

COUNTIES, DAYS = 3200, 1000


def national() -> tuple[pd.DataFrame, pd.DataFrame]:
    """An invented country's running totals, with a rate that differs in every row; its places."""
    rng = np.random.default_rng(0)
    places = pd.DataFrame(
        {
            "fips": [f"{1001 + 17 * n:05}" for n in range(COUNTIES)],
            "county": [
                f"County {chr(65 + n % 26)}{chr(97 + n // 26 % 26)}" for n in range(COUNTIES)
            ],
            "state": [f"State {chr(65 + n // 130)}" for n in range(COUNTIES)],
            "population": rng.integers(20_000, 900_000, COUNTIES),
        }
    )
    waves = 1e-4 * (1.1 + np.sin(np.arange(DAYS) / 40))
    totals = rng.poisson(np.outer(waves, places["population"])).cumsum(axis=0)
    days = pd.date_range("2020-03-01", periods=DAYS).strftime("%Y-%m-%d")
    table = pd.DataFrame({"date": days}).merge(places, how="cross")
    table["cases"], table["deaths"] = totals.ravel(), totals.ravel() // 90
    table["cases_per_100k"] = 1e5 * table["cases"] / table.pop("population")
    return table, places


def ours(cases: Path, places: pd.DataFrame) -> tuple[float, float]:
    read = {}
    seconds = best_time(
        lambda: read.update(your_data.read(cases, places=places).summary["read"]), 1
    )
    return seconds, read["cases"]


def peer(cases: Path) -> float:
    return best_time(lambda: pd.read_csv(cases), 1)


def run() -> Iterator[str]:
    table, places = national()
    final = table.tail(COUNTIES)["cases"].to_numpy()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "cases.csv")
        table.to_csv(path, index=False)
        theirs, memory = peak_memory(peer, path)
        size = f"{path.stat().st_size / 1e6:.0f} MB, {len(table):,} rows"
        yield f"{size}: pandas.read_csv {theirs:.1f} s, {memory:.0f} MB"
        for count in (30, COUNTIES):
            (seconds, cases), memory = peak_memory(ours, path, places[:count])
            assert cases == final[:count].sum()
            taken = f"{seconds:.1f} s ({seconds / theirs:.0f} times as long), {memory:.0f} MB"
            yield f"read, keeping {count:,} places: {taken}"
