"""Charts of what holds before any data are seen."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np

from mixdash.plots import theme
from mixdash.plots.theme import NEUTRAL, Chart
from mixdash.runtime.arrays import Floats


def ratios(
    series: Mapping[str, Floats],
    first: int,
    title: str,
    height: int = 280,
    ceiling: float | None = None,
) -> Chart:
    """Quantities against k, from k = `first`."""
    traces = [
        theme.dots(
            first + np.arange(len(values)),
            values.round(5),
            name,
            theme.kind(index),
            theme.SYMBOLS[index],
            hovertemplate="%{y:.4~r}",
        )
        for index, (name, values) in enumerate(series.items())
    ]
    top = first + max(map(len, series.values())) - 1
    y = theme.axis(title, **({"range": [0, ceiling]} if ceiling else {"rangemode": "tozero"}))
    return theme.chart(
        traces, theme.k_axis(top, first=first), y, height, hovermode="x unified", showlegend=len(series) > 1
    )


def nested_sets(k: int) -> Chart:
    """The paper's Figure 2: each set of labels that an allocation can use, by size and highest label."""
    traces = []
    for h in range(1, k + 1):
        sets = list(combinations(range(1, k + 1), h))
        for top in range(h, k + 1):
            names = ["".join(map(str, labels)) for labels in sets if labels[-1] == top]
            rows = ["  ".join(names[start : start + 2]) for start in range(0, len(names), 2)]
            ringed = {"symbol": "circle-open", "size": 46, "color": theme.kind(0), "line": {"width": 2}}
            style = {"mode": "markers+text", "marker": ringed} if top == h else {"mode": "text"}
            traces.append(
                theme.dots([top], [h], "", NEUTRAL, text=["<br>".join(rows)], hoverinfo="skip", **style)
            )
    boxes = [
        {
            "type": "rect",
            "x0": 0.5 - 0.03 * t,
            "x1": t + 0.47,
            "y0": 0.5 - 0.04 * t,
            "y1": t + 0.5,
            "line": {"color": NEUTRAL, "width": 1},
        }
        for t in range(1, k + 1)
    ]
    x = theme.axis("Highest label in use, t", range=[0.25, k + 0.55], dtick=1, showgrid=False)
    y = theme.axis("Labels in use, h", range=[0.2, k + 0.6], dtick=1, showgrid=False)
    return theme.chart(traces, x, y, 380, shapes=boxes, showlegend=False)
