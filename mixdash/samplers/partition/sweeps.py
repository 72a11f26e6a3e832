"""What a sweep is made of, and the kernel that repeats it."""

import numpy as np

from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.jit import kernel
from mixdash.samplers.partition.ejection import eject_or_absorb
from mixdash.samplers.partition.gibbs import gibbs, unround
from mixdash.samplers.partition.leap import leap
from mixdash.samplers.partition.pairs import m1, m2, m3
from mixdash.samplers.partition.splits import split_or_merge, split_or_merge_k
from mixdash.samplers.partition.state import ROWS, State, nonempty, tally
from mixdash.samplers.partition.target import Target

GIBBS, M1, M2, M3, SPLIT_OR_MERGE, SPLIT_OR_MERGE_K, EJECT_OR_ABSORB, LEAP, START, UNROUND = range(10)

FIXED_K_SWEEP = (LEAP, GIBBS, SPLIT_OR_MERGE, SPLIT_OR_MERGE, M3)
# k moves by one step at a time, and a step costs far less than a Gibbs pass.
ALLOCATION_SWEEP = (LEAP, GIBBS, M1, M2, M3, *[SPLIT_OR_MERGE_K] * 3, *[EJECT_OR_ABSORB] * 8)


@kernel
def sweep(
    rng: np.random.Generator,
    target: Target,
    y: Floats,
    g: Ints,
    k: int,
    free_k: bool,
    moves: Ints,
    times: int,
) -> Ints:
    """Apply `moves` in order, `times` over, changing y and g in place. Returns k and h after each time."""
    room = max(len(y) + 1, len(target.log_k))
    table = np.zeros((ROWS, len(target.log_k) + 2))
    state = State(y, g, table, np.empty(room, np.int64), np.empty(room, np.int64), np.empty(room))
    trace = np.empty((2, times), np.int64)
    for t in range(times):
        tally(state, k)
        for move in moves:
            if move == LEAP or move == START:  # noqa: SIM109
                k = leap(rng, target, state, k, free_k, move == START)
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
                m1(rng, target, state, k)
            elif move == M2:
                m2(rng, target, state, k)
            elif move == M3:
                m3(rng, target, state, k)
            elif move == SPLIT_OR_MERGE:
                split_or_merge(rng, target, state, k)
        trace[0, t], trace[1, t] = k, nonempty(table, k)
    return trace


def sweep_seconds(n: int, k: int) -> float:
    """A rough cost of one sweep. It sizes the tasks, which no clock may do."""
    return 2e-6 + 1e-9 * n * (220 + 2 * k)
