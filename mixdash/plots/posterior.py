"""Charts of probabilities against k."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from mixdash.plots import theme
from mixdash.plots.theme import BOUND, NEUTRAL, PINNED, POSTERIOR, PRIOR, Chart, Trace
from mixdash.runtime.arrays import Floats
from mixdash.settings import symbol_of

NARROW = 0.42  # the width of a bar that stands in front of its range
WithErrors = tuple[Floats, Floats]  # probabilities from k = 1, and their standard errors


def bars(estimate: WithErrors, reliable: bool = True, name: str = "Posterior") -> Trace:
    """A provisional posterior is pale and hatched."""
    p, se = estimate
    marker = {"color": POSTERIOR}
    pale = {
        "color": theme.faded(POSTERIOR, 0.25),
        "pattern": {"shape": "/", "fgcolor": POSTERIOR, "fillmode": "overlay"},
    }
    return {
        "type": "bar",
        "name": name if reliable else "Provisional",
        "x": list(range(1, len(p) + 1)),
        "y": theme.listed(p, 5),
        "error_y": theme.error_bars(se),
        "marker": marker if reliable else pale,
        "customdata": theme.listed(np.ceil(se * 1000) / 1000),
        "hovertemplate": "%{y:.3f} ± %{customdata:.3f}",
    }


def _points(p: Floats, name: str, colour: str, symbol: str, **more: object) -> Trace:
    return theme.dots(
        np.arange(1, len(p) + 1), p.round(5), name, colour, symbol, hovertemplate="%{y:.3f}", **more
    )


def prior_points(prior: Floats, name: str = "Prior") -> Trace:
    return _points(prior, name, PRIOR, "circle")


def prior_groups_points(prior: WithErrors, top: int) -> Trace:
    errors = theme.error_bars(prior[1][:top], theme.kind(4))
    return _points(prior[0][:top], "Distinct groups", theme.kind(4), "square", error_y=errors)


def induced_bars(prior_nonempty: Floats) -> Trace:
    """The prior on the number of non-empty components."""
    style = {"marker": {"color": theme.faded(PRIOR, 0.45)}, "hovertemplate": "%{y:.3f}"}
    k = list(range(1, len(prior_nonempty) + 1))
    return {
        "type": "bar",
        "name": "Non-empty",
        "x": k,
        "y": theme.listed(prior_nonempty, 5),
    } | style


def bound_points(bound: Floats) -> Trace:
    ticks = {"symbol": "line-ew", "size": 14, "line": {"color": BOUND, "width": 2.5}}
    return _points(bound, "Upper bound", BOUND, "", mode="markers", marker=ticks)


def against_k(
    traces: list[Trace], top: int, title: str = theme.K_TITLE, height: int = 320, ceiling: float | None = 1.03
) -> Chart:
    y = theme.axis("Probability", **({"range": [0, ceiling]} if ceiling else {"rangemode": "tozero"}))
    return theme.chart(traces, theme.k_axis(top, title), y, height, hovermode="x unified", bargap=0.25)


def pinned_points(estimate: WithErrors, name: str, pin: int) -> Trace:
    symbol, errors = theme.PIN_SYMBOLS[pin % len(theme.PIN_SYMBOLS)], theme.error_bars(estimate[1], PINNED)
    return _points(
        estimate[0], theme.literal(name), PINNED, symbol, error_y=errors, line=theme.pinned_style(pin)
    )


def default_points(estimate: WithErrors, reliable: bool) -> Trace:
    """The posterior under the default prior."""
    name = "Default prior" if reliable else "Default prior (provisional)"
    errors = theme.error_bars(estimate[1], PRIOR)
    return _points(estimate[0], name, PRIOR, "", mode="markers", marker=theme.DEFAULT_MARK, error_y=errors)


def posterior_traces(
    estimate: WithErrors, prior: Floats, bound: Floats | None, reliable: bool
) -> list[Trace]:
    return [bars(estimate, reliable), prior_points(prior), *([] if bound is None else [bound_points(bound)])]


def compared(
    estimate: WithErrors | None,
    others: Mapping[str, WithErrors],
    top: int,
    name: str = "Posterior",
    reliable: bool = True,
    title: str = theme.K_TITLE,
) -> Chart:
    """Several estimates as dots, beside one as bars."""
    traces = [] if estimate is None else [bars((estimate[0][:top], estimate[1][:top]), reliable, name)]
    for index, (label, (p, se)) in enumerate(others.items()):
        colour, symbol = theme.kind(index), theme.SYMBOLS[index % len(theme.SYMBOLS)]
        trace = _points(
            p[:top], theme.literal(label), colour, symbol, error_y=theme.error_bars(se[:top], colour)
        )
        traces.append(trace)
    if traces and estimate is not None:
        traces[0]["opacity"] = 0.45
    return against_k(traces, top, title, ceiling=None)


def range_bars(lower: Floats, upper: Floats, name: str) -> Trace:
    return {
        "type": "bar",
        "name": name,
        "x": list(range(1, len(lower) + 1)),
        "base": theme.listed(lower, 4),
        "y": theme.listed(upper - lower, 4),
        "marker": {"color": theme.faded(NEUTRAL, 0.35)},
        "customdata": theme.listed(upper, 4),
        "hovertemplate": "%{base:.2f} to %{customdata:.2f}",
    }


def ranges(
    estimate: WithErrors, lower: Floats, upper: Floats, averaged: WithErrors, reliable: bool, title: str
) -> Chart:
    """The posterior in front of the range that it covers over a set of priors."""
    span = range_bars(lower, upper, "Range over the priors")
    mean = _points(
        averaged[0], "Averaged", theme.kind(0), "square", error_y=theme.error_bars(averaged[1], theme.kind(0))
    )
    figure = against_k(
        [span, bars(estimate, reliable, "Your prior") | {"width": NARROW}, mean],
        len(lower),
        title,
        ceiling=None,
    )
    figure["layout"]["barmode"] = "overlay"
    return figure


def small_multiples(
    cells: Mapping[tuple[float, float], tuple[WithErrors, bool]],
    axes: Mapping[str, Sequence[float]],
    top: int,
    usual: Mapping[str, float],
) -> Chart:
    """The paper's Figure 4: a row for each value of one setting and a column for each of another."""
    (first, downward), (second, across) = axes.items()

    def title(name: str, value: float) -> str:
        mark = "<br>(default)" if math.isclose(value, usual[name], rel_tol=0.05) else ""
        return f"{symbol_of(name)} = {theme.written(value)}{mark}"

    traces, layout, notes = [], {}, []
    width, height = 1 / len(across), 1 / len(downward)
    for index, (row, column) in enumerate(np.ndindex(len(downward), len(across))):
        tag, last_row = str(index + 1) if index else "", row == len(downward) - 1
        layout[f"xaxis{tag}"] = theme.k_axis(
            top,
            "k" if last_row else "",
            domain=[(column + 0.05) * width, (column + 0.97) * width],
            anchor=f"y{tag}",
            showticklabels=last_row,
        ) | {"dtick": max(2, top // 5)}
        layout[f"yaxis{tag}"] = theme.axis(
            title(first, downward[row]) * (column == 0),
            range=[0, 1],
            domain=[max(0.0, 1 - (row + 0.96) * height), 1 - (row + 0.14) * height],
            anchor=f"x{tag}",
            showticklabels=column == 0,
            dtick=0.5,
        )
        (p, se), reliable = cells.get((downward[row], across[column]), ((np.zeros(0), np.zeros(0)), True))
        traces.append(bars((p[:top], se[:top]), reliable) | {"xaxis": f"x{tag}", "yaxis": f"y{tag}"})
    for column, value in enumerate(across):
        place = {
            "x": (column + 0.5) * width,
            "y": 1,
            "xref": "paper",
            "yref": "paper",
            "xanchor": "center",
            "yanchor": "bottom",
        }
        notes.append({"text": title(second, value), "showarrow": False} | place)
    figure = theme.chart(traces, {}, {}, 120 + 125 * len(downward), showlegend=False, annotations=notes)
    defaults = ", ".join(f"{symbol_of(name)} = {theme.written(usual[name])}" for name in axes)
    heading = {
        "text": f"The default prior has {defaults}",
        "x": 0.5,
        "y": 1,
        "pad": {"t": 4},
        "yanchor": "top",
    }
    figure["layout"] |= layout | {"title": heading | {"font": {"size": 13}}}
    figure["layout"]["margin"]["t"] = 62
    return figure
