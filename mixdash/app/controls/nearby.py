"""What nearby priors would say: the home page's second sentence, its ranges, and the sliders' colours."""

import itertools
from functools import cache
from typing import Any, NamedTuple

from mixdash.app.controls import panel, sliders
from mixdash.app.controls.frames import in_passing
from mixdash.app.jobs import background
from mixdash.app.jobs.queue import FIRST_ANSWER, ORDINARY, URGENT, Call, JobStatus
from mixdash.app.visitor.state import Visitor
from mixdash.runtime.cache import remembered
from mixdash.runtime.work import Work
from mixdash.study import GrowingAtlas, Leader, Outlook, Study, leaders_along

Ticks = tuple[tuple[str, tuple[float, ...]], ...]  # by slider
REST = 0.3  # seconds for which a setting must stand


class Nearby(NamedTuple):
    outlook: Outlook
    tracks: dict[str, list[Leader]]  # by slider, at each of its ticks


def _found(study: Study, atlas: GrowingAtlas, ticks: Ticks, work: Work) -> Nearby:
    """First from the atlas as it stands. Sampling then sharpens the verdict, and fills the tracks' gaps."""
    found, values = Nearby(study.outlook(atlas.pool, work.part(0, 0)), {}), dict(ticks)
    places = cache(lambda name: [sliders.moved(study, name, tick) for tick in values[name]])

    def draw_tracks(rough: bool) -> None:
        nonlocal found
        for name in reversed(values):  # alpha matters least
            track = leaders_along(atlas.pool, places(name), work, rough=rough)
            work.report(0.5, found := found._replace(tracks=found.tracks | {name: track}))

    work.report(0.1, found)
    draw_tracks(rough=True)
    work.report(0.5, found := found._replace(outlook=study.outlook(atlas, work.part(0.5, 0.5))))
    draw_tracks(rough=True)
    draw_tracks(rough=False)
    return found


def _look(study: Study, atlas: GrowingAtlas, ticks: Ticks, work: Work) -> Nearby:
    key, work = ("nearby", study.sample.digest, study.settings, ticks), study.timed(work)
    return remembered(key, lambda: _found(study, atlas, ticks, work), work.clock)


def _glance(study: Study, work: Work) -> Nearby:
    """From one short run, as even the atlas's first anchor can take a while."""
    return Nearby(study.outlook(study.sketch(work), work), {})


def look(current: Visitor, here: Study, atlas: GrowingAtlas | None) -> tuple[Nearby | None, list[JobStatus]]:
    """The best that is known of this setting so far, and the job that is improving it.

    The less is known, the more urgent that is. None is begun while a slider is held.
    """
    study, memory = Study(here.sample, in_passing(here.settings)), current.memory
    before, so_far = memory.nearby if memory.nearby and memory.nearby[0] == study else (None, None)
    if not before and panel.is_held():
        return None, []
    ticks = tuple((name, sliders.ticks(current, name)) for name in sliders.all_sliders(here.settings))
    urgency = ORDINARY if so_far and so_far.outlook.reliable else URGENT
    if not atlas:
        status = background.want(Call(_glance, study), urgency, REST)
    elif so_far or current.chosen:
        status = background.want(Call(_look, study, atlas, ticks), urgency, 0 if before else REST)
    else:  # the other half of the first answer
        status = background.want(Call(_look, study, atlas, ticks), FIRST_ANSWER)
    memory.nearby = study, status.value or status.partial or so_far
    return memory.nearby[1], [status]


def segments(track: list[Leader]) -> list[dict[str, Any]]:
    """Each run of ticks with one leader. It is sure if most of them are."""
    runs = [
        (groups, [leader.reliable for leader in run])
        for groups, run in itertools.groupby(track, lambda leader: leader.groups)
    ]
    return [
        {"groups": groups, "ticks": len(sure), "sure": 2 * sum(sure) > len(sure)} for groups, sure in runs
    ]
