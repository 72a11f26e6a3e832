"""Everything on the home page that moves with a slider, for one setting of it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mixdash.charts.posterior import Estimate, posterior_traces
from mixdash.inference.atlas.pool import Pool
from mixdash.inference.errors import with_error
from mixdash.inference.result import Result, reading
from mixdash.model.arrays import Floats
from mixdash.model.priors import log_prior_k
from mixdash.model.settings import Settings
from mixdash.model.tables import posterior_bounds, prior_nonempty
from mixdash.ui.state import Shown


@dataclass(frozen=True)
class View:
    nonempty: bool  # whether it is of the non-empty components rather than of k
    top: int  # the last k drawn


def estimate(result: Result, view: View) -> Estimate:
    if view.nonempty:
        return result.posterior_nonempty[: view.top], result.posterior_nonempty_se[: view.top]
    return result.posterior_k[: view.top], result.posterior_k_se[: view.top]


def from_atlas(pool: Pool, settings: Settings, x: Floats) -> Shown:
    answer = pool.answer(settings)
    return Shown(pool.result(answer), pool.density(answer, x))


def frame(shown: Shown, view: View) -> dict[str, Any]:
    result, settings = shown.result, shown.result.settings
    log_prior = log_prior_k(settings.prior, settings.kmax)
    prior = (prior_nonempty(log_prior, result.n, settings.alpha) if view.nonempty else np.exp(log_prior))[
        : view.top
    ]
    bound = posterior_bounds(log_prior, result.n, settings.alpha)[: view.top]
    p, se = estimate(result, view)
    return {
        "sentence": reading(result, nonempty=view.nonempty),
        "reliable": bool(result.reliable),
        "caption": f"With n = {result.n:,} and α = {settings.alpha:g}, no data could beat these bounds.",
        "traces": posterior_traces((p, se), prior, None if view.nonempty else bound, result.reliable),
        "density": [] if shown.density is None else [float(f"{height:.4g}") for height in shown.density],
        "rows": [
            ["Upper bound on k", *(f"{value:.4f}" for value in bound)],
            ["Prior" + ", non-empty" * view.nonempty, *(f"{value:.4f}" for value in prior)],
            [
                "Posterior" + ", non-empty" * view.nonempty,
                *(with_error(*pair, 3) for pair in zip(p, se, strict=True)),
            ],
        ],
    }
