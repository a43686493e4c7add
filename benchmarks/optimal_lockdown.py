"""The planner beside the paper's own forward-backward sweep, and on 100 places."""

import time
from collections.abc import Iterator

import numpy as np
from scipy.optimize import Bounds, minimize

from benchmarks.measure import best_time, peak_memory, ratio
from lockdownlab import optimal_lockdown as model
from lockdownlab.optimal_lockdown.planner import grid
from lockdownlab.optimal_lockdown.welfare import I, Welfare
from lockdownlab.readers.cities import observed
from lockdownlab.synthetic import synthetic_region


def sweep(city: model.City, damping: float, goal: float) -> tuple[float, float]:
    """Appendix A.2, on our grid and compiled passes: its best welfare and its time.

    Each round maximises each interval's Hamiltonian numerically, with trade linearised, and moves
    the share ``damping`` of the way there. The policy never settles, so we stop it as soon as it
    reaches ``goal``, or after 600 rounds.
    """
    edges, lam, started = grid(40, 6 * 365), city.commuting, time.perf_counter()
    welfare, chi, best = Welfare(city, edges), np.ones((len(edges) - 1, *lam.shape)), -np.inf
    strength = city.parameters.asymptomatic * welfare.transmission
    for _ in range(600):
        value, gradient = welfare(chi)
        best, target = max(best, value), np.empty_like(chi)
        if best >= goal:
            break
        for k, days in enumerate(map(slice, edges, edges[1:])):
            pairs = welfare.harm[days].T @ welfare.states[days, I]

            def infection(x, pairs=pairs + pairs.T):
                return lam * (pairs @ (x * lam)) * strength

            output = gradient[k] + infection(chi[k])
            scale = np.sqrt(welfare.weights[k] * city.workers + 1e-12)

            def loss(flat, output=output, infection=infection, scale=scale):
                x = flat.reshape(lam.shape) / scale
                slope = infection(x)
                return ((slope / 2 - output) * x).sum(), ((slope - output) / scale).ravel()

            found = minimize(
                loss,
                (chi[k] * scale).ravel(),
                jac=True,
                method="L-BFGS-B",
                bounds=Bounds(0, scale.ravel()),
            )
            target[k] = found.x.reshape(lam.shape) / scale
        chi += damping * (target - chi)
    return best, time.perf_counter() - started


def large() -> tuple[float, bool]:
    city, plans = model.make_city(synthetic_region(100)).having(r0=2.27).seeded(0.002), []
    return best_time(lambda: plans.append(model.solve(city)), 1), plans[0].converged


def run() -> Iterator[str]:
    seen = observed("New York")
    city = model.after_cases(model.make_city(seen.region), seen.case_shares[: seen.start])
    ours, seconds = model.solve(city).checked().welfare, best_time(lambda: model.solve(city))
    for damping in (0.02, 0.03, 0.05):
        theirs, taken = sweep(city, damping, ours)
        yield ratio("New York", seconds, f"sweep at damping {damping}", taken)
        yield f"  welfare {ours:.2f} against {theirs:.2f}"
    (seconds, converged), memory = peak_memory(large)
    yield f"100 places: {seconds:.0f} s, {memory:.0f} MB, converged: {converged}"
