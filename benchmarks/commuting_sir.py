"""One fit beside R's hhh4, all designs, and a large panel."""

import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.measure import best_time, peak_memory, ratio
from lockdownlab import commuting_sir as model
from lockdownlab.readers.london import london
from lockdownlab.synthetic import synthetic_region


def beside_hhh4(panel: model.Panel) -> str:
    spec = model.Specification(("work_to_home",), 1, poisson=True)
    tables = {
        "cases": np.vstack([panel.history[-1], panel.cases]),
        "population": panel.population / panel.population.sum(),
        "network": model.networks(panel.flows)["work_to_home"],
        "locked": panel.locked,
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, table in tables.items():
            np.savetxt(Path(folder, f"{name}.csv"), table, delimiter=",")
        command = ["Rscript", Path(__file__).resolve().with_name("hhh4.R")]
        loglik, seconds = map(float, subprocess.check_output(command, cwd=folder).split())
    assert abs(model.fit(panel, spec).loglik - loglik) < 1e-3
    return ratio("one fit", best_time(lambda: model.fit(panel, spec), 5), "hhh4", seconds)


def large() -> float:
    region = synthetic_region(380, end="2021-03-02", population=6e7)
    panel = model.make_panel(region, last_day="2021-03-02")
    return best_time(lambda: model.fit(panel), 1)


def run() -> Iterator[str]:
    region = london()
    if shutil.which("Rscript"):
        yield beside_hhh4(model.make_panel(region, endemic="plain_trend"))
    else:
        yield "hhh4 is left out: install R and its package surveillance"
    process = model.fit(model.make_panel(region)).dynamics
    exact = best_time(lambda: model.best_designs(process, 3, 20))
    one = best_time(
        lambda: process.simulate(20, 20, process.closing([0, 1, 2]), paths=10_000, seed=0), 1
    )
    yield f"all 4,960 designs: {exact:.2f} s; simulating one takes {one / exact:.0f} times that"
    seconds, memory = peak_memory(large)
    yield f"380 areas by 365 days, decay estimated: {seconds:.1f} s, {memory:.0f} MB"
