"""The recursion, its steady state, and when it has one."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import eigs, splu

from lockdownlab.arrays import Array
from lockdownlab.errors import LockdownLabError

LARGEST_DENSE = 2000


@dataclass(frozen=True)
class Parameters:
    """The defaults are those that the paper assumes.

    Attributes:
        k: The constant.
        gamma: The weight of the area's own log cases last week.
        rho1: Of its neighbours' this week.
        theta: Of its neighbours' last week.
        beta1: Of its log population.
        beta2: Of its log density, in people per km².
        rho2: The errors' spatial moving average.
        variance: Of each area's lasting effect μ.
    """

    k: float = 2.0
    gamma: float = 0.5
    rho1: float = 0.2
    theta: float = -0.25
    beta1: float = 0.15
    beta2: float = 0.15
    rho2: float = -0.1
    variance: float = 0.01


class Process:
    """The model on one map. Unstable parameters are refused, with the condition that failed.

    All but `effects` is sparse: one factorisation, then one solve for each week.
    """

    def __init__(
        self, weights: sparse.csr_array, population: Array, density: Array, parameters: Parameters
    ):
        if not (np.all(population > 0) and np.all(density > 0)):
            raise LockdownLabError("every area needs a population and a density above zero")
        _check_stable(weights, parameters)
        p, identity = parameters, sparse.eye_array(len(population))
        self._weights, self._parameters = weights, p
        self._now = sparse.csc_array(identity - p.rho1 * weights)
        self._before = sparse.csc_array(p.gamma * identity + p.theta * weights)
        self._level = p.k + p.beta1 * np.log(population) + p.beta2 * np.log(density)

    def draw_effects(self, draws: int, seed: int) -> Array:
        """Random μ, areas by draws."""
        spread = np.sqrt(self._parameters.variance)
        return np.random.default_rng(seed).normal(0, spread, (len(self._level), draws))

    def path(self, start: Array, weeks: int, mu: Array | None = None) -> Array:
        """Cases, weeks by areas (by draws, if ``mu`` has them). Row 0 is ``start``."""
        if not np.all(start > 0):
            raise LockdownLabError("the model is in logarithms: every start value must be above 0")
        drive, solve = self._drive(mu), splu(self._now).solve
        logs = [(np.log(start) + np.zeros_like(drive.T)).T]
        for _ in range(weeks):
            logs.append(solve(drive + self._before @ logs[-1]))
        return np.exp(logs)

    def steady_state(self, mu: Array | None = None) -> Array:
        """The cases to which every path tends."""
        return np.exp(splu(self._now - self._before).solve(self._drive(mu)))

    def effects(self) -> pd.DataFrame:
        """Mean ``direct`` and ``spillover`` effects on log cases of a unit rise in one area.

        Multiply by ``beta1`` or ``beta2`` for the elasticity of population or density. This
        inverts dense matrices.
        """
        rows = {}
        for run, matrix in {"short run": self._now, "long run": self._now - self._before}.items():
            inverse = np.linalg.inv(matrix.toarray())
            direct = np.diag(inverse).mean()
            rows[run] = {"direct": direct, "spillover": inverse.sum(axis=0).mean() - direct}
        return pd.DataFrame(rows).T

    def _drive(self, mu: Array | None) -> Array:
        if mu is None:
            return self._level
        return (self._level + (mu - self._parameters.rho2 * (self._weights @ mu)).T).T


def _check_stable(weights: sparse.csr_array, p: Parameters) -> None:
    def failure(omega: complex) -> str:
        if omega.imag == 0 and p.rho1 * omega.real >= 1:
            return "rho1 × ω < 1"
        if abs(p.gamma + p.theta * omega) >= abs(1 - p.rho1 * omega):
            return "|gamma + theta × ω| < 1 - rho1 × ω"
        return ""

    # The eigenvalues lie in the unit disc, and over that disc the condition is tightest at ±1.
    if not failure(1) and not failure(-1):
        return
    if weights.shape[0] <= LARGEST_DENSE:
        eigenvalues = np.linalg.eigvals(weights.toarray())
    else:
        eigenvalues = np.append(1, eigs(weights, 1, which="SR", tol=1e-4)[0])
    for omega in sorted(eigenvalues.round(10), key=lambda value: -abs(value.real)):
        if condition := failure(omega):
            shown = omega.real if omega.imag == 0 else omega
            raise LockdownLabError(
                f"the process is unstable: {condition} fails at W's eigenvalue ω = {shown:.3f}, "
                f"with gamma = {p.gamma:.3g}, theta = {p.theta:.3g} and rho1 = {p.rho1:.3g}"
            )
