"""What the lanes work on. Each has its own partition and its own prior, and all visit the same row at once.

A block is vectors: its size, from CENTRE on its mean, and then the lower triangle of its scatter. A prior
is where its rung's GAINS start, TAU and GAMMA, from MU on mu, and then the diagonal of Ψ. Logs in vectors are
to base 2. `families/full_covariance.py` has the formulas, which hold for one column too.
"""

import math
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from mixdash.families.blocks import SIZE
from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.jit import inlined, inner
from mixdash.runtime.linear import at
from mixdash.runtime.vectors import (
    Singles,
    Vector,
    full,
    log2,
    look_up,
    maximum,
    registers,
    sqrt,
    vectors,
    where,
)

MOST_COLUMNS = 12
ROOM = (MOST_COLUMNS + 1) * (MOST_COLUMNS + 2) // 2  # vectors, which hold a block
CENTRE = SIZE + 1
GAINS, TAU, GAMMA, MU = range(4)
# A block's predictor. From ROOT on, each row of L⁻¹ follows its offset, which is minus that row × the centre.
JOINING, STAYING, HALF_NU, WIDENING, NARROWING, ROOT = range(6)
NEVER = -1e30  # as a log
LOG_2 = math.log(2)
# The last three blocks belong to no component: proposals are built there. As plain integers, each would
# have numba compile a step anew.
FIRST, SECOND, UNION = cast(tuple[int, int, int], tuple(np.arange(-3, 0)))


class Target(NamedTuple):
    """By rung: one of the priors, which lanes may exchange."""

    x: NDArray[np.float32]  # [row, column]
    columns: Any  # as long as a row. For one column it is a tuple, so that the compiler knows its length.
    ones: Floats  # the rows as the family's blocks of one
    priors: NDArray[np.float32]  # [rung, entry]
    log_size: Floats  # [rung, m]: `log_size_weight`
    log_v: Floats  # [rung, h], for h = 0 to one past the largest, where it is -inf
    gains: NDArray[np.float32]  # flat. For each rung the steps of its `log_size`, and then of its `log_v`.
    partners: Ints  # [pairing, rung]: the rung with which it may exchange


class Lanes(NamedTuple):
    g: Singles  # [row]: its block, from 0 to h - 1
    h: Ints
    rung: Ints
    prior: Singles
    blocks: Singles
    bits: Singles  # the state of their random numbers
    # The rest is scratch space.
    predictors: Singles
    odds: Singles  # [block]
    side: Singles  # [row]: FIRST or SECOND in a proposal, and otherwise 0
    rows: NDArray[np.uint32]  # in order
    order: NDArray[np.uint32]  # and at random
    spare: Singles  # [entry], through which numbers pass between vectors and single lanes


@inlined
def restart(target: Target, block: Any) -> None:
    """Empty it. Its mean stays, as the origin from which the next rows are measured."""
    d = len(target.columns)
    block[SIZE] = full(0)
    for entry in range(at(d)):
        block[CENTRE + d + entry] = full(0)


@inlined
def absorb(target: Target, block: Any, rows: NDArray[np.uint32], labels: Any, label: int) -> None:
    """Add those of the rows that have the label. They are summed about its mean, so that little cancels."""
    d, size, sums, step = len(target.columns), block[SIZE], registers(ROOM), registers(MOST_COLUMNS)
    for entry in range(d + at(d)):
        sums[entry] = full(0)
    for i in rows:
        inside, entry = labels[i] == label, d
        size = where(inside, size + 1, size)
        for r in range(d):
            step[r] = where(inside, target.x[i, r] - block[CENTRE + r], 0)
            sums[r] += step[r]
            for c in range(r + 1):
                sums[entry] += step[r] * step[c]
                entry += 1
    block[SIZE], share = size, 1 / maximum(size, 1)
    for r in range(d):
        block[CENTRE + r] += share * sums[r]
        for c in range(r + 1):
            block[CENTRE + d + at(r, c)] += sums[d + at(r, c)] - share * sums[r] * sums[c]


@inlined
def factorise(target: Target, prior: Any, block: Any, root: Any) -> Vector:
    """Write L⁻¹, where L L' is the posterior's Ψ. Returns the log of that Ψ's determinant."""
    d, log_det = len(target.columns), full(0)
    pull = prior[TAU] * block[SIZE] / (prior[TAU] + block[SIZE])
    row = registers(MOST_COLUMNS)  # of L
    for r in range(d):
        offset = pull * (block[CENTRE + r] - prior[MU + r])
        for c in range(r + 1):
            row[c] = block[CENTRE + d + at(r, c)] + offset * (block[CENTRE + c] - prior[MU + c])
        rest = row[r]
        for c in range(r - 1, -1, -1):
            total = full(0)
            for i in range(c + 1):
                total += root[at(c, i)] * row[i]
            row[c], rest = total, rest - total * total
        pivot = maximum(rest, 0) + prior[MU + d + r]
        root[at(r, r)], log_det = 1 / sqrt(pivot), log_det + log2(pivot)
        for c in range(r):
            total = full(0)
            for i in range(c, r):
                total += row[i] * root[at(i, c)]
            root[at(r, c)] = -total * root[at(r, r)]
    return log_det


@inner
def log_data_term(target: Target, prior: Any, block: Any) -> Vector:
    """As the family's, in natural logs, but always with |Ψ| and never |Ψ / 2|."""
    half_nu = prior[GAMMA] + 0.5 * (len(target.columns) - 1 + block[SIZE])
    return -LOG_2 * half_nu * factorise(target, prior, block, registers(ROOM))


@inlined
def predict(target: Target, prior: Any, block: Any, predictor: Any) -> None:
    """Prepare the Student t weight of a row that would join the block, and of one that is in it."""
    d, m, root = len(target.columns), block[SIZE], registers(ROOM)
    level, tau, entry = -0.5 * factorise(target, prior, block, root), prior[TAU] + m, ROOT
    predictor[JOINING] = level + look_up(target.gains, prior[GAINS] + m)
    predictor[STAYING] = where(m > 1, level + look_up(target.gains, prior[GAINS] + maximum(m - 1, 0)), NEVER)
    predictor[HALF_NU], share = prior[GAMMA] + 0.5 * (d - 1 + m), prior[TAU] / tau
    predictor[WIDENING], predictor[NARROWING] = tau / (tau + 1), -tau / (prior[TAU] + maximum(m - 1, 1))
    for r in range(d):
        offset = full(0)
        for c in range(r + 1):
            predictor[entry + 1 + c] = root[at(r, c)]
            offset -= root[at(r, c)] * (block[CENTRE + c] + share * (prior[MU + c] - block[CENTRE + c]))
        predictor[entry], entry = offset, entry + r + 2


@inlined
def _distance(d: int, target: Target, predictor: Any, i: int) -> Vector:
    total, entry = full(0), ROOT
    for r in range(d):
        z = predictor[entry]
        for c in range(r + 1):
            z += predictor[entry + 1 + c] * target.x[i, c]
        total, entry = total + z * z, entry + r + 2
    return total


@inlined
def distance(target: Target, predictor: Any, i: int) -> Vector:
    """The square of a row's. Where the compiler is shown that d is small, it unrolls the loops."""
    d = len(target.columns)
    if d == 2:
        return _distance(d, target, predictor, i)
    if d == 3:
        return _distance(d, target, predictor, i)
    if d == 4:
        return _distance(d, target, predictor, i)
    return _distance(d, target, predictor, i)


@inlined
def log_joining(target: Target, predictor: Any, i: int) -> Vector:
    widening = 1 + predictor[WIDENING] * distance(target, predictor, i)
    return predictor[JOINING] - (predictor[HALF_NU] + 0.5) * log2(widening)


@inner
def tally(target: Target, lanes: Lanes, k: int) -> None:
    """Find the first k blocks from the labels: their means roughly, and then all about those."""
    g = vectors(lanes.g)
    for j in range(k):
        block = vectors(lanes.blocks[j])
        for c in range(len(target.columns)):
            size, total = full(0), full(0)
            for i in lanes.rows:
                inside = g[i] == j
                size, total = where(inside, size + 1, size), where(inside, total + target.x[i, c], total)
            block[CENTRE + c] = total / maximum(size, 1)
        restart(target, block)
        absorb(target, block, lanes.rows, g, j)


@inner
def copy_block(lanes: Lanes, lane: int, source: int, j: int) -> None:
    for entry in range(lanes.blocks.shape[1]):
        lanes.blocks[j, entry, lane] = lanes.blocks[source, entry, lane]


@inner
def close_gap(lanes: Lanes, lane: int, j: int) -> None:
    """A lane's last block takes the place of an empty one."""
    last = lanes.h[lane] - 1
    if j < last:
        copy_block(lanes, lane, last, j)
        for i in lanes.rows:
            lanes.g[i, lane] = j if lanes.g[i, lane] == last else lanes.g[i, lane]
    lanes.h[lane] = last
    for entry in range(lanes.blocks.shape[1]):
        lanes.blocks[last, entry, lane] = 0


@inlined
def highest(lanes: Lanes) -> int:
    most = 0
    for h in lanes.h:
        most = max(most, h)
    return most
