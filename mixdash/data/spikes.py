"""Spikes: values such as 0 or a ceiling, which far more observations share than rounding explains."""

import numpy as np
from scipy.special import bdtrc

from mixdash.runtime.arrays import Floats, Ints

FEWEST, SMALLEST_SHARE = 5, 0.01
TOWERS = 3.0  # times the commonest value nearby
INNER_SHARE = 0.1  # amid the data, a smaller pile is more likely a round number that people favour
SCALE = 7  # the most distinct values that are read as a rating scale, whose end points may be popular
CHANCE = 1e-3


def find_spikes(x: Floats, count: Floats) -> Ints:
    """The positions of the spikes among the distinct values `x`."""
    n, below = count.sum(), np.cumsum(count)
    common = np.flatnonzero(count >= max(FEWEST, SMALLEST_SHARE * n))
    if len(x) <= 2:  # any two values lie on some grid, so they show none
        return common
    spikes = []
    for at in common.tolist():
        floor = below[at] - count[at] <= count[at] / 10 and _ends_in_spike(x[at:], count[at:])
        if floor or (n - below[at] <= count[at] / 10 and _ends_in_spike(-x[at::-1], count[at::-1])):
            spikes.append(at)
    rest = count.copy()
    rest[spikes] = 0
    top, (second, most) = int(rest.argmax()), np.partition(rest, -2)[-2:]
    # Only where the others are hardly tied at all: among rounded values, this is the commonest heap.
    towers = top in common and len(x) > SCALE and most > INNER_SHARE * n and most > TOWERS**2 * second
    if towers and not any(_falls_away(side) for side in (count[top + 1 :], count[:top][::-1])):
        spikes.append(top)
    return np.array(sorted(spikes), dtype=np.int64)


def is_pile(count: Floats) -> bool:
    """Whether the first of many distinct values is commoner than the next three, and crowns no slope."""
    if len(count) <= SCALE or count[0] < FEWEST or _falls_away(count[1:]):
        return False
    return bool(bdtrc(count[0] - 1, int(count[:4].sum()), 1 / 4) < 10 * CHANCE)


def _ends_in_spike(x: Floats, count: Floats) -> bool:
    """Whether the first value towers over those that follow it, or stands far from them all."""
    if len(x) <= SCALE:
        return False
    at_end, rest = count[0], count[1:]
    near = rest[: max(5, np.searchsorted(np.cumsum(rest), max(at_end, 0.05 * rest.sum())) + 1)]
    above_heaps = at_end > 2 * rest.max() and at_end > TOWERS**2 * rest[:5].max() and not _falls_away(rest)
    if above_heaps or x[1] - x[0] > x[len(near)] - x[1]:
        return True
    beyond_luck = bdtrc(at_end - 1, int(at_end + near.sum()), 1 / (len(near) + 1)) < CHANCE
    return bool(
        beyond_luck and at_end >= TOWERS * near.max() and not (_falls_away(rest) and at_end < 20 * rest[0])
    )


def _falls_away(count: Floats) -> bool:
    """Whether the counts fall steeply from the first, so that the one before only crowns a slope."""
    if len(count) < 5:
        return False
    first, later = count[0], count[1:5].sum()
    return bool(first > 0.4 * later and bdtrc(first - 1, int(first + later), 0.2) < 0.05)
