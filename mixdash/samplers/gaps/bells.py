"""A partition's blocks in several columns as normal bells, and their density along the ridges between.

A bell is a row: the log of its height, its size, its centre, its covariance, and the R for which R' R is its
precision. No prior enters.
"""

import math

import numpy as np

from mixdash.families.blocks import SIZE, SUMS, assign
from mixdash.runtime import simd
from mixdash.runtime.arrays import Floats
from mixdash.runtime.jit import inlined, inner, stack
from mixdash.runtime.linear import ROOM, at, cholesky, dot, entry, invert, quadratic, solve, times

HEIGHT, COUNT, CENTRE = range(3)
STOPS = 10  # along a ridge
FAR = 4.0  # centres this many times their two standard deviations apart need only one


@inlined
def covariance(d: int) -> slice:
    return slice(CENTRE + d, CENTRE + d + at(d))


@inlined
def root(d: int) -> slice:
    return slice(CENTRE + d + at(d), CENTRE + d + 2 * at(d))


@inner
def shape_bells(blocks: Floats, least: Floats, bells: Floats) -> None:
    """A block's own covariance, with d + 1 rows' worth of the pooled one, scaled to the block's own spread.

    So a few rows, which always lie on a plane, are not flat. Each column's variance gains its `least`.
    """
    d, pooled, precision = len(least), stack(ROOM), stack(ROOM)
    n = 0.0
    for i in range(at(d)):
        pooled[i] = 0.0
    for j in range(len(blocks)):
        m, sums, own = blocks[j, SIZE], blocks[j, SUMS:], bells[j][covariance(d)]
        bells[j, COUNT], n = m, n + m
        for r in range(d):
            bells[j, CENTRE + r] = sums[r] / m
            for c in range(r + 1):
                own[at(r, c)] = sums[d + at(r, c)] - sums[r] * sums[c] / m
                pooled[at(r, c)] += own[at(r, c)]
    for r in range(d):
        pooled[at(r, r)] += 1 / (n * n) + 1e-12 * n
    for i in range(at(d)):
        pooled[i] /= max(n - len(blocks), 1.0)
    assign(precision, pooled[: at(d)])
    cholesky(precision, d)
    invert(precision, d)
    for j in range(len(blocks)):
        m, own, spread = bells[j, COUNT], bells[j][covariance(d)], 1.0
        for r in range(d):
            spread += quadratic(own, r + 1, precision[at(r) :]) / d
        for i in range(at(d)):
            own[i] = (own[i] + (d + 1) * spread / m * pooled[i]) / (m + d)
        for r in range(d):
            own[at(r, r)] += least[r]
        assign(bells[j][root(d)], own)
        bells[j, HEIGHT] = math.log(m) - 0.5 * cholesky(bells[j][root(d)], d)
        invert(bells[j][root(d)], d)


@inner
def log_density(bells: Floats, d: int, x: Floats) -> float:
    offset, top, total = stack(ROOM), -1e300, 0.0
    for bell in bells:
        for r in range(d):
            offset[r] = x[r] - bell[CENTRE + r]
        times(bell[root(d)], d, offset)
        term = bell[HEIGHT] - 0.5 * dot(offset, offset, d)
        total = total * simd.exp(max(min(top - term, 0.0), -700.0)) + simd.exp(
            max(min(term - top, 0.0), -700.0)
        )
        top = max(top, term)
    return top + math.log(total)


@inner
def _toward(one: Floats, other: Floats, d: int, share: float, result: Floats) -> None:
    """(share Σ1 + (1 - share) Σ2)⁻¹ (centre 2 - centre 1)."""
    blend, first, second = stack(ROOM), one[covariance(d)], other[covariance(d)]
    for i in range(at(d)):
        blend[i] = share * first[i] + (1 - share) * second[i]
    for r in range(d):
        result[r] = other[CENTRE + r] - one[CENTRE + r]
    cholesky(blend, d)
    solve(blend, d, result)


@inner
def axis_between(one: Floats, other: Floats, d: int, axis: Floats) -> tuple[float, float]:
    """Fisher's direction, scaled to put the centres 1 apart. Returns the two standard deviations along it."""
    _toward(one, other, d, 0.5, axis)
    length = 1e-100 + dot(axis, other[CENTRE:], d) - dot(axis, one[CENTRE:], d)
    for r in range(d):
        axis[r] /= length
    return math.sqrt(quadratic(one[covariance(d)], d, axis)), math.sqrt(
        quadratic(other[covariance(d)], d, axis)
    )


@inner
def log_saddle(bells: Floats, d: int, j: int, other: int) -> float:
    """The lowest density on the curve that holds every mode of these two bells (Ray and Lindsay 2005)."""
    pull, x, lowest = stack(ROOM), stack(ROOM), np.inf
    sd, other_sd = axis_between(bells[j], bells[other], d, pull)
    if not sd + other_sd > 0:  # they have one centre
        return lowest
    far = FAR * (sd + other_sd) < 1
    for stop in range(1, 2 if far else STOPS):
        along = sd / (sd + other_sd) if far else stop / STOPS
        share = along * other_sd**2 / (along * other_sd**2 + (1 - along) * sd**2)
        _toward(bells[j], bells[other], d, share, pull)
        for r in range(d):
            x[r] = bells[j, CENTRE + r]
            for c in range(d):
                x[r] += share * entry(bells[j][covariance(d)], r, c) * pull[c]
        lowest = min(lowest, log_density(bells, d, x))
    return lowest
