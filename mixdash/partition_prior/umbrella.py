"""Umbrella sampling (Torrie and Valleau 1977): the chains run under a prior with unlikely k raised.

Visits to unlikely k carry chains between modes, give marginal likelihoods there, and let nearby
priors on k reuse the draws. They are reweighted away afterwards.
"""

import numpy as np

from mixdash.partition_prior.identities import log_coefficients
from mixdash.runtime.arrays import Floats
from mixdash.runtime.numerics import log_sum

LARGEST_BOOST = np.log(200)
VALLEY, TAIL = 0.25, 0.01  # the visits wanted between and beyond the likely k, against the likeliest
EXTRA = 0.3  # the most that those may add to the run
FLATTEST, RARE = 0.3, 0.03  # the least power of the posterior, and the share below which it is not taken


def first_weights(log_prior: Floats) -> Floats:
    """The prior up to its last positive weight, with gaps bridged so that chains can cross them."""
    log_prior = log_prior[: np.flatnonzero(np.isfinite(log_prior))[-1] + 1]
    k = np.arange(len(log_prior))
    return (log_prior - np.log(1000) * np.abs(k[:, None] - k)).max(axis=1)


def umbrella_weights(log_prior: Floats, log_s: Floats, n: int, alpha: float) -> Floats:
    """Log weights on k, given a rough estimate of log S_h.

    Where one k holds most of the posterior, its error is that of the few visits to the others. So the chains
    then see a power of the posterior, with its valleys filled.
    """
    ceiling = first_weights(log_prior) + LARGEST_BOOST
    kmax = len(ceiling)
    log_prior, log_s = log_prior[:kmax], log_s[:kmax]
    log_f = log_sum(log_coefficients(n, alpha, kmax, len(log_s)) + log_s)
    log_f -= (log_f + log_prior).max()
    posterior, k = np.exp(log_f + log_prior), np.arange(kmax)
    rims = np.minimum(np.maximum.accumulate(posterior), np.maximum.accumulate(posterior[::-1])[::-1])
    power = np.clip(1.7 - 2.2 / posterior.sum(), FLATTEST, 1)  # of the likeliest k's probability
    tempered = np.log(np.maximum(rims * np.maximum(rims, RARE) ** (power - 1), 1e-300))
    least = np.maximum(log_prior, np.where(posterior > 1e-9, np.minimum(ceiling, tempered - log_f), -np.inf))
    likely, cost = np.flatnonzero(posterior > TAIL), k + 5  # large k cost more
    wanted = np.log(np.where((likely[0] < k) & (k < likely[-1]), VALLEY, TAIL))
    while True:
        log_weight = np.maximum(least, np.minimum(ceiling, wanted - log_f))
        if np.exp(log_weight + log_f) @ cost <= (1 + EXTRA) * np.exp(least + log_f) @ cost:
            return log_weight
        wanted -= 0.5
