"""The data as the search for gaps sees them: at their recorded resolution, with the spikes set apart."""

from typing import NamedTuple

import numpy as np

from mixdash.data.atoms import atoms_of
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
    floor: float = -np.inf  # the first cell stands for all below this, and the last for all above the ceiling
    ceiling: float = np.inf
    blur: float = 0.0  # the typical error of a value

    @staticmethod
    def search_seconds(h: float) -> float:
        return 1e-6 * h * (0.2 + 0.06 * h)

    @property
    def fewest_groups(self) -> int:
        """Those that need no gap: each spike, and the other values."""
        return max(1, len(self.spikes) + int(self.below[-1] >= FEWEST))


def observed_of(sample: Sample, rounding: Rounding) -> Observed:
    """Even where the model takes tied values as exact, the room between them is no gap."""
    recording = sample.recording
    if sample.rough:
        return _of_rough(atoms_of(sample, rounding or recording.rounding))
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


def spread_evenly(low: Floats, high: Floats, count: Floats) -> Observed:
    """Intervals that may overlap, as the cells between all their ends."""
    edges, ends = np.unique(np.round([low, high], 12), return_inverse=True)
    first, last = ends.reshape(2, -1)
    wide = first < last

    def covering(weights: Floats) -> Floats:
        return np.cumsum(
            np.bincount(first[wide], weights, len(edges)) - np.bincount(last[wide], weights, len(edges))
        )

    between = covering(count[wide] / (edges[last] - edges[first])[wide]).clip(min=0) * np.diff(
        edges, append=edges[-1]
    )
    sizes = np.column_stack(
        [np.bincount(first, count * ~wide, len(edges)), between * (covering(np.ones(wide.sum())) > 0)]
    ).ravel()
    bounds, kept = np.repeat(edges, 2), np.flatnonzero(sizes > 0)
    low, high = bounds[kept], bounds[kept + 1]
    return Observed(
        low, high, np.append(0.0, np.cumsum(sizes[kept])), float((high - low).max()), np.zeros((0, 2))
    )


def _of_rough(atoms: Floats) -> Observed:
    """Values past a limit are spread over twice the room that as many take on its near side.

    So they are thinner than a tail would be, and are a group only if the values thin out before the limit.
    """
    x, count, half, error, side = atoms
    ends, limits = np.array([x - half, x + half]), [-np.inf, np.inf]
    for end, sign in enumerate((-1, 1)):
        if (past := side == sign).any():
            inward, pile = np.flatnonzero(~past)[::-sign], count[past].sum()
            nearest = inward[: np.searchsorted(np.cumsum(count[inward]), pile) + 1]
            room = np.ptp(ends[:, nearest]) * max(1.0, pile / count[nearest].sum()) if len(nearest) else 1.0
            limits[end] = sign * (sign * ends[end]).max()
            ends[end, past] = limits[end] + 2 * sign * max(room, 1e-3)
    blur = float(np.sqrt(np.median(np.repeat(error, count.astype(np.int64)))))
    return spread_evenly(ends[0], ends[1], count)._replace(
        floor=float(limits[0]), ceiling=float(limits[1]), blur=blur
    )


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
