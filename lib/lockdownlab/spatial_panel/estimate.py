"""Quasi-maximum likelihood for a spatial panel with area effects, corrected for a short panel.

Removing the area effects correlates last week's value with the error, which biases the usual
estimator by the order of 1/weeks. That correlation follows from the parameters and W's
eigenvalues, so we subtract it from the scores and solve. The result is consistent as areas grow
with the weeks held fixed, wherever the process starts.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import least_squares, minimize_scalar
from scipy.sparse.linalg import splu

from lockdownlab.arrays import Array
from lockdownlab.errors import LockdownLabError


@dataclass(frozen=True, eq=False)
class _Problem:
    y: Array
    x: Array
    weights: sparse.csr_array
    eigenvalues: Array
    dynamic: bool
    week_effects: bool
    corrected: bool

    def columns(self) -> tuple[Array, Array]:
        """The outcome, and the regressors along the first axis."""
        lagged = self.y @ self.weights.T
        if not self.dynamic:
            return self.y, np.array([lagged, *self.x])
        return self.y[1:], np.array([lagged[1:], self.y[:-1], lagged[:-1], *self.x[:, 1:]])

    def within(self, values: Array) -> Array:
        values = values - values.mean(axis=-2, keepdims=True)
        return values - values.mean(axis=-1, keepdims=True) * self.week_effects


@dataclass(frozen=True, eq=False)
class Estimate:
    """What `estimate` returns.

    Attributes:
        values: ``rho1``, ``gamma``, ``theta``, then ``x1``, ``x2``, ….
        variance: Of the weekly error.
        area_effects: Each area's level.
    """

    values: pd.Series
    variance: float
    area_effects: Array
    _problem: _Problem
    _residuals: Array

    def standard_errors(self, draws: int = 200, seed: int = 0) -> pd.Series:
        """By a wild bootstrap, which lets each area and week have its own error variance."""
        problem, rng, v = self._problem, np.random.default_rng(seed), self.values
        weights, noise = problem.weights, problem.within(self._residuals)
        solve = splu(
            sparse.csc_array(sparse.eye_array(weights.shape[0]) - v["rho1"] * weights)
        ).solve
        first = int(problem.dynamic)
        exogenous = np.tensordot(v.filter(like="x").to_numpy(), problem.x[:, first:], 1)
        known = self._residuals - noise + exogenous
        noise = noise * np.sqrt(self.variance / noise.var())
        refits = []
        for _ in range(draws):
            y = problem.y.copy()
            for t, drive in enumerate(known + noise * rng.choice([-1, 1], noise.shape), first):
                past = v["gamma"] * y[t - 1] + v["theta"] * (weights @ y[t - 1]) if first else 0
                y[t] = solve(drive + past)
            refits.append(_solve(replace(problem, y=y), nearest=True).values)
        return pd.DataFrame(refits).std()


def estimate(
    y: Array,
    weights: sparse.csr_array,
    x: Array | None = None,
    *,
    dynamic: bool = True,
    week_effects: bool = False,
    corrected: bool = True,
) -> Estimate:
    """Fit the model to ``y``, weeks by areas, with errors that are independent between areas.

    It takes W's eigenvalues once, at a cost of areas³.

    Args:
        x: Further regressors, each laid out like ``y``.
        dynamic: Include last week's own and neighbours' values.
        week_effects: Give each week an effect. Every row of ``weights`` must then sum to 1.
        corrected: Remove the short-panel bias.
    """
    if len(y) < 2 + 2 * dynamic or not np.isfinite(y).all():
        raise LockdownLabError(f"the panel needs {2 + 2 * dynamic} weeks or more, all finite")
    eigenvalues = np.linalg.eigvals(weights.toarray())
    if week_effects:
        if not np.allclose(weights.sum(axis=1), 1):
            raise LockdownLabError("week effects need every area to have a neighbour")
        eigenvalues = np.delete(eigenvalues, np.abs(eigenvalues - 1).argmin())
    x = np.empty((0, *y.shape)) if x is None else x
    return _solve(_Problem(y, x, weights, eigenvalues, dynamic, week_effects, corrected))


def _solve(problem: _Problem, *, nearest: bool = False) -> Estimate:
    """With ``nearest``, scores without a root give the point at which they are smallest."""
    outcome, terms = problem.columns()
    weeks, omega = len(outcome), problem.eigenvalues
    data = problem.within(np.array([outcome, *terms])).reshape(len(terms) + 1, -1)
    moments = data @ data.T / (len(omega) * (weeks - 1))

    def variance(values: Array) -> float:
        return float(np.append(1, -values) @ moments @ np.append(1, -values))

    def given_rho(rho: float) -> Array:
        return np.append(
            rho, np.linalg.solve(moments[2:, 2:], moments[2:, 0] - rho * moments[2:, 1])
        )

    def loss(rho: float) -> float:
        return np.log(variance(given_rho(rho))) / 2 - np.log(1 - rho * omega).real.mean()

    def scores(values: Array) -> Array:
        rho, gamma, theta = values[:3]
        inverse = 1 / (1 - rho * omega)
        root = (gamma + theta * omega) * inverse
        memory = np.polyval(np.arange(1, weeks), root) * inverse / (weeks * (weeks - 1))
        expected = np.zeros(len(values))
        expected[:3] = np.mean(
            [omega * (inverse - root * memory), -memory, -omega * memory], 1
        ).real
        return moments[1:] @ np.append(1, -values) / variance(values) - expected

    rho = minimize_scalar(loss, bounds=(-0.99, 0.999), method="bounded", options={"xatol": 1e-10}).x
    values = given_rho(rho)
    if problem.dynamic and problem.corrected:
        found = least_squares(scores, values, xtol=1e-12)
        if np.abs(found.fun).max() > 1e-6 and not nearest:
            raise LockdownLabError("the corrected scores have no root: the panel is too persistent")
        values = found.x
    names = ["rho1", "gamma", "theta"][: 1 + 2 * problem.dynamic]
    names += [f"x{number + 1}" for number in range(len(problem.x))]
    residuals = outcome - np.tensordot(values, terms, 1)
    return Estimate(
        pd.Series(values, names), variance(values), residuals.mean(0), problem, residuals
    )
