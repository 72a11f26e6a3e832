"""The collapsed Gibbs sampler on partitions, with k summed out (Miller and Harrison 2018), for any family.

A partition into h blocks weighs V_h times its blocks' weights. So the moves of the allocation sampler serve,
if no component is ever empty and V_h / h! stands in for the factor of k.
"""

import math

import numpy as np
from scipy.special import gammaln

from mixdash.families.blocks import SIZE, add, clear, remove
from mixdash.inference.collapsed.allocation_sampler import Allocation
from mixdash.inference.collapsed.gibbs import impute
from mixdash.inference.collapsed.independence_proposal import independence_step
from mixdash.inference.collapsed.split_merge import log_growth, split_or_merge_blocks, split_or_merge_k
from mixdash.inference.collapsed.state import (
    FIRST,
    AllocationTarget,
    Workspace,
    draw_index,
    latent,
    log_predictive,
    log_w,
    prepare,
    save,
    swap_labels,
    tally,
    workspace_for,
)
from mixdash.inference.ensemble import Acceptance, Walk
from mixdash.partition_prior.identities import mix_over_k
from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.jit import inner, kernel

INDEPENDENCE, GIBBS, SPLIT_OR_MERGE, BY_BLOCKS = range(4)
MOVES = {
    INDEPENDENCE: "Independence proposal",
    SPLIT_OR_MERGE: "Split or merge",
    BY_BLOCKS: "Split or merge, by block",
}
SWEEP = (INDEPENDENCE, GIBBS, *[SPLIT_OR_MERGE, BY_BLOCKS] * 3)


def without_k(target: AllocationTarget, log_weight: Floats) -> AllocationTarget:
    n = len(target.ones)
    log_v, _ = mix_over_k(log_weight, n, target.model.alpha, min(n, len(log_weight)))
    return target._replace(log_k=log_v - gammaln(np.arange(len(log_v)) + 2))


@inner
def _drop_empty(state: Workspace, k: int) -> int:
    """Drop the empty components, and return how many are left."""
    for j in range(k - 1, -1, -1):
        if state.blocks[j, SIZE] == 0:
            k -= 1
            swap_labels(state, j, k)
    return k


@inner
def gibbs_sweep(
    rng: np.random.Generator, target: AllocationTarget, state: Workspace, h: int
) -> tuple[int, float]:
    """Draw each value's block in turn, given all the others.

    It joins a block of m values with odds (m + alpha) times its predictive density there, and opens a new one
    with odds alpha V_(h+1) / V_h times its prior predictive density.

    Returns the new h, and the log of the partition's weight over the probability of the choices just made.
    That estimates the weight of the whole mode around it, by which chains in negligible modes are found.
    """
    height, chance = 0.0, 1.0
    blocks, odds, family = state.blocks, state.odds, target.model.family
    clear(blocks[h])
    for j in range(h + 1):
        prepare(target, state, j)
    growth = log_growth(target, h) if h < len(target.log_k) else -np.inf
    for i in range(len(state.g)):
        one, old = state.ones[i], state.g[i]
        m = int(blocks[old, SIZE])
        for j in range(h + 1):
            odds[j] = 0.0 if j == old else log_predictive(target, state, j, one)
        if m == 1:
            odds[old], odds[h] = odds[h] + log_growth(target, h - 1), -np.inf
        else:
            odds[old] = family.log_leaving(state.predictors[old], blocks[old], one, blocks[FIRST])
            odds[old] += target.log_size[m] - target.log_size[m - 1]
            odds[h] += growth
        new = draw_index(rng, odds, h + 1)
        chance *= (odds[new] - (odds[new - 1] if new else 0.0)) / odds[h]
        if chance < 1e-200:
            height, chance = height - math.log(chance), 1.0
        if new != old:
            state.g[i] = new
            remove(blocks[old], one)
            add(blocks[new], one)
            prepare(target, state, old)
            prepare(target, state, new)
        if new == h or (new != old and m == 1):
            h = _drop_empty(state, h + 1)
            clear(blocks[h])
            prepare(target, state, h)
            growth = log_growth(target, h) if h < len(target.log_k) else -np.inf
    for j in range(h):
        height += log_w(target, blocks[j])
    return h, height - math.log(chance) + target.log_k[h - 1] + math.lgamma(h + 1.0)


@kernel
def _sweep(
    rng: np.random.Generator,
    target: AllocationTarget,
    state: Workspace,
    h: int,
    moves: Ints,
    every: int,
    saved: Floats,
    trace: Ints,
    counts: Ints,
) -> tuple[int, float]:
    """Fill `trace` with h, and `saved` with some sweeps' blocks. Returns those rows, and the last height."""
    rows, height = 0, 0.0
    for t in range(len(trace)):
        tally(state, h)
        h = _drop_empty(state, h)
        impute(rng, target, state, h)
        for move in moves:
            before, accepted = h, False
            if move == GIBBS:
                h, height = gibbs_sweep(rng, target, state, h)
            elif move == SPLIT_OR_MERGE:
                h = split_or_merge_k(rng, target, state, h)
            elif move == BY_BLOCKS:
                h = split_or_merge_blocks(rng, target, state, h)
            else:
                h, accepted = independence_step(rng, target, state, h, True, False)
                h = _drop_empty(state, h)
            counts[0, move] += 1
            counts[1, move] += accepted or h != before
        trace[t] = h
        rows = save(state, h if (t + 1) % every == 0 else 0, saved, rows)
    return rows, height


def walk(
    target: AllocationTarget,
    moves: tuple[int, ...],
    sweeps: int,
    every: int,
    rng: np.random.Generator,
    start: Allocation,
) -> Walk:
    """Apply `moves` `sweeps` times over to a target `without_k`. Without `g`, the start is scattered."""
    (n, width), h = target.ones.shape, start.k
    g = np.array(rng.integers(h, size=n)) if start.g is None else start.g.astype(np.int64)
    state, trace = workspace_for(target, g, start.y), np.empty(sweeps, np.int64)
    saved = np.empty((sweeps // every * len(target.log_k), width))
    counts = np.zeros((2, BY_BLOCKS + 1), np.int64)
    rows, height = _sweep(rng, target, state, h, np.array(moves), every, saved, trace, counts)
    ended = Allocation(int(trace[-1]), g=g.astype(np.int16), y=latent(target, state))
    return Walk(ended, trace, saved[:rows].copy(), Acceptance.of(MOVES, counts), height=height)


def sweep_seconds(shape: tuple[int, ...], h: float) -> float:
    n, width = shape
    return 3e-6 + 1e-9 * n * (14 + h + 20 / h) * (12 + 0.25 * width) + 1e-9 * width**1.5 * 400
