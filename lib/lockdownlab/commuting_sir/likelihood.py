"""The log-likelihood, its derivatives, and Newton's method on them.

The parameters are one vector: the epidemic coefficients, the endemic regressors' coefficients
and the place effects. The epidemic ones are kept in levels, before and after the policy, so
that a maximum at zero is reached exactly. The place effects' block of the information matrix is
diagonal, so a step costs days × places and never places³.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dposv
from scipy.special import gammaln

from lockdownlab.arrays import Array
from lockdownlab.commuting_sir.panel import Panel, Specification, active_cases

GAIN_AT_CONVERGENCE = 1e-8
MOST_STEPS = 400
TINY = 1e-200


@dataclass(frozen=True)
class Arrow:
    """A symmetric matrix whose lower right block is diagonal."""

    corner: Array
    edge: Array
    diagonal: Array

    def reduced(self, damping: float) -> tuple[Array, Array]:
        """The corner's Schur complement, and the edge over the diagonal."""
        ratio = self.edge / (self.diagonal + damping)
        return self.corner + damping * np.eye(len(ratio)) - ratio @ self.edge.T, ratio


class Likelihood:
    """One panel and one specification, at one decay rate."""

    def __init__(self, panel: Panel, spec: Specification, decay: float, links: list[Array]):
        self.y, self.poisson = panel.cases, spec.poisson
        days, places = self.y.shape
        record = np.vstack([np.zeros((1, places)), panel.history[-spec.lags :], self.y])
        active = active_cases(record, decay, spec.lags)[-days - 1 : -1]
        exposure = [active, *(active @ link.T for link in links)]
        phases = (~panel.locked[:, None], panel.locked[:, None])
        self.terms = np.array([part * phase for part in exposure for phase in phases])
        self.size = np.where(active > 0, active, spec.empty_size)
        self.offset = np.log(panel.population / panel.population.mean())
        self.basis, self.to_covariates = _orthonormal(panel.covariates.to_numpy(float))
        self.epidemic = len(self.terms)
        self.flat_terms = self.terms.reshape(self.epidemic, -1)
        self.dense = self.epidemic + self.basis.shape[1]
        constant = -gammaln(self.y + 1)
        if not self.poisson:
            constant += gammaln(self.y + self.size) - gammaln(self.size)
            constant += self.size * np.log(self.size)
        self.constant = float(constant.sum())

    def start(self) -> Array:
        """A neutral guess: the endemic term is flat, and all terms explain a like share."""
        level = np.log(max(self.y.mean(), 1e-3) / 3)
        totals = self.terms.sum(axis=(1, 2))
        coefficients = np.where(totals > 0, 0.6 * self.y.sum() / max(totals.sum(), TINY), 0.0)
        trend = np.zeros(self.basis.shape[1])
        return np.concatenate([coefficients, trend, np.full(len(self.offset), level)])

    def means(self, theta: Array) -> tuple[Array, Array]:
        """The expected cases, and their endemic part."""
        by_day = self.basis @ theta[self.epidemic : self.dense]
        endemic = np.exp((by_day[:, None] + (theta[self.dense :] + self.offset)).clip(-200, 50))
        return (theta[: self.epidemic] @ self.flat_terms).reshape(self.y.shape) + endemic, endemic

    def value(self, theta: Array) -> float:
        mean, _ = self.means(theta)
        penalty = mean if self.poisson else (self.size + self.y) * np.log(self.size + mean)
        return self.constant + float((self.y * np.log(mean) - penalty).sum())

    def slopes(self, mean: Array) -> Array:
        """Each observation's derivative with respect to its mean."""
        return self.y / mean - (1 if self.poisson else (self.size + self.y) / (self.size + mean))

    def score(self, slopes: Array, endemic: Array) -> Array:
        weighted = slopes * endemic
        epidemic = self.flat_terms @ slopes.ravel()
        return np.concatenate([epidemic, weighted.sum(1) @ self.basis, weighted.sum(0)])

    def outer(self, weight: Array, endemic: Array, extra: Array | float = 0.0) -> Arrow:
        """The sum of ``weight`` × the outer product of each mean's gradient.

        ``extra`` adds to the weight of the endemic block, where the mean itself is curved.
        """
        weighted = self.terms * weight
        mixed, curved = weighted * endemic, weight * endemic**2 + extra
        corner, k = np.empty((self.dense, self.dense)), self.epidemic
        corner[:k, :k] = weighted.reshape(k, -1) @ self.flat_terms.T
        corner[:k, k:] = mixed @ np.ones(mixed.shape[2]) @ self.basis
        corner[k:, :k] = corner[:k, k:].T
        corner[k:, k:] = (self.basis.T * curved.sum(1)) @ self.basis
        return Arrow(
            corner, np.vstack([np.ones(len(curved)) @ mixed, self.basis.T @ curved]), curved.sum(0)
        )

    def derivatives(self, theta: Array) -> tuple[Array, Arrow]:
        """The score and the observed information."""
        mean, endemic = self.means(theta)
        slopes, bend = self.slopes(mean), self.y / mean / mean
        if not self.poisson:
            bend -= (self.size + self.y) / (self.size + mean) ** 2
        return self.score(slopes, endemic), self.outer(bend, endemic, -slopes * endemic)

    def maximise(self, theta: Array, *, hold: bool = False) -> tuple[Array, float, bool]:
        """Damped Newton steps, with the epidemic coefficients at or above zero, or held."""
        theta, value, damping = theta.copy(), self.value(theta), 1e-2
        for _ in range(MOST_STEPS):
            score, information = self.derivatives(theta)
            free = np.ones(self.dense, bool)
            free[: self.epidemic] = (theta[: self.epidemic] > 0) | (score[: self.epidemic] > 0)
            free[: self.epidemic] &= not hold
            while damping < 1e12:
                step = _newton_step(information, score, free, damping)
                if step is not None:
                    trial = theta + step
                    np.maximum(trial[: self.epidemic], 0, out=trial[: self.epidemic])
                    if score @ step < GAIN_AT_CONVERGENCE:
                        return theta, value, damping < 1e3
                    if (better := self.value(trial)) > value:
                        theta, value, damping = trial, better, max(damping / 10, 1e-9)
                        break
                damping *= 4
            else:
                break
        return theta, value, False

    def covariance(self, theta: Array) -> Array:
        """The BHHH covariance of all but the place effects. Coefficients at zero stay fixed."""
        mean, endemic = self.means(theta)
        matrix, _ = self.outer(self.slopes(mean) ** 2, endemic).reduced(1e-10)
        free = np.ones(self.dense, bool)
        free[: self.epidemic] = theta[: self.epidemic] > 0
        covariance = np.zeros_like(matrix)
        covariance[np.ix_(free, free)] = np.linalg.pinv(matrix[np.ix_(free, free)], hermitian=True)
        return covariance


def _newton_step(information: Arrow, score: Array, free: Array, damping: float) -> Array | None:
    """``None`` where the damped matrix is not positive definite."""
    if information.diagonal.min() + damping <= 0:
        return None
    matrix, ratio = information.reduced(damping)
    head, tail = score[: len(free)], score[len(free) :]
    step = np.zeros(len(free))
    if free.any():
        _, step[free], failed = dposv(matrix[free][:, free], (head - ratio @ tail)[free])
        if failed:
            return None
    return np.concatenate([step, tail / (information.diagonal + damping) - step @ ratio])


def _orthonormal(covariates: Array) -> tuple[Array, Array]:
    """Uncorrelated columns that span the centred covariates, and the map back to them."""
    centred = covariates - covariates.mean(axis=0)
    spread = np.maximum(centred.std(axis=0), 1e-12)
    left, values, right = np.linalg.svd(centred / spread, full_matrices=False)
    keep = values > 1e-6
    root = np.sqrt(len(covariates))
    return root * left[:, keep], root * right[keep].T / values[keep] / spread[:, None]
