"""A first look at a sweep."""

from pathlib import Path

import matplotlib as mpl
import pandas as pd
from matplotlib.figure import Figure

from lockdownlab import plots

PANELS = 6


def draw(table: pd.DataFrame, axes: list[str], path: Path) -> None:
    """The first few results that vary, against the first parameter, with a line for the others."""
    values = table.assign(value=pd.to_numeric(table["value"], errors="coerce")).dropna(
        subset="value"
    )
    groups = values.sort_values("kind", ascending=False, kind="stable").groupby(
        ["kind", "name"], sort=False
    )
    shown = sorted(groups, key=lambda group: group[1]["value"].nunique() == 1)[:PANELS]
    with mpl.rc_context(plots.STYLE):
        figure = Figure(figsize=(9, 5.5))
        for number, ((_, name), rows) in enumerate(shown, 1):
            ax = figure.add_subplot(2, 3, number, xlabel=axes[0], ylabel=name)
            for label, line in rows.groupby(axes[1:]) if axes[1:] else [((), rows)]:
                line = line.sort_values(axes[0])
                text = ", ".join(
                    f"{axis}={value}" for axis, value in zip(axes[1:], label, strict=True)
                )
                ax.plot(line[axes[0]], line["value"], "o-", label=plots.literal(text))
            if number == 1 and axes[1:]:
                ax.legend(fontsize=7)
        if not shown:
            figure.text(0.5, 0.5, "No point gave a number.", ha="center")
        figure.savefig(path)
