"""Dealing the points of two components out again: the steps that the block moves share.

A move gathers the points, gives each a side, and builds the two proposed components in the columns
FIRST and SECOND. If it is accepted, `commit` makes them real.
"""

import math
from typing import NamedTuple

import numpy as np

from mixdash.runtime import simd
from mixdash.runtime.jit import inner
from mixdash.samplers.partition.state import (
    FIRST,
    SECOND,
    State,
    add,
    clear,
    copy,
    log_predictive,
    log_w,
    set_predictive,
)
from mixdash.samplers.partition.target import Target


class Deal(NamedTuple):
    seeded: bool  # the first two points open one side each
    draw: bool  # the sides are drawn; otherwise those already set are followed


@inner
def gather(state: State, j1: int, j2: int) -> int:
    """List the points of j1 and j2 in `members`, and say how many there are."""
    size = 0
    for i in range(len(state.g)):
        state.members[size] = i
        size += (state.g[i] == j1) | (state.g[i] == j2)
    return size


@inner
def keep_sides(state: State, size: int, j1: int) -> None:
    """The sides as they are now: FIRST for the points of j1."""
    for s in range(size):
        state.side[s] = FIRST if state.g[state.members[s]] == j1 else SECOND


@inner
def build(state: State, size: int) -> None:
    clear(state.table, FIRST)
    clear(state.table, SECOND)
    for s in range(size):
        add(state.table, state.side[s], state.y[state.members[s]])


@inner
def build_union(state: State, size: int) -> None:
    """All on the FIRST side."""
    for s in range(size):
        state.side[s] = FIRST
    build(state, size)


@inner
def deal_by_beta(rng: np.random.Generator, state: State, size: int, a: float) -> None:
    """Each point goes FIRST with one probability p ~ Beta(a, a). Pólya's urn spares drawing p."""
    first = 0
    for s in range(size):
        goes_first = rng.random() * (2 * a + s) < a + first
        state.side[s] = FIRST if goes_first else SECOND
        first += goes_first
    build(state, size)


@inner
def log_beta_deal(n1: float, n2: float, a: float) -> float:
    """The probability that `deal_by_beta` gives one particular deal: B(a + n1, a + n2) / B(a, a)."""
    return (
        math.lgamma(a + n1)
        + math.lgamma(a + n2)
        - math.lgamma(2 * a + n1 + n2)
        + math.lgamma(2 * a)
        - 2 * math.lgamma(a)
    )


@inner
def deal_in_turn(rng: np.random.Generator, target: Target, state: State, size: int, how: Deal) -> float:
    """Add the points one at a time, each by its predictive odds, and return the deal's log probability."""
    table, hyper, log_size = state.table, target.hyper, target.log_size
    clear(table, FIRST)
    clear(table, SECOND)
    if how.seeded:
        state.side[0], state.side[1] = FIRST, SECOND
        add(table, FIRST, state.y[state.members[0]])
        add(table, SECOND, state.y[state.members[1]])
    set_predictive(table, FIRST, hyper, log_size)
    set_predictive(table, SECOND, hyper, log_size)
    log_q = 0.0
    for s in range(2 if how.seeded else 0, size):
        y = state.y[state.members[s]]
        log_odds = min(max(log_predictive(table, SECOND, y) - log_predictive(table, FIRST, y), -600.0), 600.0)
        total = 1 + simd.exp(log_odds)
        if how.draw:
            state.side[s] = FIRST if rng.random() * total < 1 else SECOND
        log_q += (log_odds if state.side[s] == SECOND else 0.0) - simd.log(total)
        add(table, state.side[s], y)
        set_predictive(table, state.side[s], hyper, log_size)
    return log_q


@inner
def log_gain(target: Target, state: State, j1: int, j2: int) -> float:
    """w(FIRST) w(SECOND) / (w(j1) w(j2)): the posterior odds of the proposal at a fixed k."""
    table, hyper, log_size = state.table, target.hyper, target.log_size
    proposed = log_w(table, FIRST, hyper, log_size) + log_w(table, SECOND, hyper, log_size)
    return proposed - log_w(table, j1, hyper, log_size) - log_w(table, j2, hyper, log_size)


@inner
def commit(state: State, size: int, j1: int, j2: int) -> None:
    for s in range(size):
        state.g[state.members[s]] = j1 if state.side[s] == FIRST else j2
    copy(state.table, FIRST, j1)
    copy(state.table, SECOND, j2)
