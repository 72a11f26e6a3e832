"""The data as the search for gaps sees them: at their recorded resolution, with the spikes set apart."""

from typing import NamedTuple

import numpy as np

from mixdash.data.recording import Rounding
from mixdash.data.sample import Sample
from mixdash.runtime.arrays import Floats
from mixdash.runtime.jit import inner

FEWEST = 3  # values make a group; one or two are strays


class Observed(NamedTuple):
    """All on the standardised scale. Cells are in order and never overlap; an exact value's has no width."""

    low: Floats
    high: Floats
    below: Floats  # the values in the cells before each one, and lastly in all
    widest: float
    spikes: Floats  # [spike, (place, count)]

    @property
    def fewest_groups(self) -> int:
        """Those that need no gap: each spike, and the other values."""
        return max(1, len(self.spikes) + int(self.below[-1] >= FEWEST))


def observed_of(sample: Sample, rounding: Rounding) -> Observed:
    """Even where the model takes tied values as exact, the room between them is no gap."""
    recording = sample.recording
    cells = recording.cells(rounding or recording.rounding)
    rest = np.delete(np.arange(len(cells.size)), cells.of_value[recording.spikes])
    centre, half = (cells.centre[rest] - sample.mean) / sample.sd, cells.half[rest] / sample.sd
    low, high = centre - half, centre + half
    touching = low[1:] - high[:-1] < np.minimum(half[1:], half[:-1])
    border = np.clip((low[1:] + high[:-1]) / 2, centre[:-1], centre[1:])
    low[1:][touching] = high[:-1][touching] = border[touching]
    spikes = np.column_stack([(recording.x - sample.mean) / sample.sd, recording.count])[recording.spikes]
    below = np.append(0.0, np.cumsum(cells.size[rest]))
    return Observed(low, high, below, float((high - low).max(initial=0.0)), spikes)


@inner
def cell_at(observed: Observed, x: float) -> int:
    """The first cell that ends after x, or the number of cells."""
    first, last = 0, len(observed.high)
    while first < last:
        middle = (first + last) >> 1
        if observed.high[middle] > x:
            last = middle
        else:
            first = middle + 1
    return first


@inner
def values_below(observed: Observed, x: float) -> float:
    """Those of a cell are spread evenly over it."""
    i = cell_at(observed, x)
    if i == len(observed.low) or x <= observed.low[i]:
        return observed.below[i]
    share = (x - observed.low[i]) / (observed.high[i] - observed.low[i])
    return observed.below[i] + share * (observed.below[i + 1] - observed.below[i])


@inner
def reach_of_few(observed: Observed, x: float) -> float:
    """How far from x one must go to take in FEWEST values."""
    left = right = cell_at(observed, x)
    reach = 0.0
    while observed.below[right] - observed.below[left] < FEWEST and right - left < len(observed.low):
        down = x - (observed.low[left - 1] + observed.high[left - 1]) / 2 if left else np.inf
        up = (
            abs((observed.low[right] + observed.high[right]) / 2 - x) if right < len(observed.low) else np.inf
        )
        reach = max(reach, min(down, up))
        left, right = (left - 1, right) if down < up else (left, right + 1)
    return reach
