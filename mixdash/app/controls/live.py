"""The answer beside the controls. The atlas gives it at once; when the sliders rest, a direct fit takes over.

So what stays on the screen is exactly what `mixdash.fit` returns for the same settings.
"""

from typing import Any, NamedTuple

import numpy as np
import streamlit as st

from mixdash.app.controls import frames, panel, sliders, sweeps, tables
from mixdash.app.controls.frames import View
from mixdash.app.jobs import background
from mixdash.app.jobs.atlases import atlas_of, question
from mixdash.app.jobs.queue import FIRST_ANSWER, IDLE, ORDINARY, URGENT, Call, JobStatus
from mixdash.app.server import compilation
from mixdash.app.visitor.memory import Shown
from mixdash.app.visitor.state import Visitor
from mixdash.app.words import ERRORS, data_key
from mixdash.partition_prior.priors import parsed, prior_name
from mixdash.plots import columns, posterior, theme
from mixdash.plots import data as data_charts
from mixdash.reporting.wording import terms_words
from mixdash.runtime.numbers import last_shown
from mixdash.runtime.words import rounded
from mixdash.runtime.work import Work
from mixdash.settings import level
from mixdash.study import Bells, GrowingAtlas, Pool, Study

HEIGHT = 330
REST = 0.15  # seconds for which a setting must stand before it is sampled, if the atlas answers meanwhile


class Live(NamedTuple):
    direct: JobStatus  # the job for the direct fit: its value is a Shown, and its partial answer an Estimate
    shown: Shown | None
    atlas: GrowingAtlas | None
    spreading: JobStatus
    warnings: list[str]

    def others(self, warnings: list[str]) -> list[str]:
        """Those that are not on the page yet."""
        return [warning for warning in warnings if warning not in self.warnings]


def _fit(study: Study, work: Work) -> Shown:
    fit = study.fit(work)
    return Shown(fit.estimate, study.draws(fit, work.part(1, 1)).fitted(), fit)


def _quick(current: Visitor, pool: Pool, here: Study, home: bool) -> Shown:
    """The atlas's answer, kept for the runs of the page in which nothing bears on it."""
    if not current.memory.quick or current.memory.quick[0] != (pool, here, home):
        current.memory.quick = (pool, here, home), frames.from_atlas(pool, here.settings, home)
    return current.memory.quick[1]


def _best(direct: JobStatus, quick: Shown | None) -> Shown | None:
    if direct.error:
        return None
    if direct.value or not direct.partial or (quick and quick.result.reliable):
        return direct.value or quick
    return Shown(direct.partial, quick.fitted if quick else None)


def _view(current: Visitor, shown: Shown | None, settled: bool, home: bool) -> View:
    """The k axis holds still. It only widens, at rest, when a tenth of the posterior has left it."""
    settings, memory = current.settings, current.memory
    key, tops, asked = (parsed(settings.prior)[0], settings.kmax), memory.tops, panel.message().get("count")
    if shown and (key not in tops or (settled and shown.result.posterior_k[tops[key] :].sum() > 0.1)):
        tops[key] = min(max(12, last_shown(shown.result.posterior_k / 4) + 2), settings.kmax)
    memory.count = next((count for count in frames.TITLES if count == asked), memory.count)
    if (pair := panel.wish(current, "pair")) and set(pair["columns"]) <= set(range(current.sample.width)):
        memory.pair = tuple(pair["columns"])
    return View(memory.count, tops.get(key, min(12, settings.kmax)), memory.pair, home)


def _status(direct: JobStatus, shown: Shown | None) -> str:
    if direct.error:
        return ""
    if not direct.value:
        sound = shown and shown.result.reliable
        return "Estimated from nearby priors; sharpening…" if sound else "Sampling at this prior…"
    if not direct.value.result.reliable:
        return "Not reliable: see the warning below."
    if direct.value.result.posterior_k_se.any():
        return "Sampled at this prior."
    return "Components computed exactly, and groups sampled."


def _data_chart(current: Visitor, shown: Shown | None, view: View) -> theme.Chart:
    memory, study = current.memory, current.study
    pinned = current.notes.pinned.fitted if current.notes.pinned else None
    if study.family.CHART == "scatter":
        rings = columns.ellipses(study.sample, pinned, view.pair, True) if isinstance(pinned, Bells) else []
        dots = [trace | {"meta": "fitted"} for trace in columns.points(study.sample, view.pair, None)]
        return columns.scatter(current.data, view.pair, dots + rings, HEIGHT)
    if not memory.ceiling and shown and isinstance(shown.fitted, np.ndarray):
        memory.ceiling = 1.25 * float(shown.fitted.max())
    lines = [data_charts.fitted_line(study.grid_points, np.zeros(0), study.family.DISCRETE)]
    if isinstance(pinned, np.ndarray):
        lines.append(data_charts.fitted_line(study.grid_points, pinned, pinned=True))
    return data_charts.over_data(current.data, lines, memory.ceiling, HEIGHT, study.family.DISCRETE)


def _charts(current: Visitor, shown: Shown | None, view: View) -> dict[str, Any]:
    """The charts without what a frame supplies."""
    pinned = current.notes.pinned
    dots = [posterior.pinned_points(frames.estimate(pinned.result, view))] if pinned else []
    return {
        "posterior": posterior.against_k(dots, view.top, frames.TITLES[view.count], HEIGHT),
        "density": _data_chart(current, shown, view),
    }


def _pin(current: Visitor, shown: Shown | None) -> str | None:
    """Act on the pin button, and describe what is pinned."""
    if asked := panel.wish(current, "pin"):
        current.notes.pinned = Shown(shown.result, shown.fitted) if shown and asked["on"] else None
    if not (pinned := current.notes.pinned):
        return None
    at = pinned.result.settings
    values = ", ".join(f"{theme.NAMES[name]} = {rounded(level(at[name]), 4)}" for name in sliders.sliders(at))
    return f"{values}, {prior_name(at.prior)}" + ("" if pinned.result.reliable else " (provisional)")


def _for_home(current: Visitor, shown: Shown | None, view: View, direct: JobStatus) -> dict[str, Any]:
    return {
        "pinned": _pin(current, shown),
        "charts": _charts(current, shown, view),
        "revision": f"{current.sample.digest[:8]} {view.top} {view.pair}",
        "key": data_key(current.study),
        "terms": terms_words(current.settings),
        "errors": ERRORS,
        "columns": current.data.labels,
        "pair": view.pair,
        "count": view.count,
        "logs": bool(direct.value and current.study.logs_fit_better(direct.value.result)),
    }


def show(current: Visitor, *, home: bool = False, awaited: bool = False) -> Live:
    """The controls and the answer, in brief unless `home`. The direct fit may be `awaited` by the page."""
    study, here, names = current.study, question(current.study), sliders.all_sliders(current.settings)
    slider = next((name for name in names if name == panel.message().get("slider")), names[2])
    # A full class leaves no time for every direct fit, so those with no sound answer meanwhile go first.
    atlas, spreading = atlas_of(current, here)
    quick = _quick(current, atlas.pool, here, home) if atlas else None
    sound = quick is not None and quick.result.reliable
    urgency = FIRST_ANSWER if not quick else ORDINARY if sound and not awaited else URGENT
    direct = background.want(Call(_fit, study), urgency, REST if quick else 0.0)
    shown = _best(direct, quick)
    view, sweep = _view(current, shown, direct.done or bool(direct.partial), home), None
    stepwise, ending = ([spreading], [direct]) if sound else ([direct, spreading], [])
    if atlas and shown:
        sweep, sweeping = sweeps.offer(current, atlas.pool, here.settings, slider, view)
        ending.append(sweeping)
        if spreading.done and home:
            ending.append(
                background.want(Call(here.refine, atlas, slider), IDLE if sound else ORDINARY, 2 * REST)
            )

    warnings = direct.value.result.warnings if direct.value else study.cautions()
    warnings = list(dict.fromkeys([*warnings, *current.data.warnings, *current.prior_warnings]))
    live = {
        "frame": shown and frames.frame(study.sample, shown, view),
        "sweep": sweep,
        "status": _status(direct, shown),
        "sampling": not direct.done,
        "preparing": background.COMPILING if compilation.UNDER_WAY.is_set() and not shown else "",
        "progress": None if sound else direct.job.fraction,
        "busy": not all(status.done for status in stepwise + ending),
        "warnings": warnings,
        "rounding": current.rounding_offer,
    }
    if home:
        panel.show(current, live | _for_home(current, shown, view, direct), tables.asked(current))
    else:
        panel.show(current, live)
    with st.container():
        background.show_failure(direct)
        background.show_failure(spreading)
        background.watch(stepwise, ending)
    return Live(direct, shown, atlas, spreading, warnings)
