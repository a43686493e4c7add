"""Run the named benchmarks, or all of them, each on one thread unless it says otherwise."""

import importlib
import os
import sys

NAMES = [
    "spatial_panel",
    "age_seir",
    "contact_graph",
    "commuting_sir",
    "optimal_lockdown",
    "renewal",
    "your_data",
    "reading",
    "coursework",
]

if __name__ == "__main__":
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1")
    if unknown := set(sys.argv[1:]) - set(NAMES):
        sys.exit(f"no benchmark is named {unknown.pop()}; choose {', '.join(NAMES)}")
    for name in sys.argv[1:] or NAMES:
        print(name)
        for line in importlib.import_module(f"benchmarks.{name}").run():
            print(f"  {line}", flush=True)
