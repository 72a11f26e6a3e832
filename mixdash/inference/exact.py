"""The exact method: sums over every partition, and independent draws from them for the distinct groups."""

import itertools

import numpy as np

from mixdash.data.sample import Sample
from mixdash.inference.driver import to_precision
from mixdash.inference.estimate import Estimate, make_estimate, missed, with_groups
from mixdash.inference.model import ExactSums, Model, exact_sums, is_latent, singletons
from mixdash.inference.peaks import Peaks
from mixdash.partition_prior.exact import LARGEST_N
from mixdash.partition_prior.jackknife import CHAINS, PARTS, Count, leave_parts_out
from mixdash.partition_prior.posterior import (
    NormalisingConstant,
    Posterior,
    Sums,
    groups_from,
    posterior_from,
)
from mixdash.runtime.cache import remembered
from mixdash.runtime.variates import resample
from mixdash.runtime.work import Work, generator
from mixdash.settings import Settings

FIRST_DRAWS, MOST_DRAWS = 8 * PARTS, 256 * PARTS  # in a round


def fit_exactly(sample: Sample, settings: Settings, work: Work) -> Estimate:
    if sample.n > LARGEST_N:
        raise ValueError(
            f"The exact method sums over every partition, which is out of reach for {sample.n:,} values: "
            f"its limit is {LARGEST_N}. Use the method auto."
        )
    if is_latent(sample, settings):
        raise ValueError(
            "The exact method needs exact values, whose blocks have a closed form. "
            "With rounding, errors, intervals, or empty cells under a full covariance, use the method auto."
        )
    model, n = Model.of(sample, settings), sample.n
    key = ("exact", sample.digest, settings.family, model.numbers.tobytes())
    ones = singletons(sample, model.family, sample.standardised)
    subsets = remembered(key, lambda: exact_sums(ones, model))
    sums = Sums(subsets.log_s[-1:, 1:], np.full(n, -np.inf))
    posterior = posterior_from(sums, n, settings.alpha, settings.log_prior)
    result = make_estimate(
        n, settings, sums, posterior, NormalisingConstant(model.family.log_shared(sample), 0.0), []
    )
    groups = _groups(sample, settings, subsets, posterior, work)
    error = float(groups.se.max())
    return with_groups(result, groups, [missed(settings, error)] if error > settings.precision else [])


def _groups(
    sample: Sample, settings: Settings, subsets: ExactSums, posterior: Posterior, work: Work
) -> Count:
    """The peaks depend on drawn parameters, so these have a Monte Carlo error."""
    peaks, n, rounds = Peaks.of(sample, settings), sample.n, itertools.count()
    tallies = np.zeros((PARTS, n, n))

    def draw_more(*_: object) -> Count:
        done = next(rounds)
        rng, size = generator(settings.seed, done), min(FIRST_DRAWS << min(done, 10), MOST_DRAWS)
        h = rng.permutation(resample(posterior.h, size) + 1)
        g = peaks.draw(subsets.draw(h, rng), h, rng).counts(settings.separation)
        np.add.at(tallies, (np.arange(size) % PARTS, h - 1, g - 1), 1)
        rows = leave_parts_out(tallies.reshape(4, CHAINS, n, n))
        return groups_from(posterior, rows, rows[0].sum(axis=1))

    def shortfall(groups: Count) -> float | None:
        return (groups.se.max() / settings.precision) ** 2 if groups.se.max() > settings.precision else None

    return to_precision(draw_more(), shortfall, draw_more, work.timed(settings.max_seconds))
