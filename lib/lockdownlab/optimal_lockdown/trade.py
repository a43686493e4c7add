"""The trade equilibrium: wages that clear every place's market, and the real income they give."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from lockdownlab.arrays import Array
from lockdownlab.compiled import kernel
from lockdownlab.errors import LockdownLabError


@dataclass(frozen=True, eq=False)
class Trade:
    """A calibrated economy, in which real income before the epidemic is 1.

    Attributes:
        appeal: (productivity / trade cost)^(σ - 1), sellers by buyers.
        wages: The wages before the epidemic, as a share of the mean.
        sigma: The elasticity of substitution.
        kappa0: The scale of trade costs.
        home_share: The share of spending that stays in the buyer's own place.
    """

    appeal: Array
    wages: Array
    sigma: float
    kappa0: float
    home_share: float

    def equilibrium(self, labour: Array) -> tuple[Array, float, Array]:
        """Wages, real income, and its gradient, for ``labour`` laid out as homes by workplaces."""
        log_wages, slope = np.log(self.wages), np.empty_like(labour)
        income = clear_markets(self.appeal, self.sigma, labour, log_wages, slope)
        return np.exp(log_wages), income, slope

    def spending_shares(self, wages: Array) -> Array:
        """The share of each column's spending that goes to each row."""
        demand = self.appeal * wages[:, None] ** (1 - self.sigma)
        return demand / demand.sum(axis=0)


def calibrate_trade(
    labour: Array,
    wages: Array,
    distances: Array,
    *,
    sigma: float = 5.0,
    kappa1: float = 0.37,
    home_share: float = 0.55,
) -> Trade:
    """Find the productivities that give ``wages``, and the κ0 that gives the ``home_share``.

    Trade between two places costs κ0 × distance^κ1. ``labour`` holds shares of all workers.
    Where jobs are so far from homes that no trade cost gives ``home_share``, it is lowered to 95%
    of the most that could be spent at home.
    """
    wages = wages / (labour @ wages).sum()
    spending, sales = labour @ wages, labour.sum(axis=0) * wages
    home_share = min(home_share, 0.95 * float(np.minimum(spending, sales).sum()))
    away = ~np.eye(len(wages), dtype=bool)
    if len(wages) < 2:
        raise LockdownLabError("trade needs at least two places")
    if not (distances[away] > 0).all():
        raise LockdownLabError("two places lie at the same point, so trade between them is free")

    def balanced(kappa0: float) -> tuple[Array, Array]:
        ease = np.where(away, kappa0 * distances**kappa1, 1.0) ** (1 - sigma)
        demand = _scale_to(ease, sales, spending)[:, None] * ease
        return demand, demand.sum(axis=0)

    def excess(log_kappa0: float) -> float:
        demand, index = balanced(np.exp(log_kappa0))
        return float(np.diag(demand) / index @ spending - home_share)

    middle = -kappa1 * np.log(distances[away]).mean()
    low, high = middle - 1, middle + 1
    while excess(low) > 0:
        low -= 1
    while excess(high) < 0:
        high += 0.5
    kappa0 = float(np.exp(brentq(excess, low, high, xtol=1e-12)))
    demand, index = balanced(kappa0)
    income = spending @ index ** (1 / (sigma - 1))
    return Trade(
        demand * (wages[:, None] / income) ** (sigma - 1), wages, sigma, kappa0, home_share
    )


@kernel
def _scale_to(ease: Array, sales: Array, spending: Array) -> Array:
    """The sellers' weights at which buyers' spending adds up to ``sales`` (Sinkhorn's scaling)."""
    weights = sales.copy()
    for _ in range(20_000):
        sold = weights * (ease @ (spending / (weights @ ease)))
        weights *= sales / sold
        if np.abs(sold / sales - 1).max() < 1e-13:
            break
    return weights / weights.sum()


@kernel
def clear_markets(
    appeal: Array, sigma: float, labour: Array, log_wages: Array, slope: Array
) -> float:
    """Real income, by Newton's method from ``log_wages``, which it leaves at the solution.

    ``slope`` receives the derivative with respect to ``labour``, wages' response included.
    """
    places, jobs = len(log_wages), labour.sum(axis=0)
    shares, response = np.empty((places, places)), np.empty((places, places))
    for _ in range(100):
        wages, cheapness = np.exp(log_wages), np.exp((1 - sigma) * log_wages)
        index, spending, payroll = cheapness @ appeal, labour @ wages, jobs * wages
        for seller in range(places):
            for buyer in range(places):
                shares[seller, buyer] = appeal[seller, buyer] * cheapness[seller] / index[buyer]
                response[buyer, seller] = (
                    labour[buyer, seller] * wages[seller]
                    + (sigma - 1) * spending[buyer] * shares[seller, buyer]
                )
        sales, jacobian = shares @ spending, shares @ response
        for seller in range(places):
            jacobian[seller, seller] += (1 - sigma) * sales[seller] - payroll[seller]
            # Only relative wages are determined: this term holds their mean still.
            for other in range(places):
                jacobian[seller, other] -= payroll[seller] * payroll[other]
        if np.abs(sales / payroll - 1).max() < 1e-11:
            break
        step = np.linalg.solve(jacobian, payroll - sales)
        log_wages += step / max(1.0, 4 * np.abs(step).max())
    else:
        return np.nan
    buys = index ** (1 / (sigma - 1))
    multipliers = np.linalg.solve(jacobian.T, (buys @ labour) * wages - shares @ (spending * buys))
    worth = buys - multipliers @ shares
    for home in range(places):
        for work in range(places):
            slope[home, work] = wages[work] * (worth[home] + multipliers[work])
    return float(spending @ buys)
