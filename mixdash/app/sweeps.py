"""The frames for every tick of the slider in hand. With them the browser follows a drag on its own."""

import hashlib
import json
from dataclasses import dataclass
from typing import Any

from mixdash.app import background, panel
from mixdash.app.atlases import question
from mixdash.app.frames import View, frame, from_atlas
from mixdash.app.jobs import IDLE, URGENT, News
from mixdash.app.state import Visitor
from mixdash.posterior.atlas.pool import Pool
from mixdash.runtime.arrays import Floats
from mixdash.runtime.work import Work
from mixdash.settings import Settings


@dataclass
class _Progress:
    """Of one visitor's sweep. Its `basis` names all that its frames hold fixed."""

    basis: str
    pool: Pool  # the state of the atlas that is being swept, or was last
    done: bool = False
    sent: Any = None


def _frame(task: tuple[Pool, Settings, View, Floats]) -> str:
    pool, place, view, x = task
    return json.dumps(frame(from_atlas(pool, place, x), view), separators=(",", ":"))


def offer(current: Visitor, pool: Pool, slider: str, view: View) -> tuple[dict[str, Any], News]:
    """What the browser is told of the sweep, and the job that makes it. The frames go only once."""
    here, ticks, x = question(current.settings), panel.ticks(current, slider), current.grid
    fixed = current.sample.digest, here.replace(**{slider: 1}), slider, ticks, view
    basis = hashlib.sha256(repr(fixed).encode()).hexdigest()[:16]
    progress = current.memory.get("sweep")
    if not progress or progress.basis != basis:
        progress = current.memory["sweep"] = _Progress(basis, pool)
    if progress.done:  # and no sooner, or an atlas that keeps growing would never be swept
        progress.pool = pool
    swept, name = progress.pool, f"{basis} {progress.pool.serial}"

    def compute(work: Work) -> str:
        tasks = [(swept, here.replace(**{slider: tick}), view, x) for tick in ticks]
        return f"[{','.join(work.map(_frame, tasks))}]"

    news = background.want("sweep", name, compute, IDLE if progress.sent else URGENT)
    progress.done, delivery = news.done, (name, panel.message().get("resend"))
    frames = news.value if delivery != progress.sent else None
    if frames:
        progress.sent = delivery
    return {"slider": slider, "basis": basis, "ready": bool(news.value), "id": name, "frames": frames}, news
