"""The allocation sampler (Nobile and Fearnside 2007), with split, merge and independence moves added."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mixdash.data.atoms import HALF
from mixdash.inference.collapsed.absorb_eject import eject_or_absorb
from mixdash.inference.collapsed.gibbs import gibbs, impute, unround
from mixdash.inference.collapsed.independence_proposal import independence_step
from mixdash.inference.collapsed.reallocation import m1, m2, m3
from mixdash.inference.collapsed.split_merge import split_or_merge, split_or_merge_k
from mixdash.inference.collapsed.state import (
    AllocationTarget,
    Workspace,
    latent,
    nonempty,
    save,
    tally,
    workspace_for,
)
from mixdash.inference.ensemble import Acceptance, Walk
from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.jit import kernel

GIBBS, M1, M2, M3, SPLIT_OR_MERGE, SPLIT_OR_MERGE_K, EJECT_OR_ABSORB, INDEPENDENCE, START, UNROUND = range(10)

MOVES = {
    M1: "M1",
    M2: "M2",
    M3: "M3",
    SPLIT_OR_MERGE: "Split or merge within k",
    SPLIT_OR_MERGE_K: "Split or merge",
    EJECT_OR_ABSORB: "Eject or absorb",
    INDEPENDENCE: "Independence proposal",
}

FIXED_K_SWEEP = (INDEPENDENCE, GIBBS, SPLIT_OR_MERGE, SPLIT_OR_MERGE, M3)
# k moves by one step at a time, and a step costs far less than a Gibbs pass.
ALLOCATION_SWEEP = (INDEPENDENCE, GIBBS, M1, M2, M3, *[SPLIT_OR_MERGE_K] * 3, *[EJECT_OR_ABSORB] * 8)


@dataclass(frozen=True)
class Allocation:
    """Where a chain stands. Without `g` it starts from a draw among the interval partitions, or, if
    `scattered`, with every point in a random one of its k components."""

    k: int
    scattered: bool = False
    g: NDArray[np.int16] | None = None
    y: Floats | None = None  # see `state.latent`

    def __len__(self) -> int:
        return self.k


@kernel
def _sweep(
    rng: np.random.Generator,
    target: AllocationTarget,
    state: Workspace,
    k: int,
    free_k: bool,
    moves: Ints,
    every: int,
    saved: Floats,
    trace: Ints,
    counts: Ints,
) -> int:
    """Fill `trace` with k and h, and `saved` with every `every`-th sweep's blocks. Returns the rows saved."""
    rows = 0
    for t in range(trace.shape[1]):
        tally(state, k)
        impute(rng, target, state, k)
        for move in moves:
            before, accepted = k, False
            if move == INDEPENDENCE or move == START:  # noqa: SIM109
                k, accepted = independence_step(rng, target, state, k, free_k, move == START)
            elif move == UNROUND:
                unround(rng, target, state, k)
            elif move == EJECT_OR_ABSORB:
                k = eject_or_absorb(rng, target, state, k)
            elif move == SPLIT_OR_MERGE_K:
                k = split_or_merge_k(rng, target, state, k)
            elif k == 1:
                continue
            elif move == GIBBS:
                gibbs(rng, target, state, k)
            elif move == M1:
                accepted = m1(rng, target, state, k)
            elif move == M2:
                accepted = m2(rng, target, state, k)
            elif move == M3:
                accepted = m3(rng, target, state, k)
            elif move == SPLIT_OR_MERGE:
                accepted = split_or_merge(rng, target, state, k)
            counts[0, move] += 1
            counts[1, move] += accepted or k != before
        trace[0, t], trace[1, t] = k, nonempty(state, k)
        rows = save(state, k if (t + 1) % every == 0 else 0, saved, rows)
    return rows


def walk(
    target: AllocationTarget,
    free_k: bool,
    moves: tuple[int, ...],
    sweeps: int,
    every: int,
    rng: np.random.Generator,
    start: Allocation,
) -> Walk:
    """Apply `moves` in order, `sweeps` times over."""
    (n, width), kmax, rounded = target.ones.shape, len(target.log_k), bool(target.known[:, HALF:].any())
    g = np.array(rng.integers(start.k, size=n)) if start.g is None else start.g.astype(np.int64)
    state = workspace_for(target, g, start.y)
    k = start.k
    saved = np.empty((sweeps // every * kmax, width))
    trace = np.empty((2, sweeps), np.int64)
    counts = np.zeros((2, UNROUND + 1), np.int64)
    if start.g is None and not start.scattered:
        first = np.empty((2, 1), np.int64)
        _sweep(rng, target, state, k, free_k, np.array([START]), 2, saved, first, counts)
        k = int(first[0, 0])
    rows = _sweep(
        rng,
        target,
        state,
        k,
        free_k,
        np.array(moves + ((UNROUND,) if rounded else ())),
        every,
        saved,
        trace,
        counts,
    )
    ended = Allocation(int(trace[0, -1]), g=g.astype(np.int16), y=latent(target, state))
    return Walk(ended, trace[1], saved[:rows], Acceptance.of(MOVES, counts), trace[0])


def sweep_seconds(shape: tuple[int, ...], k: float) -> float:
    """For blocks of one in that shape. Wider statistics than the normal's make every step dearer."""
    n, width = shape
    return 2e-6 + 1e-9 * n * (220 + 2 * k) * (1 if width == 3 else (1 + k / 8) * (1 + width / 8))
