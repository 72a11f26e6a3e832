"""Values far from all the rest, judged as in Dixon's test: by their gap over the range of the rest."""

import numpy as np

from mixdash.runtime.arrays import Bools, Floats

STRAYS = 2  # rows, which are too few to be a group
FEW_VALUES = 10  # fewer are too few to tell how many groups there are, or how they were recorded
FAR = 1.5  # times the range of the rest
# Among r values of one normal, the chance of a gap of x times their range falls about as x^-(r - 1). So a few
# values ask for a wider gap, which chance alone would leave about once in so many samples.
RARITY = 1e4


def present(values: Floats) -> Floats:
    """Without the empty cells."""
    return values[~np.isnan(values)]


def ranges(columns: Floats) -> Floats:
    """Of the cells that are not empty. A column of none has a negative range."""
    return np.fmax.reduce(columns, initial=-np.inf) - np.fmin.reduce(columns, initial=np.inf)


def outliers(values: Floats, few: int, *, by_core: bool = False, least_range: float = 0.0) -> Bools:
    """The most that can be taken off the two ends, up to `few` off each and a quarter in all, such that a
    wide gap parts them from a rest that still varies.

    `by_core` measures the gap against the values that no end can take, so that a nearer outlier masks none.
    A rest that varies by less than `least_range` is taken to vary by that.
    """
    n = len(values)
    few = min(few, n // 4)
    parted = np.partition(values, [few, n - 1 - few])  # only the two ends need sorting
    lowest, highest = np.sort(parted[: few + 1])[:, None], np.sort(parted[n - 1 - few :])[::-1]
    taken = np.add.outer(np.arange(few + 1), np.arange(few + 1))
    with np.errstate(over="ignore"):
        rest, span = (n - 2 * few, highest[-1] - lowest[-1]) if by_core else (n - taken, highest - lowest)
        wide = np.maximum(FAR, RARITY ** (1 / np.maximum(rest - 1, 1))) * np.maximum(span, least_range)
        below, above = np.diff(lowest, axis=0, prepend=-np.inf), -np.diff(highest, prepend=np.inf)
    parting = (np.minimum(below, above) > wide) & (wide > 0) & (taken <= n // 4)
    low, high = np.unravel_index(np.argmax(taken * parting), taken.shape)
    return (values < lowest[low]) | (values > highest[high])


def outsized(sizes: Floats) -> Bools:
    """Exposures or trials so much larger than all others that their row would set the pooled rate.

    Sizes vary by factors, so they are judged in logs, and a factor of ten is never strange.
    """
    return outliers(np.log(sizes), STRAYS, least_range=np.log(10)) & (sizes > np.median(sizes))


def outlying_cells(columns: Floats, few: int) -> Bools:
    """[row, column]. There are none if the other rows would be too few, or would leave a column constant."""
    cells = np.zeros(columns.shape, bool)
    for flags, column in zip(cells.T, columns.T, strict=True):
        if (filled := ~np.isnan(column)).any():
            flags[filled] = outliers(column[filled], few)
    rest = ~cells.any(axis=1)
    if rest.all() or (
        rest.sum() > max(columns.shape[1], len(columns) / 2) and (ranges(columns[rest]) > 0).all()
    ):
        return cells
    return np.zeros_like(cells)
