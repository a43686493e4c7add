"""Each model as a judge of closures.

A judge maps ``closed``, the share of each place's in-commuters who stay away, to the infections
that follow. People who work in their own place go on doing so.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from lockdownlab import age_seir, commuting_sir, contact_graph, optimal_lockdown, spatial_panel
from lockdownlab.arrays import Array
from lockdownlab.region import Region

__all__ = ["commuting", "contacts", "panel", "planner", "within_budget", "zones"]

Judge = Callable[[Array], float]


def _kept(closed: Array) -> Array:
    """The share of each commute that goes on, homes by workplaces."""
    return np.where(np.eye(len(closed), dtype=bool), 1.0, 1 - closed)


def within_budget(flows: Array, order: Array, budget: float) -> Array:
    """Close places in ``order`` until the share ``budget`` of commutes between places is gone."""
    inflow = (flows.sum(axis=0) - np.diag(flows))[order]
    left = budget * inflow.sum() - (inflow.cumsum() - inflow)
    closed = np.zeros(len(flows))
    closed[order] = np.clip(left / np.maximum(inflow, 1e-300), 0, 1)
    return closed


def commuting(process: commuting_sir.Dynamics, start: int) -> Judge:
    """Expected cases from day ``start`` on, for a fit with the first two networks."""

    def judge(closed: Array) -> float:
        kept = _kept(closed)
        matrix = np.tensordot(process.before, process.links * [kept, kept, kept.T], 1)
        return float(process.expected(start, start, matrix)[start:].sum())

    return judge


def planner(city: optimal_lockdown.City, days: int) -> Judge:
    """The share of the city that is infected within ``days``."""

    def judge(closed: Array) -> float:
        plan = optimal_lockdown.follow(city, _kept(closed), np.array([0, days]))
        return float(plan.new_infections(days).sum())

    return judge


def zones(model: age_seir.Model, state: Array, flows: Array, beta: float, days: int) -> Judge:
    """Infections within ``days``, for zones whose trips are ``flows`` there and back."""

    def judge(closed: Array) -> float:
        going = flows * _kept(closed)
        mixing = model.mixing * (going + going.T) / np.maximum(flows + flows.T, 1e-300)
        left = replace(model, mixing=mixing).run(state, [age_seir.Phase(0, beta)], days)["S"]
        return float((left[0] - left[-1]).sum())

    return judge


def panel(estimate: spatial_panel.Estimate, flows: Array, start: Array, weeks: int) -> Judge:
    """Cases over ``weeks`` in a panel with commuting weights, whose steady state is ``start``."""
    p = spatial_panel.Parameters(k=0, beta1=0, beta2=0, rho2=0, **estimate.values)
    weights, ones = spatial_panel.row_standardised(flows), np.ones(len(flows))
    levels = (1 - p.gamma) * np.log(start) - (p.rho1 + p.theta) * (weights @ np.log(start))

    def judge(closed: Array) -> float:
        process = spatial_panel.Process(sparse.csr_array(weights * _kept(closed)), ones, ones, p)
        return float(process.path(start, weeks, levels)[1:].sum())

    return judge


def contacts(region: Region, people: int, days: int, runs: int, seed: int) -> Judge:
    """The mean share infected within ``days``, in a synthetic city that follows the flows.

    Everyone has about six contacts among their neighbours, and each worker six at work. A worker
    who stays away loses those, and so do the colleagues: the contacts go to nobody.
    """
    rng, flows = np.random.default_rng(seed), region.flows.to_numpy()
    home = rng.choice(len(flows), people, p=region.population / region.population.sum())
    share = flows / region.population.to_numpy()[:, None]
    work = (rng.random(people)[:, None] > share.cumsum(axis=1)[home]).sum(axis=1)
    at_home, at_work = _pairs(home, len(flows), rng), _pairs(work, len(flows), rng)
    turn, nobody = rng.random(people), people
    scenario = contact_graph.Scenario(initial=0.01, immune=(nobody,), days=days)

    def judge(closed: Array) -> float:
        away = (work != home) & (turn < np.append(closed, 0)[work])
        broken = away[at_work].any(axis=0)
        lost = at_work[:, broken].ravel()
        ends = np.hstack([at_home, at_work[:, ~broken], [lost, np.full(len(lost), nobody)]])
        half = sparse.coo_array((np.ones(ends.shape[1]), tuple(ends)), (people + 1,) * 2)
        graph = contact_graph.contacts(half + half.T)
        outcomes = contact_graph.replicate(graph, scenario, runs=runs, seed=seed)
        return float(np.mean([run.total_infected for run in outcomes]) - scenario.initial)

    return judge


def _pairs(group: Array, groups: int, rng: np.random.Generator) -> Array:
    """Three random partners for each member of each group, as two rows of people."""
    members = [np.flatnonzero(group == number) for number in range(groups)]
    return np.hstack([[np.repeat(m, 3), rng.choice(m, 3 * len(m))] for m in members if len(m)])
