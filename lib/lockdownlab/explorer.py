"""Interactive charts that work on the static page, with no kernel and no network."""

import html
import json

from IPython.display import display

from lockdownlab import plots, trace
from lockdownlab.startup import skip_slow_imports

skip_slow_imports()

import altair as alt  # noqa: E402

__all__ = ["alt", "show"]


def show(chart: alt.TopLevelMixin, instructions: str) -> None:
    """Show an Altair chart with its data inside it, under a line that says how to use it.

    Bind its controls with ``alt.binding_range`` or ``alt.binding_select``, which work by keyboard,
    and put a still figure beside it for readers without JavaScript.
    """
    styled = chart.configure(background="white", range={"category": list(plots.PALETTE)})
    with alt.data_transformers.disable_max_rows():
        if not trace.is_on():  # in JupyterLab, Altair draws for itself
            display(styled)
            return
        spec = json.dumps(styled.to_dict(), separators=(",", ":")).replace("<", "\\u003c")
    markup = (
        f'<div class="lab-explorer tex2jax_ignore mathjax_ignore"><p>{html.escape(instructions)}'
        "<noscript> This needs JavaScript; the still figure beside it does not.</noscript></p>"
        f'<script type="application/json">{spec}</script></div>'
    )
    display({"text/html": markup, "text/plain": instructions}, raw=True)
