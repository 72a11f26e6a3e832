"""Charts along the data's own axis."""

import math
from typing import Any

import numpy as np

from mixdash.data.sample import Sample
from mixdash.io.columns.reading import Reading
from mixdash.plots import theme
from mixdash.plots.theme import NEUTRAL, PINNED, POSTERIOR, PRIOR, Chart, Trace
from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.words import rounded
from mixdash.summaries.fitted import span, span_of

RUG = 300  # values, beyond which their ticks would merge


def _bars(edges: Floats, counts: Floats, per_value: float, **more: Any) -> Trace:
    """`per_value` is the area that each one adds."""
    return {
        "type": "bar",
        "name": "Data",
        "meta": "data",
        "x": theme.listed((edges[:-1] + edges[1:]) / 2),
        "y": theme.listed(counts * per_value / np.diff(edges)),
        "width": theme.listed(0.94 * np.diff(edges))
        if np.ptp(np.diff(edges)) > 1e-6 * np.ptp(edges)
        else float(0.94 * np.diff(edges)[0]),
        "marker": {"color": theme.faded(NEUTRAL, 0.45)},
        "customdata": counts.round().astype(int).tolist(),
        "hovertemplate": "%{customdata} values<extra></extra>",
    } | more


def _edges(sample: Sample, step: float | None) -> Floats:
    """Bins are whole multiples of the step, or some would hold more distinct values than others."""
    low, high = span_of(sample)
    width = (high - low) / np.clip(4 * math.sqrt(sample.n), 12, 90)
    if step and not sample.log and step > width / 50:
        width, middle = max(1, round(width / step)) * step, sample.sorted[sample.n // 2]
        low = middle - step / 2 - math.ceil((middle - low) / width) * width
    return low + width * np.arange(math.ceil((high - low) / width) + 1)


def histogram(sample: Sample, discrete: bool = False) -> Trace:
    """As a density, or for counts as the share of the rows at each count."""
    step = 1 / sample.typical_size if discrete else sample.recording.grid
    edges = _edges(sample, step)
    return _bars(
        edges,
        np.diff(np.searchsorted(sample.sorted, edges)) * 1.0,
        (step if discrete and step else 1) / sample.n,
    )


def _below(ends: Floats, x: Floats) -> Floats:
    """How many of the intervals [(lower, upper), row] lie below each x, if each is spread evenly."""
    wide = ends[0] < ends[1]
    knots, at = np.unique(ends[:, wide], return_inverse=True)
    slopes = np.bincount(at.ravel(), (np.array([[1], [-1]]) / np.diff(ends[:, wide], axis=0)).ravel())
    totals = np.append(0, np.cumsum(np.cumsum(slopes)[:-1].clip(min=0) * np.diff(knots)))
    spread = np.interp(x, knots, totals) if wide.any() else 0.0
    return np.add(spread, np.searchsorted(np.sort(ends[0, ~wide]), x))


def _of_intervals(sample: Sample) -> list[Trace]:
    """Each closed one is spread evenly. Those past a limit are a hatched bar on its far side."""
    (low, high), closed, traces = span_of(sample), np.isfinite(sample.ends).all(axis=0), []
    half = np.diff(sample.ends[:, closed], axis=0)[0] / 2
    if closed.any():
        ends = np.round((sample.ends[:, closed] - sample.mean) / sample.sd, 12)
        classes = sample.mean + sample.sd * np.unique(ends)
        edges = classes if half.all() and len(classes) < 100 else _edges(sample, sample.recording.grid)
        traces.append(_bars(edges, np.diff(_below(ends, (edges - sample.mean) / sample.sd)), 1 / sample.n))
    hatched = {
        "color": theme.faded(NEUTRAL, 0.15),
        "pattern": {"shape": "/", "fgcolor": NEUTRAL, "solidity": 0.15},
    }
    for end, (name, edge, nearest) in enumerate(
        [("Below a limit", low, np.min), ("Above a limit", high, np.max)]
    ):
        if (past := np.isinf(sample.ends[end])).any():
            limit = np.clip(nearest(sample.values[past]), low + 0.1 * (high - low), high - 0.1 * (high - low))
            traces.append(
                _bars(
                    np.sort([edge, limit]),
                    np.array([past.sum()]),
                    1 / sample.n,
                    name=name,
                    meta="limit",
                    marker=hatched,
                )
            )
    return traces


def some_rows(sample: Sample, most: int) -> Ints:
    return sample.order[np.linspace(0, sample.n - 1, min(sample.n, most)).astype(int)]


def _points(data: Reading) -> tuple[Trace, dict[str, Any]]:
    """Rates against their sizes, or values in order with their errors; and their own axis."""
    sample, rows = data.sample, some_rows(data.sample, RUG if data.sample.sizes is None else 4 * RUG)
    style: dict[str, Any] = {
        "mode": "markers",
        "yaxis": "y2",
        "meta": "data",
        "marker": {"size": 5, "color": theme.faded(NEUTRAL, 0.8)},
    }
    beside: dict[str, Any] = {"overlaying": "y", "side": "right", "showgrid": False}
    x = sample.coordinates[rows, 0]
    if sample.sizes is not None:
        axis = theme.log_axis(theme.literal(data.size_label[:60]), sample.sizes, **beside)
        return theme.dots(x, sample.sizes[rows], "Data", NEUTRAL, hoverinfo="x+y", **style), axis
    assert sample.errors is not None
    bars = {
        "array": theme.listed(sample.errors[rows]),
        "thickness": 1,
        "width": 0,
        "color": theme.faded(NEUTRAL, 0.5),
    }
    trace = theme.dots(x, np.arange(len(rows)), "Data ± error", NEUTRAL, error_x=bars, hoverinfo="x", **style)
    return trace, theme.axis(visible=False, **beside)


def fitted_line(x: Floats, heights: Floats, discrete: bool = False) -> Trace:
    draw, name = (
        theme.dots if discrete and len(x) < 50 else theme.line,
        "probability" if discrete else "density",
    )
    return draw(x, heights, f"Fitted {name}", POSTERIOR, hoverinfo="skip", meta="fitted")


def pinned_line(x: Floats, heights: Floats, name: str, pin: int) -> Trace:
    return theme.line(x, heights, theme.literal(name), PINNED, hoverinfo="skip", line=theme.pinned_style(pin))


def blank_lines() -> list[Trace]:
    """For the components' curves and the cut-offs, whose points the browser supplies."""
    styles = {
        "components": ("Components", {"color": theme.faded(POSTERIOR, 0.75), "width": 1}),
        "cuts": ("Cut-offs", {"color": NEUTRAL, "width": 2, "dash": "dot"}),
    }
    return [
        theme.line([], [], name, NEUTRAL, hoverinfo="skip", meta=meta, line=style)
        for meta, (name, style) in styles.items()
    ]


def axis_title(data: Reading, column: int = 0) -> str:
    per = f" / {data.size_label[:40]}" if data.sample.sizes is not None else ""
    return theme.literal(data.labels[column][:80] + per)


def recorded_ticks(sample: Sample, low: float, high: float) -> dict[str, Any]:
    """For an axis on the model's scale: round values as they were recorded, on the clock or without logs."""
    if period := sample.period:
        parts = next((number for number in (8, 12, 24) if (high - low) * number > 4 * period), 0)
        step = period / parts if parts and period % parts == 0 else _round_step(high - low)
        turns = period * np.arange(low // period, high // period + 1)
        places = np.hstack(
            [
                turn + _multiples(step, max(low - turn, 0), min(high - turn, period - step / 2))
                for turn in turns
            ]
        )
    elif sample.log and high - low > 1:
        places = np.log(theme.log_axis("", np.exp([low, high]))["tickvals"])
    elif sample.log:
        least, most = math.exp(low), math.exp(high)
        places = np.log(_multiples(_round_step(most - least), least, most))
    else:
        return {}
    texts = [theme.written(x, 10) for x in sample.as_recorded(places)]
    return {"tickvals": places.tolist(), "ticktext": texts}


def _round_step(width: float) -> float:
    """1, 2 or 5 times a power of ten, which goes into `width` at most eight times."""
    power = 10.0 ** math.floor(math.log10(width / 8))
    return next((digit * power for digit in (1, 2, 5) if 8 * digit * power >= width), 10 * power)


def _multiples(step: float, low: float, high: float) -> Floats:
    return step * np.arange(math.ceil(low / step), math.floor(high / step) + 1.0)


def _value_axis(sample: Sample, title: str, low: float, high: float) -> dict[str, Any]:
    """Logs stay logs here, as the prior's controls beside the chart are in them."""
    ticks = recorded_ticks(sample, low, high) if sample.period else {}
    return theme.axis(title, range=[low, high], showgrid=False, **ticks)


def over_data(
    data: Reading, traces: list[Trace], ceiling: float = 0.0, height: int = 320, discrete: bool = False
) -> Chart:
    """`traces` in front of the data. The y axis reaches at least `ceiling`."""
    sample, (low, high), layout = data.sample, span_of(data.sample), {}
    outside = sample.n - int(np.diff(np.searchsorted(sample.sorted, [low, high]))[0])
    title = axis_title(data) + (f" ({outside:,} far out, not shown)" if outside else "")
    bars, points = _of_intervals(sample) if sample.upper is not None else [histogram(sample, discrete)], []
    y_title = "Probability" if discrete else "Density"
    if sample.upper is None and (
        sample.errors is not None or (sample.sizes is not None and np.ptp(sample.sizes))
    ):
        trace, layout["yaxis2"] = _points(data)
        bars, points, ceiling = [], [trace], ceiling or 1.0
        y_title = "Probability, for a typical row" if discrete else "Density of the true values"
    top = max([ceiling, *(1.15 * max(bar["y"]) for bar in bars)])
    if discrete and bars:
        low, high = min(low, sample.sorted[0] - 0.6 / sample.typical_size), high + 0.5 / sample.typical_size
    y = theme.axis(y_title, range=[0, top], visible=bool(bars or traces))
    across = _value_axis(sample, title, low, high)
    legend = bool(traces) or len(bars) > 1
    return theme.chart(
        [*bars, *traces, *points], across, y, height, showlegend=legend, barmode="overlay", **layout
    )


def against_replicates(
    data: Reading, edges: Floats, observed: Floats, usual: Floats, worst: int | None, column: int
) -> Chart:
    """Counts in uneven bins, as densities, and the range `usual` in replicates. The `worst` stands out."""
    low, high = span(np.sort(data.sample.coordinates[:, column])) if column else span_of(data.sample)
    width, shown = np.diff(edges), np.diff(edges.clip(low, high))
    middle = edges[:-1].clip(low, high) + shown / 2
    scale = 1 / (observed.sum() * np.where(width > 0, width, np.inf))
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
    across = _value_axis(data.sample, axis_title(data, column), low, high)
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
    across = _value_axis(data.sample, axis_title(data), *span_of(data.sample))
    if data.sample.log or data.sample.period:
        traces = [trace | {"customdata": theme.listed(data.sample.as_recorded(x))} for trace in traces]
        across["unifiedhovertitle"] = {"text": "%{customdata:.4~g}"}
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
        "ticktext": [rounded(value, 4) for value in data.sample.as_recorded(values[ticks])],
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
    name = theme.literal(data.column[:80]) if data.sample.log else axis_title(data)
    title = f"{name}, in order"
    if data.sample.width > 1:
        title, labels = "Rows, in order along their main axis", {"showticklabels": False, "showgrid": False}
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
    return theme.chart(traces, theme.axis(axis_title(data)), rows, showlegend=False)
