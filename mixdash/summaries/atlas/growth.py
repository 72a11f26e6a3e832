"""An atlas that grows: first a lattice around its centre, then wherever it is asked and found weak."""

import itertools
import math
import threading
import time
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mixdash.data.sample import Sample
from mixdash.inference.lanes.engine import suits_lanes
from mixdash.inference.lanes.ladder import temper
from mixdash.inference.model import Model
from mixdash.inference.partitions import Partitions
from mixdash.inference.record import Record
from mixdash.inference.run import Run
from mixdash.inference.sampler import Sampler
from mixdash.partition_prior.jackknife import CHAINS
from mixdash.runtime.arrays import Floats
from mixdash.runtime.numerics import log_sum
from mixdash.runtime.vectors import LANES
from mixdash.runtime.work import Work, generator
from mixdash.settings import Settings, range_of
from mixdash.summaries.atlas.points import Point, points_at
from mixdash.summaries.atlas.pool import Anchor, Pool

PRECISION = 0.01  # the default for an atlas's answers
DRAWS = 224  # from each chain at each anchor, at most
DENSITY = 4.0  # draws that are kept for each independent one
SLACK = 3.0  # of an anchor on the lattice
NUMBERS = 30_000  # in those draws, at most: a block of many columns has hundreds
MOST_ANCHORS = 48
MOST_REPEATS = 3
SHARING = 0.6  # anchors that are added together help each other: m of them have a slack of this times √m
ON_A_LADDER = 1.2  # the most slack there, as a round of pooling and asking costs more than its draws
LONGEST_WAIT = 6.0  # seconds for which new anchors are kept from readers
# Factors from the centre. Small tau and delta allow more partitions, so the steps down are shorter.
ANCHORS = {"alpha": (1 / 2.5, 2.4), "tau": (1, 1 / 5.5, 8), "delta": (1, 1 / 3, 4.4), "beta": (1, 1 / 3, 3)}
PRIORS = ("poisson:1", "poisson:4", "geometric:0.1", "uniform")  # on k, from few components to many
CHECKED = {  # out to the edges of what the atlas is to answer
    name: np.geomspace(low, high, 5).tolist()
    for name, (low, high) in {
        "alpha": (1 / 3.4, 3),
        "tau": (1 / 8, 12.5),
        "delta": (1 / 4, 6),
        "beta": (1 / 4, 4),
    }.items()
}


def scaled(settings: Settings, **factors: float) -> Settings:
    """Some settings multiplied, and kept within their ranges."""
    return settings.replace(
        **{
            name: np.clip(np.multiply(settings[name], by), *range_of(name, settings.family))
            for name, by in factors.items()
        }
    )


def lattice(centre: Settings, factors: Mapping[str, Sequence[float]]) -> list[Settings]:
    """Every combination of the factors, for those hyperparameters that move together."""
    factors = {name: by for name, by in factors.items() if name in centre.moved}
    return [
        scaled(centre, **dict(zip(factors, by, strict=True))) for by in itertools.product(*factors.values())
    ]


class Order(NamedTuple):
    """An anchor that is wanted. Others will help, so its own error may be `slack` times the precision."""

    settings: Settings
    slack: float = 1.0


def _seed(model: Model, settings: Settings, repeat: int) -> int:
    return zlib.crc32(f"{model.numbers.round(6) + 0} {settings.prior} {settings.seed} {repeat}".encode())


def _anchor(order: Order, repeat: int, run: Run, partitions: Partitions, settled: bool) -> Anchor:
    seeds = generator(*run.ensemble.stream, 8).bit_generator.random_raw(len(partitions))
    return Anchor(order.settings, run.model, run.log_v, partitions, seeds, settled, repeat)


def _room(partitions: Partitions) -> float:
    """For how many such draws of each chain."""
    return min(DRAWS, NUMBERS * len(partitions) / partitions.blocks.size)


def _sample_at(sample: Sample, order: Order, repeat: int, work: Work) -> tuple[Run, Anchor]:
    """Each anchor has its own random stream, and a share of the time so that a hard one spares the rest.

    The pool takes all draws as equally telling, so an anchor gives it about as many as are independent.
    """
    settings, sampler = order.settings, Sampler(sample, order.settings, work)
    run = sampler.warm_up(settings.log_prior, _seed(sampler.engine.model, settings, repeat))
    budget, eased = settings.max_seconds / 30 * (1 + repeat), scaled(settings, precision=order.slack)
    run = sampler.converge(run, eased, shortest=DRAWS if order.slack == 1 else DRAWS // 2, budget=budget)
    worth = 0.25 / CHAINS / max(run.error(eased.log_prior, eased.separation), 1e-6) ** 2
    draws = max(32, int(min(_room(run.record.partitions), DENSITY * worth)))
    kept = np.unique(np.linspace(0, len(run.record.visits) - 1, draws).round().astype(int))
    partitions = run.record.partitions.take((kept[:, None] * CHAINS + np.arange(CHAINS)).ravel())
    settled = run.record.iterations >= 16 and run.settled(eased.log_prior, eased.precision)
    return run, _anchor(order, repeat, run, partitions, settled)


def _sample_together(pool: Pool, orders: Sequence[Order], repeats: Sequence[int], work: Work) -> list[Anchor]:
    """By tempering. An order that has several rungs takes them in turn."""
    first, rungs = orders[0].settings, [orders[rung % len(orders)] for rung in range(LANES)]
    worth = max(0.25 / (order.settings.precision * min(order.slack, ON_A_LADDER)) ** 2 for order in orders)
    sample, room = pool.sample, _room(pool.anchors[0].partitions)
    draws = max(32, int(min(room, worth / CHAINS * len(orders) / LANES)))
    seed, effort = _seed(Model.of(sample, first), first, repeats[0]), 1 + sum(repeats) // len(repeats)
    runs, anchors = temper(sample, [order.settings for order in rungs], seed, draws, effort, work), []
    for at, (order, repeat) in enumerate(zip(orders, repeats, strict=True)):
        own, eased = runs[at :: len(orders)], scaled(order.settings, precision=order.slack)
        run = replace(own[0], record=Record.in_turn([run.record for run in own]))
        settled = len(own[0].record.visits) >= 16 and run.settled(eased.log_prior, eased.precision)
        anchors.append(_anchor(order, repeat, run, run.record.partitions, settled))
    return anchors


def _suit_a_ladder(sample: Sample, orders: Sequence[Order]) -> bool:
    return all(not order.settings.known_k and suits_lanes(sample, order.settings) for order in orders)


class GrowingAtlas:
    """`pool` is the atlas as it stands. Threads may read it and add to it at the same time."""

    def __init__(self, sample: Sample, settings: Settings, work: Work) -> None:
        """Sample at the centre alone."""
        run, anchor = _sample_at(sample, Order(settings), 0, work.part(0, 0))
        constant, log_s = Sampler(sample, settings, work).constant(run), run.sums.log_s
        constant = replace(constant, shift=constant.shift + log_sum(log_s + run.log_v[: log_s.shape[1]]))
        self.pool = Pool.of(sample, (anchor,), constant, work)
        self._lock, self._spread = threading.Lock(), False

    def spread(self, work: Work) -> None:
        """Sample the lattice, nearest first, and shore up its edges. If stopped, it can be taken up again."""
        if self._spread:
            return
        centre = self.pool.settings
        places = lattice(centre, ANCHORS)
        places.sort(key=lambda place: place.tau != centre.tau and place.get("delta") != centre.get("delta"))
        other_priors = [centre.replace(prior=prior) for prior in (() if centre.known_k else PRIORS)]
        places[10:10] = other_priors
        together = _suit_a_ladder(self.pool.sample, [*map(Order, places)])
        ends = (0, LANES, len(places)) if together else (0, 2, 10, len(places))
        for stage, (start, end) in enumerate(itertools.pairwise(ends)):
            have = [anchor.settings for anchor in self.pool.anchors]
            orders = [Order(p, SLACK) for p in places[start:end] if p not in have]
            self.add(orders, work.part(stage / 4, (stage + 1) / 4))
        self.cover(lattice(centre, CHECKED) + other_priors, work.part(0.75, 1), margin=0.9)
        self._spread = True

    def add(self, orders: Sequence[Order], work: Work) -> None:
        """Sample these. Past MOST_ANCHORS, those farthest from the last of them make way."""
        sample, new, pooled, done = self.pool.sample, list[Anchor](), time.monotonic(), 0
        room = len(self.pool.anchors) + len(orders) < MOST_ANCHORS  # so the clock does not change the end
        while done < len(orders) and not work.out_of_time():
            if room and new and time.monotonic() > pooled + LONGEST_WAIT:
                self._pool_with(new, work)
                new, pooled = [], time.monotonic()
            some = orders[done : done + LANES]
            some = some if (together := _suit_a_ladder(sample, some)) else some[:1]
            repeats = [self._repeats(order.settings) for order in some]
            share = work.part(done / len(orders), (done + len(some)) / len(orders))
            if together:
                new += _sample_together(self.pool, some, repeats, share)
            else:
                new.append(_sample_at(sample, some[0], repeats[0], share)[1])
            done += len(some)
        self._pool_with(new, work)

    def _pool_with(self, new: list[Anchor], work: Work) -> None:
        with self._lock:
            pool = self.pool
            new = [anchor for anchor in new if anchor.repeat == self._repeats(anchor.settings)]
            if new:
                nearest = 1 + np.argsort(pool.distances(new[-1].model)[1:], kind="stable")
                kept = [pool.anchors[a] for a in [0, *sorted(nearest[: MOST_ANCHORS - len(new) - 1])]]
                self.pool = Pool.of(pool.sample, (*kept, *new), pool.constant, work)

    def cover(
        self, places: Sequence[Settings], work: Work, rounds: int = 6, margin: float = 1.0
    ) -> tuple[Pool, list[Point]] | None:
        """Sample where the answers at these priors are in doubt, the worst first, for a few rounds.

        A `margin` below 1 asks for that much finer a precision, for the sake of the priors in between.
        Returns the answers too, if it ends with them at hand.
        """
        places = [scaled(place, precision=margin) for place in places] if margin < 1 else list(places)
        for done in range(rounds):
            if work.out_of_time():
                break
            points = points_at(pool := self.pool, places, work)
            weak = [order for order in _weak(places, points) if self._repeats(order.settings) < MOST_REPEATS]
            if not weak:
                return None if done else (pool, points)
            # New anchors seldom spoil an answer, so only these are asked again.
            places, orders = [order.settings for order in weak], _apart(pool.sample, weak)
            least = min(SLACK, SHARING * math.sqrt(len(orders)))
            orders = [order._replace(slack=max(order.slack, least)) for order in orders]
            self.add(orders, work.part(done / rounds, (done + 1) / rounds))
        return None

    def _repeats(self, settings: Settings) -> int:
        """Anchors at the same prior would share their random stream, whatever else was asked of them."""
        names = (*settings.hyperparameters, "prior")
        alike = (a for a in self.pool.anchors if all(a.settings[name] == settings[name] for name in names))
        return max((anchor.repeat + 1 for anchor in alike), default=0)


def _weak(places: list[Settings], points: list[Point]) -> list[Order]:
    """For each place in doubt, the worst first, an anchor that would make up what it lacks."""
    weak = [(point.error, place) for place, point in zip(places, points, strict=True) if not point.reliable]
    return [
        Order(place, max(1.1 - (place.precision / max(error, 1e-9)) ** 2, SLACK**-2) ** -0.5)
        for error, place in sorted(weak, key=lambda pair: -pair[0])
    ]


def _apart(sample: Sample, orders: list[Order]) -> list[Order]:
    """The first few, no two of which one anchor would serve."""
    chosen, taken = list[Order](), dict[str, list[Floats]]()  # by prior on k
    for order in orders:
        model, others = Model.of(sample, order.settings), taken.setdefault(order.settings.prior, [])
        if len(chosen) < LANES and (not others or model.distances(np.array(others)).min() > 1):
            chosen.append(order)
            others.append(model.numbers)
    return chosen
