"""The pair of moves between k and k + 1 components of Nobile and Fearnside (2007).

An ejection picks one of k components and then one of k + 1 labels; an absorption picks an ordered pair
out of k + 1. Both have k (k + 1) choices, so the acceptance ratio of an ejection is

    π(k + 1, g' | x) / π(k, g | x) × B(a, a) / B(a + n1, a + n2),

and that of the absorption which undoes it is the reciprocal.
"""

import numpy as np

from mixdash.families.blocks import SIZE, clear
from mixdash.inference.collapsed.sequential_allocation import (
    allocate_by_beta,
    build_union,
    gather,
    log_beta_allocation,
    settle,
)
from mixdash.inference.collapsed.state import (
    FIRST,
    SECOND,
    AllocationTarget,
    Workspace,
    draw_pair,
    swap_labels,
)
from mixdash.runtime.jit import inner
from mixdash.runtime.variates import index_below


@inner
def _eject(rng: np.random.Generator, target: AllocationTarget, state: Workspace, k: int) -> int:
    j, n = index_below(rng, k), state.blocks[:, SIZE]
    clear(state.blocks[k])
    size = gather(state, j, k)
    a = target.ejection_a[size]
    allocate_by_beta(rng, state, size, a)
    log_odds = target.log_k[k] - target.log_k[k - 1] - log_beta_allocation(n[FIRST], n[SECOND], a)
    if not settle(rng, target, state, size, j, k, log_odds):
        return k
    swap_labels(state, index_below(rng, k + 1), k)
    return k + 1


@inner
def _absorb(rng: np.random.Generator, target: AllocationTarget, state: Workspace, k: int) -> int:
    j1, j2 = draw_pair(rng, k)
    size, n = gather(state, j1, j2), state.blocks[:, SIZE]
    build_union(state, size)
    log_odds = (
        target.log_k[k - 2] - target.log_k[k - 1] + log_beta_allocation(n[j1], n[j2], target.ejection_a[size])
    )
    if not settle(rng, target, state, size, j1, j2, log_odds):
        return k
    swap_labels(state, j2, k - 1)
    return k - 1


@inner
def eject_or_absorb(rng: np.random.Generator, target: AllocationTarget, state: Workspace, k: int) -> int:
    """Try one of the two, with equal probability, and return the new k."""
    if rng.random() < 0.5:
        return _eject(rng, target, state, k) if k < len(target.log_k) else k
    return _absorb(rng, target, state, k) if k > 1 else k
