"""Running every notebook that the cache does not hold, side by side."""

from collections.abc import Mapping
from multiprocessing.pool import ThreadPool
from pathlib import Path

from nbformat import NotebookNode

from lockdownlab import sources
from lockdownlab.build import cache
from lockdownlab.build.execute import Run, execute
from lockdownlab.build.notebooks import quick_parameters
from lockdownlab.cores import cores
from lockdownlab.errors import LockdownLabError


def run_all(
    notebooks: Mapping[str, NotebookNode],
    folder: Path,
    *,
    quick: bool,
    require_real: bool,
    jobs: int | None = None,
) -> dict[str, Run]:
    """A run of each notebook, from the cache in ``folder`` where that is fresh.

    One notebook's failure stops no other, so the next build starts from all that worked.
    """
    parameters = {page: quick_parameters(nb) if quick else {} for page, nb in notebooks.items()}
    keys = {page: cache.key(notebook, parameters[page]) for page, notebook in notebooks.items()}
    environment = {"LOCKDOWNLAB_REQUIRE_REAL": "1"} if require_real else {}

    def attempt(page: str) -> tuple[str, Run | LockdownLabError]:
        try:
            return page, execute(page, notebooks[page], parameters[page], environment)
        except LockdownLabError as error:
            return page, error

    runs, failures = {}, []
    with sources.wait_once_for_each_host():
        for page in notebooks:
            run = cache.load(folder, page, keys[page])
            if run and not (require_real and run.unreachable):
                runs[page] = run
        # Simulations take longest, and a long notebook that starts last leaves a core idle.
        waiting = sorted(set(notebooks) - set(runs), key=lambda p: ("/simulate" not in p, p))
        print(f"{len(runs)} notebooks are up to date, {len(waiting)} to run", flush=True)
        # Threads are enough: each notebook's work is done in its own kernel process.
        with ThreadPool(jobs or cores()) as pool:
            for done, (page, outcome) in enumerate(pool.imap_unordered(attempt, waiting), 1):
                if isinstance(outcome, Run):
                    cache.store(folder, page, keys[page], outcome)
                    runs[page], status = outcome, f"{outcome.seconds:.0f} s"
                else:
                    failures.append(str(outcome))
                    status = "FAILED"
                print(f"[{done}/{len(waiting)}] {page} {status}", flush=True)
    if failures:
        raise LockdownLabError("\n".join(failures))
    return {page: runs[page] for page in notebooks}
