"""Columns of numbers that are independent within a component. Each has the prior of `normal.py`.

The `sums` of a block are, for each of d columns in turn: those of its scores, those of their squares, and the
numbers of rows that have one. So an empty cell is skipped. `prior` has mu, tau, gamma and delta.
"""

import math
from typing import Any

import numpy as np

from mixdash.runtime import simd
from mixdash.runtime.arrays import Floats
from mixdash.runtime.jit import inlined, inner, vectorised
from mixdash.runtime.numerics import LOG_2PI


def statistics(scores: Floats) -> Floats:
    filled = np.nan_to_num(scores)
    return np.hstack([filled, filled**2, ~np.isnan(scores)])


def moments(parameters: Floats) -> tuple[Floats, Floats]:
    """[..., column]: the means and the variances of the scores."""
    linear, square, _ = np.split(parameters, 3, axis=-1)
    return -0.5 * linear / square, -0.5 / square


@inlined
def _posterior(prior: Any, sums: Floats, c: int) -> tuple[float, float, float]:
    """One column's number of rows, centre and delta."""
    d, mu = len(prior.mu), prior.mu[c]
    s, m = sums[c], sums[2 * d + c]
    mean, per_tau = s / max(m, 1.0), 1 / (prior.tau + m)
    within = max(sums[d + c] - s * mean, 0.0) * (m > 1.5)
    delta = prior.delta[c] + 0.5 * (within + prior.tau * m * per_tau * (mean - mu) ** 2)
    return m, (prior.tau * mu + m * mean) * per_tau, delta


@inner
def log_constant(prior: Any) -> float:
    total = 0.0
    for delta in prior.delta:
        total += prior.gamma * math.log(delta) + 0.5 * math.log(prior.tau) - math.lgamma(prior.gamma)
    return total


@vectorised
def log_data_term(prior: Any, sums: Floats) -> float:
    total = 0.0
    for c in range(len(prior.mu)):
        m, _, delta = _posterior(prior, sums, c)
        shape = prior.gamma + 0.5 * m
        total += simd.lgamma(shape) - shape * simd.log(delta) - 0.5 * (m * LOG_2PI + simd.log(prior.tau + m))
    return total


@inner
def log_delta_terms(prior: Any, sums: Floats, c: int) -> float:
    """Those that one column's delta enters."""
    m, _, delta = _posterior(prior, sums, c)
    return prior.gamma * math.log(prior.delta[c]) - (prior.gamma + 0.5 * m) * math.log(delta)


@vectorised
def prepare(prior: Any, sums: Floats, shared: Floats, ends: Floats) -> None:
    """Each column's Student t, for one more row and for one of the block's own.

    `shared` gets the centres, the shapes and the first's log heights; `ends` the first's precisions, and the
    second's log heights and precisions.
    """
    d = len(prior.mu)
    for c in range(d):
        m, centre, delta = _posterior(prior, sums, c)
        tau, shape, fewer = prior.tau + m, prior.gamma + 0.5 * m, max(m - 1, 0.0)
        joining, leaving = 0.5 * tau / ((tau + 1) * delta), 0.5 * (prior.tau + fewer) / (tau * delta)
        level = simd.lgamma(shape)
        shared[c], shared[d + c] = centre, shape
        shared[2 * d + c] = simd.lgamma(shape + 0.5) - level + 0.5 * simd.log(joining / math.pi)
        ends[c], ends[2 * d + c] = joining, 0.5 * tau / ((prior.tau + fewer) * delta)
        ends[d + c] = level - simd.lgamma(prior.gamma + 0.5 * fewer) + 0.5 * simd.log(leaving / math.pi)


@vectorised
def log_predictive(d: int, shared: Floats, ends: Floats, one: Floats) -> float:
    total = 0.0
    for c in range(d):
        ratio = 1 + ends[c] * (one[c] - shared[c]) ** 2
        total += one[2 * d + c] * (shared[2 * d + c] - (shared[d + c] + 0.5) * simd.log(ratio))
    return total


@vectorised
def log_leaving(d: int, shared: Floats, ends: Floats, one: Floats) -> float:
    """NaN if the row holds so much of a column's spread that the rest has cancelled."""
    total, cancelled = 0.0, 0.0
    for c in range(d):
        ratio = 1 - one[2 * d + c] * ends[2 * d + c] * (one[c] - shared[c]) ** 2
        cancelled += ratio < 1e-3
        total += one[2 * d + c] * (ends[d + c] + (shared[d + c] - 0.5) * simd.log(max(ratio, 1e-3)))
    return np.nan if cancelled else total


@inner
def draw_column(prior: Any, rng: np.random.Generator, sums: Floats, c: int) -> tuple[float, float]:
    """A component's centre and precision."""
    m, centre, delta = _posterior(prior, sums, c)
    precision = max(rng.standard_gamma(prior.gamma + 0.5 * m), 1e-12) / delta
    return centre + rng.standard_normal() / math.sqrt((prior.tau + m) * precision), precision


@inner
def draw_parameters(prior: Any, rng: np.random.Generator, sums: Floats, parameters: Floats) -> None:
    d = len(prior.mu)
    for c in range(d):
        centre, precision = draw_column(prior, rng, sums, c)
        parameters[c], parameters[d + c] = precision * centre, -0.5 * precision
        parameters[2 * d + c] = 0.5 * (math.log(precision) - LOG_2PI - precision * centre**2)
