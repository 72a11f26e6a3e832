"""The sequentially allocated split and merge of `collapsed/split_merge.py`, in every lane at once.

Each lane has its own two anchors, and all share one random order of the rows. The two sides' odds are
renewed only at set places in that order, so that no row waits for the one before it.
"""

import math

import numpy as np

from mixdash.families.blocks import SIZE
from mixdash.inference.lanes.state import (
    CENTRE,
    FIRST,
    LOG_2,
    SECOND,
    UNION,
    Lanes,
    Target,
    absorb,
    close_gap,
    copy_block,
    log_data_term,
    log_joining,
    predict,
    restart,
)
from mixdash.runtime.jit import inlined, inner
from mixdash.runtime.linear import at
from mixdash.runtime.variates import index_below
from mixdash.runtime.vectors import (
    LANES,
    Vector,
    exp2,
    full,
    log2,
    maximum,
    uniform,
    vectors,
    where,
)

# The entries of `spare`: each anchor's block, its place in that block, its row; and what the pass found.
BLOCK, RANK, ROW, LOG_Q, GAIN = 0, 2, 4, 6, 7
GROWTH, LONGEST = (
    0.5,
    100,
)  # a stretch of rows, over all before it; and in rows, so that a product stays finite
SPLITS = 0.4


@inner
def _choose(rng: np.random.Generator, target: Target, lanes: Lanes, lane: int, by_block: bool) -> None:
    """The anchors' blocks, and their places in them. With one block twice, the proposal is a split."""
    h, n, sizes = lanes.h[lane], len(lanes.rows), lanes.blocks[:, SIZE, lane]
    if by_block:
        first = second = index_below(rng, h)
        if h > 1 and rng.random() > SPLITS:
            second = (first + 1 + index_below(rng, h - 1)) % h
        one = index_below(rng, int(sizes[first]))
        if first != second:
            other = index_below(rng, int(sizes[second]))
        else:
            other = index_below(rng, int(sizes[first]) - 1)
            other += other >= one and sizes[first] > 1
    else:
        one, other, first, second = index_below(rng, n), index_below(rng, n - 1), 0, 0
        other += other >= one
        while one >= sizes[first]:
            one, first = one - int(sizes[first]), first + 1
        while other >= sizes[second]:
            other, second = other - int(sizes[second]), second + 1
    lanes.spare[BLOCK, lane], lanes.spare[BLOCK + 1, lane] = first, second
    lanes.spare[RANK, lane], lanes.spare[RANK + 1, lane] = one, other


@inlined
def _log_choice(m1: float, m2: float, h: int) -> float:
    """By block: the chance of proposing to merge these two of h, over that of proposing to split them."""
    splits = SPLITS if h > 2 else 1.0
    return math.log((1 - SPLITS) / splits * (m1 + m2) * (m1 + m2 - 1) / (h * m1 * m2))


@inner
def _open_side(target: Target, lanes: Lanes, which: int) -> None:
    """With its anchor alone."""
    g, spare, block = vectors(lanes.g), vectors(lanes.spare), vectors(lanes.blocks[FIRST + which])
    label, left, row = spare[BLOCK + which], spare[RANK + which], full(0)
    for i in lanes.rows:
        left = where(g[i] == label, left - 1, left)
        row = where(left > -1, row + 1, row)
    spare[ROW + which] = row
    restart(target, block)
    block[SIZE] = full(1)
    for lane in range(LANES):
        for c in range(len(target.columns)):
            lanes.blocks[FIRST + which, CENTRE + c, lane] = target.x[int(lanes.spare[ROW + which, lane]), c]


@inner
def _allocate(target: Target, lanes: Lanes) -> Vector:
    """Draw the sides of a split, or follow those of a merge. Returns the log probability of them."""
    g, side, spare = vectors(lanes.g), vectors(lanes.side), vectors(lanes.spare)
    prior, random = vectors(lanes.prior), vectors(lanes.bits)
    first, second, one, other = spare[BLOCK], spare[BLOCK + 1], spare[ROW], spare[ROW + 1]
    sides = vectors(lanes.blocks[FIRST]), vectors(lanes.blocks[SECOND])
    near, far = vectors(lanes.predictors[0]), vectors(lanes.predictors[1])
    log_q, start = full(0), 0
    while start < len(lanes.order):
        rows = lanes.order[start : start + min(2 + int(GROWTH * start), LONGEST)]
        predict(target, prior, sides[0], near)
        predict(target, prior, sides[1], far)
        product = full(1)
        for i in rows:
            lead = log_joining(target, near, i) - log_joining(target, far, i)
            gap = maximum(-maximum(lead, -lead), -16)
            total, leads = 1 + exp2(gap), lead > 0
            follows = uniform(random) * total < 1
            drawn = where((follows & leads) | (~follows & ~leads), full(FIRST), SECOND)
            chosen = where(first == second, drawn, where(g[i] == first, full(FIRST), SECOND))
            moves = ((g[i] == first) | (g[i] == second)) & (one != i) & (other != i)
            side[i] = where(moves, chosen, 0)
            product = where(moves, product * total, product)
            log_q += where(moves & (chosen != where(leads, full(FIRST), SECOND)), gap, 0)
        absorb(target, sides[0], rows, side, FIRST)
        absorb(target, sides[1], rows, side, SECOND)
        log_q, start = log_q - log2(product), start + len(rows)
    return LOG_2 * log_q


@inner
def _log_gain(target: Target, lanes: Lanes) -> Vector:
    """Build the sides' union, and return their data terms less its."""
    d, prior, union = len(target.columns), vectors(lanes.prior), vectors(lanes.blocks[UNION])
    one, other = vectors(lanes.blocks[FIRST]), vectors(lanes.blocks[SECOND])
    union[SIZE] = one[SIZE] + other[SIZE]
    share = other[SIZE] / union[SIZE]
    for r in range(d):
        step = other[CENTRE + r] - one[CENTRE + r]
        union[CENTRE + r] = one[CENTRE + r] + share * step
        for c in range(r + 1):
            between, entry = (
                one[SIZE] * share * step * (other[CENTRE + c] - one[CENTRE + c]),
                CENTRE + d + at(r, c),
            )
            union[entry] = one[entry] + other[entry] + between
    apart = log_data_term(target, prior, one) + log_data_term(target, prior, other)
    return apart - log_data_term(target, prior, union)


@inner
def _settle(rng: np.random.Generator, target: Target, lanes: Lanes, lane: int, by_block: bool) -> bool:
    """Accept or refuse one lane's proposal. Its ratio is summed in double precision."""
    spare, rung = lanes.spare[:, lane], lanes.rung[lane]
    first, second, m1, m2 = (
        int(spare[BLOCK]),
        int(spare[BLOCK + 1]),
        int(lanes.blocks[FIRST, SIZE, lane]),
        int(lanes.blocks[SECOND, SIZE, lane]),
    )
    if spare[ROW] == spare[ROW + 1]:
        return False
    h, log_size = lanes.h[lane] + (first == second), target.log_size[rung]  # with the two apart
    log_ratio = target.log_v[rung, h] - target.log_v[rung, h - 1] + spare[GAIN] - spare[LOG_Q]
    log_ratio += log_size[m1] + log_size[m2] - log_size[m1 + m2]
    if by_block:
        log_ratio += _log_choice(float(m1), float(m2), h)
    if not (log_ratio if first == second else -log_ratio) > -rng.standard_exponential():
        return False
    if first == second:
        for i in lanes.rows:
            lanes.g[i, lane] = h - 1 if lanes.side[i, lane] == SECOND else lanes.g[i, lane]
        lanes.g[int(spare[ROW + 1]), lane], lanes.h[lane] = h - 1, h
        copy_block(lanes, lane, FIRST, first)
        copy_block(lanes, lane, SECOND, h - 1)
    else:
        for i in lanes.rows:
            lanes.g[i, lane] = first if lanes.g[i, lane] == second else lanes.g[i, lane]
        copy_block(lanes, lane, UNION, first)
        close_gap(lanes, lane, second)
    return True


@inner
def split_or_merge(rng: np.random.Generator, target: Target, lanes: Lanes, by_block: bool) -> int:
    """The anchors are two rows at random or, `by_block`, in blocks at random. Returns how many moved."""
    order, spare, moved = lanes.order, vectors(lanes.spare), 0
    for i in range(1, len(order)):
        other = index_below(rng, i + 1)
        order[i], order[other] = order[other], order[i]
    for lane in range(LANES):
        _choose(rng, target, lanes, lane, by_block)
    for which in range(2):
        _open_side(target, lanes, which)
    spare[LOG_Q] = _allocate(target, lanes)
    spare[GAIN] = _log_gain(target, lanes)
    for lane in range(LANES):
        moved += _settle(rng, target, lanes, lane, by_block)
    return moved
