"""The distinct groups at any prior. A partition can be reweighted, but its parameters must be drawn again.

Only some of the partitions are used. One with posterior weight w is taken if its own fixed uniform number is
below `size` w, and then weighs max(w, 1 / size), which leaves every sum unbiased. Nearby priors take mostly
the same partitions and the same random numbers, so the answer moves smoothly with a slider.
"""

import numpy as np

from mixdash.inference.peaks import Peaks
from mixdash.partition_prior.jackknife import CHAINS, PARTS, Count, leave_parts_out
from mixdash.partition_prior.posterior import Posterior, groups_from
from mixdash.runtime.arrays import Floats, Seeds
from mixdash.settings import Settings
from mixdash.summaries.atlas.packing import Packed, unpack

SHARE = 0.6  # of the precision, for the error that comes of leaving partitions out
MORE = 4  # times as many, at a second try


def redrawn_groups(
    packed: Packed, seeds: Seeds, weights: Floats, peaks: Peaks, posterior: Posterior, settings: Settings
) -> Count:
    """From the packed draws' normalised `weights`. A small first sample says how many more are needed."""
    error, needed = SHARE * settings.precision, (seeds * 2.0**-64) / np.maximum(weights, 1e-300)
    top, g = len(packed.starts) // PARTS, np.zeros(len(weights), np.int64)

    def redrawn(size: float) -> tuple[Floats, Floats]:
        """The weight [quarter, chain, h - 1, g - 1] of the draws that are taken, and their worth [h - 1]."""
        draws = np.flatnonzero(needed <= size)
        if len(new := draws[g[draws] == 0]):
            some = unpack(packed, new)
            g[new] = peaks.saddles(some.blocks, some.h, seeds[new]).counts(settings.separation)
        h, part = np.divmod(np.searchsorted(packed.starts, draws, side="right") - 1, PARTS)
        weight, most = np.maximum(weights[draws], 1 / size), int(g[draws].max())
        tallies = np.bincount((part * top + h) * most + g[draws] - 1, weight, PARTS * top * most)
        worth = np.bincount(h, weight, top) ** 2 / np.maximum(np.bincount(h, weight**2, top), 1e-300)
        return tallies.reshape(4, CHAINS, top, most).astype(float), worth

    fewest = max(2 / error, 2 * PARTS, float(needed.min()))
    # The posterior of h is known from all the draws, so only the variance within each h counts.
    cells = redrawn(fewest)[0].sum(axis=(0, 1))
    variance = (cells * (1 - cells / cells.sum(axis=1, keepdims=True).clip(1e-300))).sum(axis=0).max()
    for size in max(fewest, variance / cells.sum() / error**2) * np.array([1, MORE]):
        tallies, worth = redrawn(size)
        groups = groups_from(posterior, leave_parts_out(tallies), worth)
        # More help only if the precision is narrowly missed, and for the groups alone.
        if not posterior.k_se.max() < settings.precision < groups.se.max() < 1.25 * settings.precision:
            break
    return groups
