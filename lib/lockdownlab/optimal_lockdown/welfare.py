"""The planner's objective, and its exact gradient by the discrete adjoint.

The disease takes one Euler step a day. The policy is constant on each interval of days, and the
markets clear once an interval, for its discounted mean labour force.
"""

from typing import NamedTuple

import numpy as np

from lockdownlab.arrays import Array
from lockdownlab.compiled import kernel
from lockdownlab.optimal_lockdown.city import YEAR, City
from lockdownlab.optimal_lockdown.trade import clear_markets

S, E, I, DEAD = range(4)
FAST = {"fastmath": {"reassoc", "contract"}, "error_model": "numpy"}


class Rates(NamedTuple):
    onset: float
    removal: float
    death: float
    asymptomatic: float
    telework: float


class Welfare:
    """Evaluates policies on one city and one grid, and keeps the last path in its arrays.

    Welfare is the expected present value of the loss against no epidemic, as a negative number of
    days of the city's income.
    """

    def __init__(self, city: City, edges: Array):
        p, days, places = city.parameters, int(edges[-1]), len(city.residents)
        self.city, self.edges = city, edges
        self.rates = Rates(
            *map(float, (p.onset, p.recovery + p.death, p.death, p.asymptomatic, p.telework))
        )
        self.transmission = p.beta / city.area
        discount = np.exp(-(p.interest + p.vaccine) * np.arange(days + 1))
        self.discount, self.weights = discount[:-1], np.add.reduceat(discount[:-1], edges[:-1])
        # After a vaccine only the dead are missed. They are few, so we price them at the margin.
        # The vaccine is certain to have come by the last day.
        self.worker = (city.trade.equilibrium(city.workers)[2] * city.commuting).sum(axis=1)
        self.cure = np.append(p.vaccine * self.discount, discount[-1]) / p.interest
        self.per_infected = p.death * p.value_of_life * YEAR / city.mean_wage
        self.states = np.empty((days + 1, 4, places))
        self.load, self.force, self.harm, self.pressure = np.empty((4, days, places))
        self.log_wages = np.tile(np.log(city.trade.wages), (len(self.weights), 1))
        self.income = np.empty(len(self.weights))

    def __call__(self, policy: Array) -> tuple[float, Array]:
        """Welfare and its gradient. ``policy`` is χ: intervals by homes by workplaces."""
        city, flows = self.city, policy * self.city.commuting
        self.states[0] = city.state
        disease = self.states, flows, self.edges, self.transmission, self.rates
        _forward(*disease, self.load, self.force)
        infected, dead = self.states[:-1, I], self.states[:, DEAD]
        absent = dead[:-1] + (1 - self.rates.asymptomatic) * infected
        absent = np.add.reduceat(self.discount[:, None] * absent, self.edges[:-1])
        present = city.residents - absent / self.weights[:, None]
        gradient, earnings = np.empty_like(policy), np.empty_like(present)
        _markets(
            city.trade.appeal, city.trade.sigma, flows, city.commuting, present,
            self.rates.telework, self.log_wages, self.income, gradient, earnings,
        )  # fmt: skip
        value = self.weights @ (self.income - 1) - self.cure @ dead @ self.worker
        value -= self.per_infected * (self.discount @ infected).sum()
        gradient *= self.weights[:, None, None]
        _backward(
            *disease, self.load, self.force, self.discount, earnings, self.cure, self.worker,
            self.per_infected, self.harm, self.pressure, gradient,
        )  # fmt: skip
        return float(value), gradient * city.commuting


@kernel(**FAST)
def _forward(
    states: Array,
    flows: Array,
    edges: Array,
    transmission: Array,
    rates: Rates,
    load: Array,
    force: Array,
) -> None:
    """Fill ``states``, each workplace's ``load`` of infection and each home's ``force``."""
    places = len(transmission)
    for interval in range(len(flows)):
        going, arriving = flows[interval], flows[interval].T.copy()
        for day in range(edges[interval], edges[interval + 1]):
            for work in range(places):
                total = 0.0
                for home in range(places):
                    total += arriving[work, home] * states[day, I, home]
                load[day, work] = rates.asymptomatic * transmission[work] * total
            for home in range(places):
                total = 0.0
                for work in range(places):
                    total += going[home, work] * load[day, work]
                force[day, home] = total
                s, e, i = states[day, S, home], states[day, E, home], states[day, I, home]
                states[day + 1, S, home] = s - total * s
                states[day + 1, E, home] = e + total * s - rates.onset * e
                states[day + 1, I, home] = i + rates.onset * e - rates.removal * i
                states[day + 1, DEAD, home] = states[day, DEAD, home] + rates.death * i


@kernel(**FAST)
def _markets(
    appeal: Array,
    sigma: float,
    flows: Array,
    commuting: Array,
    present: Array,
    telework: float,
    log_wages: Array,
    income: Array,
    by_flow: Array,
    by_resident: Array,
) -> None:
    """Each interval's real income, and its derivatives by open flow and by working resident."""
    slope = np.empty_like(commuting)
    for interval in range(len(flows)):
        effort = telework * commuting + (1 - telework) * flows[interval]
        people = present[interval].reshape(-1, 1)
        income[interval] = clear_markets(appeal, sigma, effort * people, log_wages[interval], slope)
        by_resident[interval] = (slope * effort).sum(axis=1)
        by_flow[interval] = (1 - telework) * slope * people


@kernel(**FAST)
def _backward(
    states: Array,
    flows: Array,
    edges: Array,
    transmission: Array,
    rates: Rates,
    load: Array,
    force: Array,
    discount: Array,
    earnings: Array,
    cure: Array,
    worker: Array,
    per_infected: float,
    harm: Array,
    pressure: Array,
    gradient: Array,
) -> None:
    """Run the costates back, and take the cost of infections off ``gradient``.

    ``harm`` is the cost of a unit of force on a home, and ``pressure`` that of an infected worker
    at a workplace.
    """
    places = len(transmission)
    costate = np.zeros((4, places))
    costate[DEAD] = -cure[-1] * worker
    for interval in range(len(flows) - 1, -1, -1):
        going, arriving = flows[interval], flows[interval].T.copy()
        first, last = edges[interval], edges[interval + 1]
        for day in range(last - 1, first - 1, -1):
            for home in range(places):
                harm[day, home] = (costate[S, home] - costate[E, home]) * states[day, S, home]
            for work in range(places):
                total = 0.0
                for home in range(places):
                    total += arriving[work, home] * harm[day, home]
                pressure[day, work] = rates.asymptomatic * transmission[work] * total
            for home in range(places):
                total = 0.0
                for work in range(places):
                    total += going[home, work] * pressure[day, work]
                s, e, i = costate[S, home], costate[E, home], costate[I, home]
                wage = discount[day] * earnings[interval, home]
                costate[S, home] = s - force[day, home] * (s - e)
                costate[E, home] = e + rates.onset * (i - e)
                costate[I, home] = (
                    (1 - rates.removal) * i
                    + rates.death * costate[DEAD, home]
                    - total
                    - (1 - rates.asymptomatic) * wage
                    - discount[day] * per_infected
                )
                costate[DEAD, home] -= wage + cure[day] * worker[home]
        gradient[interval] -= harm[first:last].T @ load[first:last]
        gradient[interval] -= states[first:last, I].copy().T @ pressure[first:last]
