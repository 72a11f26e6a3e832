"""The home page's answer. The atlas gives it at once; when the sliders rest, a direct fit takes over.

So what stays on the screen is exactly what `mixdash.fit` returns for the same settings.
"""

import hashlib
from typing import Any

import numpy as np

from mixdash.charts import data as data_charts
from mixdash.charts import posterior, theme
from mixdash.inference.atlas.survey import Survey, scaled
from mixdash.inference.cautions import cautions, rounding_width, ties_matter
from mixdash.inference.fit import deadline_of, density_of, fit
from mixdash.inference.result import largest_error, last_shown
from mixdash.model.arrays import Floats
from mixdash.samplers.work import Work
from mixdash.ui import background, frames, panel
from mixdash.ui.atlases import atlas_of, question
from mixdash.ui.frames import View
from mixdash.ui.jobs import ORDINARY, URGENT, News
from mixdash.ui.state import Shown, Visitor

HEIGHT = 345
REST = (
    0.15  # seconds for which a setting must stand before it is sampled, if the atlas has an answer meanwhile
)


def _grid(current: Visitor) -> Floats:
    if "grid" not in current.memory:
        current.memory["grid"] = data_charts.density_grid(current.sample)
    return current.memory["grid"]


def fitted(current: Visitor, rest: float = 0.0) -> News:
    """The job for the direct fit. Its value is a Shown, and its partial answer a Result."""
    sample, settings, x = current.sample, current.settings, _grid(current)

    def compute(work: Work) -> Shown:
        work.stop.wait(rest)
        return Shown(fit(sample, settings, work), density_of(sample, settings, x, work.part(1, 1)))

    return background.want("fit", (sample.digest, sample.warnings, settings), compute, URGENT)


def _best(direct: News, quick: Shown | None) -> Shown | None:
    if direct.value or not direct.partial:
        return direct.value or quick
    if quick and quick.result.reliable:
        return quick
    return Shown(direct.partial, quick and quick.density)


def _refine(current: Visitor, survey: Survey, slider: str) -> News:
    """Sample where the atlas is weak: here first, then a little way along the slider in hand."""
    here = question(current.settings)

    def compute(work: Work) -> bool:
        work.stop.wait(2 * REST)
        deadline = deadline_of(here, work)
        survey.cover([here], work, deadline, rounds=2)
        survey.cover([scaled(here, **{slider: by}) for by in (1 / 3, 3)], work, deadline, rounds=1)
        return True

    return background.want("refine", (id(survey), here, slider), compute, ORDINARY)


def _sweep(current: Visitor, survey: Survey, slider: str, view: View) -> tuple[dict[str, Any], News]:
    """`basis` names what the frames hold fixed, and `id` also the draws that they came from."""
    pool, here, ticks, x = (
        survey.pool,
        question(current.settings),
        panel.ticks(current, slider),
        _grid(current),
    )
    fixed = current.sample.digest, here.replace(**{slider: 1}), slider, ticks, view
    basis = hashlib.sha256(repr(fixed).encode()).hexdigest()[:16]
    key = f"{basis} {pool.serial}"

    def compute(work: Work) -> str:
        return frames.sweep(pool, [here.replace(**{slider: tick}) for tick in ticks], view, x, work)

    news = background.want("sweep", key, compute, URGENT)
    unseen = news.value and panel.message().get("sweep") != key
    return {"slider": slider, "basis": basis, "id": key, "frames": news.value if unseen else None}, news


def _view(current: Visitor, shown: Shown | None, settled: bool) -> View:
    """The k axis holds still. It only widens, at rest, when a tenth of the posterior has left it."""
    settings, memory = current.settings, current.memory
    key = f"top for {settings.prior} {settings.kmax}"
    if shown and (key not in memory or (settled and shown.result.posterior_k[memory[key] :].sum() > 0.1)):
        memory[key] = min(max(12, last_shown(shown.result.posterior_k / 4) + 2), settings.kmax)
    memory["nonempty"] = bool(panel.message().get("nonempty", memory.get("nonempty")))
    return View(memory["nonempty"], memory.get(key, min(12, settings.kmax)))


def _status(direct: News, shown: Shown | None) -> str:
    if direct.error:
        return "Sampling failed."
    if direct.value and not largest_error(direct.value.result):
        return "Summed exactly over every way to group the data."
    if direct.value:
        return (
            "Sampled at this prior."
            if direct.value.result.reliable
            else "Not reliable: see the warning below."
        )
    return (
        "Reweighted from nearby priors; sharpening…"
        if shown and shown.result.reliable
        else "Sampling at this prior…"
    )


def _charts(current: Visitor, shown: Shown | None, view: View) -> dict[str, Any]:
    """The charts without what a frame supplies."""
    sample, memory, x, pinned = current.sample, current.memory, _grid(current), current.pinned
    if "ceiling" not in memory and shown and shown.density is not None:
        memory["ceiling"] = 1.25 * float(shown.density.max())
    lines = [data_charts.fitted_line(x, np.zeros(0))]
    if pinned and pinned.density is not None:
        lines.append(data_charts.fitted_line(x, pinned.density, pinned=True))
    dots = [posterior.pinned_points(frames.estimate(pinned.result, view))] if pinned else []
    return {
        "posterior": posterior.against_k(
            dots, view.top, theme.H_TITLE if view.nonempty else theme.K_TITLE, HEIGHT
        ),
        "density": data_charts.over_data(
            sample, rounding_width(sample), lines, memory.get("ceiling", 0.0), HEIGHT
        ),
    }


def _pin(current: Visitor, shown: Shown | None) -> str | None:
    """Act on the pin button, and describe what is pinned."""
    asked = panel.message().get("pin")
    if asked and asked["id"] != current.pin_taken:
        current.pinned, current.pin_taken = shown if asked["on"] else None, asked["id"]
    if not current.pinned:
        return None
    at = current.pinned.result.settings
    values = ", ".join(f"{theme.NAMES[name]} {at[name]:g}" for name in panel.SLIDERS)
    return f"{values}, {at.prior[:24]}" + " (provisional)" * (not current.pinned.result.reliable)


def show(current: Visitor) -> Shown | None:
    sample, settings = current.sample, current.settings
    slider = next((name for name in panel.SLIDERS if name == panel.message().get("slider")), "delta")
    direct = fitted(current, REST if current.memory.get("atlas") else 0.0)
    survey, spreading = atlas_of(current)
    known, quick = [direct, spreading], None
    if survey and not direct.value:
        quick = frames.from_atlas(survey.pool, question(settings), _grid(current))
    shown = _best(direct, quick)
    view, sweep = _view(current, shown, direct.done), None
    if survey and shown:
        sweep, sweeping = _sweep(current, survey, slider, view)
        known += [sweeping, _refine(current, survey, slider)] if spreading.done else [sweeping]

    warnings = direct.value.result.warnings if direct.value else cautions(sample, settings)
    by_rule = not {"tau", "delta"} <= current.chosen.keys() and not settings.rounding
    live = {
        "frame": shown and frames.frame(shown, view),
        "pinned": _pin(current, shown),
        "charts": _charts(current, shown, view),
        "revision": f"{sample.digest[:8]} {view.top}",
        "nonempty": view.nonempty,
        "sweep": sweep,
        "status": _status(direct, shown),
        "progress": None if direct.done else direct.job.fraction,
        "warnings": list(dict.fromkeys(warnings + current.rule_warnings * by_rule)),
        "rounding": rounding_width(sample) if ties_matter(sample, settings) else None,
        "caption": f"n = {sample.n:,}, α = {{alpha}} and this prior on k",
    }
    panel.show(current, live)
    background.watch(known, None if shown else "Sampling…")
    background.show_failure("fit", direct)
    background.show_failure("atlas", spreading)
    return shown
