"""A Gibbs step for the values far from the rest: all their places in the partition are drawn at once.

Such values sit in one wide block or each in its own, and the states between are too improbable to pass
through. Given the other values' blocks, and with k and all parameters integrated out, every way to place
r of them is summed by dynamic programming over subsets, written as bit masks, in about 3^r steps a block.
"""

import math
from typing import NamedTuple

import numpy as np

from mixdash.data.atoms import COUNT, X
from mixdash.families.normal import MEAN, SIZE, SS, Hyper, log_size_term, posterior_rate
from mixdash.runtime.arrays import Floats
from mixdash.runtime.jit import inner

FAR = 6.0  # interquartile ranges from the median
MOST = 9
SHARE = 0.5  # of an iteration's other work, at most, is spent here


class Subsets(NamedTuple):
    """Room for the sums. Rows from 0 are for that many new blocks, and those after for the present ones."""

    blocks: Floats  # [subset, (m, mean, ss)]
    weights: Floats  # [row, subset]: the log weight of a block that takes in the subset
    sums: Floats  # [row, subset]: the log of the sum over all ways to place the subset


def new_subsets(values: int, hmax: int) -> Subsets:
    rows = values + hmax + 2
    return Subsets(np.zeros((1 << values, 3)), np.empty((rows, 1 << values)), np.empty((rows, 1 << values)))


def far_values(atoms: Floats) -> Floats:
    """Atoms of one value each, farthest first: the far ones and the next two, or none."""
    ranks = np.cumsum(atoms[COUNT])
    low, median, high = atoms[X, np.searchsorted(ranks, ranks[-1] * np.array([0.25, 0.5, 0.75]))]
    ends = np.unique(np.clip(np.r_[:MOST, atoms.shape[1] - MOST : atoms.shape[1]], 0, atoms.shape[1] - 1))
    ends = np.repeat(ends, np.minimum(atoms[COUNT, ends], MOST + 1).astype(int))
    ends = ends[np.argsort(-np.abs(atoms[X, ends] - median), kind="stable")]
    far = np.count_nonzero(np.abs(atoms[X, ends] - median) > FAR * (high - low))
    chosen = atoms[:, ends[: min(far + 2, MOST, int(ranks[-1]) - 1) if far else 0]]
    chosen[COUNT] = 1
    return chosen


def chances_of_redrawing(values: int, microseconds: float) -> Floats:
    """[r]: the chance that an iteration of that cost redraws r values or fewer. Each r gets equal time."""
    r = np.arange(values + 1.0)
    cost = 2 + 0.002 * 3**r * (5 + r / 2) + 0.1 * 2**r
    chances = np.minimum(SHARE * microseconds / cost, 1) / max(values, 1)
    chances[0] = 1 - chances[1:].sum()
    return np.cumsum(chances)


@inner
def _union(blocks: Floats, a: int, others: Floats, b: int) -> tuple[float, float, float]:
    m, step = blocks[a, SIZE] + others[b, SIZE], others[b, MEAN] - blocks[a, MEAN]
    share = others[b, SIZE] / max(m, 1.0)
    ss = blocks[a, SS] + others[b, SS] + blocks[a, SIZE] * share * step * step
    return m, blocks[a, MEAN] + share * step, ss


@inner
def _weigh(hyper: Hyper, blocks: Floats, j: int, subsets: Floats, r: int, weights: Floats) -> None:
    """`log_block_weight` of block j with each subset added."""
    for added in range(r + 1):
        level = log_size_term(blocks[j, SIZE] + added, hyper)
        for subset in range(1 << r):
            if subsets[subset, SIZE] == added:
                m, mean, ss = _union(blocks, j, subsets, subset)
                weights[subset] = level - (hyper.gamma + 0.5 * m) * math.log(
                    posterior_rate(m, mean, ss, hyper)
                )


@inner
def _sum_up(before: Floats, weights: Floats, whole: int, held: int, enough: float) -> tuple[float, int]:
    """log Σ exp(weights[part] + before[whole - part]) over the parts of `whole` that contain `held`.

    It stops early at the part that brings it to `enough`, and returns that part too.
    """
    free, top, total, last = whole ^ held, -1e300, 0.0, held
    part = free
    while True:
        term = weights[part | held] + before[free ^ part]
        if term > top - 40:
            total = (
                total * math.exp(max(top - term, -40.0)) + 1 if term > top else total + math.exp(term - top)
            )
            top, last = max(top, term), part | held
            if enough < np.inf and top + math.log(total) >= enough:
                break
        if part == 0:
            break
        part = (part - 1) & free
    return top + math.log(total), last


@inner
def _add_up(hyper: Hyper, log_v: Floats, blocks: Floats, h: int, r: int, room: Subsets) -> None:
    subsets, weights, sums = room
    for i in range(r):
        for rest in range(1, 1 << i):
            subsets[rest | 1 << i, SIZE], subsets[rest | 1 << i, MEAN], subsets[rest | 1 << i, SS] = _union(
                subsets, rest, subsets, 1 << i
            )
    _weigh(hyper, subsets, 0, subsets, r, weights[0])
    for subset in range(1 << r):
        sums[0, subset] = 0.0 if subset == 0 else -np.inf
        top = sums[0, subset] + log_v[h - 1]
        for new in range(1, r + 1):
            sums[new, subset] = -np.inf
            if new <= subsets[subset, SIZE] and h + new <= len(log_v):
                sums[new, subset] = _sum_up(sums[new - 1], weights[0], subset, subset & -subset, np.inf)[0]
                top = np.logaddexp(top, sums[new, subset] + log_v[h + new - 1])
        sums[r + 1, subset] = top
    for j in range(h):
        row = r + 2 + j
        _weigh(hyper, blocks, j, subsets, r, weights[row])
        for subset in range(1 << r):
            sums[row, subset] = _sum_up(sums[row - 1], weights[row], subset, 0, np.inf)[0]


@inner
def place_far(
    rng: np.random.Generator, hyper: Hyper, log_v: Floats, blocks: Floats, h: int, r: int, room: Subsets
) -> int:
    """Add r values to h blocks, and return the new h. Value i stands in `room` as the subset 1 << i."""
    _add_up(hyper, log_v, blocks, h, r, room)
    subsets, weights, sums = room
    left = (1 << r) - 1
    for j in range(h - 1, -1, -1):
        row = r + 2 + j
        part = _sum_up(sums[row - 1], weights[row], left, 0, sums[row, left] - rng.standard_exponential())[1]
        blocks[j, SIZE], blocks[j, MEAN], blocks[j, SS] = _union(blocks, j, subsets, part)
        left ^= part
    new, chance = 0, rng.random()
    while chance >= 0 and new < min(subsets[left, SIZE], len(log_v) - h):
        new += 1
        chance -= math.exp(sums[new, left] + log_v[h + new - 1] - sums[r + 1, left])
    for row in range(new, 0, -1):
        enough = sums[row, left] - rng.standard_exponential()
        part = _sum_up(sums[row - 1], weights[0], left, left & -left, enough)[1]
        for field in range(3):
            blocks[h + row - 1, field] = subsets[part, field]
        left ^= part
    return h + new
