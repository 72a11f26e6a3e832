"""The fitted density: its mean, the band of the sampled mixtures about it, and their numbers of modes."""

import numpy as np

from mixdash.posterior.groups.chains import average
from mixdash.posterior.groups.mixtures import UNDERFLOW, Mixtures, relative
from mixdash.posterior.predictive import Predictive
from mixdash.runtime.arrays import Floats, Ints


def mean_density(density: Predictive, x: Floats) -> tuple[Floats, Floats]:
    """(density, standard error)."""
    totals = [density.total(x, density.owner == chain) for chain in range(density.chain.max() + 1)]
    return average(np.array(totals), density.chain)


def band(mixtures: Mixtures, x: Floats, levels: tuple[float, float]) -> Floats:
    """[level, point]: quantiles, over the draws, of the mixture's density at each point."""
    densities = np.empty((len(x), len(mixtures)))
    for rows, batch in mixtures.batches(len(x)):
        densities[:, rows] = np.exp(np.maximum(batch.log_terms(x), UNDERFLOW)).sum(axis=1).T
    densities.sort()
    return np.quantile(densities, levels, axis=1, overwrite_input=True)


# Where the slope is read, in each component's own sd, so that no component is too narrow to be seen.
# They include ±1, where a component is steepest and so likeliest to turn the slope of the others.
OFFSETS = np.linspace(-4, 4, 33)


def count_modes(mixtures: Mixtures) -> Ints:
    """How often f'(x) = -Σ weight N(x; centre, sd²) (x - centre) / sd² turns from rising to falling."""
    modes = np.empty(len(mixtures), np.int64)
    for rows, batch in mixtures.batches(len(OFFSETS) * round(mixtures.k.mean())):
        points = batch.centre[..., None] + batch.sd[..., None] * OFFSETS
        x = np.sort(points.reshape(len(rows), 1, -1))
        rising = (relative(batch.log_terms(x)) * batch.z(x) / batch.sd[..., None]).sum(axis=1) < 0
        rising[:, 0], rising[:, -1] = True, False  # as it must be outside all the centres
        modes[rows] = (rising[:, :-1] & ~rising[:, 1:]).sum(axis=1)
    return modes
