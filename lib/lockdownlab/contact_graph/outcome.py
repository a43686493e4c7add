"""What one run gave."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lockdownlab.arrays import Array
from lockdownlab.contact_graph.engine import STATES, E, F, I, P, R, S
from lockdownlab.contact_graph.policies import Regime

YEAR = 365


@dataclass(frozen=True)
class Economy:
    """Productivities, as shares of normal. The defaults are the paper's.

    Attributes:
        confined: In lockdown or quarantine.
        infectious: While infectious, which is the share without symptoms.
        distancing: Of everyone, under mandated distancing.
    """

    confined: float = 0.5
    infectious: float = 0.18
    distancing: float = 0.7


PAPERS_ECONOMY = Economy()


@dataclass(frozen=True, eq=False)
class Outcome:
    """One epidemic. Shares are of all people, from 0 to 1.

    Attributes:
        total_infected: The share ever infected, the first cases included.
        peak_infectious: The largest share in I or P.
        peak_day: When that was first reached.
        duration: The day of the last recovery or death, or the last day of the run.
        events: If asked for, each change's ``day``, ``person`` and new ``state``. ``by`` is the
            person who infected or exposed them to tracing.
        reproduction: If asked for, R_t at each midnight.
    """

    total_infected: float
    peak_infectious: float
    peak_day: float
    duration: float
    events: pd.DataFrame | None
    reproduction: pd.Series | None
    _counts: Array
    _regimes: list[tuple[float, Regime]]
    _labels: pd.Index
    _states: Array

    @property
    def daily(self) -> pd.DataFrame:
        """The people in each state at each midnight, up to the one after the last event."""
        return pd.DataFrame(self._counts, columns=list(STATES)).rename_axis("day")

    @property
    def final_states(self) -> pd.Series:
        """Each person's state at the end."""
        return pd.Series(np.array(STATES)[self._states], index=self._labels)

    @property
    def total_deaths(self) -> float:
        """The share that died."""
        return float(self._counts[-1, F] / len(self._states))

    def infectious(self, days: int) -> Array:
        """The share in I or P on days 0 to ``days``."""
        return self._shares(days)[[I, P]].sum(axis=0)

    def output(self, days: int = YEAR, economy: Economy = PAPERS_ECONOMY) -> Array:
        """The economic index on days 0 to ``days``. Policies lapse when the epidemic ends."""
        share, day = self._shares(days), np.arange(days + 1)
        starts = [start for start, _ in self._regimes]
        factors = [
            (1 - (1 - economy.confined) * regime.locked_share)
            * (economy.distancing if regime.mandated else 1)
            for _, regime in self._regimes
        ]
        factor = np.array(factors)[np.searchsorted(starts, day, side="right") - 1]
        working = share[[S, E, R]].sum(axis=0) + economy.infectious * share[I]
        confined = economy.confined * economy.infectious * share[P]
        return np.where(day <= self.duration, factor, 1) * working + confined

    def _shares(self, days: int) -> Array:
        rows = np.minimum(np.arange(days + 1), len(self._counts) - 1)
        return self._counts[rows].T / len(self._states)
