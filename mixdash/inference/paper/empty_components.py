"""How often the sampler at a fixed k leaves a component empty, as a run goes on."""

from collections.abc import Sequence

import numpy as np

from mixdash.data.sample import Sample
from mixdash.inference.collapsed.allocation_sampler import Allocation
from mixdash.inference.paper.chains import Length
from mixdash.inference.paper.problem import Problem
from mixdash.partition_prior.jackknife import CHAINS
from mixdash.runtime.arrays import Floats
from mixdash.runtime.work import Work
from mixdash.settings import Settings

BURN_IN = 200


def empty_shares(
    sample: Sample, settings: Settings, ks: Sequence[int], lengths: Sequence[int], work: Work
) -> Floats:
    """[(share, error), length, k]: the share of the sweeps in which a given component was empty.

    `lengths` are the sweeps of each chain after its burn-in. With h of k in use, that share is (k - h) / k.
    """
    problem, shares = Problem(sample, settings), np.empty((len(lengths), len(ks), CHAINS))
    work, h = problem.timed(work), np.arange(1, settings.kmax + 1)
    for at, k in enumerate(ks):
        starts = [Allocation(k, scattered=c % 2 == 1) for c in range(CHAINS)]
        chains = problem.chains(starts, k, np.ones(settings.kmax))
        for row, length in enumerate(lengths):
            chains.extend(Length(BURN_IN, BURN_IN + length), work.part(at / len(ks), (at + 1) / len(ks)))
            visits = np.sum([batch for start, batch in chains.batches.items() if start >= BURN_IN], axis=0)[
                :, 1
            ]
            shares[row, at] = visits @ ((k - h) / k) / visits.sum(axis=1)
    return np.array([shares.mean(axis=2), shares.std(axis=2, ddof=1) / np.sqrt(CHAINS)])
