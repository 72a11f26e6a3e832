"""Allocating the points of two components anew, one by one: the steps that the block moves share.

A move gathers the points, gives each a side, and builds the two proposed components in the blocks
FIRST and SECOND. If it is accepted, `commit` makes them real.
"""

import math
from typing import NamedTuple

import numpy as np

from mixdash.families.blocks import SIZE, add, clear
from mixdash.inference.collapsed.state import (
    FIRST,
    SECOND,
    AllocationTarget,
    Workspace,
    accepts,
    copy,
    log_predictive,
    log_w,
    prepare,
)
from mixdash.runtime import simd
from mixdash.runtime.jit import inner

STALE = 1.15  # a side's odds are renewed when it has grown by this factor: they only propose


class Scheme(NamedTuple):
    seeded: bool  # the first two points open one side each
    draw: bool  # the sides are drawn; otherwise those already set are followed


@inner
def gather(state: Workspace, j1: int, j2: int) -> int:
    """List the points of j1 and j2 in `members`, and say how many there are."""
    size = 0
    for i in range(len(state.g)):
        state.members[size] = i
        size += (state.g[i] == j1) | (state.g[i] == j2)
    return size


@inner
def keep_sides(state: Workspace, size: int, j1: int) -> None:
    """The sides as they are now: FIRST for the points of j1."""
    for s in range(size):
        state.side[s] = FIRST if state.g[state.members[s]] == j1 else SECOND


@inner
def build(state: Workspace, size: int) -> None:
    clear(state.blocks[FIRST])
    clear(state.blocks[SECOND])
    for s in range(size):
        add(state.blocks[state.side[s]], state.ones[state.members[s]])


@inner
def build_union(state: Workspace, size: int) -> None:
    """All on the FIRST side."""
    for s in range(size):
        state.side[s] = FIRST
    build(state, size)


@inner
def allocate_by_beta(rng: np.random.Generator, state: Workspace, size: int, a: float) -> None:
    """Each point goes FIRST with one probability p ~ Beta(a, a). Pólya's urn spares drawing p."""
    first = 0
    for s in range(size):
        goes_first = rng.random() * (2 * a + s) < a + first
        state.side[s] = FIRST if goes_first else SECOND
        first += goes_first
    build(state, size)


@inner
def log_beta_allocation(n1: float, n2: float, a: float) -> float:
    """The probability that `allocate_by_beta` gives a certain allocation: B(a + n1, a + n2) / B(a, a)."""
    return (
        math.lgamma(a + n1)
        + math.lgamma(a + n2)
        - math.lgamma(2 * a + n1 + n2)
        + math.lgamma(2 * a)
        - 2 * math.lgamma(a)
    )


@inner
def allocate_sequentially(
    rng: np.random.Generator, target: AllocationTarget, state: Workspace, size: int, how: Scheme
) -> float:
    """Add the points one at a time, each by its predictive odds. Returns the log probability of that."""
    clear(state.blocks[FIRST])
    clear(state.blocks[SECOND])
    if how.seeded:
        state.side[0], state.side[1] = FIRST, SECOND
        add(state.blocks[FIRST], state.ones[state.members[0]])
        add(state.blocks[SECOND], state.ones[state.members[1]])
    prepare(target, state, FIRST)
    prepare(target, state, SECOND)
    log_q = first = second = 0.0  # and the sizes at which each side was last prepared
    for s in range(2 if how.seeded else 0, size):
        one = state.ones[state.members[s]]
        log_odds = log_predictive(target, state, SECOND, one) - log_predictive(target, state, FIRST, one)
        log_odds = min(max(log_odds, -600.0), 600.0)
        total = 1 + simd.exp(log_odds)
        if how.draw:
            state.side[s] = FIRST if rng.random() * total < 1 else SECOND
        log_q += (log_odds if state.side[s] == SECOND else 0.0) - simd.log(total)
        add(state.blocks[state.side[s]], one)
        side = state.side[s]
        if state.blocks[side, SIZE] > STALE * (first if side == FIRST else second):
            prepare(target, state, side)
            first, second = (
                (state.blocks[side, SIZE], second) if side == FIRST else (first, state.blocks[side, SIZE])
            )
    return log_q


@inner
def log_gain(target: AllocationTarget, state: Workspace, j1: int, j2: int) -> float:
    """w(FIRST) w(SECOND) / (w(j1) w(j2)): the posterior odds of the proposal at a fixed k."""
    proposed = log_w(target, state.blocks[FIRST]) + log_w(target, state.blocks[SECOND])
    return proposed - log_w(target, state.blocks[j1]) - log_w(target, state.blocks[j2])


@inner
def commit(state: Workspace, size: int, j1: int, j2: int) -> None:
    for s in range(size):
        state.g[state.members[s]] = j1 if state.side[s] == FIRST else j2
    copy(state, FIRST, j1)
    copy(state, SECOND, j2)


@inner
def settle(
    rng: np.random.Generator,
    target: AllocationTarget,
    state: Workspace,
    size: int,
    j1: int,
    j2: int,
    log_factor: float,
) -> bool:
    """Commit with acceptance ratio `log_gain` × factor, and say whether it did."""
    if not accepts(rng, log_gain(target, state, j1, j2) + log_factor):
        return False
    commit(state, size, j1, j2)
    return True
