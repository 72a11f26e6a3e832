"""The prior on the number of distinct groups, by simulation, and the Bayes factor for one against more."""

import math

import numpy as np

from mixdash.data.sample import Sample
from mixdash.inference.model import width_of
from mixdash.inference.peaks import Peaks
from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.numerics import normalise
from mixdash.runtime.variates import log_gammas, resample
from mixdash.runtime.work import generator
from mixdash.settings import Settings

SECONDS = 1.0  # as reckoned, after which a larger error than the precision is accepted
FEWEST_DRAWS, MOST_DRAWS, BATCH = 200, 250_000, 1000


def _counts(peaks: Peaks, n: int, width: int, k: Ints, separation: float, rng: np.random.Generator) -> Ints:
    """Sizes ~ Dirichlet-multinomial, and for each component that holds rows, parameters from the prior."""
    real = np.arange(k.max()) < k[:, None]
    log_weights = np.where(real, log_gammas(np.full(real.shape, peaks.model.alpha), rng), -np.inf)
    sizes = rng.multinomial(n, normalise(log_weights))
    h = np.count_nonzero(sizes, axis=1)
    seeds = rng.bit_generator.random_raw(len(h))
    return peaks.saddles(np.zeros((h.sum(), width)), h, seeds, sizes[sizes > 0].astype(float)).counts(
        separation
    )


def prior_groups(sample: Sample, settings: Settings) -> tuple[Floats, Floats]:
    """π(groups) from 1 to kmax, for as many rows as the sample has; and its standard error."""
    peaks, prior_k = Peaks.of(sample, settings).without_piles(), np.exp(settings.log_prior)
    seconds = sum(p * peaks.seconds(min(k, sample.n)) for k, p in enumerate(prior_k, 1))
    draws = int(np.clip(min(0.25 / settings.precision**2, SECONDS / seconds), FEWEST_DRAWS, MOST_DRAWS))
    width = width_of(sample, peaks.model.family)
    counts = [
        _counts(peaks, sample.n, width, k, settings.separation, generator(settings.seed, 10, batch))
        for batch, k in enumerate(np.array_split(resample(prior_k, draws) + 1, math.ceil(draws / BATCH)))
    ]
    p = np.bincount(np.concatenate(counts) - 1, minlength=settings.kmax) / draws
    # One draw's worth is added wherever the count could be another, as draws that all agree show no error.
    possible = np.arange(settings.kmax) <= min(np.flatnonzero(prior_k)[-1], sample.n - 1)
    return p, np.sqrt(p * (1 - p) / draws + possible * (possible.sum() > 1) / draws**2)


def _log_odds_of_one(p: Floats, se: Floats) -> tuple[float, float]:
    one, more = p[0], p[1:].sum()
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.log(one) - np.log(more), se[0] / (one * more)


def log_bayes_factor(posterior: tuple[Floats, Floats], prior: tuple[Floats, Floats]) -> tuple[float, float]:
    """For one group against more: log(posterior odds / prior odds), and its standard error.

    It is infinite if no draw from the posterior had the other side, and NaN if none from the prior had.
    """
    (after, after_se), (before, before_se) = _log_odds_of_one(*posterior), _log_odds_of_one(*prior)
    if not np.isfinite(before):
        return math.nan, math.nan
    return float(after - before), float(np.hypot(after_se, before_se))
