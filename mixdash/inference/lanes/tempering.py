"""Parallel tempering over priors (Geyer 1991): two lanes exchange their rungs, and keep their partitions."""

import numpy as np

from mixdash.families.blocks import SIZE
from mixdash.inference.lanes.state import Lanes, Target, log_data_term
from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.jit import inner, stack
from mixdash.runtime.vectors import LANES, full, vectors, where


@inner
def take_rungs(target: Target, lanes: Lanes, rungs: Ints | Floats) -> None:
    for lane in range(LANES):
        for entry in range(len(lanes.prior)):
            lanes.prior[entry, lane] = target.priors[int(rungs[lane]), entry]


@inner
def weigh(target: Target, lanes: Lanes, rungs: Floats, result: Floats) -> None:
    """The log weight of each lane's partition at one of the `rungs`, whose prior it is left with."""
    take_rungs(target, lanes, rungs)
    total, most = full(0), 0
    for lane in range(LANES):
        rung, most = int(rungs[lane]), max(most, lanes.h[lane])
        result[lane] = target.log_v[rung, lanes.h[lane]]
        for j in range(lanes.h[lane]):
            result[lane] += target.log_size[rung, int(lanes.blocks[j, SIZE, lane])]
    for j in range(most):
        block = vectors(lanes.blocks[j])
        total += where(block[SIZE] > 0, log_data_term(target, vectors(lanes.prior), block), 0)
    vectors(lanes.spare)[0] = total
    for lane in range(LANES):
        result[lane] += lanes.spare[0, lane]


@inner
def exchange(rng: np.random.Generator, target: Target, lanes: Lanes, partners: Ints) -> int:
    """Each lane tries the rung that is the partner of its own. Returns how many moved."""
    own, offered, here, there, lane_at = stack(LANES), stack(LANES), stack(LANES), stack(LANES), stack(LANES)
    for lane in range(LANES):
        own[lane], offered[lane] = lanes.rung[lane], partners[lanes.rung[lane]]
        lane_at[lanes.rung[lane]] = lane
    weigh(target, lanes, own, here)
    weigh(target, lanes, offered, there)
    moved = 0
    for lane in range(LANES):
        other = int(lane_at[int(offered[lane])])
        gain = there[lane] - here[lane] + there[other] - here[other]
        if lane < other and gain > -rng.standard_exponential():
            lanes.rung[lane], lanes.rung[other], moved = lanes.rung[other], lanes.rung[lane], moved + 2
    for lane in range(LANES):
        own[lane] = lanes.rung[lane]
    take_rungs(target, lanes, own)
    return moved
