"""Two years in 33 zones, beside the same equations in NumPy with the same solver."""

from collections.abc import Iterator

import numpy as np
from scipy.integrate import odeint

from benchmarks.measure import best_time, ratio
from lockdownlab import age_seir as model
from lockdownlab.synthetic import synthetic_region

SCHEDULE = (*model.SPRING_2020, model.Phase(60, 1.9e-7))


def plain_deaths(city: model.Model, state: np.ndarray) -> np.ndarray:
    r = city.rates

    def change(y, _, beta):
        S, E, IA, IS, II, IH, _, _ = y.reshape(8, -1)
        new = beta * S * (city.mixing @ (r.alpha * IA + IS + r.xi * II))
        return np.concatenate(
            [
                -new,
                new - r.k * E,
                (1 - r.p) * r.k * E - r.gamma_a * IA,
                r.p * r.k * E - r.q * IS,
                r.q * IS - (city.psi + r.gamma_s) * II,
                city.psi * II - (r.gamma_h + city.mu_h) * IH,
                r.gamma_a * IA + r.gamma_s * II + r.gamma_h * IH,
                city.mu_h * IH,
            ]
        )

    y = np.delete(state, [2, 4], axis=0).ravel()
    for phase, end in zip(SCHEDULE, (8, 14, 60, 730), strict=True):
        y = odeint(change, y, np.arange(phase.start, end + 1), (phase.beta,), rtol=1e-8, atol=1e-9)[
            -1
        ]
    return y[-len(city.psi) :]


def run() -> Iterator[str]:
    region = synthetic_region(33)
    flows = region.flows.to_numpy()
    city = model.by_zone(
        model.homogeneous(np.full(3, 3e6)), region.population.to_numpy(), flows + flows.T
    )
    state = city.seed(2000)
    assert np.allclose(city.run(state, SCHEDULE, 730)["D"][-1], plain_deaths(city, state))
    ours = best_time(lambda: city.run(state, SCHEDULE, 730), 9)
    yield ratio(
        "33 zones, two years", ours, "NumPy", best_time(lambda: plain_deaths(city, state), 9)
    )
