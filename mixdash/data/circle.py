"""Angles and clock times: the circle is cut where it is emptiest, and laid out as a line."""

import math
from typing import NamedTuple

import numpy as np

from mixdash.runtime.arrays import Floats
from mixdash.runtime.words import rounded

EMPTY_SHARE, CHANCE = 0.05, 0.05


class Cut(NamedTuple):
    period: float
    start: float  # the line runs from here for one period
    empty: bool

    def unrolled(self, values: Floats) -> Floats:
        """Those that move are rounded, so that 24.1 and 0.1 + 24 are one value."""
        turns = np.floor((values - self.start) / self.period)
        moved = np.round(values - turns * self.period, 12 - math.ceil(math.log10(self.period)))
        return np.where(turns == 0, values, moved)

    def words(self) -> list[str]:
        start, end = (rounded(edge, 4) for edge in (self.start, self.start + self.period))
        nowhere = (
            "No stretch of the circle is clearly empty, so the cut may part one group in two. "
            "Count the groups at the two ends as one if they meet."
        )
        said = (
            f"The circle was cut at {rounded(self.start % self.period, 4)}, where it is emptiest. The model, "
            f"and so mu, sees it as a line from {start} to {end}."
        )
        return [said] if self.empty else [said, nowhere]


def cut_of(values: Floats, period: float) -> Cut:
    """In the widest step within the longest arc that about √n / 2 values span.

    The step is empty if it is a twentieth of the circle, and wider than even values would leave by chance.
    """
    around, n = np.sort(values % period), len(values)
    steps, run = np.diff(around, append=around[0] + period), max(1, round(math.sqrt(n) / 2))
    arcs = np.roll(around, -run) - around + period * (np.arange(n) + run >= n)
    within = (int(arcs.round(12 - math.ceil(math.log10(period))).argmax()) + np.arange(run)) % n
    widest = within[steps[within].argmax()]
    start, share = around[widest] + steps[widest] / 2, steps[widest] / period
    # Of the turns that the line could lie on, the one that moves fewest values.
    turns, counts = np.unique(np.floor((values - start) / period), return_counts=True)
    empty = share > EMPTY_SHARE and n * (1 - share) ** (n - 1) < CHANCE
    return Cut(period, float(start + period * turns[counts.argmax()]), bool(empty))
