"""The stretch of the axis that each recorded value stands for, where no single grid says.

Cells never overlap and leave no room between them, except at a real gap. A component could otherwise
sit in an overlap, or dodge a hole, and be rewarded for a shape that only the recording made.
"""

from typing import NamedTuple

import numpy as np

from mixdash.runtime.arrays import Floats, Ints

UNLIKE = 3.0  # a step this many times longer than those around it is a gap, and one that much shorter a slip
TIED = 3  # times that a value occurs


class Cells(NamedTuple):
    """Intervals in increasing order. Each reaches `half` either side of `centre`, and holds `size` values."""

    centre: Floats
    half: Floats
    size: Floats
    of_value: Ints  # the cell of each distinct value

    @property
    def low(self) -> Floats:
        return self.centre - self.half

    @property
    def high(self) -> Floats:
        return self.centre + self.half

    def joined(self, owner: Ints, low: Floats, high: Floats) -> "Cells":
        """Each run of cells with one owner as one, from the `low` of its first to the `high` of its last."""
        new = np.diff(owner, prepend=-1) != 0
        first = np.flatnonzero(new)
        low, high = low[first], high[np.append(first[1:], len(owner)) - 1]
        # Values that differ only in their last digits would leave a cell no width at all.
        half = np.maximum((high - low) / 2, self.half.min())
        size = np.add.reduceat(self.size, first)
        return Cells((low + high) / 2, half, size, (np.cumsum(new) - 1)[self.of_value])


def steps_around(steps: Floats) -> tuple[Floats, Floats]:
    """The second shortest and the second longest of the two steps before each step and the two after.

    So one stray value hides nothing. Past the ends the steps go on growing as they were, as doses do.
    """
    if len(steps) < 3:
        return (np.full(len(steps), steps.min(initial=np.inf)),) * 2
    ends = [inner * np.clip(inner / next_in, 1, 10) for inner, next_in in (steps[1:3], steps[-2:-4:-1])]
    padded = np.pad(steps, 2, constant_values=ends)
    _, shorter, longer, _ = np.sort([padded[:-4], padded[1:-3], padded[3:-1], padded[4:]], axis=0)
    return shorter, longer


def nearest_cells(x: Floats, count: Floats) -> Cells:
    """Each distinct value reaches halfway to its neighbours, but into a gap no further than the other way."""
    steps = np.diff(x)
    usual = steps_around(steps)[1]
    reach = np.pad(np.where(steps > UNLIKE * usual, np.nan, steps / 2), 1, constant_values=np.nan)
    usual = np.pad(usual, 1, "edge") / 2
    alone = np.minimum(usual[:-1], usual[1:])
    down, up = (
        np.where(np.isnan(side), np.fmin(other, alone), side)
        for side, other in ((reach[:-1], reach[1:]), (reach[1:], reach[:-1]))
    )
    return Cells(x + (up - down) / 2, (up + down) / 2, count, np.arange(len(x)))


def without_slivers(x: Floats, cells: Cells) -> Cells:
    """Tied values that lie far closer than their neighbours do, such as 175 and 175.26 cm, share a cell.

    Apart, each would have a narrow cell, and its ties would pass for a peak. `x` has a point in each cell.
    """
    steps = np.diff(x)
    apart = (UNLIKE * steps >= steps_around(steps)[0]) | (np.maximum(cells.size[:-1], cells.size[1:]) < TIED)
    return cells if apart.all() else cells.joined(np.append(0, np.cumsum(apart)), cells.low, cells.high)
