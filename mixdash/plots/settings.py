"""Charts against the hyperparameters, and of them."""

from typing import Any

import numpy as np

from mixdash.plots import theme
from mixdash.plots.theme import NEUTRAL, POSTERIOR, Chart, Trace
from mixdash.runtime.arrays import Bools, Floats
from mixdash.runtime.words import rounded
from mixdash.settings import symbol_of

LINEAR = ("mu", "separation")


def _setting_axis(name: str, values: Floats, **more: Any) -> dict[str, Any]:
    title = name if name == symbol_of(name) else f"{symbol_of(name)} ({name})"
    return theme.axis(title, **more) if name in LINEAR else theme.log_axis(title, values, **more)


def default_mark(x: float, xs: Floats, y: float, ys: Floats) -> Trace:
    """Where the default prior lies, or else at the nearest edge."""
    within = [np.clip(place, np.min(all), np.max(all)) for place, all in ((x, xs), (y, ys))]
    beyond = not np.allclose(within, (x, y), rtol=0.02, atol=0)
    marker = theme.DEFAULT_MARK | {"symbol": "star-open" if beyond else "star"}
    name = "Default prior" + (" (beyond the edge)" if beyond else "")
    return theme.dots(
        within[:1], within[1:], name, theme.PRIOR, mode="markers", marker=marker, hoverinfo="skip"
    )


def setting_map(
    names: tuple[str, str],
    x: Floats,
    y: Floats,
    z: Floats,
    notes: list[list[str]],
    weak: Bools,
    usual: tuple[float, float],
    labelled: bool = False,
) -> Chart:
    """`z` [y, x] as shades, with the present prior ringed and weak cells crossed. `notes` show on hover."""
    across, up = (symbol_of(name) for name in names)
    cells = {
        "type": "heatmap",
        "x": theme.listed(x),
        "y": theme.listed(y),
        "z": theme.listed(z, 4),
        "text": notes,
        "colorscale": [
            [0, theme.faded(POSTERIOR, 0.06)],
            [1, theme.faded(POSTERIOR, 0.6 if labelled else 1)],
        ],
        "showscale": not labelled,
        "colorbar": {"thickness": 10, "outlinewidth": 0},
        "hovertemplate": f"{across} %{{x:.3~r}}, {up} %{{y:.3~r}}: %{{text}}<extra></extra>",
    }
    rows, columns = np.nonzero(weak)
    marks: dict[str, Any] = {"mode": "markers", "hoverinfo": "skip"}
    ring = {"symbol": "circle-open", "size": 20, "color": theme.PRIOR, "line": {"width": 3}}
    cross = {"symbol": "x-thin", "size": 13, "line": {"color": NEUTRAL, "width": 1}}
    traces = [
        cells
        | ({"texttemplate": "%{text}", "textfont": {"size": 11, "color": "#1F2630"}} if labelled else {}),
        theme.dots([x[len(x) // 2]], [y[len(y) // 2]], "Your prior", theme.PRIOR, marker=ring, **marks),
        default_mark(usual[0], x, usual[1], y),
        theme.dots(x[columns], y[rows], "Too few draws", NEUTRAL, marker=cross, **marks),
    ]
    axes = []
    for name, values in zip(names, (x, y), strict=True):
        scale = values if name in LINEAR else np.log10(values)
        half = (scale[1] - scale[0]) / 2
        axes.append(_setting_axis(name, values, showgrid=False, range=[scale[0] - half, scale[-1] + half]))
    return theme.chart(traces, axes[0], axes[1], 350, showlegend=True)


def curves(
    name: str, values: Floats, p: Floats, se: Floats, ks: dict[int, str], reliable: Bools, ceiling: float
) -> Chart:
    """π(k | x) [value, k - 1] along one setting, for the labelled `ks`, in bands of two standard errors."""
    traces = []
    for index, (k, label) in enumerate(ks.items()):
        curve, reach, shared = p[:, k - 1], 2 * se[:, k - 1], {"legendgroup": str(k)}
        traces.append(
            theme.band(
                values, curve - reach, curve + reach, label, theme.kind(index), showlegend=False, **shared
            )
        )
        traces.append(
            theme.line(values, curve.round(4), label, theme.kind(index), hovertemplate="%{y:.2f}", **shared)
        )
    cross = {"symbol": "x-thin", "size": 8, "line": {"color": NEUTRAL, "width": 1}}
    weak = values[~reliable]
    traces.append(
        theme.dots(
            weak,
            np.full(len(weak), 0.97 * ceiling),
            "Too few draws",
            NEUTRAL,
            mode="markers",
            marker=cross,
            hoverinfo="skip",
        )
    )
    y = theme.axis("Probability", range=[0, ceiling])
    return theme.chart(
        traces,
        _setting_axis(name, values),
        y,
        300,
        shapes=[theme.mark(values[len(values) // 2])],
        hovermode="x unified",
    )


def level_off(name: str, quantiles: Floats, first: int, value: float) -> Chart:
    """The paper's Figure 5: a box for each k, with those before the level-off greyed."""
    k = np.arange(1, len(quantiles) + 1)
    traces = [
        {
            "type": "box",
            "name": label,
            "x": theme.listed(k[part]),
            "line": {"color": colour, "width": 1.3},
            "hoverinfo": "y",
        }
        | dict(
            zip(
                ("lowerfence", "q1", "median", "q3", "upperfence"),
                theme.listed(quantiles[part].T),
                strict=True,
            )
        )
        for label, colour, part in (("Still falling", NEUTRAL, k < first), ("Level", POSTERIOR, k >= first))
        if part.any()
    ]
    traces.append(
        theme.line([first - 0.5, len(k) + 0.5], [value] * 2, f"Median, {rounded(value, 3)}", theme.PRIOR)
    )
    return theme.chart(traces, theme.k_axis(len(k)), _setting_axis(name, quantiles, hoverformat=".3~r"))
