"""The answer beside the controls. The atlas gives it at once; when the sliders rest, a direct fit takes over.

So what stays on the screen is exactly what `mixdash.fit` returns for the same settings.
"""

from typing import Any, NamedTuple

import streamlit as st

from mixdash.app.controls import axes, frames, home, nearby, panel, pins, sliders, sweeps, tables
from mixdash.app.controls.frames import View
from mixdash.app.jobs import background
from mixdash.app.jobs.atlases import atlas_of, question
from mixdash.app.jobs.queue import FIRST_ANSWER, ORDINARY, URGENT, Call, JobStatus
from mixdash.app.sections import classify
from mixdash.app.server import compilation
from mixdash.app.visitor.state import Visitor
from mixdash.io import Reading
from mixdash.settings import usual_axes
from mixdash.study import Bells, GrowingAtlas, Pool, Shown, Study

REST = 0.15  # seconds for which a setting must stand before it is sampled, if the atlas answers meanwhile


class Live(NamedTuple):
    direct: JobStatus  # the job for the direct fit: its value is a Shown, and its partial answer an Estimate
    shown: Shown | None
    atlas: GrowingAtlas | None
    spreading: JobStatus
    data: Reading
    warnings: list[str]

    def others(self, warnings: list[str]) -> list[str]:
        """Those that are not on the page yet."""
        return [warning for warning in self.data.naming(warnings) if warning not in self.warnings]


def _quick(current: Visitor, pool: Pool, here: Study, charts: bool) -> Shown:
    """The atlas's answer, kept for the runs of the page in which nothing bears on it."""
    if not current.memory.quick or current.memory.quick[0] != (pool, here, charts):
        current.memory.quick = (pool, here, charts), frames.from_atlas(pool, here.settings, charts)
    return current.memory.quick[1]


def _best(direct: JobStatus, quick: Shown | None) -> Shown | None:
    if direct.error:
        return None
    if direct.value or not direct.partial or (quick and quick.result.reliable):
        return direct.value or quick
    return Shown(direct.partial, quick.fitted if quick else None)


def _status(direct: JobStatus, shown: Shown | None) -> str:
    if direct.error:
        return ""
    if not direct.value:
        sound = shown and shown.result.reliable
        return "Estimated from nearby priors; sharpening…" if sound else "Sampling at this prior…"
    if not direct.value.result.reliable:
        return "Not reliable: see the warning below."
    if direct.value.fit.draws:
        return "Sampled at this prior."
    return "Components computed exactly, and groups sampled."


def _at_home(
    current: Visitor, live: dict[str, Any], answer: Live, view: View, still: bool
) -> list[JobStatus]:
    """Add to `live` what only the home page shows. Returns the jobs that are working on it."""
    direct, shown, study, found, jobs = answer.direct, answer.shown, current.study, None, list[JobStatus]()
    if shown:
        found, jobs = nearby.look(current, question(study), answer.atlas)
    if direct.value and not isinstance(direct.value.fitted, Bells) and not panel.is_held():
        jobs.append(background.want(Call(classify.find, study, direct.value.fit, study.usual_parts)))
        if groups := jobs[-1].value:
            live["frame"] = home.with_groups(live["frame"], current, direct.value.fitted, groups)
    live |= home.around(current, shown, live["frame"], view, found, still)
    live["logs"] = bool(direct.value and study.logs_fit_better(direct.value.result))
    return jobs


def show(current: Visitor, *, at_home: bool = False, awaited: bool = False) -> Live:
    """The controls and the answer, in brief unless `at_home`. The direct fit may be `awaited` by the page."""
    study, here, names = current.study, question(current.study), sliders.all_sliders(current.settings)
    slider = next(
        (name for name in names if name == panel.message().get("slider")), usual_axes(current.family)[1]
    )
    # A full class leaves no time for every direct fit, so those with no sound answer meanwhile go first.
    atlas, spreading = atlas_of(current, here)
    quick = _quick(current, atlas.pool, here, at_home) if atlas else None
    sound = quick is not None and quick.result.reliable
    urgency = FIRST_ANSWER if not quick else ORDINARY if sound and not awaited else URGENT
    direct = background.want(Call(study.shown), urgency, REST if quick else 0.0)
    shown = _best(direct, quick)
    still = axes.is_still(current, direct.done or sound or bool(direct.partial))
    view, sweep = axes.view(current, shown.result if shown else None, still, at_home), None
    stepwise, ending = ([spreading], [direct]) if sound else ([direct, spreading], [])
    pins.take_wish(current, shown)
    ending += pins.complete(current)
    if atlas and shown:
        sweep, sweeping = sweeps.offer(current, atlas.pool, here.settings, slider, view)
        ending.append(sweeping)
    warnings = current.data.naming(direct.value.result.warnings if direct.value else study.cautions())
    warnings = list(dict.fromkeys([*warnings, *current.data.warnings, *current.prior_warnings]))
    answer = Live(direct, shown, atlas, spreading, current.data, warnings)
    live = {
        "frame": shown and frames.frame(study.sample, shown, view),
        "sweep": sweep,
        "status": _status(direct, shown),
        "sampling": not direct.done,
        "preparing": background.COMPILING if compilation.UNDER_WAY.is_set() and not shown else "",
        "progress": None if sound else direct.job.fraction,
        "warnings": warnings,
        "rounding": current.rounding_offer,
    }
    extra = _at_home(current, live, answer, view, still) if at_home else []
    live["busy"] = not all(status.done for status in stepwise + ending + extra)
    panel.show(current, live, tables.asked(current) if at_home else None)
    with st.container():
        for status in (direct, spreading, *extra):
            background.show_failure(status)
        background.watch(stepwise + extra, ending)
    return answer
