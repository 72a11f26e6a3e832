"""Charts along the data's own axis."""

import math

import numpy as np

from mixdash.data.reader.reading import Reading
from mixdash.data.sample import Sample
from mixdash.present.charts import theme
from mixdash.present.charts.theme import NEUTRAL, PINNED, POSTERIOR, PRIOR, Chart, Trace
from mixdash.runtime.arrays import Floats

RUG = 300  # values, beyond which their ticks would merge


def span(sample: Sample) -> tuple[float, float]:
    """The range to draw: all the data with a margin, unless a few far values would squash the rest."""
    low, high = sample.sorted[0], sample.sorted[-1]
    inner_low, inner_high = sample.sorted[[sample.n // 50, -1 - sample.n // 50]]
    if inner_high > inner_low:
        reach = 4 * (inner_high - inner_low)
        within = sample.sorted[(sample.sorted >= inner_low - reach) & (sample.sorted <= inner_high + reach)]
        low, high = within[0], within[-1]
    return float(low - 0.06 * (high - low)), float(high + 0.06 * (high - low))


def density_grid(sample: Sample) -> Floats:
    """Even points, and more where the data are, so that narrow groups show."""
    low, high = span(sample)
    near = sample.sorted[np.linspace(0, sample.n - 1, 70).astype(int)]
    return np.unique(np.append(np.linspace(low, high, 150), np.clip(near, low, high)))


def histogram(sample: Sample) -> Trace:
    """Bins are whole multiples of a rounding width, or some would hold more distinct values than others."""
    (low, high), rounding = span(sample), sample.recording.grid
    width = (high - low) / np.clip(4 * math.sqrt(sample.n), 12, 90)
    if rounding and not sample.log and rounding > width / 50:
        width = max(1, round(width / rounding)) * rounding
        low = (
            sample.sorted[sample.n // 2]
            - rounding / 2
            - math.ceil((sample.sorted[sample.n // 2] - low) / width) * width
        )
    edges = low + width * np.arange(math.ceil((high - low) / width) + 1)
    counts = np.diff(np.searchsorted(sample.sorted, edges))
    return {
        "type": "bar",
        "name": "Data",
        "x": theme.listed(edges[:-1] + width / 2),
        "y": theme.listed(counts / sample.n / width),
        "width": float(width * 0.94),
        "marker": {"color": theme.faded(NEUTRAL, 0.45)},
        "customdata": counts.tolist(),
        "hovertemplate": "%{customdata} values<extra></extra>",
    }


def fitted_line(x: Floats, density: Floats, pinned: bool = False) -> Trace:
    style = {"line": {"color": PINNED, "width": 2, "dash": "dash"}} if pinned else {}
    return theme.line(
        x, density, "Pinned" if pinned else "Fitted density", POSTERIOR, hoverinfo="skip", **style
    )


def over_data(data: Reading, traces: list[Trace], ceiling: float = 0.0, height: int = 320) -> Chart:
    """`traces` in front of the histogram. The y axis reaches at least `ceiling`."""
    bins, (low, high) = histogram(data.sample), span(data.sample)
    outside = data.sample.n - int(np.diff(np.searchsorted(data.sample.sorted, [low, high]))[0])
    title = theme.literal(data.label[:80]) + f" ({outside:,} far out, not shown)" * bool(outside)
    y = theme.axis("Density", range=[0, max(1.15 * max(bins["y"]), ceiling)])
    return theme.chart(
        [bins, *traces],
        theme.axis(title, range=[low, high], showgrid=False),
        y,
        height,
        showlegend=bool(traces),
    )


def against_replicates(
    data: Reading, edges: Floats, observed: Floats, usual: Floats, worst: int | None
) -> Chart:
    """Counts in uneven bins, as densities, and the range `usual` in replicates. The `worst` stands out."""
    low, high = span(data.sample)
    width, shown = np.diff(edges), np.diff(edges.clip(low, high))
    middle, scale = (
        edges[:-1].clip(low, high) + shown / 2,
        1 / (data.sample.n * np.where(width > 0, width, np.inf)),
    )
    colours = [theme.kind(1) if at == worst else theme.faded(NEUTRAL, 0.45) for at in range(len(width))]
    counts = {"x": theme.listed(middle), "customdata": np.vstack([observed, usual]).T.tolist()}
    bars = counts | {
        "type": "bar",
        "name": "Your data",
        "y": theme.listed(observed * scale),
        "width": theme.listed(0.96 * shown),
        "marker": {"color": colours},
        "hovertemplate": "%{customdata[0]} values; simulated: %{customdata[1]} to %{customdata[2]}"
        "<extra></extra>",
    }
    steps = np.repeat(usual * scale, 2, axis=1)
    band = theme.band(np.repeat(edges, 2)[1:-1], steps[0], steps[1], "95% of simulated data sets", POSTERIOR)
    across = theme.axis(theme.literal(data.label[:80]), range=[low, high], showgrid=False)
    return theme.chart(
        [bars, band | {"fillcolor": theme.faded(POSTERIOR, 0.35)}], across, theme.axis("Density")
    )


def membership(data: Reading, x: Floats, probabilities: Floats, noun: str) -> Chart:
    """The probability of each group or component along the axis, stacked to 1."""
    traces = [
        theme.line(
            x,
            p.round(3),
            f"{noun.capitalize()} {g + 1}",
            theme.kind(g),
            stackgroup="all",
            mode="none",
            fillcolor=theme.faded(theme.kind(g), 0.8),
        )
        for g, p in enumerate(probabilities.T)
    ]
    if data.sample.n <= RUG:
        ticks = {"symbol": "line-ns", "size": 9, "line": {"color": NEUTRAL, "width": 1}}
        traces.append(
            theme.dots(
                data.sample.sorted,
                np.full(data.sample.n, -0.04),
                "Data",
                NEUTRAL,
                mode="markers",
                marker=ticks,
                showlegend=False,
                hoverinfo="skip",
            )
        )
    across = theme.axis(theme.literal(data.label[:80]), range=list(span(data.sample)), showgrid=False)
    return theme.chart(
        traces,
        across,
        theme.axis(f"Probability of each {noun}", range=[-0.08, 1]),
        360,
        hovermode="x unified",
    )


def co_clustering(data: Reading, values: Floats, together: Floats, se: Floats) -> Chart:
    """By rank rather than by value, so that every observation gets the same room."""
    ticks = np.unique(np.linspace(0, len(values) - 1, 6).astype(int))
    labels = {
        "tickvals": ticks.tolist(),
        "ticktext": [f"{value:.4g}" for value in values[ticks]],
        "showgrid": False,
    }
    cells = {
        "type": "heatmap",
        "z": theme.listed(together, 2),
        "customdata": theme.listed(np.ceil(se * 100) / 100),
        "zmin": 0,
        "zmax": 1,
        "colorscale": [[0, theme.faded(POSTERIOR, 0.04)], [1, POSTERIOR]],
        "colorbar": {"thickness": 12, "outlinewidth": 0},
        "hovertemplate": "together: %{z:.2f} ± %{customdata:.2f}<extra></extra>",
    }
    title = f"{theme.literal(data.label[:60])}, in order"
    return theme.chart([cells], theme.axis(title, **labels), theme.axis(title, **labels), 360)


def strips(data: Reading, drawn: dict[str, Floats]) -> Chart:
    """Data sets drawn from the prior, one to a row, under the real one."""
    real = data.sample.sorted[np.linspace(0, data.sample.n - 1, min(data.sample.n, RUG)).astype(int)]
    traces = []
    for row, (name, values) in enumerate({"Your data": real, **drawn}.items()):
        ticks = {
            "symbol": "line-ns",
            "size": 14,
            "line": {"color": theme.faded(PRIOR if row else NEUTRAL, 0.8), "width": 1},
        }
        traces.append(
            theme.dots(
                values, np.full(len(values), row), name, NEUTRAL, mode="markers", marker=ticks, hoverinfo="x"
            )
        )
    rows = theme.axis(
        tickvals=list(range(len(traces))), ticktext=[trace["name"] for trace in traces], autorange="reversed"
    )
    return theme.chart(traces, theme.axis(theme.literal(data.label[:80])), rows, showlegend=False)
