"""The number of modes of each sampled mixture density."""

import numpy as np

from mixdash.posterior.groups.mixtures import Mixtures, relative
from mixdash.runtime.arrays import Ints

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
