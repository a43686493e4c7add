"""Finding the best policy, and what any policy leads to."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import Bounds, minimize

from lockdownlab.arrays import Array
from lockdownlab.errors import LockdownLabError
from lockdownlab.optimal_lockdown.city import YEAR, City
from lockdownlab.optimal_lockdown.welfare import DEAD, I, S, Welfare

RULES = ("spatial", "workplace", "home", "uniform")
ATTEMPTS = 3
GRID_SCALE_DAYS = 20  # intervals grow in proportion to the time elapsed plus this


@dataclass(frozen=True, eq=False)
class Plan:
    """A policy and its consequences.

    Attributes:
        edges: The days on which the policy's intervals start, and the last one's end.
        policy: χ, the share of each commute that stays open: intervals by homes by workplaces.
        welfare: The expected present loss against no epidemic, as negative days of income.
        gap: The most that any change allowed by the rule could gain, to first order, as a share
            of that loss. It is zero at an optimum, and NaN for a policy that was given.
        converged: Whether ``gap`` came under the tolerance.
    """

    city: City
    edges: Array
    policy: Array
    welfare: float
    gap: float = np.nan
    converged: bool = False
    _states: Array = field(default_factory=lambda: np.empty(0), repr=False)

    def checked(self) -> "Plan":
        """This plan, if it is an optimum. Otherwise an error."""
        if not self.converged:
            raise LockdownLabError(
                f"the planner did not converge: {self.gap:.1%} of the loss may still be avoidable"
            )
        return self

    def open_on(self, days: Sequence[int] | Array) -> Array:
        """χ on each of ``days``. The last interval goes on for ever."""
        return self.policy[np.searchsorted(self.edges[:-1], days, side="right") - 1]

    def closed(self, days: int) -> Array:
        """The share of each workplace's inflow that is closed, days by places."""
        workers = self.city.workers
        shares = ((1 - self.policy) * workers).sum(axis=1) / workers.sum(axis=0)
        return shares[np.searchsorted(self.edges[:-1], np.arange(days), side="right") - 1]

    def new_infections(self, days: int) -> Array:
        """Shares of the city, days by places."""
        return -np.diff(self._states[: days + 1, S], axis=0)

    def path(self, days: int) -> pd.DataFrame:
        """Each day's share ``ever_infected``, ``infected``, ``dead``, ``closed``, ``income_lost``.

        Here the markets clear on every single day.
        """
        city, states = self.city, self._states[:days]
        p = city.parameters
        present = city.residents - states[:, DEAD] - (1 - p.asymptomatic) * states[:, I]
        incomes = [
            city.trade.equilibrium(
                (p.telework + (1 - p.telework) * self.open_on([day])[0])
                * city.commuting
                * people[:, None]
            )[1]
            for day, people in enumerate(present)
        ]
        columns = {
            "ever_infected": 1 - states[:, S].sum(axis=1),
            "infected": states[:, I].sum(axis=1),
            "dead": states[:, DEAD].sum(axis=1),
            "closed": self.closed(len(states)) @ city.workers.sum(axis=0),
            "income_lost": 1 - np.array(incomes),
        }
        return pd.DataFrame(columns).rename_axis("day")


def grid(intervals: int, horizon: int) -> Array:
    """Days at which the policy may change: close together at first, far apart later."""
    days = np.geomspace(GRID_SCALE_DAYS, GRID_SCALE_DAYS + horizon, intervals + 1)
    return np.unique(np.round(days - GRID_SCALE_DAYS)).astype(np.int64)


def follow(city: City, policy: Array | float = 1.0, edges: Array | None = None) -> Plan:
    """The consequences of a given χ: by default, of no lockdown.

    Without ``edges``, an array has one matrix for each day, and a number holds for six years.
    """
    if edges is None:
        edges = np.arange(len(policy) + 1) if isinstance(policy, np.ndarray) else grid(40, 6 * YEAR)
    policy = np.broadcast_to(policy, (len(edges) - 1, *city.commuting.shape)).astype(float)
    welfare = Welfare(city, edges)
    value, _ = welfare(policy)
    return Plan(city, edges, policy, value, _states=welfare.states)


def solve(
    city: City,
    rule: str = "spatial",
    *,
    only: Sequence[int] | None = None,
    starts: Iterable[Plan | float] | None = None,
    intervals: int = 40,
    horizon: int = 6 * YEAR,
    tolerance: float = 2e-3,
    iterations: int = 3000,
) -> Plan:
    """The best policy that L-BFGS-B reaches from any of the ``starts``. Look at ``converged``.

    One evaluation, with its exact gradient, costs horizon × places² + intervals × places³.

    Args:
        rule: ``spatial`` sets every commute, ``workplace`` and ``home`` one share for each place,
            and ``uniform`` one for the whole city.
        only: The positions of the only workplaces whose inflows may be closed.
        starts: Earlier plans, or shares left open. The problem is not convex. By default the
            uniform rule starts from open and half open, and the others from its optimum and open.
        tolerance: The largest `Plan.gap` that counts as converged.
    """
    if rule not in RULES:
        raise LockdownLabError(f"rule is {rule!r}; choose {', '.join(RULES)}")
    if city.r0 * (city.parameters.recovery + city.parameters.death) > 1:
        raise LockdownLabError(f"an R0 of {city.r0:.3g} is too fast for steps of one day")
    edges = grid(intervals, horizon)
    if starts is None:
        starts = [1.0, 0.5]
        if rule != "uniform":
            starts = [solve(city, "uniform", intervals=intervals, horizon=horizon), 1.0]
    welfare, groups = Welfare(city, edges), _groups(city, rule, only)
    middles = (edges[:-1] + edges[1:]) // 2
    shape = (len(middles), *city.commuting.shape)
    plans = [
        _climb(welfare, groups, np.broadcast_to(guess, shape), tolerance, iterations)
        for guess in (s.open_on(middles) if isinstance(s, Plan) else s for s in starts)
    ]
    best = max(plans, key=lambda plan: plan.welfare)
    near = best.welfare - tolerance * abs(best.welfare) / 100
    return next((plan for plan in plans if plan.converged and plan.welfare >= near), best)


def _groups(city: City, rule: str, only: Sequence[int] | None) -> Array:
    """For each commute, the number of the control that sets it; -1 if it stays open."""
    home, work = np.meshgrid(*[np.arange(len(city.residents))] * 2, indexing="ij")
    labels = {"spatial": home * len(city.residents) + work, "workplace": work, "home": home}
    controlled = city.commuting > 0
    if only is not None:
        controlled &= np.isin(work, only)
    groups = np.full(home.shape, -1)
    groups[controlled] = np.unique(labels.get(rule, 0 * home)[controlled], return_inverse=True)[1]
    return groups


def _climb(welfare: Welfare, groups: Array, guess: Array, tolerance: float, most: int) -> Plan:
    cells = np.flatnonzero(groups >= 0)
    gather = sparse.csr_array(
        (np.ones(len(cells)), (groups.flat[cells], cells)), (groups.max() + 1, groups.size)
    )

    def by_control(values: Array) -> Array:
        return (gather @ values.reshape(len(values), -1).T).T

    # A control's curvature is about its discounted flow; dividing that out conditions the problem.
    flow = welfare.weights[:, None, None] * welfare.city.workers
    scale = np.sqrt(by_control(flow))
    best: dict[str, Array | float] = {"value": -np.inf}

    def loss(scaled: Array) -> tuple[float, Array]:
        shares = np.clip(scaled.reshape(scale.shape) / scale, 0, 1)
        policy = np.column_stack([shares, np.ones(len(shares))])[:, groups]
        policy = np.ascontiguousarray(policy)
        value, gradient = welfare(policy)
        slope = by_control(gradient)
        if value > best["value"]:
            gain = (np.maximum(slope, 0) - slope * shares).sum()
            best.update(value=value, policy=policy, scaled=scaled.copy())
            best["gap"] = gain / max(abs(value), 1e-9)
        return -value, -(slope / scale).ravel()

    def stop_when_converged(_: Array) -> None:
        if best["gap"] < tolerance:
            raise StopIteration

    loss((scale * by_control(guess * flow) / by_control(flow)).ravel())
    # On a curved valley the line search can stall, and a fresh memory gets it going again.
    for _ in range(ATTEMPTS):
        if best["gap"] < tolerance:
            break
        minimize(
            loss,
            best["scaled"],
            jac=True,
            method="L-BFGS-B",
            bounds=Bounds(0, scale.ravel()),
            callback=stop_when_converged,
            options={"maxiter": most, "maxfun": 2 * most, "ftol": 0, "gtol": 0, "maxcor": 8},
        )
    policy, gap = np.asarray(best["policy"]), float(best["gap"])
    value, _ = welfare(policy)
    return Plan(
        welfare.city, welfare.edges, policy, value, gap, gap < tolerance, welfare.states.copy()
    )
