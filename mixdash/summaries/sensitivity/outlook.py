"""The home page's quick look at nearby priors: a verdict, ranges, and the count that leads along a slider."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mixdash.runtime.arrays import Floats
from mixdash.runtime.work import Work
from mixdash.settings import Settings
from mixdash.summaries.atlas.growth import GrowingAtlas
from mixdash.summaries.atlas.points import Point, points_at
from mixdash.summaries.atlas.pool import Pool
from mixdash.summaries.draws import briefly
from mixdash.summaries.sensitivity.box import CENTRE, STEPS, Box, places_over
from mixdash.summaries.sensitivity.covariance import other_covariance
from mixdash.summaries.sensitivity.estimates import NO_ESTIMATES, estimates_over
from mixdash.summaries.sensitivity.finding import Tried, finding
from mixdash.summaries.sensitivity.lines import CLEAR

FACTOR = 3.0
STRIDE = 3  # of the box's steps, along one setting
TICKS = 6  # between a slider's first probes
ROUGH, ROUGH_SECONDS = 0.05, 0.5  # the precision of a first look, and the reckoned length of a run for one


class Outlook(NamedTuple):
    leader: int
    sentence: str
    reliable: bool
    ranges: dict[str, Floats]  # for "k" and "groups": [(lowest, highest), count - 1] over the box


class Leader(NamedTuple):
    groups: int  # 0 where nothing is known
    reliable: bool


def _roughly(settings: Settings) -> Settings:
    return settings.replace(precision=max(settings.precision, ROUGH))


def outlook(atlas: GrowingAtlas | Pool, settings: Settings, work: Work) -> Outlook:
    """As `robustness`, from the corners of the box and a few points along each setting.

    From a Pool comes a first, rough one.
    """
    is_first = isinstance(atlas, Pool)
    box = Box(atlas, _roughly(settings) if is_first else settings, FACTOR)
    corners = [CENTRE, *places_over(box.moved, 2 * STEPS)]
    lines = {} if settings.known_k else {name: places_over([name], STRIDE) for name in box.axes}
    asked = corners + [place for line in lines.values() for place in line]
    box.cover(box.other_priors, asked, work)
    points, priors = box.at(asked, work), points_at(box.pool, box.other_priors, work)
    reliable = not is_first and all(point.reliable for point in points + priors)
    sound = [at for at in corners if box.seen[at].reliable or at == CENTRE]
    tried = Tried(
        box,
        [point for at, point in box.inside().items() if point.reliable or at == CENTRE],
        {name: box.at(line, work) for name, line in lines.items()},
        {place.prior: point for place, point in zip(box.other_priors, priors, strict=True)},
        estimates_over(box.pool, [*map(box.settings, sound)], None, work)
        if settings.known_k
        else NO_ESTIMATES,
        reliable,
        None if is_first else other_covariance(box.pool.sample, settings, work.part(1, 1)),
    )
    each = {noun: np.array([getattr(point, noun).p for point in tried.inside]) for noun in ("k", "groups")}
    ranges = {noun: np.array([p.min(axis=0), p.max(axis=0)]) for noun, p in each.items()}
    return Outlook(points[0].groups.mode, finding(tried), reliable, ranges)


def _by_sampling(pool: Pool, place: Settings, work: Work) -> Leader:
    draws = briefly(pool.sample, _roughly(place), ROUGH_SECONDS, work)
    return Leader(draws.groups.mode, not draws.doubts)


def _bisected(count: int, leaders_at: Callable[[list[int]], list[Leader]]) -> list[Leader]:
    """At every position: between two probes that agree it is theirs, and others are probed halfway."""
    known: dict[int, Leader] = {}
    probes = sorted({*range(0, count, TICKS), count - 1})
    while probes:
        known.update(zip(probes, leaders_at(probes), strict=True))
        probes = [
            (low + high) // 2
            for low, high in pairwise(sorted(known))
            if high > low + 1 and known[low].groups != known[high].groups
        ]
    return [known[max(probe for probe in known if probe <= at)] for at in range(count)]


def leaders_along(pool: Pool, places: Sequence[Settings], work: Work, *, rough: bool) -> list[Leader]:
    """The most probable number of groups at each place.

    Unless a `rough` answer will do, close calls are asked again, and short runs fill the atlas's gaps.
    """

    def leader(place: Settings, point: Point) -> Leader:
        if not point.reliable:
            return (
                Leader(0, False)
                if rough or work.out_of_time()
                else _by_sampling(pool, place, work.part(0, 0))
            )
        _, lead, error = point.groups.lead_over(point.groups.mode)
        if not rough and lead > -CLEAR * error:
            [point] = points_at(pool, [place], work)
        return Leader(point.groups.mode, True)

    def leaders_at(probes: list[int]) -> list[Leader]:
        asked = [places[at] for at in probes]
        return list(map(leader, asked, points_at(pool, [*map(_roughly, asked)], work)))

    return _bisected(len(places), leaders_at)
