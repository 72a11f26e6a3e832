"""Metropolis-Hastings moves on two components at a fixed k ≥ 2.

Each docstring gives q(g' → g) / q(g → g'), which multiplies the posterior odds in the acceptance ratio.
"""

import math

import numpy as np

from mixdash.model.blocks import SIZE
from mixdash.model.jit import inner
from mixdash.samplers.collapsed.dealing import (
    Deal,
    build,
    build_union,
    commit,
    deal_by_beta,
    deal_in_turn,
    gather,
    keep_sides,
    log_beta_deal,
    log_gain,
)
from mixdash.samplers.collapsed.state import FIRST, SECOND, State, accepts, draw_pair, nonempty, shuffle
from mixdash.samplers.collapsed.target import Target
from mixdash.samplers.draws import index_below


@inner
def m1(rng: np.random.Generator, target: Target, state: State, k: int) -> None:
    """Deal both components' points with a Beta(alpha, alpha) probability.

    The factor is B(alpha + n1, alpha + n2) / B(alpha + n1', alpha + n2').
    """
    j1, j2 = draw_pair(rng, k)
    size, n, alpha = gather(state, j1, j2), state.table[SIZE], target.hyper.alpha
    deal_by_beta(rng, state, size, alpha)
    log_factor = log_beta_deal(n[j1], n[j2], alpha) - log_beta_deal(n[FIRST], n[SECOND], alpha)
    if accepts(rng, log_gain(target, state, j1, j2) + log_factor):
        commit(state, size, j1, j2)


@inner
def m2(rng: np.random.Generator, target: Target, state: State, k: int) -> None:
    """Move m random points from j1 to j2, with m uniform on 1..n1.

    The factor is n1 C(n1, m) / ((n2 + m) C(n2 + m, m)).
    """
    j1, j2 = draw_pair(rng, k)
    n1, n2 = int(state.table[SIZE, j1]), int(state.table[SIZE, j2])
    if n1 == 0:
        return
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
    if accepts(rng, log_gain(target, state, j1, j2) + log_factor):
        commit(state, size, j1, j2)


@inner
def m3(rng: np.random.Generator, target: Target, state: State, k: int) -> None:
    """Empty both components and put their points back, in random order, by their predictive odds.

    The factor is the probability of the old deal over that of the new, both in that order.
    """
    j1, j2 = draw_pair(rng, k)
    size = gather(state, j1, j2)
    shuffle(rng, state.members, 0, size)
    keep_sides(state, size, j1)
    log_old = deal_in_turn(rng, target, state, size, Deal(seeded=False, draw=False))
    log_new = deal_in_turn(rng, target, state, size, Deal(seeded=False, draw=True))
    if accepts(rng, log_gain(target, state, j1, j2) + log_old - log_new):
        commit(state, size, j1, j2)


@inner
def _line_up(rng: np.random.Generator, state: State, size: int, i1: int, i2: int) -> None:
    """Order the members: i1, i2, then the others at random."""
    members = state.members
    for place, i in enumerate((i1, i2)):
        for s in range(size):
            if members[s] == i:
                members[s], members[place] = members[place], i
    shuffle(rng, members, 2, size)


@inner
def split_or_merge(rng: np.random.Generator, target: Target, state: State, k: int) -> None:
    """Pick two points. If they are together, split their component into an empty one; if not, merge theirs.

    This fills and empties components, which is what the estimators count. With e empty components before
    a split and q the probability of its deal, the factor is e / q; a merge has the reciprocal.
    """
    i1, i2 = draw_pair(rng, len(state.g))
    j1, j2 = state.g[i1], state.g[i2]
    empty = k - nonempty(state.table, k)
    if j1 == j2:
        if empty == 0:
            return
        while state.table[SIZE, j2] > 0:
            j2 = index_below(rng, k)
        size = gather(state, j1, j2)
        _line_up(rng, state, size, i1, i2)
        log_q = deal_in_turn(rng, target, state, size, Deal(seeded=True, draw=True))
        if accepts(rng, log_gain(target, state, j1, j2) + math.log(empty) - log_q):
            commit(state, size, j1, j2)
        return
    size = gather(state, j1, j2)
    build_union(state, size)
    margin = log_gain(target, state, j1, j2) - math.log(empty + 1) + rng.standard_exponential()
    if margin > 0:  # q ≤ 1, so most merges are refused without working it out
        _line_up(rng, state, size, i1, i2)
        keep_sides(state, size, j1)
        if margin + deal_in_turn(rng, target, state, size, Deal(seeded=True, draw=False)) > 0:
            build_union(state, size)
            commit(state, size, j1, j2)
