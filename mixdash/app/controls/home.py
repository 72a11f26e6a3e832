"""What the home page adds to a frame: its charts' axes, the data, the ranges, the pins and the verdict."""

from typing import Any

import numpy as np

from mixdash.app.controls import axes, frames, nearby, pins
from mixdash.app.controls.frames import View
from mixdash.app.controls.nearby import Nearby
from mixdash.app.visitor.state import Visitor
from mixdash.app.words import ERRORS, data_key
from mixdash.plots import columns, posterior, profiles, theme
from mixdash.plots import data as data_charts
from mixdash.reporting.groups import cutoff_places, cutoffs_in_brief
from mixdash.reporting.profiles import profile_traces
from mixdash.reporting.wording import terms_words
from mixdash.study import Bells, Densities, Fitted, Groups, Profiles, Shown, on_the_edge

TITLES = {"k": "Components, k", "nonempty": "Non-empty", "groups": "Groups"}
TIGHT = {"showlegend": False, "margin": {"l": 50, "r": 6, "t": 6, "b": 42}}


def _posterior_chart(
    current: Visitor, count: str, top: int, traces: list[theme.Trace], found: Nearby | None, still: bool
) -> theme.Chart:
    """Without the frame's own `traces`, which its axes must fit too."""
    lower, upper = (
        found.outlook.ranges[count][:, :top] if found and count != "nonempty" else np.zeros((2, top))
    )
    marks = [
        posterior.pinned_points(frames.estimate(pin.result, count, top), name, at)
        for at, (name, pin) in enumerate(current.notes.pins.items())
    ]
    highest = max([upper.max(), *(height or 0 for trace in traces + marks for height in trace["y"])])
    ceiling = axes.ceiling(current, count, highest, still) if traces else axes.CEILINGS[-1]
    span = posterior.range_bars(lower, upper, "Nearby priors") | {"meta": "range"}
    chart = posterior.against_k([span, *marks], top, TITLES[count], ceiling=ceiling)
    chart["layout"] |= TIGHT | {"barmode": "overlay"}
    return chart


def _data_chart(current: Visitor, shown: Shown | None, view: View, still: bool) -> theme.Chart:
    memory, study, pinned = current.memory, current.study, enumerate(current.notes.pins.items())
    if not study.sample.is_plain:
        features = profiles.shown_features(study.sample)
        lines = [
            line
            for at, (name, pin) in pinned
            if isinstance(pin.fitted, Profiles)
            for line in profiles.of_pin(study.sample, features, pin.fitted.values, name, at)
        ]
        place = theme.line([], [], "", theme.NEUTRAL, meta="fitted")
        chart = profiles.chart(
            current.data, features, [*profiles.of_all(study.sample, features), place, *lines]
        )
        chart["layout"]["margin"] = {"l": 50, "r": 6, "t": 24, "b": 30}
        return chart
    if study.sample.width > 1:
        rings = [
            ring
            for at, (name, pin) in pinned
            if isinstance(pin.fitted, Bells)
            for ring in columns.ellipses(study.sample, pin.fitted, view.pair, (name, at))
        ]
        dots = [trace | {"meta": "fitted"} for trace in columns.points(study.sample, view.pair, None)]
        chart = columns.scatter(current.data, view.pair, dots + rings)
    else:
        x, highest = (
            study.grid_points,
            shown.fitted.total.max() if shown and isinstance(shown.fitted, Densities) else 0,
        )
        if not (memory.ceiling and still) and not 0.4 * memory.ceiling <= highest <= memory.ceiling:
            memory.ceiling = 1.2 * float(highest)
        lines = [
            *data_charts.blank_lines(),
            data_charts.fitted_line(x, np.zeros(0), study.family.DISCRETE),
            *(
                data_charts.pinned_line(x, pin.fitted.total, name, at)
                for at, (name, pin) in pinned
                if isinstance(pin.fitted, Densities)
            ),
        ]
        chart = data_charts.over_data(current.data, lines, memory.ceiling, discrete=study.family.DISCRETE)
    chart["layout"] |= TIGHT
    return chart


def with_groups(
    frame: dict[str, Any], current: Visitor, fitted: Fitted | None, groups: Groups
) -> dict[str, Any]:
    """At rest, the colours, the cut-offs and the profiles are those of the Groups page."""
    if not isinstance(fitted, Densities):
        return frame | {
            "bells": profile_traces(groups, profiles.shown_features(current.sample), intervals=False)
        }
    x = current.study.grid_points
    parts = fitted.total * np.array([np.interp(x, p.index, p) for _, p in groups.membership.items()])
    exact = Densities(fitted.total, parts, fitted.components if groups.merged else parts)
    cuts = {"cuts": cutoff_places(groups).tolist(), "cutoffs": cutoffs_in_brief(groups)}
    return frame | frames.along_the_data(x, exact) | cuts


def _verdict(current: Visitor, shown: Shown | None, found: Nearby | None) -> dict[str, Any] | None:
    """A fit and the atlas can name different leaders only where those all but tie."""
    if not (shown and found):
        return None
    outlook, leader = found.outlook, int(shown.result.posterior_groups.argmax()) + 1
    if leader == outlook.leader or current.settings.known_k:
        return {"sentence": outlook.sentence, "reliable": outlook.reliable}
    is_sure = outlook.reliable and shown.result.reliable
    return {"sentence": on_the_edge(leader, outlook.leader), "reliable": True} if is_sure else None


def around(
    current: Visitor,
    shown: Shown | None,
    frame: dict[str, Any] | None,
    view: View,
    found: Nearby | None,
    still: bool,
) -> dict[str, Any]:
    traces = frame["traces"] if frame else {"groups": [], "posterior": []}
    noun = "component" if current.settings.known_k else "group"
    return {
        "verdict": _verdict(current, shown, found),
        "tracks": found and {name: nearby.segments(track) for name, track in found.tracks.items()},
        "pins": pins.described(current),
        "canPin": bool(shown) and pins.can_pin(current),
        "charts": {
            "groups": _posterior_chart(current, "groups", view.groups_top, traces["groups"], found, still),
            "posterior": _posterior_chart(current, view.count, view.top, traces["posterior"], found, still),
            "density": _data_chart(current, shown, view, still),
        },
        "colours": [theme.faded(colour, 0.7) for colour in theme.KINDS],
        "revision": f"{current.sample.digest[:8]} {view.pair}",
        "key": data_key(current.study, noun),
        "terms": terms_words(current.settings),
        "errors": ERRORS,
        "columns": current.data.labels if current.sample.is_plain else [],
        "title": f"The data, coloured by {noun}" if current.sample.is_plain else f"Each {noun}'s profile",
        "pair": view.pair,
        "count": view.count,
        "isKnown": bool(current.settings.known_k),
    }
