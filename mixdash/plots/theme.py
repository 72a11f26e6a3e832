"""What all charts share. One colour means one thing; each is told apart by shape as well."""

import html
import re
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mixdash.runtime.words import rounded

Chart = dict[str, Any]
Trace = dict[str, Any]

# From Okabe and Ito's palette, which is safe for colour-blind readers and shows on light and dark.
POSTERIOR, PRIOR, BOUND, PINNED = "#2B83CF", "#E69F00", "#009E73", "#CC79A7"
NEUTRAL = "#8A939E"  # the data, and anything that is only a guide
GRID = "rgba(138,147,158,0.2)"
# For things that are merely different: groups, methods, chains, values of k. None is green, as the bound is.
KINDS = ("#7B68C8", "#D1495B", "#C2B13C", "#6CC5E0", "#9C6644", "#A23B9C", "#5C7A99", "#EE9B84", "#B5ACEE")
SYMBOLS = ("circle", "square", "diamond", "triangle-up", "cross", "x", "triangle-down", "star")
PIN_SYMBOLS = ("diamond", "square", "triangle-up", "cross", "x")
PIN_DASHES = ("dash", "dot", "dashdot", "longdash", "longdashdot")
DEFAULT_MARK = {"symbol": "star", "size": 12, "color": PRIOR}  # of the default prior
K_TITLE, H_TITLE = "Number of components, k", "Number of non-empty components"
G_TITLE = "Number of distinct groups"


def literal(text: str) -> str:
    """A user's text, made safe from the HTML and the TeX that Plotly reads in titles."""
    return html.escape(text, quote=False).replace("$", "&#36;")


def written(value: float, digits: int = 3) -> str:
    """A number as a paper prints it."""
    return re.sub(r"e(-?\d+)", r"×10<sup>\1</sup>", rounded(value, digits)).removeprefix("1×")


def faded(colour: str, opacity: float) -> str:
    return f"rgba({','.join(str(int(colour[at : at + 2], 16)) for at in (1, 3, 5))},{opacity})"


def kind(index: int) -> str:
    return KINDS[index % len(KINDS)]


def listed(values: ArrayLike, places: int | None = None) -> list[Any]:
    """Nested lists for JSON, with null for what is not finite."""
    array = np.asarray(values, dtype=float)
    array = array if places is None else array.round(places)
    return array.tolist() if np.isfinite(array).all() else np.where(np.isfinite(array), array, None).tolist()  # type: ignore[call-overload]


def error_bars(se: ArrayLike, colour: str | None = None) -> dict[str, Any]:
    """Two standard errors each way. They have no caps, which would show even where there is no error."""
    return {"array": listed(2 * np.asarray(se), 5), "thickness": 2, "width": 0} | (
        {"color": colour} if colour else {}
    )


def line(x: ArrayLike, y: ArrayLike, name: str, colour: str, **more: Any) -> Trace:
    return {
        "type": "scatter",
        "mode": "lines",
        "x": listed(x),
        "y": listed(y),
        "name": name,
        "line": {"color": colour, "width": 2},
    } | more


def dots(x: ArrayLike, y: ArrayLike, name: str, colour: str, symbol: str = "circle", **more: Any) -> Trace:
    style = {
        "mode": "lines+markers",
        "marker": {"symbol": symbol, "size": 7},
        "line": {"color": colour, "width": 1.2},
    }
    return line(x, y, name, colour, **style | more)


def band(x: ArrayLike, low: ArrayLike, high: ArrayLike, name: str, colour: str, **more: Any) -> Trace:
    outline = np.append(x, np.flip(x)), np.append(high, np.flip(low))
    return line(
        *outline,
        name,
        colour,
        mode="none",
        fill="toself",
        fillcolor=faded(colour, 0.2),
        hoverinfo="skip",
        **more,
    )


def pinned_style(pin: int) -> dict[str, Any]:
    return {"color": PINNED, "width": 1.8, "dash": PIN_DASHES[pin % len(PIN_DASHES)]}


def axis(title: str = "", **more: Any) -> dict[str, Any]:
    return {
        "title": {"text": title, "standoff": 8},
        "gridcolor": GRID,
        "zeroline": False,
        "automargin": True,
        "exponentformat": "power",
        "minexponent": 6,
    } | more


def k_axis(top: int, title: str = K_TITLE, first: int = 1, **more: Any) -> dict[str, Any]:
    step = next(step for step in (1, 2, 5, 10, 25, 50) if top - first < 16 * step)
    return axis(title, range=[first - 0.5, top + 0.5], dtick=step, tickangle=0, showgrid=False, **more)


def log_axis(title: str, values: ArrayLike, **more: Any) -> dict[str, Any]:
    """Labelled at 1, 2 and 5 while there is room, since Plotly's own minor labels drop the magnitude."""
    low, high = np.log10(np.min(values)), np.log10(np.max(values))
    steps = (1, 1.5, 2, 3, 5, 7) if high - low < 0.8 else (1, 2, 5) if high - low < 2.5 else (1,)
    powers = range(int(np.floor(low)), int(np.ceil(high)) + 1, 1 + int(high - low) // 8)
    ticks = [step * 10.0**power for power in powers for step in steps]
    return axis(title, type="log", tickvals=ticks, ticktext=[written(tick) for tick in ticks], **more)


def mark(x: float, colour: str = NEUTRAL) -> dict[str, Any]:
    """A dashed vertical line, for `shapes`."""
    return {
        "type": "line",
        "x0": x,
        "x1": x,
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "line": {"color": colour, "dash": "dot"},
    }


def chart(
    traces: list[Trace], x: dict[str, Any], y: dict[str, Any], height: int = 320, **layout: Any
) -> Chart:
    clear = "rgba(0,0,0,0)"
    return {
        "data": traces,
        "layout": {
            "xaxis": x,
            "yaxis": y,
            "height": height,
            "margin": {"l": 54, "r": 12, "t": 30, "b": 46},
            "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "traceorder": "normal"},
            "paper_bgcolor": clear,
            "plot_bgcolor": clear,
        }
        | layout,
    }
