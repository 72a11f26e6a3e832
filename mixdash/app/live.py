"""The home page's answer. The atlas gives it at once; when the sliders rest, a direct fit takes over.

So what stays on the screen is exactly what `mixdash.fit` returns for the same settings.
"""

from typing import Any

import numpy as np
import streamlit as st

from mixdash.app import background, frames, panel, sweeps
from mixdash.app.atlases import atlas_of, question
from mixdash.app.frames import View
from mixdash.app.jobs import FIRST_ANSWER, IDLE, ORDINARY, URGENT, News
from mixdash.app.state import Shown, Visitor
from mixdash.posterior.atlas.growth import Survey, scaled
from mixdash.posterior.checks.alternatives import simpler_than
from mixdash.posterior.checks.cautions import cautions
from mixdash.posterior.fit import deadline_of, density_of, fit
from mixdash.present.charts import data as data_charts
from mixdash.present.charts import posterior, theme
from mixdash.present.result import last_shown
from mixdash.runtime.work import Work

HEIGHT = 370
REST = (
    0.15  # seconds for which a setting must stand before it is sampled, if the atlas has an answer meanwhile
)


def fitted(current: Visitor, urgency: int = URGENT, rest: float = 0.0) -> News:
    """The job for the direct fit. Its value is a Shown, and its partial answer a Result."""
    sample, settings, x = current.sample, current.settings, current.grid

    def compute(work: Work) -> Shown:
        work.stop.wait(rest)
        return Shown(fit(sample, settings, work), density_of(sample, settings, x, work.part(1, 1)))

    return background.want("fit", (sample.digest, sample.warnings, settings), compute, urgency)


def _quick(current: Visitor, survey: Survey) -> Shown:
    """The atlas's answer, kept for the runs of the page in which nothing bears on it."""
    pool, here = survey.pool, question(current.settings)
    if current.memory.get("quick for") != (pool.serial, here):
        quick = frames.from_atlas(pool, here, current.grid)
        current.memory |= {"quick for": (pool.serial, here), "quick": quick}
    return current.memory["quick"]


def _best(direct: News, quick: Shown | None) -> Shown | None:
    if direct.error:
        return None
    if direct.value or not direct.partial or (quick and quick.result.reliable):
        return direct.value or quick
    return Shown(direct.partial, quick.density if quick else None)


def _refine(current: Visitor, survey: Survey, slider: str, urgency: int) -> News:
    """Sample where the atlas is weak: here first, then a little way along the slider in hand."""
    here = question(current.settings)

    def compute(work: Work) -> None:
        work.stop.wait(2 * REST)
        deadline = deadline_of(here, work)
        survey.cover([here], work, deadline, rounds=2)
        if slider != "separation":  # which the same draws serve
            survey.cover([scaled(here, **{slider: by}) for by in (1 / 3, 3)], work, deadline, rounds=1)

    return background.want("refine", (survey, here, slider), compute, urgency)


def _view(current: Visitor, shown: Shown | None, settled: bool) -> View:
    """The k axis holds still. It only widens, at rest, when a tenth of the posterior has left it."""
    settings, memory = current.settings, current.memory
    key = f"top for {settings.prior} {settings.kmax}"
    if shown and (key not in memory or (settled and shown.result.posterior_k[memory[key] :].sum() > 0.1)):
        memory[key] = min(max(12, last_shown(shown.result.posterior_k / 4) + 2), settings.kmax)
    asked = panel.message().get("count", memory.get("count"))
    memory["count"] = next((count for count in frames.TITLES if count == asked), "k")
    return View(memory["count"], memory.get(key, min(12, settings.kmax)))


def _status(direct: News, shown: Shown | None) -> str:
    if direct.error:
        return ""
    if not direct.value:
        sound = shown and shown.result.reliable
        return "Reweighted from nearby priors; sharpening…" if sound else "Sampling at this prior…"
    if not direct.value.result.reliable:
        return "Not reliable: see the warning below."
    if direct.value.result.posterior_k_se.any():
        return "Sampled at this prior."
    return "Components computed exactly, and groups sampled."


def _charts(current: Visitor, shown: Shown | None, view: View) -> dict[str, Any]:
    """The charts without what a frame supplies."""
    sample, memory, x, pinned = current.sample, current.memory, current.grid, current.pinned
    if "ceiling" not in memory and shown and shown.density is not None:
        memory["ceiling"] = 1.25 * float(shown.density.max())
    lines = [data_charts.fitted_line(x, np.zeros(0))]
    if pinned and pinned.density is not None:
        lines.append(data_charts.fitted_line(x, pinned.density, pinned=True))
    dots = [posterior.pinned_points(frames.estimate(pinned.result, view))] if pinned else []
    return {
        "posterior": posterior.against_k(dots, view.top, frames.TITLES[view.count], HEIGHT),
        "density": data_charts.over_data(sample, lines, memory.get("ceiling", 0.0), HEIGHT),
    }


def _pin(current: Visitor, shown: Shown | None) -> str | None:
    """Act on the pin button, and describe what is pinned."""
    asked = panel.message().get("pin")
    if asked and asked["id"] != current.pin_taken:
        current.pinned, current.pin_taken = shown if asked["on"] else None, asked["id"]
    if not current.pinned:
        return None
    at = current.pinned.result.settings
    values = ", ".join(f"{theme.NAMES[name]} = {at[name]:g}" for name in panel.SLIDERS)
    return f"{values}, {at.prior[:24]}" + " (provisional)" * (not current.pinned.result.reliable)


def show(current: Visitor) -> Shown | None:
    sample, settings = current.sample, current.settings
    slider = next((name for name in panel.SLIDERS if name == panel.message().get("slider")), "delta")
    # A full class leaves no time for every direct fit, so those with no sound answer meanwhile go first.
    survey, spreading = atlas_of(current)
    quick = _quick(current, survey) if survey else None
    sound = quick is not None and quick.result.reliable
    direct = fitted(current, ORDINARY if sound else URGENT, REST) if quick else fitted(current, FIRST_ANSWER)
    shown = _best(direct, quick)
    view, sweep = _view(current, shown, direct.done or bool(direct.partial)), None
    stepwise, ending = ([spreading], [direct]) if sound else ([direct, spreading], [])
    if survey and shown:
        sweep, sweeping = sweeps.offer(current, survey.pool, slider, view)
        ending.append(sweeping)
        if spreading.done:
            ending.append(_refine(current, survey, slider, IDLE if sound else ORDINARY))

    warnings = direct.value.result.warnings if direct.value else cautions(sample, settings)
    live = {
        "frame": shown and frames.frame(shown, view),
        "pinned": _pin(current, shown),
        "charts": _charts(current, shown, view),
        "revision": f"{sample.digest[:8]} {view.top}",
        "count": view.count,
        "sweep": sweep,
        "status": _status(direct, shown),
        "sampling": not direct.done,
        "progress": None if sound else direct.job.fraction,
        "busy": not all(news.done for news in stepwise + ending),
        "warnings": list(dict.fromkeys(warnings + current.prior_warnings)),
        "rounding": current.rounding_offer,
        "logs": bool(direct.value and simpler_than(sample, direct.value.result.posterior_nonempty).logs),
    }
    with st.container():
        background.show_failure("fit", direct)
        background.show_failure("atlas", spreading)
    panel.show(current, live)
    background.watch(stepwise, ending, None if shown or direct.done else "Sampling…")
    return shown
