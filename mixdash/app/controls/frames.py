"""Everything in the answer that moves with a slider, for one setting of it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mixdash.app.visitor.memory import Shown
from mixdash.data.sample import Sample
from mixdash.partition_prior.tables import posterior_bounds, prior_nonempty
from mixdash.plots import columns, theme
from mixdash.plots.posterior import WithErrors, posterior_traces
from mixdash.reporting.headline import headline, noise_words
from mixdash.runtime.words import with_error
from mixdash.settings import Settings
from mixdash.study import PRECISION, Bells, Estimate, Pool

TITLES = {"k": theme.K_TITLE, "nonempty": theme.H_TITLE, "groups": theme.G_TITLE}


@dataclass(frozen=True)
class View:
    count: str  # one of TITLES
    top: int  # the last k drawn
    pair: columns.Pair = (0, 1)
    charts: bool = True  # as on the home page


def estimate(result: Estimate, view: View) -> WithErrors:
    p, se = (getattr(result, f"posterior_{view.count}{suffix}") for suffix in ("", "_se"))
    return p[: view.top], se[: view.top]


def _cells(result: Estimate, view: View) -> list[str]:
    return [with_error(p, se, 3) for p, se in zip(*estimate(result, view), strict=True)]


def from_atlas(pool: Pool, settings: Settings, charts: bool) -> Shown:
    if settings.precision == PRECISION:  # seen in passing, and the groups cost a quarter at twice the error
        settings = settings.replace(precision=2 * PRECISION)
    answer = pool.answer(settings)
    return Shown(pool.result(answer), pool.fitted(answer) if charts else None)


def _of_data(sample: Sample, shown: Shown, view: View) -> dict[str, Any]:
    """The heights of the fitted curve, or in several columns all of the chart's traces."""
    if isinstance(fitted := shown.fitted, Bells):
        return {
            "bells": columns.points(sample, view.pair, fitted) + columns.ellipses(sample, fitted, view.pair)
        }
    return {"density": [] if fitted is None else [float(f"{height:.4g}") for height in fitted]}


def frame(sample: Sample, shown: Shown, view: View) -> dict[str, Any]:
    result, settings = shown.result, shown.result.settings
    brief = {"sentence": headline(result), "noise": noise_words(result), "reliable": bool(result.reliable)}
    if not view.charts:
        return brief | {
            count: theme.listed(estimate(result, View(count, view.top))[0], 3) for count in ("groups", "k")
        }
    log_prior = settings.log_prior
    nonempty = view.count == "nonempty"
    prior = (prior_nonempty(log_prior, result.n, settings.alpha) if nonempty else np.exp(log_prior))[
        : view.top
    ]
    bound = posterior_bounds(log_prior, result.n, settings.alpha)[: view.top]
    traces = posterior_traces(estimate(result, view), prior, None if nonempty else bound, result.reliable)
    return brief | {
        "traces": traces[:1] if view.count == "groups" else traces,
        **_of_data(sample, shown, view),
        "rows": [
            ["Upper bound on k", *(f"{value:.4f}" for value in bound)],
            ["Prior" + (", non-empty" if nonempty else ""), *(f"{value:.4f}" for value in prior)],
            [
                "Posterior" + (", non-empty" if nonempty else ""),
                *_cells(result, view if nonempty else View("k", view.top)),
            ],
            ["Distinct groups", *_cells(result, View("groups", view.top))],
        ],
    }
