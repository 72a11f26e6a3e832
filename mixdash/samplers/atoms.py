"""The data as a sampler sees them: distinct standardised values, each with a count and a half-width."""

import numpy as np

from mixdash.model.arrays import Floats
from mixdash.model.sample import Sample

# Atoms are a table with these rows. A value lies within HALF of X; HALF is 0 throughout for exact values.
X, COUNT, HALF = range(3)
LANES = 16  # tables are padded to a multiple of this, which spares vector loops their scalar tails


def atoms_of(sample: Sample, rounding: float | None) -> Floats:
    """The atoms of a sample, in increasing order."""
    x, count = np.unique(sample.sorted, return_counts=True)
    half = np.full(len(x), (rounding or 0.0) / 2)
    if rounding and sample.log:
        # An interval that reaches down to 0 has no lower end in logs; 30 below its upper end will do.
        high = np.log1p(half / np.exp(x))
        low = np.log1p(np.maximum(-half / np.exp(x), np.expm1(high - 30)))
        x, half = x + (high + low) / 2, (high - low) / 2
    return np.array([(x - sample.mean) / sample.sd, count, half / sample.sd])


def pages_of(atoms: Floats, width: int) -> Floats:
    """[page, row, atom]: equal pages of at most `width` atoms, padded with atoms that count for nothing."""
    total = atoms.shape[1]
    pages = -(-total // width)
    width = -(-total // (pages * LANES)) * LANES
    padding = atoms[:, np.linspace(0, total - 1, pages * width - total).astype(int)]
    padding[COUNT] = 0
    return np.ascontiguousarray(np.hstack([atoms, padding]).reshape(3, pages, width).swapaxes(0, 1))


def condense(atoms: Floats, bins: int) -> Floats:
    """A stand-in for many atoms: two for each bin, with its count, mean, variance and nearly its skewness.

    Bins are equal in count × width, so they are narrow both in dense groups and in sparse tails.
    """
    x, count, half = atoms
    steps = np.sqrt(np.abs(np.diff(x)) * (count[1:] + count[:-1]))
    for _ in range(8):  # a wide gap needs one boundary, however wide it is
        steps = np.minimum(steps, steps.sum() / bins)
    position = np.concatenate([[0], np.cumsum(steps)]) * ((bins - 1e-6) / steps.sum())
    member = np.unique(position.astype(int), return_inverse=True)[1]

    size = np.bincount(member, count)
    mean = np.bincount(member, count * x) / size
    offset = x - mean[member]
    variance = np.bincount(member, count * offset**2) / size
    skewness = np.bincount(member, count * offset**3) / size / np.maximum(variance**1.5, 1e-300)
    share = (1 + skewness / np.sqrt(4 + skewness**2)) / 2
    low = np.clip(np.round(size * share), 1, np.maximum(size - 1, 1))
    high = size - low
    reach = np.sqrt(variance / np.maximum(low * high, 1))
    half = np.bincount(member, count * half) / size
    pairs = np.array([[mean - reach * high, mean + reach * low], [low, high], [half, half]])
    condensed = pairs.swapaxes(1, 2).reshape(3, -1)
    return condensed[:, condensed[COUNT] > 0]
