"""Charts of the chains themselves."""

import numpy as np

from mixdash.plots import theme
from mixdash.plots.posterior import against_k, bars
from mixdash.plots.theme import Chart
from mixdash.runtime.arrays import Floats, Ints


def traces(trace: Ints, thin: int) -> Chart:
    """All chains at once, one to a row. A stuck chain shows as a stripe, and drift as a gradient."""
    cells = {
        "type": "heatmap",
        "x": (thin * np.arange(1, trace.shape[1] + 1)).tolist(),
        "y": list(range(1, len(trace) + 1)),
        "z": trace.tolist(),
        "colorscale": "Viridis",
        "colorbar": {
            "thickness": 10,
            "outlinewidth": 0,
            "title": {"text": "Non-empty components", "side": "right"},
        },
        "hovertemplate": "chain %{y}: %{z}<extra></extra>",
    }
    return theme.chart(
        [cells], theme.axis("Iteration after burn-in", showgrid=False), theme.axis("Chain", showgrid=False)
    )


def chains(by_chain: Floats, pooled: tuple[Floats, Floats]) -> Chart:
    """Each chain's own posterior of the non-empty components, over the pooled one."""
    count, top = len(by_chain), min(by_chain.shape[1], len(pooled[0]))
    x = np.arange(1, top + 1) + np.linspace(-0.25, 0.25, count)[:, None]
    each = theme.dots(
        x.ravel(),
        by_chain[:, :top].ravel().round(4),
        "One chain",
        theme.kind(1),
        mode="markers",
        hoverinfo="skip",
    )
    each["marker"]["size"] = 4
    pale = bars((pooled[0][:top], pooled[1][:top]), name="All chains") | {"opacity": 0.45}
    return against_k([pale, each], top, theme.H_TITLE, ceiling=None)
