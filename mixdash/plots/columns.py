"""Several columns, as a scatter of two of them."""

import numpy as np

from mixdash.data.sample import Sample
from mixdash.inference.peaks.hills import STRAYS
from mixdash.io.columns.reading import Reading
from mixdash.plots import theme
from mixdash.plots.data import axis_title, some_rows
from mixdash.plots.theme import NEUTRAL, PINNED, Chart, Trace
from mixdash.runtime.arrays import Floats, Ints
from mixdash.summaries.fitted import Bells, span

Pair = tuple[int, int]
MOST_POINTS = 600
RADIUS = 2.146  # of the ellipse that holds 90% of a normal in two columns
TURN = np.linspace(0, 2 * np.pi, 41)


def _drawn(sample: Sample, pair: Pair, points: Floats) -> list[Floats]:
    """With no more digits than the screen can show."""
    return [
        column.round(3 - int(np.log10(sample.moments[1, c])))
        for c, column in zip(pair, points.T, strict=True)
    ]


def ellipses(sample: Sample, bells: Bells, pair: Pair, pin: tuple[str, int] | None = None) -> list[Trace]:
    """In their groups' colours, or in the style of a `pin`, given by its name and its place."""
    traces: list[Trace] = []
    for weight, centre, covariance, group in zip(*bells, strict=True):
        if weight * sample.n < STRAYS + 0.5:  # strays have no shape to show
            continue
        sds = np.sqrt(covariance.diagonal()[list(pair)])
        phase = np.arccos(np.clip(covariance[pair] / sds.prod(), -1, 1))
        outline = centre[list(pair)] + RADIUS * sds * np.cos(TURN[:, None] + [0, phase])
        style = theme.pinned_style(pin[1]) if pin else {"color": theme.kind(group), "width": 2}
        (x, y), name = _drawn(sample, pair, outline), theme.literal(pin[0]) if pin else ""
        traces.append(
            theme.line(x, y, name, PINNED, line=style, hoverinfo="skip", showlegend=bool(pin and not traces))
        )
    return traces


def points(sample: Sample, pair: Pair, groups: Ints | Bells | None, noun: str = "group") -> list[Trace]:
    """Some rows, coloured by their group from 0, or by the one that some bells would put them in."""
    rows = some_rows(sample, MOST_POINTS)
    values = sample.values[rows]
    group_of = (
        groups.groups_of(values)
        if isinstance(groups, Bells)
        else 0 * rows
        if groups is None
        else groups[rows]
    )
    traces = []
    for g in np.unique(group_of).tolist():
        colour, name = (
            (NEUTRAL, "Data") if groups is None else (theme.kind(g), f"{noun.capitalize()} {g + 1}")
        )
        marker = {
            "size": 6,
            "color": theme.faded(colour, 0.7),
            "symbol": theme.SYMBOLS[g % len(theme.SYMBOLS)],
        }
        x, y = _drawn(sample, pair, values[group_of == g][:, pair])
        traces.append(theme.dots(x, y, name, colour, mode="markers", marker=marker, hoverinfo="x+y"))
    return traces


def scatter(data: Reading, pair: Pair, traces: list[Trace], height: int = 320) -> Chart:
    x, y = (
        theme.axis(axis_title(data, c), range=list(span(np.sort(data.sample.values[:, c])))) for c in pair
    )
    return theme.chart(traces, x, y, height, showlegend=True)
