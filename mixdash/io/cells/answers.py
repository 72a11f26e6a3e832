"""Recognise a table of answers. Its rows are known by words that recur, where others are by their numbers."""

from typing import NamedTuple

import numpy as np

from mixdash.data.rows import MOST_CATEGORIES
from mixdash.io.cells.grid import Grid
from mixdash.io.cells.patterns import Kind
from mixdash.runtime.arrays import Ints

FEWEST_ROWS, MOST_ROWS, MOST_COLUMNS = 6, 400, 40  # of the last two, so many are looked at
REGULAR = 0.9  # of the rows have the usual number of cells


class Answers(NamedTuple):
    headings: Ints  # the first rows of that width, whose words do not recur
    first: int  # the first row of answers
    has_numbers: bool  # in a whole column


def answers_in(grid: Grid) -> Answers | None:
    """If the rows are regular, and most columns hold a few words over and over."""
    rows = np.flatnonzero(grid.filled)
    if len(rows) < FEWEST_ROWS:
        return None
    width = int(np.bincount(grid.widths[rows]).argmax())
    if width < 2 or np.mean(grid.widths[rows] == width) < REGULAR - 2 / len(rows):
        return None
    rows = rows[np.argmax((grid.widths[rows] == width) & (grid.filled[rows] > width / 2)) :]
    some = np.append(rows[:4], rows[4 :: 1 + len(rows) // MOST_ROWS])
    kinds = grid.block(some, min(width, MOST_COLUMNS))
    is_numeric = (kinds == Kind.NUMBER).sum(axis=0) > (kinds > Kind.MISSING).sum(axis=0) / 2
    recurring = []
    for column in np.flatnonzero(~is_numeric):
        cells = grid.column(some, int(column)).str.strip().str.lower()
        if 1 < cells[1:][cells != ""].nunique() <= min(MOST_CATEGORIES, len(some) / 2):
            recurring.append(cells.duplicated(keep=False).to_numpy() | (cells == "").to_numpy())
    if len(recurring) < 2 or len(recurring) <= kinds.shape[1] / 2:
        return None
    headings = int(np.argmax(np.mean(recurring, axis=0) > 0.25))
    return Answers(some[:headings], int(some[headings]), bool(is_numeric.any())) if headings < 4 else None
