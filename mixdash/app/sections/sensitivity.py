"""The Sensitivity page's findings: an outline from the atlas as it stands, until the whole is ready."""

from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import streamlit as st

from mixdash.app.controls.live import Live
from mixdash.app.jobs import background
from mixdash.app.jobs.atlases import question
from mixdash.app.jobs.queue import FIRST_ANSWER, URGENT, Call, JobStatus
from mixdash.app.visitor.state import Visitor
from mixdash.runtime.work import Work
from mixdash.study import Estimate, GrowingAtlas, Pool, Robustness, Study, Surface

PATIENCE = 0.3  # seconds that the atlas gets, before a sketch is begun


class Outline(NamedTuple):
    asked: Hashable
    pool: Pool
    done: bool
    found: Any


def _stepping(work: Work, atlas: GrowingAtlas) -> Work:
    """Tells of each new state of the atlas."""
    return work.carrying(lambda _: atlas.pool.serial)


# A visitor holds one job for each function.
def _robustness(study: Study, atlas: GrowingAtlas, factor: float, work: Work) -> Robustness:
    return study.robustness(atlas, factor, _stepping(work, atlas))


def _surface(study: Study, atlas: GrowingAtlas, across: str, up: str, factor: float, work: Work) -> Surface:
    return study.surface(atlas, across, up, factor, _stepping(work, atlas))


def _outline(
    current: Visitor, outline: Callable[..., Any], pool: Pool, asked: tuple[Hashable, ...]
) -> tuple[Any, JobStatus]:
    """The last one for the same question stands until the next is ready."""
    study, last, name = question(current.study), current.memory.last, f"{outline.__name__} outline"
    before = last[name] if name in last and last[name].asked == (study, asked) else None
    # An outline is finished before the next begins, or a growing atlas would never give one.
    pool = before.pool if before and not before.done else pool
    call = Call(outline, study.but(precision=pool.settings.precision), pool, *asked)
    status = background.awaited(background.want(call, FIRST_ANSWER), 0.05)
    last[name] = Outline((study, asked), pool, status.done, status.value or (before and before.found))
    return last[name].found, status


def _best(
    current: Visitor, answer: Live, whole: Callable[..., Any], outline: Callable[..., Any], *asked: Hashable
) -> Any:
    """What was found for another question stays meanwhile, faded."""
    study, label = question(current.study), "Sharpening…"
    if answer.atlas:
        status = background.want(Call(whole, study, answer.atlas, *asked), URGENT)
        pool, found, sketch = answer.atlas.pool, status.value, status
    else:
        status, sketch = answer.spreading, background.want(Call(study.sketch), FIRST_ANSWER, PATIENCE)
        pool, found, label = sketch.value, None, "Sampling around your prior…"
    with st.container():
        if answer.atlas:
            background.show_failure(status)
        if not status.done:
            found, sketch = _outline(current, outline, pool, asked) if pool else (None, sketch)
            background.watch([status], [sketch], label)
    return background.latest(current.memory.last, f"{whole.__name__} {asked[:-1]}", found)


def robustness(current: Visitor, answer: Live, factor: float) -> Robustness | None:
    return _best(current, answer, _robustness, Study.robustness, factor)


def surface(current: Visitor, answer: Live, across: str, up: str, factor: float) -> Surface | None:
    return _best(current, answer, _surface, Study.surface, across, up, factor)


def at_default(current: Visitor, answer: Live) -> Estimate | None:
    """The atlas is centred there."""
    if answer.atlas is None:
        return None
    pool = answer.atlas.pool
    return pool.result(pool.answer(pool.settings.replace(kmax=current.settings.kmax)))
