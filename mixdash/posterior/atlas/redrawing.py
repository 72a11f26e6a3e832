"""The distinct groups at any prior. A partition can be reweighted, but its parameters must be drawn again.

Only some of the partitions are used. One with posterior weight w is taken if its own fixed uniform number is
below `size` w, and then weighs max(w, 1 / size), which leaves every sum unbiased. Nearby priors take mostly
the same partitions and the same random numbers, so the answer moves smoothly with a slider.
"""

import numpy as np

from mixdash.mixing.counts import Posterior, groups_from
from mixdash.mixing.errors import CHAINS, PARTS, Count, leave_parts_out
from mixdash.posterior.atlas.packing import Packed, unpack
from mixdash.runtime.arrays import Floats, Ints, Seeds
from mixdash.samplers.peaks import Peaks
from mixdash.settings import Settings

SHARE = 0.6  # of the precision, for the error that comes of leaving partitions out


def redrawn_groups(
    packed: Packed, seeds: Seeds, weights: Floats, peaks: Peaks, posterior: Posterior, settings: Settings
) -> Count:
    """From the packed draws' normalised `weights`. A small first sample says how many more are needed."""
    error, needed = SHARE * settings.precision, (seeds * 2.0**-64) / np.maximum(weights, 1e-300)

    def groups_of(draws: Ints) -> Ints:
        if not len(draws):
            return draws
        some = unpack(packed, draws)
        return peaks.saddles(some.blocks, some.h, seeds[draws]).counts(settings.separation)

    fewest = max(2 / error, 2 * PARTS, float(needed.min()))
    first = np.flatnonzero(needed <= fewest)
    g = groups_of(first)
    # The posterior of h is known from all the draws, so only the variance within each h counts.
    cells = np.zeros((len(packed.starts) // PARTS + 1, g.max() + 1))
    np.add.at(cells, (np.searchsorted(packed.starts[::PARTS], first, side="right"), g), 1)
    variance = (cells * (1 - cells / cells.sum(axis=1, keepdims=True).clip(1))).sum(axis=0).max() / len(g)
    size = max(fewest, float(variance) / error**2)
    more = np.flatnonzero((needed > fewest) & (needed <= size))
    draws, g = np.append(first, more), np.append(g, groups_of(more))

    h, part = np.divmod(np.searchsorted(packed.starts, draws, side="right") - 1, PARTS)
    weight, top, most = np.maximum(weights[draws], 1 / size), len(packed.starts) // PARTS, int(g.max())
    tallies = np.bincount((part * top + h) * most + g - 1, weight, PARTS * top * most).astype(float)
    worth = np.bincount(h, weight, top) ** 2 / np.maximum(np.bincount(h, weight**2, top), 1e-300)
    return groups_from(posterior, leave_parts_out(tallies.reshape(4, CHAINS, top, most)), worth)
