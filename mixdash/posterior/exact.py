"""The exact method: sums over every partition, and independent draws from them for the distinct groups."""

import itertools
import time

import numpy as np

from mixdash.data.sample import Sample
from mixdash.families.normal import log_jacobian, standard_hyper, standardise
from mixdash.mixing.counts import Posterior, Scale, Sums, make_result, missed, posterior_from, with_groups
from mixdash.mixing.errors import CHAINS, PARTS, Count, leave_parts_out
from mixdash.mixing.exact import LARGEST_N, Subsets, draw_blocks, sum_over_subsets
from mixdash.mixing.priors import log_prior_k
from mixdash.posterior.predictive import typical
from mixdash.present.result import Result
from mixdash.runtime.cache import remembered
from mixdash.runtime.work import Work, generator
from mixdash.samplers.estimate import groups_from
from mixdash.samplers.gaps import count_groups, find_gaps, ground_of
from mixdash.settings import Settings

FIRST_DRAWS, MOST_DRAWS = 8 * PARTS, 256 * PARTS  # in a round


def fit_exactly(sample: Sample, settings: Settings, work: Work) -> Result:
    if sample.n > LARGEST_N:
        raise ValueError(
            f"The exact method sums over every partition, which is out of reach for {sample.n:,} values: "
            f"its limit is {LARGEST_N}. Use the method auto."
        )
    if settings.rounding:
        raise ValueError("The exact method needs exact values. With rounding, use the method auto.")
    hyper = standard_hyper(sample, settings)
    subsets = remembered(
        ("exact", sample.digest, hyper), lambda: sum_over_subsets(standardise(sample), hyper)
    )
    sums = Sums(subsets.log_s[-1:, 1:], np.full(sample.n, -np.inf))
    posterior = posterior_from(sums, sample.n, settings.alpha, log_prior_k(settings.prior, settings.kmax))
    result = make_result(sample.n, settings, sums, posterior, Scale(log_jacobian(sample), 0.0), [])
    groups = _groups(sample, settings, subsets, posterior, work)
    error = float(groups.se.max())
    return with_groups(result, groups, [missed(settings, error)] * (error > settings.precision))


def _groups(sample: Sample, settings: Settings, subsets: Subsets, posterior: Posterior, work: Work) -> Count:
    """Too many partitions have weight to search them all for gaps."""
    ground, n, deadline = ground_of(sample, None), sample.n, np.inf
    tallies = np.zeros((PARTS, n, n))
    for done in itertools.count():
        rng, size = generator(settings.seed, done), min(FIRST_DRAWS << min(done, 10), MOST_DRAWS)
        h = rng.permutation(typical(posterior.h, size) + 1)
        depths = find_gaps(ground, draw_blocks(subsets, h, rng), h)[0]
        g = count_groups(ground.fewest_groups, depths, h, settings.separation)
        np.add.at(tallies, (np.arange(size) % PARTS, h - 1, g - 1), 1)
        rows = leave_parts_out(tallies.reshape(4, CHAINS, n, n))
        groups = groups_from(posterior, rows, rows[0].sum(axis=1))
        deadline = min(
            deadline, time.monotonic() + settings.max_seconds
        )  # a first compilation is not counted
        if groups.se.max() <= settings.precision or time.monotonic() > deadline:
            break
        work.report((settings.precision / groups.se.max()) ** 2)
    return groups
