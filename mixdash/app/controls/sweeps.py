"""The frames for every tick of the slider in hand. With them the browser follows a drag on its own."""

import hashlib
import json
from functools import partial
from typing import Any

from mixdash.app.controls import panel, sliders
from mixdash.app.controls.frames import View, frame, from_atlas
from mixdash.app.jobs import background
from mixdash.app.jobs.queue import IDLE, URGENT, Call, JobStatus
from mixdash.app.visitor.memory import Sweep
from mixdash.app.visitor.state import Visitor
from mixdash.runtime.work import Work
from mixdash.settings import Settings
from mixdash.study import Pool, Study


def _frame(pool: Pool, view: View, place: Settings) -> str:
    return json.dumps(frame(pool.sample, from_atlas(pool, place, view.charts), view), separators=(",", ":"))


def _sweep(pool: Pool, fixed: Settings, slider: str, ticks: tuple[float, ...], view: View, work: Work) -> str:
    study = Study(pool.sample, fixed)
    places = [sliders.moved(study, slider, tick) for tick in ticks]
    return f"[{','.join(work.map(partial(_frame, pool, view), places))}]"


def offer(
    current: Visitor, pool: Pool, here: Settings, slider: str, view: View
) -> tuple[dict[str, Any], JobStatus]:
    """What the browser is told of the sweep, and the job that makes it. The frames go only once."""
    ticks = sliders.ticks(current, slider)
    fixed = sliders.moved(Study(current.sample, here), slider, ticks[0]), slider, ticks, view
    basis = hashlib.sha256(repr((current.sample.digest, fixed)).encode()).hexdigest()[:16]
    sweep = current.memory.sweep
    if not sweep or sweep.basis != basis:
        sweep = current.memory.sweep = Sweep(basis, pool)
    if sweep.done:  # and no sooner, or an atlas that keeps growing would never be swept
        sweep.pool = pool
    status = background.want(Call(_sweep, sweep.pool, *fixed), IDLE if sweep.sent else URGENT)
    name = f"{basis} {sweep.pool.serial}"
    sweep.done, delivery = status.done, (name, panel.message().get("resend"))
    frames = status.value if delivery != sweep.sent else None
    if frames:
        sweep.sent = delivery
    return {
        "slider": slider,
        "basis": basis,
        "ready": bool(status.value),
        "id": name,
        "frames": frames,
    }, status
