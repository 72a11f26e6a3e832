"""The lanes, advanced by one stretch of iterations."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mixdash.families.blocks import add, clear
from mixdash.inference.collapsed.allocation_sampler import Allocation
from mixdash.inference.ensemble import Acceptance, Walk
from mixdash.inference.lanes.gibbs import gibbs_sweep
from mixdash.inference.lanes.split_merge import GAIN, split_or_merge
from mixdash.inference.lanes.state import LOG_2, ROOT, Lanes, Target, highest, tally
from mixdash.inference.lanes.tempering import exchange, take_rungs, weigh
from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.jit import inner, kernel, stack
from mixdash.runtime.linear import at
from mixdash.runtime.vectors import LANES, aligned, seeded, vectors

GIBBS, SPLIT_OR_MERGE, BY_BLOCKS, EXCHANGE = range(4)
MOVES = {SPLIT_OR_MERGE: "Split or merge", BY_BLOCKS: "Split or merge, by block"}
TALLY_EVERY = 8  # iterations, which sheds the rounding errors of removing rows


class Stretch(NamedTuple):
    """All by rung."""

    h: Ints  # [rung, iteration]
    saved: Floats  # [rung, row, column]: the blocks of some iterations' partitions, one after another
    rows: Ints  # of those
    counts: Ints  # [(tried, accepted), move], of all lanes
    heights: Floats


@inner
def _save(target: Target, lanes: Lanes, lane: int, blocks: Floats) -> None:
    """From the labels, and so in double precision."""
    for j in range(lanes.h[lane]):
        clear(blocks[j])
    for i in lanes.rows:
        add(blocks[np.uint32(lanes.g[i, lane])], target.ones[i])


@kernel
def _iterate(
    rng: np.random.Generator, target: Target, lanes: Lanes, moves: Ints, every: int, made: Stretch
) -> None:
    """A height is the log of a partition's weight over the chance of the Gibbs step that made it."""
    rungs, weights, iterations = stack(LANES), stack(LANES), made.h.shape[1]
    for lane in range(LANES):
        rungs[lane] = lanes.rung[lane]
    take_rungs(target, lanes, rungs)
    for t in range(iterations):
        if t % TALLY_EVERY == 0:
            tally(target, lanes, highest(lanes))
        for move in moves:
            made.counts[0, move] += LANES
            if move == EXCHANGE:
                made.counts[1, move] += exchange(
                    rng, target, lanes, target.partners[t % len(target.partners)]
                )
            elif move != GIBBS:
                made.counts[1, move] += split_or_merge(rng, target, lanes, move == BY_BLOCKS)
            else:
                vectors(lanes.spare)[1] = gibbs_sweep(target, lanes, t == iterations - 1)
                if t == iterations - 1:
                    for lane in range(LANES):
                        rungs[lane] = lanes.rung[lane]
                    weigh(target, lanes, rungs, weights)
                    for lane in range(LANES):
                        made.heights[lanes.rung[lane]] = weights[lane] + LOG_2 * lanes.spare[1, lane]
        for lane in range(LANES):
            rung = lanes.rung[lane]
            made.h[rung, t] = lanes.h[lane]
            if (t + 1) % every == 0:
                _save(target, lanes, lane, made.saved[rung, made.rows[rung] :])
                made.rows[rung] += lanes.h[lane]


def walks(
    target: Target,
    moves: Sequence[int],
    iterations: int,
    every: int,
    rng: np.random.Generator,
    states: Sequence[Allocation],
) -> list[Walk]:
    """From a state at each rung. The first walk counts the moves of all."""
    (n, d), hmax = target.x.shape, target.log_v.shape[1] - 2
    lanes = Lanes(
        aligned(n),
        np.array([state.k for state in states]),
        np.arange(LANES),
        aligned(target.priors.shape[1]),
        aligned(hmax + 4, at(d + 1)),
        seeded(rng),
        aligned(hmax + 2, ROOT + at(d + 1)),
        aligned(hmax + 1),
        aligned(n),
        np.arange(n, dtype=np.uint32),
        np.arange(n, dtype=np.uint32),
        aligned(GAIN + 1),
    )
    lanes.g[:] = np.transpose([state.g for state in states])
    made = Stretch(
        np.empty((LANES, iterations), np.int64),
        np.empty((LANES, iterations // every * hmax, target.ones.shape[1])),
        np.zeros(LANES, np.int64),
        np.zeros((2, EXCHANGE + 1), np.int64),
        np.zeros(LANES),
    )
    _iterate(rng, target, lanes, np.array(moves, np.int64), every, made)
    labels = lanes.g.T[lanes.rung.argsort()].astype(np.int16)
    tried = [Acceptance.of(MOVES, made.counts), *[Acceptance()] * (LANES - 1)]
    return [
        Walk(Allocation(int(h[-1]), g=g), h, saved[:rows].copy(), moved, height=height)
        for g, h, saved, rows, moved, height in zip(
            labels, made.h, made.saved, made.rows, tried, made.heights, strict=True
        )
    ]
