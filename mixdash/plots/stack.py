"""Several charts as one, each under its title."""

import re
from collections.abc import Mapping
from typing import Any

from mixdash.plots import theme
from mixdash.plots.theme import Chart

ABOVE, BELOW = 56, 60  # pixels, for a chart's title and legend, and for its axis
AXES = 2  # of each direction, that a chart may have


def _renumbered(name: str, place: int) -> str:
    """An axis of the chart at that place, such as y2 or xaxis, under its name among all the charts'."""

    def numbered(found: re.Match[str]) -> str:
        number = place * AXES + int(found[2] or 1)
        return f"{found[1]}{number if number > 1 else ''}"

    return re.sub(r"^([xy](?:axis)?)(\d?)$", numbered, name)


def stacked(charts: Mapping[str, Chart]) -> Chart:
    """The titles may be a user's text."""
    heights = [chart["layout"]["height"] for chart in charts.values()]
    total, traces = sum(heights), list[theme.Trace]()
    layout: dict[str, Any] = {"shapes": [], "annotations": []}
    for place, (title, chart) in enumerate(charts.items()):
        top = 1 - sum(heights[:place]) / total
        domain = [top - (heights[place] - BELOW) / total, top - ABOVE / total]
        x, y, legend = _renumbered("x", place), _renumbered("y", place), f"legend{place + 2}"
        own = chart["layout"]
        for key in filter(re.compile(r"[xy]axis\d?$").match, own):
            axis = {"anchor": "y" if key[0] == "x" else "x"} | own[key]
            axis |= {
                link: _renumbered(axis[link], place) for link in ("anchor", "overlaying") if link in axis
            }
            layout[_renumbered(key, place)] = axis | ({"domain": domain} if key[0] == "y" else {})
        for trace in chart["data"]:
            axes = {key: _renumbered(trace.get(key, key[0]), place) for key in ("xaxis", "yaxis")}
            traces.append(trace | axes | {"legend": legend})
        layout[legend] = own["legend"] | {"y": domain[1]}
        layout["shapes"] += [shape | {"xref": x, "yref": f"{y} domain"} for shape in own.get("shapes", ())]
        heading = {"text": f"<b>{theme.literal(title[:80])}</b>", "x": 0, "y": top, "yanchor": "top"}
        layout["annotations"].append(heading | {"xref": "paper", "yref": "paper", "showarrow": False})
    first = next(iter(charts.values()))["layout"]
    return {
        "data": traces,
        "layout": first | layout | {"height": total, "margin": first["margin"] | {"t": 8, "b": 0}},
    }
