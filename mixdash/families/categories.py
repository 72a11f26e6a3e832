"""Columns of categories. Within a component, each of C categories has chances ~ Dirichlet(beta, ..., beta).

With m_c rows in category c, and M in any, a column's factor in f(block) is

    Γ(C beta) / Γ(C beta + M) Π_c Γ(beta + m_c) / Γ(beta)

The `counts` of a block are the m_c, column after column. An empty cell adds to none.
"""

import math

import numpy as np

from mixdash.runtime import simd
from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.jit import inner, vectorised
from mixdash.runtime.variates import log_gamma

TINY = 1e-300


def indicators(codes: Floats, levels: Ints) -> Floats:
    """[row, category], from codes that count from 1."""
    rows, columns = np.nonzero(~np.isnan(codes))
    found = np.zeros((len(codes), levels.sum()))
    found[rows, (np.cumsum(levels) - levels)[columns] + codes[rows, columns].astype(np.int64) - 1] = 1
    return found


def mean_chances(beta: float, levels: Ints, counts: Floats) -> Floats:
    """Under the posterior, along the last axis."""
    if not len(levels):
        return counts
    totals = np.add.reduceat(beta + counts, np.cumsum(levels) - levels, axis=-1)
    return (beta + counts) / totals.repeat(levels, axis=-1)


@inner
def log_constant(beta: float, levels: Ints) -> float:
    total = 0.0
    for size in levels:
        total += math.lgamma(size * beta) - size * math.lgamma(beta)
    return total


@vectorised
def _sum_of_log_gammas(beta: float, counts: Floats) -> float:
    total = 0.0
    for c in range(len(counts)):
        total += simd.lgamma(beta + counts[c])
    return total


@inner
def log_data_term(beta: float, levels: Ints, counts: Floats) -> float:
    total, first = _sum_of_log_gammas(beta, counts), 0
    for size in levels:
        rows = size * beta
        for c in range(first, first + size):
            rows += counts[c]
        total, first = total - simd.lgamma(rows), first + size
    return total


@vectorised
def _take_logs(values: Floats) -> None:
    for c in range(len(values)):
        values[c] = simd.log(max(values[c], TINY))


@inner
def prepare(beta: float, levels: Ints, counts: Floats, joining: Floats, leaving: Floats) -> None:
    """Each category's log predictive chance: for one more row, and for one of the block's own rows."""
    first = 0
    for size in levels:
        rows = 0.0
        for c in range(first, first + size):
            rows += counts[c]
        more, fewer = 1 / (size * beta + rows), 1 / (size * beta + max(rows - 1, 0.0))
        for c in range(first, first + size):
            joining[c], leaving[c] = (beta + counts[c]) * more, (beta + (counts[c] - 1)) * fewer
        first += size
    _take_logs(joining)
    _take_logs(leaving)


@inner
def draw_log_chances(
    rng: np.random.Generator, beta: float, levels: Ints, counts: Floats, drawn: Floats
) -> None:
    first = 0
    for size in levels:
        top, total = -np.inf, 0.0
        for c in range(first, first + size):
            drawn[c] = log_gamma(rng, beta + counts[c])
            top = max(top, drawn[c])
        for c in range(first, first + size):
            total += math.exp(drawn[c] - top)
        level = top + math.log(total)
        for c in range(first, first + size):
            drawn[c] -= level
        first += size
