"""Draws from full conditionals: of each allocation, and of the unrounded values."""

import math

import numpy as np

from mixdash.families.normal import MEAN, SIZE, SS, posterior_rate
from mixdash.runtime.jit import inner
from mixdash.runtime.variates import truncated_normal
from mixdash.samplers.partition.state import (
    CENTRE,
    FIRST,
    State,
    add,
    copy,
    draw_index,
    log_predictive,
    remove,
    set_predictive,
    tally,
)
from mixdash.samplers.partition.target import Target


@inner
def gibbs(rng: np.random.Generator, target: Target, state: State, k: int) -> None:
    """For each i in turn, Pr[g_i = j | the rest] ∝ (alpha + n_j) p(y_i | the other points of j)."""
    table, odds, hyper, log_size = state.table, state.odds, target.hyper, target.log_size
    for j in range(k):
        set_predictive(table, j, hyper, log_size)
    for i in range(len(state.y)):
        y, old = state.y[i], state.g[i]
        copy(table, old, FIRST)  # most points stay, and restoring is cheaper than adding again
        remove(table, old, y)
        set_predictive(table, old, hyper, log_size)
        for j in range(k):
            odds[j] = log_predictive(table, j, y)
        new = draw_index(rng, odds, k)
        if new == old:
            copy(table, FIRST, old)
        else:
            state.g[i] = new
            add(table, new, y)
            set_predictive(table, new, hyper, log_size)


@inner
def unround(rng: np.random.Generator, target: Target, state: State, k: int) -> None:
    """Draw each component's (m_j, r_j) given y, then each y_i from N(m_j, 1 / r_j) within its interval.

    The parameters are then forgotten, so the other moves stay collapsed.
    """
    table, hyper, sd = state.table, target.hyper, state.odds
    for j in range(k):
        m = table[SIZE, j]
        if m > 0:
            rate = posterior_rate(m, table[MEAN, j], table[SS, j], hyper)
            sd[j] = math.sqrt(rate / rng.standard_gamma(hyper.gamma + 0.5 * m))
            set_predictive(table, j, hyper, target.log_size)
            table[CENTRE, j] += sd[j] / math.sqrt(hyper.tau + m) * rng.standard_normal()
    for i in range(len(state.y)):
        centre, scale = table[CENTRE, state.g[i]], sd[state.g[i]]
        offset, half = target.x[i] - centre, target.half[i]
        state.y[i] = centre + scale * truncated_normal(rng, (offset - half) / scale, (offset + half) / scale)
    tally(state, k)
