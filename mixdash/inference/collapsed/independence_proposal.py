"""A move from one interval partition to any other, however improbable the states between them.

It is an independence proposal (Tierney 1994). Its acceptance ratio is the new `_log_excess` over the old.
"""

import numpy as np

from mixdash.families.blocks import add, clear
from mixdash.inference.collapsed.interval_partitions import Intervals
from mixdash.inference.collapsed.state import (
    FIRST,
    AllocationTarget,
    Workspace,
    accepts,
    draw_index,
    is_redrawn,
    log_w,
    nonempty,
    shuffle,
    tally,
)
from mixdash.runtime.arrays import Ints
from mixdash.runtime.jit import inner


@inner
def _is_interval_partition(intervals: Intervals, state: Workspace, k: int) -> bool:
    """Whether g changes h - 1 times along the line, and only at the cuts."""
    g, changes, at_cuts = state.g, 0, 0
    for i in range(1, len(g)):
        changes += g[i] != g[i - 1]
    for b in range(1, len(intervals.cuts) - 1):
        at_cuts += g[intervals.cuts[b]] != g[intervals.cuts[b] - 1]
    return changes == at_cuts == nonempty(state, k) - 1


@inner
def _log_excess(target: AllocationTarget, state: Workspace, labels: Ints) -> float:
    """The weight of an interval partition over its tabulated weight. It is 1 unless values are redrawn."""
    cuts, total, a = target.intervals.cuts, 0.0, 0
    for b in range(1, len(cuts) if is_redrawn(target) else 0):
        if b == len(cuts) - 1 or labels[cuts[b]] != labels[cuts[b] - 1]:
            clear(state.blocks[FIRST])
            for i in range(cuts[a], cuts[b]):
                add(state.blocks[FIRST], state.ones[i])
            total += log_w(target, state.blocks[FIRST]) - target.intervals.log_w[b, a]
            a = b
    return total


@inner
def _propose(rng: np.random.Generator, intervals: Intervals, state: Workspace, k: int) -> None:
    """Draw an allocation into `side` by its tabulated weight: h, the labels, then the blocks, last first."""
    odds, labels = state.odds, state.members
    hmax = min(k, intervals.log_f.shape[1])
    for j in range(hmax):
        odds[j] = intervals.log_f[k - 1, j]
    h = 1 + draw_index(rng, odds, hmax)
    for j in range(k):
        labels[j] = j
    shuffle(rng, labels, 0, k)
    b = len(intervals.cuts) - 1
    for before in range(h - 1, -1, -1):
        for a in range(b):
            odds[a] = intervals.log_s[before, a] + intervals.log_w[b, a]
        a = draw_index(rng, odds, b)
        for i in range(intervals.cuts[a], intervals.cuts[b]):
            state.side[i] = labels[before]
        b = a


@inner
def independence_step(
    rng: np.random.Generator, target: AllocationTarget, state: Workspace, k: int, free_k: bool, forced: bool
) -> tuple[int, bool]:
    """If g is an interval partition, redraw it among them all, with k too if `free_k`.

    Returns the new k, and whether it did.
    The move maps that set to itself and does nothing outside it, so it keeps the posterior. If `forced`,
    it is no move but a way to start: the draw replaces any g.
    """
    intervals, new_k = target.intervals, k
    if not (forced or _is_interval_partition(intervals, state, k)):
        return k, False
    if free_k:
        for j in range(len(intervals.log_posterior)):
            state.odds[j] = intervals.log_posterior[j]
        new_k = 1 + draw_index(rng, state.odds, len(intervals.log_posterior))
    _propose(rng, intervals, state, new_k)
    if not (
        forced or accepts(rng, _log_excess(target, state, state.side) - _log_excess(target, state, state.g))
    ):
        return k, False
    for i in range(len(state.g)):
        state.g[i] = state.side[i]
    tally(state, new_k)
    return new_k, True
