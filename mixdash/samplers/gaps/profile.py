"""The density that a partition stands for, as a histogram whose bins follow its blocks.

A block is a normal with its own mean and variance, so no prior enters. No bin divides a recorded cell.
"""

import math

import numpy as np
from scipy.special import ndtr

from mixdash.families.blocks import MEAN, SIZE, SS
from mixdash.runtime.arrays import Floats
from mixdash.runtime.jit import inlined, inner, vectorised
from mixdash.samplers.gaps.observed import Observed, cell_at, reach_of_few

SD = SS  # the third column of a bell, whose first two are a block's
OFFSETS = np.array([-3.2, -2.4, -1.7, -1.1, -0.6, -0.2, 0.2, 0.6, 1.1, 1.7, 2.4, 3.2])  # edges, in its sd
EDGES_PER_BLOCK = 2 * len(OFFSETS)
COARSE = 0.2  # in sd: a wider cell gets a bin of its own
NARROWEST = 1e-12
REACH, STEPS = 6.0, 64  # of the table of the normal distribution function; steps are per sd
_CDF = ndtr(np.linspace(-REACH, REACH, int(2 * REACH * STEPS) + 1))
_SLOPE = np.diff(_CDF, append=_CDF[-1])


@inlined
def _cdf(z: float) -> float:
    at = (min(max(z, -REACH), REACH) + REACH) * STEPS
    step = np.uint32(at)
    return _CDF[step] + (at - step) * _SLOPE[step]


@inner
def _take_out(place: float, count: float, blocks: Floats, h: int, shares: Floats) -> None:
    """Remove a spike's values from the blocks, each in proportion to its density there."""
    total = 1e-300
    for j in range(h):
        sd = max(math.sqrt(blocks[j, SS] / max(blocks[j, SIZE], 1.0)), 1e3 * NARROWEST)
        shares[j] = blocks[j, SIZE] / sd * math.exp(-min(0.5 * ((place - blocks[j, MEAN]) / sd) ** 2, 600.0))
        total += shares[j]
    for j in range(h):
        m, taken, offset = blocks[j, SIZE], count * shares[j] / total, place - blocks[j, MEAN]
        if m - taken < 0.5:
            blocks[j, SIZE] = 0.0
            continue
        blocks[j, SIZE] = m - taken
        blocks[j, MEAN] -= taken * offset / (m - taken)
        blocks[j, SS] = max(blocks[j, SS] - taken * m / (m - taken) * offset * offset, 0.0)


@inner
def shape_bells(observed: Observed, bells: Floats, h: int, scratch: Floats) -> int:
    """Turn h blocks into rows (size, mean, sd), in place, and return how many hold more than spikes.

    The sum of squares gains the reach to a few values, or a block of one or two would be a needle.
    """
    for s in range(len(observed.spikes)):
        _take_out(observed.spikes[s, 0], observed.spikes[s, 1], bells, h, scratch)
    kept = 0
    for j in range(h):
        m, mean, ss = bells[j, SIZE], bells[j, MEAN], bells[j, SS]
        if m > 0:
            sd = math.sqrt((ss + reach_of_few(observed, mean) ** 2) / m)
            bells[kept, SIZE], bells[kept, MEAN], bells[kept, SD] = m, mean, max(sd, NARROWEST)
            kept += 1
    return kept


@inner
def _own_edges(observed: Observed, mean: float, sd: float, snap: bool, own: Floats) -> int:
    count = 0
    for offset in OFFSETS:
        first = last = mean + offset * sd
        i = cell_at(observed, first) if snap else len(observed.low)
        if i < len(observed.low) and observed.low[i] <= first:
            first, last = observed.low[i], observed.high[i]
        beyond = mean + offset * sd < observed.floor or mean + offset * sd > observed.ceiling
        if beyond and mean + offset * sd < observed.floor:
            first, last = observed.low[0], observed.floor
        elif beyond:
            first, last = observed.ceiling, observed.high[-1]
        if count == 0 or first > own[count - 1]:
            own[count], count = first, count + 1
        if (beyond or last - first > COARSE * sd) and last > own[count - 1]:
            own[count], count = last, count + 1
    return count


@inner
def lay_edges(observed: Observed, bells: Floats, h: int, edges: Floats, own: Floats) -> int:
    """Write the edges of all bells in order, and return the number of bins between them."""
    narrowest, total = np.inf, 0
    for j in range(h):
        narrowest = min(narrowest, bells[j, SD])
    for j in range(h):
        new = _own_edges(observed, bells[j, MEAN], bells[j, SD], observed.widest > COARSE * narrowest, own)
        old, total = total, total + new
        while new:  # merge from the back
            if old and edges[old - 1] > own[new - 1]:
                edges[old + new - 1], old = edges[old - 1], old - 1
            else:
                edges[old + new - 1], new = own[new - 1], new - 1
    bins = 0
    for i in range(1, total):
        if edges[i] - edges[bins] > 0.01 * narrowest:
            bins += 1
            edges[bins] = edges[i]
    return bins


@vectorised
def fill_bins(observed: Observed, bells: Floats, h: int, edges: Floats, bins: int, density: Floats) -> None:
    """The values that the bells expect in each bin, over its width."""
    for i in range(bins + 1):
        density[i] = 0.0
    for j in range(h):
        m, mean, scale = bells[j, SIZE], bells[j, MEAN], 1 / bells[j, SD]
        for i in range(bins + 1):
            density[i] += m * _cdf((edges[i] - mean) * scale)
    if edges[0] < observed.floor:
        density[0] = 0.0
    if edges[bins] > observed.ceiling:
        density[bins] = observed.below[-1]
    for i in range(bins):
        density[i] = max(density[i + 1] - density[i], 0.0) / (edges[i + 1] - edges[i])
