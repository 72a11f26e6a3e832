"""The fitted density: its mean, and the band of the sampled mixtures about it."""

import numpy as np

from mixdash.runtime.arrays import Floats
from mixdash.summaries.groups.chains import average
from mixdash.summaries.groups.mixtures import UNDERFLOW, Mixtures
from mixdash.summaries.predictive import Predictive


def mean_density(density: Predictive, x: Floats) -> tuple[Floats, Floats]:
    """(density, standard error), on the standardised scale."""
    rows = np.column_stack([np.ones(len(x)), x, np.zeros(len(x))]), np.zeros(len(x))
    totals = [density.total(*rows, density.owner == chain) for chain in range(density.chain.max() + 1)]
    return average(np.array(totals), density.chain)


def band(mixtures: Mixtures, x: Floats, levels: tuple[float, float]) -> Floats:
    """[level, point]: quantiles, over the draws, of the mixture's density at each point."""
    densities = np.empty((len(x), len(mixtures)))
    for rows, batch in mixtures.batches(len(x)):
        densities[:, rows] = np.exp(np.maximum(batch.log_terms(x), UNDERFLOW)).sum(axis=1).T
    densities.sort()
    return np.quantile(densities, levels, axis=1, overwrite_input=True)
