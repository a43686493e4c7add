"""How every benchmark takes its time and memory."""

import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor


def best_time(work: Callable[[], object], repeats: int = 3) -> float:
    """The shortest of ``repeats`` runs in seconds, which leaves out compiling and cold caches."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def peak_memory(work: Callable[..., object], *arguments: object) -> tuple[object, float]:
    """The result of ``work(*arguments)`` in a new process, and that process's peak memory in MB."""
    # A child of the fork server does not inherit this process's own peak.
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(_measured, work, arguments).result()


def _measured(work: Callable[..., object], arguments: tuple) -> tuple[object, float]:
    result = work(*arguments)
    unit = 1 if sys.platform == "darwin" else 1024
    return result, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def ratio(what: str, ours: float, peer: str, theirs: float) -> str:
    return f"{what}: {ours:.3g} s; {peer} {theirs:.3g} s; {theirs / ours:.0f} times faster"
