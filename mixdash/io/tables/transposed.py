"""A table with a variable in each row, and their names in the first column."""

from itertools import zip_longest

import numpy as np

from mixdash.io.cells.grid import Grid
from mixdash.io.cells.numbers import glance
from mixdash.io.cells.patterns import Kind
from mixdash.io.limits import check_shape
from mixdash.runtime.arrays import Ints

MOST_VARIABLES, FEWEST_VALUES = 12, 3


def _long_rows(grid: Grid) -> Ints:
    return np.flatnonzero(grid.filled >= max(2, min(grid.filled.max() / 4, 4)))


def lies_sideways(grid: Grid) -> bool:
    """Whether a few named rows hold many numbers each, and differ more than the columns do."""
    rows, longest = _long_rows(grid), grid.numbers.max()
    if not 0 < rows.size <= MOST_VARIABLES or longest < max(FEWEST_VALUES, 2 * rows.size):
        return False
    names, rows = grid.column(rows, 0), rows[grid.numbers[rows] > grid.filled[rows] / 2]
    is_named = grid.kinds[grid.starts[rows]] == Kind.TEXT
    if not (names.is_unique and is_named[-1:].any() and is_named[1:].all()):
        return False
    width = min(int(grid.filled[rows].min()), 200)
    values = np.array([glance(grid.row(row)[1:width]) for row in rows[is_named]])
    sizes = np.log(np.abs(values[:, (np.isfinite(values) & (values != 0)).all(axis=0)]))
    if len(sizes) < 2 or not sizes.size:
        return len(sizes) < 2
    # Different measurements side by side, as a table usually has, keep their sizes from row to row.
    between, within = sizes.mean(axis=0).var(), (sizes - sizes.mean(axis=1)[:, None]).var(axis=0).mean()
    return bool(between < max(2 * within, sizes.mean(axis=1).var()))


def transposed(grid: Grid) -> Grid:
    """Its `lines` are the columns that the rows were."""
    rows = _long_rows(grid)
    check_shape(int(grid.widths.max()), rows.size)
    return Grid.of(enumerate(map(list, zip_longest(*map(grid.row, rows), fillvalue="")), 1))
