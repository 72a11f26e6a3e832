"""Heaps: values that are common because some observations were rounded further than the rest.

A value rounded to a whole number lies just as surely in the wider cell of the nearest five. So each heap
takes in the cells around it, and the likelihood remains that of something that was seen.
"""

import numpy as np
from scipy.special import bdtr, bdtrc

from mixdash.data.cells import TIED, UNLIKE, Cells, steps_around
from mixdash.runtime.arrays import Bools, Floats, Ints

HEAP = 1.25  # times the values around it; a smaller excess cannot pass for a group
LOST = 8.0  # among this many times as many values, a heap does no harm
CHANCE = 0.05
MOST_ROUNDS = 4  # as for whole numbers heaped on fives, tens, fifties and hundreds


def without_heaps(x: Floats, cells: Cells) -> tuple[Floats, Cells]:
    """From a point in each cell, and the cells, to the same with the heaps spread out."""
    room = np.ones(len(x))  # at first by counts alone, which neither a stray value nor a log distorts
    for _ in range(MOST_ROUNDS):
        left, right = _neighbouring_heaps(x, cells, room)
        if not len(left):
            break
        x, cells = _spread(x, cells, left, right)
        room = cells.half
    return x, cells


def _neighbouring_heaps(x: Floats, cells: Cells, room: Floats) -> tuple[Ints, Ints]:
    """Pairs of cells that stand out over all between and beside them, if there is a habit of such pairs.

    One pair alone may be two narrow groups, or the ends of a U.
    """
    size, height = cells.size, cells.size / room
    left, right = _towering_pairs(x, np.where(size >= TIED, height, 0.0))
    held, span = np.cumsum(size), np.cumsum(room)
    between, room_between = held[right - 1] - held[left], span[right - 1] - span[left]
    lower = np.where(height[left] < height[right], left, right)
    pair_size, share = 2 * size[lower], 2 * room[lower] / (2 * room[lower] + room_between)
    chance = bdtrc(pair_size - 1, (pair_size + between).astype(np.int64), np.minimum(share, 1))
    kept = (chance < CHANCE) & (2 * between < LOST * (size[left] + size[right]))
    kept &= (height[lower] > HEAP * between / room_between) & _evenly_filled(cells, left, right)
    left, right, chance = left[kept], right[kept], chance[kept]
    # Benjamini and Hochberg's test, over every cell that has a tie.
    beyond_luck = np.sort(chance) * np.count_nonzero(size > 1) < CHANCE * np.arange(1, len(chance) + 1)
    if not beyond_luck[1:].any():
        return left[:0], right[:0]
    in_step = ~np.isin([left, right], _out_of_step(x, height, left, right)).any(axis=0)
    left, right = _finest(left[in_step], right[in_step])
    usual = x[right] - x[left] <= UNLIKE * steps_around(x[right] - x[left])[1]
    usual &= np.count_nonzero(usual) > 1
    return left[usual], right[usual]


def _finest(left: Ints, right: Ints) -> tuple[Ints, Ints]:
    """The pairs that hold no other. A pair comes after those inside it."""
    kept = left >= np.append(0, np.maximum.accumulate(right)[:-1])
    return left[kept], right[kept]


def _out_of_step(x: Floats, height: Floats, left: Ints, right: Ints) -> Ints:
    """Cells that stand out by luck between two heaps, and so cut the usual step short."""
    first, second = _finest(left, right)
    short = x[second] - x[first] < 0.75 * steps_around(x[second] - x[first])[0]
    lower = np.where(height[first] < height[second], first, second)[short]
    return lower[((left < lower[:, None]) & (lower[:, None] < right)).any(axis=1)]


def _towering_pairs(x: Floats, height: Floats) -> tuple[Ints, Ints]:
    """Pairs that are HEAP times as high as all between them, and as all within half their distance outside.

    What lies very near one of them counts as part of it. They come in order of their right ends.
    """
    tied = np.flatnonzero(height)
    at, tall = x[tied], height[tied]

    def stands_out(tied: int, length: float) -> bool:
        start, end = np.searchsorted(at, sorted([at[tied] + 0.2 * length, at[tied] + 0.6 * length]))
        return bool(tall[tied] > HEAP * tall[start:end].max(initial=0.0))

    pairs, heights = [], tall.tolist()
    waiting: list[int] = []
    for right, height in enumerate(heights):
        between = 0.0
        while waiting:
            left = waiting[-1]
            if tied[right] > tied[left] + 1 and min(height, heights[left]) > HEAP * between:
                length = at[right] - at[left]
                if stands_out(left, -length) and stands_out(right, length):
                    pairs.append(tied[[left, right]])
            if heights[left] > height:
                break
            between = heights[waiting.pop()]
        waiting.append(right)
    left_ends, right_ends = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
    return left_ends, right_ends


def _evenly_filled(cells: Cells, left: Ints, right: Ints) -> Bools:
    """Between two heaps the other values lie evenly. Between two narrow groups they thin out."""
    edges = np.column_stack([cells.low, cells.high]).ravel()
    below = np.cumsum(np.column_stack([np.zeros(len(cells.size)), cells.size]).ravel())
    quarters = np.linspace(cells.high[left], cells.low[right], 5)
    held = np.diff(np.interp(quarters, edges, below), axis=0)
    middle, total = np.round(held[1] + held[2]), np.round(held.sum(axis=0))
    fewer = np.minimum(middle, total - middle)
    # The few values beside heaps that hold nearly all are slips of the pen, which fall anywhere.
    strays = 20 * total < np.minimum(cells.size[left], cells.size[right])
    return strays | (fewer >= 0.35 * total) | (bdtr(fewer, total.astype(np.int64), 0.5) > CHANCE / 5)


def _spread(x: Floats, cells: Cells, left: Ints, right: Ints) -> tuple[Floats, Cells]:
    """Each heap reaches halfway to the next, and as far on a side where none follows."""
    heaps, up, down = np.union1d(left, right), np.zeros(len(x)), np.zeros(len(x))
    up[left] = down[right] = (x[right] - x[left]) / 2
    up, down = (
        np.where(step_size > 0, step_size, other)[heaps] for step_size, other in ((up, down), (down, up))
    )
    middles = np.pad((x[heaps[:-1]] + x[heaps[1:]]) / 2, 1, constant_values=(-np.inf, np.inf))
    starts, ends = np.maximum(x[heaps] - down, middles[:-1]), np.minimum(x[heaps] + up, middles[1:])
    # A value halfway between two heaps always joins the lower, whatever its last digits.
    firsts, afters = (np.searchsorted(x, edge + 1e-6 * np.minimum(up, down)) for edge in (starts, ends))
    owner, low, high = np.arange(len(x)), cells.low, cells.high
    for heap, first, after in zip(heaps, firsts, afters, strict=True):
        owner[first:after] = heap
    free = np.append(~np.isin(owner, heaps), False)
    # Against another cell the border stays where it was, unless that would leave a hole.
    low[firsts] = np.where(
        free[firsts - 1], np.minimum(low[firsts], np.maximum(starts, high[firsts - 1])), starts
    )
    beyond = low[np.minimum(afters, len(x) - 1)]
    high[afters - 1] = np.where(free[afters], np.maximum(high[afters - 1], np.minimum(ends, beyond)), ends)
    return x[np.unique(owner)], cells.joined(owner, low, high)
