"""The Sensitivity page's findings: an outline from the atlas as it stands, until the whole is ready."""

from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import streamlit as st

from mixdash.app import background
from mixdash.app.atlases import question
from mixdash.app.jobs import FIRST_ANSWER, URGENT, Call
from mixdash.app.live import Live
from mixdash.app.state import Visitor
from mixdash.runtime.work import Work
from mixdash.study import Estimate, GrowingAtlas, Pool, Robustness, Study, Surface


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


def _best(
    current: Visitor, answer: Live, whole: Callable[..., Any], outline: Callable[..., Any], *asked: Hashable
) -> Any:
    """The last outline for the same question stands until the next is ready. One for another is faded."""
    study, last, name, found = question(current.study), current.memory.last, whole.__name__, None
    with st.container():
        if answer.atlas is None:
            background.show_progress(answer.spreading, "Sampling around your prior…")
        else:
            status = background.want(Call(whole, study, answer.atlas, *asked), URGENT)
            found = status.value
            background.show_failure(status)
            if not status.done:
                before = last.get(f"{name} outline")
                before = before if before and before.asked == (study, asked) else None
                # An outline is finished before the next begins, or a growing atlas would never give one.
                pool = before.pool if before and not before.done else answer.atlas.pool
                rough = background.awaited(
                    background.want(Call(outline, study, pool, *asked), FIRST_ANSWER), 0.05
                )
                found = rough.value or (before and before.found)
                last[f"{name} outline"] = Outline((study, asked), pool, rough.done, found)
                background.watch([status], [rough], "Sharpening…")
    return background.latest(last, f"{name} {asked[:-1]}", found)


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
