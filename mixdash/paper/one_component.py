"""f_1 of rounded or rough values, which turns ratios of marginal likelihoods into absolute ones."""

import math

import numpy as np

from mixdash.data.atoms import COUNT, known_of
from mixdash.families.intervals import log_rough
from mixdash.families.normal import LOG_2PI, Normal
from mixdash.mixing.identities import log_sum
from mixdash.runtime.arrays import Floats

MOST_ATOMS = 2000  # beyond this the integral for rounded data would outlast the sampling
NODES = np.linspace(-4, 4, 81)


def log_f1_rounded(atoms: Floats, hyper: Normal) -> float:
    """∫∫ Π_i (the mean of N(m, 1 / r) over interval i) π(m, r) dm dr, by the trapezoid rule.

    The nodes centre on the posterior for exact values and thin out as sinh, to reach its tails. The answer
    stands only if every other node gives the same.
    """
    if atoms.shape[1] > MOST_ATOMS:
        return math.nan
    n = atoms[COUNT].sum()
    mu, tau, gamma, delta = hyper.posterior(np.array([n, 0.0, n - 1]))
    step, log_step = np.sinh(NODES), np.log(np.cosh(NODES) * (NODES[1] - NODES[0]))
    terms = np.empty((len(NODES), len(NODES)))
    for row, r in enumerate(gamma / delta * np.exp(step / np.sqrt(gamma))):
        m = mu + step / np.sqrt(tau * r)
        log_likelihood = log_rough(m[:, None], 1 / r, known_of(atoms)) @ atoms[COUNT]
        # The prior is that of (log r, m √(tau r)), in which the nodes form a grid.
        log_prior = hyper.gamma * np.log(hyper.delta * r) - hyper.delta * r - math.lgamma(hyper.gamma)
        log_prior += 0.5 * (np.log(hyper.tau / tau) - LOG_2PI) - 0.5 * hyper.tau * r * (m - hyper.mu) ** 2
        terms[row] = log_likelihood + log_prior
    terms += log_step + log_step[:, None] - 0.5 * np.log(gamma)
    fine, coarse = log_sum(terms.ravel()), log_sum(terms[::2, ::2].ravel()) + math.log(4)
    return float(fine) if abs(fine - coarse) < 1e-3 else math.nan
