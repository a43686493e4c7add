"""The book's one plot style, and the few marks that its chapters share."""

import textwrap
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import matplotlib.dates as mdates
import numpy as np
import pandas as pd
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from numpy.typing import ArrayLike

from lockdownlab.errors import LockdownLabError
from lockdownlab.region import Region

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, BLACK, GREY = "#CC79A7", "#56B4E9", "#222222", "#999999"
PALETTE = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, BLACK)

STYLE: dict[Any, Any] = {
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10.5,
    "figure.constrained_layout.use": True,
    "figure.dpi": 120,
    # An opaque background keeps a figure legible in the dark theme.
    "figure.facecolor": "white",
    "figure.figsize": (7.5, 3.6),
    "font.size": 9.5,
    "grid.color": "#E8E8E8",
    "image.cmap": "viridis",
    "legend.frameon": False,
    "lines.linewidth": 1.7,
}


def use_style(*, any_script: bool = False) -> None:
    """Draw every later figure in the book's style.

    With ``any_script`` a notebook's figures are SVG, whose text the browser draws. That suits
    labels in scripts that matplotlib's font lacks.
    """
    import matplotlib.pyplot as plt

    # Jupyter's backend sets its own sizes when it loads, so it has to load first.
    plt.close(plt.figure())
    mpl.rcParams.update(STYLE)
    if any_script:
        from matplotlib_inline.backend_inline import set_matplotlib_formats

        set_matplotlib_formats("svg")
        mpl.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "lockdownlab"})
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")


def literal(text: object) -> str:
    """Text that matplotlib will not read as mathematics."""
    return str(text).replace("$", r"\$")


def band(
    ax: Axes,
    x: ArrayLike,
    draws: ArrayLike,
    *,
    color: str = BLUE,
    label: str | None = None,
    level: float = 0.9,
) -> None:
    """The median of ``draws`` (one row for each draw) over its central ``level`` interval."""
    low, middle, high = np.nanquantile(
        np.asarray(draws, dtype=float), [(1 - level) / 2, 0.5, (1 + level) / 2], axis=0
    )
    ax.fill_between(x, low, high, color=color, alpha=0.2, linewidth=0)
    ax.plot(x, middle, color=color, label=label)


def date_axis(ax: Axes, *, marks: Sequence[Any] = (), ticks: int = 6) -> None:
    """Short date labels on the x axis, and a dotted line at each date in ``marks``."""
    locator = mdates.AutoDateLocator(minticks=2, maxticks=ticks)
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(mdates.ConciseDateFormatter(locator, show_offset=False))
    for day in marks:
        ax.axvline(pd.Timestamp(day), color=BLACK, linestyle=":", linewidth=1)


def choropleth(
    ax: Axes, region: Region, values: pd.Series, *, label: str | None, **style: Any
) -> None:
    """A map of ``values``, which are matched to the areas by code.

    ``label`` names the colour bar and its unit; ``None`` leaves the bar out. ``style`` goes to
    ``GeoDataFrame.plot``: ``cmap``, ``vmin``, ``vmax``, ``norm``.
    """
    if region.shapes is None:
        raise LockdownLabError(f"{region.name} has no shapes to draw")
    for code in region.codes.difference(values.index):
        raise LockdownLabError(f"{region.name}: the values to map lack the area {code}")
    frame = region.shapes.to_frame("geometry").assign(value=values)
    style = {"edgecolor": "white", "linewidth": 0.4 if len(frame) < 100 else 0.0, **style}
    bar = {"label": label, "shrink": 0.7}
    frame.plot("value", ax=ax, legend=label is not None, legend_kwds=bar, **style)
    ax.set_axis_off()


def network_map(ax: Axes, region: Region, links: ArrayLike, *, named: int = 3) -> None:
    """The strongest fifth of the links, on a map. A dot's area shows its column's total."""
    weights = np.asarray(links, dtype=float)
    choropleth(ax, region, region.population * 0, label=None, cmap="Greys", vmin=-1, vmax=7)
    points = region.areas[["lon", "lat"]].to_numpy()
    strong = np.argwhere(weights > np.quantile(weights, 0.8))
    widths = 4 * weights[tuple(strong.T)] / weights.max()
    ax.add_collection(
        LineCollection(list(points[strong]), linewidths=widths, color=BLUE, alpha=0.5)
    )
    totals = weights.sum(axis=0)
    ax.scatter(points[:, 0], points[:, 1], s=160 * totals / totals.max(), color=ORANGE, zorder=3)
    largest = ", ".join(region.names.iloc[np.argsort(-totals)[:named]])
    note = textwrap.fill(f"Largest: {literal(largest)}", 42)
    ax.text(0, 0, note, transform=ax.transAxes, va="top", size=8)
