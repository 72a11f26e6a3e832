"""An atlas that grows: first a lattice around its centre, then wherever it is asked and found weak."""

import itertools
import threading
import time
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from mixdash.data.sample import Sample
from mixdash.mixing.errors import CHAINS
from mixdash.mixing.identities import log_sum
from mixdash.posterior.atlas.pool import Anchor, Pool
from mixdash.runtime.work import Work
from mixdash.samplers.model import Model
from mixdash.samplers.run import Run
from mixdash.samplers.sampler import Sampler
from mixdash.settings import Settings, range_of

PRECISION = 0.01  # the default for an atlas's answers
DRAWS = 224  # from each chain at each anchor
NUMBERS = 30_000  # in those draws, at most: a block of many columns has hundreds
MOST_ANCHORS = 44
MOST_REPEATS = 3
LONGEST_WAIT = 6.0  # seconds for which new anchors are kept from readers
# Factors from the centre. Small tau and delta allow more partitions, so the steps down are shorter.
ANCHORS = {"alpha": (1 / 2.5, 2.4), "tau": (1, 1 / 5.5, 8), "delta": (1, 1 / 3, 4.4)}
PRIORS = ("poisson:1", "poisson:4", "geometric:0.1", "uniform")  # on k, from few components to many
EDGES = {"alpha": (1 / 3.4, 1, 3), "tau": (1 / 8, 1, 12.5), "delta": (1 / 4, 1, 6)}


def scaled(settings: Settings, **factors: float) -> Settings:
    """Some settings multiplied, and kept within their ranges."""
    return settings.replace(
        **{
            name: np.clip(np.multiply(settings[name], by), *range_of(name, settings.family))
            for name, by in factors.items()
        }
    )


def lattice(centre: Settings, factors: Mapping[str, Sequence[float]]) -> list[Settings]:
    """Every combination of the factors, for those hyperparameters that the family has."""
    factors = {name: by for name, by in factors.items() if name in centre.hyperparameters}
    return [
        scaled(centre, **dict(zip(factors, by, strict=True))) for by in itertools.product(*factors.values())
    ]


def _sample_at(sample: Sample, settings: Settings, repeat: int, work: Work) -> tuple[Run, Anchor]:
    """Each anchor has its own random stream, and a share of the time so that a hard one spares the rest."""
    sampler = Sampler(sample, settings, work)
    numbers = sampler.engine.model.numbers.round(6) + 0
    place = f"{numbers} {settings.prior} {settings.seed} {repeat}"
    run = sampler.warm_up(settings.log_prior, zlib.crc32(place.encode()))
    budget = settings.max_seconds / 30 * (1 + repeat)
    run = sampler.converge(run, settings, shortest=DRAWS, budget=budget)
    draws = int(np.clip(NUMBERS * len(run.record.partitions) / run.record.partitions.blocks.size, 32, DRAWS))
    kept = np.unique(np.linspace(0, len(run.record.visits) - 1, draws).round().astype(int))
    partitions = run.record.partitions.take((kept[:, None] * CHAINS + np.arange(CHAINS)).ravel())
    settled = run.record.iterations >= 16 and run.settled(settings.log_prior, settings.precision)
    depths = np.concatenate(run.record.depths[kept, :, -1])
    return run, Anchor(settings, run.model, run.log_v, partitions, depths, run.fewest_groups, settled, repeat)


class GrowingAtlas:
    """`pool` is the atlas as it stands. Threads may read it and add to it at the same time."""

    def __init__(self, sample: Sample, settings: Settings, work: Work) -> None:
        """Sample at the centre alone."""
        run, anchor = _sample_at(sample, settings, 0, work.part(0, 0))
        scale, log_s = Sampler(sample, settings, work).scale(run), run.sums.log_s
        scale = replace(scale, shift=scale.shift + log_sum(log_s + run.log_v[: log_s.shape[1]]))
        self.pool = Pool.of(sample, (anchor,), scale, work)
        self._lock, self._spread = threading.Lock(), False

    def spread(self, work: Work) -> None:
        """Sample the lattice, nearest first, and shore up its edges. If stopped, it can be taken up again."""
        if self._spread:
            return
        centre = self.pool.settings
        places = lattice(centre, ANCHORS)
        places.sort(key=lambda place: place.tau != centre.tau and place.delta != centre.delta)
        other_priors = [centre.replace(prior=prior) for prior in PRIORS]
        places[10:10] = other_priors
        for stage, (start, end) in enumerate([(0, 2), (2, 10), (10, len(places))]):
            have = [anchor.settings for anchor in self.pool.anchors]
            self.add([p for p in places[start:end] if p not in have], work.part(stage / 4, (stage + 1) / 4))
        self.cover(lattice(centre, EDGES) + other_priors, work.part(0.75, 1), margin=0.75)
        self._spread = True

    def add(self, places: Sequence[Settings], work: Work) -> None:
        """Sample at these priors. Past MOST_ANCHORS, those farthest from the last of them make way."""
        sample, new, pooled = self.pool.sample, list[Anchor](), time.monotonic()
        room = (
            len(self.pool.anchors) + len(places) < MOST_ANCHORS
        )  # so the end is the same however it is reached
        for done, settings in enumerate(places):
            if room and new and time.monotonic() > pooled + LONGEST_WAIT:
                self._pool_with(new, work)
                new, pooled = [], time.monotonic()
            if not work.out_of_time():
                share = work.part(done / len(places), (done + 1) / len(places))
                new.append(_sample_at(sample, settings, self._repeats(settings), share)[1])
        self._pool_with(new, work)

    def _pool_with(self, new: list[Anchor], work: Work) -> None:
        with self._lock:
            pool = self.pool
            new = [anchor for anchor in new if anchor.repeat == self._repeats(anchor.settings)]
            if new:
                nearest = 1 + np.argsort(pool.distances(new[-1].model)[1:], kind="stable")
                kept = [pool.anchors[a] for a in [0, *sorted(nearest[: MOST_ANCHORS - len(new) - 1])]]
                self.pool = Pool.of(pool.sample, (*kept, *new), pool.scale, work)

    def cover(self, places: Sequence[Settings], work: Work, rounds: int = 4, margin: float = 1.0) -> None:
        """Sample where the answers at these priors are in doubt, the worst first, for a few rounds.

        A `margin` below 1 asks for that much finer a precision, for the sake of the priors in between.
        """
        places = [scaled(place, precision=margin) for place in places]
        for done in range(rounds):
            if work.out_of_time():
                return
            chosen = _weakest(self.pool, [p for p in places if self._repeats(p) < MOST_REPEATS], work)
            if not chosen:
                return
            self.add(chosen, work.part(done / rounds, (done + 1) / rounds))

    def _repeats(self, settings: Settings) -> int:
        """Anchors at the same prior would share their random stream, whatever else was asked of them."""
        names = (*settings.hyperparameters, "prior")
        alike = (a for a in self.pool.anchors if all(a.settings[name] == settings[name] for name in names))
        return max((anchor.repeat + 1 for anchor in alike), default=0)


def in_batches(places: Sequence[Settings]) -> list[list[Settings]]:
    """As many as one short task can answer."""
    return [list(places[start : start + 64]) for start in range(0, len(places), 64)]


def _doubted(pool: Pool, places: list[Settings]) -> list[tuple[float, Settings]]:
    return [(a.posterior.largest_error(a.groups), a.settings) for a in map(pool.answer, places) if a.doubts]


def _weakest(pool: Pool, places: list[Settings], work: Work) -> list[Settings]:
    """Up to six of the places in doubt, no two of which one anchor would serve."""
    weak = itertools.chain(*work.map(partial(_doubted, pool), in_batches(places)))
    chosen: list[Settings] = []
    for _, place in sorted(weak, key=lambda pair: -pair[0]):
        others = [Model.of(pool.sample, other) for other in chosen if other.prior == place.prior]
        if not others or Model.of(pool.sample, place).distances(others).min() > 1:
            chosen.append(place)
    return chosen[:6]
