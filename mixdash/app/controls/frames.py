"""Everything in the answer that moves with a slider, for one setting of it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mixdash.data.sample import Sample
from mixdash.partition_prior.tables import posterior_bounds, prior_nonempty
from mixdash.plots import columns, profiles, theme
from mixdash.plots.posterior import NARROW, WithErrors, bars, prior_points
from mixdash.reporting.headline import (
    components_words,
    count_words,
    evidence_words,
    headline,
    noise_words,
    reason_words,
)
from mixdash.runtime.arrays import Floats
from mixdash.runtime.words import with_error
from mixdash.settings import Settings
from mixdash.study import PRECISION, Bells, Densities, Estimate, Pool, Profiles, Shown, Study

FAINT = 0.004  # of the highest density, below which a component's curve is not drawn


@dataclass(frozen=True)
class View:
    count: str  # "k" or "nonempty": which components are counted
    top: int  # the last k drawn
    groups_top: int
    pair: columns.Pair = (0, 1)
    charts: bool = True  # as on the home page


def estimate(result: Estimate, count: str, top: int) -> WithErrors:
    p, se = (getattr(result, f"posterior_{count}{suffix}") for suffix in ("", "_se"))
    return p[:top], se[:top]


def in_passing(settings: Settings) -> Settings:
    """For what is seen only until a fit comes, as the groups cost a quarter at twice the error."""
    return settings.replace(precision=2 * PRECISION) if settings.precision == PRECISION else settings


def from_atlas(pool: Pool, settings: Settings, charts: bool) -> Shown:
    answer = pool.answer(in_passing(settings))
    return Shown(pool.result(answer), pool.fitted(answer) if charts else None)


def _short(heights: Floats) -> list[float]:
    return [float(f"{height:.3g}") for height in heights.tolist()]


def along_the_data(x: Floats, fitted: Densities) -> dict[str, Any]:
    """The curves, a component's from its first point; and the stretches in which each part is likeliest."""
    owner, components = fitted.parts.argmax(axis=0), []
    for curve in fitted.components:
        if len(seen := np.flatnonzero(curve > FAINT * fitted.total.max())):
            components.append([int(seen[0]), _short(curve[seen[0] : seen[-1] + 1])])
    at = np.flatnonzero(np.diff(owner))
    before, after = (fitted.parts[owner[at], end] - fitted.parts[owner[at + 1], end] for end in (at, at + 1))
    edges = x[at] + (x[at + 1] - x[at]) * before / np.maximum(before - after, 1e-300)
    return {
        "density": _short(fitted.total),
        "components": components,
        "edges": edges.tolist(),
        "owners": owner[np.append(at, -1)].tolist(),
        "cuts": edges[owner[at + 1] == owner[at] + 1].tolist(),
    }


def _of_data(study: Study, shown: Shown, view: View) -> dict[str, Any]:
    """What is drawn over one column, or in several columns all of the chart's traces."""
    sample, fitted = study.sample, shown.fitted
    noun = "component" if study.settings.known_k else "group"
    if isinstance(fitted, Profiles):
        return {"bells": profiles.of_groups(sample, profiles.shown_features(sample), *fitted, noun)}
    if isinstance(fitted, Bells):
        return {
            "bells": columns.points(sample, view.pair, fitted, noun)
            + columns.ellipses(sample, fitted, view.pair)
        }
    return along_the_data(study.grid_points, fitted) if fitted else {}


def frame(sample: Sample, shown: Shown, view: View) -> dict[str, Any]:
    result, settings, top = shown.result, shown.result.settings, view.top
    brief = {"noise": noise_words(result), "reliable": bool(result.reliable)}
    if not view.charts:
        small = {count: theme.listed(estimate(result, count, top)[0], 3) for count in ("groups", "k")}
        return brief | small | {"sentence": headline(result)}
    study, log_prior, nonempty = Study(sample, settings), settings.log_prior, view.count == "nonempty"
    prior = (prior_nonempty(log_prior, result.n, settings.alpha) if nonempty else np.exp(log_prior))[:top]
    bound, prior_groups = posterior_bounds(log_prior, result.n, settings.alpha)[:top], study.prior_groups()

    def traces(count: str, before: Floats) -> list[theme.Trace]:
        after = bars(estimate(result, count, len(before)), result.reliable)
        return [after | {"width": NARROW}, prior_points(before)]

    def cells(p: Floats, se: Floats) -> list[str]:
        return [with_error(*pair, 3) for pair in zip(p[:top], se[:top], strict=True)]

    which = ", non-empty" if nonempty else ""
    return brief | {
        "sentence": count_words(result),
        "reason": f"{reason_words(result)} {evidence_words(result, prior_groups)}",
        "heading": "Components that hold values" if nonempty else components_words(result),
        "traces": {
            "groups": traces("groups", prior_groups[0][: view.groups_top]),
            "posterior": traces(view.count, prior),
        },
        **_of_data(study, shown, view),
        "rows": [
            ["Upper bound on k", *(f"{value:.4f}" for value in bound)],
            [f"Prior{which}", *(f"{value:.4f}" for value in prior)],
            [f"Posterior{which}", *cells(*estimate(result, view.count, top))],
            ["Groups, before the data", *cells(*prior_groups)],
            ["Distinct groups", *cells(*estimate(result, "groups", top))],
        ],
    }
