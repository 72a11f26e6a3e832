"""Whether chains agree: the rank-normalised, folded split R-hat of Vehtari and others (2021)."""

import numpy as np
from scipy.special import ndtri

from mixdash.runtime.arrays import Floats

LARGEST_R_HAT = 1.05


def r_hat(shares: Floats) -> float:
    """From [half of a chain, count]: the weighted share of its many iterations that each count had.

    R² = 1 + var(the halves' means) / mean(their variances), of the normal scores of the count and of its
    distance from the median, whichever is larger. The second sees chains that differ only in spread.
    """
    pooled, counts = shares.mean(axis=0), np.arange(shares.shape[1])
    median, ratios = np.searchsorted(np.cumsum(pooled), 0.5), []
    for rank in (counts, np.abs(counts - median)):
        p = np.bincount(rank, pooled)
        z = ndtri(np.clip(np.cumsum(p) - p / 2, 1e-12, 1 - 1e-12))[rank]
        mean = shares @ z
        ratios.append(mean.var(ddof=1) / ((shares * (z - mean[:, None]) ** 2).sum(axis=1).mean() + 1e-12))
    return float(np.sqrt(1 + max(ratios)))
