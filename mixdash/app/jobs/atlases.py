"""The atlas of each data set in use. Visitors with the same values share one."""

from collections.abc import Hashable
from functools import lru_cache

from mixdash.app.jobs import background
from mixdash.app.jobs.queue import FIRST_ANSWER, ORDINARY, Call, JobStatus
from mixdash.app.visitor.state import Visitor
from mixdash.runtime import cache
from mixdash.runtime.work import Work
from mixdash.settings import DEFAULTS
from mixdash.study import PRECISION, GrowingAtlas, Study

EFFORT = ("precision", "max_seconds", "seed")


def question(study: Study) -> Study:
    """As an atlas is asked it."""
    usual = study.settings.precision == DEFAULTS["precision"]
    return study.but(method="auto", precision=PRECISION if usual else study.settings.precision)


def _key(centre: Study) -> Hashable:
    return "atlas", centre.sample.digest, centre.settings


def _spread(centre: Study, work: Work) -> GrowingAtlas:
    work = centre.timed(work)
    atlas = cache.recall(_key(centre)) or GrowingAtlas(centre.sample, centre.settings, work)
    cache.keep(_key(centre), atlas, lasting=False)
    work.report(0.05, atlas.pool.serial)
    atlas.spread(work.carrying(lambda _: atlas.pool.serial))
    return atlas


@lru_cache(maxsize=1)
def _keep_for_others(centre: Study, _serial: str) -> None:
    """Not at every run of a page, as the cache takes long to weigh an atlas."""
    cache.keep(_key(centre), cache.recall(_key(centre)))


def atlas_of(current: Visitor, asked: Study) -> tuple[GrowingAtlas | None, JobStatus]:
    """The atlas as far as it has come, and the job that is spreading it, which tells of each stage."""
    centre = asked.but(
        **{name: value for name, value in current.usual.items() if name not in (*EFFORT, "method")}
    )
    status = background.want(Call(_spread, centre), ORDINARY if cache.recall(_key(centre)) else FIRST_ANSWER)
    # An upload's atlas lives as long as a visitor holds it. An example's stays for the next visitor.
    if atlas := cache.recall(_key(centre)):
        current.memory.atlases = [atlas, *(other for other in current.memory.atlases if other is not atlas)][
            :2
        ]
        if not current.selection:
            _keep_for_others(centre, atlas.pool.serial)
    return atlas, status
