"""The rounding intervals along one column: a row of their centres, and a row of their half-widths."""

import numpy as np

from mixdash.data.recording import Recording
from mixdash.runtime.arrays import Floats
from mixdash.runtime.jit import inner

CELLS = 512


def thinned(cells: Floats) -> Floats:
    """With CELLS entries, so that those of several columns stack."""
    return cells[:, np.linspace(0, cells.shape[1] - 1, CELLS).round().astype(int)].copy()


def cells_of(values: Floats, mean: float, sd: float) -> Floats:
    """Of one among several columns, on its standardised scale."""
    x, count = np.unique(values, return_counts=True)
    recording = Recording(x, count.astype(float), x, log=False, spiky=False)
    cells = recording.cells(recording.seen(None))
    return thinned(np.array([cells.centre - mean, cells.half]) / sd)


@inner
def half_cell(cells: Floats, x: float) -> float:
    """Of the cell whose centre is nearest."""
    low, high = 0, cells.shape[1] - 1
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if cells[0, middle] < x else (low, middle)
    return cells[1, low if x - cells[0, low] < cells[0, high] - x else high]
