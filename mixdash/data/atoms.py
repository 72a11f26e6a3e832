"""The data as a sampler sees them: distinct standardised values, each with a count and a half-width."""

import math

import numpy as np

from mixdash.data.recording import Rounding
from mixdash.data.sample import Sample
from mixdash.runtime.arrays import Floats, Ints

# Atoms are a table with these rows. A value lies within HALF of X; HALF is 0 throughout for exact values.
X, COUNT, HALF = range(3)
LANES = 16  # tables are padded to a multiple of this, which spares vector loops their scalar tails


def atoms_of(sample: Sample, rounding: Rounding) -> Floats:
    """The atoms of a sample, in increasing order."""
    cells = sample.recording.cells(rounding)
    return np.array([(cells.centre - sample.mean) / sample.sd, cells.size, cells.half / sample.sd])


def aligned(*shape: int) -> Floats:
    """Zeros that start on a cache line, so that no vector straddles two."""
    spare = np.zeros(math.prod(shape) + 8)
    start = -spare.ctypes.data % 64 // 8
    return spare[start : start + len(spare) - 8].reshape(shape)


def pages_of(atoms: Floats, width: int) -> Floats:
    """[page, row, atom]: equal pages of about `width` atoms, by falling count, padded with counts of 0."""
    total = atoms.shape[1]
    pages = -(-total // width)
    width = -(-total // (pages * LANES)) * LANES
    padding = atoms[:, np.linspace(0, total - 1, pages * width - total).astype(int)]
    padding[COUNT] = 0
    atoms = atoms[:, np.argsort(-atoms[COUNT], kind="stable")]
    result = aligned(pages, 3, width)
    result[:] = np.hstack([atoms, padding]).reshape(3, pages, width).swapaxes(0, 1)
    return result


def condense(atoms: Floats, bins: int, borders: Ints | None = None) -> Floats:
    """A stand-in for many atoms: the same data, rounded into about `bins` intervals.

    Bins are equal in count × width, so they are narrow both in dense groups and in sparse tails. A new
    bin also starts at each of the atoms in `borders`.
    """
    x, count, half = atoms
    gaps = np.abs(np.diff(x))
    steps = np.sqrt(gaps * (count[1:] + count[:-1]))
    for _ in range(8):  # a wide gap needs one boundary, however wide it is
        steps = np.minimum(steps, 1.001 * steps.sum() / bins)
    position = np.concatenate([[0], np.cumsum(steps)]) * ((bins - 1e-6) / steps.sum())
    first = np.unique(position.astype(int), return_index=True)[1]
    first = first if borders is None else np.union1d(first, borders)
    last = np.append(first[1:], len(x)) - 1
    # A bin reaches halfway to its neighbour, but no further past its atoms than they lie apart.
    spacing, gaps = (
        (x[last] - x[first]) / np.maximum(last - first, 1),
        np.pad(gaps, 1, constant_values=np.inf),
    )
    low = x[first] - np.maximum(half[first], np.minimum(gaps[first] / 2, spacing))
    high = x[last] + np.maximum(half[last], np.minimum(gaps[last + 1] / 2, spacing))
    return np.array([(low + high) / 2, np.add.reduceat(count, first), np.maximum((high - low) / 2, 1e-30)])


def thin_out(atoms: Floats, every: int) -> Floats:
    """The atoms of every `every`-th value in order."""
    count = np.diff(np.round(np.cumsum(atoms[COUNT]) / every), prepend=0)
    return np.array([atoms[X], count, atoms[HALF]])[:, count > 0]


def spread_out(atoms: Floats) -> Floats:
    """A point for each value. Those of an interval are spaced evenly over it, so ties make no group."""
    count = atoms[COUNT].astype(np.int64)
    x, size, half = np.repeat(atoms, count, axis=1)
    return x + half * ((2 * (np.arange(len(x)) - np.repeat(np.cumsum(count) - count, count)) + 1) / size - 1)
