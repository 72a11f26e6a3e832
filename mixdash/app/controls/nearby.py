"""What nearby priors would say: the home page's second sentence, its ranges, and the sliders' colours."""

import itertools
from typing import Any, NamedTuple

from mixdash.app.controls import panel, sliders
from mixdash.app.controls.frames import in_passing
from mixdash.app.jobs import background
from mixdash.app.jobs.queue import FIRST_ANSWER, IDLE, ORDINARY, Call, JobStatus
from mixdash.app.visitor.state import Visitor
from mixdash.runtime.work import Work
from mixdash.study import GrowingAtlas, Leader, Outlook, Pool, Study, leaders_along

Ticks = tuple[tuple[str, tuple[float, ...]], ...]  # by slider
REST = 0.3  # seconds for which a setting must stand


class Nearby(NamedTuple):
    outlook: Outlook
    tracks: dict[str, list[Leader]]  # by slider, at each of its ticks


class Last(NamedTuple):
    asked: tuple[Study, Ticks]
    pool: Pool | None  # the state of the atlas that is being read, while it spreads
    found: Nearby | None


def _look(study: Study, atlas: GrowingAtlas | Pool, ticks: Ticks, work: Work) -> Nearby:
    """First from the atlas as it stands. Unless that is all that is given, sampling then fills the gaps."""
    pool, work = atlas if isinstance(atlas, Pool) else atlas.pool, study.timed(work)
    found = Nearby(study.outlook(pool, work.part(0, 0)), {})
    work.report(0.1, found)
    places = {name: [sliders.moved(study, name, tick) for tick in each] for name, each in ticks}
    found = found._replace(
        tracks={name: leaders_along(pool, places[name], work, sampling=False) for name in places}
    )
    if isinstance(atlas, Pool):
        return found
    work.report(0.2, found)
    if not found.outlook.reliable:
        work.report(0.5, found := found._replace(outlook=study.outlook(atlas, work.part(0.2, 0.5))))
    for name in [
        name for name, track in found.tracks.items() if not all(leader.reliable for leader in track)
    ]:
        track = leaders_along(atlas.pool, places[name], work, sampling=True)
        work.report(0.5, found := found._replace(tracks=found.tracks | {name: track}))
    return found


def look(
    current: Visitor, here: Study, atlas: GrowingAtlas, is_spread: bool
) -> tuple[Nearby | None, list[JobStatus]]:
    """The best that is known of this setting so far, and the job that is improving it."""
    ticks = tuple((name, sliders.ticks(current, name)) for name in sliders.all_sliders(here.settings))
    study, memory = Study(here.sample, in_passing(here.settings)), current.memory.last
    last = memory.get("nearby")
    before = last if last and last.asked == (study, ticks) else None
    if panel.is_held() and not before:
        return None, []
    # One reading of the atlas is finished before the next begins, or a growing atlas would never give one.
    pool = before.pool if before and before.pool else None if is_spread else atlas.pool
    found = before.found if before else None
    is_first = not last or bool(before and not found)
    urgency = FIRST_ANSWER if is_first else IDLE if found and found.outlook.reliable else ORDINARY
    status = background.want(
        Call(_look, study, pool or atlas, ticks), urgency, REST if last and not before else 0
    )
    if new := status.value or status.partial:
        found = new if new.tracks or not found else new._replace(tracks=found.tracks)
    memory["nearby"] = Last((study, ticks), None if status.done else pool, found)
    if status.done and pool and (is_spread or pool is not atlas.pool):
        return look(current, here, atlas, is_spread)
    return found, [status]


def segments(track: list[Leader]) -> list[dict[str, Any]]:
    """Each run of ticks with one leader. It is sure if most of them are."""
    runs = [
        (groups, [leader.reliable for leader in run])
        for groups, run in itertools.groupby(track, lambda leader: leader.groups)
    ]
    return [
        {"groups": groups, "ticks": len(sure), "sure": 2 * sum(sure) > len(sure)} for groups, sure in runs
    ]
