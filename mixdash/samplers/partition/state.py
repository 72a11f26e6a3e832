"""A chain's working state: the allocations, and a table with one column for each component."""

import math
from typing import NamedTuple, cast

import numpy as np

from mixdash.families.normal import MEAN, SIZE, SS, Hyper, posterior_rate
from mixdash.runtime import simd
from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.jit import inner
from mixdash.runtime.variates import index_below

# Below SIZE, MEAN and SS, a column holds its predictive: were y to join, the component's log weight
# would grow by LEVEL - POWER log(1 + CURVE (y - CENTRE)²).
LEVEL, POWER, CURVE, CENTRE = range(3, 7)
ROWS = 7
# The last two columns belong to no component: proposals are built there.
# They are NumPy integers because numba compiles a function anew for each plain constant passed to it.
FIRST, SECOND = cast(tuple[int, int], (np.int64(-2), np.int64(-1)))


class State(NamedTuple):
    y: Floats  # the values; unrounded ones if the data are rounded
    g: Ints  # from 0 to k - 1
    table: Floats
    # The rest is scratch space.
    members: Ints  # the points that a proposal deals out
    side: Ints  # and for each of them FIRST or SECOND
    odds: Floats


@inner
def clear(table: Floats, j: int) -> None:
    table[SIZE, j] = table[MEAN, j] = table[SS, j] = 0.0


@inner
def add(table: Floats, j: int, y: float) -> None:
    step = y - table[MEAN, j]
    table[SIZE, j] += 1
    table[MEAN, j] += step / table[SIZE, j]
    table[SS, j] += step * (y - table[MEAN, j])


@inner
def remove(table: Floats, j: int, y: float) -> None:
    if table[SIZE, j] == 1:
        clear(table, j)
        return
    step = y - table[MEAN, j]
    table[SIZE, j] -= 1
    table[MEAN, j] -= step / table[SIZE, j]
    table[SS, j] = max(table[SS, j] - step * (y - table[MEAN, j]), 0.0) if table[SIZE, j] > 1 else 0.0


@inner
def copy(table: Floats, source: int, j: int) -> None:
    for row in range(ROWS):
        table[row, j] = table[row, source]


@inner
def tally(state: State, k: int) -> None:
    """Recompute the components from g, which also sheds the rounding error of `remove`."""
    for j in range(k):
        clear(state.table, j)
    for i in range(len(state.y)):
        add(state.table, state.g[i], state.y[i])


@inner
def swap_labels(state: State, j1: int, j2: int) -> None:
    for i in range(len(state.g)):
        if state.g[i] == j1 or state.g[i] == j2:
            state.g[i] = j1 + j2 - state.g[i]
    copy(state.table, j1, FIRST)
    copy(state.table, j2, j1)
    copy(state.table, FIRST, j2)


@inner
def nonempty(table: Floats, k: int) -> int:
    h = 0
    for j in range(k):
        h += table[SIZE, j] > 0
    return h


@inner
def log_w(table: Floats, j: int, hyper: Hyper, log_size: Floats) -> float:
    """`log_block_weight` of column j."""
    m = table[SIZE, j]
    rate = posterior_rate(m, table[MEAN, j], table[SS, j], hyper)
    return log_size[int(m)] - (hyper.gamma + 0.5 * m) * math.log(rate)


@inner
def set_predictive(table: Floats, j: int, hyper: Hyper, log_size: Floats) -> None:
    """(alpha + m) times a Student t density: w(column j and y) / w(column j), as a function of y."""
    m = table[SIZE, j]
    rate, tau = posterior_rate(m, table[MEAN, j], table[SS, j], hyper), hyper.tau + m
    table[LEVEL, j] = log_size[int(m) + 1] - log_size[int(m)] - 0.5 * simd.log(rate)
    table[POWER, j] = hyper.gamma + 0.5 * (m + 1)
    table[CURVE, j] = tau / (2 * (tau + 1) * rate)
    table[CENTRE, j] = (hyper.tau * hyper.mu + m * table[MEAN, j]) / tau


@inner
def log_predictive(table: Floats, j: int, y: float) -> float:
    return table[LEVEL, j] - table[POWER, j] * simd.log(1 + table[CURVE, j] * (y - table[CENTRE, j]) ** 2)


@inner
def draw_index(rng: np.random.Generator, odds: Floats, size: int) -> int:
    """One of the first `size` positions, given their log odds, which are overwritten."""
    top = -np.inf
    for j in range(size):
        top = max(top, odds[j])
    for j in range(size):
        odds[j] = simd.exp(max(odds[j] - top, -700.0))
    total = 0.0
    for j in range(size):
        total += odds[j]
        odds[j] = total
    u, chosen = (1 - rng.random()) * total, 0
    for j in range(size):
        chosen += odds[j] < u
    return chosen


@inner
def draw_pair(rng: np.random.Generator, size: int) -> tuple[int, int]:
    """Two different positions, in order."""
    first = index_below(rng, size)
    return first, (first + 1 + index_below(rng, size - 1)) % size


@inner
def shuffle(rng: np.random.Generator, items: Ints, start: int, end: int) -> None:
    for i in range(start, end - 1):
        other = i + index_below(rng, end - i)
        items[i], items[other] = items[other], items[i]


@inner
def accepts(rng: np.random.Generator, log_ratio: float) -> bool:
    """True with probability min(1, ratio)."""
    return -rng.standard_exponential() < log_ratio
