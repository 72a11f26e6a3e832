"""The data as a sampler sees them: distinct standardised values, each with a count and a half-width."""

import math

import numpy as np

from mixdash.data.recording import Rounding
from mixdash.data.sample import Sample
from mixdash.runtime.arrays import Floats, Ints

# Atoms are a table with these rows. A value lies within HALF of X; HALF is 0 throughout for exact values.
# Only those of a censored sample have the last two: the variance of the error, and the SIDE of X, -1 or 1, on
# which a value lies if that is all that is known.
X, COUNT, HALF, ERROR, SIDE = range(5)
OPEN_REACH = 0.5  # in the data's sd: how far past a limit its values start out
LANES = 16  # tables are padded to a multiple of this, which spares vector loops their scalar tails


def atoms_of(sample: Sample, rounding: Rounding) -> Floats:
    """The atoms of a sample, in increasing order."""
    if sample.censored:
        return alike(_censored_rows(sample, rounding))[0]
    cells = sample.recording.cells(rounding)
    return np.array([(cells.centre - sample.mean) / sample.sd, cells.size, cells.half / sample.sd])


def atom_of_row(sample: Sample, rounding: Rounding) -> Ints:
    if sample.censored:
        return alike(_censored_rows(sample, rounding))[1]
    return sample.recording.cells(rounding).of_value[np.unique(sample.values, return_inverse=True)[1]]


def _censored_rows(sample: Sample, rounding: Rounding) -> Floats:
    """An atom for each row. Rounding applies to those that were written as one number."""
    (low, high), x, cells = sample.ends, sample.values.copy(), sample.recording.cells(rounding)
    side = np.isinf(high).astype(float) - np.isinf(low)
    half = np.where(side == 0, (high - low) / 2, 0.0)
    cell = cells.of_value[np.searchsorted(sample.recording.x, x[sample.single])]
    x[sample.single], half[sample.single] = cells.centre[cell], cells.half[cell]
    error = np.zeros(sample.n) if sample.errors is None else sample.errors / sample.sd
    return np.array([(x - sample.mean) / sample.sd, np.ones(sample.n), half / sample.sd, error**2, side])


def alike(table: Floats, keys: Floats | None = None) -> tuple[Floats, Ints]:
    """Atoms with equal `keys` (by default, equal atoms) pooled into their mean; and where each one went."""
    by = np.delete(table, COUNT, axis=0) if keys is None else keys
    order = np.lexsort(by[::-1])
    new = np.append(True, (by[:, order[1:]] != by[:, order[:-1]]).any(axis=0))
    owner = np.empty(len(order), np.int64)
    owner[order] = np.cumsum(new) - 1
    count = np.bincount(owner, table[COUNT])
    pooled = table[:, order[new]]
    if keys is not None:
        pooled = np.array([np.bincount(owner, row * table[COUNT]) / count for row in table])
    pooled[COUNT] = count
    return np.ascontiguousarray(pooled), owner


def coarsened(table: Floats, keys: Floats, bins: int, rows: tuple[int, int]) -> Floats:
    """A surrogate for many atoms, pooled in about `bins` cubes of `keys`.

    Each cube gets up to four atoms that keep its mean and its covariance in two `rows`. The mean alone would
    bias a log likelihood in proportion to n.
    """
    (mean, owner), step = alike(table, np.floor(keys)), 1.0
    while step > 1e-4 and mean.shape[1] < min(bins, table.shape[1]):
        step /= 1.5
        mean, owner = alike(table, np.floor(keys / step))
    a, b = table[list(rows)] - mean[list(rows)][:, owner]
    aa, ab, bb = (
        np.bincount(owner, product * table[COUNT]) / mean[COUNT] for product in (a * a, a * b, b * b)
    )
    varies = aa > 1e-20 * (1 + mean[rows[0]] ** 2)
    slope = np.divide(ab, aa, out=np.zeros(len(aa)), where=varies)
    steps = np.zeros((2, *mean.shape))
    steps[0, rows[0]] = np.sqrt(2 * aa) * varies
    steps[0, rows[1]] = slope * steps[0, rows[0]]
    steps[1, rows[1]] = np.sqrt(2 * np.maximum(bb - slope * ab, 0))
    mean[COUNT] /= 4
    atoms = np.hstack([*(mean + steps), *(mean - steps)])
    for row in rows:
        atoms[row] = atoms[row].clip(table[row].min(), table[row].max())
    return alike(atoms)[0]


def known_of(atoms: Floats) -> Floats:
    """What is known of where each atom lies: all its rows but the count."""
    return np.delete(atoms, COUNT, axis=0)


def as_points(atoms: Floats) -> Floats:
    """Censored atoms as exact values at their places."""
    return alike(atoms[:ERROR] * [[1], [1], [0]])[0] if len(atoms) > ERROR else atoms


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
    result = aligned(pages, len(atoms), width)
    result[:] = np.hstack([atoms, padding]).reshape(len(atoms), pages, width).swapaxes(0, 1)
    return result


def condense(atoms: Floats, bins: int, borders: Ints | None = None, *, by_moments: bool = False) -> Floats:
    """A surrogate for many atoms: the same data, rounded into about `bins` intervals.

    Bins are equal in count × width, so they are narrow both in dense groups and in sparse tails. A new
    bin also starts at each of the atoms in `borders`. Bins `by_moments` may overlap a little.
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
    spacing = (x[last] - x[first]) / np.maximum(last - first, 1)
    gaps = np.pad(gaps, 1, constant_values=np.inf)
    low = x[first] - np.maximum(half[first], np.minimum(gaps[first] / 2, spacing))
    high = x[last] + np.maximum(half[last], np.minimum(gaps[last + 1] / 2, spacing))
    binned = np.array([(low + high) / 2, np.add.reduceat(count, first), np.maximum((high - low) / 2, 1e-30)])
    return _with_moments(binned, atoms, first) if by_moments else binned


def _with_moments(binned: Floats, atoms: Floats, first: Ints) -> Floats:
    """Each bin moved and stretched to its own atoms' mean and variance, which rounding would lose.

    An interval's probability already leans toward the denser side, so that much of the mean is left out.
    """
    centre, size, half = binned
    offset = atoms[X] - np.repeat(centre, np.diff(first, append=atoms.shape[1]))
    mean, square, half_square = (
        np.add.reduceat(atoms[COUNT] * part, first) / size for part in (offset, offset**2, atoms[HALF] ** 2)
    )
    variance = np.maximum(square - mean**2, 0)
    with np.errstate(all="ignore"):
        steps = np.diff(np.log(size / half)) / np.diff(centre)
    # Beside a gap or a tight cluster the density does not run on, and the gentler side says more.
    left, right = (
        np.nan_to_num([np.append(steps[:1], steps), np.append(steps, steps[-1:])]) if steps.size else (0, 0)
    )
    limit = 2 * np.minimum(np.abs(left), np.abs(right)) + 0.1 / half
    lean = np.clip(variance * np.clip((left + right) / 2, -limit, limit), -half / 2, half / 2)
    return np.array([centre + mean - lean, size, np.maximum(np.sqrt(3 * variance + half_square), 1e-30)])


def thin_out(atoms: Floats, every: int) -> Floats:
    """The atoms of every `every`-th value in order."""
    count = np.diff(np.round(np.cumsum(atoms[COUNT]) / every), prepend=0)
    return np.array([atoms[X], count, *atoms[HALF:]])[:, count > 0]


def spread_out(atoms: Floats) -> Floats:
    """A point for each value. Those of an interval are spaced evenly over it, so ties make no group."""
    count = atoms[COUNT].astype(np.int64)
    x, size, half, *censored = np.repeat(atoms, count, axis=1)
    across = (2 * (np.arange(len(x)) - np.repeat(np.cumsum(count) - count, count)) + 1) / size - 1
    return (
        x + half * across + (OPEN_REACH / 2 * (censored[-1] + across) * censored[-1] ** 2 if censored else 0)
    )
