"""The priors within a factor of one's own, and the atlas's answers at a lattice of them."""

import itertools
import math
from collections.abc import Sequence
from operator import itemgetter
from typing import Any

import numpy as np

from mixdash.families import family_for
from mixdash.runtime.words import number
from mixdash.runtime.work import Work
from mixdash.settings import HYPERPARAMETERS, Settings, level
from mixdash.summaries.atlas.growth import GrowingAtlas, scaled
from mixdash.summaries.atlas.points import Point, points_at
from mixdash.summaries.atlas.pool import Pool

STEPS = 12  # from the centre to an edge
LARGEST_FACTOR = 100
PRIORS = ("poisson:1", "poisson:4", "bnb:1,4,3", "geometric:0.1", "uniform")  # on k
AXES = (*HYPERPARAMETERS, "separation")
Place = tuple[int, ...]  # steps from the centre in each of AXES
CENTRE: Place = (0,) * len(AXES)


def places_over(names: Sequence[str], stride: int) -> list[Place]:
    """Every `stride`-th step in the named settings, the last varying fastest; the others stay put."""
    steps = itertools.product(range(-STEPS, STEPS + 1, stride), repeat=len(names))
    return [tuple(dict(zip(names, step, strict=True)).get(name, 0) for name in AXES) for step in steps]


class Box:
    """Each setting moves by up to `factor`; for separation, its odds do, and mu by the data's sd.

    A GrowingAtlas samples where it is weak. A Pool is taken as it stands.
    """

    def __init__(self, atlas: GrowingAtlas | Pool, centre: Settings, factor: float) -> None:
        self.atlas, self.centre, self.factor = atlas, centre, checked_factor(factor)
        self.moved = centre.moved
        self.axes = (*centre.hyperparameters, "separation")
        others = () if centre.known_k else [prior for prior in PRIORS if prior != centre.prior]
        self.other_priors = [centre.replace(prior=prior) for prior in others]
        self.seen: dict[Place, Point] = {}
        self._pool: Pool | None = None

    @property
    def pool(self) -> Pool:
        return self._pool or (self.atlas if isinstance(self.atlas, Pool) else self.atlas.pool)

    def _at(self, name: str, step: float) -> Any:
        sample = self.pool.sample
        if not step:
            return self.centre[name]
        if name == "mu":
            return family_for(sample, self.centre.family).shifted(sample, self.centre[name], step / STEPS)
        if name == "separation":
            raised = self.centre.separation * self.factor ** (step / STEPS)
            return raised / (raised + (1 - self.centre.separation))
        return scaled(self.centre, **{name: self.factor ** (step / STEPS)})[name]

    def value(self, name: str, step: float) -> float:
        return level(self._at(name, step))

    def steps_to(self, name: str, value: float) -> float:
        """How far a value lies from the centre."""
        steps = range(-STEPS, STEPS + 1)
        return abs(float(np.interp(value, [self.value(name, step) for step in steps], steps)))

    def inside(self) -> dict[Place, Point]:
        """What was seen of the priors that differ only in the settings that move together."""
        fixed = [axis for axis, name in enumerate(AXES) if name not in self.moved]
        pick = itemgetter(*fixed)
        return {at: point for at, point in self.seen.items() if pick(at) == pick(CENTRE)}

    def settings(self, place: Place) -> Settings:
        steps = zip(AXES, place, strict=True)
        return self.centre.replace(**{name: self._at(name, step) for name, step in steps if step})

    def cover(self, probes: Sequence[Settings], places: Sequence[Place], work: Work) -> None:
        """Sample where the atlas is weak: among a few `probes` first, then among the `places` to be asked."""
        if isinstance(self.atlas, Pool):
            return
        rounds = 3 + math.ceil(2 * math.log(self.factor))
        self.atlas.cover(probes, work.part(0, 0.8), rounds, margin=0.9)
        places = list(dict.fromkeys(places))
        for start in (0.8, 0.9):
            if found := self.atlas.cover(
                [*map(self.settings, places)], work.part(start, start + 0.1), rounds=2
            ):
                self._pool, self.seen = found[0], dict(zip(places, found[1], strict=True))
                return

    def at(self, places: Sequence[Place], work: Work) -> list[Point]:
        """All from the atlas as it stood at the first call, so that its noise is the same throughout."""
        self._pool = self.pool
        new = [place for place in dict.fromkeys(places) if place not in self.seen]
        self.seen.update(
            zip(new, points_at(self._pool, [self.settings(place) for place in new], work), strict=True)
        )
        return [self.seen[place] for place in places]


def checked_factor(factor: float) -> float:
    return number("factor", factor, 1.01, LARGEST_FACTOR)
