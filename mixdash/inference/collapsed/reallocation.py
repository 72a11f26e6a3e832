"""The moves M1, M2 and M3 of Nobile and Fearnside (2007), on two components at a fixed k ≥ 2.

Each docstring gives q(g' → g) / q(g → g'), which multiplies the posterior odds in the acceptance ratio.
"""

import math

import numpy as np

from mixdash.families.blocks import SIZE
from mixdash.inference.collapsed.sequential_allocation import (
    Scheme,
    allocate_by_beta,
    allocate_sequentially,
    build,
    gather,
    keep_sides,
    log_beta_allocation,
    settle,
)
from mixdash.inference.collapsed.state import FIRST, SECOND, AllocationTarget, Workspace, draw_pair, shuffle
from mixdash.runtime.jit import inner
from mixdash.runtime.variates import index_below


@inner
def m1(rng: np.random.Generator, target: AllocationTarget, state: Workspace, k: int) -> bool:
    """Reallocate both components' points with a Beta(alpha, alpha) probability.

    The factor is B(alpha + n1, alpha + n2) / B(alpha + n1', alpha + n2').
    """
    j1, j2 = draw_pair(rng, k)
    size, n, alpha = gather(state, j1, j2), state.blocks[:, SIZE], target.model.alpha
    allocate_by_beta(rng, state, size, alpha)
    log_factor = log_beta_allocation(n[j1], n[j2], alpha) - log_beta_allocation(n[FIRST], n[SECOND], alpha)
    return settle(rng, target, state, size, j1, j2, log_factor)


@inner
def m2(rng: np.random.Generator, target: AllocationTarget, state: Workspace, k: int) -> bool:
    """Move m random points from j1 to j2, with m uniform on 1..n1.

    The factor is n1 C(n1, m) / ((n2 + m) C(n2 + m, m)).
    """
    j1, j2 = draw_pair(rng, k)
    n1, n2 = int(state.blocks[j1, SIZE]), int(state.blocks[j2, SIZE])
    if n1 == 0:
        return False
    size, m = gather(state, j1, j2), 1 + index_below(rng, n1)
    keep_sides(state, size, j1)
    wanted, left = m, n1
    for s in range(size):
        if state.side[s] == FIRST:
            if index_below(rng, left) < wanted:
                state.side[s] = SECOND
                wanted -= 1
            left -= 1
    build(state, size)
    log_factor = math.log(n1 / (n2 + m)) + math.lgamma(n1 + 1.0) + math.lgamma(n2 + 1.0)
    log_factor -= math.lgamma(n1 - m + 1.0) + math.lgamma(n2 + m + 1.0)
    return settle(rng, target, state, size, j1, j2, log_factor)


@inner
def m3(rng: np.random.Generator, target: AllocationTarget, state: Workspace, k: int) -> bool:
    """Empty both components and put their points back, in random order, by their predictive odds.

    The factor is the probability of the old allocation over that of the new, both in that order.
    """
    j1, j2 = draw_pair(rng, k)
    size = gather(state, j1, j2)
    shuffle(rng, state.members, 0, size)
    keep_sides(state, size, j1)
    log_old = allocate_sequentially(rng, target, state, size, Scheme(seeded=False, draw=False))
    log_new = allocate_sequentially(rng, target, state, size, Scheme(seeded=False, draw=True))
    return settle(rng, target, state, size, j1, j2, log_old - log_new)
