"""A pile at one end of the scale: censored values, or a spike at a floor or a ceiling.

It has a number of rows but no shape. It is read as a tail that goes on past the other values, and so it is a
peak only where they thin out before it.
"""

import math
from typing import NamedTuple

import numpy as np

from mixdash.data.atoms import COUNT, HALF, X
from mixdash.data.outliers import STRAYS
from mixdash.runtime.arrays import Floats, Ints

# A pile is spread over so many times the room that as many values take beside it. Cut off an exponential
# tail anywhere, and its pile is then 0.72 times as high as the density at the cut.
TAIL = 2.0
# Rows enough to tell a density that goes on up to the limit from one that has fallen to nothing.
BINS, BIN_ROWS = 4, 8


class Pile(NamedTuple):
    """On the standardised scale."""

    limit: float  # where the other values may begin
    is_spike: bool = False
    place: float = 0.0
    rows: float = 0.0
    height: float = -np.inf  # the log of its rows per unit
    strip: float = 0.0  # the width beside the limit that holds as many values as the pile
    bin_width: float = 1.0  # of the thinnest bin in that strip
    bin_rows: float = 0.0


def sides_of_spikes(count: Floats, spikes: Ints) -> Floats:
    """-1 or 1 for the atoms of a spike at that end, and for the few beyond it, if other values lie inward."""
    side, below = np.zeros(len(count)), np.cumsum(count) - count
    above = count.sum() - below - count
    for at in spikes:
        if below[at] < min(count[at] / 2, above[at]):
            side[: at + 1] = -1
        elif above[at] < count[at] / 2:
            side[at:] = 1
    return side * (count[side == 0].sum() > STRAYS)


def pile_at(atoms: Floats, side: Floats, sign: int, step: float, *, is_spike: bool) -> Pile:
    """The pile of the atoms on that `side`. Up to one `step` of the recording beside it is no gap."""
    piled = side == sign
    if not piled.any() or piled.all():
        return Pile(sign * np.inf)
    rows, place = atoms[COUNT, piled].sum(), sign * (sign * atoms[X, piled]).min()
    if not is_spike:  # of several limits, only the outermost ends the scale
        place = sign * (sign * atoms[X, piled]).max()
    x, count, half = atoms[: HALF + 1, ~piled][:, ::-sign]
    near, far = (np.maximum.accumulate(np.maximum(sign * (place - x) + reach, 0)) for reach in (-half, half))
    start, total = max(min(near[0], step), 1e-9), np.cumsum(count)
    ends = np.column_stack([near, far]).ravel() - start
    within = np.column_stack([total - count, total]).ravel()
    ends = np.maximum.accumulate(ends)

    def width_of(values: float) -> float:
        return max(float(np.interp(values, within, ends)), 1e-9)

    room = max(width_of(rows) - ends[0], 1e-9) * max(1.0, rows / total[-1])
    in_strip = min(max(rows, BINS * BIN_ROWS), total[-1])
    strip = width_of(in_strip)
    # The strip in even bins, and before them a narrower one, which sees whether the values reach the limit.
    lower, upper = np.append(0, np.arange(BINS)) * strip / BINS, np.arange(BINS + 1) * strip / BINS
    upper[0] = width_of(in_strip / BINS) * min(2 * BINS * BIN_ROWS / in_strip, 1.0)
    held = np.interp(upper, ends, within) - np.interp(lower, ends, within) * (lower > 0)
    thinnest = np.argmin(held / (upper - lower))
    return Pile(
        float(place - sign * start),
        is_spike,
        float(place),
        float(rows),
        math.log(rows / (TAIL * room)),
        strip,
        float((upper - lower)[thinnest]),
        float(held[thinnest]),
    )
