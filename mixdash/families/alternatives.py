"""Other descriptions that fit the values with fewer components: their logs, or Poisson counts.

Mixtures of each kind are fitted by EM to one histogram, and compared by BIC on its counts. That takes
milliseconds at any n, and only decides whether to suggest another analysis.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, pdtr

from mixdash.data.sample import Sample
from mixdash.runtime.arrays import Floats
from mixdash.runtime.cache import remembered
from mixdash.runtime.numerics import normalise

MOST, BINS, STEPS = 5, 40, 60
SIZES = np.arange(1, MOST + 1)
LARGEST_COUNT = 1e7
STRONG = 6.0  # a difference in BIC (Kass and Raftery 1995)


class Alternatives(NamedTuple):
    """The components that each needs, or 0 unless it fits better than normals do."""

    logs: int = 0
    counts: int = 0


def _histogram(sample: Sample) -> tuple[Floats, Floats]:
    """(inner edges, counts). Bins are even in normal scores, so the tails show, and cut no cell."""
    cells = sample.recording.cells(sample.recording.rounding)
    below, reach = np.cumsum(cells.size), np.sqrt(2 * np.log(sample.n))
    last = np.unique(np.searchsorted(below, sample.n * ndtr(np.linspace(-reach, reach, BINS))))
    last = last[last < len(below) - 1]
    return (cells.high[last] + cells.low[last + 1]) / 2, np.diff(below[last], prepend=0, append=sample.n)


def _fitted(values: Floats, count: Floats, poisson: bool) -> tuple[Floats, Floats, Floats]:
    """Weights, means and variances as [size - 1, component, 1]. A bin's values go to components together."""
    first = (np.cumsum(count) - count).astype(np.int64)
    mean = np.add.reduceat(values, first) / count
    within = np.add.reduceat((values - np.repeat(mean, count.astype(np.int64))) ** 2, first) / count
    floor = np.diff(mean).min() ** 2 / 12
    start = ((first + count / 2) / count.sum() * SIZES[:, None]).astype(np.int64)
    shares = (start[:, None] == np.arange(MOST)[:, None]).astype(float)
    for _ in range(STEPS):
        held = shares * count
        size = held.sum(axis=2, keepdims=True) + 1e-200
        centre = (held * mean).sum(axis=2, keepdims=True) / size
        squares = (mean - centre) ** 2 + within
        variance = np.maximum((held * squares).sum(axis=2, keepdims=True) / size, floor)
        fit = (
            mean * np.log(centre + 1e-9) - centre if poisson else -(squares / variance + np.log(variance)) / 2
        )
        fit = np.where(size > 1e-3, fit + np.log(size), -1e300)
        shares = normalise(fit.swapaxes(1, 2)).swapaxes(1, 2)
    return size / count.sum(), centre, variance


def _best(values: Floats, edges: Floats, count: Floats, poisson: bool = False) -> tuple[float, int]:
    """The lowest BIC, and its number of components."""
    weight, centre, variance = _fitted(values, count, poisson)
    below = pdtr(np.floor(edges), centre) if poisson else ndtr((edges - centre) / np.sqrt(variance))
    chances = np.diff((weight * below).sum(axis=1), prepend=0, append=1).clip(min=1e-12)
    bic = ((2 if poisson else 3) * SIZES - 1) * np.log(count.sum()) - 2 * np.log(chances) @ count
    return float(bic.min()), int(bic.argmin()) + 1


def _compare(sample: Sample) -> Alternatives:
    values = sample.sorted
    if sample.traits or values[0] < 0 or len(sample.recording.x) < 4:
        return Alternatives()
    edges, count = _histogram(sample)
    if len(count) < 4:
        return Alternatives()
    plain, plain_size = _best((values - sample.mean) / sample.sd, (edges - sample.mean) / sample.sd, count)
    logs = counts = np.inf, 0
    if min(values[0], edges[0]) > 0 and values[-1] > 2 * values[0]:
        logs = _best(np.log(values), np.log(edges), count)
    if values[-1] < LARGEST_COUNT and not (sample.recording.x % 1).any():
        counts = _best(values, edges, count, poisson=True)
    # Small counts can be too coarse for BIC to want a second normal, where the posterior does.
    return Alternatives(
        logs[1] if logs[0] < plain - STRONG and logs[1] < plain_size else 0,
        counts[1] if counts[0] < plain - STRONG else 0,
    )


def simpler_than(sample: Sample, posterior_nonempty: Floats) -> Alternatives:
    """Those that need fewer components than most probably hold values now."""
    needed = int(posterior_nonempty.argmax()) + 1
    if needed == 1:
        return Alternatives()
    found = remembered(("alternatives", sample.digest), lambda: _compare(sample))
    return Alternatives(*(size * (size < needed) for size in found))
