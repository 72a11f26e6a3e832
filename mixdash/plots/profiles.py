"""A table's profile plot: each group's means, in standard deviations, and its chances."""

from typing import Any

import numpy as np

from mixdash.data.sample import Sample
from mixdash.io.columns.reading import Reading
from mixdash.plots import theme
from mixdash.plots.theme import NEUTRAL, PINNED, Chart, Trace
from mixdash.runtime.arrays import Floats, Ints
from mixdash.summaries.groups.profiles import features_of

MOST_SHOWN = 60  # features
LONGEST = 14  # letters of a name, under the axis


def shown_features(sample: Sample, ranked: Ints | None = None) -> Ints:
    """Those of the first columns, or of the first that are `ranked`. Of two categories, one will do."""
    column, category = features_of(sample)
    useful = np.flatnonzero((category != 1) | (np.bincount(column)[column] > 2))
    order = np.arange(sample.width) if ranked is None else ranked
    counts = np.cumsum(np.bincount(column[useful])[order])
    return useful[np.isin(column[useful], order[counts <= MOST_SHOWN])]


def overall(sample: Sample) -> Floats:
    """The profile of all the rows."""
    codes = sample.values[:, sample.numbers :].T
    counts = [
        np.bincount(own[own > 0].astype(int), minlength=size + 1)[1:]
        for own, size in zip(codes, sample.levels, strict=True)
    ]
    return np.concatenate([sample.moments[0, : sample.numbers], *(own / own.sum() for own in counts)])


def _scaled(sample: Sample, values: Floats) -> Floats:
    d, (means, sds) = sample.numbers, sample.moments
    return np.concatenate([(values[..., :d] - means[:d]) / sds[:d], values[..., d:]], axis=-1)


def _lines(
    sample: Sample, shown: Ints, values: Floats, name: str, colour: str, shift: float, **more: Any
) -> list[Trace]:
    """`values` are a profile, or that and its intervals' ends. The pen lifts around a longer column."""
    (column, category), heights, traces = (
        features_of(sample),
        np.atleast_2d(_scaled(sample, values)),
        list[Trace](),
    )
    is_long = np.bincount(column)[column] > 2
    for axis, places in enumerate(np.flatnonzero((category[shown] > 0) == part) for part in (False, True)):
        if not len(own := shown[places]):
            continue
        lifts = np.flatnonzero((np.diff(column[own]) > 0) & (is_long[own[1:]] | is_long[own[:-1]])) + 1
        x, y, *ends = np.insert(np.vstack([places + shift, heights[:, own]]), lifts, np.nan, axis=1).round(3)
        extra: dict[str, Any] = {"xaxis": "x2", "yaxis": "y2"} if axis and traces else {}
        if ends:
            above, below = (theme.listed(gap.clip(min=0), 3) for gap in (ends[1] - y, y - ends[0]))
            extra["error_y"] = {"array": above, "arrayminus": below, "thickness": 1.2, "width": 0}
        style: dict[str, Any] = {"legendgroup": name, "showlegend": not traces, "hovertemplate": "%{y:.2f}"}
        traces.append(theme.dots(x, y, name, colour, **style | extra | more))
    return traces


def of_all(sample: Sample, shown: Ints) -> list[Trace]:
    return _lines(
        sample,
        shown,
        overall(sample),
        "All rows",
        NEUTRAL,
        0,
        marker={"symbol": "line-ew-open", "size": 14},
        mode="markers",
    )


def of_groups(sample: Sample, shown: Ints, shares: Floats, values: Floats, noun: str) -> list[Trace]:
    """`values` are [group, feature], or [group, (value, low, high), feature]. Groups stand a little apart."""
    shifts = np.linspace(-1, 1, len(shares) + 2)[1:-1] * 0.25
    return [
        trace
        for g, (share, own, shift) in enumerate(zip(shares, values, shifts, strict=True))
        for trace in _lines(
            sample,
            shown,
            own,
            f"{noun.capitalize()} {g + 1}, {share:.0%}",
            theme.kind(g),
            shift,
            marker={"symbol": theme.SYMBOLS[g % len(theme.SYMBOLS)], "size": 7},
        )
    ]


def of_pin(sample: Sample, shown: Ints, values: Floats, name: str, pin: int) -> list[Trace]:
    style: dict[str, Any] = {"mode": "lines", "line": theme.pinned_style(pin), "showlegend": False}
    return [
        trace
        for own in values
        for trace in _lines(sample, shown, own, theme.literal(name), PINNED, 0, **style)
    ]


def chart(data: Reading, shown: Ints, traces: list[Trace], height: int = 380) -> Chart:
    """Numbers and categories stand side by side, each with an axis of its own."""
    column, category = (each[shown] for each in features_of(data.sample))

    def short(text: str) -> str:
        return theme.literal(text if len(text) <= LONGEST else text[: LONGEST - 1] + "…")

    def label(c: int, code: int) -> str:
        if not code:
            return short(data.labels[c])
        word, is_first = short(data.categories[c][code - 1]), code == 1 or len(data.categories[c]) == 2
        return f"{short(data.columns[c])}: {word}" if is_first else word

    labels, numbers = [*map(label, column, category)], int((category == 0).sum())
    split = float(np.clip(numbers / len(shown), 0.25, 0.75))
    panels = [
        (range(numbers), [0, split - 0.06], theme.axis("Mean, in sd", zeroline=False)),
        (range(numbers, len(shown)), [split + 0.04, 1], theme.axis("Chance", range=[-0.03, 1.03])),
    ]
    panels = [panel for panel in panels if panel[0]]
    layout: dict[str, Any] = {}
    for tag, (places, domain, y) in zip(("", "2"), panels, strict=False):
        ticks: dict[str, Any] = {
            "tickvals": [*places],
            "ticktext": [labels[at] for at in places],
            "showgrid": False,
        }
        span: dict[str, Any] = {
            "range": [places[0] - 0.5, places[-1] + 0.5],
            "domain": domain if panels[1:] else [0, 1],
        }
        layout |= {
            f"xaxis{tag}": theme.axis(anchor=f"y{tag}", **ticks | span),
            f"yaxis{tag}": y | {"anchor": f"x{tag}"},
        }
    return theme.chart(traces, {}, {}, height, showlegend=True, **layout)
