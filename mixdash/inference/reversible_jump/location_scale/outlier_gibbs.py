"""A blocked Gibbs step for outliers: all their places in the partition are drawn at once.

Such values sit in one wide block or each in its own, and the states between are too improbable to pass
through. Given the other values' blocks, and with k and all parameters integrated out, every way to place
r of them is summed by dynamic programming over subsets, written as bit masks, in about 3^r steps a block.
The weights are the partition's (Miller and Harrison 2018), and as a draw from them it is never refused.
"""

import math
from typing import NamedTuple

import numpy as np

from mixdash.data.atoms import COUNT, X
from mixdash.families.blocks import SIZE, add, assign, fill_subsets
from mixdash.inference.model import Model, log_size_weight
from mixdash.runtime.arrays import Floats
from mixdash.runtime.jit import inner

FAR = 6.0  # interquartile ranges from the median
MOST = 9
SHARE = 0.5  # of an iteration's other work, at most, is spent here


class OutlierSums(NamedTuple):
    """Room for the sums. Rows from 0 are for that many new blocks, and those after for the present ones."""

    blocks: Floats  # [subset, (m, mean, ss)]
    weights: Floats  # [row, subset]: the log weight of a block that takes in the subset
    sums: Floats  # [row, subset]: the log of the sum over all ways to place the subset
    joined: Floats  # one block
    spare: Floats  # a block for each component


def new_outlier_sums(values: int, hmax: int, kmax: int) -> OutlierSums:
    shape = values + hmax + 2, 1 << values
    return OutlierSums(
        np.zeros((1 << values, 3)), np.empty(shape), np.empty(shape), np.empty(3), np.empty((kmax, 3))
    )


def outliers_of(atoms: Floats) -> Floats:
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
def _weigh(model: Model, block: Floats, workspace: OutlierSums, r: int, weights: Floats) -> None:
    """The log weight of a block with each subset added."""
    for added in range(r + 1):
        level = log_size_weight(model, block[SIZE] + added)
        for subset in range(1 << r):
            if workspace.blocks[subset, SIZE] == added:
                assign(workspace.joined, block)
                add(workspace.joined, workspace.blocks[subset])
                weights[subset] = level + model.family.log_data_term(workspace.joined)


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
def _add_up(model: Model, log_v: Floats, blocks: Floats, h: int, r: int, workspace: OutlierSums) -> None:
    subsets, weights, sums = workspace.blocks, workspace.weights, workspace.sums
    fill_subsets(subsets, r)
    _weigh(model, subsets[0], workspace, r, weights[0])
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
        _weigh(model, blocks[j], workspace, r, weights[row])
        for subset in range(1 << r):
            sums[row, subset] = _sum_up(sums[row - 1], weights[row], subset, 0, np.inf)[0]


@inner
def place_outliers(
    rng: np.random.Generator,
    model: Model,
    log_v: Floats,
    blocks: Floats,
    h: int,
    r: int,
    workspace: OutlierSums,
) -> int:
    """Add r values to h blocks, and return the new h. Value i stands in `workspace` as the subset 1 << i."""
    _add_up(model, log_v, blocks, h, r, workspace)
    subsets, weights, sums = workspace.blocks, workspace.weights, workspace.sums
    left = (1 << r) - 1
    for j in range(h - 1, -1, -1):
        row = r + 2 + j
        part = _sum_up(sums[row - 1], weights[row], left, 0, sums[row, left] - rng.standard_exponential())[1]
        add(blocks[j], subsets[part])
        left ^= part
    new, chance = 0, rng.random()
    while chance >= 0 and new < min(subsets[left, SIZE], len(log_v) - h):
        new += 1
        chance -= math.exp(sums[new, left] + log_v[h + new - 1] - sums[r + 1, left])
    for row in range(new, 0, -1):
        enough = sums[row, left] - rng.standard_exponential()
        part = _sum_up(sums[row - 1], weights[0], left, left & -left, enough)[1]
        assign(blocks[h + row - 1], subsets[part])
        left ^= part
    return h + new
