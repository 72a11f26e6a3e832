"""Sequentially allocated split and merge (Dahl 2003; for this model, Miller and Harrison 2018).

Pick two points. If they share a component, propose to split it, and otherwise to merge their two. A split
allocates the other points one by one, with some probability q. Gibbs steps seldom fill or empty a component,
and an ejection seldom finds a real division, so these moves do most of the work of changing h.
"""

import math

import numpy as np

from mixdash.families.blocks import SIZE, add, assign, clear
from mixdash.inference.collapsed.sequential_allocation import (
    Scheme,
    allocate_sequentially,
    build_union,
    commit,
    gather,
    keep_sides,
    log_gain,
    settle,
)
from mixdash.inference.collapsed.state import (
    FIRST,
    SECOND,
    AllocationTarget,
    Workspace,
    draw_pair,
    nonempty,
    shuffle,
    swap_labels,
)
from mixdash.runtime.jit import inner
from mixdash.runtime.variates import index_below

SPLITS = 0.2  # of the proposals that pick blocks; a merge is mostly refused at no cost


@inner
def _line_up(rng: np.random.Generator, state: Workspace, size: int, i1: int, i2: int) -> None:
    """Order the members: i1, i2, then the others at random."""
    members = state.members
    for place, i in enumerate((i1, i2)):
        for s in range(size):
            if members[s] == i:
                members[s], members[place] = members[place], i
    shuffle(rng, members, 2, size)


@inner
def _split(
    rng: np.random.Generator,
    target: AllocationTarget,
    state: Workspace,
    i1: int,
    i2: int,
    j2: int,
    log_factor: float,
) -> bool:
    """Move i2 and its side to the empty j2, with acceptance ratio gain × factor / q."""
    j1 = state.g[i1]
    size = gather(state, j1, j2)
    _line_up(rng, state, size, i1, i2)
    log_q = allocate_sequentially(rng, target, state, size, Scheme(seeded=True, draw=True))
    return settle(rng, target, state, size, j1, j2, log_factor - log_q)


@inner
def _merge(
    rng: np.random.Generator, target: AllocationTarget, state: Workspace, i1: int, i2: int, log_factor: float
) -> bool:
    """Empty the component of i2 into that of i1, with acceptance ratio gain × q / factor."""
    j1, j2 = state.g[i1], state.g[i2]
    assign(state.blocks[FIRST], state.blocks[j1])
    add(state.blocks[FIRST], state.blocks[j2])
    clear(state.blocks[SECOND])
    margin = log_gain(target, state, j1, j2) - log_factor + rng.standard_exponential()
    if not margin > 0:  # q ≤ 1, so most merges are refused without working it out
        return False
    size = gather(state, j1, j2)
    _line_up(rng, state, size, i1, i2)
    keep_sides(state, size, j1)
    if not margin + allocate_sequentially(rng, target, state, size, Scheme(seeded=True, draw=False)) > 0:
        return False
    build_union(state, size)
    commit(state, size, j1, j2)
    return True


@inner
def split_or_merge(rng: np.random.Generator, target: AllocationTarget, state: Workspace, k: int) -> bool:
    """At a fixed k. The factor is the number of empty components that a split can choose from."""
    i1, i2 = draw_pair(rng, len(state.g))
    empty, j2 = k - nonempty(state, k), state.g[i2]
    if state.g[i1] != j2:
        return _merge(rng, target, state, i1, i2, math.log(empty + 1))
    while empty and state.blocks[j2, SIZE] > 0:
        j2 = index_below(rng, k)
    return empty > 0 and _split(rng, target, state, i1, i2, j2, math.log(empty))


@inner
def log_growth(target: AllocationTarget, k: int) -> float:
    """(k + 1) a_(k+1,k) π(k + 1) / π(k), where k + 1 counts the labels that the new component can take."""
    return math.log(k + 1) + target.log_k[k] - target.log_k[k - 1]


@inner
def split_or_merge_k(rng: np.random.Generator, target: AllocationTarget, state: Workspace, k: int) -> int:
    """A split adds a component and a merge removes one. Returns the new k.

    With a large alpha or n a component is hardly ever empty, and only this move lets k change.
    """
    i1, i2 = draw_pair(rng, len(state.g))
    j2 = state.g[i2]
    if state.g[i1] != j2:
        if _merge(rng, target, state, i1, i2, log_growth(target, k - 1)):
            swap_labels(state, j2, k - 1)
            return k - 1
    elif k < len(target.log_k):
        clear(state.blocks[k])
        if _split(rng, target, state, i1, i2, k, log_growth(target, k)):
            swap_labels(state, index_below(rng, k + 1), k)
            return k + 1
    return k


@inner
def _member(rng: np.random.Generator, state: Workspace, j: int) -> int:
    return state.members[index_below(rng, gather(state, j, j))]


@inner
def _log_choice(state: Workspace, j1: int, j2: int, h: int) -> float:
    """The chance of proposing to merge these two of h blocks, over that of proposing to split their union."""
    m1, m2 = state.blocks[j1, SIZE], state.blocks[j2, SIZE]
    return math.log((1 - SPLITS) / SPLITS * (m1 + m2) * (m1 + m2 - 1) / (h * m1 * m2))


@inner
def split_or_merge_blocks(
    rng: np.random.Generator, target: AllocationTarget, state: Workspace, h: int
) -> int:
    """As `split_or_merge_k` where no block is empty, but the blocks are picked first, and then their points.

    Among many rows, a point of a small block is hardly ever picked, however little the data need that block.
    """
    if rng.random() < SPLITS:
        j = index_below(rng, h)
        if h == len(target.log_k) or state.blocks[j, SIZE] < 2:
            return h
        clear(state.blocks[h])
        size = gather(state, j, h)
        shuffle(rng, state.members, 0, size)
        log_q = allocate_sequentially(rng, target, state, size, Scheme(seeded=True, draw=True))
        log_factor = log_growth(target, h) + _log_choice(state, FIRST, SECOND, h + 1)
        return h + settle(rng, target, state, size, j, h, log_factor - log_q)
    if h == 1:
        return h
    j1, j2 = draw_pair(rng, h)
    log_factor = log_growth(target, h - 1) + _log_choice(state, j1, j2, h)
    if not _merge(rng, target, state, _member(rng, state, j1), _member(rng, state, j2), log_factor):
        return h
    swap_labels(state, j2, h - 1)
    return h - 1
