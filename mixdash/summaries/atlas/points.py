"""The atlas's answers at many priors, each cut down to what a sensitivity analysis needs."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from mixdash.partition_prior.jackknife import Count
from mixdash.runtime.arrays import Floats
from mixdash.runtime.work import Work
from mixdash.settings import Settings
from mixdash.summaries.atlas.pool import Pool

BATCH, REMOTE_BATCH = 28, 140  # in one short task; on a cluster, where each task carries the pool


@dataclass(frozen=True, eq=False)
class Point:
    k: Count
    groups: Count
    log_evidence: Floats  # for each row of the counts, up to a constant
    linked: bool  # whether the atlas can compare that evidence with its centre's
    reliable: bool
    error: float  # the largest


def _points(pool: Pool, places: Sequence[Settings]) -> list[Point]:
    return [
        Point(
            Count(a.posterior.k_rows, a.posterior.k_se),
            a.groups,
            a.log_evidence(pool.sample.n),
            a.linked,
            not a.doubts,
            a.posterior.largest_error(a.groups),
        )
        for a in pool.answers(places)
    ]


def _batch_size(pool: Pool, places: int, work: Work) -> int:
    if work.cluster:
        return REMOTE_BATCH
    if places <= 4 * BATCH:  # as a page asks in passing: shorter tasks keep other pages waiting less
        return BATCH // 7
    return BATCH if pool.mixtures else BATCH // 4


def points_at(pool: Pool, places: Sequence[Settings], work: Work) -> list[Point]:
    """Those that differ only in alpha go together, as they share most of the work."""
    order = sorted(range(len(places)), key=lambda at: [places[at][n] for n in places[at].hyperparameters[1:]])
    size = _batch_size(pool, len(places), work)
    batches = [[places[at] for at in order[start : start + size]] for start in range(0, len(order), size)]
    found = dict(zip(order, itertools.chain(*work.map(partial(_points, pool), batches)), strict=True))
    return [found[at] for at in range(len(places))]
