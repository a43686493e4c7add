"""Start values for areas whose cases were not published."""

import numpy as np
import pandas as pd


def start_values(
    known: pd.DataFrame, areas: pd.DataFrame, total: float
) -> tuple[pd.Series, pd.DataFrame]:
    """Each area's predicted cases, scaled to ``total``, and the regression behind them.

    It regresses log ``cases`` on log population and density in the ``known`` areas that have any.
    Both tables need ``population`` and ``area_km2``.
    """
    from statsmodels.regression.linear_model import OLS

    def terms(table: pd.DataFrame) -> pd.DataFrame:
        people = table["population"]
        logs = {"population": np.log(people), "density": np.log(people / table["area_km2"])}
        return pd.DataFrame({"constant": 1.0, **logs})

    known = known[known["cases"] > 0]
    fitted = OLS(np.log(known["cases"]), terms(known)).fit()
    predicted = np.exp(fitted.predict(terms(areas)))
    table = pd.DataFrame({"estimate": fitted.params, "se": fitted.bse})
    return total * predicted / predicted.sum(), table
